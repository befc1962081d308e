"""What every test in the browser does."""

from playwright.sync_api import expect

from tests.web.cast import PASSWORD


def log_in(page, name="clerk", password=PASSWORD, target="/"):
    """By keyboard alone."""
    page.goto(target)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(name)
    page.keyboard.press("Tab")
    page.keyboard.type(password)
    with page.expect_navigation():
        page.keyboard.press("Enter")
