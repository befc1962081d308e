"""A point's master data over valid time. Periods are half-open runs of German calendar days."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from adapter.register.point import PointData
from messages.text import _

BEGINNING = date(1900, 1, 1)
FOREVER = date(9999, 12, 31)  # the `end` of a period that has none


class Slice(NamedTuple):
    start: date
    end: date
    data: PointData


@dataclass(frozen=True, slots=True)
class Timeline:
    """Slices in order, never overlapping: so at most one supplier holds a point at any instant.

    A slice without a supplier is a point that nobody supplies. Where there is no slice, the point is not
    part of our grid. Every change returns a new timeline, with equal neighbours merged.
    """

    slices: tuple[Slice, ...] = ()

    def __iter__(self) -> Iterator[Slice]:
        return iter(self.slices)

    def __bool__(self) -> bool:
        return bool(self.slices)

    def on(self, day: date) -> PointData | None:
        for start, end, data in self.slices:
            if start <= day < end:
                return data
        return None

    def supplier_on(self, day: date) -> str | None:
        data = self.on(day)
        return data.supplier if data else None

    def between(self, start: date, end: date = FOREVER) -> "Timeline":
        """The part that lies within the period."""
        return Timeline(tuple(self.within(start, end)))

    def without(self, start: date, end: date = FOREVER) -> "Timeline":
        """The part that lies outside the period."""
        return _merged((*self.within(BEGINNING, start), *self.within(end)))

    def put(self, start: date, end: date, data: PointData) -> "Timeline":
        """Let `data` hold for the period, whatever held before."""
        if start >= end:
            raise ValueError(_("the period from {start} to {end} is empty", start=start, end=end))
        return _merged((*self.within(BEGINNING, start), Slice(start, end, data), *self.within(end)))

    def map(self, start: date, end: date, edit: Callable[[PointData], PointData]) -> "Timeline":
        """Apply `edit` to every slice within the period."""
        if start >= end:
            return self
        edited = (Slice(s.start, s.end, edit(s.data)) for s in self.within(start, end))
        return _merged((*self.within(BEGINNING, start), *edited, *self.within(end)))

    def change(self, start: date, end: date = FOREVER, **values: Any) -> "Timeline":
        """Set some fields within the period, and keep the others as they are."""
        return self.map(start, end, lambda data: data.with_values(values))

    def differences(self, other: "Timeline") -> Iterator[tuple[date, date, PointData | None, PointData | None]]:
        """Each period in which the two disagree, with our data and the other's."""
        ours, theirs = iter(self.slices), iter(other.slices)
        one, two, day = next(ours, _BEYOND), next(theirs, _BEYOND), date.min
        while one is not _BEYOND or two is not _BEYOND:
            our_edge, our_data = (one.start, None) if day < one.start else (one.end, one.data)
            their_edge, their_data = (two.start, None) if day < two.start else (two.end, two.data)
            end = our_edge if our_edge < their_edge else their_edge
            if our_data is not their_data and our_data != their_data:
                yield day, end, our_data, their_data
            day = end
            if one.end == day:
                one = next(ours, _BEYOND)
            if two.end == day:
                two = next(theirs, _BEYOND)

    def within(self, start: date, end: date = FOREVER) -> list[Slice]:
        """The slices of `between`."""
        found = []
        for piece in self.slices if start < end else ():
            first, until, data = piece
            if first < end and start < until:
                if first < start or end < until:
                    piece = Slice(start if first < start else first, end if end < until else until, data)
                found.append(piece)
        return found


_BEYOND = Slice(date.max, date.max, PointData())  # stands in after a timeline's last slice


def _merged(slices: Iterable[Slice]) -> Timeline:
    merged: list[Slice] = []
    for current in slices:
        if merged and merged[-1].end == current.start and merged[-1].data == current.data:
            merged[-1] = merged[-1]._replace(end=current.end)
        else:
            merged.append(current)
    return Timeline(tuple(merged))
