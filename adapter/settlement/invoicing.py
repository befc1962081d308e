"""Invoices as mass work. The steps hold the bills as they were planned, so nothing else can be issued.

A step issues up to 1,000 points' invoices together with their messages and statements.
"""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import astuple, dataclass, field
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any, NamedTuple

from adapter.engine import mass_work
from adapter.engine.feature import Step, TaskKind
from adapter.engine.holds import refuse_if_held
from adapter.engine.mass_work import MassWork, Order, portions
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import describe_days
from adapter.reporting.use_cases import misaddressed_days
from adapter.settlement import overdue, statements
from adapter.settlement.documents import Periods
from adapter.settlement.figures import Figures
from adapter.settlement.issuer import Issuer
from adapter.settlement.plan import Batch, Draft, Plan
from adapter.settlement.result import Settlement
from adapter.settlement.rules.money import Bill, Item
from adapter.settlement.statements import Backing
from adapter.settlement.store import invoices, readings
from adapter.settlement.store.invoices import Invoice
from messages.invoic import Address
from messages.text import _

OVERTAKEN = _("Nothing was done, because another settlement came in between. Try again when it has finished.")
MISADDRESSED = TaskKind(
    "settlement.misaddressed",
    _(
        "Invoices count the schedules for {days} as balanced, but those went to another TSO or from another "
        "Bilanzkreis than operator.toml names now. Check with the TSO what was balanced on these days."
    ),
)
_STATEMENTS_PER_STEP = 25
_READINGS_PER_STEP = 20_000


class Issued(NamedTuple):
    invoices: int
    cancellations: int


@dataclass
class _Statement:
    """What one supplier gets in one step."""

    batch: Batch = field(default_factory=Batch)
    points: int = 0


class Invoicing:
    """Plans on a snapshot, and `begin` then starts the work."""

    def __init__(self, snapshot: Snapshot, title: str) -> None:
        self._revision, self._last_invoice = snapshot.revision, invoices.last_id(snapshot.connection)
        self._was_under_way = INVOICING.is_under_way(snapshot)
        self._vat_percent = snapshot.settings.settlement.vat_percent
        self._order = Order(title)
        self._open: dict[str, Any] = {}  # the step that is being filled
        self.figures = Figures(snapshot)

    @property
    def has_invoices(self) -> bool:
        return bool(self.figures.by_supplier)

    def add(self, snapshot: Snapshot, settlement: Settlement) -> Plan:
        """The plan then says what is held back."""
        plan, backing = Plan(snapshot, settlement), Backing(settlement)
        filling: dict[str, _Statement] = defaultdict(_Statement)
        for batch in plan:
            self.figures.add(batch)
            for (supplier, malo), own in _by_supplier_and_point(batch).items():
                if filling[supplier].points == mass_work.POINTS_PER_STEP:
                    self._add_invoices(settlement, backing, {supplier: filling.pop(supplier)}, are_last=False)
                statement = filling[supplier]
                statement.points += 1
                statement.batch.cancel += own.cancel
                statement.batch.issue += own.issue
                if malo in batch.places:
                    statement.batch.places[malo] = batch.places[malo]
        for together in _sharing_steps(filling, backing):
            self._add_invoices(settlement, backing, together, are_last=True)
        return plan

    def add_advance(self, snapshot: Snapshot, settlement: Settlement, bills: Mapping[str, Sequence[Bill]]) -> None:
        """Statements without invoices. The same figures are sent once."""
        backing = Backing(settlement) if bills else None
        for supplier, own in bills.items():
            mark = f"statement {supplier} {settlement.start} {settlement.end}"
            digest = hashlib.sha256(repr(own).encode()).hexdigest()
            if backing and snapshot.key_values.get(mark) != digest:
                points = [list(same) for __, same in groupby(own, key=lambda bill: bill.malo)]
                for portion in portions(points):
                    some = [bill for same in portion for bill in same]
                    pages = backing.pages(supplier, some, is_last=portion[-1] is points[-1])
                    self._next_step(settlement, advance=[supplier, [_packed_bill(bill) for bill in some], pages])
                self.remember(mark, digest)

    def mark_settled(self, rows: Sequence[int]) -> None:
        """These measured periods, once the invoices so far are issued."""
        for first in range(0, len(rows), _READINGS_PER_STEP):
            if "settled" in self._open:
                self._close_step()
            self._open["settled"] = rows[first : first + _READINGS_PER_STEP]

    def remember(self, key: str, value: str) -> None:
        """Likewise, set a stored value."""
        self._open.setdefault("remember", {})[key] = value

    def is_overtaken(self, snapshot: Snapshot) -> bool:
        """Whether other invoices came in between, so that these might bill a day twice."""
        is_under_way = self._was_under_way or INVOICING.is_under_way(snapshot)
        return is_under_way or invoices.last_id(snapshot.connection) != self._last_invoice

    def begin(self, work: UnitOfWork) -> list[Issued]:
        """Returns the result of the first step."""
        if self.is_overtaken(work):
            raise Refused(OVERTAKEN)
        self._close_step()
        revision = self._revision  # an invoice is explained by what was known then
        if self.has_invoices:
            refuse_if_held(work)
            revision = work.new_revision() if work.revision == revision else revision
        details = {"revision": revision, "vat_percent": self._vat_percent, "shadow": work.shadow.is_running}
        self._order.details = details
        return INVOICING.begin_at_once(work, self._order)

    def _add_invoices(
        self, settlement: Settlement, backing: Backing, together: Mapping[str, _Statement], *, are_last: bool
    ) -> None:
        batches = {supplier: statement.batch for supplier, statement in together.items()}
        cancel = [old for batch in batches.values() for old in batch.cancel]
        issue = [draft for batch in batches.values() for draft in batch.issue]
        if settlement.by_point:
            cancel.sort(key=lambda old: (old.bill.malo, old.bill.start))
            issue.sort(key=lambda draft: (draft.bill.malo, draft.bill.start))
        self._next_step(
            settlement,
            cancel=[old.number for old in cancel],
            issue=[(_packed_bill(draft.bill), *draft.periods, draft.cut_start, draft.cut_end) for draft in issue],
            places={malo: astuple(place) for batch in batches.values() for malo, place in batch.places.items()},
            pages={
                supplier: backing.pages(supplier, [draft.bill for draft in batch.issue], is_last=are_last)
                for supplier, batch in batches.items()
            },
        )

    def _next_step(self, settlement: Settlement, **content: Any) -> None:
        self._close_step()
        self._open = {"start": settlement.start, "end": settlement.end, "prices": settlement.price_series, **content}

    def _close_step(self) -> None:
        if self._open:
            self._order.add(self._open, len(self._open.get("cancel", ())) + len(self._open.get("issue", ())))
        self._open = {}


