"""Outages that the operator chooses to count. The points are zero on those days, in sums and settlement."""

from collections.abc import Collection
from datetime import date

from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.store import outages as store
from adapter.profiles.store.outages import Outage
from adapter.register import BEGINNING, FOREVER
from adapter.store.revisions import Touch
from messages.text import _


def outages(snapshot: Snapshot, start: date, end: date) -> dict[str, list[tuple[date, date]]]:
    """For each point that has any, its outages within the period: in order, and never overlapping."""
    by_point: dict[str, list[tuple[date, date]]] = {}
    for outage in store.between(snapshot.connection, snapshot.revision, start, end):
        by_point.setdefault(outage.malo, []).append((max(outage.start, start), min(outage.end, end)))
    return by_point


def all_outages(snapshot: Snapshot) -> list[Outage]:
    return store.between(snapshot.connection, snapshot.revision, BEGINNING, FOREVER)


def record_outage(work: UnitOfWork, malos: Collection[str], start: date, end: date, reason: str) -> int:
    """Returns the number of points."""
    if not reason.strip():
        raise Refused(_("An outage needs a reason"))
    points = sorted(set(malos))
    _replace(work, points, start, end, [Outage(malo, start, end, reason) for malo in points])
    work.audit("outage.record", points=len(points), start=start, end=end, reason=reason)
    return len(points)


def withdraw_outage(work: UnitOfWork, malos: Collection[str], start: date, end: date) -> int:
    """Let the points count again in the period. Returns the number of those that had an outage."""
    points = sorted(outages(work, start, end).keys() & set(malos))
    if not points:
        raise Refused(_("None of these points has an outage in this period"))
    _replace(work, points, start, end, [])
    work.audit("outage.withdraw", points=len(points), start=start, end=end)
    return len(points)


def _replace(work: UnitOfWork, malos: list[str], start: date, end: date, new: list[Outage]) -> None:
    """Let `new` be all the outages of these points within the period."""
    if start >= end or not malos:
        raise Refused(_("An outage needs at least one point and one day"))
    timelines = work.register.timelines(malos)
    if unknown := [malo for malo in malos if malo not in timelines]:
        raise Refused(_("These points are not in the register"), unknown)
    old = [row for row in store.between(work.connection, work.revision, start, end) if row.malo in timelines]
    before = [row._replace(end=start) for row in old if row.start < start]
    after = [row._replace(start=end) for row in old if row.end > end]
    store.replace(work.connection, work.new_revision(), old, [*before, *new, *after])
    bilanzkreise = {piece.data.bilanzkreis for line in timelines.values() for piece in line.between(start, end)}
    work.revisions.touch([Touch(bilanzkreis, start, end) for bilanzkreis in sorted(filter(None, bilanzkreise))])
