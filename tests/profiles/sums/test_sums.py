import random
from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import DAY, Grid
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.profiles.sums import Curves, partial_sums
from adapter.register import FOREVER, PointData, Timeline
from tests.profiles.sums.support import (
    FEB_1,
    MARCH_1,
    add_heating,
    load_family,
    load_temperatures,
    malo,
    position,
    sums_of,
    with_both_sources,
)
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

SLP, TLP, FEED_IN = ((BERGLICHT_BK, kind) for kind in ("slp", "tlp", "feed-in"))


def add_band(operator, number, kw, **fields):
    """A point that takes `kw` in every quarter-hour of 2027."""
    operator.add_point(malo(number), profile="B0", annual_kwh=Decimal(kw) * 8760, **fields)


@pytest.mark.parametrize(
    ("clock", "h0", "g0", "l0", "whole_kw"),
    [
        ("00:00", 105.4292, 31.3106, 6.8771, 144),
        ("12:00", 195.5743, 111.3798, 14.4571, 321),
        ("19:00", 288.0589, 62.7647, 22.8349, 374),
    ],
)
@with_both_sources
def test_worked_sum(source, new_operator, clock, h0, g0, l0, whole_kw):
    operator = new_operator()
    source.load(operator, "H0", "G0", "L0")
    for number, (name, kwh) in enumerate([("H0", 1_000_000), ("H0", 250_000), ("G0", 480_000), ("L0", 95_000)]):
        operator.add_point(malo(number), profile=name, annual_kwh=Decimal(kwh))
    sums = sums_of(operator)
    at = position(sums.grid, FEB_1, clock)
    partial = {part.key.profile: sums.kw(part)[at] for part in sums.parts}
    assert partial == source.approx({"H0": h0, "G0": g0, "L0": l0}, 1e-4)
    assert sums.rounded()[SLP][at] == whole_kw


@pytest.mark.parametrize(("level", "whole_kw"), [("bilanzkreis", 3), ("supplier", 4)])
def test_rounding_level(new_operator, level, whole_kw):
    operator = new_operator(keys={"rounding.level": level})
    add_band(operator, 1, "0.5")
    add_band(operator, 2, "2.5", supplier=AUENSTROM)
    assert set(sums_of(operator).rounded()[SLP]) == {whole_kw}


def test_kinds_are_rounded_apart_and_never_netted(new_operator):
    operator = new_operator()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "4")
    add_band(operator, 1, "1.4")
    add_heating(operator, 2)  # 2.4 × 14 / 24 = 1.4 kW
    operator.add_point(malo(3), profile="SEP", annual_kwh=Decimal(18000), net_power_kw=Decimal(20), generating=True)
    assert {name: kw[48] for name, kw in sums_of(operator).rounded().items()} == {SLP: 1, TLP: 1, FEED_IN: 4}


def test_band_plants_are_computed_each_on_its_own_branch(new_operator):
    operator = new_operator()
    for number, (kw, kwh) in enumerate([(20, 18000), (20, 20000), (50, 250000)]):
        operator.add_point(malo(number), profile="SEP", annual_kwh=Decimal(kwh), net_power_kw=Decimal(kw))
    kw = sums_of(operator).by_bilanzkreis()[FEED_IN]
    assert (kw[48], kw[0]) == pytest.approx((4.03308 + 4.48120 + 31.20100, 1.63080 + 1.81200 + 27.96800))


