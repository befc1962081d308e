"""A clerk's day in a real browser, on the demo."""

import re
from datetime import date

from playwright.sync_api import expect

from adapter.engine import intake
from adapter.engine.relay import relay
from adapter.engine.sweep import sweep
from adapter.register import Customer
from adapter.store import audit
from adapter.store.revisions import Cause
from messages.identifiers import malo_from
from tests.settlement.office import ONE, Office
from tests.support.environment import FIXTURES
from tests.support.operator import BERGLICHT
from tests.switching.cast import MUELLER
from tests.web.browser import agree, downloaded, follow, log_in, press, sit_down
from tests.web.cast import AUENSTROM, DISPUTED, RAISED, TASK, UNTOUCHED

HOSTILE = """<img src=x onerror="document.title='owned'"><script>alert(1)</script>{{ 7*7 }}"""
FEBRUARY, MARCH = date(2027, 2, 1), date(2027, 3, 1)


def find(page, text):
    page.get_by_role("searchbox").fill(text)
    with page.expect_navigation():
        page.keyboard.press("Enter")


def data_on(home, point, day):
    with home.read() as snapshot:
        return snapshot.register.timeline(point.malo).on(day)


def last_audit(home):
    with home.read() as snapshot:
        (row,) = audit.latest(snapshot.connection, 1)
    return row.actor, row.action


def sent_subjects(home):
    sweep(home)
    return {dispatch.subject for dispatch in relay(home)}


def test_the_clerk_sees_what_is_due_and_decides_an_objection(page, home):
    log_in(page)
    expect(page.locator("#tso")).to_contain_text("28 × angenommen")
    expect(page.locator("#due")).to_contain_text("Zuordnungsliste")
    page.get_by_role("row").filter(has_text=DISPUTED.malo).get_by_role("link", name="Aufgabe").click()
    page.get_by_role("link", name="Andere Werte").click()
    counter = page.locator("#entries")
    counter.get_by_label("Prognose in kWh").fill("6000")
    counter.get_by_label("Begründung").fill("Vorjahresverbrauch")
    counter.get_by_role("button").click()
    agree(page)
    expect(page.get_by_role("status")).to_contain_text("In den Postausgang gelegt")
    assert data_on(home, DISPUTED, FEBRUARY).annual_kwh == 6000
    assert last_audit(home) == ("clerk", "task.decide")
    assert {"IFTSTA 21047", "UTILMD 55126", "schedule"} <= sent_subjects(home)


def test_why_this_value_leads_down_to_the_message_that_set_it(page):
    log_in(page, "viewer", target=f"/schedules/2027-02-01?bilanzkreis={AUENSTROM.bilanzkreis}")
    table = page.get_by_role("table").filter(has_text="Standardlastprofile")
    value = table.get_by_role("row").filter(has_text="12:00").get_by_role("link").first
    kw = int(value.inner_text())
    value.click()
    explanation = page.locator("#explanation")
    expect(explanation).to_contain_text(f"0,{kw:03} MW")
    expect(explanation).to_contain_text("gleich dem gesendeten Wert")
    expect(explanation).to_contain_text("Werktag")

    page.go_back()
    page.get_by_role("link", name="Was hat sich geändert?").last.click()
    expect(explanation).to_contain_text(RAISED.malo)
    expect(page.locator(".plot .scatterlayer .trace").first).to_be_attached()
    explanation.locator(".leaf", has_text="55156").get_by_role("link").click()
    expect(page.locator("#segments")).to_contain_text(f"QTY+31:{RAISED.columns['annual_kwh'] * 2}:KWH")


def test_a_profile_is_changed_only_with_its_notice(page, home):
    log_in(page)
    find(page, UNTOUCHED.columns["melo"])
    page.get_by_role("link", name="Ändern oder korrigieren").click()
    form = page.locator("#entries")
    form.get_by_label("Profil", exact=True).select_option("G0")
    form.get_by_label("Begründung").fill("Ladengeschäft")
    form.get_by_role("button").click()
    expect(page.get_by_role("alert")).to_contain_text("05")  # seven days from 29 January
    assert data_on(home, UNTOUCHED, MARCH).profile == "H0"

    form.locator("[name=from]").fill("2027-03-01")
    form.get_by_role("button").click()
    agree(page)
    expect(page.locator("#timeline tbody tr").last).to_contain_text("01.03.2027")
    assert [data_on(home, UNTOUCHED, day).profile for day in (FEBRUARY, MARCH)] == ["H0", "G0"]
    assert last_audit(home) == ("clerk", "change.point")
    assert "UTILMD 55126" in sent_subjects(home)


