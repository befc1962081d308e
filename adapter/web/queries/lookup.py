"""Look-ups for people who browse or search. Each uses an index, so none grows with the register."""

from collections import defaultdict
from datetime import date, datetime

from sqlalchemy import Connection, func, select

from adapter.store.outbox import IS_QUEUED, Dispatch, outbox
from adapter.store.register import supply
from adapter.store.tasks import Task, task
from adapter.store.weight_steps import counting_from, weight_step


def malos_of_melo(connection: Connection, melo: str, limit: int) -> list[str]:
    return sorted(connection.scalars(select(supply.c.malo).where(supply.c.melo == melo).distinct().limit(limit)))


def urgent_tasks(connection: Connection, limit: int) -> list[Task]:
    """Open tasks: those with a due time first, then the oldest."""
    query = select(task).where(task.c.closed_at.is_(None)).order_by(task.c.due_at.asc().nulls_last(), task.c.id)
    return [Task(*row) for row in connection.execute(query.limit(limit))]


def count_overdue_tasks(connection: Connection, now: datetime) -> int:
    query = select(func.count()).select_from(task).where(task.c.closed_at.is_(None), task.c.due_at <= now)
    return connection.execute(query).scalar_one()


def late_files(connection: Connection, queued_before: datetime, limit: int) -> tuple[int, list[Dispatch]]:
    """How many queued files are old or wait for a recipient that cannot be reached, and the oldest of them."""
    c, failed = outbox.c, outbox.alias()
    unreached = select(failed.c.recipient).where(failed.c.sent_at.is_(None), failed.c.error.is_not(None))
    late = (IS_QUEUED, (c.created_at < queued_before) | c.recipient.in_(unreached))
    count = connection.execute(select(func.count()).select_from(outbox).where(*late)).scalar_one()
    rows = connection.execute(select(outbox).where(*late).order_by(c.sent_at, c.withheld, c.id).limit(limit))
    return count, [Dispatch(*row) for row in rows]


def bilanzkreise_by_supplier(connection: Connection, since: date) -> dict[str, set[str]]:
    """Where each supplier has, or may have, balanced points from that day on."""
    c, found = weight_step.c, defaultdict[str, set[str]](set)
    for supplier, bilanzkreis in connection.execute(
        select(c.supplier, c.bilanzkreis).where(counting_from(since)).distinct()
    ):
        found[supplier].add(bilanzkreis)
    return dict(sorted(found.items()))
