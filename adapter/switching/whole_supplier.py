"""What concerns all points of one supplier: it fails, loses an authorisation, or moves to another Bilanzkreis.

It is mass work, over the points that the supplier holds when it begins. A point that fails gets a deadline of its
own, and holds up no other.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from adapter.calendar import month_start
from adapter.engine.feature import Step
from adapter.engine.mass_work import MassWork, Order
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import require_supplier
from adapter.register import FOREVER
from adapter.store.database import is_outage
from adapter.store.deadlines import Deadline
from adapter.switching import answer_lists, runners
from adapter.switching.rules.situation import ListLine, ListResult
from adapter.switching.situation import StoredSituation
from adapter.switching.store import lookup
from adapter.switching.task_kinds import NOT_MOVED
from messages.text import _

_END, _MOVE = "switching.end-point", "switching.move-point"


@dataclass(frozen=True)
class Failure:
    supplier: str
    start: date  # the first day on which it supplies nobody
    dry_run: bool = False


@dataclass(frozen=True)
class Move:
    supplier: str
    start: date
    bilanzkreis: str
    only: str | None = None  # the Bilanzkreis that is left; None for all
    dry_run: bool = False


def fail(work: UnitOfWork, failure: Failure) -> int:
    """Withdraw all of the supplier's authorisations, and end its supplies. Returns how many points it holds."""
    supplier, day = failure.supplier, failure.start
    require_supplier(work, supplier)
    if supplier == work.settings.switching.default_supplier:
        raise Refused(_("{supplier} is the default supplier; first name another in operator.toml", supplier=supplier))
    if day < (earliest := month_start(work.today, -1)):
        raise Refused(_("a failure cannot reach back further than {earliest}", earliest=earliest))
    malos = lookup.held(work.connection, supplier, day, None)
    if not failure.dry_run:
        permits = work.partners.permits(supplier)
        work.partners.set_permits(supplier, [one._replace(end=max(one.start, min(one.end, day))) for one in permits])
        _begin(work, _("Failure of {supplier}", supplier=supplier), malos, _END, supplier, day, failed=True)
        work.audit("switching.fail", supplier=supplier, start=day, points=len(malos))
    return len(malos)


def end_unauthorised(work: UnitOfWork, supplier: str, day: date, bilanzkreis: str) -> None:
    """Each point that the supplier would still hold in the Bilanzkreis gets a case that ends its supply."""
    title = _("End of the supplies of {supplier} in {bilanzkreis}", supplier=supplier, bilanzkreis=bilanzkreis)
    _begin(work, title, lookup.held(work.connection, supplier, day, bilanzkreis), _END, supplier, day, failed=False)


def move(work: UnitOfWork, order: Move) -> int:
    """Returns how many points are not yet in the new Bilanzkreis."""
    supplier, day = order.supplier, order.start
    require_supplier(work, supplier)
    if day <= work.today:
        raise Refused(_("a change cannot take effect today or in the past"))
    permits = work.partners.permits(supplier)
    if not any(one.bilanzkreis == order.bilanzkreis and one.start <= day < one.end for one in permits):
        text = _("{supplier} is not authorised for {bilanzkreis} on {day}")
        raise Refused(text.format(supplier=supplier, bilanzkreis=order.bilanzkreis, day=day))
    malos = lookup.held(work.connection, supplier, day, order.only, outside=order.bilanzkreis)
    if not malos:
        raise Refused(_("{supplier} has no such point to move from {day}", supplier=supplier, day=day))
    if not order.dry_run:
        work.close_task(NOT_MOVED, f"{supplier} {order.bilanzkreis}")
        title = _("Move of {supplier} to {bilanzkreis}", supplier=supplier, bilanzkreis=order.bilanzkreis)
        _begin(work, title, malos, _MOVE, supplier, day, only=order.only, bilanzkreis=order.bilanzkreis)
        work.audit("switching.move", supplier=supplier, start=day, bilanzkreis=order.bilanzkreis, points=len(malos))
    return len(malos)


def _begin(work: UnitOfWork, title: str, malos: list[str], step: str, supplier: str, day: date, **more: Any) -> None:
    order = Order(title, {"step": step, "supplier": supplier, "day": day, **more})
    order.add_each(malos)
    WHOLE_SUPPLIER.begin(work, order)


def _do_points(work: UnitOfWork, step: Step) -> None:
    kind = step.details["step"]
    for malo in step.content:
        try:
            with work.attempt():
                _FOR_A_POINT[kind](work, malo, step.details)
        except Exception as error:
            if is_outage(error):
                raise
            work.deadlines.set(kind, f"{work.number()} {malo}", work.now, **step.details)


def _try_point_again(work: UnitOfWork, deadline: Deadline) -> None:
    _FOR_A_POINT[deadline.kind](work, deadline.key.split()[1], deadline.details)


def _end_point(work: UnitOfWork, malo: str, order: dict[str, Any]) -> None:
    situation, supplier = StoredSituation(work, malo), order["supplier"]
    ahead = situation.timeline.between(date.fromisoformat(order["day"]))
    if lapse := situation.authorisations(supplier).first_lapse(supplier, ahead):
        runners.open_lapse(work, malo, supplier, lapse, failed=order["failed"])


def _move_point(work: UnitOfWork, malo: str, order: dict[str, Any]) -> None:
    supplier, bilanzkreis, day = order["supplier"], order["bilanzkreis"], date.fromisoformat(order["day"])
    situation = StoredSituation(work, malo)
    before, authorisations = situation.timeline, situation.authorisations(supplier)
    after = before.map(
        day,
        FOREVER,
        lambda data: (
            replace(data, bilanzkreis=bilanzkreis)
            if data.supplier == supplier and order["only"] in (None, data.bilanzkreis)
            else data
        ),
    )
    moved = [(start, new) for start, _end, _old, new in before.differences(after) if new]
    if not moved:
        return
    first_day, data = moved[0]
    if not authorisations.cover(bilanzkreis, data, first_day):
        task = work.tasks.find(NOT_MOVED.name, key := f"{supplier} {bilanzkreis}")
        count = task.details["count"] + 1 if task else 1
        work.open_task(NOT_MOVED, key, malo=malo, partner=supplier, bilanzkreis=bilanzkreis, count=count)
        return
    work.register.save(malo, after)
    send_balancing_data(work, malo, after, supplier, first_day)
    if situation.works_by_list(supplier):
        line = ListLine(malo, "Bilanzkreis", ListResult.ACCEPTED, first_day, remark=f"Neuer Bilanzkreis: {bilanzkreis}")
        answer_lists.send(work, supplier, line)
    if lapse := authorisations.first_lapse(supplier, after.between(first_day)):
        runners.open_lapse(work, malo, supplier, lapse)


_FOR_A_POINT = {_END: _end_point, _MOVE: _move_point}
DEADLINES = dict.fromkeys(_FOR_A_POINT, _try_point_again)
WHOLE_SUPPLIER = MassWork("whole-supplier", _do_points)
