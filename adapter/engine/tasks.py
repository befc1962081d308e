"""Reading and deciding tasks."""

from collections.abc import Mapping
from typing import Any

from adapter.engine.feature import Action, Feature, TaskKind
from adapter.engine.home import Home
from adapter.engine.shared_tasks import further_cases
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.language import Language, worded
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from messages.text import Text, _

OUTDATED = "outdated"  # the outcome of a task that another one with newer facts has replaced

# Closing a task from a command lets every waiting deadline try again, so this needs no code of its own.
TICK_OFF = Action("done", _("Done"), lambda work, task, values: None)


def kind_of(features: Feature, task: Task) -> TaskKind:
    unknown = TaskKind(task.kind, Text(task.kind, {}))
    return next((kind for kind in features.tasks if kind.name == task.kind), unknown)


def describe(features: Feature, task: Task, language: Language = "en") -> str:
    return worded(text_of(features, task, language), language)


def text_of(features: Feature, task: Task, language: Language) -> Text:
    details = {name: _in_one_language(value, language) for name, value in task.details.items()}
    text = kind_of(features, task).fill({"malo": task.malo, "partner": task.partner, **details})
    return text + " " + further if (further := further_cases(task)) else text


def _in_one_language(detail: Any, language: Language) -> Any:
    """Release 0.1.0 stored some details as finished text in both languages."""
    if isinstance(detail, list):
        return [_in_one_language(item, language) for item in detail]
    return detail[language] if isinstance(detail, dict) and language in detail else detail


def actions_of(features: Feature, task: Task) -> tuple[Action, ...]:
    return kind_of(features, task).actions or (TICK_OFF,)


def decide(
    home: Home, task_id: int, action_name: str, values: Mapping[str, str], actor: str, version: str | None = None
) -> None:
    """`version` is that of the task as the person saw it. The decision is refused if its facts have changed since."""
    given = {name: value.strip() for name, value in values.items() if value.strip()}
    with home.read() as snapshot:
        task = _undecided(snapshot, task_id)
        action = action_named(home.features, task, action_name)
        _check_fields(action, given)
        prepared = None if task.closed_at else action.prepare(snapshot, task, given)
    with home.write(
        Cause("command", _("task {task_id}: {action_name}", task_id=task_id, action_name=action_name), actor)
    ) as work:
        task, work.prepared = _undecided(work, task_id), prepared
        if not task.closed_at:
            action.refresh(work, task)
        current = work.tasks.find(task.kind, task.key)
        if current and (current.id, current.version) == (task.id, version or task.version):
            work.tasks.close(task.id, work.now, action.name, actor)
            action.run(work, task, given)
            work.audit("task.decide", task=task.id, kind=task.kind, action=action.name, values=given)
            return
    # Raised after the commit, which keeps the refreshed task.
    if current is None:
        raise Refused(_("Nothing was done: task {task} no longer needs a decision.", task=task_id))
    raise Refused(
        _(
            "Nothing was done, because the facts have changed. Look at task {task} and decide again.",
            task=current.id,
        )
    )


def _undecided(snapshot: Snapshot, task_id: int) -> Task:
    task = snapshot.tasks.get(task_id)
    if task is None:
        raise Refused(_("there is no task {task}", task=task_id))
    if task.closed_at and task.outcome != OUTDATED:
        raise Refused(_("task {task} is already closed: {outcome}", task=task_id, outcome=task.outcome))
    return task


def action_named(features: Feature, task: Task, name: str) -> Action:
    actions = {action.name: action for action in actions_of(features, task)}
    if name not in actions:
        raise Refused(
            _(
                "task {task} has no action {action!r}; it offers {offered}",
                task=task.id,
                action=name,
                offered=list(actions),
            )
        )
    return actions[name]


def _check_fields(action: Action, given: Mapping[str, str]) -> None:
    problems = [
        _("{field} is missing", field=field.name)
        for field in action.fields
        if field.required and field.name not in given
    ]
    problems += [
        _("{name} is not one of its values", name=name) for name in given.keys() - {f.name for f in action.fields}
    ]
    if problems:
        raise Refused(_("{action} cannot be done:", action=action.name), problems)
