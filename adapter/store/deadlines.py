"""Deadlines are rows, so none is lost in a crash and a missed one fires after the downtime."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Connection,
    Index,
    String,
    Table,
    UniqueConstraint,
    bindparam,
    delete,
    or_,
    select,
    update,
)

from adapter.store.base import Id, Instant, metadata, one_of, replacing
from adapter.store.prepared import Prepared

_FEW_KEYS, _CHUNK = 10, 5000

deadline = Table(
    "deadline",
    metadata,
    Column("id", Id, primary_key=True),
    Column("kind", String, nullable=False),
    Column("key", String, nullable=False),
    Column("due_at", Instant, nullable=False),
    Column("details", JSON, nullable=False),
    Column("done_at", Instant),
    Column("retry_at", Instant, index=True),  # set while it waits for something
    Column("task_id", BigInteger, index=True),  # the task that says for what
    UniqueConstraint("kind", "key"),
    Index("ix_deadline_pending", "done_at", "due_at", "id"),
)

_c = deadline.c
_NAMED = (_c.kind == bindparam("of_kind"), _c.key == bindparam("of_key"))
_PENDING = select(deadline).where(_c.done_at.is_(None)).order_by(_c.due_at, _c.id)
_NEXT_DUE = Prepared(
    _PENDING.where(_c.due_at <= bindparam("until"), or_(_c.retry_at.is_(None), _c.retry_at <= bindparam("now"))).limit(
        1
    )
)
_HOLD = Prepared(update(deadline).where(*_NAMED))
_GET = Prepared(select(deadline).where(*_NAMED))
_CANCEL = Prepared(delete(deadline).where(*_NAMED, _c.done_at.is_(None)))
_UPDATE = Prepared(update(deadline).where(_c.id == bindparam("row")))
_ARM = Prepared(partial(replacing, deadline, ["kind", "key"], ["due_at", "details", "done_at", "retry_at"]))


@dataclass(frozen=True, slots=True)
class Deadline:
    id: int
    kind: str  # picks the handler
    key: str  # unique within the kind
    due_at: datetime
    details: dict[str, Any]
    done_at: datetime | None
    retry_at: datetime | None
    task_id: int | None


class Deadlines:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def set(self, kind: str, key: str, due_at: datetime, **details: Any) -> None:
        """Add a deadline, or move and re-arm the one of this kind and key. `details` must be JSON."""
        _ARM.execute(self._connection, {"kind": kind, "key": key, "due_at": due_at, "details": details})

    def set_many(self, kind: str, due_at: Mapping[str, datetime], **details: Any) -> None:
        """By key. All get the same details."""
        rows = [{"kind": kind, "key": key, "due_at": due, "details": details} for key, due in due_at.items()]
        _ARM.execute_many(self._connection, rows)

    def cancel(self, kind: str, key: str) -> None:
        _CANCEL.execute(self._connection, {"of_kind": kind, "of_key": key})

    def get(self, kind: str, key: str) -> Deadline | None:
        row = _GET.first(self._connection, {"of_kind": kind, "of_key": key})
        return Deadline(*row) if row else None

    def pending_among(self, kind: str, keys: Sequence[str]) -> dict[str, Deadline]:
        """By key."""
        if len(keys) < _FEW_KEYS:
            found = [one for key in keys if (one := self.get(kind, key))]
        else:
            query = select(deadline).where(_c.kind == kind, one_of(self._connection.dialect.name, _c.key, "keys"))
            chunks = ({"keys": keys[at : at + _CHUNK]} for at in range(0, len(keys), _CHUNK))
            found = [Deadline(*row) for asked in chunks for row in self._connection.execute(query, asked)]
        return {one.key: one for one in found if not one.done_at}

    def pending(self, kind: str | None = None, limit: int | None = None) -> list[Deadline]:
        """Earliest first."""
        query = _PENDING if kind is None else _PENDING.where(_c.kind == kind)
        return [Deadline(*row) for row in self._connection.execute(query.limit(limit))]

    def next_due(self, until: datetime, now: datetime) -> Deadline | None:
        """The earliest that is due by `until` and does not wait."""
        row = _NEXT_DUE.first(self._connection, {"until": until, "now": now})
        return Deadline(*row) if row else None

    def next_due_beside(
        self, kinds: Collection[str], after: datetime | None, until: datetime, now: datetime
    ) -> Deadline | None:
        """Likewise, but of another kind. It reads past all of these kinds that are due after `after`."""
        query = _PENDING.where(
            _c.kind.not_in(kinds), _c.due_at <= until, or_(_c.retry_at.is_(None), _c.retry_at <= now)
        )
        row = self._connection.execute((query.where(_c.due_at > after) if after else query).limit(1)).first()
        return Deadline(*row) if row else None

    def finish(self, done: Deadline, now: datetime) -> None:
        _UPDATE.execute(self._connection, {"row": done.id, "done_at": now, "retry_at": None, "task_id": None})

    def hold(self, kind: str, key: str, retry_at: datetime, task_id: int | None) -> None:
        _HOLD.execute(self._connection, {"of_kind": kind, "of_key": key, "retry_at": retry_at, "task_id": task_id})

    def held_by(self, task_id: int) -> bool:
        return self._connection.execute(select(_c.id).where(_c.task_id == task_id).limit(1)).first() is not None

    def release(self, kind: str | None = None) -> None:
        """Let all that wait, or those of a kind, try again in the next sweep."""
        waiting = update(deadline).where(_c.retry_at.is_not(None))
        self._connection.execute(waiting.where(_c.kind == kind) if kind else waiting, {"retry_at": None})
