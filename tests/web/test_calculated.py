"""Tables that add up the whole grid: calculated when a clerk asks, stored, and found again by their filters."""

import csv
import threading
import time
from datetime import date
from decimal import Decimal

import pytest

from adapter.web import accounts, calculated, calculations, lists, procedure_tables
from tests.reporting.balance.scene import between
from tests.reporting.balance.test_forecast import operator_with_history
from tests.web.browser import press, sit_down
from tests.web.client import client_of, log_in
from tests.web.test_carrying_out import Desk

POINT = "51000000011"
DAYS, FROM_TO = {"first": "2026-10-21", "last": "2026-10-23"}, between("2026-10-21", "2026-10-23")
CHANGES = DAYS | {"since": "2026-10-25"}


@pytest.fixture
def operator(new_operator):
    """On 25 October, its one point has gone from 10 to 20 kW."""
    operator = operator_with_history(new_operator)
    operator.at("2026-10-25 09:00")
    with operator.write() as work:
        timeline = work.register.timeline(POINT)
        work.register.save(POINT, timeline.change(date(2026, 10, 22), annual_kwh=Decimal(175_200)))
    return operator


def calculate(desk, path, **entries):
    desk.open(path).press("Berechnen", **entries)
    while desk.page.xpath("//*[@id='running']"):
        time.sleep(0.05)
        desk.open(desk.address)
    return desk.address


def cells(desk):
    return [[cell.text_content().strip() for cell in row] for row in desk.page.xpath("//tbody/tr")]


def numbers(desk, start):
    return [[Decimal(cell.replace(".", "").replace(",", ".")) for cell in row[start]] for row in cells(desk)]


def of_command(result, *names):
    assert result.rows, result.err
    return [[round(Decimal(row[name]), 3) for name in names] for row in result.rows]


def test_the_cost_of_profiles_is_the_commands_and_only_shown_for_its_filters(operator):
    address = calculate(desk := Desk(operator), "/balance/profiles", **DAYS, profile="B0", instead="H0")
    command = operator.cli("balance", "profiles", *FROM_TO, "--swap", "B0=H0")
    expected = sorted(of_command(command, "difference_kwh", "absolute_kwh"), key=lambda row: row[1])
    assert numbers(desk, slice(1, 3)) == expected and len(expected) == 2
    for other in (address.replace("=H0", "=G0"), address.replace("10-23", "10-22"), f"{address}&skip_gaps=yes"):
        assert cells(desk.open(other)) == [] and "noch kein Ergebnis" in desk.text("content")
    calculate(desk, address, instead="G0")
    assert "G0" in str(cells(desk)) and "H0" not in str(cells(desk))
    assert numbers(desk.open(address), slice(1, 3)) == expected and desk.text("current")
    operator.add_point("51000000029")
    assert "veraltet" in desk.open(address).text("outdated")


def test_the_forecast_and_its_quality_are_the_commands(operator):
    calculate(desk := Desk(operator), "/balance/backtest", **DAYS)
    expected = of_command(operator.cli("balance", "backtest", *FROM_TO), "days", "mae_kw", "rmse_kw")
    assert sorted(numbers(desk, slice(2, 5))) == sorted(expected)

    address = calculate(desk, "/balance/forecast", day="2026-10-25")
    shown = numbers(desk, slice(1, 3)) + numbers(desk.open(f"{address}&page=2"), slice(1, 3))
    command = operator.cli("balance", "forecast", "--on", "2026-10-25", "--format", "csv")
    assert shown == of_command(command, "losses_kw", "difference_kw") and len(shown) == 100
    assert cells(desk.open("/balance/forecast")) == []  # of tomorrow


