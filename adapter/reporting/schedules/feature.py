"""When schedules go out: once a month, and after every change."""

from datetime import datetime

from adapter.calendar import local_day, month_start
from adapter.engine.feature import Feature, Job, Reader
from adapter.engine.jobs import next_monthly
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.reporting.schedules import alerts, answers, documents, inherited, purchases
from adapter.reporting.schedules.sending import ANSWER_DUE, copy_recipients, follow_changes, send_schedules
from adapter.settings import Settings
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


FEATURE = Feature(
    readers=[
        Reader("acknowledgement", lambda name, content: is_xml(content), answers.take_answer, parse=answers.parse)
    ],
    deadlines={ANSWER_DUE: answers.note_silence, answers.GATE_OPENS: answers.send_when_gate_opens},
    jobs=[Job("schedules", _next_run, _send_next_month, _has_no_recipient)],
    tasks=[
        alerts.INCOMPLETE,
        alerts.AFTER_GATE,
        alerts.MISADDRESSED,
        answers.REFUSED,
        answers.TOO_EARLY,
        answers.PARTLY_ACCEPTED,
        answers.UNANSWERED,
        answers.DISPUTED,
        inherited.ZEROED,
        purchases.NO_FORECAST,
    ],
    sent_events={"schedule": documents.publish_sent},
    after_sweep={"schedules.feature.follow_changes": follow_changes, "balance.forecast": purchases.schedule_tomorrow},
)