def test_a_change_takes_effect_at_midnight(new_operator):
    operator = new_operator()
    add_band(operator, 1, 2)
    add_band(operator, 1, 5, start=FEB_1 + DAY, end=FEB_1 + 2 * DAY, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    rounded = sums_of(operator, FEB_1, FEB_1 + 3 * DAY).rounded()
    assert rounded[SLP].tolist() == [2] * 96 + [0] * 96 + [2] * 96
    assert rounded[AUENSTROM_BK, "slp"].tolist() == [0] * 96 + [5] * 96 + [0] * 96


@pytest.mark.parametrize(("holidays_by", "alike"), [("seat", True), ("point", False)])
def test_whose_holidays_count(new_operator, holidays_by, alike):
    operator = new_operator(keys={"calendar.holidays_by": holidays_by})
    operator.add_point(malo(1))
    operator.add_point(malo(2), state="HE", bilanzkreis=AUENSTROM_BK)
    epiphany = sums_of(operator, date(2027, 1, 6)).by_bilanzkreis()
    assert np.array_equal(epiphany[SLP], epiphany[AUENSTROM_BK, "slp"]) is alike


def test_common_metering_feeds_both_kinds(new_operator):
    operator = new_operator()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "3")
    add_heating(operator, 1, "3", profile="B0", annual_kwh=Decimal(8760), heating_profile="NS0")
    assert {name: kw.sum() / 4 for name, kw in sums_of(operator).by_bilanzkreis().items()} == pytest.approx(
        {SLP: 24, TLP: 45}
    )


def test_missing_temperatures_stop_only_their_own_sum_and_days(new_operator):
    operator = new_operator()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 29), FEB_1 + DAY, "4", TemperatureSource.FORECAST)
    add_band(operator, 1, 2)
    add_heating(operator, 2)
    add_heating(operator, 3, bilanzkreis=AUENSTROM_BK, end=FEB_1 + DAY)
    sums = sums_of(operator, FEB_1, FEB_1 + 3 * DAY)
    [failure] = sums.failures
    assert (failure.bilanzkreis, failure.kind, failure.days) == (*TLP, (FEB_1 + DAY, FEB_1 + 2 * DAY))
    assert "Station 10857 has no temperature for 2027-02-02 to 2027-02-03" in failure.reason
    assert set(sums.rounded()) == {SLP, (AUENSTROM_BK, "tlp")}
    assert sums.between(FEB_1).by_bilanzkreis()[TLP] == pytest.approx(1.4)


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"annual_kwh": None}, "on profile H0 have no annual_kwh"),
        ({"profile": "SEP"}, "on profile SEP have no net_power_kw"),
        ({"profile": "L1"}, "slp-adapter import profile"),
        ({"profile": "XY"}, "'XY' is unknown"),
    ],
)
def test_a_point_that_cannot_be_computed_never_counts_as_zero(new_operator, fields, reason):
    operator = new_operator()
    operator.add_point(malo(1))
    operator.add_point(malo(2), **fields)
    sums = sums_of(operator)
    assert reason in sums.failures[0].reason
    assert (BERGLICHT_BK, sums.failures[0].kind) not in sums.rounded()


def test_outages_zero_their_points_and_can_be_withdrawn(new_operator):
    operator = new_operator()
    add_band(operator, 1, 2)
    add_band(operator, 2, 5)
    with operator.write() as work:
        profiles.record_outage(work, [malo(2)], FEB_1 - DAY, FEB_1 + 2 * DAY, "storm")
        profiles.record_outage(work, [malo(2)], FEB_1 + DAY, FEB_1 + 3 * DAY, "repair")
        recorded = work.revision
        profiles.withdraw_outage(work, [malo(2)], FEB_1 + DAY, FEB_1 + 2 * DAY)
        assert work.revisions.touched_since(recorded) == [(BERGLICHT_BK, FEB_1 + DAY, FEB_1 + 2 * DAY)]
    end = FEB_1 + 4 * DAY
    assert sums_of(operator, FEB_1, end).rounded()[SLP][::96].tolist() == [2, 7, 2, 7]
    assert sums_of(operator, FEB_1, end, as_of=recorded).rounded()[SLP][::96].tolist() == [2, 2, 2, 7]


def test_an_outage_of_an_unknown_point_is_refused(new_operator):
    with pytest.raises(Refused, match=malo(9)), new_operator().write() as work:
        profiles.record_outage(work, [malo(9)], FEB_1, MARCH_1, "storm")


