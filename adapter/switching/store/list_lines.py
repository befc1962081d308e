"""Lines for suppliers' answer lists, from the decision that made them until their list is written."""

from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, Date, String, Table, delete, insert, select

from adapter.store.base import Id, metadata

list_line = Table(
    "list_line",
    metadata,
    Column("id", Id, primary_key=True),
    Column("supplier", String, nullable=False),
    Column("malo", String, nullable=False),
    Column("subject", String, nullable=False),
    Column("outcome", String, nullable=False),
    Column("day", Date),
    Column("reference", String, nullable=False),
    Column("code", String, nullable=False),
    Column("remark", String, nullable=False),
    Column("number", String, nullable=False),
)

_ADD = insert(list_line)


class PendingLine(NamedTuple):
    supplier: str
    malo: str
    subject: str
    outcome: str
    day: date | None
    reference: str
    code: str
    remark: str
    number: str


def add(connection: Connection, **columns: Any) -> None:
    connection.execute(_ADD, columns)


def take_all(connection: Connection) -> list[PendingLine]:
    """Remove the pending lines, and return them oldest first."""
    query = select(*list(list_line.c)[1:]).order_by(list_line.c.id)
    lines = [PendingLine(*row) for row in connection.execute(query)]
    if lines:
        connection.execute(delete(list_line))
    return lines
