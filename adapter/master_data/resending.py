"""Sends a point's or a supplier's data again, as when a partner has lost them."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import NamedTuple

from adapter.engine.feature import Step
from adapter.engine.mass_work import MassWork, Order
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import first_slice_day, list_suppliers, require_point, require_supplier
from adapter.master_data.parties import grid_of, send_notice
from adapter.master_data.rules.topics import TOPICS, audiences
from adapter.master_data.store.changes import points_of
from messages.text import _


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
        malos = [wanted.malo] if suppliers else []
    elif wanted.supplier:
        suppliers = [wanted.supplier]
        malos = points_of(work.connection, work.revision, wanted.supplier, first_day)
    else:
        raise Refused(_("name a point or a supplier"))
    if not malos and not (wanted.malo and wanted.all_parties):
        raise Refused(_("there is no such supply from {day} on", day=first_day))
    if set(suppliers) <= list_suppliers(work) and not wanted.all_parties:
        raise Refused(_("{supplier} gets lists in place of balancing data", supplier=suppliers[0]))
    work.audit("change.resend", malo=wanted.malo, supplier=wanted.supplier, since=wanted.since)
    if wanted.malo:
        return Resent(1, 0, list(dict.fromkeys(_send_point(work, wanted.malo, wanted))))
    order = Order(_("Balancing data for {supplier}, sent again", supplier=wanted.supplier), asdict(wanted))
    order.add_each(malos)
    if first_step := RESENDING.begin_at_once(work, order):
        return Resent(len(malos), len(malos) - order.steps[0].size, first_step[0])
    return Resent(len(malos), len(malos), [])


def _send_points(work: UnitOfWork, step: Step) -> list[str]:
    details = step.details
    since = date.fromisoformat(details["since"]) if details["since"] else None
    wanted = Resend(None, details["supplier"], since, details["all_parties"])
    return list(dict.fromkeys(name for malo in step.content for name in _send_point(work, malo, wanted)))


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


RESENDING = MassWork("resending", _send_points)