def test_an_objection_that_came_by_letter_is_recorded(page, home):
    log_in(page, target=f"/points/{UNTOUCHED.malo}")
    wished = UNTOUCHED.columns["annual_kwh"] + 500
    page.get_by_role("link", name="Widerspruch gegen").click()
    page.get_by_label("Prognose, kWh").fill(str(wished))
    page.get_by_role("button", name="Widerspruch erfassen").click()
    agree(page)
    expect(page.locator("#processes")).to_contain_text("übernommen")
    assert data_on(home, UNTOUCHED, FEBRUARY).annual_kwh == wished
    assert last_audit(home) == ("clerk", "change.objection")


def test_the_old_suppliers_objection_to_a_switch_is_recorded_from_a_letter(page, new_operator):
    operator = new_operator("gpke", "2027-01-11 09:00")
    operator.add_point(MUELLER)
    operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    assert "55010" in [unit.pruefidentifikator for unit in operator.sent_units()]

    sit_down(page, operator, f"/points/{MUELLER}")
    page.get_by_role("link", name="Antwort zum Lieferantenwechsel").click()
    page.get_by_label("Antwort").select_option("yes")
    page.get_by_role("button", name="Antwort erfassen").click()
    agree(page)
    expect(page.locator("#processes summary").first).to_contain_text("abgelehnt")
    expect(page.get_by_role("link", name="Antwort zum Lieferantenwechsel")).to_have_count(0)
    assert last_audit(operator.home) == ("clerk", "switching.objection")
    assert [unit.pruefidentifikator for unit in operator.sent_units()] == ["55003"]
    assert operator.timeline(MUELLER).on(MARCH).supplier == BERGLICHT


def test_a_settlement_goes_out_only_once_it_is_approved(page, new_operator):
    keys = {"settlement.approval": True, "settlement.scope": "group", "settlement.first_month": 2}
    office = Office(new_operator("gpke", "2027-12-30 09:00", keys))
    office.point(ONE)
    office.price("10")
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")  # 500 kWh below its forecast, at 10 ct
    office.operator.tick("2028-02-15 08:00")
    assert office.invoices() == []

    sit_down(page, office.operator, "/tasks")
    page.get_by_role("row").filter(has_text="50,00 EUR netto").get_by_role("link").click()
    expect(page.locator("main")).to_contain_text("31.12.2027")
    follow(page, "nach Lieferant")
    expect(page.locator("tbody td")).to_have_text([re.compile("Berglicht"), "1", "0", "0,00", "50,00"])
    follow(page, "← Aufgabe")
    page.get_by_role("button", name="Freigeben und senden").click()
    agree(page)
    page.get_by_role("link", name="Abrechnungen").click()
    expect(page.locator("tbody tr")).to_contain_text(["50,00"])
    assert last_audit(office.operator.home) == ("clerk", "task.decide")
    assert "Mehr-/Mindermengenabrechnung" in [row.subject for row, _ in office.operator.sent()]


def test_a_strangers_file_is_replayed_once_the_partner_is_uploaded(page, home):
    stranger = "9900000000087"
    content = (FIXTURES / "utilmd/55004.edi").read_bytes().replace(AUENSTROM.mp_id.encode(), stranger.encode())
    content = content.replace(b"STS+7++E01", b"STS+7++XXX")
    log_in(page, target="/uploads?kind=messages")
    page.get_by_label("Datei", exact=True).set_input_files(
        {"name": "a.txt", "mimeType": "text/plain", "buffer": content}
    )
    page.get_by_role("button", name="Einreichen").click()
    expect(page.locator("dl")).to_contain_text("in Quarantäne")
    expect(page.locator("tr.faulty")).to_contain_text(["Transaktionsgrund"])
    message = page.url.partition("?")[0]

    page.goto("/uploads?kind=partners")
    table = f"mp_id;name;role\n{stranger};Neustrom;LF\n".encode()
    page.locator("[name=file]").set_input_files({"name": "p.csv", "mimeType": "text/csv", "buffer": table})
    page.get_by_role("button", name="Prüfen").click()
    page.get_by_role("button", name="Übernehmen").click()
    page.goto(message)
    page.get_by_role("button", name="Erneut verarbeiten").click()
    expect(page.locator("dl")).to_contain_text("verarbeitet")
    assert last_audit(home) == ("clerk", "quarantine.replay")
    assert "APERAK 313" in sent_subjects(home)


