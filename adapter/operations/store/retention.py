"""Where personal data lies, and how it is erased. Whatever is still at work is never touched.

The register stays: sums must remain explainable, and without names and messages it holds only IDs and energy.
Whatever a person typed or named may hold a customer's name, so reasons, remarks and file names go as well.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import Column, ColumnElement, Connection, Select, String, cast, delete, exists, func, select, update

from adapter.calendar import local_day
from adapter.master_data.store.changes import point_change
from adapter.operations.store.searched import RECEIVED
from adapter.profiles.store.outages import outage
from adapter.reporting.store.schedules import NOT_TAKEN, ScheduleStatus, schedule_version
from adapter.settlement.store.invoices import invoice
from adapter.store import search_index
from adapter.store.audit import audit
from adapter.store.customers import customer
from adapter.store.database import Database
from adapter.store.inbox import DeliveryStatus, inbox, inbox_content
from adapter.store.journal import journal
from adapter.store.outbox import outbox, outbox_content
from adapter.store.processes import process_case, process_question, process_step
from adapter.store.register import STILL_KNOWN, supply
from adapter.store.revisions import revision
from adapter.store.search_index import Source
from adapter.store.tasks import task

ERASED = "(erased)"


@dataclass(frozen=True)
class Holding:
    """`expired` selects the keys that are older than an instant."""

    name: str
    expired: Callable[[datetime], Select[Any]]
    deleted: tuple[Column[Any], ...] = ()  # the rows whose column holds such a key go, in this order
    blanked: tuple[tuple[Column[Any], dict[str, Any]], ...] = ()  # those that stay lose their free text
    indexed: Source | None = None  # the search forgets them too

    def count(self, connection: Connection, before: datetime) -> int:
        return connection.execute(select(func.count()).select_from(self.expired(before).subquery())).scalar_one()

    def erase(self, connection: Connection, before: datetime) -> None:
        keys = self.expired(before).correlate(None)
        if self.indexed:
            self.indexed.forget(connection, keys)
        for column, values in self.blanked:
            connection.execute(update(column.table).where(column.in_(keys)).values(values))
        for column in self.deleted:
            connection.execute(delete(column.table).where(column.in_(keys)))


class _Customers(Holding):
    def erase(self, connection: Connection, before: datetime) -> None:
        malos = list(connection.scalars(self.expired(before).with_only_columns(customer.c.malo).distinct()))
        super().erase(connection, before)
        search_index.enter_points(connection, malos)


def _former_customers(before: datetime) -> Select[Any]:
    supplied = exists().where(
        supply.c.malo == customer.c.malo, supply.c.known_to == STILL_KNOWN, supply.c.supplier.is_not(None)
    )
    in_process = exists().where(process_case.c.malo == customer.c.malo, process_case.c.closed_at.is_(None))
    abandoned = supplied & ~supplied.where(supply.c.valid_to > local_day(before)) & ~in_process
    later = customer.alias()
    succeeded = exists().where(
        later.c.malo == customer.c.malo,
        later.c.valid_from > customer.c.valid_from,
        later.c.valid_from <= local_day(before),
    )
    return select(customer.c.id).where(abandoned | succeeded)


def _received(before: datetime) -> Select[Any]:
    waiting = exists().where(journal.c.inbox_id == inbox.c.id, journal.c.outcome == "waiting").correlate(inbox)
    settled = inbox.c.status.not_in([DeliveryStatus.NEW.value, DeliveryStatus.QUARANTINED.value])
    return select(inbox.c.id).join(inbox_content).where(inbox.c.received_at < before, settled, ~waiting)


def _sent(before: datetime) -> Select[Any]:
    """Schedules hold sums only, and have a period of their own."""
    is_old = (outbox.c.sent_at < before) | (outbox.c.withheld & (outbox.c.created_at < before))
    return select(outbox.c.id).join(outbox_content).where(is_old, outbox.c.kind != "schedule")


def _replaced_schedules(before: datetime) -> Select[Any]:
    """The files only. A version is replaced once a later one has left and was taken, or at least not refused."""
    this, later, later_file = schedule_version.c, schedule_version.alias().c, outbox.alias().c
    is_replaced = exists().where(
        later.recipient == this.recipient,
        later.day == this.day,
        later.version > this.version,
        later.status.not_in([status.value for status in (*NOT_TAKEN, ScheduleStatus.UNANSWERED)]),
        later_file.id == later.outbox_id,
        later_file.sent_at.is_not(None),
    )
    versions = select(this.outbox_id).where(this.day < local_day(before), is_replaced)
    is_theirs = outbox.c.id.in_(versions) | outbox.c.copy_of.in_(versions)
    return select(outbox.c.id).join(outbox_content).where(is_theirs, outbox.c.sent_at.is_not(None))


def _free_text(name: str, column: Column[str], is_old: Callable[[datetime], ColumnElement[bool]]) -> Holding:
    """One column of rows that stay."""
    key = column.table.c.id
    return Holding(
        name,
        lambda before: select(key).where(is_old(before), column.not_in(["", ERASED])),
        blanked=((key, {column.name: ERASED}),),
    )


def _audit_details(name: str, which: ColumnElement[bool]) -> Holding:
    """Who did what and when stays."""
    has_details = cast(audit.c.details, String) != "{}"
    return Holding(
        name,
        lambda before: select(audit.c.id).where(audit.c.at < before, which, has_details),
        blanked=((audit.c.id, {"details": {}}),),
    )


# These repeat what a clerk typed into a task or gave as a reason, and so must not outlast it.
_TYPED = (audit.c.action == "task.decide") | audit.c.action.startswith("change.") | audit.c.action.startswith("outage.")

BY_CUSTOMERS_PERIOD = (_Customers("customers", _former_customers, (customer.c.id,)),)
BY_PROCESSES_PERIOD = (
    Holding(
        "processes",
        lambda before: select(process_case.c.id).where(process_case.c.closed_at < before),
        (process_step.c.case_id, process_question.c.case_id, process_case.c.id),
    ),
    Holding("tasks", lambda before: select(task.c.id).where(task.c.closed_at < before), (task.c.id,)),
    _free_text("reasons for changes", point_change.c.reason, lambda before: point_change.c.decided_at < before),
    _free_text("reasons for outages", outage.c.reason, lambda before: outage.c.valid_to <= local_day(before)),
    _audit_details("clerks' entries", _TYPED),
)
BY_MESSAGES_PERIOD = (
    Holding(
        "received files",
        _received,
        (inbox_content.c.inbox_id,),
        ((inbox.c.id, {"name": ERASED, "reason": None}), (journal.c.inbox_id, {"note": None})),
        RECEIVED,
    ),
    Holding(
        "sent files",
        _sent,
        (outbox_content.c.outbox_id,),
        ((outbox.c.id, {"error": None}), (journal.c.outbox_id, {"note": None})),
    ),
    _free_text("remarks on invoices", invoice.c.remark, lambda before: invoice.c.issued_at < before),
    _free_text(
        "sources of changes",
        revision.c.reference,
        lambda before: (revision.c.known_at < before) & revision.c.cause.in_(["import", "message"]),
    ),
    _audit_details("audit details", ~_TYPED),
)
REPLACED_SCHEDULES = Holding("replaced schedules", _replaced_schedules, (outbox_content.c.outbox_id,))


def release_space(database: Database) -> None:
    """Deleted rows linger in the database's files until it is vacuumed. Call it outside any transaction."""
    with database.writing() as connection:
        search_index.drop_traces(connection)
    with database.engine.connect() as connection:
        if database.is_sqlite:
            connection.exec_driver_sql("VACUUM")
            connection.exec_driver_sql("PRAGMA wal_checkpoint(TRUNCATE)")
        else:
            connection.execution_options(isolation_level="AUTOCOMMIT").exec_driver_sql("VACUUM")
