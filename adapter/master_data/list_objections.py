"""A supplier's objections to its list of points: recorded by a clerk, or sent as the list with remarks."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from adapter.calendar import local_day, month_start
from adapter.engine.failures import storable
from adapter.engine.feature import Reader
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.files.changes import OBJECTION_COLUMNS, VALUE_NAMES, is_objection_list
from adapter.master_data.lists import objection_deadline, send_corrected_list
from adapter.master_data.requests import Recorded, arrival, open_request, outcome_of, refuse_repeat
from adapter.master_data.rules.change import Change
from adapter.master_data.rules.request import Channel, Request
from adapter.register import PointData
from adapter.store.inbox import Delivery
from adapter.store.processes import Case
from adapter.tables import read_table
from messages.identifiers import InvalidIdentifier, check_malo
from messages.text import _


class _Objection(NamedTuple):
    supplier: str
    month: date
    malo: str  # it may be missing from the list, and even from the register
    wish: Change
    reason: str


def object_to_list(
    work: UnitOfWork, supplier: str, malo: str, wish: Change, reason: str, received: date | None = None
) -> Recorded:
    """Record an objection to the list for the month in which `wish` starts."""
    objection = _Objection(supplier, month_start(wish.start), malo, wish, reason)
    if problem := _problem(work, objection):
        raise Refused(problem)
    work.audit("list.objection", supplier=supplier, malo=malo, month=objection.month)
    (case,) = _take(work, [objection], arrival(work, received), is_letter=True)
    return Recorded(outcome_of(work, case), case.state != "refused")


def _read(work: UnitOfWork, delivery: Delivery, content: bytes) -> None:
    """Only rows with a text in the column `objection` count."""
    table, objections = read_table(delivery.name, content, OBJECTION_COLUMNS), []
    next_month = month_start(local_day(delivery.received_at), 1)
    for row in table:
        if not row["objection"]:
            continue
        supplier = row["supplier"] or delivery.sender
        if supplier is None:
            table.reject(row, _("the supplier is not named, and the way that the file came does not tell it"))
        elif delivery.may_be_from is not None and supplier not in delivery.may_be_from.split():
            table.reject(
                row, _("it names {supplier}, but the file came from another party", supplier=supplier), "supplier"
            )
        else:
            month = month_start(
                row["month"] or (row["valid_from"] and max(row["valid_from"], work.today)) or next_month
            )
            wish = Change(max(row["valid_from"] or month, month), **{name: row[name] for name in VALUE_NAMES})
            objections.append(objection := _Objection(supplier, month, row["malo"], wish, row["objection"]))
            if problem := _problem(work, objection):
                table.reject(row, problem)
    if not objections:
        raise Refused(
            _(
                "{file}: no row has a text in the column {objection}",
                file=delivery.name,
                objection=table.headings["objection"],
            )
        )
    _take(work, objections, delivery.received_at)


def _problem(snapshot: Snapshot, objection: _Objection) -> str | None:
    try:
        check_malo(objection.malo)
    except InvalidIdentifier as error:
        return str(error)
    if not objection.reason.strip():
        return _("an objection needs its reason")
    if _deadline(snapshot, objection) is None:
        return _("{supplier} has had no list for {month:%Y-%m}", supplier=objection.supplier, month=objection.month)
    return None


def _deadline(snapshot: Snapshot, objection: _Objection) -> datetime | None:
    key = (objection.month, objection.supplier)
    return snapshot.remember((_("objection deadline"), *key), lambda: objection_deadline(snapshot, *key))


def _take(
    work: UnitOfWork, objections: Iterable[_Objection], received_at: datetime, *, is_letter: bool = False
) -> list[Case]:
    cases, corrected = [], set()
    for objection in objections:
        supplier, month, malo, wish, reason = objection
        wish = _departures(wish, work.register.timeline(malo).on(wish.start) or PointData())
        wishes = (wish,) if wish.values else ()
        request = Request(Channel.LIST, malo, supplier, received_at, "", wishes, (storable(reason),), month=month)
        if is_letter:
            refuse_repeat(work, request)
        deadline = _deadline(work, objection)
        case = open_request(work, "requested" if deadline and received_at < deadline else "requested-late", request)
        cases.append(case)
        if case.state == "granted":
            corrected.add((month, supplier))
    for month, supplier in sorted(corrected):
        send_corrected_list(work, month, supplier)
    return cases


def _departures(wish: Change, data: PointData) -> Change:
    """A returned list repeats all our values. Only those that the supplier has altered count as requested."""
    repeated = [name for name, value in wish.values.items() if getattr(data, name) == value]
    return replace(wish, **dict.fromkeys(repeated))  # type: ignore[arg-type]


OBJECTION_READER = Reader("objection", is_objection_list, _read)
