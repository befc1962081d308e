"""When the low tariff (NT) applies. All other times are high tariff (HT)."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

import numpy as np

from adapter.calendar import QUARTER_HOUR, SLOTS, DayType, Grid, Holidays, Season, local_day, midnight, season
from adapter.errors import Refused
from adapter.profiles.rules.base import Flags, Unavailable, runs
from messages.text import _

_WINDOW = re.compile(r"\s*(\d{1,2})(?:[:.](\d\d))?\s*[-–]\s*(\d{1,2})(?:[:.](\d\d))?\s*")
_WEEK = 7


@dataclass(frozen=True, slots=True, order=True)
class Window:
    """A part of the day on the wall clock, in slots. 22:00-06:00 is both ends of the same calendar day."""

    start: int  # 0 to 95
    end: int  # 1 to 96, exclusive

    def __post_init__(self) -> None:
        if not (0 <= self.start < SLOTS and 0 < self.end <= SLOTS and self.start != self.end):
            raise Refused(_("{self} is not a time window; the whole day is 00:00-24:00", self=self))

    @classmethod
    def parse(cls, text: str) -> "Window":
        if not (match := _WINDOW.fullmatch(text)):
            raise Refused(_("{text!r} is not a time window such as 22:00-06:00", text=text))
        start_hour, start_minute, end_hour, end_minute = (int(part or 0) for part in match.groups())
        if not {start_minute, end_minute} <= {0, 15, 30, 45}:
            raise Refused(_("{text!r} does not start and end on a quarter-hour", text=text))
        return cls(start_hour * 4 + start_minute // 15, end_hour * 4 + end_minute // 15 or SLOTS)

    def __str__(self) -> str:
        return f"{clock(self.start)}-{clock(self.end)}"


def parse_windows(texts: Iterable[str]) -> tuple[Window, ...]:
    return tuple(map(Window.parse, texts))


def clock(slot: int) -> str:
    return f"{slot // 4:02}:{slot % 4 * 15:02}"


def slots_in(windows: Iterable[Window]) -> Flags:
    """For each of the 96 slots, whether one of the windows holds it."""
    inside = np.zeros(SLOTS, dtype=np.bool_)
    for window in windows:
        if window.start < window.end:
            inside[window.start : window.end] = True
        else:
            inside[window.start :] = inside[: window.end] = True
    return inside


def windows_of(inside: Flags) -> tuple[Window, ...]:
    """The reverse of `slots_in`. The two ends of a day are joined into one window."""
    found = runs(inside)
    if len(found) > 1 and inside[0] and inside[-1]:
        found = [*found[1:-1], (found[-1][0], found[0][1])]
    return tuple(Window(start, end) for start, end in found)


@dataclass(frozen=True, slots=True)
class NtRule:
    """NT windows for some day types in some seasons or months. Overlapping rules all count."""

    windows: tuple[Window, ...]
    day_types: frozenset[DayType] = frozenset(DayType)
    seasons: frozenset[Season] = frozenset(Season)
    months: frozenset[int] = frozenset(range(1, 13))

    def applies(self, day: date, day_type: DayType) -> bool:
        return day_type in self.day_types and season(day) in self.seasons and day.month in self.months


@dataclass(frozen=True)
class SwitchingTimes:
    """One area's NT times from a day on (a Zählzeitdefinition), as rules or listed day by day."""

    code: str  # names the area in UTILTS: ZT1
    valid_from: date
    rules: tuple[NtRule, ...] = ()
    postcodes: frozenset[str] = frozenset()  # none: everywhere that no other area claims
    listed: Mapping[date, tuple[Window, ...]] = field(default_factory=dict, hash=False)  # outranks the rules
    by_point: bool = False  # they hold only for points that are given them, and suppliers can order them

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[A-Za-z0-9]{1,3}", self.code):
            raise Refused(_("{code!r} cannot name switching times: use up to three letters or digits", code=self.code))
        if bad := sorted(code for code in self.postcodes if not re.fullmatch(r"[0-9]{5}", code)):
            raise Refused(_("Switching times {code}: a postcode has five digits", code=self.code), bad)
        if not any(rule.windows for rule in self.rules) and not any(self.listed.values()):
            raise Refused(_("Switching times {code} have no NT at all", code=self.code))

    @classmethod
    def from_switches(
        cls,
        code: str,
        switches: Iterable[tuple[datetime, bool]],
        postcodes: frozenset[str] = frozenset(),
        end: date | None = None,
    ) -> "SwitchingTimes":
        """From every switch of a period: its instant, and whether NT begins.

        The first lies at a German midnight. The last holds until `end`, or the end of its year.
        """
        ordered = sorted(switches)
        if not ordered or ordered[0][0] != midnight(local_day(ordered[0][0])):
            raise Refused(
                _("Switching times {code} do not say which tariff holds at 00:00 of their first day", code=code)
            )
        if odd := [str(when) for when, __ in ordered if (when - ordered[0][0]) % QUARTER_HOUR]:
            raise Refused(_("Switching times {code} have switches that are not on a quarter-hour", code=code), odd)
        start = local_day(ordered[0][0])
        grid = Grid(start, end or date(local_day(ordered[-1][0]).year + 1, 1, 1))
        positions = [(when - ordered[0][0]) // QUARTER_HOUR for when, __ in ordered]
        latest = np.searchsorted(positions, np.arange(len(grid)), side="right") - 1
        nt = np.array([is_nt for __, is_nt in ordered])[latest]
        on_clock = np.zeros((len(grid.days), SLOTS), dtype=np.bool_)
        # The hour that March skips takes the tariff of the quarter-hour before it.
        on_clock[:, 8:12] = nt[grid.offsets[:-1] + 7, np.newaxis]
        on_clock[grid.day_numbers, grid.slots] = nt
        return cls(code, start, (), postcodes, dict(zip(grid.days, map(windows_of, on_clock), strict=True)))

    @property
    def every_day(self) -> tuple[Window, ...] | None:
        """The NT windows, if they are the same on all days."""
        if self.listed:
            return None
        # A year holds every combination of season and month that exists.
        samples = [(day, day_type) for day in Grid.year(2001).days for day_type in DayType]
        patterns = {self._by_rules(day, day_type) for day, day_type in samples}
        distinct = {windows_of(slots_in(pattern)) for pattern in patterns}
        return distinct.pop() if len(distinct) == 1 else None

    def windows(self, day: date, day_type: DayType) -> tuple[Window, ...]:
        if day in self.listed:
            return self.listed[day]
        if self.rules:
            return self._by_rules(day, day_type)
        if day < (first := min(self.listed)):
            # HT/NT variants are shaped over a whole year, also where the list starts within it.
            return self.listed.get(first + timedelta((day - first).days % _WEEK), ())
        raise Unavailable(
            _("Switching times {code} are listed only through {listed}", code=self.code, listed=max(self.listed))
        )

    def nt(self, grid: Grid, holidays: Holidays) -> Flags:
        """For each quarter-hour, whether it is NT."""
        by_day = [self.windows(day, holidays.day_type(day)) for day in grid.days]
        slots = {windows: slots_in(windows) for windows in set(by_day)}
        return grid.lay(np.array([slots[windows] for windows in by_day]))

    def switches(self, grid: Grid, holidays: Holidays) -> list[tuple[datetime, bool]]:
        """The tariff at the grid's start and each change after it: the instant, and whether NT begins."""
        nt = self.nt(grid, holidays)
        changes = np.flatnonzero(nt[1:] != nt[:-1]) + 1
        return [(grid.instant(position), bool(nt[position])) for position in (0, *changes.tolist())]

    def _by_rules(self, day: date, day_type: DayType) -> tuple[Window, ...]:
        return tuple(window for rule in self.rules if rule.applies(day, day_type) for window in rule.windows)
