"""A table of typical days, fitted by least squares to the load that a customer group is left with.

For each day type and clock time, the value is a constant and two harmonics over the months. That makes five
numbers in place of twelve, so the table follows the seasons but not one month's weather, and can be judged on a
month that it has not seen.
"""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from adapter.calendar import SLOTS, DayType, Grid, Holidays
from adapter.errors import Refused
from adapter.profile_choice.rules.costs import energy_ratio
from adapter.profiles.rules import standard
from adapter.profiles.rules.base import Flags, Floats
from adapter.profiles.rules.tables import MONTHS, NOMINAL_KWH, TypicalDays
from messages.text import _

MIN_DAYS_A_MONTH = 14

_ANGLES = 2 * np.pi * np.arange(len(MONTHS)) / len(MONTHS)
_HARMONICS = np.column_stack([np.ones(len(MONTHS)), *(wave(n * _ANGLES) for n in (1, 2) for wave in (np.cos, np.sin))])


@dataclass(frozen=True, eq=False)
class Sample:
    """A value for each quarter-hour of the grid."""

    grid: Grid
    holidays: Holidays
    residual_kw: Floats  # of all profile customers; NaN is a gap
    group_kw: Floats  # the group's present profile load
    others_kw: Floats  # that of all other groups
    weight: Floats  # the group's forecasts in kWh a year, times the day factor
    dynamised: bool

    @property
    def months(self) -> Floats:
        return self.grid.spread(np.array([day.month for day in self.grid.days], dtype=np.float64))

    @property
    def usable(self) -> Flags:
        return ~np.isnan(self.residual_kw + self.group_kw + self.others_kw) & (self.weight > 0)


def check_length(sample: Sample) -> None:
    """A table is for the whole year, so each calendar month has to be in the data."""
    whole = sample.grid.sum_by_day(sample.usable.astype(np.float64)) == sample.grid.lengths
    counts = Counter(day.month for day, is_whole in zip(sample.grid.days, whole, strict=True) if is_whole)
    if short := [month for month in MONTHS if counts[month] < MIN_DAYS_A_MONTH]:
        raise Refused(
            _(
                "The data is too short to fit a table: each calendar month needs {least} days with points on the "
                "profile and without gaps. These months have fewer: {months}",
                least=MIN_DAYS_A_MONTH,
                months=short,
            )
        )


def fit_table(sample: Sample, held_out: int | None = None) -> TypicalDays:
    """Nothing of the calendar month `held_out` is looked at. The table holds the nominal energy."""
    grid, seen = sample.grid, sample.usable & (sample.months != held_out)
    # An error in the forecasts' energy is spread over all groups, or this one's shape would have to absorb it.
    ratio = energy_ratio(sample.residual_kw[seen], (sample.group_kw + sample.others_kw)[seen])
    if ratio <= 0:
        raise Refused(_("The residual holds no energy. Check the grid series with `balance series`"))
    left_kw = (sample.residual_kw / ratio - sample.others_kw)[seen]
    types = grid.spread(np.array([tuple(DayType).index(sample.holidays.day_type(day)) for day in grid.days]))
    cells = (types * SLOTS + grid.slots)[seen]
    design = _HARMONICS[sample.months[seen].astype(int) - 1] * sample.weight[seen, None]
    weights = [np.linalg.lstsq(design[own := cells == cell], left_kw[own])[0] for cell in range(len(DayType) * SLOTS)]
    shape = (_HARMONICS @ np.array(weights).T).clip(min=0).reshape(len(MONTHS), len(DayType), SLOTS)
    energy_kwh = standard.roll_out(TypicalDays(shape, sample.dynamised), grid.start.year, sample.holidays).energy_kwh
    return TypicalDays((shape * NOMINAL_KWH / energy_kwh).round(3), sample.dynamised)
