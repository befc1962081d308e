"""Schedules from the register to the outbox."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.profiles.sums import partial_sums
from adapter.register import FOREVER
from adapter.reporting.schedules import sending
from adapter.reporting.standing import sent_revisions
from adapter.reporting.use_cases import schedule_series, schedule_versions
from tests.reporting.schedules.scene import (
    AUEN,
    add_band,
    add_heating,
    add_temperatures,
    change,
    edit_settings,
    feb,
    levels,
    malo,
    sent_schedules,
)
from tests.reporting.schedules.schemas import assert_valid
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

AUEN_IN, BERG_IN = f"IN_{AUENSTROM_BK}", f"IN_{BERGLICHT_BK}"
QUIET = {"schedule.answer_minutes": 0}


@pytest.fixture
def operator(new_operator):
    operator = new_operator("monthly", "2027-01-21 12:00", keys=QUIET)
    add_band(operator, 1, 100)
    add_band(operator, 2, 30, **AUEN)
    return operator


@pytest.fixture
def february(operator):
    """February's schedules are out."""
    operator.tick("2027-01-24 08:00")
    operator.sent()
    return operator


def ask_for_copy(operator, supplier):
    with operator.write() as work:
        work.partners.save(replace(work.partners.get(supplier), schedule_copy=True))


def test_next_month_goes_out_on_the_24th_and_only_once(operator):
    operator.tick("2027-01-24 07:59")
    assert not sent_schedules(operator)
    operator.tick("2027-01-24 08:00")
    schedules = sent_schedules(operator)
    assert list(schedules) == [feb(day) for day in range(1, 29)]
    assert levels(schedules[feb(1)]) == {AUEN_IN: (1, 30), BERG_IN: (1, 100), "CONSUMPTION": (1, 130)}
    delivery = schedules[feb(1)].series[0]
    assert (delivery.out_party, delivery.in_party) == (AUENSTROM_BK, "11XTALGRUNDNETZB")
    assert (operator.folder / "outbox/tso/20270201_TPS_11XTALGRUNDNETZB_10XDE-RWENET---W_001.xml").exists()

    operator.tick("2027-01-25 08:00")
    assert operator.cli("schedule", "--from", feb(1), "--to", feb(28)).out == "Nothing has changed.\n"
    assert not sent_schedules(operator)


@pytest.mark.parametrize("format", ["ess", "cim"])
def test_the_worked_sum(new_operator, format):
    operator = new_operator("monthly", "2027-01-21 12:00", keys={"schedule.format": format})
    for number, (profile, kwh) in enumerate({"H0": 1_250_000, "G0": 480_000, "L0": 95_000}.items()):
        operator.add_point(malo(number), profile=profile, annual_kwh=Decimal(kwh))
    assert operator.cli("schedule", "--from", feb(1), "--to", feb(1)).status == 0
    power_kw = sent_schedules(operator)[feb(1)].series[0].power_kw
    assert (power_kw[0], power_kw[12 * 4], power_kw[19 * 4]) == (144, 321, 374)


@pytest.mark.parametrize("format", ["ess", "cim"])
@pytest.mark.parametrize(("day", "count"), [(date(2027, 3, 28), 92), (date(2027, 10, 31), 100)])
def test_the_days_of_the_clock_changes(new_operator, format, day, count):
    operator = new_operator("monthly", f"{day:%Y-%m}-02 12:00", keys={"schedule.format": format})
    add_band(operator, 1, 7)
    operator.cli("schedule", "--from", day, "--to", day)
    assert sent_schedules(operator)[day].series[0].power_kw == (7,) * count


@pytest.mark.parametrize("format", ["ess", "cim"])
@pytest.mark.parametrize("day", [date(2027, 3, 27), date(2027, 3, 28), date(2027, 10, 31)])
def test_schedules_copies_and_later_versions_pass_the_schema(new_operator, format, day):
    operator = new_operator("monthly", f"{day:%Y-%m}-02 12:00", keys={"schedule.format": format})
    add_band(operator, 1, 7)
    plant = {"profile": "SEP", "generating": True, "plant_type": "chp", "net_power_kw": Decimal(50)}
    operator.add_point(malo(3), annual_kwh=Decimal(250_000), **plant)
    ask_for_copy(operator, BERGLICHT)
    operator.cli("schedule", "--from", day, "--to", day)
    change(operator, 1, day, FOREVER, **AUEN)
    operator.tick()
    documents = [content for row, content in operator.sent() if row.kind == "schedule"]
    assert len(documents) == 4
    for content in documents:
        assert_valid(content)


