"""Each procedure is carried out as a clerk does it: open the form, fill it in, agree, and read the result."""

import io
import shutil
from datetime import date, timedelta
from zipfile import ZipFile

import openpyxl
import pytest
from lxml import html
from playwright.sync_api import expect

from adapter.profiles.use_cases import catalogue
from adapter.reporting.use_cases import zaehlpunkte
from adapter.settlement.scheduler import APPROVAL
from adapter.web.store.outcomes import queued_after
from tests.reporting.balance.test_mabis import DBA, grid
from tests.reporting.mabis.scene import OURS, SENDING, adopt_sample_zaehlpunkte
from tests.support.operator import AUENSTROM_BK
from tests.switching.cast import FLAT, LA, MUELLER
from tests.switching.market import FEB, MAR, Market
from tests.takeover.old_system import OldSystem, Point
from tests.web.browser import press, press_twice, sit_down
from tests.web.cast import PASSWORD
from tests.web.client import add_clerk, client_of, log_in
from tests.web.test_german import english_in, english_on
from tests.web.test_settlement import office_of

POINT = f"/points/{MUELLER}"


@pytest.fixture
def home():
    """Each test brings its own."""


class Desk:
    """It sends only what the page's own form offers, as a browser would."""

    def __init__(self, operator):
        add_clerk(operator.home)
        self.client = client_of(operator.home)
        log_in(self.client)
        self.client.follow_redirects = True

    def open(self, path):
        return self._read(self.client.get(path))

    def press(self, label=None, files=None, **entries):
        button = self.page.xpath("//main//button[not($label) or .=$label]", label=label or "")[0]
        form = next(button.iterancestors("form"))
        for name, value in entries.items():
            form.fields[name] = value
        pressed = {button.get("name"): button.get("value")} if button.get("name") else {}
        return self._read(self.client.post(form.action, data=dict(form.form_values()) | pressed, files=files))

    def text(self, id):
        assert self.page.xpath("//*[@id=$id]", id=id), self.page.find(".//main").text_content()
        return " ".join(self.page.get_element_by_id(id).text_content().split())

    def carry_out(self, path, **entries):
        self.open(f"{path}/form").press(**entries).text("question")
        return self.press("Ja, ausführen").text("outcome")

    def _read(self, response):
        self.page, self.address = html.fromstring(response.text), str(response.url)
        assert english_in(response) == []
        return self


def supplied(new_operator):
    return Market(new_operator, now="2027-01-11 09:00").add_point().operator


def registering(new_operator):
    market = Market(new_operator, now="2027-01-11 09:00").add_point()
    market.register(LA, MAR)
    return market.operator


def unsupplied(new_operator):
    return Market(new_operator, now="2027-01-11 09:00").add_point(supplier=None, bilanzkreis=None).operator


def proposing(new_operator):
    """5,000 kWh in a year without a leap day."""
    operator = supplied(new_operator)
    (file := operator.folder / "readings.csv").write_text(f"malo;from;to;kwh\n{MUELLER};01.01.2026;31.12.2026;5000\n")
    assert operator.cli("import", "readings", file).status == 0
    operator.tick("2027-01-11 09:05")
    return operator


def balanced(new_operator):
    return grid(new_operator, difference_bilanzkreis=AUENSTROM_BK)


def adopted(new_operator):
    operator = balanced(new_operator)
    adoption = ("mabis", "adopt", DBA, "--bilanzkreis", AUENSTROM_BK, "--type", "DBA", "--from", "2026-10")
    assert operator.cli(*adoption).status == 0
    return operator


def reporting_sums(new_operator):
    operator = new_operator("gpke", SENDING)
    operator.add_point(MUELLER, **OURS)
    adopt_sample_zaehlpunkte(operator)
    return operator


def shadow(new_operator):
    return new_operator("gpke", "2027-01-11 09:00", {"market.shadow": True})


def on(snapshot, day, malo=MUELLER):
    return snapshot.register.timeline(malo).on(day)


def sent(subject):
    return lambda snapshot: any(subject in files.subject for files in queued_after(snapshot.connection, 0))


