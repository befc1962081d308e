"""German legal time, the quarter-hour grid, and the day types and seasons of the load profiles."""

from adapter.calendar.daytypes import STATES, DayType, Holidays, Season, season
from adapter.calendar.grid import (
    BERLIN,
    DAY,
    QUARTER_HOUR,
    SLOTS,
    Grid,
    at,
    days,
    local_day,
    midnight,
    month_start,
    months,
    quarter_hours,
)

__all__ = [
    "BERLIN",
    "DAY",
    "QUARTER_HOUR",
    "SLOTS",
    "STATES",
    "DayType",
    "Grid",
    "Holidays",
    "Season",
    "at",
    "days",
    "local_day",
    "midnight",
    "month_start",
    "months",
    "quarter_hours",
    "season",
]
