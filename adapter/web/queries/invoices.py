"""Invoices as they are shown: their list, their documents and their points."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Literal

from sqlalchemy import ColumnElement, select, true

from adapter.calendar import DAY, local_day
from adapter.engine.work import Snapshot
from adapter.operations.store.searched import INVOICES
from adapter.settlement.rules.measured import Quality, kwh
from adapter.settlement.rules.money import ct_per_kwh, eur
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice, invoice
from adapter.settlement.store.readings import measured_period
from adapter.store.outbox import outbox
from adapter.store.register import known_at, overlapping, supply
from adapter.store.weight_steps import weight_step
from adapter.web.inputs import Text
from adapter.web.queries.partners import name_of
from adapter.web.queries.rows import Column, Stored, WantedDays, equal
from adapter.wording import term
from messages.text import _

Status = Literal["open", "overdue", "paid", "disputed", "cancelled"]


@dataclass(frozen=True)
class ShownLine:
    group: str
    tariff: str
    balanced_kwh: Decimal
    measured_kwh: Decimal
    settled_kwh: int
    ct_per_kwh: Decimal
    net_eur: Decimal


@dataclass(frozen=True)
class ShownInvoice:
    """Positive amounts are paid by the operator. A cancellation's lines are those of its invoice, negated."""

    number: str
    issued_at: datetime
    supplier: str
    malo: str | None
    first: date
    last: date
    net_eur: Decimal
    gross_eur: Decimal
    due: date
    status: str
    remark: str
    cancels: str | None
    cancelled_by: str | None
    lines: list[ShownLine]
    vat_percent: Decimal
    vat_eur: Decimal
    reverse_charge: bool
    self_billed: bool
    paid_on: date | None
    booking: int | None


@dataclass(frozen=True)
class Document:
    kind: Literal["invoic", "e-invoice", "workbook"]
    outbox_id: int
    name: str
    status: str


@dataclass(frozen=True)
class ReadPoint:
    """A reading that reaches beyond the invoice counts there only with its share."""

    malo: str
    first: date
    last: date
    reading_kwh: Decimal


class WantedInvoices(WantedDays):
    """The days select the invoices that bill any of them."""

    supplier: Text | None = None
    malo: Text | None = None
    status: Status | None = None
    q: Text | None = None  # part of the number


_c, _m = invoice.c, measured_period.c
_COLUMNS: list[Column[ShownInvoice]] = [
    Column("number", _("Number"), lambda one: one.number, _c.id),
    Column("issued", _("Issued"), lambda one: local_day(one.issued_at)),
    Column("supplier", _("Supplier"), lambda one: one.supplier, _c.supplier),
    Column("malo", _("Point"), lambda one: one.malo, _c.malo),
    Column("first", _("From"), lambda one: one.first),
    Column("last", _("To"), lambda one: one.last),
    Column("net_eur", _("Net, EUR"), lambda one: one.net_eur),
    Column("vat_eur", _("VAT, EUR"), lambda one: one.vat_eur),
    Column("gross_eur", _("Gross, EUR"), lambda one: one.gross_eur),
    Column("due", _("Due"), lambda one: one.due),
    Column("status", "Status", lambda one: term(one.status)),
    Column("cancels", _("Cancels"), lambda one: one.cancels),
]
_POINT_COLUMNS: list[Column[ReadPoint]] = [
    Column("malo", _("Point"), lambda one: one.malo, _m.malo),
    Column("first", _("From"), lambda one: one.first),
    Column("last", _("To"), lambda one: one.last),
    Column("reading_kwh", _("Reading, kWh"), lambda one: one.reading_kwh),
]


def invoice_rows(snapshot: Snapshot, wanted: WantedInvoices) -> Stored[ShownInvoice]:
    query = select(invoice).where(
        *equal((_c.supplier, wanted.supplier), (_c.malo, wanted.malo)),
        *invoices.billing_any_of(wanted.first, wanted.last and wanted.last + DAY),
        *_having(wanted.status, snapshot.today),
    )

    def load(rows: Sequence[Any]) -> list[ShownInvoice]:
        return [shown(invoices.from_row(row)) for row in rows]

    named = Column[ShownInvoice]("supplier_name", _("Name"), lambda one: name_of(snapshot, one.supplier))
    found = Stored([*_COLUMNS[:3], named, *_COLUMNS[3:]], "-number", snapshot.connection, query, _c.id, load)
    return found.narrowed(INVOICES.fits(wanted.q), INVOICES.hits(snapshot.connection, wanted.q)) if wanted.q else found


