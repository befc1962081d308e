"""Invoices for Mehr-/Mindermengen. A settlement that needs approval is a task."""

from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from fastapi import APIRouter, Request, Response

from adapter.calendar import DAY
from adapter.settlement.rules.measured import kwh
from adapter.settlement.rules.money import ct_per_kwh, eur
from adapter.settlement.store import invoices
from adapter.web.access import HomeOf
from adapter.web.inputs import Page, Text, found, window
from adapter.web.rendering import render
from messages.text import _

pages, api = APIRouter(), APIRouter()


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
    """Positive amounts are paid by the operator."""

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


@api.get("/settlements")
def list_invoices(home: HomeOf, page: Page = 1) -> list[ShownInvoice]:
    """Latest first."""
    with home.read() as snapshot:
        return [_shown(one) for one in invoices.where(snapshot.connection, {}, latest_first=True, **window(page))]


@api.get("/settlements/{number}")
def get_invoice(home: HomeOf, number: Text) -> ShownInvoice:
    with home.read() as snapshot:
        return _shown(
            found(invoices.get(snapshot.connection, number), _("there is no invoice {number}", number=number))
        )


@pages.get("/settlements")
def invoices_page(request: Request, home: HomeOf, page: Page = 1) -> Response:
    return render(request, "settlements.html", invoices=list_invoices(home, page), page=page)


@pages.get("/settlements/{number}")
def invoice_page(request: Request, home: HomeOf, number: Text) -> Response:
    return render(request, "settlement.html", invoice=get_invoice(home, number))


def _shown(invoice: invoices.Invoice) -> ShownInvoice:
    bill = invoice.bill
    return ShownInvoice(
        number=invoice.number,
        issued_at=invoice.issued_at,
        supplier=bill.supplier,
        malo=bill.malo,
        first=bill.start,
        last=bill.end - DAY,
        net_eur=eur(invoice.net_cents),
        gross_eur=eur(invoice.gross_cents),
        due=invoice.due,
        status="cancelled" if invoice.cancelled_by else invoice.status.value,
        remark=invoice.remark,
        cancels=invoice.cancels,
        cancelled_by=invoice.cancelled_by,
        lines=[
            ShownLine(
                item.group,
                item.tariff,
                kwh(item.balanced_wh),
                kwh(item.measured_wh),
                item.settled_kwh,
                ct_per_kwh(item.price),
                eur(item.net_cents),
            )
            for item in bill.items
        ],
    )
