"""What happens when a step cannot be done: it is kept, a person is told, and it is tried again."""

import logging
from datetime import timedelta
from itertools import accumulate

from adapter.engine.feature import Feature, TaskKind, Wait
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.database import is_outage
from messages.text import Text, _

_RETRY_AFTER = timedelta(hours=1)
_MAX_REASON = 4000

log = logging.getLogger(__name__)

STUCK = TaskKind(
    "sweep.stuck",
    _("{what} could not be done: {reason}. It is tried again hourly, and when this task is ticked off."),
)
FEATURE = Feature(tasks=[STUCK])


def task_for(work: UnitOfWork, what: str, error: Exception) -> int:
    """Open the task that says why `what` failed."""
    if isinstance(error, Wait):
        return work.open_task(error.kind, error.key, **error.details)
    return work.open_task(STUCK, what, what=what, reason=reason_for(what, error))


def reason_for(what: str, error: Exception) -> str:
    """An outage is no fault of the work, and is raised again. Our own defect is also logged."""
    if is_outage(error):
        raise error
    if isinstance(error, Refused):
        return storable(str(error))
    log.error("%s failed", what, exc_info=error)
    return storable(_("{name}: {error}", name=type(error).__name__, error=error))


def hold(work: UnitOfWork, kind: str, key: str, task_id: int) -> None:
    work.deadlines.hold(kind, key, work.now + _RETRY_AFTER, task_id)


def storable(text: str, limit: int = _MAX_REASON) -> str:
    """Text that quotes a broken file, made fit for a database column and a terminal."""
    if isinstance(text, Text):
        if len(text) > limit or not text.replace("\n", "").isprintable():
            text = text.format(**{name: _storable_value(value, limit // 2) for name, value in text.values.items()})
        if len(text) <= limit:
            return text
    kept = text[:limit]
    if not kept.isprintable():
        kept = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in kept)
    return kept + "…" * (len(text) > limit)


def _storable_value(value: object, limit: int) -> object:
    if not isinstance(value, tuple):
        return storable(value, limit) if isinstance(value, str) else value
    fitting = sum(length <= limit for length in accumulate(len(str(item)) + 3 for item in value)) or 1
    return [_storable_value(item, limit) for item in value[:fitting]] + ["…"] * (len(value) > fitting)
