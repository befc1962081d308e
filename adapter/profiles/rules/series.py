"""Measured or assumed power in the grid, for the analytic method."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, Grid, local_day, midnight
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats
from messages.text import _


class SeriesRole(StrEnum):
    FEED_IN = "feed-in"  # from upstream grids and from plants
    LOSSES = "losses"
    METERED_LOAD = "metered-load"


@dataclass(frozen=True, eq=False)
class QuarterHourSeries:
    """Mean power in consecutive quarter-hours. NaN is a gap, which never counts as zero."""

    start: datetime  # of the first quarter-hour
    kw: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "kw", np.array(self.kw, dtype=np.float64))
        if self.start.tzinfo is None or self.start.timestamp() % QUARTER_HOUR.total_seconds():
            raise Refused(_("A series starts on a quarter-hour with a time zone, not at {start}", start=self.start))
        if self.kw.ndim != 1 or np.isnan(self.kw).all() or np.isinf(self.kw).any():
            raise Refused(_("The series has no values, or infinite ones"))

    def on_whole_days(self) -> tuple[Grid, Floats]:
        """The days it touches, and its values on them with gaps before and after."""
        first_day = local_day(self.start)
        before = (self.start - midnight(first_day)) // QUARTER_HOUR
        last = midnight(first_day) + (before + len(self.kw) - 1) * QUARTER_HOUR
        grid = Grid(first_day, local_day(last) + DAY)
        return grid, np.pad(self.kw, (before, len(grid) - before - len(self.kw)), constant_values=np.nan)
