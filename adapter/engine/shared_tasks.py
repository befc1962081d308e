"""One task for all cases that wait for the same cause, such as a missing setting.

The task's key is the cause. It shows the most urgent case, on which its actions work, and then turns to the next.
"""

from collections.abc import Mapping
from typing import Any

from adapter.engine.feature import TaskKind
from adapter.engine.work import UnitOfWork, as_json
from adapter.store.tasks import Task
from adapter.store.waiting_cases import WaitingCase, WaitingCases
from messages.text import Text, ngettext

_NAMED = 3


def join(work: UnitOfWork, kind: TaskKind, cause: str, case_id: int, about: Mapping[str, Any]) -> int:
    """Add a case, or keep it there. Returns the task's id."""
    waiting, details = WaitingCases(work.connection), as_json(about)
    details.pop("due_at", None)
    entry = WaitingCase(case_id, kind.name, cause, about.get("due_at"), details)
    earlier = waiting.get(case_id, kind.name)
    if earlier == entry and (task := work.tasks.find(kind.name, cause)):
        return task.id
    stays = earlier is not None and earlier.cause == cause
    if stays:
        waiting.remove(case_id, kind.name)
    elif earlier:
        leave(work, kind, case_id, "resolved")
    waiting.add(entry)
    only_counts = not stays and not waiting.is_among_first(entry, 1 + _NAMED)
    if only_counts and (task_id := work.tasks.increase(kind.name, cause, "further_cases")):
        return task_id
    return _show(work, kind, cause, 0 if stays else 1)


def leave(work: UnitOfWork, kind: TaskKind, case_id: int, outcome: str) -> None:
    """Take a case out, if it shares a task of this kind. The last one closes the task."""
    waiting = WaitingCases(work.connection)
    if entry := waiting.get(case_id, kind.name):
        waiting.remove(case_id, kind.name)
        if waiting.first(kind.name, entry.cause, 1):
            _show(work, kind, entry.cause, -1)
        else:
            work.close_task(kind, entry.cause, outcome)


def dismiss(work: UnitOfWork, task: Task) -> None:
    """A clerk has ticked the task off for all its cases."""
    WaitingCases(work.connection).remove_all(task.kind, task.key)


def further_cases(task: Task) -> Text | None:
    """The sentence that follows the text of a shared task."""
    if not (count := task.details.get("further_cases")):
        return None
    return ngettext(
        "{count} more case waits for the same reason, for {malos}.",
        "{count:,} more cases wait for the same reason, among them those for {malos}.",
        count,
        malos=task.details["further_points"],
    )


def _show(work: UnitOfWork, kind: TaskKind, cause: str, added: int) -> int:
    """The task carries the count forward, since counting at each of many steps would take quadratic time."""
    waiting, task = WaitingCases(work.connection), work.tasks.find(kind.name, cause)
    further = task.details["further_cases"] + added if task else waiting.count(kind.name, cause) - 1
    first, *following = waiting.first(kind.name, cause, 1 + _NAMED)
    others: dict[str, Any] = {"further_cases": further, "further_points": [one.details["malo"] for one in following]}
    return work.open_task(kind, cause, due_at=first.due_at, **first.details, **others)