CONNECTION = {"malo": FLAT, "valid_from": "2027-02-01", "profile": "H0", "annual_kwh": "3500"}
ADOPTION = {"zaehlpunkt": DBA, "bilanzkreis": AUENSTROM_BK, "series_type": "DBA", "from": "2026-10"}
# The scene, the action, what is typed, what the result says, and what holds afterwards but not before.
PROCEDURES = [
    (supplied, f"{POINT}/closure", {"to": "2027-01-31"}, "Berglicht", sent("55007")),
    (registering, f"{POINT}/rejection", {"reason": "Kunde unbekannt"}, "Auenstrom", sent("55003")),
    (unsupplied, f"{POINT}/default-supply", {"from": "2027-01-12"}, "Berglicht", sent("55013")),
    (supplied, "/connections", CONNECTION, FLAT, lambda s: on(s, FEB, FLAT)),
    (supplied, "/point-removals", {"malos": MUELLER}, "entfernt", lambda s: not on(s, FEB)),
    (proposing, "/proposals/applying", {"from": "2027-03-01"}, "01.03.2027", lambda s: on(s, MAR).annual_kwh > 4900),
    (
        supplied,
        "/profiles/method",
        {"method": "analytic", "from": "2027-06-01", "reason": "Umstellung"},
        "01.06.2027",
        lambda s: catalogue(s).method("H0", date(2027, 6, 1)) == "analytic",
    ),
    (
        supplied,
        "/profiles/adoption",
        {"profile": "G0", "from": "2027-06-01", "table": "G1", "reason": "Messung"},
        "01.06.2027",
        lambda s: catalogue(s).versions("G0")[-1].valid_from == date(2027, 6, 1),
    ),
    (balanced, "/zaehlpunkte/adoption", ADOPTION, DBA, zaehlpunkte),
    (
        adopted,
        f"/zaehlpunkte/{DBA}/deactivation",
        {"to": "2026-11"},
        DBA,
        lambda s: any(one.active_to == date(2026, 12, 1) for one in zaehlpunkte(s)),
    ),
    (reporting_sums, "/mabis/sending", {"month": "2026-10"}, "Neue Versionen", sent("13003")),
    (adopted, "/balance/sending", {"month": "2026-10"}, "Neue Versionen: 1", sent("13003")),
    (reporting_sums, "/mabis/profiles", {"month": "2026-12", "supplier": LA}, "Auenstrom", sent("13010")),
    (shadow, "/go-live", {"first_day": "2027-01-11"}, "11.01.2027", lambda s: not s.shadow.is_running),
]


@pytest.mark.parametrize(("scene", "path", "entries", "said", "holds"), PROCEDURES, ids=[row[1] for row in PROCEDURES])
def test_a_procedure_asks_first_and_then_does_what_it_says(page, new_operator, scene, path, entries, said, holds):
    operator = scene(new_operator)
    sit_down(page, operator, f"{path}/form")
    for name, value in entries.items():
        field = page.locator(f"#entries [name='{name}']")
        field.select_option(value) if field.evaluate("field => field.options") else field.fill(value)
    page.locator("#entries .actions button").click()
    expect(page.locator("#question")).to_be_visible()
    assert english_on(page) == []
    with operator.read() as snapshot:
        assert not holds(snapshot)
    press_twice(page, "Ja, ausführen")
    expect(page.locator("#outcome")).to_contain_text(said)
    assert english_on(page) == []
    with operator.read() as snapshot:
        assert holds(snapshot)


def test_only_a_shadow_home_has_the_banner_and_the_button(new_operator):
    desk = Desk(shadow(new_operator))
    text = desk.open("/procedures").text("content")
    assert "Keine Nachricht erreicht" in text and desk.page.xpath("//a[@href='/go-live/form']")
    desk.carry_out("/go-live", first_day="2027-01-11")
    text = desk.open("/procedures").text("content")
    assert "Keine Nachricht erreicht" not in text and not desk.page.xpath("//a[@href='/go-live/form']")


def test_the_previous_systems_archive_is_checked_and_then_loaded(new_operator, tmp_path):
    old = OldSystem(tmp_path / "archive", [Point(MUELLER)])
    old.activate()
    old.report(date(2026, 6, 1))
    shutil.make_archive(tmp_path / "alt", "zip", old.folder)
    desk = Desk(new_operator(now="2026-10-01 08:00")).open("/uploads?kind=previous")
    desk.press("Prüfen", {"file": ("alt.zip", (tmp_path / "alt.zip").read_bytes())}, adopt="yes")
    assert "2 Summenzeitreihen" in desk.text("receipt") and ": 2" not in desk.text("receipt")
    assert "11XBERGLICHT" not in desk.client.get("/zaehlpunkte").text
    assert "2 Zählpunkte übernommen" in desk.press("Übernehmen").text("outcome")
    assert "11XBERGLICHT" in desk.client.get("/zaehlpunkte").text


