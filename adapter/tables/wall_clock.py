"""Turns a file's time labels into instants, through both clock changes."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from adapter.calendar import BERLIN, DAY
from adapter.errors import Refused, WrongCall
from adapter.tables.dates import parse_offset
from adapter.tables.problems import shown
from adapter.tables.sheets import Cell
from adapter.tables.words import words
from messages.text import _

_UTC_WORDS = {"utc", "gmt"}
_ZONE_WORDS = _UTC_WORDS | {"winterzeit", "normalzeit", "eet", "eest", "wet", "bst"}
_WINTER_WORDS, _SUMMER_WORDS = {"mez", "cet"}, {"mesz", "cest"}


@dataclass(slots=True)
class Placement:
    """Where each label lies. The lists hold positions in the sequence of labels."""

    instants: list[datetime | None] = field(default_factory=list)  # None for a time that does not exist
    skipped: list[int] = field(default_factory=list)  # in the hour that March leaves out
    single: list[int] = field(default_factory=list)  # in the hour that October has twice, but given once

    @property
    def faults(self) -> int:
        repeats = len(self.instants) - len(self.skipped) - len(set(self.instants) - {None})
        return len(self.skipped) + len(self.single) + repeats


def zone_named(name: str) -> tzinfo:
    """MEZ and CET mean standard time all year, as they do on a meter."""
    if name.casefold() in ("berlin", "local", "legal"):
        return BERLIN
    try:
        return parse_offset(name.upper()) or ZoneInfo(name)
    except (ZoneInfoNotFoundError, ValueError, OSError) as error:
        raise WrongCall(
            _("--zone {name!r} is unknown; use Europe/Berlin, UTC or an offset like +01:00", name=name)
        ) from error


def zone_of_file(
    place: str, heading: str, title: Iterable[Cell], assume: Callable[[str], None], labels: Sequence[datetime] = ()
) -> tzinfo:
    """For times without an offset. A hint at another zone that leaves any doubt is put to the user."""
    said = words(heading)
    if _UTC_WORDS.intersection(said) and not any(word.isdigit() for word in said):
        assume(_("Times are UTC, as the heading says."))
        return UTC
    for cell in (heading, *title):
        if _ZONE_WORDS.intersection(words(cell)) or _names_the_other_season(cell, labels):
            raise Refused(
                _(
                    "{place}: {cell} names a time zone; say which the rows have with --zone UTC, --zone +01:00 or "
                    "--zone Europe/Berlin",
                    place=place,
                    cell=shown(cell),
                )
            )
    assume(_("Times without an offset are German legal time; --zone says otherwise."))
    return BERLIN


def _names_the_other_season(cell: Cell, labels: Sequence[datetime]) -> bool:
    """MEZ above summer days may be meant exactly or loosely. A file with a clock change shows which."""
    said = set(words(cell))
    in_summer, in_winter = bool(said & _SUMMER_WORDS), bool(said & _WINTER_WORDS)
    if in_summer == in_winter:
        return False
    return {bool(label.replace(tzinfo=BERLIN).dst()) for label in labels if not label.tzinfo} == {in_winter}


def with_closing_midnights(labels: Sequence[datetime], assume: Callable[[str], None]) -> list[datetime]:
    """Many exports write a day's 24:00 as 00:00 under the same date. The two rows beside it show that."""
    moved = list(labels)
    for position, label in enumerate(labels):
        if label.time() != time(0):
            continue
        end = label + DAY
        for neighbours in (labels[max(position - 2, 0) : position], labels[position + 1 : position + 3][::-1]):
            if len(neighbours) == 2 and _lead_up_to(end, *neighbours):
                moved[position] = end
                assume(_("A row that reads 00:00 and continues the evening of its own date is that day's 24:00."))
    return moved


def _lead_up_to(end: datetime, earlier: datetime, later: datetime) -> bool:
    end, earlier, later = (moment.replace(tzinfo=None) for moment in (end, earlier, later))
    return timedelta(0) < end - later == later - earlier <= timedelta(hours=1)


def place(labels: Sequence[datetime], zone: tzinfo) -> Placement:
    """The first time a doubled wall time appears it is summer time, the second time winter time."""
    placement = Placement()
    totals = Counter(label for label in labels if not label.tzinfo)
    seen: set[datetime] = set()
    for position, label in enumerate(labels):
        if label.tzinfo:
            placement.instants.append(label.astimezone(UTC))
            continue
        early, late = (label.replace(tzinfo=zone, fold=fold).astimezone(UTC) for fold in (0, 1))
        if early > late:
            placement.skipped.append(position)
            placement.instants.append(None)
            continue
        placement.instants.append(late if label in seen else early)
        if early < late:
            seen.add(label)
            if totals[label] == 1:
                placement.single.append(position)
    return placement


def place_ends(labels: Sequence[datetime], step: timedelta, zone: tzinfo) -> Placement:
    """The starts of intervals that are labelled by their end.

    The interval that ends as the clock jumps is called 02:00 by some systems and 03:00 by others. Away from
    that jump both readings agree, so the one that fits the file is taken.
    """
    by_old_clock = place([label - step for label in labels], zone)
    if not by_old_clock.faults:
        return by_old_clock
    by_new_clock = place(labels, zone)
    by_new_clock.instants = [end and end - step for end in by_new_clock.instants]
    return by_old_clock if by_new_clock.faults else by_new_clock


def by_day(positions: Sequence[int], labels: Sequence[datetime]) -> dict[date, list[int]]:
    days: dict[date, list[int]] = {}
    for position in positions:
        days.setdefault(labels[position].date(), []).append(position)
    return days
