"""When schedules go out: once a month, and after every change."""

from datetime import date, datetime, timedelta

from adapter.calendar import DAY, local_day, month_start, months
from adapter.engine.feature import Feature, Job, Reader
from adapter.engine.home import Home
from adapter.engine.jobs import next_monthly
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.reporting.reported.changes import Scope, touched_months
from adapter.reporting.schedules import alerts, answers
from adapter.reporting.schedules.sending import (
    ANSWER_DUE,
    CHOICES,
    FOLLOWED,
    Sender,
    copy_recipients,
    current_choices,
    send_schedules,
)
from adapter.reporting.store.schedules import Schedules
from adapter.settings import Settings
from adapter.store.revisions import Cause
from messages.schedule import is_xml


def _next_run(settings: Settings, after: datetime) -> datetime:
    return next_monthly(after, settings.schedule.send_day, settings.schedule.send_time)


def _has_no_recipient(snapshot: Snapshot, due: datetime) -> bool:
    return not (
        snapshot.settings.balancing.uses("schedule", month_start(local_day(due), 1)) or copy_recipients(snapshot)
    )


def _send_next_month(work: UnitOfWork, due: datetime) -> None:
    month = month_start(local_day(due), 1)
    send_schedules(work, month, month_start(month, 1))


def follow_changes(home: Home) -> None:
    """Send the new versions that the latest revisions, the settings or the clock call for."""
    with home.read() as snapshot:
        if not _anything_to_follow(snapshot):
            return
    with home.write(Cause("system", "schedules")) as work:
        store = Schedules(work.connection)
        if work.key_values.get(CHOICES) != (choices := current_choices(work)):
            store.make_due(work.today - timedelta(days=work.settings.schedule.last_gate_days), work.now)
            work.key_values.set(CHOICES, choices)
        sender = Sender(work)
        for month, scope in sorted(_months_to_look_at(work).items()):
            sender.look_at(month, month_start(month, 1), scope)
        sender.finish()
        work.key_values.set(FOLLOWED, work.revision)


def _anything_to_follow(snapshot: Snapshot) -> bool:
    store = Schedules(snapshot.connection)
    return store.released_period() is not None and bool(
        snapshot.key_values.get(FOLLOWED) != str(snapshot.revision)
        or store.due_days(snapshot.now)
        or snapshot.key_values.get(CHOICES) != current_choices(snapshot)
    )


def _months_to_look_at(snapshot: Snapshot) -> dict[date, Scope]:
    store = Schedules(snapshot.connection)
    first, last = store.released_period() or (snapshot.today, snapshot.today)
    released = (month_start(start) for start, _ in months(first, last + DAY))
    touched = touched_months(snapshot, int(snapshot.key_values.get(FOLLOWED) or 0), released)
    return touched | {month_start(day): None for day in store.due_days(snapshot.now)}


FEATURE = Feature(
    readers=[Reader("acknowledgement", lambda name, content: is_xml(content), answers.take_answer)],
    deadlines={ANSWER_DUE: answers.note_silence},
    jobs=[Job("schedules", _next_run, _send_next_month, _has_no_recipient)],
    tasks=[
        alerts.INCOMPLETE,
        alerts.AFTER_GATE,
        answers.REFUSED,
        answers.PARTLY_ACCEPTED,
        answers.UNANSWERED,
        answers.DISPUTED,
    ],
    after_sweep={"schedules.feature.follow_changes": follow_changes},
)
