"""Imports that were taken back. Their rows stay, and count no more from the revision that took them back."""

from typing import Any

from sqlalchemy import BigInteger, Column, ColumnElement, Connection, Table, and_, exists, insert, literal, select

from adapter.store.base import Id, metadata

undone_import = Table(
    "undone_import",
    metadata,
    Column("import_id", Id, primary_key=True, autoincrement=False),  # its row in the audit trail
    Column("first_revision", BigInteger, nullable=False),
    Column("last_revision", BigInteger, nullable=False),
    Column("revision", BigInteger, nullable=False),  # that took it back
)

_c = undone_import.c


def stands(stored_in: ColumnElement[int]) -> ColumnElement[bool]:
    """The rows that were never taken back, in a table whose rows are only ever added."""
    return ~exists().where(stored_in.between(_c.first_revision, _c.last_revision))


def counts_at(stored_in: ColumnElement[int], revision: Any) -> ColumnElement[bool]:
    """The rows of such a table that count at a revision."""
    undone = exists().where(stored_in.between(_c.first_revision, _c.last_revision), _c.revision <= revision)
    return and_(stored_in <= revision, ~undone)


def is_undone(connection: Connection, stored_in: int) -> bool:
    return not connection.execute(select(stands(literal(stored_in)))).scalar_one()


def add(connection: Connection, import_id: int, first: int, last: int, revision: int) -> None:
    row = {"import_id": import_id, "first_revision": first, "last_revision": last, "revision": revision}
    connection.execute(insert(undone_import), row)


def by_import(connection: Connection) -> dict[int, int]:
    """The revision that took each of them back."""
    return dict(connection.execute(select(_c.import_id, _c.revision)).all())
