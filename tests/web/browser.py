"""What every test in the browser does."""

import csv

from playwright.sync_api import expect

from tests.web.cast import PASSWORD
from tests.web.client import APP, add_clerk


def log_in(page, name="clerk", password=PASSWORD, target="/"):
    """By keyboard alone."""
    page.goto(target)
    expect(page.get_by_label("Name")).to_be_focused()
    page.keyboard.type(name)
    page.keyboard.press("Tab")
    page.keyboard.type(password)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def sit_down(page, operator, target):
    """As the clerk of a home that is not the demo."""
    add_clerk(operator.home)
    APP.state.home = operator.home
    log_in(page, target=target)


def follow(within, name):
    within.get_by_role("link", name=name).first.click()


def downloaded(page, link):
    """The rows of a CSV file."""
    with page.expect_download() as started:
        follow(page, link)
    return list(csv.reader(started.value.path().read_text("utf-8-sig").splitlines(), delimiter=";"))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def press_twice(page, name):
    """Both requests reach the server, which a browser does not promise of a double click."""
    button = page.get_by_role("button", name=name, exact=True)
    button.evaluate("b => { b.form.target = '_blank' }")
    with page.expect_popup():
        button.click()
    button.evaluate("b => { b.form.target = '' }")
    button.dblclick()


def agree(page):
    press(page, "Ja, ausführen")


def upload(page, kind, text):
    """As far as its preview."""
    page.goto(f"/uploads?kind={kind}")
    page.locator("[name=file]").set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": text.encode()})
    press(page, "Prüfen")
