"""Recurring jobs as deadline rows. Each occurrence plans the next, so downtime skips none."""

from collections.abc import Callable
from datetime import datetime, time, timedelta

from adapter.calendar import DAY, at, local_day, month_start
from adapter.engine.feature import Feature, Job
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.store.deadlines import Deadline
from adapter.store.revisions import Cause

KIND = "job"
SWEPT_UNTIL = "swept-until"
_PLANNED_FOR = "jobs-planned-for"


def next_monthly(after: datetime, day_of_month: int, clock: time) -> datetime:
    """The next such day and German clock time. A day that the month lacks means its last."""
    return next_in_month(
        after, lambda first: at(min(first + (day_of_month - 1) * DAY, month_start(first, 1) - DAY), clock)
    )


def next_in_month(after: datetime, occurrence: Callable[..., datetime]) -> datetime:
    """The earliest `occurrence(first day of a month)` later than `after`, such as each 12th working day."""
    months = (month_start(local_day(after), offset) for offset in range(-12, 3))
    return min(instant for instant in map(occurrence, months) if instant > after)


def next_daily(after: datetime, clock: time) -> datetime:
    """The next such German clock time: once a day, also when the clocks change."""
    today = local_day(after)
    return next(instant for day in (today, today + DAY) if (instant := at(day, clock)) > after)


def name_of(occurrence: Deadline) -> str:
    return occurrence.key.partition(" ")[0]


def plan(home: Home) -> None:
    """Give each job its next occurrence, at first and again whenever settings or jobs have changed."""
    with home.read() as snapshot:
        wanted = " ".join((home.settings_digest(), *(job.name for job in home.features.jobs)))
        if snapshot.key_values.get(_PLANNED_FOR) == wanted:
            return
    with home.write(Cause("system", "plan")) as work:
        # A job that is new or was switched off starts now; one that has moved counts from its last run.
        start = work.key_values.instant(SWEPT_UNTIL) or work.go_live - timedelta(microseconds=1)
        after = {}
        for occurrence in work.deadlines.pending(KIND):
            if occurrence.task_id is None:
                after[name_of(occurrence)] = datetime.fromisoformat(occurrence.details["after"])
                work.deadlines.cancel(KIND, occurrence.key)
        for job in home.features.jobs:
            _plan(work, job, after.get(job.name, start))
        work.key_values.set(_PLANNED_FOR, wanted)


def plan_again(features: Feature, work: UnitOfWork, after: datetime) -> None:
    """Forget the occurrences that were run or planned later than this, by a clock that was ahead."""
    for occurrence in work.deadlines.pending(KIND):
        if occurrence.task_id is None and datetime.fromisoformat(occurrence.details["after"]) > after:
            work.deadlines.cancel(KIND, occurrence.key)
            _plan(work, _job(features, occurrence), after)
    work.key_values.set(SWEPT_UNTIL, work.now)


def plan_next(features: Feature, work: UnitOfWork, occurrence: Deadline) -> None:
    if occurrence.task_id is None:  # otherwise this is a retry, and its first try has planned
        _plan(work, _job(features, occurrence), occurrence.due_at)


def run(features: Feature, work: UnitOfWork, occurrence: Deadline) -> None:
    job = _job(features, occurrence)
    if not job.is_idle(work, occurrence.due_at):
        job.run(work, occurrence.due_at)


def is_idle(features: Feature, snapshot: Snapshot, occurrence: Deadline) -> bool:
    return any(job.is_idle(snapshot, occurrence.due_at) for job in features.jobs if job.name == name_of(occurrence))


def _plan(work: UnitOfWork, job: Job, after: datetime) -> None:
    if due := job.next_after(work.settings, after):
        work.deadlines.set(KIND, f"{job.name} {due:%Y-%m-%dT%H:%MZ}", due, after=after.isoformat())


def _job(features: Feature, occurrence: Deadline) -> Job:
    return next(job for job in features.jobs if job.name == name_of(occurrence))
