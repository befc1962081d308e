"""Tasks in words."""

from dataclasses import dataclass, replace
from datetime import datetime

from adapter.engine.feature import Feature
from adapter.engine.tasks import actions_of, describe
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.store.tasks import Task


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
        text=describe(features, replace(task, partner=partner.name) if partner else task, language),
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
    )
