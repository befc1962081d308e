"""Forms in a real browser, used impatiently: twice, from a stale page, and after a break."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from adapter.engine import intake
from adapter.engine.sweep import sweep
from adapter.imports.history import list_imports
from adapter.store import audit
from adapter.store.revisions import Cause
from adapter.web.calls import Call
from adapter.web.store.outcomes import Outcome
from tests.switching.cast import BK_A, LA, LB, MUELLER
from tests.switching.market import FEB, MAR, Market
from tests.web.browser import log_in, press, press_twice
from tests.web.cast import PASSWORD
from tests.web.client import add_clerk

POINT = f"/points/{MUELLER}"
CHANGE = f"{POINT}/changes/form?from=2027-03-01&annual_kwh=4200&agreed=yes"
PARTNERS = {"name": "p.csv", "mimeType": "text/csv", "buffer": b"mp_id;name;role\n9900000000087;Neustrom;LF\n"}


@pytest.fixture
def market(new_operator):
    return Market(new_operator, "monthly").add_point()


@pytest.fixture
def home(market):
    add_clerk(market.operator.home)
    return market.operator.home


def times_done(home, action):
    with home.read() as snapshot:
        return [row.action for row in audit.latest(snapshot.connection)].count(action)


def test_an_objection_is_recorded_once_and_its_result_survives_a_reload(page, home):
    log_in(page, target=f"{POINT}/objections/form?from=2027-03-01&supplier={LB}&reason=zu+hoch")
    press(page, "Widerspruch erfassen")
    expect(page.locator("#question")).to_contain_text("Berglicht")
    expect(page.locator("#question")).to_contain_text("01.03.2027")
    assert times_done(home, "change.objection") == 0
    press_twice(page, "Ja, ausführen")
    expect(page.locator("#outcome")).to_contain_text("keine Nachricht erzeugt")
    page.reload()
    expect(page.locator("#outcome")).to_contain_text("zu hoch")
    assert times_done(home, "change.objection") == 1


def test_a_dropped_objection_is_no_success(page, market):
    held = market.operator.timeline(MUELLER).on(MAR).annual_kwh
    log_in(page, target=f"{POINT}/objections/form?from=2027-03-01&supplier={LB}&annual_kwh={held:.0f}")
    press(page, "Widerspruch erfassen"), press(page, "Ja, ausführen")
    expect(page.locator("#outcome.warn")).to_contain_text("ändert nichts")
    expect(page.locator("#outcome")).not_to_contain_text("Postausgang")


def test_a_change_has_an_end_and_says_where_a_later_supplier_stops_it(page, market):
    with market.operator.write() as work:
        later = work.register.timeline(MUELLER).change(MAR, supplier=LA, bilanzkreis=BK_A, annual_kwh=5000)
        work.register.save(MUELLER, later)
    log_in(page, target=CHANGE.replace("03-01", "02-01"))
    page.get_by_label("Letzter Tag").fill("2027-04-30")
    press(page, "Ändern und mitteilen"), press(page, "Ja, ausführen")
    expect(page.locator("#outcome.warn")).to_contain_text("Auenstrom")
    assert [market.operator.timeline(MUELLER).on(day).annual_kwh for day in (FEB, MAR)] == [4200, 5000]


def test_a_past_value_is_corrected_only_as_a_correction(page, market):
    log_in(page, target=f"{POINT}/changes/form?from=2026-10-01&to=2026-10-31&annual_kwh=4200&reason=Tippfehler")
    press(page, "Ändern und mitteilen")
    expect(page.get_by_role("alert")).to_be_visible()
    page.get_by_label("Korrektur").check()
    press(page, "Ändern und mitteilen"), press_twice(page, "Ja, ausführen")
    expect(page.locator("#timeline tbody tr", has_text="4.200")).to_contain_text("31.10.2026")
    assert times_done(market.operator.home, "change.point") == 1


def test_a_question_that_has_gone_stale_is_asked_again(page, market, home):
    log_in(page, target=CHANGE)
    press(page, "Ändern und mitteilen")
    expect(page.locator("#question")).to_contain_text("Berglicht: Jahresprognose (kWh) 4.200")
    with market.operator.write() as work:
        work.register.save(MUELLER, work.register.timeline(MUELLER).change(FEB, supplier=LA, bilanzkreis=BK_A))
    press(page, "Ja, ausführen")
    expect(page.locator("#question")).to_contain_text("Sachlage geändert")
    expect(page.locator("#question")).to_contain_text("Auenstrom")
    assert times_done(home, "change.point") == 0
    press(page, "Ja, ausführen")
    expect(page.locator("#outcome.good")).to_contain_text("In den Postausgang gelegt")


def test_a_letter_of_day_10_is_entered_on_day_11(page, market):
    market.register(LA, FEB, "2026-12-28 10:00")
    market.tick("2027-01-05 08:00"), market.tick("2027-01-11 09:00")
    log_in(page, target=POINT)
    page.get_by_role("link", name="Antwort zum Lieferantenwechsel").click()
    page.get_by_label("Antwort").select_option("yes")
    press(page, "Antwort erfassen")
    expect(page.get_by_role("alert")).to_contain_text("„Eingegangen am“")
    page.get_by_label("Eingegangen am").fill("2027-01-10")
    press(page, "Antwort erfassen"), press(page, "Ja, ausführen")
    expect(page.locator("#outcome")).to_contain_text("ist aufgehoben")
    assert market.suppliers() == []


def test_entries_outlast_a_refusal_a_change_of_language_and_the_session(page, home):
    log_in(page, target=CHANGE.replace("4200", "4.200"))
    page.get_by_label("Begründung").fill("Wärmepumpe & Co")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("4.200")
    page.get_by_label("Prognose, kWh").fill("4200")
    press(page, "English")
    expect(page.get_by_label("Forecast, kWh")).to_have_value("4200")

    later = home.wall_clock() + timedelta(days=1)
    home.wall_clock = lambda: later
    press(page, "Change and notify")
    expect(page.get_by_role("alert")).to_contain_text("nothing was done")
    page.get_by_label("Name").fill("clerk"), page.get_by_label("Password").fill(PASSWORD)
    press(page, "Log in")
    expect(page.get_by_label("Reason")).to_have_value("Wärmepumpe & Co")
    expect(page.get_by_label("Agreed with the supplier")).to_be_checked()
    assert times_done(home, "change.point") == 0


def test_a_failed_replay_and_a_discard_say_so_and_a_stale_task_is_refused(page, home):
    with home.write(Cause("command", "test")) as work:
        intake.store(work, "gruss.txt", b"Guten Tag", "test")
    sweep(home)

    def open_task(on):
        on.goto("/tasks")
        on.get_by_role("row").filter(has_text="gruss.txt").get_by_role("link").first.click()

    log_in(page), open_task(page)
    stale = page.context.new_page()
    stale.goto(page.url)
    press(page, "Erneut verarbeiten")
    expect(page.locator("#outcome.warn")).to_contain_text("gruss.txt wurde nicht verarbeitet")
    press(stale, "Verwerfen")
    expect(stale.get_by_role("alert")).to_contain_text("mit „Erneut verarbeiten“ abgeschlossen")
    open_task(page), press(page, "Verwerfen"), press_twice(page, "Ja, ausführen")
    expect(page.locator("#outcome")).to_contain_text("gruss.txt ist verworfen")
    expect(page.locator("#outcome")).not_to_contain_text("In den Postausgang")
    assert times_done(home, "quarantine.discard") == 1


def test_an_upload_is_imported_once_and_only_as_it_was_previewed(page, home):
    log_in(page, target="/uploads?kind=partners")
    page.locator("[name=file]").set_input_files(PARTNERS)
    press(page, "Prüfen")
    page.locator("summary").click()
    page.locator("[name=sheet]").fill("Partner")
    press(page, "Übernehmen")
    expect(page.locator("[name=sheet]")).to_have_value("Partner")
    assert times_done(home, "import.partners") == 0
    page.locator("[name=sheet]").fill("")
    press(page, "English"), press(page, "Check"), press_twice(page, "Import")
    expect(page.locator("#outcome.good")).to_contain_text("The file was imported.")
    page.reload()
    with home.read() as snapshot:
        assert [one.files for one in list_imports(snapshot)] == ["p.csv"]


def test_equal_calls_at_the_same_instant_act_once(home):
    def act(call):
        with call.write() as work:
            work.audit("test")
        return Outcome(["done"])

    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda _: Call(home, Cause("command", "test"), "key").carry_out(act), range(4)))
    assert ({tuple(one.said) for one in outcomes}, times_done(home, "test")) == ({("done",)}, 1)


def test_a_call_that_failed_after_its_commit_is_not_repeated_and_claims_no_result(home):
    def act(call):
        with call.write() as work:
            work.audit("test")
        raise OSError

    with pytest.raises(OSError):
        Call(home, Cause("command", "test"), "key").carry_out(act)
    again = Call(home, Cause("command", "test"), "key").carry_out(act)
    assert (again.said, len(again.warnings), times_done(home, "test")) == ([], 1, 1)