def test_the_website_files_and_the_empty_list_open(new_operator):
    client = Desk(supplied(new_operator)).client
    names = ZipFile(io.BytesIO(client.get("/publication").content)).namelist()
    assert any(name.endswith(".xlsx") and "2027" in name for name in names), names
    sheet = openpyxl.load_workbook(io.BytesIO(client.get("/switching/template").content)).worksheets[0]
    assert "Marktlokation" in [cell.value for cell in sheet[1]]


@pytest.mark.parametrize("is_sent_meanwhile", [False, True])
def test_an_approval_says_whether_it_sent_anything(page, new_operator, is_sent_meanwhile):
    operator = office_of(new_operator, keys={"settlement.approval": True, "settlement.wait_working_days": 0}).operator
    operator.tick("2027-02-02 08:00")
    [task] = operator.tasks(APPROVAL.name)
    sit_down(page, operator, f"/tasks/{task.id}")
    press(page, "Freigeben und senden")
    expect(page.locator("#question")).to_contain_text("Berglicht")
    if is_sent_meanwhile:
        assert operator.cli("settle", "--from", "2027-01-01", "--to", "2027-01-31", "--send").status == 0
        press(page, "Ja, ausführen")
        expect(page.locator("#question")).to_contain_text("Sachlage geändert")
    press(page, "Ja, ausführen")
    truth, untruth = ("In den Postausgang", "Nichts wurde ausgeführt")[:: -1 if is_sent_meanwhile else 1]
    expect(page.locator("main")).to_contain_text(truth)
    expect(page.locator("main")).not_to_contain_text(untruth)


def test_each_version_of_a_series_leads_to_its_own_clearing_list(new_operator):
    operator = reporting_sums(new_operator)
    desk = Desk(operator)
    desk.carry_out("/mabis/sending", month="2026-10")
    operator.at("2026-11-11 09:00")
    operator.add_point(FLAT, **OURS)
    desk.carry_out("/mabis/sending", month="2026-10")
    links = desk.page.xpath("//a[.='Clearingliste']/@href")
    assert [FLAT in desk.open(link).text("content") for link in links] == [False, True] * 2


def test_proposals_are_set_or_discarded_only_from_their_whole_list(new_operator):
    desk, acting = Desk(proposing(new_operator)), "//main//*[contains(@href|@action, '/proposals/')]"
    assert len(desk.open("/proposals").page.xpath(acting)) == 2
    assert desk.open(f"/proposals?malo={MUELLER}").page.xpath("//tbody") and not desk.page.xpath(acting)


def test_a_points_messages_and_a_months_days_are_filtered_and_downloaded(new_operator):
    operator = new_operator("monthly", "2027-01-27 09:00")
    operator.add_point(MUELLER)
    operator.receive("utilmd/55001.edi")
    desk = Desk(operator)
    link = desk.open(POINT).page.xpath("//*[@id='messages']//a[contains(@href, 'point-messages')]/@href")[0]
    assert "55001" not in desk.open(f"{link}&direction=out").text("content")
    assert desk.open(f"{link}&direction=in").page.xpath("//a[@href='/messages/in/1']")
    [row] = desk.client.get(f"{link}&direction=in&format=csv").text.splitlines()[1:]
    assert ";Eingang;55001" in row

    desk.carry_out("/schedule-runs", **{"from": "2027-02-01", "to": "2027-02-02", "again": "yes"})
    link = desk.page.xpath("//*[@id='days']//a[contains(@href, 'schedule-days')]/@href")[0]
    assert desk.open(f"{link}&unaccepted=yes").page.xpath("//a[@href='/schedules/2027-02-01']")
    assert len(desk.client.get(f"{link}&format=csv").text.splitlines()) == 1 + 28


def test_entries_come_back_without_standing_in_an_address(new_operator):
    operator = supplied(new_operator)
    desk = Desk(operator).open("/connections/form").press(**CONNECTION, name="Müller; Söhne")
    assert not desk.page.xpath("//a[contains(@href, 'hne')]")
    assert desk.press("Eingaben ändern").page.forms[-1].fields["name"] == "Müller; Söhne"

    later = operator.home.wall_clock() + timedelta(days=1)
    operator.home.wall_clock = lambda: later
    assert "/login" in desk.press().address and "hne" not in desk.address
    assert desk.press(name="clerk", password=PASSWORD).page.forms[-1].fields["name"] == "Müller; Söhne"
    assert "hne" not in desk.address and not desk.page.xpath("//*[@role='alert']")

    later += timedelta(days=1)
    desk.press(name="x" * 5000).press(name="clerk", password=PASSWORD)
    assert "zu lang" in desk.page.xpath("//*[@role='alert']")[0].text
