"""Every file that we send. It is committed with the decision behind it, so a resend is the same bytes."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from isal import isal_zlib as zlib  # the same format, three times as quick
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    bindparam,
    false,
    func,
    insert,
    select,
    text,
    update,
)

from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.prepared import Prepared
from adapter.store.shadow import Shadow

TSO = "tso"  # the recipient of schedules
EVENTS = "events"  # the recipient of JSON events
SYSTEM = "system:"  # begins the recipient of a file for another system of the operator's
WEB = "web:"  # begins the recipient of a call to a partner's web service
FORWARDED = "forwarded"  # the kind of such a file
PREVIOUS = "previous"  # the kind of a file that the previous system sent during a shadow run

_PACKED_FROM_BYTES = 2048  # less than the smallest schedule; one change can give a month of them, which pack to a tenth
_IS_COPY = text("copy_of IS NOT NULL")

outbox = Table(
    "outbox",
    metadata,
    Column("id", Id, primary_key=True),
    Column("created_at", Instant, nullable=False),
    Column("recipient", String, nullable=False, index=True),
    Column("kind", String, nullable=False),
    Column("subject", String, nullable=False),
    Column("name", String, nullable=False),
    Column("reference", String, index=True),
    Column("sent_at", Instant),
    Column("attempts", Integer, nullable=False),
    Column("retry_at", Instant),
    Column("error", Sentence),
    Column("withheld", Boolean, nullable=False, server_default=false()),
    Column("copy_of", BigInteger),
    Index("ix_outbox_unsent", "sent_at", "withheld", "id"),
    Index("ix_outbox_copy_of", "copy_of", sqlite_where=_IS_COPY, postgresql_where=_IS_COPY),
)

outbox_content = Table(
    "outbox_content",
    metadata,
    Column("outbox_id", Id, ForeignKey(outbox.c.id), primary_key=True, autoincrement=False),
    Column("content", LargeBinary, nullable=False),
    Column("unpacked_size", Integer),  # set if the content is packed by zlib
)

IS_QUEUED = outbox.c.sent_at.is_(None) & (outbox.c.withheld == false())

_GET = Prepared(select(outbox).where(outbox.c.id == bindparam("row")))
# Ordered as the index is. By id alone, PostgreSQL might walk the key through all that was ever sent.
_UNSENT = select(outbox).where(IS_QUEUED).order_by(outbox.c.sent_at, outbox.c.withheld, outbox.c.id)
_CONTENT = Prepared(select(outbox_content).where(outbox_content.c.outbox_id == bindparam("row")))
_UPDATE = Prepared(update(outbox).where(outbox.c.id == bindparam("row")))
_FIRST_IDS = select(func.min(outbox.c.id)).where(IS_QUEUED).group_by(outbox.c.recipient)
_HEADS = Prepared(select(outbox).where(outbox.c.id.in_(_FIRST_IDS)).order_by(outbox.c.id))
_QUEUED = (
    _UNSENT.add_columns(func.coalesce(outbox_content.c.unpacked_size, func.length(outbox_content.c.content)))
    .join(outbox_content)
    .where(outbox.c.recipient.in_(bindparam("recipients", expanding=True)))
    .limit(bindparam("count"))
)
_CONTENTS = select(outbox_content).where(outbox_content.c.outbox_id.in_(bindparam("rows", expanding=True)))
_MARK_SENT = update(outbox).where(outbox.c.id.in_(bindparam("rows", expanding=True)), outbox.c.sent_at.is_(None))
_ADD, _ADD_CONTENT = Prepared(insert(outbox)), Prepared(insert(outbox_content))


@dataclass(frozen=True, slots=True)
class Dispatch:
    id: int
    created_at: datetime
    recipient: str  # an MP-ID, TSO, EVENTS, SYSTEM and a name, or WEB and an MP-ID
    kind: str  # "edifact", "schedule", "list", "file", "event" or FORWARDED
    subject: str  # "UTILMD 55002", "list of points", "supply.started"
    name: str  # the file's
    reference: str | None  # of the interchange
    sent_at: datetime | None
    attempts: int
    retry_at: datetime | None
    error: str | None
    withheld: bool = False  # made in a shadow run: no transport ever gets it
    copy_of: int | None = None  # the file that this one sends again

    @property
    def status(self) -> str:
        if self.withheld:
            return PREVIOUS if self.kind == PREVIOUS else "withheld"
        return "delivered" if self.sent_at else "queued"

    @property
    def counts_from(self) -> datetime | None:
        """When the recipient's periods begin. A withheld file stands for the one that the previous system sent."""
        return self.created_at if self.withheld else self.sent_at


