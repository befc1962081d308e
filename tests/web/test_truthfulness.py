"""In a real browser: pages say how things stand, also where they went wrong."""

import re
from datetime import date
from decimal import Decimal

import pytest
from playwright.sync_api import expect

from adapter.engine.relay import relay
from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.reporting.use_cases import send_series
from tests.profiles.sums.support import FEB_1, MARCH_1, add_heating, load_family, load_temperatures, malo
from tests.reporting.mabis.scene import OCTOBER, OURS, SENDING, adopt_sample_zaehlpunkte
from tests.reporting.schedules.scene import add_band
from tests.reporting.schedules.tso import acknowledgement
from tests.support.operator import BERGLICHT_BK
from tests.switching.cast import FLAT, LA, MUELLER
from tests.switching.market import FEB, Market
from tests.switching.test_monthly import HEADER, MUELLER_ROW
from tests.web.browser import agree, downloaded, follow, press, press_twice, sit_down

DAY = date(2026, 12, 28)


@pytest.fixture
def home():
    """Each test brings its own."""


def test_a_refused_day_shows_its_times_and_goes_again_from_its_page(page, new_operator):
    operator = new_operator("monthly", "2026-12-20 10:00")
    add_band(operator, 1, 100)
    (blocker := operator.folder / "outbox" / "tso").touch()
    operator.at("2026-12-22 10:00").cli("schedule", "--from", DAY, "--to", DAY)
    relay(operator.at("2026-12-23 10:00").home)
    sit_down(page, operator, "/tasks")
    expect(page.locator("main")).to_contain_text("an ÜNB nicht zustellbar")
    blocker.unlink()
    relay(operator.at("2026-12-24 11:00").home)
    operator.receive(acknowledgement(DAY, 1, "A02"), "2026-12-24 11:05")

    page.context.clear_cookies()
    sit_down(page, operator, "/schedules")
    expect(page.locator("#days tr", has_text="21.12.2026").first).to_contain_text("nie gesendet")
    follow(page, "28.12.2026")
    first = page.locator("tbody tr").first
    expect(first).to_contain_text(re.compile(r"22\.12\.2026 10:00.*24\.12\.2026 11:00.*abgelehnt", re.DOTALL))
    press(page, "Neue Version senden"), press_twice(page, "Ja, ausführen")
    expect(page.locator("#outcome")).to_contain_text("28.12.2026")
    follow(page, "Filtern, sortieren oder herunterladen")
    assert [row[3] for row in downloaded(page, "Liste herunterladen")[1:]] == ["1", "2"]


def test_a_disputed_series_leads_to_its_own_version(page, new_operator):
    operator = new_operator("gpke", SENDING)
    operator.add_point(MUELLER, **OURS)
    adopt_sample_zaehlpunkte(operator)
    for at in (SENDING, "2026-11-11 09:00"):  # only the second version has the flat
        with operator.at(at).write() as work:
            send_series(work, OCTOBER)
        operator.add_point(FLAT, **OURS)
    operator.receive("mabis/21000-lf-disputes.edi", "2026-11-12 10:01")
    [task] = operator.tasks("mabis.disputed")

    sit_down(page, operator, f"/tasks/{task.id}")
    expect(page.locator("main")).to_contain_text("für 10/2026, Version 10.11.2026 09:00")
    follow(page, "Clearingliste")
    expect(page.locator("tbody a.id")).to_have_text([MUELLER])
    page.get_by_label("Marktlokation").fill(FLAT), press(page, "Filtern")
    expect(page.locator("main")).to_contain_text("Kein Eintrag")
    page.get_by_label("Version").select_option(""), press(page, "Filtern")
    expect(page.locator("tbody a.id")).to_have_text([FLAT])

    page.goto("/schedules?month=2026-10-01")
    disputed = page.locator("#series tr", has_text="A05:E_0007")
    expect(disputed).to_contain_text("Ablehnung")
    follow(disputed, "Erklären")
    expect(page.locator("#explanation")).to_contain_text(MUELLER)
    expect(page.locator("#explanation")).not_to_contain_text(FLAT)


def test_a_sent_value_adds_up_with_the_heat_pumps_and_a_temperature_keeps_its_day(page, new_operator):
    operator = new_operator("monthly", "2027-01-21 12:00", {"tlp.station": "10857"})
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), date(2027, 2, 4), "6", TemperatureSource.FORECAST)
    load_temperatures(operator, date(2027, 2, 4), MARCH_1, "-7", TemperatureSource.FORECAST)
    operator.add_point(malo(1), annual_kwh=Decimal(1_250_000))
    add_heating(operator, 2, "100")
    assert operator.cli("schedule", "--from", FEB_1, "--to", FEB_1).status == 0

    sit_down(page, operator, f"/schedules/{FEB_1}?bilanzkreis={BERGLICHT_BK}")
    page.locator("#values table").first.locator("tr", has_text="12:00").get_by_role("link").first.click()
    for text in ("0,246 MW", "0,196 MW", "0,050 MW", "12:00 MEZ"):
        expect(page.locator("#explanation")).to_contain_text(text)

    page.goto("/charts/temperatures?station=10857&first=2027-02-03&last=2027-02-04")
    days = [[cell for cell in row if cell][:2] for row in downloaded(page, "CSV")[1:]]
    assert days == [["03.02.2027", "6,000000"], ["04.02.2027", "-7,000000"]]


def test_a_rejected_row_and_a_closed_point_are_not_shown_as_successes(page, new_operator):
    market = Market(new_operator, "monthly").add_point()
    market.operator.add_point(FLAT, end=date(2026, 11, 1))
    market.send_list(LA, HEADER + MUELLER_ROW, "2027-01-05 10:00")
    sit_down(page, market.operator, "/points")
    expect(page.locator("tr", has_text=FLAT)).to_contain_text("letzter Tag: 31.10.2026")
    follow(page, MUELLER)
    expect(page.locator("#messages")).to_contain_text("abgelehnt")
    expect(page.locator("#messages .good")).to_have_count(0)


def test_an_objection_before_day_5_stops_the_switch(page, new_operator):
    market = Market(new_operator, "monthly").add_point()
    market.register(LA, FEB, "2026-12-28 10:00")
    sit_down(page, market.operator, f"/points/{MUELLER}")
    follow(page, "Antwort zum Lieferantenwechsel")
    page.get_by_label("Antwort").select_option("yes")
    press(page, "Antwort erfassen"), agree(page)
    expect(page.locator("#processes summary").first).to_contain_text("abgelehnt")
    follow(page.locator("#messages td.wrap"), "55001")
    expect(page.locator("#segments tr", has_text="DTM+92")).to_contain_text("01.02.2027 00:00")
