"""What needs a person. A task holds facts, not a sentence, so that it can be shown in either language."""

import hashlib
import json
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Column,
    Connection,
    Index,
    String,
    Table,
    bindparam,
    column,
    func,
    insert,
    select,
    table,
    update,
)

from adapter.store.base import Id, Instant, JsonWithTexts, inserted_id, metadata
from adapter.store.prepared import Prepared

task = Table(
    "task",
    metadata,
    Column("id", Id, primary_key=True),
    Column("kind", String, nullable=False),
    Column("key", String, nullable=False),
    Column("malo", String, index=True),
    Column("partner", String),
    Column("details", JsonWithTexts, nullable=False),
    Column("opened_at", Instant, nullable=False),
    Column("due_at", Instant),
    Column("closed_at", Instant, index=True),
    Column("outcome", String),
    Column("closed_by", String),
    Index("ix_task_kind_key", "kind", "key", "closed_at"),
)

_OPEN = task.c.closed_at.is_(None)
_FIND = Prepared(select(task).where(task.c.kind == bindparam("kind"), task.c.key == bindparam("key"), _OPEN))
_UPDATE = update(task).where(task.c.id == bindparam("row"))
_ADD = insert(task)
# The details as plain JSON, with their texts left as they are stored.
_plain = table(task.name, column("id", Id), column("kind"), column("key"), column("closed_at"), column("details", JSON))
_PLAIN_DETAILS = Prepared(
    select(_plain.c.id, _plain.c.details).where(
        _plain.c.kind == bindparam("kind"), _plain.c.key == bindparam("key"), _plain.c.closed_at.is_(None)
    )
)
_SET_PLAIN_DETAILS = Prepared(update(_plain).where(_plain.c.id == bindparam("row")))


@dataclass(frozen=True, slots=True)
class Task:
    id: int
    kind: str
    key: str  # only one task of a kind and key is open at a time
    malo: str | None
    partner: str | None
    details: dict[str, Any]
    opened_at: datetime
    due_at: datetime | None
    closed_at: datetime | None
    outcome: str | None
    closed_by: str | None

    @property
    def version(self) -> str:
        """Changes whenever the facts do, so that a decision can name the ones it was made on."""
        facts = json.dumps([self.malo, self.partner, self.details], sort_keys=True)
        return hashlib.sha256(facts.encode()).hexdigest()[:8]


class Tasks:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, task_id: int) -> Task | None:
        row = self._connection.execute(select(task).where(task.c.id == task_id)).first()
        return Task(*row) if row else None

    def find(self, kind: str, key: str) -> Task | None:
        """The open one."""
        row = _FIND.first(self._connection, {"kind": kind, "key": key})
        return Task(*row) if row else None

    def all(self, *, closed: bool = False, limit: int | None = None, offset: int = 0, **equal: str) -> list[Task]:
        """Open tasks, oldest first; or closed ones, latest first. `equal` filters by column."""
        query = select(task).where(*(task.c[name] == value for name, value in equal.items()))
        if closed:
            query = query.where(~_OPEN).order_by(task.c.closed_at.desc(), task.c.id.desc())
        else:
            query = query.where(_OPEN).order_by(task.c.id)
        return [Task(*row) for row in self._connection.execute(query.limit(limit).offset(offset))]

    def count_open(self) -> int:
        return self._connection.execute(select(func.count()).select_from(task).where(_OPEN)).scalar_one()

    def open(self, kind: str, key: str, now: datetime, **columns: Any) -> int:
        """Open a task, or bring the open one of this kind and key up to date."""
        if existing := self.find(kind, key):
            self._connection.execute(_UPDATE, {"row": existing.id, **columns})
            return existing.id
        return inserted_id(self._connection.execute(_ADD, {"kind": kind, "key": key, "opened_at": now, **columns}))

    def increase(self, kind: str, key: str, detail: str) -> int | None:
        """Add one to a number in the open task's details, and return its id. This is far quicker than `open`."""
        if (row := _PLAIN_DETAILS.first(self._connection, {"kind": kind, "key": key})) is None:
            return None
        task_id, details = row
        _SET_PLAIN_DETAILS.execute(
            self._connection, {"row": task_id, "details": details | {detail: details[detail] + 1}}
        )
        return int(task_id)

    def close(self, task_id: int, now: datetime, outcome: str, actor: str) -> None:
        values = {"row": task_id, "closed_at": now, "outcome": outcome, "closed_by": actor}
        self._connection.execute(_UPDATE.where(_OPEN), values)
