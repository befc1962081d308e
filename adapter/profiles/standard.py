"""Standard profiles: a table is laid on the calendar, dynamised, and scaled to the forecast.

Sources: VDEW, "Repräsentative Lastprofile" (1999), and BDEW's workbook of 2025.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

import numpy as np

from adapter.calendar import SLOTS, DayType, Grid, Holidays
from adapter.profiles.base import Floats, Unavailable, frozen_values
from adapter.profiles.rounding import round_array
from adapter.profiles.tables import NOMINAL_KWH, DayFactors, TypicalDays, YearSeries

# BDEW's dynamisation polynomial in the day of the year, highest power first.
_DYNAMISATION = (-3.92e-10, 3.2e-7, -7.02e-5, 2.1e-3, 1.24)
_DAY_TYPES = {day_type: position for position, day_type in enumerate(DayType)}


class Scaling(StrEnum):
    YEAR_SUM = "year-sum"  # each calendar year adds up to the forecast
    NOMINAL = "nominal"  # the table is taken to hold its nominal 1,000 kWh


@dataclass(frozen=True, eq=False)
class RolledYear:
    """A table on one calendar year, with the steps that lead to the curve."""

    grid: Grid
    table_watts: Floats  # for each quarter-hour, as the table gives it
    day_factors: Floats | None  # for each day
    energy_kwh: float  # of the year, with the day factors
    divisor_kwh: float
    kw: Floats  # for a forecast of 1 kWh a year


def dynamisation(year: int) -> Floats:
    """BDEW's factor for each day of the year, rounded to four decimals."""
    day_of_year = np.arange(1, len(Grid.year(year).days) + 1, dtype=np.float64)
    return round_array(np.polyval(_DYNAMISATION, day_of_year).astype(np.float64), 4)


def day_factors(table: TypicalDays | YearSeries, year: int, own: DayFactors | None) -> Floats | None:
    """The operator's own factors, else BDEW's for a dynamised table, else none."""
    if own is not None:
        return own.for_year(year)
    return dynamisation(year) if isinstance(table, TypicalDays) and table.dynamised else None


@lru_cache(maxsize=256)
def roll_out(
    table: TypicalDays | YearSeries,
    year: int,
    holidays: Holidays,
    scaling: Scaling = Scaling.YEAR_SUM,
    own_factors: DayFactors | None = None,
) -> RolledYear:
    grid = Grid.year(year)
    if isinstance(table, TypicalDays):
        table_watts = _typical_days_on(table, grid, holidays)
    else:
        table_watts = _series_on(table, grid, holidays)
    factors = day_factors(table, year, own_factors)
    watts = table_watts if factors is None else table_watts * grid.spread(factors)
    energy_kwh = float(watts.sum()) / 4000
    if not energy_kwh:
        raise Unavailable(f"its table gives no energy in {year}")
    divisor_kwh = energy_kwh if scaling is Scaling.YEAR_SUM else NOMINAL_KWH
    kw = frozen_values(watts / (1000 * divisor_kwh), "The curve")
    return RolledYear(grid, table_watts, factors, energy_kwh, divisor_kwh, kw)


def source_day(series: YearSeries, day: date, holidays: Holidays) -> date:
    """The day of a year series that stands for `day`.

    In another year it is the nearest day of the same day type, the earlier on a tie, so that both the
    season and the week keep their shape. Days on which the clocks change stand only for themselves.
    """
    if day.year == series.year:
        return day
    grid = Grid.year(series.year)
    wanted = _DAY_TYPES[holidays.day_type(day)]
    alike = np.flatnonzero((_day_types(grid, holidays) == wanted) & (grid.lengths == SLOTS))
    position = (date(series.year, day.month, 1) - grid.start).days + day.day - 1
    return grid.days[int(alike[np.abs(alike - position).argmin()])]


def _typical_days_on(table: TypicalDays, grid: Grid, holidays: Holidays) -> Floats:
    position = {period: number for number, period in enumerate(table.periods)}
    periods = [position[table.period_of(day)] for day in grid.days]
    return grid.lay(table.watts[periods, _day_types(grid, holidays)])


def _series_on(series: YearSeries, grid: Grid, holidays: Holidays) -> Floats:
    own = Grid.year(series.year)
    if grid == own:
        return series.watts
    return grid.lay(np.array([series.watts[own.span(source_day(series, day, holidays))] for day in grid.days]))


@lru_cache(maxsize=64)
def _day_types(grid: Grid, holidays: Holidays) -> np.typing.NDArray[np.int64]:
    return np.array([_DAY_TYPES[holidays.day_type(day)] for day in grid.days])
