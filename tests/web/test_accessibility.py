"""axe-core finds nothing serious on one page of each kind, and none is wider than a phone."""

from datetime import date

from axe_playwright_python.sync_playwright import Axe

from tests.takeover.old_system import OldSystem, Point, malo
from tests.web.browser import log_in, press, sit_down
from tests.web.cast import UNTOUCHED
from tests.web.client import demo_pages
from tests.web.test_carrying_out import Desk, reporting_sums

KINDS = ("today", "task", "disputed-point", "partner", "search", "quarantine", "sent-message", "schedule")
KINDS += ("explain-point", "temperatures", "settlement", "uploads", "under-way")
OTHERS = ("/procedures", "/cases", "/nichts", f"/points/{UNTOUCHED.malo}/changes/form?from=2027-03-01&annual_kwh=4200")


def faults(page):
    found = Axe().run(page).response["violations"]
    serious = [(one["id"], one["nodes"][0]["html"]) for one in found if one["impact"] in ("serious", "critical")]
    return serious + ["too wide"] * (page.evaluate("document.documentElement.scrollWidth") > 390)


def test_one_page_of_each_kind(page, home):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto("/login")
    found = {"login": faults(page)}
    log_in(page)
    for path in (*map(demo_pages(home).get, KINDS), *OTHERS):
        page.goto(path)
        if path.startswith("/charts"):
            page.wait_for_selector(".plot .trace", state="attached")
        found[path] = faults(page)

    page.get_by_role("button", name="Ändern und mitteilen").click()
    page.get_by_role("alert").wait_for()
    found["refusal"] = faults(page)
    page.get_by_label("Mit Lieferant abgestimmt").check()
    for button, notice in (("Ändern und mitteilen", "#question"), ("Ja, ausführen", "#outcome")):
        page.get_by_role("button", name=button).click()
        page.wait_for_selector(notice)
        found[notice] = faults(page)
    assert {name: wrong for name, wrong in found.items() if wrong} == {}

    page.set_content("<input>")
    assert "label" in dict(faults(page))


def test_the_pages_of_checks_and_clearing_lists(page, new_operator, tmp_path):
    operator = reporting_sums(new_operator)
    old = OldSystem(tmp_path / "archive", [Point(malo(0))])
    old.activate(), old.report(date(2026, 6, 1))
    assert operator.cli("import", "previous", old.folder).status == 0
    (desk := Desk(operator)).carry_out("/mabis/sending", month="2026-10")
    page.set_viewport_size({"width": 390, "height": 800})
    sit_down(page, operator, "/reconciliation")
    found = {"not calculated": faults(page)}
    for path in ("/reconciliation", "/previous"):
        page.goto(path), press(page, "Berechnen")
        page.wait_for_selector("#current")
        found[path] = faults(page)
    operator.add_point(malo(1))  # so both are outdated
    lists = [f"/previous/{name}?first=2026-06-01&last=2026-06-30" for name in ("points", "sums")]
    chart = page.locator("td a[href^='/previous/chart']").first.get_attribute("href")
    for path in (*lists, chart, desk.page.xpath("//a[.='Clearingliste']/@href")[0]):
        assert page.goto(path).ok
        found[path] = faults(page)
    assert {name: wrong for name, wrong in found.items() if wrong} == {}
