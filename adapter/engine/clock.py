"""Noticing that the clock has jumped, and carrying on when it is right again.

A deadline that has fired cannot be taken back, so a live home stands still while it doubts its clock. A rehearsal's
clock is moved on purpose, and is always believed.
"""

import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass
from datetime import datetime, timedelta

from adapter.engine import holds, jobs
from adapter.engine.feature import Action, TaskKind
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.store.inbox import DeliveryStatus
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from messages.text import _

_BELIEVED = "clock-believed"
_CONFIRMED = "clock-confirmed"

_NOTED_EVERY = timedelta(minutes=1)
_SKEW = timedelta(minutes=5)  # between workers, and the steps of time synchronisation
_REHEARSAL_SKEW = timedelta(days=1)
_LEAP = timedelta(hours=1)
_LONGEST_DOWNTIME = timedelta(days=40)  # a home may be run by hand, once a month


@dataclass(frozen=True)
class _Believed:
    """The last reading of the clock that was acted on, and the longest recent leap on the way there."""

    at: datetime
    leap_from: datetime
    leap_to: datetime
    boot: str | None = None
    uptime_s: float = 0

    @classmethod
    def load(cls, snapshot: Snapshot) -> "_Believed | None":
        if stored := snapshot.key_values.get(_BELIEVED):
            *instants, boot, uptime_s = json.loads(stored)
            at, leap_from, leap_to = map(datetime.fromisoformat, instants)
            return cls(at, leap_from, leap_to, boot, uptime_s)
        swept = snapshot.key_values.instant(jobs.SWEPT_UNTIL)
        return cls(swept, swept, swept) if swept else None

    def save(self, work: UnitOfWork) -> None:
        work.key_values.set(_BELIEVED, json.dumps(astuple(self), default=datetime.isoformat))


def jumped_from(home: Home, snapshot: Snapshot) -> datetime | None:
    """The last time that was believed, if the clock cannot have got from there to now by itself."""
    last, now = _Believed.load(snapshot), snapshot.now
    if last is None:
        return None
    if home.is_rehearsal:
        return last.at if last.at - now > _REHEARSAL_SKEW else None
    boot, uptime_s = home.uptime()
    is_same_boot = boot is not None and boot == last.boot
    longest = timedelta(seconds=uptime_s - last.uptime_s) + _LEAP if is_same_boot else _LONGEST_DOWNTIME
    return None if -_SKEW <= now - last.at <= longest else last.at


def is_believed(home: Home) -> bool:
    """Whether a sweep may act on the time. Opens or closes the task about it, and recovers from a wrong one."""
    with home.read() as snapshot:
        last, doubted = _Believed.load(snapshot), snapshot.tasks.find(holds.CLOCK, holds.KEY)
        if doubted and _is_in_doubt(home, snapshot):
            return False
        is_recent = last and abs(snapshot.now - last.at) < _NOTED_EVERY
        if is_recent and not doubted and not snapshot.key_values.get(_CONFIRMED):
            return True
    with home.write(Cause("system", "clock")) as work:
        last = _Believed.load(work)
        if last and _is_in_doubt(home, work):
            work.open_task(JUMPED, holds.KEY, last=last.at, now=work.now)
            return False
        _believe(home, work, last or _Believed(work.now, work.now, work.now))
    return True


def _is_in_doubt(home: Home, snapshot: Snapshot) -> bool:
    if home.is_rehearsal or not jumped_from(home, snapshot):
        return False
    confirmed = snapshot.key_values.get(_CONFIRMED)
    return not confirmed or abs(snapshot.now - datetime.fromisoformat(confirmed)) > _LEAP


def _believe(home: Home, work: UnitOfWork, last: _Believed) -> None:
    now, leap = work.now, (last.leap_from, last.leap_to)
    if now < last.at and jumped_from(home, work):
        _go_back(home, work, last)
        leap = (now, now)
    elif now - last.at > _LEAP and (now - last.at > leap[1] - leap[0] or now - leap[1] > _LONGEST_DOWNTIME):
        leap = (last.at, now)
    if work.tasks.find(holds.CLOCK, holds.KEY):
        work.close_task(JUMPED, holds.KEY)
        _forget_wrong_times(work, min(last.at, now))
    if work.key_values.get(_CONFIRMED):
        work.key_values.set(_CONFIRMED, "")
    _Believed(now, *leap, *home.uptime()).save(work)


def _go_back(home: Home, work: UnitOfWork, last: _Believed) -> None:
    """The clock was ahead, and was acted on. The jobs since its leap run again when their time really comes."""
    jobs.plan_again(home.features, work, last.leap_from if last.leap_from <= work.now else work.now)
    _forget_wrong_times(work, work.now)
    for recover in home.features.after_clock_reset:
        recover(work)
    work.audit("clock.reset", was=last.at)
    work.open_task(WAS_AHEAD, holds.KEY, last=last.at, today=work.today)


def _forget_wrong_times(work: UnitOfWork, earliest: datetime) -> None:
    """A file that came while the clock was wrong counts as received at the earliest, so that no partner is late."""
    for delivery in work.inbox.latest(status=DeliveryStatus.NEW.value):
        if not earliest <= delivery.received_at <= work.now:
            work.inbox.update(delivery.id, received_at=earliest)
    for head in work.outbox.heads():
        work.outbox.update(head.id, retry_at=None)
    work.deadlines.release()


def _confirm(work: UnitOfWork, _task: Task, _values: Mapping[str, str]) -> None:
    work.key_values.set(_CONFIRMED, work.now)


JUMPED = TaskKind(
    holds.CLOCK,
    _(
        "The clock has jumped from {last} to {now}, so no message is handled and no deadline fires. Put it right, "
        "and work goes on by itself. If it is right, confirm that."
    ),
    (Action("confirm", _("The clock is right"), _confirm),),
)
WAS_AHEAD = TaskKind(
    "clock.was-ahead",
    _(
        "The clock was ahead, up to {last}, and has been set back. Schedules, sum series and settlements will run "
        "at their proper times. But deadlines fired early, and answers and invoices may bear a wrong date: check "
        "what `archive search --from {today}` lists."
    ),
)
