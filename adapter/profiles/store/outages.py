"""Days on which a point counts as zero. The rows of one point that are known together never overlap."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Date,
    String,
    Table,
    and_,
    bindparam,
    select,
    update,
)

from adapter.store.base import Id, metadata
from adapter.store.bulk import insert_many
from adapter.store.register import STILL_KNOWN

outage = Table(
    "outage",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malo", String, nullable=False, index=True),
    Column("valid_from", Date, nullable=False),
    Column("valid_to", Date, nullable=False, index=True),
    Column("reason", String, nullable=False),
    Column("known_from", BigInteger, nullable=False),
    Column("known_to", BigInteger, nullable=False),
)

_c = outage.c


class Outage(NamedTuple):
    malo: str
    start: date
    end: date
    reason: str
    revision: int = 0


def counting(revision: int, start: date, end: date) -> ColumnElement[bool]:
    """The condition that selects the rows known at a revision which overlap a period."""
    return and_(_c.known_from <= revision, _c.known_to > revision, _c.valid_from < end, _c.valid_to > start)


def between(connection: Connection, revision: int, start: date, end: date) -> list[Outage]:
    query = select(_c.malo, _c.valid_from, _c.valid_to, _c.reason, _c.known_from)
    rows = connection.execute(query.where(counting(revision, start, end)).order_by(_c.malo, _c.valid_from))
    return [Outage(*row) for row in rows]


def replace(connection: Connection, revision: int, old: Sequence[Outage], new: Iterable[Outage]) -> None:
    if old:
        named = (_c.malo == bindparam("point"), _c.valid_from == bindparam("start"), _c.known_to == STILL_KNOWN)
        closing = update(outage).where(*named).values(known_to=revision)
        connection.execute(closing, [{"point": row.malo, "start": row.start} for row in old])
    rows = ((row.malo, row.start, row.end, row.reason, revision, STILL_KNOWN) for row in new)
    insert_many(connection, outage, [column.name for column in outage.columns][1:], rows)
