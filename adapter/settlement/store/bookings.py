"""Booking files for accounting. An invoice names the one that holds it, so it cannot be in two."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import BigInteger, Column, Connection, Integer, String, Table, func, insert, select, update

from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import invoice
from adapter.store.base import Instant, metadata

LOST = "-"  # in place of a path: the file was written by a home that is lost

booking = Table(
    "booking",
    metadata,
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("created_at", Instant, nullable=False),
    Column("invoices", Integer, nullable=False),
    Column("gross_cents", BigInteger, nullable=False),
    Column("path", String),
)


class Booking(NamedTuple):
    number: int
    created_at: datetime
    invoices: int
    gross_cents: int
    path: str | None = None  # where its whole file was written


def add(
    connection: Connection, now: datetime, issued_before: datetime | None, limit: int | None = None
) -> Booking | None:
    """A new booking of the invoices that are in none yet, or the first `limit` of them. None if there are none."""
    made = _fill(connection, last_number(connection) + 1, now, issued_before, limit)
    if not made.invoices:
        return None
    connection.execute(insert(booking), made._asdict())
    return made


def add_lost(connection: Connection, number: int, now: datetime, issued_before: datetime) -> None:
    """Stands for the bookings up to `number` that a lost home made after its backup."""
    made = _fill(connection, number, now, issued_before)
    connection.execute(insert(booking), made._replace(path=LOST)._asdict())


def last_number(connection: Connection) -> int:
    return connection.execute(select(func.max(booking.c.number))).scalar() or 0


def earliest_unbooked(connection: Connection) -> datetime | None:
    return connection.execute(select(func.min(invoice.c.issued_at)).where(invoice.c.booking.is_(None))).scalar()


def _fill(
    connection: Connection, number: int, now: datetime, issued_before: datetime | None, limit: int | None = None
) -> Booking:
    unbooked = [invoice.c.booking.is_(None), *([invoice.c.issued_at < issued_before] if issued_before else [])]
    chosen = select(invoice.c.id).where(*unbooked).order_by(invoice.c.id).limit(limit).correlate(None)
    count = connection.execute(update(invoice).where(invoice.c.id.in_(chosen)).values(booking=number)).rowcount
    gross_cents = sum(one.gross_cents for one in invoices.where(connection, {"booking": number}))
    return Booking(number, now, count, gross_cents)


def every(connection: Connection) -> list[Booking]:
    return [Booking(*row) for row in connection.execute(select(booking).order_by(booking.c.number))]


def move(connection: Connection, number: int, old_path: str | None, new_path: str) -> bool:
    """False if another export has changed the path first."""
    unchanged = update(booking).where(booking.c.number == number, booking.c.path.is_not_distinct_from(old_path))
    return bool(connection.execute(unchanged.values(path=new_path)).rowcount)