def test_a_change_sends_just_its_days_and_raises_just_its_series(february):
    change(february, 1, feb(10), feb(12), annual_kwh=Decimal(110 * 8760))
    february.tick("2027-01-26 09:00")
    schedules = sent_schedules(february)
    assert {day: schedule.version for day, schedule in schedules.items()} == {feb(10): 2, feb(11): 2}
    assert levels(schedules[feb(10)]) == {AUEN_IN: (1, 30), BERG_IN: (2, 110), "CONSUMPTION": (2, 140)}


def test_a_series_that_loses_its_points_is_sent_as_zeros(february):
    change(february, 1, feb(28), FOREVER, **AUEN)
    february.tick()
    (schedule,) = sent_schedules(february).values()
    assert levels(schedule) == {AUEN_IN: (2, 130), BERG_IN: (2, 0), "CONSUMPTION": (1, 130)}


def test_feed_in_is_a_series_of_its_own_from_its_first_day(february):
    plant = {"profile": "SEP", "generating": True, "plant_type": "chp", "net_power_kw": Decimal(50)}
    february.add_point(malo(3), feb(27), annual_kwh=Decimal(250_000), **plant)
    february.tick()
    schedules = sent_schedules(february)
    assert list(schedules) == [feb(27), feb(28)]
    series = {one.identity: one for one in schedules[feb(27)].series}
    feed_in, production = series[f"OUT_{BERGLICHT_BK}"], series["PRODUCTION"]
    assert (feed_in.power_kw[0], feed_in.power_kw[48]) == (28, 31)  # 27.968 at night, 31.201 by day
    assert (feed_in.in_party, production.out_party) == (BERGLICHT_BK, "11XFC-PROD-----E")
    assert production.power_kw == feed_in.power_kw
    assert (series[BERG_IN].version, series[BERG_IN].power_kw[0]) == (1, 100)


def test_a_copy_shows_only_the_suppliers_own_share(operator):
    add_band(operator, 3, 5, supplier=AUENSTROM)  # in Berglicht's Bilanzkreis
    ask_for_copy(operator, BERGLICHT)
    operator.tick("2027-01-24 08:00")
    sent = operator.sent()
    assert levels(sent_schedules(operator, "tso", sent)[feb(1)])[BERG_IN] == (1, 105)
    assert levels(sent_schedules(operator, BERGLICHT, sent)[feb(1)]) == {BERG_IN: (1, 100)}
    assert not sent_schedules(operator, AUENSTROM, sent)

    change(operator, 3, feb(1), FOREVER, annual_kwh=Decimal(6 * 8760))
    ask_for_copy(operator, AUENSTROM)
    operator.tick("2027-01-25 08:00")
    sent = operator.sent()
    assert not sent_schedules(operator, BERGLICHT, sent)
    assert levels(sent_schedules(operator, AUENSTROM, sent)[feb(28)]) == {AUEN_IN: (1, 30), BERG_IN: (1, 6)}


def test_under_gpke_a_supplier_gets_a_forecast_as_each_gate_opens_and_the_tso_nothing(new_operator):
    operator = new_operator("gpke", "2027-01-21 12:00")
    add_band(operator, 1, 100)
    ask_for_copy(operator, BERGLICHT)
    operator.tick("2027-01-24 08:00")
    sent = operator.sent()
    assert max(sent_schedules(operator, BERGLICHT, sent)) == feb(24)  # 31 days ahead
    assert not sent_schedules(operator, "tso", sent)
    operator.tick("2027-01-26 00:00")
    assert list(sent_schedules(operator, BERGLICHT)) == [feb(25), feb(26)]


def test_a_bilanzkreis_that_turns_to_mabis_is_zeroed_while_the_gate_is_open(february):
    edit_settings(february, balancing={"exceptions": [{"bilanzkreis": AUENSTROM_BK, "report": "mabis"}]})
    february.tick("2027-02-20 12:00")
    schedules = sent_schedules(february)
    assert min(schedules) == feb(19)
    assert levels(schedules[feb(19)]) == {AUEN_IN: (2, 0), BERG_IN: (1, 100), "CONSUMPTION": (2, 100)}
    assert not february.tasks("schedule.after-gate")


def test_after_the_last_gate_a_task_shows_the_difference(february):
    february.tick("2027-02-04 15:59")
    change(february, 1, feb(1), feb(5), annual_kwh=Decimal(110 * 8760))
    february.tick()
    assert list(sent_schedules(february)) == [feb(3), feb(4)]
    (text,) = february.task_texts()
    assert "2027-02-01 to 2027-02-02" in text
    assert f"{BERGLICHT_BK} slp: 4800.000 → 5280.000 kWh (+480.000)" in text
    assert february.cli("schedule", "--from", feb(1), "--to", feb(1)).status == 1

    change(february, 1, feb(1), feb(3), annual_kwh=Decimal(100 * 8760))
    february.tick()
    assert not february.tasks()


