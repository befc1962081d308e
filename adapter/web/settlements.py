"""Invoices for Mehr-/Mindermengen, their payment and cancellation, and their way into accounting."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from adapter.calendar import local_day
from adapter.engine.mass_work import under_way
from adapter.engine.work import Snapshot
from adapter.settlement import use_cases as settlement
from adapter.settlement.invoicing import INVOICING
from adapter.settlement.rules.money import eur
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice
from adapter.settlement.use_cases import BookingRequest, Payment
from adapter.web import lists
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.inputs import Day, Filled, RowId, Text, found
from adapter.web.overviews import Overview, Overviews
from adapter.web.queries.filters import WantedPoint, WantedSpan, having
from adapter.web.queries.invoices import (
    Document,
    ReadPoint,
    ShownInvoice,
    WantedInvoices,
    documents,
    invoice_rows,
    point_rows,
    shown,
)
from adapter.web.queries.previews import PREVIEWS
from adapter.web.queries.rows import Column, Gathered, Stored, Wanted
from adapter.web.settlement_runs import ACCRUALS
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions, overviews = Actions(pages, api), Overviews(pages, api)

_INVOICE, _BOOKINGS = "/settlements/{number}", "/settlements/bookings"


class Paid(Filled):
    day: Day | None = Field(None, title=_("Day of payment"), description=_("By default today."))
    remark: Text | None = Field(None, title=_("Remark"))


@dataclass(frozen=True)
class ShownBooking:
    number: int
    created_at: datetime
    invoices: int
    gross_eur: Decimal


_BOOKING_COLUMNS: list[Column[ShownBooking]] = [
    Column("number", _("File"), lambda one: one.number),
    Column("created_at", _("Written"), lambda one: one.created_at),
    Column("invoices", _("Invoices"), lambda one: one.invoices),
    Column("gross_eur", _("Gross, EUR"), lambda one: one.gross_eur),
]


class WantedLines(Wanted):
    number: Text = Field(title=_("Invoice"))
    group: Text | None = Field(None, title=_("Group"))


@api.get("/settlements", response_model=list[ShownInvoice])
def list_invoices(request: Request, response: Response, wanted: Annotated[WantedInvoices, Query()]) -> Any:
    """Latest first."""
    return lists.as_json(request, response, invoice_rows, wanted)


@pages.get("/settlements")
def invoices_page(request: Request, home: HomeOf, wanted: Annotated[WantedInvoices, Query()]) -> Response:
    with home.read() as snapshot:
        context = {
            "previews": PREVIEWS.latest(home, snapshot),
            "accruals": ACCRUALS.latest(home, snapshot),
            "invoicing": [one for one in under_way(snapshot) if one.kind == INVOICING.name],
            "last_year": snapshot.today.year - 1,
        }
    return lists.as_page(request, "settlements.html", invoice_rows, wanted, **context)


@actions.add(
    _BOOKINGS,
    _("Make a booking file"),
    back=_BOOKINGS,
    lead=_("It takes the invoices and cancellations that are in no booking file yet. Each is booked once."),
    labels={"issued_last": _("Last invoice date")},
)
def book_invoices(call: Call, body: BookingRequest) -> Outcome:
    """The file is for download. `invoices book` will not also write it into accounting's folder."""
    with call.write() as work:
        if (booking := settlement.book_for_download(work, body)) is None:
            return Outcome(warnings=[_("Nothing new to book.")])
        question = _("Invoices to book: {count:,}, with {gross:,f} EUR gross. That cannot be undone.")
        call.ask(question.format(count=booking.invoices, gross=eur(booking.gross_cents)))
    return Outcome([_("Booking file {number} is ready. Download it below, for accounting.", number=booking.number)])


@api.get(_BOOKINGS, response_model=list[ShownBooking])
def list_bookings(request: Request, response: Response, wanted: Annotated[WantedSpan, Query()]) -> Any:
    """Latest first."""
    return lists.as_json(request, response, _booking_rows, wanted)


@pages.get(_BOOKINGS)
def bookings_page(request: Request, wanted: Annotated[WantedSpan, Query()]) -> Response:
    return lists.as_page(request, "settlement_bookings.html", _booking_rows, wanted)


@pages.get(f"{_BOOKINGS}/{{booking}}/file")
@api.get(f"{_BOOKINGS}/{{booking}}/file", response_class=Response)
def get_booking_file(request: Request, home: HomeOf, booking: RowId) -> Response:
    with home.read() as snapshot:
        name, content = settlement.booking_file(snapshot, booking)
    return lists.audited_download(request, name, content, "text/csv", booking=booking)


