"""Tasks in words."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from typing import Any

from pydantic import Field
from sqlalchemy import func, literal, select

from adapter.engine.feature import Feature
from adapter.engine.tasks import actions_of, text_of
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.reporting.mabis.checks import DISPUTED, REFUSED
from adapter.store.audit import audit
from adapter.store.base import Instant
from adapter.store.outbox import TSO
from adapter.store.tasks import Task
from adapter.store.tasks import task as task_table
from adapter.web.advice import for_clerk, with_grouped_digits
from adapter.web.inputs import Text
from adapter.web.queries.rows import Column, Stored, WantedDays, equal
from adapter.wording import term
from messages.text import _

_MONTH = re.compile(r"[0-9]{4}-[0-9]{2}")
_NEVER = literal(datetime(9999, 1, 1, tzinfo=UTC), Instant)  # sorts last on either database


@dataclass(frozen=True)
class ShownField:
    name: str
    label: str
    required: bool


@dataclass(frozen=True)
class ShownAction:
    name: str
    label: str
    fields: list[ShownField]


@dataclass(frozen=True)
class ShownTask:
    id: int
    kind: str
    text: str
    malo: str | None
    partner: str | None
    partner_name: str | None
    inbox_id: int | None  # the message behind it
    opened_at: datetime
    due_at: datetime | None
    closed_at: datetime | None
    outcome: str | None
    closed_by: str | None
    actions: list[ShownAction]  # none once it is closed
    version: str  # of its facts; a decision that names it is refused once they have changed
    outbox_id: int | None  # the file of ours that it is about
    case_id: int | None
    given: dict[str, str]  # what the clerk entered to close it, such as the reason, by the field's label


class WantedTasks(WantedDays):
    """The days are those on which the tasks were opened, or closed."""

    closed: bool = False
    overdue: bool = False
    topic: Text | None = Field(None, description="The first part of the kind, such as switching.")
    kind: Text | None = None
    partner: Text | None = None
    malo: Text | None = None


def series_version(task: Task) -> datetime | None:
    """Of the MaBiS series that a task is about."""
    if task.kind not in (DISPUTED.name, REFUSED.name):
        return None
    return datetime.strptime(task.details["version"], "%Y%m%d%H%M%S").replace(tzinfo=UTC)


def wording(features: Feature, task: Task, language: Language) -> str:
    """A task holds months, versions and numbers as commands take them. German writes them as its tables do."""
    details = dict(task.details)
    if language == "de" and _MONTH.fullmatch(month := str(details.get("month"))):
        details["month"] = _("{month:%Y-%m}", month=date.fromisoformat(f"{month}-01"))
    if language == "de" and (version := series_version(task)):
        details["version"] = version
    if language == "de" and task.partner == TSO:
        task = replace(task, partner=term(TSO))
    text = text_of(features, replace(task, details=details), language)
    return with_grouped_digits(text) if language == "de" else text


def shown(snapshot: Snapshot, features: Feature, task: Task, language: Language) -> ShownTask:
    partner = snapshot.partners.get(task.partner) if task.partner else None
    actions = [
        ShownAction(
            a.name,
            worded(a.label, language),
            [ShownField(f.name, worded(f.label, language), f.required) for f in a.fields],
        )
        for a in actions_of(features, task)
    ]
    return ShownTask(
        id=task.id,
        kind=task.kind,
        text=for_clerk(wording(features, replace(task, partner=partner.name) if partner else task, language), language),
        malo=task.malo,
        partner=task.partner,
        partner_name=partner.name if partner else None,
        inbox_id=task.details.get("inbox_id"),
        opened_at=task.opened_at,
        due_at=task.due_at,
        closed_at=task.closed_at,
        outcome=next((action.label for action in actions if action.name == task.outcome), task.outcome),
        closed_by=task.closed_by,
        actions=[] if task.closed_at else actions,
        version=task.version,
        outbox_id=task.details.get("outbox_id"),
        case_id=task.details.get("case"),
        given=_given(snapshot, task, actions),
    )


def task_rows(features: Feature, snapshot: Snapshot, wanted: WantedTasks) -> Stored[ShownTask]:
    c = task_table.c
    columns: list[Column[ShownTask]] = [
        Column("id", _("No."), lambda task: task.id, c.id),
        Column("text", _("Task"), lambda task: task.text),
        Column("partner", "Partner", lambda task: task.partner_name or task.partner, c.partner),
        Column("malo", _("Point"), lambda task: task.malo, c.malo),
        Column("opened_at", _("Opened"), lambda task: task.opened_at, c.id),
        Column("due_at", _("Due"), lambda task: task.due_at, func.coalesce(c.due_at, _NEVER)),
        Column("closed_at", _("Closed"), lambda task: task.closed_at, c.closed_at),
        Column("outcome", _("Outcome"), lambda task: task.outcome and term(task.outcome), c.outcome),
        Column("reason", _("Reason"), lambda task: "; ".join(task.given.values())),
        Column("closed_by", _("By"), lambda task: task.closed_by),
    ]
    query = select(task_table).where(
        c.closed_at.is_not(None) if wanted.closed else c.closed_at.is_(None),
        *wanted.within(c.closed_at if wanted.closed else c.opened_at),
        *equal((c.partner, wanted.partner), (c.malo, wanted.malo), (c.kind, wanted.kind)),
    )
    if wanted.topic:
        query = query.where(c.kind.startswith(f"{wanted.topic}.", autoescape=True))
    if wanted.overdue:
        query = query.where(c.due_at <= snapshot.now)

    def load(rows: Sequence[Any]) -> list[ShownTask]:
        return [shown(snapshot, features, Task(*row), wanted.language) for row in rows]

    return Stored(columns, "-closed_at" if wanted.closed else "id", snapshot.connection, query, c.id, load)


def topics(snapshot: Snapshot) -> dict[str, str]:
    """Of the tasks that there are, with their names. A topic is the first part of a kind."""
    kinds = snapshot.connection.scalars(select(task_table.c.kind).distinct())
    labels = {name: term(f"topic.{name}") for name in sorted({kind.partition(".")[0] for kind in kinds})}
    return {name: label.removeprefix("topic.") if type(label) is str else label for name, label in labels.items()}


def _given(snapshot: Snapshot, task: Task, actions: list[ShownAction]) -> dict[str, str]:
    """The audit trail has it."""
    labels = {field.name: field.label for one in actions if one.name == task.outcome for field in one.fields}
    if not labels:
        return {}

    decision = select(audit.c.details).where(audit.c.at == task.closed_at, audit.c.action == "task.decide")
    found = (one["values"] for one in snapshot.connection.scalars(decision) if one.get("task") == task.id)
    values: dict[str, str] = next(found, {})
    return {labels.get(name, name): value for name, value in values.items()}
