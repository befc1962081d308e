"""Standard profiles: a table is laid on the calendar, dynamised, and scaled to the forecast.

Sources: VDEW, "Repräsentative Lastprofile" (1999), and BDEW's workbook of 2025.
"""

from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import SLOTS, DayType, Grid, Holidays
from adapter.profiles.rules.base import Floats, Unavailable
from adapter.profiles.rules.rounding import round_array
from adapter.profiles.rules.tables import NOMINAL_KWH, DayFactors, Period, TypicalDays, YearSeries, period_of
from messages.text import _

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
    day_factors: Floats | None  # for each day
    energy_kwh: float  # of the year, with the day factors
    divisor_kwh: float
    kw: Floats  # for a forecast of 1 kWh a year


def dynamisation(year: int) -> Floats:
    """BDEW's factor for each day of the year, rounded to four decimals."""
    return round_array(unrounded_dynamisation(len(Grid.year(year).days)), 4)


def unrounded_dynamisation(days: int) -> Floats:
    return np.polyval(_DYNAMISATION, np.arange(1, days + 1, dtype=np.float64)).astype(np.float64)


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
    curve, factors = table_watts(table, grid, holidays), day_factors(table, year, own_factors)
    if factors is not None:
        curve *= grid.spread(factors)
    energy_kwh = float(curve.sum()) / 4000
    if not energy_kwh:
        raise Unavailable(_("its table gives no energy in {year}", year=year))
    divisor_kwh = energy_kwh if scaling is Scaling.YEAR_SUM else NOMINAL_KWH
    curve /= 1000 * divisor_kwh
    curve.flags.writeable = False  # it is shared by all who ask for this year
    return RolledYear(grid, factors, energy_kwh, divisor_kwh, curve)


def table_watts(table: TypicalDays | YearSeries, grid: Grid, holidays: Holidays) -> Floats:
    """The table's own value for each quarter-hour of a period within one year."""
    if isinstance(table, TypicalDays):
        return grid.lay(table.watts[_periods(grid, table.periods), _day_types(grid, holidays)])
    own = Grid.year(table.year)
    if grid.start.year == table.year:
        return table.watts[own.span(grid.start, grid.end)].copy()
    return grid.lay(np.array([table.watts[own.span(source_day(table, day, holidays))] for day in grid.days]))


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


@lru_cache(maxsize=64)
def _periods(grid: Grid, periods: tuple[Period, ...]) -> NDArray[np.int64]:
    return np.array([periods.index(period_of(day, periods)) for day in grid.days])


@lru_cache(maxsize=64)
def _day_types(grid: Grid, holidays: Holidays) -> NDArray[np.int64]:
    return np.array([_DAY_TYPES[holidays.day_type(day)] for day in grid.days])