class Outbox:
    def __init__(self, connection: Connection, shadow: Shadow | None = None) -> None:
        self._connection = connection
        self._shadow = shadow or Shadow(connection)

    def add(self, content: bytes, **columns: Any) -> int:
        return self.add_many([(content, columns)])[0]

    def add_many(self, files: Sequence[tuple[bytes, Mapping[str, Any]]]) -> list[int]:
        """Each file's content, and its columns. All must name the same ones."""
        new = {"attempts": 0, "withheld": self._shadow.is_running}
        ids = _ADD.insert_many(self._connection, [{**new, **columns} for _, columns in files])
        contents = [_packed(outbox_id, content) for outbox_id, (content, _) in zip(ids, files, strict=True)]
        _ADD_CONTENT.execute_many(self._connection, contents)
        return ids

    def get(self, outbox_id: int) -> Dispatch | None:
        row = _GET.first(self._connection, {"row": outbox_id})
        return Dispatch(*row) if row else None

    def content(self, outbox_id: int) -> bytes | None:
        """None once it is past its retention."""
        row = _CONTENT.first(self._connection, {"row": outbox_id})
        return _unpacked(row) if row else None

    def copies(self, *outbox_ids: int) -> list[Dispatch]:
        """Those that send these files again, oldest first."""
        rows = self._connection.execute(select(outbox).where(outbox.c.copy_of.in_(outbox_ids)))
        return sorted((Dispatch(*row) for row in rows), key=lambda copy: copy.id)

    def unsent(self, limit: int | None = None) -> list[Dispatch]:
        """Oldest first."""
        return [Dispatch(*row) for row in self._connection.execute(_UNSENT.limit(limit))]

    def count_unsent(self, recipient: str | None = None) -> int:
        query = select(func.count()).select_from(outbox).where(IS_QUEUED)
        if recipient:
            query = query.where(outbox.c.recipient == recipient)
        return self._connection.execute(query).scalar_one()

    def heads(self) -> list[Dispatch]:
        """Each recipient's oldest unsent file."""
        return [Dispatch(*row) for row in _HEADS.rows(self._connection, {})]

    def queued(self, recipients: Collection[str], max_count: int, max_bytes: int) -> list[Dispatch]:
        """The oldest unsent files to these recipients, up to and including the one that reaches `max_bytes`."""
        found = []
        for *row, size in self._connection.execute(_QUEUED, {"recipients": list(recipients), "count": max_count}).all():
            found.append(Dispatch(*row))
            max_bytes -= size
            if max_bytes <= 0:
                break
        return found

    def contents(self, outbox_ids: list[int]) -> dict[int, bytes]:
        return {row[0]: _unpacked(row) for row in self._connection.execute(_CONTENTS, {"rows": outbox_ids})}

    def mark_sent(self, outbox_ids: list[int], now: datetime) -> None:
        self._connection.execute(_MARK_SENT, {"rows": outbox_ids, "sent_at": now, "retry_at": None, "error": None})

    def update(self, outbox_id: int, **columns: Any) -> None:
        _UPDATE.execute(self._connection, {"row": outbox_id, **columns})

    def latest(self, limit: int | None = None, offset: int = 0, **equal: str) -> list[Dispatch]:
        query = select(outbox).where(*(outbox.c[name] == value for name, value in equal.items()))
        rows = self._connection.execute(query.order_by(outbox.c.id.desc()).limit(limit).offset(offset))
        return [Dispatch(*row) for row in rows]


def _packed(outbox_id: int, content: bytes) -> dict[str, Any]:
    if len(content) < _PACKED_FROM_BYTES:
        return {"outbox_id": outbox_id, "content": content, "unpacked_size": None}
    return {"outbox_id": outbox_id, "content": zlib.compress(content, level=1), "unpacked_size": len(content)}


def _unpacked(row: Sequence[Any]) -> bytes:
    _, content, unpacked_size = row
    return zlib.decompress(content, bufsize=unpacked_size) if unpacked_size else bytes(content)