def test_an_upload_shows_errors_by_row_and_stores_nothing_before_it_is_confirmed(page, home):
    new = malo_from("5300000001")
    header = "Marktlokation;Lieferant;Bilanzkreis;Profil;Jahresprognose;Beginn\n"
    row = f"{new};{AUENSTROM.mp_id};{AUENSTROM.bilanzkreis};H0;2100;01.02.2027\n"

    def check(text):
        page.locator("[name=file]").set_input_files({"name": "p.csv", "mimeType": "text/csv", "buffer": text.encode()})
        page.get_by_role("button", name="Prüfen").click()

    def stored():
        with home.read() as snapshot:
            return bool(snapshot.register.timeline(new))

    log_in(page, target="/uploads")
    check(header + row + row.replace(new, "53000000999").replace("2100", "viel"))
    expect(page.locator("#problems tbody td:first-child")).to_have_text(["3", "3"])
    check(header + row)
    expect(page.locator("#receipt")).to_contain_text("Vorschau")
    assert not stored()
    page.get_by_role("button", name="Übernehmen").click()
    expect(page.locator("#outcome")).to_contain_text("übernommen")
    assert (stored(), last_audit(home)) == (True, ("clerk", "import.points"))


def test_a_chart_can_be_downloaded(page):
    log_in(page, "viewer", target="/charts/profile?profile=B0&annual_kwh=8760&first=2027-03-28")
    rows = downloaded(page, "CSV")
    assert (len(rows), {row[1] for row in rows[1:]}) == (1 + 92, {"1,000000"})  # 8,760 kWh in 8,760 hours


def test_hostile_text_stays_text(page, home):
    with home.write(Cause("command", "test")) as work:
        work.customers.save(UNTOUCHED.malo, Customer(HOSTILE))
        inbox_id = intake.store(work, HOSTILE, HOSTILE.encode(), "test")
    sweep(home)
    log_in(page)
    for path in (f"/points/{UNTOUCHED.malo}", "/points", "/tasks", "/messages", f"/messages/in/{inbox_id}", None):
        page.goto(path) if path else find(page, HOSTILE)
        expect(page.locator("main")).to_contain_text(HOSTILE)
        assert (page.locator("main img, script").count(), page.title() == "owned") == (0, False)


def test_access_is_refused_without_a_login_and_beyond_a_role(page, home):
    log_in(page, password="not the password", target=f"/tasks/{TASK}")
    expect(page.get_by_role("alert")).to_contain_text("falsch")
    log_in(page, "viewer", target=f"/tasks/{TASK}")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Aufgabe {TASK}")
    expect(page.locator("main").get_by_role("button")).to_have_count(0)
    form = {"csrf": page.locator("[name=csrf]").input_value(), "reason": "no"}
    assert page.request.post(f"/tasks/{TASK}/refuse", form=form).status == 403

    page.get_by_role("button", name="Abmelden").click()
    page.goto(f"/points/{RAISED.malo}")
    expect(page.get_by_role("heading", level=1)).to_have_text("Anmelden")
    with home.read() as snapshot:
        assert snapshot.tasks.get(TASK).closed_at is None


def test_it_speaks_english_and_can_be_worked_by_keyboard(page):
    log_in(page, "viewer", target="/tasks")
    page.get_by_role("link", name="English").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Tasks")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to content")).to_be_focused()
    page.keyboard.press("Enter")
    for _ in range(40):  # past the tabs, the filters and the headings
        page.keyboard.press("Tab")
        if page.evaluate("document.activeElement.textContent") == f"Task {TASK}":
            break
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text(f"Task {TASK}")


def test_a_task_that_a_colleague_has_decided_says_how_and_when(page):
    log_in(page, target=f"/tasks/{TASK}")
    expect(page.locator("main")).to_contain_text(re.compile(r"102\.000 ab 01\.02\.2027.*102\.000 weicht.*Wert 5\.100"))
    asked, unasked = page.context.new_page(), page.context.new_page()
    asked.goto(page.url), unasked.goto(page.url)
    follow(asked, "Ablehnen"), press(asked, "Ablehnen")
    follow(page, "Annehmen"), press(page, "Annehmen"), agree(page)
    expect(page.locator("#outcome")).to_be_visible()

    agree(asked)
    expect(asked.get_by_role("alert")).to_contain_text(re.compile(r"schon am \d\d\.\d\d\.20.* mit „Annehmen“"))
    follow(unasked, "Ablehnen")
    expect(unasked.locator("main")).to_contain_text("Annehmen (clerk)")

    page.goto(f"/cases?closed=true&malo={DISPUTED.malo}")
    follow(page, "Rückmeldung")
    expect(page.locator("details:target")).to_contain_text("übernommen")
