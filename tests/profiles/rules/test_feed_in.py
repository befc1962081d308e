from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import Grid
from adapter.profiles.rules.feed_in import FeedInBand
from adapter.profiles.sums import Curves
from adapter.register import PointData
from tests.profiles.sums.support import position

YEAR = Grid.year(2027)


def plant_kw(net_kw, annual_kwh):
    data = PointData(profile="SEP", annual_kwh=Decimal(annual_kwh), net_power_kw=Decimal(net_kw))
    return Curves(None, YEAR.start, YEAR.end).point_kw(data)


@pytest.mark.parametrize(
    ("net_kw", "annual_kwh", "high", "middle", "low", "kwh"),
    [
        (20, 18000, 4.03308, 1.63080, 0.84636, 18001.74),
        (20, 20000, 4.48120, 1.81200, 0.94040, 20001.94),
        (50, 250000, 31.20100, 27.96800, 26.91300, 250002.11),
    ],
)
def test_worked_values(net_kw, annual_kwh, high, middle, low, kwh):
    kw = plant_kw(net_kw, annual_kwh)
    for day, by_day, by_night in [
        ("03-20", high, middle),
        ("03-21", middle, low),
        ("09-14", middle, low),
        ("09-15", high, middle),
    ]:
        edges = [
            position(YEAR, date.fromisoformat(f"2027-{day}"), clock) for clock in ("06:45", "07:00", "18:45", "19:00")
        ]
        assert kw[edges] == pytest.approx([by_night, by_day, by_day, by_night], abs=5e-6)
    assert kw.sum() / 4 == pytest.approx(kwh, abs=5e-3)


@pytest.mark.parametrize("annual_kwh", [18_000, 120_000])
def test_a_part_of_the_year_gives_the_forecast_back(annual_kwh):
    spring = Grid(date(2027, 2, 1), date(2027, 5, 1))
    kwh = plant_kw(20, annual_kwh)[YEAR.span(spring.start, spring.end)].sum() / 4
    assert FeedInBand().forecast_for(kwh, 20, spring) == pytest.approx(annual_kwh)
