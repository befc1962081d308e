"""Periods of many points at once.

A span is a half-open run of days at one point. Points are numbered from 0 and days are `date.toordinal()`,
so that a million of them fit into three integer arrays and nothing here loops over points.

These are numpy columns and not a pandas frame, which took twice the memory to group a million lines, and ten times as
long to sort them.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from adapter.profiles.rules.base import Flags, Floats

Ints = NDArray[np.int64]

_DAYS_PER_POINT = 1 << 22  # more than the ordinal of 31 December 9999
_ROWS_PER_CHUNK = 20_000  # bounds the rows-by-days tables of `known_runs`


@dataclass(frozen=True, slots=True)
class Spans:
    """Columns of equal length. Subclasses add columns, which `take` and `joined` carry along."""

    point: Ints
    start: Ints
    end: Ints

    def __len__(self) -> int:
        return len(self.point)

    def take(self, rows: Ints | Flags) -> Self:
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows  # once, and not for each column
        return type(self)(*(getattr(self, column.name)[rows] for column in fields(self)))

    def joined(self, *others: Self) -> Self:
        parts = ([getattr(one, column.name) for one in (self, *others)] for column in fields(self))
        return type(self)(*map(np.concatenate, parts))

    def of_points(self, points: range) -> Self:
        return self.take((points.start <= self.point) & (self.point < points.stop))

    def during(self, start: Ints, end: Ints) -> Self:
        return replace(self, start=start, end=end)

    def clipped(self, start: int, end: int) -> Self:
        """What lies within the period."""
        inside = self.during(np.maximum(self.start, start), np.minimum(self.end, end))
        return inside.take(inside.start < inside.end)

    def ordered(self) -> Self:
        return self.take(order_by(self.point, self.start))


def position(point: Ints, day: Ints) -> Ints:
    """One number that sorts by point and then by day."""
    return point * np.int64(_DAYS_PER_POINT) + day  # in 64 bits, also for the columns of a `Pile`


def unique(values: Ints) -> Ints:
    """As `np.unique`, which hashes integers and takes several times as long."""
    values = np.sort(values)
    return np.concatenate((values[:1], values[1:][values[1:] != values[:-1]]))


def expanded(first: Ints, counts: Ints) -> tuple[Ints, Ints]:
    """Each row as often as its count says, and beside it the numbers from its `first` on."""
    row = np.repeat(np.arange(len(counts)), counts)
    return row, np.arange(len(row)) - (np.cumsum(counts) - counts - first)[row]


def order_by(*columns: Ints) -> Ints:
    """The rows in the order of the first column, then of the second, and so on. Equal rows keep their order.

    Where the columns and the row's number fit into one integer, sorting those takes a fifth of the time.
    """
    count = len(columns[0])
    if not count:
        return np.arange(0)
    lowest = [int(column.min()) for column in columns]
    widths = [(int(column.max()) - low).bit_length() for column, low in zip(columns, lowest, strict=True)]
    if sum(widths) + count.bit_length() > 63:
        return np.lexsort(columns[::-1])
    keys, shift = np.arange(count), count.bit_length()
    for column, low, width in reversed(list(zip(columns, lowest, widths, strict=True))):
        if width:
            keys |= (column - np.int64(low)) << shift
            shift += width
    keys.sort()
    return keys & ((1 << count.bit_length()) - 1)


def overlaps(spans: Spans, others: Spans) -> tuple[Ints, Ints, Ints, Ints]:
    """Every pair that shares a day: its row in `spans`, its row in `others`, and the shared period.

    `others` must be ordered and must not overlap each other. `spans` may be anything.
    """
    first = np.searchsorted(position(others.point, others.end), position(spans.point, spans.start), "right")
    after = np.searchsorted(position(others.point, others.start), position(spans.point, spans.end), "left")
    row, other = expanded(first, np.maximum(after - first, 0))
    start = np.maximum(spans.start[row], others.start[other])
    return row, other, start, np.minimum(spans.end[row], others.end[other])


def gaps(spans: Spans, points: int, start: int, end: int) -> Spans:
    """The days of a period that `spans` leave free, for every point. `spans` must not overlap each other."""
    inside = spans.clipped(start, end)
    everyone = np.arange(points)
    opens = np.concatenate((position(everyone, np.full(points, start)), position(inside.point, inside.end)))
    closes = np.concatenate((position(everyone, np.full(points, end)), position(inside.point, inside.start)))
    opens, closes = np.sort(opens), np.sort(closes)
    free = Spans(opens // _DAYS_PER_POINT, opens % _DAYS_PER_POINT, closes % _DAYS_PER_POINT)
    return free.take(opens < closes)


def cut(spans: Spans, point: Ints, day: Ints) -> tuple[Ints, Ints, Ints]:
    """Divide ordered spans that do not overlap at the given days: each piece's row, start and end."""
    if not len(point):
        return np.arange(len(spans)), spans.start, spans.end
    starts, ends = position(spans.point, spans.start), position(spans.point, spans.end)
    marks = unique(position(point, day))
    around = np.searchsorted(starts, marks, "left") - 1
    marks, around = marks[around >= 0], around[around >= 0]
    marks = marks[marks < ends[around]]
    piece_starts = np.sort(np.concatenate((starts, marks)))
    piece_ends = np.sort(np.concatenate((ends, marks)))
    row = np.searchsorted(starts, piece_starts, "right") - 1
    return row, piece_starts % _DAYS_PER_POINT, piece_ends % _DAYS_PER_POINT


