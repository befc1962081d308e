"""A settlement with loops and dictionaries, one point and one quarter-hour at a time. It imports no product code."""

import csv
from datetime import UTC, date, datetime, timedelta
from decimal import ROUND_HALF_UP, Decimal
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from zoneinfo import ZoneInfo

BERLIN = ZoneInfo("Europe/Berlin")
EASTER = {2026: date(2026, 4, 5), 2027: date(2027, 3, 28), 2028: date(2028, 4, 16)}


def days(first, end):
    return [first + timedelta(days=n) for n in range((end - first).days)]


def is_bavarian_holiday(day):
    fixed = (day.month, day.day) in [(1, 1), (1, 6), (5, 1), (10, 3), (11, 1), (12, 25), (12, 26)]
    return fixed or (day - EASTER[day.year]).days in (-2, 1, 39, 50, 60)


@cache
def table():
    path = Path(find_spec("demandlib").origin).parent / "bdew/bdew_data/selp_series.csv"
    with path.open() as file:
        return {(row["period"], row["weekday"], row[""][11:16]): row for row in csv.DictReader(file)}


@cache
def wall_clock(day):
    """The time that German clocks show at the start of each quarter-hour."""
    instant = datetime(day.year, day.month, day.day, tzinfo=BERLIN).astimezone(UTC)
    times = []
    while instant.astimezone(BERLIN).date() == day:
        times.append(f"{instant.astimezone(BERLIN):%H:%M}")
        instant += timedelta(minutes=15)
    return times


@cache
def table_kwh(profile, day):
    """The wall-clock time and the energy of each quarter-hour, before scaling."""
    when = (day.month, day.day)
    season = (
        "winter" if when >= (11, 1) or when <= (3, 20) else "summer" if (5, 15) <= when <= (9, 14) else "transition"
    )
    weekday = 7 if is_bavarian_holiday(day) else day.isoweekday()
    if weekday != 7 and when in [(12, 24), (12, 31)]:
        weekday = 6
    t = day.timetuple().tm_yday
    polynomial = Decimal(-392 * t**4 + 320_000 * t**3 - 70_200_000 * t**2 + 2_100_000_000 * t) / 10**12 + Decimal(
        "1.24"
    )
    factor = float(rounded(polynomial, "0.0001")) if profile == "H0" else 1
    return [
        (time, float(table()[season, str(weekday), time][profile.lower()]) * factor / 4) for time in wall_clock(day)
    ]


@cache
def year_kwh(profile, year):
    return sum(kwh for day in days(date(year, 1, 1), date(year + 1, 1, 1)) for _, kwh in table_kwh(profile, day))


def day_kwh(profile, annual_kwh, day, nt_only=False):
    """NT is from 22:00 to 06:00."""
    kwh = sum(kwh for time, kwh in table_kwh(profile, day) if not nt_only or time >= "22:00" or time < "06:00")
    return kwh * annual_kwh / year_kwh(profile, day.year)


def period_kwh(profile, annual_kwh, first, end, nt_only=False):
    return sum(day_kwh(profile, annual_kwh, day, nt_only) for day in days(first, end))


def rounded(value, places="1"):
    return Decimal(str(value)).quantize(Decimal(places), ROUND_HALF_UP)


def on(history, day):
    """`history` lists (first day, supplier, profile, forecast) in order."""
    return [entry for entry in history if entry[0] <= day][-1][1:]


def by_supplier(as_sent, as_supplied, first, end, measured_kwh):
    """Balanced and measured kWh of one reading, for each supplier."""
    balanced, expected = {}, {}
    for day in days(first, end):
        for history, sums in ((as_sent, balanced), (as_supplied, expected)):
            supplier, profile, forecast = on(history, day)
            sums[supplier] = sums.get(supplier, 0) + day_kwh(profile, forecast, day)
    return {
        supplier: (balanced.get(supplier, 0), measured_kwh * expected.get(supplier, 0) / sum(expected.values()))
        for supplier in {*balanced, *expected}
    }


def net_eur(balanced_kwh, measured_kwh, ct_per_kwh):
    kwh = rounded(rounded(balanced_kwh, "0.001") - rounded(measured_kwh, "0.001"))
    return rounded(kwh * Decimal(ct_per_kwh) / 100, "0.01")
