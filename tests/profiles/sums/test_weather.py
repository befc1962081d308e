from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import DAY, midnight
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.family import FamilyUnit
from adapter.profiles.rules.temperatures import HOUR, Temperatures, TemperatureSource
from adapter.profiles.sums import Curves
from adapter.register import PointData
from tests.profiles.sums.support import FEB_1, MARCH_1, flat_family, load_family, load_temperatures

YEAR = (date(2027, 1, 1), date(2028, 1, 1))


def best(operator, day=FEB_1):
    with operator.read() as snapshot:
        mean = profiles.daily_means(snapshot, "10857", day, day + DAY).get(day)
    return mean and (str(mean.celsius), mean.source)


def test_better_data_takes_over_and_worse_never_does(new_operator):
    operator = new_operator()
    assert best(operator) is None
    for year, celsius in ((2025, "1.0"), (2026, "-2.5"), (2028, "20")):
        load_temperatures(operator, date(year, 2, 1), date(year, 2, 2), celsius)
    assert best(operator) == ("-0.8", "calendar-mean")
    load_temperatures(operator, FEB_1, MARCH_1, "3", TemperatureSource.FORECAST)
    assert best(operator) == ("3.0", "forecast")
    with operator.write() as work:
        profiles.substitute_temperature(work, "10857", FEB_1, Decimal("4.2"), "neighbouring station")
    assert best(operator) == ("4.2", "substitute")
    load_temperatures(operator, FEB_1, MARCH_1, "5.04", station="010857")
    load_temperatures(operator, FEB_1, MARCH_1, "9", TemperatureSource.FORECAST)
    assert best(operator) == ("5.0", "measured")
    with pytest.raises(Refused, match=r"measured 5\.0"), operator.write() as work:
        profiles.substitute_temperature(work, "10857", FEB_1, Decimal(1), "feels colder")


def test_the_leap_day_falls_back_on_the_day_before(new_operator):
    operator = new_operator()
    load_temperatures(operator, MARCH_1 - DAY, MARCH_1, "2")
    assert best(operator, date(2028, 2, 29)) == ("2.0", "calendar-mean")


def test_two_files_complete_a_day_and_a_repeat_changes_nothing(new_operator):
    operator = new_operator()

    def save(hours, celsius):
        hourly = {midnight(FEB_1) + hour * HOUR: Decimal(celsius) for hour in hours}
        with operator.write() as work:
            return profiles.save_temperatures(work, Temperatures("10857", hourly=hourly))

    assert "hours are missing, on 2027-02-01" in save(range(18), 2).warnings[0]
    assert best(operator) is None
    assert save(range(18, 24), 6).warnings == ()
    assert best(operator) == ("3.0", "measured")
    assert not save(range(18), 2).changed


def test_a_forecast_touches_the_three_days_after_it(new_operator):
    operator = new_operator()
    with operator.read() as snapshot:
        before = snapshot.revision
    load_temperatures(operator, FEB_1, FEB_1 + DAY, "3", TemperatureSource.FORECAST)
    with operator.read() as snapshot:
        assert snapshot.revisions.touched_since(before) == [(None, FEB_1, date(2027, 2, 5))]


@pytest.fixture
def heated(new_operator):
    """Every day has a TMZ of 10 K."""
    operator = new_operator(keys={"tlp.station": "10857", "tlp.shift_percent": 25, "tlp.norm_year_tmz": 3000})
    load_family(operator)
    load_temperatures(operator, date(2026, 12, 1), YEAR[1], "8")
    with operator.write() as work:
        yield work


def test_a_reading_proposes_the_specific_work(heated):
    data = PointData(profile="NS0")
    assert profiles.propose(heated, data, FEB_1, MARCH_1, Decimal(1000)).specific_work == Decimal("3.571")
    with pytest.raises(Refused, match="no temperature for 2026-11-28 to 2026-11-30"):
        profiles.propose(heated, data, date(2026, 12, 1), FEB_1, Decimal(1000))


def test_a_reading_of_a_common_meter_is_split(heated):
    data = PointData(profile="H0", heating_profile="NS0")
    proposed = profiles.propose(heated, data, *YEAR, Decimal(12_000), Decimal(9000))
    assert (proposed.annual_kwh, proposed.specific_work) == (3750, Decimal("2.260"))  # 8,250 kWh ÷ 3,650 K


def test_a_family_per_1000_kwh_is_scaled_by_adjusted_work(heated):
    profiles.save_profile(heated, "WP", replace(flat_family(), unit=FamilyUnit.KW_PER_1000_KWH))
    proposed = profiles.propose(heated, PointData(profile="WP"), *YEAR, Decimal(7300))
    assert proposed.annual_kwh == 6000  # 7,300 × 3,000 ÷ 3,650
    assert Curves(heated, FEB_1, MARCH_1).point_kw(proposed) == pytest.approx(6 * 10 / 24)


def test_a_part_of_a_year_is_projected_by_the_profile(new_operator):
    operator, epiphany = new_operator(), date(2027, 1, 6)
    with operator.read() as snapshot:
        kwh = Decimal("11.771299")
        proposed = profiles.propose(snapshot, PointData(profile="H0+3"), epiphany, epiphany + DAY, kwh, kwh / 4)
    assert (proposed.annual_kwh, proposed.annual_nt_kwh) == (3500, 875)
