"""Sums as rows, for people and for files. Long periods are computed month by month, so memory stays flat."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import DAY, Grid, months
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats, periods
from adapter.profiles.sums.analytic import is_analytic
from adapter.profiles.sums.parts import Part
from adapter.profiles.sums.totals import Sums
from adapter.profiles.use_cases import month_coverage
from messages.text import _, joined

Level = Literal["bilanzkreis", "supplier", "profile"]
Name = tuple[str, ...]

_GAPS_LISTED = 5
NAMES: dict[Level, tuple[str, ...]] = {
    "bilanzkreis": ("bilanzkreis", "kind"),
    "supplier": ("bilanzkreis", "supplier", "kind"),
    "profile": ("bilanzkreis", "supplier", "kind", "profile"),
}


def rows(sums: Sums, level: Level, *, rounded: bool) -> Iterator[tuple[Any, ...]]:
    """Start, the level's NAMES, and kW. A sum has no rows on the days of its failures.

    Partial sums per profile are never rounded.
    """
    for starts, curves in _stretches(sums, level, rounded=rounded):
        for start, values in zip(starts, np.array(list(curves.values())).T, strict=False):
            for name, value in zip(curves, values.tolist(), strict=True):
                yield start, *name, value


def whole_curves(sums: Sums, level: Level, *, rounded: bool) -> dict[Name, Floats]:
    """Each sum over the whole period, with NaN on the days of its failures."""
    whole: dict[Name, Floats] = {}
    for starts, curves in _stretches(sums, level, rounded=rounded):
        first = sums.grid.position(starts[0])
        for name, kw in curves.items():
            if name not in whole:
                whole[name] = np.full(len(sums.grid), np.nan)
            whole[name][first : first + len(starts)] = kw
    return whole


def remarks(snapshot: Snapshot, sums: Sums) -> Iterator[str]:
    """What a reader of these sums should know about the analytic method."""
    worked_out = {month.grid.start: month for month in sums.curves.analytic_months}
    profiles = {part.key.profile for part in sums.parts}
    for start, end in months(sums.grid.start, sums.grid.end):
        if not any(is_analytic(name, Grid(start, end), sums.curves.catalogue) for name in profiles):
            continue
        if start not in worked_out:
            lacks = month_coverage(snapshot, start).lacks(snapshot)
            more = _(" and {count} more", count=len(lacks) - _GAPS_LISTED) if len(lacks) > _GAPS_LISTED else ""
            yield _(
                "{start:%Y-%m} is synthetic. Its grid series lack {lacks}{more}.",
                start=start,
                lacks=joined(lacks[:_GAPS_LISTED], "; "),
                more=more,
            )
        elif negative := np.count_nonzero(worked_out[start].balance.residual < 0):
            yield _(
                "The residual is negative in {negative} of the quarter-hours of {start:%Y-%m}.",
                negative=negative,
                start=start,
            )


def _stretches(sums: Sums, level: Level, *, rounded: bool) -> Iterator[tuple[list[datetime], dict[Name, NDArray[Any]]]]:
    """Each stretch of days on which the same sums can be computed: its quarter-hours, and those sums."""
    names = {_name(part, level): (part.bilanzkreis, part.kind) for part in sums.parts}
    edges = {day for failure in sums.failures for period in periods(failure.days) for day in period}
    for month_start, month_end in months(sums.grid.start, sums.grid.end):
        start = month_start
        for end in sorted(day for day in {*edges, month_end} if month_start + DAY <= day <= month_end):
            stretch = sums.between(start, end)
            failed = {(failure.bilanzkreis, failure.kind) for failure in stretch.failures}
            found = _curves(stretch, level, rounded, failed)
            nothing = np.zeros(len(stretch.grid), dtype=np.int64 if rounded else np.float64)
            yield stretch.grid.starts(), {n: found.get(n, nothing) for n in sorted(names) if names[n] not in failed}
            start = end


def _name(part: Part, level: Level) -> Name:
    return tuple(part.key.profile if column == "profile" else getattr(part, column) for column in NAMES[level])


def _curves(sums: Sums, level: Level, rounded: bool, failed: set[Any]) -> dict[Any, NDArray[Any]]:
    if level == "bilanzkreis":
        return dict(sums.rounded() if rounded else sums.by_bilanzkreis())
    if level == "supplier":
        return dict(sums.rounded_by_supplier() if rounded else sums.by_supplier())
    totals: dict[Name, NDArray[Any]] = {}
    for part in sums.parts:
        if (part.bilanzkreis, part.kind) not in failed:
            totals[_name(part, level)] = totals.get(_name(part, level), 0.0) + sums.kw(part)
    return totals
