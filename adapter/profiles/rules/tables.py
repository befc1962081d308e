"""The tables behind standard profiles. Power is in W for a nominal 1,000 kWh a year, as in 1999.

BDEW's 2025 tables give kWh per quarter-hour for 1 GWh a year; four times that is the same unit.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from adapter.calendar import SLOTS, DayType, Grid, Season, season
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, frozen_values
from adapter.wording import word
from messages.text import _, joined

NOMINAL_KWH = 1000
MONTHS = tuple(range(1, 13))

Period = Season | int  # a season, or a month from 1 to 12


@dataclass(frozen=True, eq=False)
class TypicalDays:
    """One day of 96 values for each season or month, and each day type."""

    watts: Floats  # [period, day type, slot], in the order of `periods` and of DayType
    dynamised: bool = False  # the day factors apply

    def __post_init__(self) -> None:
        object.__setattr__(self, "watts", frozen_values(self.watts, _("The table")))
        if self.watts.shape not in {(count, len(DayType), SLOTS) for count in (len(Season), len(MONTHS))}:
            raise Refused(
                _("A table has 3 seasons or 12 months, 3 day types and 96 rows, not {shape}", shape=self.watts.shape)
            )
        if not self.watts.any():
            raise Refused(_("The table holds nothing but zeros"))

    @classmethod
    def of(
        cls, columns: Mapping[tuple[Period, DayType], Sequence[float] | Floats], *, dynamised: bool = False
    ) -> "TypicalDays":
        """Build the table from its 9 or 36 columns, each of which starts at 00:00."""
        by_season = any(isinstance(period, Season) for period, __ in columns)
        periods: Sequence[Period] = tuple(Season) if by_season else MONTHS
        wanted = [(period, day_type) for period in periods for day_type in DayType]
        problems = [_("{label}: no column", label=_label(*key)) for key in wanted if key not in columns]
        problems += [
            _("{label}: does not fit the other columns", label=_label(*key)) for key in columns if key not in wanted
        ]
        problems += [
            _("{label}: 96 values expected, not {count}", label=_label(*key), count=len(values))
            for key, values in columns.items()
            if len(values) != SLOTS
        ]
        if problems:
            raise Refused(_("The table of typical days is incomplete"), problems)
        watts = np.array([columns[key] for key in wanted], dtype=np.float64)
        return cls(watts.reshape(len(periods), len(DayType), SLOTS), dynamised)

    @classmethod
    def every_day(cls, watts: Sequence[float] | Floats, *, dynamised: bool = False) -> "TypicalDays":
        """The same 96 values all year."""
        return cls.of({(part, day_type): watts for part in Season for day_type in DayType}, dynamised=dynamised)

    @property
    def periods(self) -> tuple[Period, ...]:
        return tuple(Season) if len(self.watts) == len(Season) else MONTHS

    def column(self, period: Period, day_type: DayType) -> Floats:
        column: Floats = self.watts[self.periods.index(period), tuple(DayType).index(day_type)]
        return column


@dataclass(frozen=True, eq=False)
class YearSeries:
    """Every quarter-hour of one calendar year, in the order in which they pass."""

    year: int
    watts: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "watts", frozen_values(self.watts, _("The year series")))
        if self.watts.shape != (expected := len(Grid.year(self.year)),):
            raise Refused(
                _(
                    "The series has {size:,} values; for {year}, {expected:,} are expected",
                    size=self.watts.size,
                    year=self.year,
                    expected=expected,
                )
            )
        if not self.watts.any():
            raise Refused(_("The year series holds nothing but zeros"))


@dataclass(frozen=True, eq=False)
class DayFactors:
    """An operator's own factor for each day of the year, from 1 January. It replaces BDEW's formula.

    Like the formula it counts days, so 1 March is day 61 in a leap year. A table of 365 uses its last
    factor for day 366 as well.
    """

    factors: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "factors", frozen_values(self.factors, _("The table of day factors")))
        if self.factors.shape not in {(365,), (366,)}:
            raise Refused(_("The table has {size} day factors; 365 or 366 are expected", size=self.factors.size))
        if not self.factors.any():
            raise Refused(_("The table of day factors holds nothing but zeros"))

    def for_year(self, year: int) -> Floats:
        return np.take(self.factors, np.arange(len(Grid.year(year).days)), mode="clip")


def period_of(day: date, periods: tuple[Period, ...]) -> Period:
    """The day's month or season, whichever a table goes by."""
    return day.month if periods == MONTHS else season(day)


def _label(period: Period, day_type: DayType) -> str:
    when = word(period) if isinstance(period, Season) else _("month {month}", month=period)
    return joined((when, word(day_type)))
