"""Every file that reached us, byte for byte, and what became of it."""

import hashlib
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Any, NamedTuple

from sqlalchemy import (
    Column,
    Connection,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    and_,
    bindparam,
    func,
    insert,
    or_,
    select,
    update,
)

from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.prepared import Prepared


class DeliveryStatus(StrEnum):
    NEW = "new"  # stored, and not yet handled to its end
    HANDLED = "handled"
    REPEAT = "repeat"  # an earlier delivery counts
    QUARANTINED = "quarantined"
    DISCARDED = "discarded"  # taken out of quarantine without effect


inbox = Table(
    "inbox",
    metadata,
    Column("id", Id, primary_key=True),
    Column("received_at", Instant, nullable=False),
    Column("source", String, nullable=False),
    Column("name", String, nullable=False),
    Column("sha256", String, nullable=False, index=True),
    Column("status", String, nullable=False),
    Column("may_be_from", String),
    Column("sender", String, index=True),
    Column("reference", String, index=True),
    Column("message_type", String),
    Column("claim", String, unique=True),
    Column("done", Integer, nullable=False),
    Column("reason", Sentence),
    Index("ix_inbox_status", "status", "received_at", "id"),
)

# Apart from `inbox`, whose row changes with every batch: SQLite would write the bytes anew each time.
inbox_content = Table(
    "inbox_content",
    metadata,
    Column("inbox_id", Id, ForeignKey(inbox.c.id), primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
)

_GET = Prepared(select(inbox).where(inbox.c.id == bindparam("row")))
_NEW = select(inbox).where(inbox.c.status == DeliveryStatus.NEW.value).order_by(inbox.c.received_at, inbox.c.id)
_OLDEST_NEW = Prepared(_NEW.limit(bindparam("count")))
_RELATED = Prepared(
    select(inbox).where(
        or_(
            inbox.c.claim == bindparam("claim"),
            # With the "|| ''", SQLite seeks by the digest and not by the status.
            and_(inbox.c.sha256 == bindparam("sha256"), inbox.c.status.concat("") == DeliveryStatus.QUARANTINED.value),
        )
    )
)
_CONTENT = Prepared(select(inbox_content.c.content).where(inbox_content.c.inbox_id == bindparam("row")))
_SMALL_CONTENTS = select(inbox_content).where(
    inbox_content.c.inbox_id.in_(bindparam("rows", expanding=True)),
    func.length(inbox_content.c.content) < bindparam("size"),
)
_UPDATE = Prepared(update(inbox).where(inbox.c.id == bindparam("row")))
_ADD, _ADD_CONTENT = Prepared(insert(inbox)), Prepared(insert(inbox_content))


@dataclass(frozen=True, slots=True)
class Delivery:
    id: int
    received_at: datetime  # every clock that the file starts runs from here
    source: str  # "command", "directory", "broker", "mail", "console"
    name: str
    sha256: str
    status: str
    may_be_from: str | None  # the MP-IDs that the transport vouches for, parted by spaces; None: anyone
    sender: str | None  # MP-ID: from the transport if it knows, else from the envelope
    reference: str | None
    message_type: str | None
    claim: str | None  # the key by which a repeat is recognised; a quarantined file claims none
    done: int  # how many of its Vorgänge or messages are committed
    reason: str | None


class Related(NamedTuple):
    claimant: Delivery | None  # the delivery that holds the claim
    twins: list[Delivery]  # others of the same bytes, in quarantine


class Inbox:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def add(self, content: bytes, **columns: Any) -> int:
        row = {"sha256": hashlib.sha256(content).hexdigest(), "status": DeliveryStatus.NEW.value, "done": 0}
        inbox_id = _ADD.insert(self._connection, {**row, **columns})
        _ADD_CONTENT.execute(self._connection, {"inbox_id": inbox_id, "content": content})
        return inbox_id

    def get(self, inbox_id: int) -> Delivery | None:
        row = _GET.first(self._connection, {"row": inbox_id})
        return Delivery(*row) if row else None

    def content(self, inbox_id: int) -> bytes | None:
        """None once it is past its retention."""
        content: bytes | None = _CONTENT.scalar(self._connection, {"row": inbox_id})
        return content

    def contents_below(self, size: int, inbox_ids: list[int]) -> dict[int, bytes]:
        """Of those that have fewer bytes."""
        rows = self._connection.execute(_SMALL_CONTENTS, {"rows": inbox_ids, "size": size})
        return {row.inbox_id: row.content for row in rows}

    def oldest_new(self, count: int = 1) -> list[Delivery]:
        return [Delivery(*row) for row in _OLDEST_NEW.rows(self._connection, {"count": count})]

    def related(self, delivery: Delivery, claim: str | None = None) -> Related:
        found = [Delivery(*row) for row in _RELATED.rows(self._connection, {"claim": claim, "sha256": delivery.sha256})]
        twins = [other for other in found if other.status == DeliveryStatus.QUARANTINED and other.id != delivery.id]
        return Related(next((other for other in found if other.claim), None), twins)

    def update(self, inbox_id: int, **columns: Any) -> None:
        _UPDATE.execute(self._connection, {"row": inbox_id, **columns})

    def latest(self, limit: int | None = None, offset: int = 0, **equal: str) -> list[Delivery]:
        query = select(inbox).where(*(inbox.c[name] == value for name, value in equal.items()))
        rows = self._connection.execute(query.order_by(inbox.c.id.desc()).limit(limit).offset(offset))
        return [Delivery(*row) for row in rows]

    def count(self, status: DeliveryStatus) -> int:
        query = select(func.count()).select_from(inbox).where(inbox.c.status == status.value)
        return self._connection.execute(query).scalar_one()