def runs(owner: Ints, start: Ints, end: Ints) -> Ints:
    """Number the unbroken runs of days that each owner's periods form. Periods may overlap."""
    order = order_by(owner, start)
    reached = np.maximum.accumulate(position(owner, end)[order])
    opens = np.ones(len(order), dtype=bool)
    opens[1:] = position(owner, start)[order][1:] > reached[:-1]
    run = np.empty(len(order), dtype=np.int64)
    run[order] = np.cumsum(opens) - 1
    return run


def known_runs(
    spans: Spans, known_from: Ints, known_to: Ints, series: Ints, revisions: Ints, first_day: int
) -> tuple[Ints, Ints, Ints]:
    """The days on which each register row was behind what was sent: row, start and end of each run.

    `revisions[s, d]` is the revision behind series `s` on day `first_day + d`. A row of that series counts
    on that day if the register knew it then: `known_from <= revision < known_to`.
    """
    always = (known_from <= revisions.min(axis=1)[series]) & (known_to > revisions.max(axis=1)[series])
    found = [(np.flatnonzero(always), spans.start[always], spans.end[always])]
    stretches = np.flatnonzero(np.diff(revisions, axis=1, prepend=revisions[:, :1] - 1).any(axis=0))
    days = first_day + np.append(stretches, revisions.shape[1])  # between these, no series changes its revision
    revisions, changed = revisions[:, stretches], np.flatnonzero(~always)
    for offset in range(0, len(changed), _ROWS_PER_CHUNK):
        rows = changed[offset : offset + _ROWS_PER_CHUNK]
        behind = revisions[series[rows]]
        known = (known_from[rows, None] <= behind) & (behind < known_to[rows, None])
        row, edge = np.nonzero(np.diff(known, axis=1, prepend=False, append=False))
        row = rows[row[::2]]  # edges come in pairs: a run opens, then it closes
        start, end = np.maximum(days[edge[::2]], spans.start[row]), np.minimum(days[edge[1::2]], spans.end[row])
        found.append((row[start < end], start[start < end], end[start < end]))
    row, start, end = (np.concatenate(column) for column in zip(*found, strict=True))
    return row, start, end


def distinct(*columns: Ints) -> tuple[Ints, Ints]:
    """The first row of each distinct combination, in sorted order, and each row's number among them."""
    order = order_by(*columns)
    opens = np.zeros(len(order), dtype=bool)
    opens[:1] = True
    for column in columns:
        values = column[order]
        opens[1:] |= values[1:] != values[:-1]
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(opens) - 1
    return order[opens], number


def total(number: Ints, values: Floats, count: int) -> Floats:
    """The sum of the values with each number."""
    return np.bincount(number, weights=values, minlength=count).astype(np.float64)


def extent(number: Ints, start: Ints, end: Ints, count: int) -> tuple[Ints, Ints]:
    """The earliest start and the latest end of the periods with each number; 0 and 0 where there are none."""
    first, last = np.full(count, _DAYS_PER_POINT), np.zeros(count, dtype=np.int64)
    np.minimum.at(first, number, start)
    np.maximum.at(last, number, end)
    return np.minimum(first, last), last


class RunningTotals:
    """Running totals of daily values, so that the sum over any period costs one subtraction.

    `daily[row, d]` belongs to day `first_day + d`. A sum that touches a NaN is NaN; other sums are not.
    """

    def __init__(self, daily: Floats, first_day: int) -> None:
        self._first_day = first_day
        self._totals = np.pad(np.nancumsum(daily, axis=1), ((0, 0), (1, 0)))
        self._missing = np.pad(np.cumsum(np.isnan(daily), axis=1, dtype=np.int32), ((0, 0), (1, 0)))

    def over(self, row: Ints, start: Ints, end: Ints) -> Floats:
        first, last = start - self._first_day, end - self._first_day
        complete = self._missing[row, last] == self._missing[row, first]
        return np.where(complete, self._totals[row, last] - self._totals[row, first], np.nan)


def merged(spans: Spans) -> Spans:
    """Each point's unbroken runs of days, in order."""
    run = runs(spans.point, spans.start, spans.end)
    first_rows, __ = distinct(run)
    return Spans(spans.point[first_rows], *extent(run, spans.start, spans.end, len(first_rows)))


def without(spans: Spans, taken: Spans) -> tuple[Ints, Ints, Ints]:
    """What `taken` leaves of the spans: each piece's row, start and end, in the order of the rows."""
    is_met = np.isin(spans.point, taken.point)
    met, others = np.flatnonzero(is_met), np.flatnonzero(~is_met)
    points, taken = unique(taken.point), merged(taken)
    free = gaps(replace(taken, point=np.searchsorted(points, taken.point)), len(points), 0, _DAYS_PER_POINT - 1)
    numbered = Spans(np.searchsorted(points, spans.point[met]), spans.start[met], spans.end[met])
    row, __, start, end = overlaps(numbered, free)
    row = np.concatenate((others, met[row]))
    order = np.argsort(row, kind="stable")
    start, end = np.concatenate((spans.start[others], start)), np.concatenate((spans.end[others], end))
    return row[order], start[order], end[order]
