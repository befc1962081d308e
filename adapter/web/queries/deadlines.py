"""The deadlines that concern a clerk."""

from dataclasses import dataclass
from datetime import datetime

from adapter.engine import jobs
from adapter.engine.feature import Feature
from adapter.engine.outgoing import RECEIPT_DUE
from adapter.engine.work import Snapshot
from adapter.store.deadlines import Deadline
from adapter.store.processes import Cases
from adapter.web.queries import lookup


@dataclass(frozen=True)
class Due:
    at: datetime
    what: str  # a job, a process or another kind of deadline
    event: str | None  # within a process
    malo: str | None
    task_id: int | None  # on which it waits


def pending(snapshot: Snapshot, features: Feature) -> list[Due]:
    return [
        _due(snapshot, deadline)
        for deadline in snapshot.deadlines.pending()
        if not _is_idle(snapshot, features, deadline)
    ]


def earliest(snapshot: Snapshot, features: Feature, limit: int, *, overdue: bool) -> tuple[int, list[Due]]:
    """How many are overdue (or still ahead), and the first of them. Awaited receipts do not count."""
    planned = snapshot.deadlines.pending(jobs.KIND)
    idle = [job for job in planned if (job.due_at <= snapshot.now) == overdue and _is_idle(snapshot, features, job)]
    count, found = lookup.deadlines(
        snapshot.connection, snapshot.now, limit + len(idle), overdue=overdue, leave_out=RECEIPT_DUE
    )
    return count - len(idle), [_due(snapshot, deadline) for deadline in found if deadline not in idle][:limit]


def _is_idle(snapshot: Snapshot, features: Feature, deadline: Deadline) -> bool:
    return deadline.kind == jobs.KIND and not deadline.task_id and jobs.is_idle(features, snapshot, deadline)


def _due(snapshot: Snapshot, deadline: Deadline) -> Due:
    if deadline.kind == jobs.KIND:
        return Due(deadline.due_at, jobs.name_of(deadline), None, None, deadline.task_id)
    case_id, _, event = deadline.key.partition(" ")
    case = Cases(snapshot.connection).get(int(case_id)) if event and case_id.isdecimal() else None
    if case and case.process == deadline.kind:
        return Due(deadline.due_at, case.process, event, case.malo, deadline.task_id)
    return Due(deadline.due_at, deadline.kind, None, None, deadline.task_id)
