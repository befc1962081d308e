"""Who holds a point when: assignments as they follow from its timeline and from what we confirmed."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from adapter.register import FOREVER, Timeline


class Confirmed(NamedTuple):
    """A start or an end that we confirmed."""

    starts: bool
    supplier: str
    day: date
    reason: str
    until: date = FOREVER  # a start replaces whatever was to begin before this day


class Assignment(NamedTuple):
    supplier: str
    start: date
    end: date


def assignments(timeline: Timeline, confirmed: Iterable[Confirmed] = ()) -> list[Assignment]:
    """Each supply in order. The timeline alone cannot show where a supplier succeeds itself."""
    starts = _standing_starts(confirmed)
    found: list[Assignment] = []
    for start, end, data in timeline:
        if data.supplier is None:
            continue
        cuts = sorted(day for supplier, day in starts if supplier == data.supplier and start < day < end)
        for first, last in zip((start, *cuts), (*cuts, end), strict=True):
            continues = found and (found[-1].supplier, found[-1].end) == (data.supplier, first)
            if continues and (data.supplier, first) not in starts:
                found[-1] = found[-1]._replace(end=last)
            else:
                found.append(Assignment(data.supplier, first, last))
    return found


def _standing_starts(confirmed: Iterable[Confirmed]) -> set[tuple[str, date]]:
    standing: set[tuple[str, date]] = set()
    for event in confirmed:
        if event.starts:
            standing = {(supplier, day) for supplier, day in standing if not event.day <= day < event.until}
            standing.add((event.supplier, event.day))
        else:
            standing.discard((event.supplier, event.day))
    return standing


def holding(found: Iterable[Assignment], day: date) -> Assignment | None:
    return next((assignment for assignment in found if assignment.start <= day < assignment.end), None)


def vacate(timeline: Timeline, start: date, end: date) -> Timeline:
    return timeline.change(start, end, supplier=None, bilanzkreis=None)


def vacancies(timeline: Timeline) -> list[tuple[date, date]]:
    """The periods in which the point has no supplier."""
    return _joined((s.start, s.end) for s in timeline if s.data.supplier is None)


def newly_vacant(before: Timeline, after: Timeline) -> list[tuple[date, date]]:
    return _joined(
        (start, end)
        for start, end, old, new in before.differences(after)
        if old and old.supplier and new and not new.supplier
    )


def _joined(periods: Iterable[tuple[date, date]]) -> list[tuple[date, date]]:
    joined: list[tuple[date, date]] = []
    for start, end in periods:
        if joined and joined[-1][1] == start:
            joined[-1] = (joined[-1][0], end)
        else:
            joined.append((start, end))
    return joined