@overviews.add("/invoice-lines", _("Invoice lines"))
def list_lines(snapshot: Snapshot, wanted: WantedLines) -> Overview:
    columns: dict[str, str] = {"group": _("Group"), "tariff": _("Tariff"), "balanced_kwh": _("Balanced, kWh")}
    columns |= {"measured_kwh": _("Measured, kWh"), "settled_kwh": "Mehrmenge, kWh", "ct_per_kwh": "ct/kWh"}
    columns |= {"net_eur": _("Net, EUR")}
    lines = having(shown(_invoice(snapshot, wanted.number)).lines, group=wanted.group)
    return Overview(columns, map(attrgetter(*columns), lines), _("No entry fits."))


@api.get(_INVOICE)
def get_invoice(home: HomeOf, number: Text) -> ShownInvoice:
    with home.read() as snapshot:
        return shown(_invoice(snapshot, number))


@api.get(f"{_INVOICE}/documents")
def list_documents(home: HomeOf, number: Text) -> list[Document]:
    """The files that carry an invoice. `/messages/out/{outbox_id}/content` gives each."""
    with home.read() as snapshot:
        return documents(snapshot, _invoice(snapshot, number))


@api.get(f"{_INVOICE}/points", response_model=list[ReadPoint])
def list_points(request: Request, response: Response, number: Text, wanted: Annotated[WantedPoint, Query()]) -> Any:
    """An invoice's points, a row for each reading."""
    return lists.as_json(request, response, partial(_point_rows, number), wanted)


@pages.get(_INVOICE)
def invoice_page(request: Request, home: HomeOf, number: Text, wanted: Annotated[WantedPoint, Query()]) -> Response:
    context = {"invoice": get_invoice(home, number), "documents": list_documents(home, number)}
    return lists.as_page(request, "settlement.html", partial(_point_rows, number), wanted, **context)


def _about_invoice(snapshot: Snapshot, path: Mapping[str, Any]) -> list[str]:
    one = shown(_invoice(snapshot, path["number"]))
    text = _("Invoice {number} to {supplier}, for {first} to {last}: we pay {gross:,f} EUR gross.")
    if one.gross_eur < 0:
        text = _("Invoice {number} to {supplier}, for {first} to {last}: we claim {gross:,f} EUR gross.")
    values = {"number": one.number, "supplier": one.supplier, "first": one.first, "last": one.last}
    return [text.format(gross=abs(one.gross_eur), **values)]


@actions.add(f"{_INVOICE}/payment", _("Mark as paid"), back=_INVOICE, lead=_about_invoice)
def record_payment(call: Call, number: Text, body: Paid) -> Outcome:
    """For a payment without REMADV. Recording it again corrects its day and remark."""
    with call.write() as work:
        paid = settlement.record_payment(work, Payment(number, body.remark or "", body.day))
    return Outcome([_("{number} is marked as paid on {day}.", number=number, day=paid.paid_on)])


@actions.add(f"{_INVOICE}/cancellation", _("Cancel the invoice"), back=_INVOICE, lead=_about_invoice)
def cancel_invoice(call: Call, number: Text) -> Outcome:
    """For an invoice whose figures still hold, such as one with the wrong VAT."""
    with call.write() as work:
        was_paid = _invoice(work, number).paid_on
        cancellation = settlement.cancel_invoice(work, number)
        question = _("{supplier} gets a cancellation of {number}, dated {today}.")
        paid = [_("The invoice was paid on {day}, so that amount is owed back.", day=was_paid)] if was_paid else []
        call.ask(question.format(supplier=cancellation.bill.supplier, number=number, today=work.today), *paid)
    said = _("{number} cancels {other_number}", number=cancellation.number, other_number=number)
    return Outcome([said, _("To invoice these days anew, calculate their preview and send it.")])


def _booking_rows(snapshot: Snapshot, wanted: WantedSpan) -> Gathered[ShownBooking]:
    made = (one for one in settlement.list_bookings(snapshot) if wanted.touches(local_day(one.created_at)))
    rows = [ShownBooking(one.number, one.created_at, one.invoices, eur(one.gross_cents)) for one in made]
    return Gathered(_BOOKING_COLUMNS, "-number", rows)


def _point_rows(number: str, snapshot: Snapshot, wanted: WantedPoint) -> Stored[ReadPoint]:
    return point_rows(snapshot, _invoice(snapshot, number), wanted.malo)


def _invoice(snapshot: Snapshot, number: str) -> Invoice:
    return found(invoices.get(snapshot.connection, number), _("there is no invoice {number}", number=number))