def test_after_downtime_each_missed_month_goes_out_once_and_closed_days_raise_a_task(operator):
    operator.tick("2027-02-25 10:00")
    schedules = sent_schedules(operator)
    assert list(schedules) == [feb(day) for day in range(24, 29 + 31)]
    assert {schedule.version for schedule in schedules.values()} == {1}
    (task,) = operator.tasks("schedule.after-gate")
    assert task.details["days"][0] == "2027-02-01 to 2027-02-23"
    operator.tick("2027-02-25 10:05")
    assert not sent_schedules(operator)


def test_a_group_without_temperatures_does_not_stop_the_others(operator):
    add_heating(operator, 3, 24)
    operator.tick("2027-01-24 08:00")
    assert levels(sent_schedules(operator)[feb(1)])[BERG_IN] == (1, 100)
    (task,) = operator.tasks("schedule.incomplete")
    assert task.details["groups"] == [f"{BERGLICHT_BK} tlp"]
    assert "10857" in task.details["reasons"][0]

    add_temperatures(operator, feb(-2), feb(3), 8, TemperatureSource.FORECAST)
    operator.tick()
    schedules = sent_schedules(operator)
    assert list(schedules) == [feb(1), feb(2)]
    assert levels(schedules[feb(1)])[BERG_IN] == (2, 110)
    assert operator.tasks("schedule.incomplete")[0].details["days"][0] == "2027-02-03 to 2027-02-28"

    add_temperatures(operator, feb(-2), feb(29), 3)
    operator.tick()
    assert levels(sent_schedules(operator)[feb(1)])[BERG_IN] == (3, 115)
    assert not operator.tasks()


def test_a_group_that_loses_its_data_keeps_its_last_values_and_their_revision(february):
    with february.read() as snapshot:
        first_revision = snapshot.revision
    change(february, 1, feb(5), feb(6), annual_kwh=None)
    change(february, 2, feb(5), feb(6), annual_kwh=Decimal(31 * 8760))
    february.tick()
    assert levels(sent_schedules(february)[feb(5)]) == {AUEN_IN: (2, 31), BERG_IN: (1, 100), "CONSUMPTION": (2, 131)}
    with february.read() as snapshot:
        assert set(sent_revisions(snapshot, feb(5), feb(6))) == {
            (feb(5), feb(6), None, None, snapshot.revision),
            (feb(5), feb(6), BERGLICHT_BK, "slp", first_revision),
        }


def test_a_change_too_small_to_send_still_counts_for_settlement_until_the_gate(february):
    with february.read() as snapshot:
        first_revision = snapshot.revision
    february.tick("2027-02-11 17:00")
    change(february, 1, feb(1), FOREVER, supplier=AUENSTROM)
    february.tick()
    assert not sent_schedules(february)
    with february.read() as snapshot:
        assert sent_revisions(snapshot, date(2027, 1, 1), date(2027, 4, 1)) == [
            (feb(1), feb(11), None, None, first_revision),
            (feb(11), feb(29), None, None, snapshot.revision),
        ]


def test_every_series_recomputes_from_its_revision(february):
    february.add_point(malo(3), annual_kwh=Decimal(900_000))
    february.tick()
    change(february, 3, feb(1), FOREVER, profile="G0")
    february.tick()
    with february.read() as snapshot:
        versions = schedule_versions(snapshot, feb(7), feb(8))
        assert [version.version for version in versions] == [1, 2, 3]
        for series in (one for version in versions for one in schedule_series(snapshot, version)):
            sums = partial_sums(snapshot.as_of(series.revision), feb(7), feb(8))
            assert series.power_kw.tolist() == sums.rounded()[series.group].tolist()


def test_frequent_changes_are_collected_so_that_the_versions_last_until_the_gate(february, monkeypatch):
    monkeypatch.setattr(sending, "_PROMPT_VERSIONS", 1)
    for kw in (101, 102):
        change(february, 1, feb(1), feb(2), annual_kwh=Decimal(kw * 8760))
        february.tick("2027-01-24 08:13")  # 224 hours to the gate, for 999 versions: one in 13.5 minutes
    assert not sent_schedules(february)
    february.tick("2027-01-24 08:14")
    assert levels(sent_schedules(february)[feb(1)])[BERG_IN] == (2, 102)


def test_points_in_our_own_bilanzkreis_are_not_nominated(operator):
    add_band(operator, 3, 9, bilanzkreis="11XTALGRUNDNETZB")
    result = operator.cli("schedule", "--from", feb(1), "--to", feb(1))
    assert result.status == 1
    assert "cannot deliver to itself" in result.err
    assert levels(sent_schedules(operator)[feb(1)])["CONSUMPTION"] == (1, 130)