def test_as_of_ignores_all_that_was_learnt_later(new_operator):
    operator = new_operator()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "4", TemperatureSource.FORECAST)
    operator.add_point(malo(1), profile="H0+3")
    add_heating(operator, 2)
    then = sums_of(operator)

    load_temperatures(operator, date(2027, 1, 20), MARCH_1, "-6")
    operator.add_point(malo(1), profile="H0+3", annual_kwh=Decimal(9000))
    settings = operator.folder / "operator.toml"
    settings.write_text(settings.read_text("utf-8").replace('# scaling = "year-sum"', 'scaling = "nominal"'), "utf-8")
    with operator.write() as work:
        assert work.settings.profiles.scaling == "nominal"
        profiles.save_switching_times(work, SwitchingTimes("ZT1", FEB_1, (NtRule((Window.parse("20:00-05:00"),)),)))

    again, now = sums_of(operator, as_of=then.revision).by_bilanzkreis(), sums_of(operator).by_bilanzkreis()
    for name, kw in then.by_bilanzkreis().items():
        assert np.array_equal(again[name], kw)
        assert not np.allclose(now[name], kw)


def test_grouped_sums_equal_the_sum_of_each_points_own_curve(new_operator):
    operator = new_operator(keys={"calendar.holidays_by": "point", "tlp.station": "1"})
    grid, chance = Grid(date(2027, 10, 20), date(2027, 11, 5)), random.Random(7)
    load_family(operator)
    for station, celsius in (("1", "4"), ("2", "-3")):
        load_temperatures(operator, grid.start - 3 * DAY, grid.end, celsius, station=station)

    def some_data():
        profile = chance.choice(["H0", "H0+3", "G25+6", "NS0", "SEP", None])
        return PointData(
            *chance.choice([(AUENSTROM, AUENSTROM_BK), (BERGLICHT, AUENSTROM_BK), (BERGLICHT, "B"), (None, None)]),
            profile,
            annual_kwh=Decimal(chance.randrange(1, 30_000_000)) / 1000,
            specific_work=Decimal(chance.randrange(1, 9000)) / 1000,
            net_power_kw=Decimal(chance.randrange(5, 30)),
            heating_profile=chance.choice([None, "NS0"]) if profile == "H0" else None,
            station=chance.choice([None, "2", "002"]),
            state=chance.choice([None, "SN", "NW"]),
            postcode=chance.choice([None, "86899", "86916", "80331"]),
        )

    timelines = {
        malo(number): Timeline()
        .put(date(2027, 1, 1), FOREVER, some_data())
        .put(chance.choice(grid.days), grid.end + chance.randrange(2) * DAY, some_data())
        if number % 2
        else Timeline().put(date(2027, 1, 1), FOREVER, some_data())
        for number in range(300)
    }
    out_of_order, outage = list(timelines)[:40], (date(2027, 10, 25), date(2027, 11, 2))
    night = (NtRule((Window.parse("20:00-04:00"),)),)
    with operator.write() as work:
        work.register.save_many(timelines, quietly=True)
        profiles.save_switching_times(work, SwitchingTimes("ZT2", FEB_1, night, frozenset({"86899", "86916"})))
        profiles.record_outage(work, out_of_order, *outage, "flood")

        curves, expected = Curves(work, grid.start, grid.end), {}
        for point, timeline in timelines.items():
            for start, end, data in timeline.without(*outage) if point in out_of_order else timeline:
                for key, weight in curves.weights(data) if data.supplier else ():
                    total = expected.setdefault(
                        (data.bilanzkreis, data.supplier, curves.kind(key)), np.zeros(len(grid))
                    )
                    span = grid.span(start, min(end, grid.end))
                    total[span] += weight * curves.kw(key)[span]
        found = partial_sums(work, grid.start, grid.end).by_supplier()
        only_b = partial_sums(work, grid.start, grid.end, bilanzkreise=["B"]).by_supplier()

    assert len(found) == len(expected) == 9
    for name, kw in expected.items():
        assert found[name] == pytest.approx(kw, rel=1e-12)
    assert len(only_b) == 3
    assert all(np.array_equal(kw, found[name]) for name, kw in only_b.items())
