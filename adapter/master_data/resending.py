"""Sends a point's or a supplier's data again, as when a partner has lost them."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import first_slice_day, list_suppliers, require_point, require_supplier
from adapter.master_data.parties import grid_of, send_notice
from adapter.master_data.rules.topics import TOPICS, audiences
from adapter.master_data.store.changes import count_points_of, points_of
from adapter.store.deadlines import Deadline
from messages.text import _

RESENDING = "notices.resending"
_POINTS_PER_STEP = 500


@dataclass(frozen=True, slots=True)
class Resend:
    """Names a point, a supplier, or both."""

    malo: str | None = None
    supplier: str | None = None
    since: date | None = None  # a day that has begun makes it a correction; else from tomorrow
    all_parties: bool = False  # also the other master data, to all who must know them


class Resent(NamedTuple):
    points: int
    later: int  # of them, those that the next sweeps deal with
    missing: list[str]  # the master data for which some notices wait


def send_again(work: UnitOfWork, wanted: Resend) -> Resent:
    first_day = first_slice_day(work, wanted.since)
    if wanted.supplier:
        require_supplier(work, wanted.supplier)
    if wanted.malo:
        suppliers = _suppliers(work, wanted.malo, wanted)
        count = len(suppliers[:1])
    elif wanted.supplier:
        suppliers = [wanted.supplier]
        count = count_points_of(work.connection, work.revision, wanted.supplier, first_day)
    else:
        raise Refused(_("name a point or a supplier"))
    if not count and not (wanted.malo and wanted.all_parties):
        raise Refused(_("there is no such supply from {day} on", day=first_day))
    if set(suppliers) <= list_suppliers(work) and not wanted.all_parties:
        raise Refused(_("{supplier} gets lists in place of balancing data", supplier=suppliers[0]))
    work.audit("change.resend", malo=wanted.malo, supplier=wanted.supplier, since=wanted.since)
    if wanted.malo:
        return Resent(1, 0, list(dict.fromkeys(_send_point(work, wanted.malo, wanted))))
    return Resent(count, max(count - _POINTS_PER_STEP, 0), _send_batch(work, wanted, work.number(), ""))


def send_next_batch(work: UnitOfWork, deadline: Deadline) -> None:
    details = deadline.details
    since = date.fromisoformat(details["since"]) if details["since"] else None
    _send_batch(work, Resend(None, details["supplier"], since, details["all_parties"]), deadline.key, details["after"])


def _send_batch(work: UnitOfWork, wanted: Resend, key: str, after: str) -> list[str]:
    assert wanted.supplier
    first_day = first_slice_day(work, wanted.since)
    malos = points_of(work.connection, work.revision, wanted.supplier, first_day, after, _POINTS_PER_STEP)
    missing = [name for malo in malos for name in _send_point(work, malo, wanted)]
    if len(malos) == _POINTS_PER_STEP:
        details = {"supplier": wanted.supplier, "all_parties": wanted.all_parties, "after": malos[-1]}
        work.deadlines.set(RESENDING, key, work.now, since=wanted.since and wanted.since.isoformat(), **details)
    return list(dict.fromkeys(missing))


def _suppliers(work: UnitOfWork, malo: str, wanted: Resend) -> list[str]:
    pieces = require_point(work, malo).between(first_slice_day(work, wanted.since))
    found = dict.fromkeys(piece.data.supplier for piece in pieces)
    return [supplier for supplier in found if supplier and wanted.supplier in (None, supplier)]


def _send_point(work: UnitOfWork, malo: str, wanted: Resend) -> list[str]:
    timeline, missing = work.register.timeline(malo), []
    for supplier in _suppliers(work, malo, wanted):
        missing += send_balancing_data(work, malo, timeline, supplier, wanted.since)
    points = [piece.data for piece in timeline.between(first_slice_day(work, wanted.since))]
    for topic in TOPICS if wanted.all_parties else ():
        for audience in audiences(topic, points, grid_of(work)):
            missing += send_notice(work, malo, timeline, audience, wanted.since)
    return missing
