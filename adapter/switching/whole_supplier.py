"""What concerns all points of one supplier: it fails, loses an authorisation, or moves to another Bilanzkreis.

The work is done by deadlines, so it resumes after a crash and lets messages pass between its steps. One deadline
takes the next stretch of the register, sets one for each of the supplier's points in it, and then its own successor.
A point that fails holds up no other.
"""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from adapter.calendar import month_start
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import require_supplier
from adapter.register import FOREVER
from adapter.store.deadlines import Deadline
from adapter.switching import answer_lists, runners
from adapter.switching.rules.situation import ListLine, ListResult
from adapter.switching.situation import StoredSituation
from adapter.switching.store import lookup
from adapter.switching.task_kinds import NOT_MOVED
from messages.text import _

_STRETCH, _END, _MOVE = "switching.next-points", "switching.end-point", "switching.move-point"
_ROWS_PER_STRETCH = 500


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
    count = lookup.count_held(work.connection, supplier, day, None)
    if not failure.dry_run:
        permits = work.partners.permits(supplier)
        work.partners.set_permits(supplier, [one._replace(end=min(one.end, day)) for one in permits if one.start < day])
        _begin(work, _END, supplier, day, None, failed=True)
        work.audit("switching.fail", supplier=supplier, start=day, points=count)
    return count


def end_unauthorised(work: UnitOfWork, supplier: str, day: date, bilanzkreis: str) -> None:
    """Each point that the supplier would still hold in the Bilanzkreis gets a case that ends its supply."""
    _begin(work, _END, supplier, day, bilanzkreis, failed=False)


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
    count = lookup.count_held(work.connection, supplier, day, order.only, outside=order.bilanzkreis)
    if not count:
        raise Refused(_("{supplier} has no such point to move from {day}", supplier=supplier, day=day))
    if not order.dry_run:
        work.close_task(NOT_MOVED, f"{supplier} {order.bilanzkreis}")
        _begin(work, _MOVE, supplier, day, order.only, bilanzkreis=order.bilanzkreis)
        work.audit("switching.move", supplier=supplier, start=day, bilanzkreis=order.bilanzkreis, points=count)
    return count


def _begin(work: UnitOfWork, step: str, supplier: str, day: date, only: str | None, **more: Any) -> None:
    order = {"step": step, "supplier": supplier, "day": day.isoformat(), "only": only, **more}
    work.deadlines.set(_STRETCH, f"{work.number()} ", work.now, **order)


def _take_stretch(work: UnitOfWork, deadline: Deadline) -> None:
    order, (run, __, after) = deadline.details, deadline.key.partition(" ")
    day = date.fromisoformat(order["day"])
    malos, last = lookup.held_among_next(
        work.connection, order["supplier"], day, order["only"], after, _ROWS_PER_STRETCH
    )
    work.deadlines.set_many(order["step"], {f"{run} {malo}": work.now for malo in malos}, **order)
    if last:
        work.deadlines.set(_STRETCH, f"{run} {last}", work.now, **order)


def _end_point(work: UnitOfWork, deadline: Deadline) -> None:
    order, malo = deadline.details, deadline.key.split()[1]
    situation, supplier = StoredSituation(work, malo), order["supplier"]
    ahead = situation.timeline.between(date.fromisoformat(order["day"]))
    if lapse := situation.authorisations(supplier).first_lapse(supplier, ahead):
        runners.open_lapse(work, malo, supplier, lapse, failed=order["failed"])


def _move_point(work: UnitOfWork, deadline: Deadline) -> None:
    order, malo = deadline.details, deadline.key.split()[1]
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


DEADLINES = {_STRETCH: _take_stretch, _END: _end_point, _MOVE: _move_point}
