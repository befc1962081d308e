"""One line for each Vorgang or message that came in or went out: the index of the archive."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Index,
    Integer,
    String,
    Table,
    bindparam,
    select,
    text,
    update,
)

from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.prepared import Appending, Prepared

_REFERS = text("refers_to IS NOT NULL")

journal = Table(
    "journal",
    metadata,
    Column("id", Id, primary_key=True),
    Column("at", Instant, nullable=False),
    Column("partner", String, nullable=False, index=True),
    Column("pruefidentifikator", String, nullable=False),
    Column("number", String, nullable=False, index=True),
    Column("malo", String, index=True),
    Column("inbox_id", BigInteger, index=True),  # exactly one of these two is set
    Column("outbox_id", BigInteger, index=True),
    Column("position", Integer),
    Column("outcome", String),
    Column("note", Sentence),
    Column("refers_to", String),
    Index("ix_journal_refers_to", "refers_to", sqlite_where=_REFERS, postgresql_where=_REFERS),
)

_ADD = Appending(journal)
_NUMBERED = Prepared(select(journal).where(journal.c.number == bindparam("number")).order_by(journal.c.id))
_UNCONFIRMED = Prepared(
    select(journal.c.id).where(journal.c.outbox_id == bindparam("outbox_id"), journal.c.outcome.is_(None)).limit(1)
)
_UPDATE = Prepared(update(journal).where(journal.c.id == bindparam("row")))


@dataclass(frozen=True, slots=True)
class Entry:
    """`outcome` of an incoming one: accepted, refused, repeat, waiting, forwarded or clerk, and from release 0.1.0
    unsupported. Of an outgoing one: accepted or refused, as the partner's receipt says; None until there is one.
    One from a shadow run is unsent while a clerk has to say whether the previous system sent its like."""

    id: int
    at: datetime
    partner: str
    pruefidentifikator: str
    number: str
    malo: str | None
    inbox_id: int | None
    outbox_id: int | None
    position: int | None  # of an incoming one in its file, from 0
    outcome: str | None
    note: str | None
    refers_to: str | None  # the number of the message that it answers or cancels


class Journal:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, *rows: dict[str, Any]) -> None:
        """All rows must name the same columns."""
        _ADD.execute_many(self._connection, rows)

    def received(self, partner: str, number: str) -> list[Entry]:
        return [entry for entry in self._numbered(number) if entry.inbox_id and entry.partner == partner]

    def sent(self, number: str) -> Entry | None:
        return next((entry for entry in reversed(self._numbered(number)) if entry.outbox_id), None)

    def conclude(self, entry: Entry, outcome: str | None, note: str | None = None) -> None:
        _UPDATE.execute(self._connection, {"row": entry.id, "outcome": outcome, "note": note})

    def awaits_receipt(self, outbox_id: int) -> bool:
        """Whether the partner has yet to accept or refuse any part of a file of ours."""
        return _UNCONFIRMED.first(self._connection, {"outbox_id": outbox_id}) is not None

    def where(self, limit: int | None = None, **equal: str | int) -> list[Entry]:
        """Oldest first. `equal` filters by column."""
        query = select(journal).where(*(journal.c[name] == value for name, value in equal.items()))
        return [Entry(*row) for row in self._connection.execute(query.order_by(journal.c.id).limit(limit))]

    def _numbered(self, number: str) -> list[Entry]:
        return [Entry(*row) for row in _NUMBERED.rows(self._connection, {"number": number})]
