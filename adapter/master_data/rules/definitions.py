"""The HT/NT switching times as the Zählzeitdefinitionen of UTILTS, and back."""

from collections.abc import Collection, Iterator
from datetime import date, datetime, time
from typing import NamedTuple

import numpy as np

from adapter.calendar import SLOTS, Grid, midnight
from adapter.errors import Refused
from adapter.master_data.rules.tariffs import Levels
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window, slots_in, windows_of
from messages.text import _
from messages.utilts import Definition, Register, RolledOutDefinition

HT, ST, NT = "HT", "ST", "NT"
_REGISTERS = (Register(HT, off_peak=False), Register(NT, off_peak=True))
_LEVELS = tuple(Register(code, off_peak=False) for code in (HT, ST, NT))  # off-peak is about the Konzessionsabgabe
_MONTH_TO_SEND_NEXT_YEAR = 9  # a definition is owed three months before its year


class RolledOut(NamedTuple):
    """One definition in one calendar year. Either `daily` or `switches` is empty."""

    code: str
    year: int
    daily: tuple[tuple[time, str], ...] = ()
    switches: tuple[tuple[datetime, str], ...] = ()
    open_ended: bool = False  # the same clock times hold in the years after it

    def message(self, number: str, version: datetime, complaint: str = "") -> RolledOutDefinition:
        start, end = date(self.year, 1, 1), None if self.open_ended else date(self.year + 1, 1, 1)
        return RolledOutDefinition(number, self.code, start, end, version, self.daily, self.switches, complaint)


def codes_in_use(catalogue: Catalogue, today: date) -> list[str]:
    """Of the definitions that hold somewhere today or will do so."""
    days = [today, *(times.valid_from for times in catalogue.all_switching_times if times.valid_from > today)]
    return sorted({times.code for day in days for times in catalogue.switching_times(day)})


def years_owed(catalogue: Catalogue, code: str, today: date) -> range:
    """This year, from September the next, and all up to the last announced change."""
    starts = [times.valid_from.year for times in _versions(catalogue, code)]
    last = max(today.year + (today.month >= _MONTH_TO_SEND_NEXT_YEAR), *starts)
    return range(max(today.year, starts[0]), last + 1)


def roll_out(catalogue: Catalogue, code: str, year: int) -> RolledOut:
    """A 25005 always covers a whole year, so a change within the year lists every switch."""
    first, end = date(year, 1, 1), date(year + 1, 1, 1)
    versions = _versions(catalogue, code)
    in_force = [v for v in versions if v.valid_from <= first][-1:] + [v for v in versions if first < v.valid_from < end]
    if len(in_force) == 1 and (windows := in_force[0].every_day) is not None:
        return RolledOut(code, year, daily=_daily(windows), open_ended=in_force[0] is versions[-1])
    switches: list[tuple[datetime, str]] = []
    starts = [first, *(version.valid_from for version in in_force[1:])]
    for version, start, until in zip(in_force, starts, [*starts[1:], end], strict=True):
        for instant, is_nt in version.switches(Grid(start, until), catalogue.rules.holidays()):
            if not switches or switches[-1][1] != _register(is_nt):
                switches.append((instant, _register(is_nt)))
    return RolledOut(code, year, switches=tuple(switches))


def roll_out_levels(code: str, year: int, levels: Levels) -> RolledOut:
    """The three levels of module 3, which hold alike on all days of their quarters."""
    by_slot = np.where(slots_in(levels.high), HT, np.where(slots_in(levels.low), NT, ST))
    grid = Grid.year(year)
    applies = np.array([(day.month + 2) // 3 in levels.quarters for day in grid.days])
    registers = np.where(applies[grid.day_numbers], by_slot[grid.slots], ST)
    changes = [0, *(np.flatnonzero(registers[1:] != registers[:-1]) + 1).tolist()]
    return RolledOut(code, year, switches=tuple((grid.instant(n), str(registers[n])) for n in changes))


def overview(
    rolled_out: Collection[RolledOut], for_supplier: bool, orderable: Collection[str] = (), levels_code: str = ""
) -> Iterator[Definition]:
    """Module 3 is ordered as a module, not as a definition."""
    for code in sorted({one.code for one in rolled_out}):
        yearly = any(one.code == code and not one.open_ended for one in rolled_out)
        may_order = code in orderable if for_supplier else None
        if code == levels_code:
            yield Definition(code, _LEVELS, yearly, may_order, "Z32", "Zeitvariables Netzentgelt, Modul 3")
        else:
            yield Definition(code, _REGISTERS, yearly, may_order)


def switching_times(
    message: RolledOutDefinition, off_peak: Collection[str], postcodes: frozenset[str]
) -> SwitchingTimes:
    """What a 25005 says. `off_peak` holds the codes of the registers that count as NT."""
    if message.switches:
        if message.switches[0][0] != midnight(message.start):
            raise Refused(
                _(
                    "Switching times {code} name no register for the start of {start}",
                    code=message.code,
                    start=message.start,
                )
            )
        switches = ((instant, register in off_peak) for instant, register in message.switches)
        return SwitchingTimes.from_switches(message.code, switches, postcodes, message.end)
    is_nt = np.zeros(SLOTS, dtype=np.bool_)
    for clock, register in message.daily:
        if clock.minute % 15:
            raise Refused(
                _("Switching times {code}: {clock:%H:%M} is not on a quarter-hour", code=message.code, clock=clock)
            )
        is_nt[clock.hour * 4 + clock.minute // 15 :] = register in off_peak
    return SwitchingTimes(message.code, message.start, (NtRule(windows_of(is_nt)),), postcodes)


def _versions(catalogue: Catalogue, code: str) -> list[SwitchingTimes]:
    return [times for times in catalogue.all_switching_times if times.code == code]


def _daily(windows: tuple[Window, ...]) -> tuple[tuple[time, str], ...]:
    is_nt = slots_in(windows)
    changes = [0, *(slot for slot in range(1, SLOTS) if is_nt[slot] != is_nt[slot - 1])]
    return tuple((time(slot // 4, slot % 4 * 15), _register(is_nt[slot])) for slot in changes)


def _register(is_nt: bool) -> str:
    return NT if is_nt else HT
