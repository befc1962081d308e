from datetime import UTC, date, datetime, time

import pytest

from adapter.calendar import DAY, DayType, Grid, Holidays, Season, at, local_day, month_start, months, season


@pytest.mark.parametrize(
    ("day", "slots"),
    [
        (date(2026, 3, 29), [*range(8), *range(12, 96)]),
        (date(2026, 7, 1), [*range(96)]),
        (date(2026, 10, 25), [*range(12), *range(8, 96)]),
    ],
)
def test_the_wall_clock_picks_the_slot(day, slots):
    assert Grid(day, day + DAY).slots.tolist() == slots


def test_noon_in_july_lies_at_ten_utc():
    assert Grid(date(2026, 7, 1), date(2026, 7, 2)).starts()[48] == datetime(2026, 7, 1, 10, tzinfo=UTC)


def test_years_and_spans():
    assert (len(Grid.year(2027)), len(Grid.year(2028))) == (35_040, 35_136)
    october = Grid(date(2026, 10, 1), date(2026, 11, 1))
    assert len(october) == 2980
    assert october.span(date(2026, 10, 26), date(2027, 1, 1)) == slice(25 * 96 + 4, 2980)
    with pytest.raises(ValueError, match="is not between"):
        october.position(at(date(2026, 11, 1), time()))


def test_days_and_months():
    assert local_day(datetime(2026, 12, 31, 23, tzinfo=UTC)) == date(2027, 1, 1)
    assert month_start(date(2027, 1, 31), -2) == date(2026, 11, 1)
    first, cut, end = date(2027, 1, 30), date(2027, 2, 1), date(2027, 2, 3)
    assert list(months(first, end)) == [(first, cut), (cut, end)]


@pytest.mark.parametrize(
    ("last", "before", "after"),
    [
        (date(2027, 3, 20), Season.WINTER, Season.TRANSITION),
        (date(2027, 5, 14), Season.TRANSITION, Season.SUMMER),
        (date(2027, 9, 14), Season.SUMMER, Season.TRANSITION),
        (date(2027, 10, 31), Season.TRANSITION, Season.WINTER),
    ],
)
def test_season_edges(last, before, after):
    assert (season(last), season(last + DAY)) == (before, after)


@pytest.mark.parametrize(
    ("holidays", "day", "day_type"),
    [
        (Holidays("BY"), "2027-01-06", DayType.SUNDAY),
        (Holidays(), "2027-01-06", DayType.WORKDAY),
        (Holidays(), "2027-05-01", DayType.SUNDAY),  # a holiday on a Saturday
        (Holidays(), "2027-12-24", DayType.SATURDAY),
        (Holidays(), "2028-12-31", DayType.SUNDAY),
        (Holidays("BY"), "2028-08-15", DayType.WORKDAY),
        (Holidays("BY", ("08-15",)), "2028-08-15", DayType.SUNDAY),
        (Holidays("BY", ("2027-06-17",)), "2027-06-17", DayType.SUNDAY),
        (Holidays("BY", ("2027-06-17",)), "2026-06-17", DayType.WORKDAY),
    ],
)
def test_day_types(holidays, day, day_type):
    assert holidays.day_type(date.fromisoformat(day)) is day_type


@pytest.mark.parametrize("text", ["15.08.", "15-08", "02-30", "8-15"])
def test_a_misspelt_local_holiday_is_an_error(text):
    with pytest.raises(ValueError, match="MM-DD"):
        Holidays("BY", (text,))
