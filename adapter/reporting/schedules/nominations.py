"""What each day's schedules should say, by the data at hand."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

import numpy as np

from adapter.calendar import DAY, days
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Flags
from adapter.profiles.sums import Sums, partial_sums
from adapter.reporting.changes import Scope
from adapter.reporting.store.purchases import purchase
from adapter.reporting.store.schedules import ForecastKind, Group, Ints
from adapter.store.outbox import TSO
from messages.text import _

_NEGATIVE = _("the sum is negative, which a schedule cannot carry")


@dataclass
class Nomination:
    """One day. The TSO's part holds every Bilanzkreis, whichever way it is reported."""

    power_kw: dict[str, dict[Group, Ints]] = field(default_factory=dict)  # by recipient
    gaps: dict[Group, str] = field(default_factory=dict)  # why a group has no values


def nominations(
    snapshot: Snapshot, start: date, end: date, scope: Scope, copies_for: Collection[str]
) -> dict[date, Nomination]:
    """A group that lacks data on some days still has its values on the others."""
    found = {day: Nomination() for day in days(start, end)}
    sums = partial_sums(snapshot, start, end, bilanzkreise=scope)
    _take(found, sums, copies_for)

    failed = {Group(failure.bilanzkreis, failure.kind) for failure in sums.failures}
    for failure in sums.failures:
        for day in failure.days:
            found[day].gaps[Group(failure.bilanzkreis, failure.kind)] = failure.reason
    for working, run in groupby(list(found), lambda day: failed - found[day].gaps.keys()):
        if working:
            run_days = list(run)
            _take(found, sums.between(run_days[0], run_days[-1] + DAY), copies_for)
    for day, nomination in found.items():
        _add_purchase(snapshot, day, nomination, scope)
    return found


def forecast_kw(snapshot: Snapshot, day: date) -> dict[Group, Ints]:
    """What we buy and sell that day for losses and difference."""
    if (bought := purchase(snapshot.connection, day)) is None:
        return {}
    net_kw = np.array(bought.power_kw)
    trades = {ForecastKind.PURCHASE: net_kw.clip(min=0), ForecastKind.SALE: (-net_kw).clip(min=0)}
    return {Group(bought.bilanzkreis, kind): power_kw for kind, power_kw in trades.items() if power_kw.any()}


def _add_purchase(snapshot: Snapshot, day: date, nomination: Nomination, scope: Scope) -> None:
    for group, power_kw in forecast_kw(snapshot, day).items():
        if scope is None or group.bilanzkreis in scope:
            nomination.power_kw.setdefault(TSO, {})[group] = power_kw


def _take(found: dict[date, Nomination], sums: Sums, copies_for: Collection[str]) -> None:
    spans = [(found[day], sums.grid.span(day)) for day in sums.grid.days]
    supplied = _days_with_points(sums)
    for recipient, group, power_kw in _rounded(sums, copies_for):
        any_negative = power_kw.min() < 0
        for (nomination, span), has_points in zip(spans, supplied[recipient, group], strict=True):
            if any_negative and power_kw[span].min() < 0:
                nomination.gaps[group] = _NEGATIVE
            elif has_points:
                nomination.power_kw.setdefault(recipient, {})[group] = power_kw[span]


def _rounded(sums: Sums, copies_for: Collection[str]) -> Iterator[tuple[str, Group, Ints]]:
    for (bilanzkreis, kind), power_kw in sums.rounded().items():
        yield TSO, Group(bilanzkreis, kind), power_kw
    for (bilanzkreis, supplier, kind), power_kw in sums.rounded_by_supplier().items() if copies_for else ():
        if supplier in copies_for:
            yield supplier, Group(bilanzkreis, kind), power_kw


def _days_with_points(sums: Sums) -> dict[tuple[str, Group], Flags]:
    """A group that begins in mid-month must not give the days before it a new version."""
    supplied: dict[tuple[str, Group], Flags] = {}
    for part in sums.parts:
        group, has_points = Group(part.bilanzkreis, part.kind), part.points > 0
        for recipient in (TSO, part.supplier):
            supplied[recipient, group] = supplied.get((recipient, group), False) | has_points
    return supplied
