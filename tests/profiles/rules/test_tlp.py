from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import DAY, midnight
from adapter.errors import Refused
from adapter.profiles.rules import tlp
from adapter.profiles.rules.family import CurveFamily, FamilyUnit
from adapter.profiles.rules.switching_times import Window
from adapter.profiles.rules.temperatures import HOUR, DailyMean, Temperatures, TemperatureSource, daily_mean
from adapter.profiles.rules.tlp import CurveTemperature, TlpParameters
from tests.profiles.sums.support import FEB_1, flat_family


def heating_day(means, **parameters):
    days = (FEB_1 - back * DAY for back in range(4))
    known = {
        day: DailyMean(day, Decimal(text), TemperatureSource.MEASURED)
        for day, text in zip(days, means.split(), strict=False)
    }
    return tlp.heating_day(FEB_1, known, TlpParameters(**parameters))


@pytest.mark.parametrize(
    ("means", "equivalent", "tmz", "degree"),
    [
        ("2.0 3.1 4.4 5.0", "2.8", "15.2", 3),
        ("-2.5 -2.5 -2.4 -2.0", "-2.5", "20.5", -3),
        ("0.5 0.4 0.4 0.4", "0.5", "17.5", 1),
        ("21.0 19.5 18.0 16.0", "19.9", "0.0", 20),
    ],
)
def test_worked_values(means, equivalent, tmz, degree):
    day = heating_day(means)
    assert (str(day.equivalent), str(day.tmz), day.degree) == (equivalent, tmz, degree)


def test_other_readings_of_the_terms():
    assert heating_day("0.5 0.4 0.4 0.4", curve_temperature=CurveTemperature.UNROUNDED).degree == 0
    assert heating_day("2.0 3.1 4.4 5.0", curve_temperature=CurveTemperature.DAILY_MEAN).degree == 2
    assert heating_day("21 21 21 21", reference=Decimal(17), limit=Decimal(1)).tmz == 1
    assert heating_day("15 0 0 0", weights=tuple(map(Decimal, (8, 4, 2, 1)))).equivalent == 8
    assert heating_day("0.5 0.4 0.4 0.4", tmz_decimals=0).tmz == 18


def test_a_missing_day_is_named():
    day = heating_day("2.0 3.1 4.4")
    assert (day.equivalent, day.degree, day.missing) == (None, None, [date(2027, 1, 29)])


def test_specific_work():
    assert tlp.specific_work(Decimal(9400), Decimal("3217.4")) == Decimal("2.922")
    with pytest.raises(Refused, match="TMZ sum is zero"):
        tlp.specific_work(Decimal(100), Decimal(0))


def test_common_metering_shifts_a_share_of_ht_but_never_more_than_nt():
    assert tlp.split_common_metering(Decimal(3000), Decimal(9000), Decimal(25)) == (3750, 8250)
    assert tlp.split_common_metering(Decimal(3000), Decimal(500), Decimal(25)) == (3500, 0)


@pytest.mark.parametrize(("day", "hours"), [(date(2027, 3, 28), 23), (FEB_1, 24), (date(2027, 10, 31), 25)])
def test_the_mean_is_that_of_the_german_day(day, hours):
    hourly = {midnight(day) + hour * HOUR: Decimal(hour) for hour in range(-1, 26)}
    by_day = Temperatures("1", hourly=hourly).hours_by_day()
    assert daily_mean(by_day[day]) == Decimal(hours - 1) / 2
    assert daily_mean(by_day[day - DAY]) is None


@pytest.mark.parametrize("value", ["-999", "275.3", "NaN"])
def test_what_is_no_air_temperature_is_refused(value):
    with pytest.raises(Refused, match="not an air temperature"):
        Temperatures("1", daily={FEB_1: Decimal(value)})


@pytest.mark.parametrize(("unit", "value"), [("K/h", 0.5), ("kW@300", 150), ("kWh@300", 37.5)])
def test_normalisations_give_the_same_power(unit, value):
    family = CurveFamily.of({0: [value] * 96, 1: [0] * 96}, FamilyUnit(unit))
    assert 3 * family.kw_per_weight[0, 0] == pytest.approx(1.5)


def test_beyond_the_family_the_end_curve_applies():
    assert [flat_family().clamp(degree) for degree in (-20, 3, 25)] == [-12, 3, 18]


def test_a_family_with_a_hole_is_refused():
    with pytest.raises(Refused, match="1 °C: no curve"):
        CurveFamily.of({0: [1] * 96, 2: [1] * 96})


def test_load_outside_the_release_times():
    assert tlp.load_outside(flat_family(), [Window.parse("22:00-06:00")]) == (Window.parse("06:00-22:00"),)
