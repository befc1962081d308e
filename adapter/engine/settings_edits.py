"""What follows from an edit of `operator.toml`: an audit row, a revision, and under the service perhaps a hold."""

import json
from collections.abc import Mapping
from datetime import datetime, timedelta

from adapter.engine import holds, shadow_setting
from adapter.engine.feature import Action, TaskKind
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.settings import FILE_NAME
from adapter.settings.history import Edit, calculation_settings, edits, recorded, redirections
from adapter.store import audit, settings_history
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from messages.text import _

SERVICE_SEEN = "service-seen"  # by the wall clock

_RECORDED = "settings-recorded"
_CONFIRMED = "settings-confirmed"  # those under which figures were last allowed to leave
_SERVICE_GONE_AFTER = timedelta(minutes=5)


def take_up(work: UnitOfWork, *, unattended: bool) -> None:
    """Call when the settings differ from those of the last transaction."""
    work.deadlines.release()
    shadow_setting.take_up(work)
    if (rules := calculation_settings(work.settings)) != settings_history.at(work.connection, work.revision):
        revision = work.revisions.add(work.now, Cause("system", FILE_NAME))
        settings_history.add(work.connection, revision, rules)
        work.touch()

    now = recorded(work.settings)
    if changed := edits(_stored(work, _RECORDED), now):
        # Whoever runs this transaction has only come upon the edit.
        audit.record(work.connection, work.now, FILE_NAME, "settings.change", {"changes": _in_words(changed)})
    work.key_values.set(_RECORDED, json.dumps(now))

    risky = redirections(edits(_stored(work, _CONFIRMED), now))
    is_held = work.tasks.find(holds.SETTINGS, holds.KEY)
    if risky and (unattended or is_held) and work.outbox.latest(1):
        work.open_task(UNCONFIRMED, holds.KEY, changes=_in_words(risky))
    else:
        work.close_task(UNCONFIRMED, holds.KEY)
        work.key_values.set(_CONFIRMED, json.dumps(now))


def service_runs(snapshot: Snapshot, wall: datetime) -> bool:
    """A command beside the service may be the first to see an edit, and must not wave it through."""
    seen = snapshot.key_values.instant(SERVICE_SEEN)
    return seen is not None and wall - seen < _SERVICE_GONE_AFTER


def _stored(work: UnitOfWork, name: str) -> dict[str, str]:
    return dict(json.loads(work.key_values.get(name) or "{}"))


def _in_words(changed: list[Edit]) -> list[str]:
    return [str(edit) for edit in changed]


def _confirm(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    work.key_values.set(_CONFIRMED, json.dumps(recorded(work.settings)))


UNCONFIRMED = TaskKind(
    holds.SETTINGS,
    _(
        "operator.toml was edited: {changes}. That can replace figures already sent by zeros, or send them to "
        "someone else, so schedules, sum series and invoices wait. Confirm the edit, or undo it in the file."
    ),
    (Action("confirm", _("The edit is meant"), _confirm),),
)
