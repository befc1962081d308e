"""The deadlines that concern a clerk."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from sqlalchemy import select

from adapter.engine import jobs
from adapter.engine.feature import Feature
from adapter.engine.outgoing import RECEIPT_DUE
from adapter.engine.work import Snapshot
from adapter.store.deadlines import Deadline
from adapter.store.deadlines import deadline as table
from adapter.store.processes import Cases
from adapter.web.inputs import Text
from adapter.web.queries.rows import Column, Stored, WantedDays, equal
from adapter.wording import term
from messages.text import _


@dataclass(frozen=True)
class Due:
    at: datetime
    what: str  # a job, a process or another kind of deadline
    event: str | None  # within a process
    malo: str | None
    task_id: int | None  # on which it waits
    outbox_id: int | None = None  # the file whose receipt is awaited


class WantedDeadlines(WantedDays):
    when: Literal["ahead", "overdue"] | None = None
    kind: Text | None = None


_COLUMNS: list[Column[Due]] = [
    Column("at", _("Due"), lambda due: due.at, table.c.due_at),
    Column("what", _("What"), lambda due: term(due.what), table.c.kind),
    Column("event", _("Event"), lambda due: due.event and term(due.event)),
    Column("malo", _("Point"), lambda due: due.malo),
]


def pending(snapshot: Snapshot, features: Feature) -> list[Due]:
    return [
        _due(snapshot, deadline)
        for deadline in snapshot.deadlines.pending()
        if not _is_idle(snapshot, features, deadline)
    ]


def deadline_rows(features: Feature, snapshot: Snapshot, wanted: WantedDeadlines) -> Stored[Due]:
    """The same as `pending`, as a list."""
    c = table.c
    idle = [job.id for job in snapshot.deadlines.pending(jobs.KIND) if _is_idle(snapshot, features, job)]
    query = select(table).where(c.done_at.is_(None), *wanted.within(c.due_at), *equal((c.kind, wanted.kind)))
    if idle:
        query = query.where(c.id.not_in(idle))
    if wanted.when:
        query = query.where(c.due_at <= snapshot.now if wanted.when == "overdue" else c.due_at > snapshot.now)

    def load(rows: Sequence[Any]) -> list[Due]:
        return [_due(snapshot, Deadline(*row)) for row in rows]

    return Stored(_COLUMNS, "at", snapshot.connection, query, c.id, load)


def earliest(snapshot: Snapshot, features: Feature, limit: int, *, overdue: bool) -> tuple[int, list[Due]]:
    """How many are overdue (or still ahead), and the first. Awaited receipts, being many, get what room is left."""
    rows = deadline_rows(features, snapshot, WantedDeadlines(when="overdue" if overdue else "ahead"))
    found: list[Due] = []
    for kind in (table.c.kind + "" != RECEIPT_DUE, table.c.kind + "" == RECEIPT_DUE):
        found += replace(rows, query=rows.query.where(kind)).fetch(_COLUMNS[0], False, limit - len(found), 0)
    return rows.total().count, sorted(found, key=lambda due: due.at)


def _is_idle(snapshot: Snapshot, features: Feature, deadline: Deadline) -> bool:
    return deadline.kind == jobs.KIND and not deadline.task_id and jobs.is_idle(features, snapshot, deadline)


def _due(snapshot: Snapshot, deadline: Deadline) -> Due:
    if deadline.kind == jobs.KIND:
        return Due(deadline.due_at, jobs.name_of(deadline), None, None, deadline.task_id)
    if deadline.kind == RECEIPT_DUE:
        return Due(deadline.due_at, deadline.kind, None, None, deadline.task_id, int(deadline.key))
    case_id, __, event = deadline.key.partition(" ")
    case = Cases(snapshot.connection).get(int(case_id)) if event and case_id.isdecimal() else None
    if case and case.process == deadline.kind:
        return Due(deadline.due_at, case.process, event, case.malo, deadline.task_id)
    return Due(deadline.due_at, deadline.kind, None, None, deadline.task_id)
