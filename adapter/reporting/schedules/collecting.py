"""Under `run`, changes to distant days wait a while, so that many of them share one round of new versions.

A waiting day has a due time, which all of them share. Its sums are not computed until then.
"""

from collections.abc import Iterable
from datetime import date, datetime, timedelta
from typing import NamedTuple

from adapter.calendar import DAY, midnight, month_start
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.reporting.schedules.alerts import days_in_words
from adapter.reporting.store.schedules import Schedules
from adapter.store.revisions import Cause
from messages.text import Text, _

_ROUND = "schedules-collecting"
_BEFORE_GATE = timedelta(hours=12)  # time to notice a refusal, or a service that has stopped


class _Round(NamedTuple):
    due_at: datetime  # by the home's clock
    began: datetime  # by the wall clock, since a rehearsal's stands still


def is_on(home: Home) -> bool:
    return home.is_service and home.settings.schedule.collect_minutes > 0


def postpone(work: UnitOfWork, months: Iterable[date], wall: datetime) -> None:
    """Let the distant days of these months join the round that is being collected, or begin one."""
    store = Schedules(work.connection)
    current = _round(work) or _Round(work.now + _length(work), wall)
    for month in months:
        for state in store.days(month, month_start(month, 1)):
            if state.due_at is None and _is_distant(work, state.day, current.due_at):
                store.update_day(state.day, due_at=current.due_at)
                work.key_values.set(_ROUND, " ".join(instant.isoformat() for instant in current))


def end_round(home: Home) -> None:
    """Make the waiting days due, if they have waited long enough or this is no service that collects."""
    with home.read() as snapshot:
        if not _is_over(home, snapshot):
            return
    with home.write(Cause("system", "schedules")) as work:
        if current := _round(work):
            Schedules(work.connection).bring_forward(current.due_at, work.now)
            work.key_values.remove_starting_with(_ROUND)


def waiting_note(snapshot: Snapshot, start: date, end: date) -> Text | None:
    """For whoever shows the latest versions of these days."""
    if (current := _round(snapshot)) is None:
        return None
    days = [state.day for state in Schedules(snapshot.connection).days(start, end) if state.due_at == current.due_at]
    text = _(
        "Changes that may alter the schedules for {days} are being collected, and have not been sent. New versions "
        "follow at {due_at}, or with the next `tick`.",
        days=days_in_words(days),
        due_at=current.due_at,
    )
    return text if days else None


def _is_distant(snapshot: Snapshot, day: date, due_at: datetime) -> bool:
    """From the day before, on which the day-ahead gate lies, nothing waits."""
    return due_at < min(midnight(day - DAY), snapshot.settings.last_gate(day) - _BEFORE_GATE)


def _is_over(home: Home, snapshot: Snapshot) -> bool:
    if (current := _round(snapshot)) is None:
        return False
    has_time_left = timedelta(0) <= home.wall_clock() - current.began < _length(snapshot)
    return not (is_on(home) and has_time_left and snapshot.now < current.due_at)


def _length(snapshot: Snapshot) -> timedelta:
    return timedelta(minutes=snapshot.settings.schedule.collect_minutes)


def _round(snapshot: Snapshot) -> _Round | None:
    stored = snapshot.key_values.get(_ROUND)
    return _Round(*map(datetime.fromisoformat, stored.split())) if stored else None
