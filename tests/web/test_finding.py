"""Finding and following things in a real browser, on the demo."""

import re

from playwright.sync_api import expect

from adapter.engine.tasks import decide
from tests.web.browser import log_in
from tests.web.cast import AUENSTROM, DISPUTED, RAISED, TASK
from tests.web.client import demo_pages


def test_a_clerk_finds_a_point_by_name_and_follows_its_messages(page, home):
    with home.read() as snapshot:
        name, street = (
            snapshot.customers.get(RAISED.malo).name,
            snapshot.register.timeline(RAISED.malo).slices[-1].data.street,
        )
    log_in(page)
    page.get_by_role("searchbox").fill(f"{name.upper()} {street[:5].lower()} {RAISED.malo[4:]}")
    page.keyboard.press("Enter")
    page.wait_for_url(f"**/points/{RAISED.malo}")  # the only hit opens at once

    page.locator("#messages td.wrap").get_by_role("link", name="55001").click()
    row = page.locator("#vorgaenge tr", has_text=RAISED.malo)
    row.get_by_role("link", name="55002").click()
    row.get_by_role("link", name="55001").click()
    row.get_by_role("link", name="APERAK").click()
    expect(page.get_by_text("Quittung zu")).to_be_visible()
    page.go_back()
    row.locator("a[href*='#case-']").click()
    expect(page.locator("details:target")).to_contain_text(AUENSTROM.name)

    page.get_by_role("searchbox").fill("auenstr")
    page.keyboard.press("Enter")
    page.locator("#partners").get_by_role("link", name=AUENSTROM.name).click()
    expect(page.locator("main")).to_contain_text(AUENSTROM.bilanzkreis)


def test_postcodes_invoices_and_files_are_found(page, home):
    with home.read() as snapshot:
        postcode = snapshot.register.timeline(RAISED.malo).slices[-1].data.postcode
        file = snapshot.outbox.get(1).name
    invoice = demo_pages(home)["settlement"].rpartition("/")[2]
    log_in(page)
    for typed, found in ((postcode, postcode), (invoice[3:].lower(), invoice), (file[:-4].lower(), file)):
        page.get_by_role("searchbox").fill(typed)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        expect(page.locator("main :is(section, h1)", has_text=found).last).to_be_visible()
        expect(page.locator("main")).not_to_contain_text("nichts gefunden", ignore_case=True)


def test_a_list_keeps_filter_and_order_over_its_pages_and_in_its_download(page):
    log_in(page, target="/points")
    page.get_by_label("Profil").select_option("H0")
    page.get_by_role("button", name="Filtern").click()
    page.locator("thead").get_by_role("link", name="Marktlokation").click()
    first = page.locator("tbody a.id").first.inner_text()
    page.get_by_role("link", name="Nächste Seite").click()
    expect(page.locator(".total")).to_contain_text("51 bis")
    assert page.locator("tbody a.id").first.inner_text() < first
    page.locator("a[rel=prev]").click()
    total = int(page.locator(".total").inner_text().rpartition(" ")[2].replace(".", ""))
    with page.expect_download() as download:
        page.get_by_role("link", name="Liste herunterladen").click()
    lines = download.value.path().read_text("utf-8-sig").splitlines()
    assert (len(lines), lines[1][:11]) == (total + 1, first)
    page.goto("/audit?action=download")
    expect(page.locator("tbody tr")).to_have_text([re.compile(r"clerk.*points-.*H0", re.DOTALL)])


def test_a_counter_value_is_shown_with_its_reason_and_never_as_granted(page, home):
    decide(home, TASK, "counter", {"annual_kwh": "4000", "reason": "laut Ablesung"}, "meier")
    log_in(page, target="/tasks?closed=true")
    expect(page.locator("tr", has_text=DISPUTED.malo)).to_contain_text(re.compile("meier.*laut Ablesung", re.DOTALL))
    page.goto(f"/audit?q={TASK}&actor=meier")
    page.get_by_role("link", name=f"Aufgabe {TASK}").click()
    page.get_by_role("link", name="Schritte und Nachrichten").click()
    expect(page.locator("details:target")).to_contain_text("Gegenwert gesetzt")
    expect(page.locator("main")).not_to_contain_text("übernommen", use_inner_text=True)


def test_a_file_and_a_schedule_day_go_again_once_on_a_double_click(page, home):
    log_in(page)
    for path, button in (("/messages/out/1", "Datei erneut senden"), ("/schedules/2027-02-20", "neue Version senden")):
        with home.read() as snapshot:
            last = snapshot.outbox.latest(1)[0].id
        page.goto(path)
        page.get_by_role("button", name=button).click()
        page.locator("main form button").first.dblclick()
        expect(page.locator("#outcome")).to_contain_text("wartet")
        page.reload()
        with home.read() as snapshot:
            new = [file for file in snapshot.outbox.latest(10) if file.id > last]
        assert len(new) == 1, new


def test_today_counts_the_deadlines_that_its_list_has(page):
    log_in(page)
    tile = page.locator(".tiles a[href^='/deadlines']")
    count = tile.locator("b").inner_text()
    tile.click()
    expect(page.locator(".total")).to_contain_text(f"von {count}")
