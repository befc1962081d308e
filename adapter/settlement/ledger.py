"""Invoices as accounting sees them. Positive amounts are paid by the operator."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from typing import Any

from adapter.calendar import DAY, at, local_day
from adapter.engine.work import Snapshot
from adapter.errors import WrongCall
from adapter.settlement.rules.money import eur
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice, PaymentStatus
from messages.text import _

INVOICE_COLUMNS = (
    *("number", "kind", "issued", "supplier", "malo", "from", "to", "net_eur", "vat_eur", "gross_eur", "due"),
    *("status", "cancels", "cancelled_by", "remark", "kwh", "debtor_number", "paid_on", "booking"),
)


@dataclass(frozen=True, kw_only=True)
class InvoiceQuery:
    """All days are inclusive. `first` and `last` select the invoices that bill any day between them."""

    supplier: str | None = None
    malo: str | None = None
    status: str | None = None
    first: date | None = None
    last: date | None = None
    issued_first: date | None = None
    issued_last: date | None = None
    booking: int | None = None
    overdue: bool = False

    def __post_init__(self) -> None:
        if self.status and self.status not in tuple(PaymentStatus):
            raise WrongCall(_("--status is one of {choices}", choices=", ".join(PaymentStatus)))
        for first, last in ((self.first, self.last), (self.issued_first, self.issued_last)):
            if first and last and last < first:
                raise WrongCall(_("the last day, {last}, lies before the first, {first}", last=last, first=first))


def list_invoices(snapshot: Snapshot, query: InvoiceQuery) -> Iterator[dict[str, Any]]:
    """In the order of their numbers, each with the keys of `INVOICE_COLUMNS` and of a booking file."""
    equal = {name: value for name in ("supplier", "malo", "status", "booking") if (value := getattr(query, name))}
    conditions = [
        *invoices.billing_any_of(query.first, query.last and query.last + DAY),
        *invoices.issued_within(
            at(query.issued_first, time()) if query.issued_first else None,
            at(query.issued_last + DAY, time()) if query.issued_last else None,
        ),
        *(invoices.unpaid_and_due_before(snapshot.today) if query.overdue else ()),
    ]
    for invoice in invoices.where(snapshot.connection, equal, *conditions):
        if invoice.gross_cents or not query.overdue:
            yield _entry(snapshot, invoice)


def _entry(snapshot: Snapshot, invoice: Invoice) -> dict[str, Any]:
    bill, partner = invoice.bill, snapshot.partners.get(invoice.bill.supplier)
    sign = -1 if invoice.cancels else 1
    more = [item for item in bill.items if item.settled_kwh > 0]
    less = [item for item in bill.items if item.settled_kwh < 0]
    return {
        "number": invoice.number,
        "kind": "cancellation" if invoice.cancels else "self-billed" if invoice.self_billed else "invoice",
        "issued": local_day(invoice.issued_at),
        "due": invoice.due,
        "supplier": bill.supplier,
        "supplier_name": partner.name if partner else None,
        "debtor_number": partner.debtor_number if partner else None,
        "malo": bill.malo,
        "from": bill.start,
        "to": bill.end - DAY,
        "kwh": sign * sum(item.settled_kwh for item in bill.items),
        "mehrmenge_kwh": sign * sum(item.settled_kwh for item in more),
        "mehrmenge_eur": eur(sign * sum(item.net_cents for item in more)),
        "mindermenge_kwh": sign * sum(item.settled_kwh for item in less),
        "mindermenge_eur": eur(sign * sum(item.net_cents for item in less)),
        "net_eur": eur(invoice.net_cents),
        "vat_percent": invoice.vat_percent,
        "vat_eur": eur(invoice.gross_cents - invoice.net_cents),
        "gross_eur": eur(invoice.gross_cents),
        "reverse_charge": invoice.reverse_charge,
        "self_billed": invoice.self_billed,
        "status": invoice.status,
        "paid_on": invoice.paid_on,
        "cancels": invoice.cancels,
        "cancelled_by": invoice.cancelled_by,
        "remark": invoice.remark,
        "booking": invoice.booking,
    }
