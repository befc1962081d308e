"""Work on more points than one transaction may hold the writer's lock for.

The caller checks all of it on a snapshot, and cuts it into steps. One transaction stores those, and from then on
the work is decided. Each step commits together with its own deletion, so it is done exactly once, by the command
or, after a crash, by the next sweep. Work of one kind is done in the order in which it began.
"""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from isal import isal_zlib

from adapter.engine.failures import hold, reason_for, task_for
from adapter.engine.feature import Action, Feature, Step, TaskKind, Wait
from adapter.engine.home import Home
from adapter.engine.settings_edits import service_runs
from adapter.engine.work import Snapshot, UnitOfWork, as_json
from adapter.errors import Refused
from adapter.store import mass_work as store
from adapter.store.deadlines import Deadline
from adapter.store.mass_work import PackedStep, Progress
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from adapter.store.turns import turn, turn_if_free
from messages.text import _, from_json, to_json

RETRY = "mass-work.retry"  # the deadline of work that has stopped
POINTS_PER_STEP = 1000

_BUSY_S = 1.2  # how long steps follow each other before other writers get their turn
_PAUSE_S = 0.12  # a SQLite writer in another process looks for the lock every 100 ms
_PAUSE_SHARE = 0.1  # of the time before it: where steps are slow, so are the others
_LONGEST_PAUSE_S = 3
_LOOK_S = 0.02  # how often a pause looks whether the messages are answered
_ROUND_S = 3  # how long the sweep stays with one kind of work
_BUSY = _("Nothing was done, because earlier work must finish first. {title}: {done:,} of {total:,}")

Result = TypeVar("Result")
Item = TypeVar("Item")


@dataclass
class Order:
    """Work that is checked and has not begun. The names in `details` and the steps' contents are storage formats."""

    title: str  # "Invoices for 2026"
    details: Mapping[str, Any] = field(default_factory=dict)
    steps: list[PackedStep] = field(default_factory=list)

    def add(self, content: Any, size: int) -> None:
        """`content` is JSON, with dates and decimals. `size` is what the step adds to the progress."""
        text = json.dumps(content, default=to_json, separators=(",", ":"))
        self.steps.append(PackedStep(max(size, 1), isal_zlib.compress(text.encode())))

    def add_each(self, items: Sequence[Any]) -> None:
        for portion in portions(items):
            self.add(portion, len(portion))


@dataclass(frozen=True)
class MassWork(Generic[Result]):
    """One kind of it. The home may have changed since the check, so `do` looks again at what it relies on."""

    name: str  # it is stored
    do: Callable[[UnitOfWork, Step], Result]

    def begin(self, work: UnitOfWork, order: Order) -> None:
        """Store the steps, for the sweep to do."""
        if total := sum(step.size for step in order.steps):
            details = as_json(order.details)
            begun = Progress(work.number(), self.name, order.title, details, work.now, 0, total, work.cause)
            store.add(work.connection, begun, order.steps)

    def begin_at_once(self, work: UnitOfWork, order: Order) -> list[Result]:
        """Also do the first step, unless earlier work is in line. So small work is one transaction, done or refused."""
        self.begin(work, order)
        line = store.unfinished(work.connection, self.name)
        return [self._step(work, line[0])] if order.steps and len(line) == 1 else []

    @contextmanager
    def turn(self, home: Home) -> Iterator[None]:
        """Finish earlier work of this kind, and keep all others from doing its steps. Check the next work inside."""
        assert self.name in home.features.mass_work  # this also loads them, which is slow, before the writer's lock
        if _is_left_to_service(home):
            self._refuse_if_under_way(home)
        with turn(home.database, self.name):
            for _result in self.rest(home):
                pass
            if home.is_in_a_hurry:  # another request may have begun some while this one waited for the turn
                self._refuse_if_under_way(home)
            yield

    def rest(self, home: Home) -> Iterator[Result]:
        """Within a turn, do all steps that are left. If one fails, a task says so, and Refused is raised.

        A home that is in a hurry does none while a service runs.
        """
        if _is_left_to_service(home):
            return
        pace = _Pace(home)
        while True:
            with home.read() as snapshot:
                if not store.unfinished(snapshot.connection, self.name):
                    return
            pace.give_way()
            with home.write(Cause("system", self.name)) as work:
                if not (line := store.unfinished(work.connection, self.name)):
                    return
                outcome = self._step_or_stop(work, line[0])
            if isinstance(outcome, Wait):
                raise Refused(STOPPED.fill(outcome.details))
            result, done = outcome
            home.show_progress(line[0].title, done, line[0].total)
            yield result

    def rehearse(self, home: Home, cause: Cause, order: Order) -> Iterator[Result]:
        """For a dry run: do the steps, and undo them. Small ones share a transaction, and so see each other."""
        pace, details, steps = _Pace(home), as_json(order.details), deque(order.steps)
        while steps:
            pace.give_way()
            results: list[Result] = []
            with suppress(_Undo), home.write(cause) as work:
                size, until = 0, time.monotonic() + _BUSY_S
                while steps and size < POINTS_PER_STEP and (not results or time.monotonic() < until):
                    size += steps[0].size
                    results.append(self.do(work, Step(_unpacked(steps.popleft()), details, is_last=False)))
                raise _Undo
            yield from results

    def is_under_way(self, snapshot: Snapshot) -> bool:
        return bool(store.unfinished(snapshot.connection, self.name))

    def _refuse_if_under_way(self, home: Home) -> None:
        with home.read() as snapshot:
            for one in store.unfinished(snapshot.connection, self.name):
                raise Refused(_BUSY.format(title=one.title, done=one.done, total=one.total))

    def _step_or_stop(self, work: UnitOfWork, progress: Progress) -> tuple[Result, int] | Wait:
        """The result and how much is done, or why the work has stopped."""
        try:
            with work.attempt():
                result = self._step(work, progress)
                work.outgoing.flush()
        except Exception as error:
            work.changed_points.clear()
            facts = {"title": progress.title, "done": progress.done, "total": progress.total}
            stop = Wait(STOPPED, progress.number, reason=reason_for(self.name, error), **facts)
            work.deadlines.set(RETRY, progress.number, work.now)
            hold(work, RETRY, progress.number, task_for(work, self.name, stop))
            return stop
        left = [one for one in store.unfinished(work.connection, self.name) if one.number == progress.number]
        work.deadlines.cancel(RETRY, progress.number)
        work.close_task(STOPPED, progress.number)
        return result, left[0].done if left else progress.total

    def _step(self, work: UnitOfWork, progress: Progress) -> Result:
        step = store.next_step(work.connection, progress)
        done = progress.done + step.size
        if done < progress.total:
            store.advance(work.connection, progress.number, done)
        else:
            store.remove(work.connection, progress.number)
        work.cause = progress.cause
        return self.do(work, Step(_unpacked(step), progress.details, is_last=done == progress.total))


