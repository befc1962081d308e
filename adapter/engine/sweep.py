"""Does all that is due: stored inputs and deadlines, merged by their time.

Every step is chosen and committed under the writer's lock, so any number of workers may sweep at once.
"""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import partial
from operator import attrgetter

from adapter.engine import clock, jobs, mass_work
from adapter.engine.failures import STUCK, hold, task_for
from adapter.engine.feature import Feature
from adapter.engine.home import Home
from adapter.engine.intake import RESUME, Intake, resume
from adapter.engine.settings_edits import SERVICE_SEEN
from adapter.engine.work import UnitOfWork
from adapter.store.database import is_outage
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.processes import Cases
from adapter.store.revisions import Cause

LAST_SWEEP = "last-sweep"  # by the wall clock: its age is what monitoring watches

_HEARTBEAT = timedelta(seconds=10)
_STEPS_PER_COMMIT = 50
_LONGEST_RUN = 500
_SMALL_RUN = 20

_NextDue = Callable[[datetime], Deadline | None]


@dataclass
class Swept:
    inputs: list[int] = field(default_factory=list)  # inbox ids
    deadlines: list[Deadline] = field(default_factory=list)


def sweep(home: Home, *, chores: bool = True, stopping: Callable[[], bool] = lambda: False) -> Swept:
    """Without `chores`, follow-up work such as new schedule versions is left to a later sweep."""
    swept = Swept()
    if not clock.is_believed(home):
        return swept
    jobs.plan(home)
    _work_off(home, swept, stopping)
    while not home.is_service and not stopping() and do_mass_work(home, stopping):
        _work_off(home, swept, stopping)
    if chores and not stopping():
        for name, chore in home.features.after_sweep.items():
            _do_chore(home, name, chore)
        _work_off(home, swept, stopping)
        _beat(home)
    return swept


def do_mass_work(home: Home, stopping: Callable[[], bool]) -> bool:
    """A few seconds of it. The service gives it a thread of its own. True if there may be more."""
    for name, chore in home.features.before_mass_work.items():
        _do_chore(home, name, chore)
    return mass_work.carry_on(home, stopping)


def download(home: Home) -> bool:
    """Fetch what is due from other hosts. That may take minutes, so it is no part of a sweep. True if any came."""
    outcomes = [_do_chore(home, name, fetch) for name, fetch in home.features.downloads.items()]
    return any(outcomes)


def _work_off(home: Home, swept: Swept, stopping: Callable[[], bool]) -> None:
    intake, backlog = Intake(home), None
    while not stopping() and _anything_due(home):
        intake.decode_next(_STEPS_PER_COMMIT)
        with home.write(Cause("system", "sweep")) as work:
            if stopping():  # the lock may have taken minutes, and what came in meanwhile goes before the deadlines
                break
            waiting = deque(work.inbox.oldest_new(_STEPS_PER_COMMIT))
            next_due = (
                _passing(home.features, work, backlog) if backlog else partial(work.deadlines.next_due, now=work.now)
            )
            work.fire_passed = partial(_fire_passed, home.features, work) if backlog else None
            count = len(swept.deadlines)
            for _ in range(_STEPS_PER_COMMIT):
                if not _step(home, intake, work, waiting, swept, next_due):
                    break
        run = swept.deadlines[count:]
        backlog = run[-1] if len(run) >= _LONGEST_RUN and run[-1].kind in home.features.yielding else None


def _passing(features: Feature, work: UnitOfWork, backlog: Deadline) -> _NextDue:
    """After each full run of a backlog, all else gets a transaction. The backlog is read through only once for that."""
    is_clear = False

    def next_due(until: datetime) -> Deadline | None:
        nonlocal is_clear
        due = work.deadlines.next_due_beside(features.yielding, backlog.due_at if is_clear else None, until, work.now)
        is_clear = is_clear or (until >= backlog.due_at and (due is None or due.due_at > backlog.due_at))
        return due

    return next_due


def _fire_passed(features: Feature, work: UnitOfWork, malo: str, until: datetime) -> None:
    """Keep one point's events in their order: fire its deadlines in the backlog, earliest first."""
    cause, hook, work.fire_passed = work.cause, work.fire_passed, None
    try:
        while due := min(_passed(features, work, malo, until), key=attrgetter("due_at", "id"), default=None):
            _fire(features, work, due, flush=False)
    finally:
        work.cause, work.fire_passed = cause, hook


