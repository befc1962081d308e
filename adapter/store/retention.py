"""Where personal data lies, and how it is erased. Whatever is still at work is never touched.

The register stays: sums must remain explainable, and without names and messages it holds only IDs and energy.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Column, Connection, Select, delete, exists, func, select, update

from adapter.calendar import local_day
from adapter.store.customers import customer
from adapter.store.database import Database
from adapter.store.inbox import Status, inbox, inbox_content
from adapter.store.journal import journal
from adapter.store.outbox import outbox, outbox_content
from adapter.store.processes import process_case, process_question, process_step
from adapter.store.register import STILL_KNOWN, supply
from adapter.store.tasks import task


@dataclass(frozen=True)
class Holding:
    """`expired` selects the keys that are older than an instant."""

    name: str
    expired: Callable[[datetime], Select[Any]]
    deleted: tuple[Column[Any], ...]  # the rows whose column holds such a key go, in this order
    blanked: tuple[tuple[Column[Any], dict[str, Any]], ...] = ()  # those that stay lose their free text

    def count(self, connection: Connection, before: datetime) -> int:
        return connection.execute(select(func.count()).select_from(self.expired(before).subquery())).scalar_one()

    def erase(self, connection: Connection, before: datetime) -> None:
        keys = self.expired(before).correlate(None)
        for column, values in self.blanked:
            connection.execute(update(column.table).where(column.in_(keys)).values(values))
        for column in self.deleted:
            connection.execute(delete(column.table).where(column.in_(keys)))


def _former_customers(before: datetime) -> Select[Any]:
    supplied = exists().where(
        supply.c.malo == customer.c.malo, supply.c.known_to == STILL_KNOWN, supply.c.supplier.is_not(None)
    )
    in_process = exists().where(process_case.c.malo == customer.c.malo, process_case.c.closed_at.is_(None))
    return select(customer.c.malo).where(supplied, ~supplied.where(supply.c.valid_to > local_day(before)), ~in_process)


def _received(before: datetime) -> Select[Any]:
    waiting = exists().where(journal.c.inbox_id == inbox.c.id, journal.c.outcome == "waiting").correlate(inbox)
    settled = inbox.c.status.not_in([Status.NEW.value, Status.QUARANTINED.value])
    return select(inbox.c.id).join(inbox_content).where(inbox.c.received_at < before, settled, ~waiting)


def _sent(before: datetime) -> Select[Any]:
    """Schedules hold sums only, and stay."""
    return select(outbox.c.id).join(outbox_content).where(outbox.c.sent_at < before, outbox.c.kind != "schedule")


CUSTOMERS = Holding("customers", _former_customers, (customer.c.malo,))
PROCESSES = Holding(
    "processes",
    lambda before: select(process_case.c.id).where(process_case.c.closed_at < before),
    (process_step.c.case_id, process_question.c.case_id, process_case.c.id),
)
TASKS = Holding("tasks", lambda before: select(task.c.id).where(task.c.closed_at < before), (task.c.id,))
RECEIVED = Holding(
    "received files",
    _received,
    (inbox_content.c.inbox_id,),
    ((inbox.c.id, {"name": "(erased)", "reason": None}), (journal.c.inbox_id, {"note": None})),
)
SENT = Holding("sent files", _sent, (outbox_content.c.outbox_id,), ((journal.c.outbox_id, {"note": None}),))


def release_space(database: Database) -> None:
    """Deleted rows linger in the database's files until it is vacuumed. Call it outside any transaction."""
    with database.engine.connect() as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("VACUUM")
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM")
