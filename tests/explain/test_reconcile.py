"""`reconcile`, on a month in which one Bilanzkreis goes by schedule and the other by MaBiS."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest
from sqlalchemy import select, update

from adapter.calendar import midnight
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.reporting.mabis import energy
from adapter.reporting.standing import sent_revisions
from adapter.reporting.store.schedules import schedule_series
from tests.reporting.mabis.scene import BILANZKREIS, OCTOBER, OURS, SENDING, adopt_sample_zaehlpunkte, listed
from tests.reporting.schedules.scene import add_band, add_heating, add_temperatures, change, edit_settings, malo
from tests.support.operator import BERGLICHT, BERGLICHT_BK

NOVEMBER = date(2026, 11, 1)
KEYS = {
    "balancing.exceptions": [{"bilanzkreis": BILANZKREIS, "report": "mabis"}],
    "schedule.answer_minutes": 0,
    "schedule.last_gate_days": 1,
}


@pytest.fixture
def operator(new_operator):
    operator = new_operator("monthly", "2026-09-28 12:00", keys=KEYS)
    adopt_sample_zaehlpunkte(operator)
    add_band(operator, 1, "10.4")
    add_band(operator, 2, "0.4016", **OURS)
    return operator


def send_all(operator):
    operator.cli("schedule", "--from", OCTOBER, "--to", "2026-10-31")
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)


def reconcile(operator, *options, first="2026-10-01", last="2026-10-31"):
    return operator.cli("reconcile", "--from", first, "--to", last, "--format", "csv", *options)


def figures(result, *columns):
    return {(row["bilanzkreis"], row["level"]): tuple(row[name] for name in columns) for row in result.rows}


def test_all_levels_agree_and_rounding_stands_apart(operator):
    send_all(operator)
    result = reconcile(operator)
    assert result.status == 0
    # October has 745 hours. The list gives 3,518.016 kWh a year as 3,518.
    assert figures(result, "sum_kwh", "level_kwh", "rounding_kwh", "difference_kwh") == {
        (BERGLICHT_BK, "points"): ("7748.000", "7748.000", "0.000", "0.000"),
        (BERGLICHT_BK, "schedule"): ("7748.000", "7450.000", "-298.000", "0.000"),
        (BILANZKREIS, "points"): ("299.192", "299.192", "0.000", "0.000"),
        (BILANZKREIS, "clearing list"): ("299.192", "299.191", "-0.001", "0.000"),
        (BILANZKREIS, "supplier series"): ("299.192", "298.000", "-1.192", "0.000"),
        (BILANZKREIS, "bilanzkreis series"): ("299.192", "298.000", "-1.192", "0.000"),
    }


def test_a_change_that_whole_kw_swallow_is_rounding_in_the_clearing_list(new_operator):
    operator = new_operator("landsberg", "2026-09-28 12:00", keys={"mabis.whole_kw": True})
    adopt_sample_zaehlpunkte(operator)
    add_band(operator, 1, "10.1", **OURS)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)

    def clearing_list(kw):
        change(operator, 1, OCTOBER, NOVEMBER, annual_kwh=Decimal(kw) * 8760)
        return figures(reconcile(operator), "rounding_kwh", "difference_kwh", "result")[BILANZKREIS, "clearing list"]

    assert clearing_list("10.3") == ("-149.000", "0.000", "agrees")  # 0.2 kW for 745 hours; the series stays 10 kW
    assert clearing_list("10.6") == ("0.000", "-372.500", "differs")  # 11 kW are yet to be sent


def test_every_method_agrees_over_any_period(operator):
    add_heating(operator, 3, "2.922", **OURS)
    add_temperatures(operator, date(2026, 9, 28), NOVEMBER, "7.4")
    plant = {"profile": "SEP", "generating": True, "plant_type": "chp", "net_power_kw": Decimal(50)}
    operator.add_point(malo(4), annual_kwh=Decimal("250000.4"), **plant, **OURS)
    operator.add_point(malo(5), annual_kwh=Decimal(900_000), profile="H0+3")
    operator.add_point(
        malo(6), date(2026, 10, 20), heating_profile="NS0", specific_work=Decimal(3), station="10857", **OURS
    )
    change(operator, 5, date(2026, 10, 25), NOVEMBER, bilanzkreis=BILANZKREIS, supplier=BERGLICHT)
    send_all(operator)
    operator.cli("mabis", "send", "--month", "2026-10", at="2026-11-12 09:00")  # after the new Zählpunkte's lead
    for first, last in (("2026-10-01", "2026-10-31"), ("2026-10-25", "2026-10-25"), ("2026-10-12", "2026-10-22")):
        result = reconcile(operator, first=first, last=last)
        assert {row["result"] for row in result.rows} == {"agrees"}, result.out
        assert {row["kind"] for row in result.rows if row["level"] == "clearing list"} == {"slp", "tlp", "feed-in"}


def test_a_planted_difference_is_caught_even_if_the_energy_is_the_same(operator):
    send_all(operator)
    with operator.write() as work:
        day = schedule_series.c.day == date(2026, 10, 7)
        power_kw = np.frombuffer(work.connection.scalar(select(schedule_series.c.power_kw).where(day)), "<i4").copy()
        power_kw[:2] += (1, -1)
        work.connection.execute(update(schedule_series).where(day), {"power_kw": power_kw.tobytes()})
    result = reconcile(operator, "--findings")
    assert result.status == 1
    assert figures(result, "difference_kwh", "quarter_hours", "note") == {
        (BERGLICHT_BK, "schedule"): ("0.000", "2", "2026-10-07")
    }


def test_a_change_that_was_not_sent_shows_at_every_level_that_has_the_old_value(operator):
    send_all(operator)
    change(operator, 2, date(2026, 10, 31), NOVEMBER, annual_kwh=Decimal("3518.016") + 8760)
    levels = ("clearing list", "supplier series", "bilanzkreis series")
    assert figures(reconcile(operator, "--findings"), "difference_kwh") == {
        (BILANZKREIS, level): ("-24.000",) for level in levels
    }


def test_energy_that_was_never_reported_is_a_finding_once_it_is_overdue(operator):
    assert reconcile(operator).status == 0
    operator.at("2026-10-03 16:00")
    assert figures(reconcile(operator, "--findings"), "difference_kwh", "note") == {
        (BERGLICHT_BK, "unreported"): ("-499.200", "2026-10-01 to 2026-10-02")
    }


def test_energy_reported_both_ways_is_a_finding(operator, monkeypatch):
    edit_settings(operator, balancing={"exceptions": []})
    change(operator, 2, OCTOBER, NOVEMBER, annual_kwh=Decimal(8760))
    operator.cli("schedule", "--from", OCTOBER, "--to", OCTOBER)
    edit_settings(operator, balancing={"exceptions": KEYS["balancing.exceptions"]})
    monkeypatch.setattr(energy, "scheduled_days", lambda *_: {})  # plant the defect
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    result = reconcile(operator, "--findings", last="2026-10-01")
    assert figures(result, "difference_kwh") == {(BILANZKREIS, "both ways"): ("24.000",)}


def test_a_sum_that_lacks_data_is_named(operator):
    add_heating(operator, 3, 3)
    (row,) = reconcile(operator, "--findings").rows
    assert (row["kind"], row["result"]) == ("tlp", "unknown")
    assert "10857" in row["note"]


def test_analytic_series_follow_the_grid_series_an_outage_and_a_point_in_another_bilanzkreis(new_operator):
    operator = new_operator("analytic", "2026-10-28 12:00")
    for number, kw, place in ((1, 1, {}), (2, 1, OURS), (3, 2, OURS)):
        add_band(operator, number, kw, **place)
    operator.tick("2026-11-02 08:00")
    operator.tick("2026-11-13 08:00")

    def sent_kwh():
        operator.tick()
        assert {row["result"] for row in reconcile(operator).rows} == {"agrees"}
        with operator.read() as snapshot:
            assert sent_revisions(snapshot, OCTOBER, NOVEMBER) == [(OCTOBER, NOVEMBER, None, None, snapshot.revision)]
        return {row["bilanzkreis"]: float(row["kwh"]) for row in listed(operator) if not row["supplier"]}

    assert sent_kwh() == {BERGLICHT_BK: 745, BILANZKREIS: 3 * 745}  # still synthetic
    change(operator, 1, OCTOBER, NOVEMBER, annual_kwh=Decimal(2 * 8760))
    assert sent_kwh() == {BERGLICHT_BK: 2 * 745, BILANZKREIS: 3 * 745}
    with operator.write() as work:
        for role, kw in (("feed-in", 30), ("losses", 1), ("metered-load", 9)):
            profiles.save_series(
                work, "grid", SeriesRole(role), QuarterHourSeries(midnight(OCTOBER), np.full(2980, kw))
            )
    assert sent_kwh() == {BERGLICHT_BK: 8 * 745, BILANZKREIS: 12 * 745}
    with operator.write() as work:
        profiles.record_outage(work, [malo(2)], date(2026, 10, 5), date(2026, 10, 7), "storm")
    assert sent_kwh() == {BERGLICHT_BK: 8 * 745 + 2 * 48, BILANZKREIS: 12 * 745 - 2 * 48}