def test_the_changes_in_the_sums_are_the_commands_in_either_language(operator, monkeypatch):
    address = calculate(desk := Desk(operator), "/sum-changes", **CHANGES)
    with operator.write() as work:
        api = client_of(operator.home, accounts.new_token(work, "clerk"))
    fresh = api.get("/api/v1/sum-changes", params=CHANGES | {"language": "de"}).json()
    assert fresh[1]["value"] == "480,000 kWh"  # two days of 10 kW more
    assert [row[2] for row in cells(desk)[:4]] == [row["value"] for row in fresh[:4]]
    command = ("compare", "sums", *FROM_TO, "--before", "2026-10-25T00:00+02:00", "--format", "table")
    printed = {language: operator.cli(*command, "--language", language).out for language in ("de", "en")}

    monkeypatch.delattr(procedure_tables, "compare_sums")
    for language, mark in (("de", ";"), ("en", ",")):
        desk.client.cookies.set("slp_language", language)
        download = desk.client.get(f"{address}&format=csv").text.splitlines()[1:]
        rows = csv.reader(download, delimiter=mark)
        lines = [": ".join(filter(None, (label.lstrip("· "), value))) for __, label, value, *__ in rows]
        assert lines == [line.strip() for line in printed[language].splitlines()]
    assert "480.000 kWh" in desk.client.get(address).text


def test_a_long_result_is_cut_on_its_pages_and_whole_in_the_download(operator, monkeypatch):
    monkeypatch.setattr(calculated, "MOST_ROWS", 4), monkeypatch.setattr(lists, "PAGE_SIZE", 3)
    address = calculate(desk := Desk(operator), "/sum-changes", **CHANGES)

    def lines(more):
        return [row[0] for row in cells(desk.open(f"{address}&{more}"))]

    assert (lines("page=2"), lines("sort=-line")) == (["4"], ["4", "3", "2"])
    assert lines("sort=value") == ["1", "4", "2"]  # none, 1,200 kWh, 480 kWh, as texts
    assert "nur die ersten 4 " in desk.text("content")
    assert len(desk.client.get(f"{address}&format=csv").text.splitlines()) > 1 + 4


def test_a_refusal_is_shown_with_its_reason(operator):
    def alert():
        return desk.page.xpath("string(//*[@role='alert'])")

    calculate(desk := Desk(operator), "/balance/forecast", day="2026-01-01")
    assert "sechs lückenlose Wochen" in alert()
    calculate(desk, "/sum-changes", **DAYS)
    assert "Tag" in alert() and desk.page.xpath("//input[@name='first']/@value") == [DAYS["first"]]
    calculate(desk, "/balance/backtest", first="2026-10-23", last="2026-10-21")
    assert "letzte Tag" in (refusal := alert())
    desk.open("/balance/backtest?first=2026-10-23&last=2026-10-21")
    assert alert() == refusal


def test_a_second_click_starts_nothing(operator):
    desk = Desk(operator)
    with calculations._one_at_a_time:
        for __ in range(2):
            desk.open("/balance/backtest").press("Berechnen", **DAYS).text("running")
        [thread] = [one for one in threading.enumerate() if one.name == "/balance/backtest"]
    thread.join()


def test_the_entries_outlast_a_new_login(operator):
    [action] = Desk(operator).open("/sum-changes").page.xpath("//@formaction")
    client = client_of(operator.home)
    login = client.post(action, data=CHANGES).headers["Location"]
    assert "sum-changes" in login and "kept" in login
    log_in(client)
    assert 'value="2026-10-25"' in client.get("/sum-changes/form?entries=kept").text


def test_a_browser_has_what_was_typed_calculated_and_keeps_the_token_out_of_the_address(page, operator):
    sit_down(page, operator, "/sum-changes?since=2026-10-01")
    for name, value in CHANGES.items():
        page.fill(f"[name={name}]", value)
    press(page, "Berechnen")
    page.wait_for_selector("#current")
    page.press("[name=since]", "Enter")
    page.wait_for_url(lambda url: "done=" not in url and "supplier=" in url)
    assert "csrf" not in page.url and "480,000 kWh" in page.inner_text("table")
