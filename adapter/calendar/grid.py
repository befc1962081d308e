"""Days are German calendar days, instants are UTC, and periods are half-open."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cached_property, lru_cache
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from messages.text import _

BERLIN = ZoneInfo("Europe/Berlin")
DAY = timedelta(days=1)
QUARTER_HOUR = timedelta(minutes=15)
SLOTS = 96  # quarter-hours on the face of a 24-hour clock; slot 0 starts at 00:00

# The clocks change between 02:00 and 03:00, which are the slots 8 to 11.
_SLOTS_BY_LENGTH = {
    96: np.arange(SLOTS),
    92: np.r_[0:8, 12:SLOTS],
    100: np.r_[0:12, 8:SLOTS],
}

Value = TypeVar("Value", bound=np.generic)


def at(day: date, clock: time) -> datetime:
    """The instant at which German clocks show this time.

    A time that is shown twice in October means the first; one that is skipped in March, an hour later.
    """
    return datetime.combine(day, clock, BERLIN).astimezone(UTC)


def midnight(day: date) -> datetime:
    """The instant at which the day begins."""
    return at(day, time())


def local_day(instant: datetime) -> date:
    if instant.tzinfo is None:
        raise ValueError(f"{instant} has no time zone")
    return instant.astimezone(BERLIN).date()


def days(start: date, end: date) -> Iterator[date]:
    return map(date.fromordinal, range(start.toordinal(), end.toordinal()))


def month_start(day: date, months: int = 0) -> date:
    """The first of the day's month, or of the month that many later."""
    year, month = divmod(day.year * 12 + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def months(start: date, end: date) -> Iterator[tuple[date, date]]:
    """The period, cut at the first of each month."""
    while start < end:
        cut = min(month_start(start, 1), end)
        yield start, cut
        start = cut


@lru_cache(maxsize=8192)
def quarter_hours(day: date) -> int:
    """96, or 92 and 100 on the days when the clocks change."""
    return (midnight(day + DAY) - midnight(day)) // QUARTER_HOUR


@dataclass(frozen=True)
class Grid:
    """The quarter-hours of a period, in the order in which they pass. Every curve is an array on a grid."""

    start: date
    end: date

    def __post_init__(self) -> None:
        if self.start >= self.end:
            raise ValueError(_("the period from {start} to {end} is empty", start=self.start, end=self.end))

    @staticmethod
    @lru_cache(maxsize=16)
    def year(year: int) -> "Grid":
        return Grid(date(year, 1, 1), date(year + 1, 1, 1))

    def __len__(self) -> int:
        return int(self.offsets[-1])

    @cached_property
    def days(self) -> tuple[date, ...]:
        return tuple(days(self.start, self.end))

    @cached_property
    def lengths(self) -> NDArray[np.int64]:
        """The number of quarter-hours of each day."""
        return np.array([quarter_hours(day) for day in self.days], dtype=np.int64)

    @cached_property
    def offsets(self) -> NDArray[np.int64]:
        """Where each day begins, and after them where the last one ends."""
        return np.concatenate(([0], np.cumsum(self.lengths)))

    @cached_property
    def slots(self) -> NDArray[np.int64]:
        """The wall-clock slot, 0 to 95, of each quarter-hour."""
        return np.concatenate([_SLOTS_BY_LENGTH[length] for length in self.lengths.tolist()])

    @cached_property
    def day_numbers(self) -> NDArray[np.int64]:
        """For each quarter-hour, the position of its day in `days`."""
        return self.spread(np.arange(len(self.days)))

    @cached_property
    def _cells(self) -> NDArray[np.int64]:
        return self.day_numbers * SLOTS + self.slots

    def starts(self) -> list[datetime]:
        first = midnight(self.start)
        return [first + position * QUARTER_HOUR for position in range(len(self))]

    def instant(self, position: int) -> datetime:
        return midnight(self.start) + position * QUARTER_HOUR

    def position(self, instant: datetime) -> int:
        """The position of the quarter-hour that holds the instant."""
        position = (instant - midnight(self.start)) // QUARTER_HOUR
        if not 0 <= position < len(self):
            raise ValueError(
                _("{instant} is not between {start} and {end}", instant=instant, start=self.start, end=self.end)
            )
        return position

    def span(self, start: date, end: date | None = None) -> slice:
        """The positions of one day, or of a period, as far as it lies on the grid."""
        first, last = (min(max((day - self.start).days, 0), len(self.days)) for day in (start, end or start + DAY))
        return slice(int(self.offsets[first]), int(self.offsets[last]))

    def spread(self, per_day: NDArray[Value]) -> NDArray[Value]:
        """Give each quarter-hour the value of its day."""
        return np.repeat(per_day, self.lengths, axis=-1)

    def lay(self, clock_days: NDArray[Value]) -> NDArray[Value]:
        """Lay one row of 96 wall-clock values per day on the grid.

        02:00 to 03:00 is left out in March and used twice in October.
        """
        return np.take(clock_days, self._cells)

    def sum_by_day(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.add.reduceat(values, self.offsets[:-1], axis=-1)

    def daily_kwh(self, kw: NDArray[np.float64]) -> NDArray[np.float64]:
        return self.sum_by_day(kw) / 4