def portions(items: Sequence[Item]) -> Iterator[Sequence[Item]]:
    return (items[first : first + POINTS_PER_STEP] for first in range(0, len(items), POINTS_PER_STEP))


def under_way(snapshot: Snapshot) -> list[Progress]:
    """Oldest first."""
    return store.unfinished(snapshot.connection)


def carry_on(home: Home, stopping: Callable[[], bool] = lambda: False) -> bool:
    """Give a few seconds to each kind of work that nobody else is doing. True if any step was done."""
    with home.read() as snapshot:
        first_in_line = {one.kind: one for one in reversed(under_way(snapshot))}
        kinds = [kind for kind, one in first_in_line.items() if not _has_stopped(snapshot, one)]
    progressed = False
    for kind in kinds:
        until = time.monotonic() + _ROUND_S
        with turn_if_free(home.database, kind) as is_free, suppress(Refused):  # a task has the reason
            for _result in MassWork(kind, home.features.mass_work[kind]).rest(home) if is_free else ():
                progressed = True
                if stopping() or time.monotonic() > until:
                    time.sleep(_PAUSE_S)
                    break
    return progressed


def has_service(home: Home, snapshot: Snapshot) -> bool:
    """Whether work that is left will be carried on by itself."""
    return home.is_service or service_runs(snapshot, home.wall_clock())


def _is_left_to_service(home: Home) -> bool:
    if not home.is_in_a_hurry:
        return False
    with home.read() as snapshot:
        return has_service(home, snapshot)


def _has_stopped(snapshot: Snapshot, progress: Progress) -> bool:
    retry = snapshot.deadlines.get(RETRY, progress.number)
    return retry is not None and retry.done_at is None


def _unpacked(step: PackedStep) -> Any:
    return json.loads(isal_zlib.decompress(step.content), object_hook=from_json)


class _Undo(Exception):
    """Rolls the transaction back."""


class _Pace:
    """SQLite's lock is not fair: a writer that asks again at once gets it again. For PostgreSQL's, writers queue."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._busy_since = time.monotonic()

    def give_way(self) -> None:
        """Pause for those who wait for the lock, and longer while a service has messages to answer."""
        if (paused_at := time.monotonic()) - self._busy_since < _BUSY_S:
            return
        if self._home.database.is_sqlite:
            time.sleep(max(_PAUSE_S, (paused_at - self._busy_since) * _PAUSE_SHARE))
        while time.monotonic() - paused_at < _LONGEST_PAUSE_S and self._messages_wait():
            time.sleep(_LOOK_S)
        self._busy_since = time.monotonic()

    def _messages_wait(self) -> bool:
        with self._home.read() as snapshot:
            return service_runs(snapshot, self._home.wall_clock()) and bool(snapshot.inbox.oldest_new())


def _let_resume(work: UnitOfWork, deadline: Deadline) -> None:
    """With its deadline done, the work no longer counts as stopped."""


def _abandon(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    store.remove(work.connection, task.key)
    work.deadlines.cancel(RETRY, task.key)


STOPPED = TaskKind(
    "mass-work.stopped",
    _("{title}: stopped after {done:,} of {total:,}, and tried again hourly. The reason: {reason}"),
    (Action("retry", _("Try again now"), lambda *__: None), Action("abandon", _("Leave the rest undone"), _abandon)),
)
FEATURE = Feature(deadlines={RETRY: _let_resume}, tasks=[STOPPED])
