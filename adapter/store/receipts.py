"""Every CONTRL and APERAK, theirs and ours, and what it speaks of."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import BigInteger, Boolean, Column, ColumnElement, Connection, String, Table, insert, select

from adapter.store.base import Id, Instant, metadata
from adapter.store.prepared import Prepared

receipt = Table(
    "receipt",
    metadata,
    Column("id", Id, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("partner", String, nullable=False),
    Column("message_type", String, nullable=False),
    Column("accepted", Boolean, nullable=False),
    Column("about_file", String, nullable=False, index=True),
    Column("about_number", String),
    Column("inbox_id", BigInteger, index=True),  # exactly one of these two is set
    Column("outbox_id", BigInteger, index=True),
)

_ADD = Prepared(insert(receipt))


@dataclass(frozen=True, slots=True)
class Receipt:
    id: int
    at: datetime
    partner: str
    message_type: str
    accepted: bool
    about_file: str  # the reference of an interchange
    about_number: str | None  # of a Vorgang or document in it; None: all of it
    inbox_id: int | None
    outbox_id: int | None


def add(connection: Connection, *rows: dict[str, Any]) -> None:
    """All rows must name the same columns."""
    _ADD.execute_many(connection, rows)


def where(connection: Connection, *conditions: ColumnElement[bool]) -> list[Receipt]:
    """Oldest first."""
    return [Receipt(*row) for row in connection.execute(select(receipt).where(*conditions).order_by(receipt.c.id))]