def _by_supplier_and_point(batch: Batch) -> dict[tuple[str, str], Batch]:
    """In the order of the points. An invoice and its successor stay together."""
    found: dict[tuple[str, str], Batch] = defaultdict(Batch)
    for old in batch.cancel:
        found[old.bill.supplier, old.bill.malo or ""].cancel.append(old)
    for draft in batch.issue:
        found[draft.bill.supplier, draft.bill.malo or ""].issue.append(draft)
    return dict(sorted(found.items(), key=lambda entry: entry[0][::-1]))


def _sharing_steps(filling: Mapping[str, _Statement], backing: Backing) -> Iterator[dict[str, _Statement]]:
    together: dict[str, _Statement] = {}
    points = 0
    for supplier, statement in sorted(filling.items()):
        own = statement.points if backing.is_by_point else backing.count_shares(supplier)
        if together and (points + own > mass_work.POINTS_PER_STEP or len(together) == _STATEMENTS_PER_STEP):
            yield together
            together, points = {}, 0
        together[supplier] = statement
        points += own
    if together:
        yield together


def _packed_bill(bill: Bill) -> tuple[Any, ...]:
    return bill.supplier, bill.malo, bill.start, bill.end, bill.items


def _bill(supplier: str, malo: str | None, start: date, end: date, items: list[list[Any]]) -> Bill:
    return Bill(supplier, malo, start, end, tuple(Item(*item) for item in items))


def _do_step(work: UnitOfWork, step: Step) -> Issued:
    content = step.content
    if step.details["shadow"] and not work.shadow.is_running:
        return Issued(0, 0)  # going live drops a shadow's invoices
    issued = _issue(work, content, step.details) if "issue" in content else Issued(0, 0)
    if "advance" in content:
        supplier, bills, pages = content["advance"]
        statements.send_in_advance(work, supplier, [_bill(*bill) for bill in bills], pages)
        work.audit("settlement.advance", supplier=supplier, start=content["start"], end=content["end"])
    readings.mark_settled(work.connection, content.get("settled", ()), step.details["revision"])
    for key, value in content.get("remember", {}).items():
        work.key_values.set(key, value)
    return issued


def _issue(work: UnitOfWork, content: dict[str, Any], details: Mapping[str, Any]) -> Issued:
    """An invoice that a clerk has cancelled meanwhile is not cancelled again."""
    originals = (invoices.get(work.connection, number) for number in content["cancel"])
    batch = Batch(
        cancel=[original for original in originals if original and not original.cancelled_by],
        issue=[
            Draft(_bill(*bill), True, Periods(balanced and tuple(balanced), supplied_until), cut_start, cut_end)
            for bill, balanced, supplied_until, cut_start, cut_end in content["issue"]
        ],
        places={malo: Address(*place) for malo, place in content["places"].items()},
    )
    issuer = Issuer(work, content["prices"], Decimal(details["vat_percent"]), details["revision"])
    written: dict[str, list[Invoice]] = defaultdict(list)
    for invoice in issuer.write(batch):
        written[invoice.bill.supplier].append(invoice)
    work.outgoing.flush()  # the messages go before their statements
    for supplier, own in written.items():
        statements.send(work, supplier, own, content["pages"][supplier])
        overdue.refresh(work, supplier)
    _report_misaddressed(work, content["start"], content["end"], [draft.bill for draft in batch.issue])
    counts = {"issued": len(batch.issue), "cancelled": len(batch.cancel)}
    work.audit("settlement.send", start=content["start"], end=content["end"], **counts)
    return Issued(*counts.values())


def _report_misaddressed(work: UnitOfWork, start: date, end: date, bills: Sequence[Bill]) -> None:
    """The invoices do not wait, since a day whose gate has closed cannot be sent again."""
    astray = misaddressed_days(work, start, end)
    if days := [day for day in astray if any(bill.start <= day < bill.end for bill in bills)]:
        work.open_task(MISADDRESSED, f"{days[0]} {days[-1]}", days=describe_days(days))


INVOICING = MassWork("invoices", _do_step)
