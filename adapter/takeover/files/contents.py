"""What an archive holds, read and checked but not yet stored."""

from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any, NamedTuple

from numpy.typing import NDArray

from adapter.engine.importing import Upload
from adapter.store.previous_records import (
    Answer,
    Billed,
    Ended,
    Flow,
    Ints,
    PreviousZaehlpunkt,
    Quantity,
    ScheduleNames,
)


class FoundSeries(NamedTuple):
    name: str
    month: date
    version: datetime | None
    energy_wh: Ints


class FoundList(NamedTuple):
    name: str
    month: date
    version: datetime | None
    part: tuple[int, bool]  # its number, and whether it is the last
    entries: NDArray[Any]


class FoundSchedule(NamedTuple):
    day: date
    version: int
    power_kw: dict[Flow, Ints]
    names: ScheduleNames | None = None


@dataclass
class Contents:
    zaehlpunkte: list[PreviousZaehlpunkt] = field(default_factory=list)
    ends: list[Ended] = field(default_factory=list)
    answers: list[Answer] = field(default_factory=list)
    series: list[FoundSeries] = field(default_factory=list)
    lists: list[FoundList] = field(default_factory=list)
    schedules: list[FoundSchedule] = field(default_factory=list)
    quantities: list[Quantity] = field(default_factory=list)
    invoices: list[Billed] = field(default_factory=list)
    balancing_data: int = 0  # Vorgänge
    balancing_files: list[Upload] | None = None  # a list, if the files with those are wanted
    files: int = 0
    passed_over: Counter[str] = field(default_factory=Counter)  # by what it is
    unread_files: list[str] = field(default_factory=list)  # neither messages nor tables that we know
    assumed: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    @property
    def is_empty(self) -> bool:
        found = self.zaehlpunkte, self.ends, self.series, self.lists, self.schedules, self.quantities, self.invoices
        return not (any(found) or self.answers or self.balancing_data)
