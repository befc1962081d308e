"""Invoices for Mehr-/Mindermengen and their cancellations. Amounts are cents; positive means that we pay."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    Connection,
    Date,
    Integer,
    String,
    Table,
    UniqueConstraint,
    and_,
    bindparam,
    func,
    insert,
    or_,
    select,
    update,
)

from adapter.settlement.rules.money import Bill, Item
from adapter.store.base import Exact, Id, Instant, metadata
from adapter.store.key_values import KeyValues
from adapter.store.register import STILL_KNOWN

SHADOW_PREFIX = "SHADOW-"  # of the numbers in a shadow run. Nobody owes these invoices, and go-live drops them.


class PaymentStatus(StrEnum):
    OPEN = "open"
    PAID = "paid"
    DISPUTED = "disputed"


invoice = Table(
    "invoice",
    metadata,
    Column("id", Id, primary_key=True),
    Column("supplier", String, nullable=False, index=True),
    Column("malo", String, index=True),  # NULL: all of the supplier's points, by customer group
    Column("start_day", Date, nullable=False),
    Column("end_day", Date, nullable=False),
    Column("items", JSON, nullable=False),
    Column("cancelled_in", BigInteger, nullable=False),  # a revision
    # From here on: the fields of Invoice after `bill`.
    Column("number", String, nullable=False, unique=True),
    Column("year", Integer, nullable=False),
    Column("sequence", Integer, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("issued_at", Instant, nullable=False),
    Column("due", Date, nullable=False),
    Column("price_series", String, nullable=False),
    Column("vat_percent", Exact, nullable=False),
    Column("vat_cents", BigInteger, nullable=False),
    Column("reverse_charge", Boolean, nullable=False),
    Column("self_billed", Boolean, nullable=False),
    Column("cut_start", Date),
    Column("cut_end", Date),
    Column("cancels", String),
    Column("cancelled_by", String),
    Column("status", String, nullable=False),
    Column("remark", String, nullable=False),
    Column("paid_on", Date),
    Column("booking", Integer),
    UniqueConstraint("year", "sequence"),
)

# Neither cancelled nor a cancellation, at the bound `revision`.
STANDING = and_(
    invoice.c.cancels.is_(None),
    invoice.c.revision <= bindparam("revision"),
    invoice.c.cancelled_in > bindparam("revision"),
)


@dataclass(frozen=True, slots=True, kw_only=True)
class Invoice:
    """A cancellation repeats the bill and the VAT of its original; its totals have the other sign."""

    bill: Bill
    number: str
    year: int
    sequence: int  # counts from 1 within the year, without gaps
    revision: int  # of all that went into it
    issued_at: datetime
    due: date
    price_series: str
    vat_percent: Decimal
    vat_cents: int
    reverse_charge: bool
    self_billed: bool
    cut_start: date | None = None  # where the period that was asked for cut through the reading
    cut_end: date | None = None
    cancels: str | None = None
    cancelled_by: str | None = None
    status: PaymentStatus = PaymentStatus.OPEN
    remark: str = ""
    paid_on: date | None = None
    booking: int | None = None  # the number of the booking file that holds it

    @property
    def net_cents(self) -> int:
        return -self.bill.net_cents if self.cancels else self.bill.net_cents

    @property
    def gross_cents(self) -> int:
        return self.net_cents + (-self.vat_cents if self.cancels else self.vat_cents)


_FIELDS = [field.name for field in fields(Invoice)][1:]
_UPDATE = update(invoice).where(invoice.c.number == bindparam("which"))


def last_sequence(connection: Connection, year: int) -> int:
    stored = connection.execute(select(func.max(invoice.c.sequence)).where(invoice.c.year == year)).scalar() or 0
    return max(stored, int(KeyValues(connection).get(f"invoice-sequence-{year}") or 0))


def last_id(connection: Connection) -> int:
    return connection.execute(select(func.max(invoice.c.id))).scalar() or 0


def skip_to(connection: Connection, year: int, sequence: int) -> None:
    """The numbers up to this one were used by a home that is lost."""
    KeyValues(connection).set(f"invoice-sequence-{year}", sequence)


def add(connection: Connection, invoices: Sequence[Invoice]) -> None:
    """Store invoices and cancellations, and mark the originals of the latter."""
    if invoices:
        connection.execute(insert(invoice), [_row(one) for one in invoices])
    if cancelled := [
        {"which": one.cancels, "cancelled_by": one.number, "cancelled_in": one.revision}
        for one in invoices
        if one.cancels
    ]:
        connection.execute(_UPDATE, cancelled)


def set_status(
    connection: Connection, number: str, status: PaymentStatus, remark: str, paid_on: date | None = None
) -> None:
    connection.execute(_UPDATE, {"which": number, "status": status.value, "remark": remark, "paid_on": paid_on})


def get(connection: Connection, number: str) -> Invoice | None:
    row = connection.execute(select(invoice).where(invoice.c.number == number)).first()
    return from_row(row) if row else None


def standing(
    connection: Connection, revision: int, start: date, end: date, malos: Sequence[str] | None
) -> list[Invoice]:
    """Those that touch a period: of these points, or without points those by customer group."""
    whose = invoice.c.malo.is_(None) if malos is None else invoice.c.malo.in_(malos)
    query = select(invoice).where(whose, invoice.c.start_day < end, invoice.c.end_day > start, STANDING)
    return [from_row(row) for row in connection.execute(query.order_by(invoice.c.id), {"revision": revision})]


def billing_any_of(start: date | None, end: date | None) -> Iterator[ColumnElement[bool]]:
    if start:
        yield invoice.c.end_day > start
    if end:
        yield invoice.c.start_day < end


def issued_within(start: datetime | None, end: datetime | None) -> Iterator[ColumnElement[bool]]:
    if start:
        yield invoice.c.issued_at >= start
    if end:
        yield invoice.c.issued_at < end


def unpaid_and_due_before(day: date) -> Iterator[ColumnElement[bool]]:
    """An invoice and its cancellation offset each other, unless one of the two was paid."""
    other, counterpart = invoice.alias(), func.coalesce(invoice.c.cancels, invoice.c.cancelled_by)
    is_paid = select(other.c.id).where(other.c.number == counterpart, other.c.status == PaymentStatus.PAID.value)
    yield invoice.c.status == PaymentStatus.OPEN.value
    yield ~invoice.c.number.startswith(SHADOW_PREFIX)
    yield invoice.c.due < day
    yield or_(counterpart.is_(None), is_paid.exists())


def where(
    connection: Connection,
    equal: Mapping[str, object],
    *conditions: ColumnElement[bool],
    latest_first: bool = False,
    limit: int | None = None,
    offset: int = 0,
) -> Iterator[Invoice]:
    """In the order of their numbers. `equal` filters by column."""
    query = select(invoice).where(*(invoice.c[name] == value for name, value in equal.items()), *conditions)
    query = query.order_by(invoice.c.id.desc() if latest_first else invoice.c.id).limit(limit).offset(offset)
    return map(from_row, connection.execute(query, execution_options={"yield_per": 5000}))


def _row(one: Invoice) -> dict[str, Any]:
    bill = one.bill
    head = {"supplier": bill.supplier, "malo": bill.malo, "start_day": bill.start, "end_day": bill.end}
    return head | {"items": bill.items, "cancelled_in": STILL_KNOWN} | {name: getattr(one, name) for name in _FIELDS}


def from_row(row: Any) -> Invoice:
    _, supplier, malo, start, end, items, _, *rest = row
    values = dict(zip(_FIELDS, rest, strict=True))
    values["status"] = PaymentStatus(values["status"])
    return Invoice(bill=Bill(supplier, malo, start, end, tuple(Item(*item) for item in items)), **values)