def _passed(features: Feature, work: UnitOfWork, malo: str, until: datetime) -> Iterator[Deadline]:
    for case in Cases(work.connection).for_malo(malo):
        for event in case.timers.split() if case.process in features.yielding else ():
            due = work.deadlines.get(case.process, f"{case.id} {event}")
            if due and due.due_at <= until and not (due.done_at or due.retry_at):
                yield due


def _anything_due(home: Home) -> bool:
    with home.read() as snapshot:
        return bool(snapshot.inbox.oldest_new() or snapshot.deadlines.next_due(snapshot.now, snapshot.now))


def _step(
    home: Home, intake: Intake, work: UnitOfWork, waiting: deque[Delivery], swept: Swept, next_due: _NextDue
) -> bool:
    """Take the earliest input or deadline. True if it was small, so that more may join the transaction."""
    delivery = waiting[0] if waiting else None
    # On a tie the deadline goes first: a period that ends at 24:00 does not include that instant.
    until = min(delivery.received_at, work.now) if delivery else work.now
    if due := next_due(until):
        if due.kind in (jobs.KIND, RESUME):
            _fire(home.features, work, due, flush=True)
            fired = [due]
        else:
            fired = _fire_together(home.features, work, due, until)
        swept.deadlines += fired
        return due.kind != jobs.KIND and len(fired) <= _SMALL_RUN
    if delivery and intake.is_ready(delivery):
        if delivery.id not in swept.inputs[-1:]:
            swept.inputs.append(delivery.id)
        return intake.advance(work, waiting.popleft())
    return False


def _fire_together(features: Feature, work: UnitOfWork, first: Deadline, until: datetime) -> list[Deadline]:
    """Fire a run of deadlines of one kind, so that their messages to one partner share an interchange."""

    def run(*, flush_each: bool) -> list[Deadline]:
        fired: list[Deadline] = []
        due: Deadline | None = first
        with work.attempt():
            while due and due.kind == first.kind and len(fired) < _LONGEST_RUN:
                _fire(features, work, due, flush=flush_each)
                fired.append(due)
                due = work.deadlines.next_due(until, work.now)
            work.outgoing.flush()
        return fired

    try:
        return run(flush_each=False)
    except Exception as error:  # one of the messages cannot be written: find out which
        if is_outage(error):
            raise
        return run(flush_each=True)


def _fire(features: Feature, work: UnitOfWork, due: Deadline, *, flush: bool) -> None:
    work.cause = Cause("deadline", f"{due.kind} {due.key}")
    if due.kind == jobs.KIND:
        jobs.plan_next(features, work, due)  # whatever becomes of this occurrence, the next one is not lost
    try:
        with work.attempt():
            work.deadlines.finish(due, work.now)
            if due.kind == jobs.KIND:
                jobs.run(features, work, due)
            elif due.kind == RESUME:
                resume(features, work, due)
            else:
                features.deadlines[due.kind](work, due)
            if flush:
                work.outgoing.flush()
    except Exception as error:
        what = jobs.name_of(due) if due.kind == jobs.KIND else due.kind
        hold(work, due.kind, due.key, task_for(work, what, error))
    if due.task_id and not work.deadlines.held_by(due.task_id):
        work.tasks.close(due.task_id, work.now, "resolved", "")


def _do_chore(home: Home, what: str, chore: Callable[[Home], bool | None]) -> bool | None:
    """A chore that fails must not stop the others, and must not fail unseen."""
    try:
        outcome = chore(home)
    except Exception as error:
        with home.write(Cause("system", what)) as work:
            task_for(work, what, error)
        return None
    with home.read() as snapshot:
        was_stuck = snapshot.tasks.find(STUCK.name, what)
    if was_stuck:
        with home.write(Cause("system", what)) as work:
            work.close_task(STUCK, what)
    return outcome


def _beat(home: Home) -> None:
    wall = home.wall_clock()
    with home.read() as snapshot:
        last = snapshot.key_values.instant(LAST_SWEEP)
    if home.given_now or last is None or abs(wall - last) >= _HEARTBEAT:
        with home.write(Cause("system", "sweep")) as work:
            work.key_values.set(LAST_SWEEP, wall)
            if home.is_service:
                work.key_values.set(SERVICE_SEEN, wall)
            work.key_values.set(jobs.SWEPT_UNTIL, work.now)
