from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from lxml import html

from adapter.calendar import Grid, Holidays
from adapter.reporting.balance.rules.forecast import Forecaster
from adapter.reporting.store.purchases import Purchase, save_purchase
from messages.schedule import read_schedule
from tests.reporting.balance.scene import between, measure, measure_all
from tests.support.operator import BERGLICHT_BK
from tests.web.client import add_clerk, client_of, log_in

AUTUMN = Grid(date(2026, 8, 1), date(2026, 10, 24))
TRADER = "11XAUENSTROM---9"


def test_it_learns_the_temperature_which_no_baseline_can_know():
    dice = np.random.default_rng(2)
    celsius = dice.uniform(-5, 12, len(AUTUMN.days))
    kw = AUTUMN.spread(3 * (15 - celsius)) + AUTUMN.slots
    made = Forecaster(AUTUMN, kw, celsius, Holidays("BY")).forecast(80)
    assert made.used_temperature
    assert made.clock_kw == pytest.approx(3 * (15 - celsius[80]) + np.arange(96), abs=1)


def test_it_sees_nothing_of_the_day_or_the_day_before():
    kw, celsius = np.random.default_rng(3).normal(0, 1, len(AUTUMN)), np.full(len(AUTUMN.days), np.nan)

    def forecast(spoilt_from):
        spoilt = np.where(AUTUMN.day_numbers >= spoilt_from, 99.0, kw)
        return Forecaster(AUTUMN, spoilt, celsius, Holidays("BY")).forecast(70).clock_kw

    assert np.array_equal(forecast(69), forecast(999)) and not np.array_equal(forecast(68), forecast(999))


def operator_with_history(new_operator, preset="monthly", **keys):
    """10 kW of profile load and 4 kW of losses; the difference is 6 kW until noon and −9 kW after it."""
    operator = new_operator(preset, "2026-10-24 09:00", keys={"schedule.answer_minutes": 0, **keys})
    operator.add_point("51000000011", profile="B0", annual_kwh=Decimal(87_600))
    measure_all(operator, AUTUMN, np.where(AUTUMN.slots < 48, 50.0, 35.0))
    return operator


def test_the_errors_stand_beside_those_of_zero_and_last_week(new_operator):
    operator = operator_with_history(new_operator)
    measure(operator, Grid(date(2026, 10, 23), AUTUMN.end), "losses", 6.0)
    result = operator.cli("balance", "backtest", *between("2026-10-22", "2026-10-24"))
    errors = {(row["series"], row["method"]): float(row["mae_kw"]) for row in result.rows}
    expected = {"model": 1, "zero": 5, "last-week": 1}  # the second of two days is 2 kW off
    assert {method: errors["losses", method] for method in expected} == pytest.approx(expected)
    assert errors["difference", "zero"] == pytest.approx(7.5)
    assert {row["days"] for row in result.rows} == {
        "2"
    } and "Left out, for gaps or too little history: 2026-10-24" in result.err


@pytest.mark.parametrize("day", ["2026-08-20", "2026-01-01", "2027-01-10"])
def test_too_little_or_too_old_a_history_is_refused(new_operator, day):
    result = operator_with_history(new_operator).cli("balance", "forecast", "--on", day)
    assert result.status == 1 and "six weeks" in result.err


def tomorrows(operator):
    found = (read_schedule(content) for row, content in operator.sent() if row.name.startswith("20261025"))
    return [{series.identity: list(series.power_kw) for series in one.series} for one in found]


@pytest.mark.parametrize("trader", [TRADER, BERGLICHT_BK])
def test_it_joins_tomorrows_schedule_once_and_leaves_the_sums_as_they_are(new_operator, trader):
    operator = operator_with_history(new_operator, **{"balance.bought_from": trader})
    operator.tick()
    assert not tomorrows(operator)

    operator.tick("2026-10-24 10:00")
    (series,) = tomorrows(operator)
    supplied = 10 * (trader == BERGLICHT_BK)
    assert series[f"IN_{trader}"] == [10 + supplied] * 52 + [supplied] * 48  # the day has 25 hours
    assert series[f"OUT_{trader}"] == series["PRODUCTION"] == [0] * 52 + [5] * 48
    assert series["CONSUMPTION"] == [20] * 52 + [10] * 48

    measure(operator, AUTUMN, "losses", 9.0)
    operator.tick("2026-10-24 11:00")
    assert not tomorrows(operator)
    assert operator.cli("reconcile", "--from", "2026-10-25", "--to", "2026-10-25").status == 0
    assert (
        operator.cli("explain", "schedule", "--at", "2026-10-25T08:00+01:00", "--bilanzkreis", BERGLICHT_BK).status == 0
    )


def test_it_is_explained_and_reconciled(new_operator):
    operator = operator_with_history(new_operator, **{"balance.bought_from": BERGLICHT_BK})
    operator.tick("2026-10-24 10:00")
    told = operator.cli("explain", "schedule", "--at", "2026-10-25T08:00+01:00", "--bilanzkreis", BERGLICHT_BK).out
    assert f"IN_{BERGLICHT_BK}: 0.020 MW" in told and "+ forecast purchase for losses and difference: 0.010 MW" in told

    add_clerk(operator.home)
    client = client_of(operator.home)
    log_in(client)
    in_file, *shares = html.fromstring(client.get("/schedules/2026-10-25").text).xpath("//table[caption]")
    assert in_file.xpath(".//td/a/text()")[0] == "20" and any("Einkauf" in share.text_content() for share in shares)

    def reconciled():
        rows = operator.cli("reconcile", "--from", "2026-10-25", "--to", "2026-10-25", "--format", "csv").rows
        return [(row["kind"], float(row["level_kwh"]), row["result"]) for row in rows if row["level"] == "forecast"]

    assert reconciled() == [("purchase", 130, "agrees"), ("sale", 60, "agrees")]  # 13 h of 10 kW, and 12 h of 5 kW
    with operator.write() as work:
        save_purchase(work.connection, date(2026, 10, 25), Purchase(BERGLICHT_BK, [10] * 52 + [-6] * 48))
    assert [result for *_, result in reconciled()] == ["agrees", "differs"]


def test_what_another_bilanzkreis_carries_stays_out_of_our_schedule(new_operator):
    keys = {"balance.bought_from": TRADER, "balance.difference_bilanzkreis": BERGLICHT_BK}
    operator = operator_with_history(new_operator, **keys)
    operator.tick("2026-10-24 10:00")
    assert tomorrows(operator)[0][f"IN_{TRADER}"] == [4] * 100


def test_without_history_a_task_says_so_until_it_is_loaded(new_operator):
    operator = new_operator("monthly", "2026-10-24 10:00", keys={"balance.bought_from": TRADER})
    operator.tick()
    assert operator.tasks("balance.no-forecast") and not tomorrows(operator)
    measure_all(operator, AUTUMN, 50.0)
    operator.tick()
    assert not operator.tasks("balance.no-forecast") and tomorrows(operator)