def _having(status: Status | None, today: date) -> list[ColumnElement[bool]]:
    match status:
        case None:
            return []
        case "overdue":
            return list(invoices.unpaid_and_due_before(today))
        case "cancelled":
            return [_c.cancelled_by.is_not(None)]
    return [_c.status == status, _c.cancelled_by.is_(None)]


def shown(one: Invoice) -> ShownInvoice:
    bill, sign = one.bill, -1 if one.cancels else 1
    return ShownInvoice(
        number=one.number,
        issued_at=one.issued_at,
        supplier=bill.supplier,
        malo=bill.malo,
        first=bill.start,
        last=bill.end - DAY,
        net_eur=eur(one.net_cents),
        gross_eur=eur(one.gross_cents),
        due=one.due,
        status="cancelled" if one.cancelled_by else one.status.value,
        remark=one.remark,
        cancels=one.cancels,
        cancelled_by=one.cancelled_by,
        lines=[
            ShownLine(
                item.group,
                item.tariff,
                kwh(sign * item.balanced_wh),
                kwh(sign * item.measured_wh),
                sign * item.settled_kwh,
                ct_per_kwh(item.price),
                eur(sign * item.net_cents),
            )
            for item in bill.items
        ],
        vat_percent=one.vat_percent,
        vat_eur=eur(one.gross_cents - one.net_cents),
        reverse_charge=one.reverse_charge,
        self_billed=one.self_billed,
        paid_on=one.paid_on,
        booking=one.booking,
    )


def documents(snapshot: Snapshot, one: Invoice) -> list[Document]:
    """A workbook is named after the first of the invoices that it lists, and was made in the same instant."""
    entry, o = snapshot.journal.sent(one.number), outbox.c
    made = select(o.id).where(o.recipient == one.bill.supplier, o.created_at == one.issued_at).limit(1)
    names = snapshot.connection.execute(
        made.add_columns(o.name).where(o.name.startswith("MMM_"), ~o.name.contains("_Vorab_")).limit(None)
    )
    workbooks = [row.id for row in sorted(names) if row.name.removesuffix(".xlsx")[-7:] <= one.number[-7:]]
    ids: dict[Any, int | None] = {
        "invoic": entry.outbox_id if entry else None,
        "e-invoice": snapshot.connection.scalar(made.where(o.subject == f"E-Rechnung {one.number}")),
        "workbook": workbooks[-1] if workbooks else None,
    }
    files = {kind: snapshot.outbox.get(outbox_id) for kind, outbox_id in ids.items() if outbox_id}
    return [Document(kind, file.id, file.name, file.status) for kind, file in files.items() if file]


def point_rows(snapshot: Snapshot, one: Invoice, only: str | None = None) -> Stored[ReadPoint]:
    """The supplier's points that had a reading for the period when the invoice was issued."""
    original = (invoices.get(snapshot.connection, one.cancels) if one.cancels else None) or one
    bill, revision, s = one.bill, original.revision, supply.c
    supplied = select(s.malo).where(s.supplier == bill.supplier, known_at(revision), overlapping(bill.start, bill.end))
    query = select(_m.malo, _m.start_day, _m.end_day, _m.wh).where(
        *(_m.known_from <= revision, _m.known_to > revision, _m.start_day < bill.end, _m.end_day > bill.start),
        supplied.where(s.malo == _m.malo, s.valid_from < _m.end_day, s.valid_to > _m.start_day).exists(),
    )
    if not (bill.malo or snapshot.settings.settlement.count_provisional):
        query = query.where(_m.quality != Quality.PROVISIONAL.value)

    def load(rows: Sequence[Any]) -> list[ReadPoint]:
        return [ReadPoint(malo, start, end - DAY, kwh(wh)) for malo, start, end, wh in rows]

    found = Stored(_POINT_COLUMNS, "malo", snapshot.connection, query, _m.id, load)
    if bill.malo or only:
        return replace(found, query=query.where(*equal((_m.malo, bill.malo), (_m.malo, only))))
    own = select(weight_step.c.bilanzkreis).where(weight_step.c.supplier == bill.supplier).distinct()
    by_index = supplied.where(s.bilanzkreis.in_(snapshot.connection.scalars(own).all()))
    return found.narrowed(true(), select(_m.id).where(_m.malo.in_(by_index)))
