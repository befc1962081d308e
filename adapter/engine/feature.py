"""How a part of the product plugs into the intake, the sweep, the task list and `doctor`."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from string import Formatter
from typing import TYPE_CHECKING, Any

from adapter.engine.work import Snapshot, UnitOfWork
from adapter.settings import Settings
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.outbox import Dispatch
from adapter.store.tasks import Task
from messages.edifact import Interchange, Unit
from messages.text import Text

if TYPE_CHECKING:
    from adapter.engine.home import Home

_ISO = re.compile(r"\d{4}-\d\d-\d\d(T[\d:.]+[+-]\d\d:\d\d)?")


@dataclass(frozen=True)
class Field:
    """Something that a clerk types when taking an action. It arrives as text."""

    name: str
    label: Text
    required: bool = True


@dataclass(frozen=True)
class Action:
    """One way to decide a task. The task is closed before `run`, which may raise Refused to undo that."""

    name: str
    label: Text
    run: Callable[[UnitOfWork, Task, Mapping[str, str]], None]
    fields: tuple[Field, ...] = ()
    # Brings the task up to date just before the decision, which is refused if that changes or closes it.
    refresh: Callable[[UnitOfWork, Task], None] = lambda work, task: None
    # Slow reading that comes before the writer's lock. `refresh` and `run` find its result in `work.prepared`.
    prepare: Callable[[Snapshot, Task, Mapping[str, str]], Any] = lambda snapshot, task, values: None


@dataclass(frozen=True)
class TaskKind:
    """`text` is a template over the task's details, `malo` and `partner`.

    A task without actions is a notice, which a clerk ticks off.
    """

    name: str  # "switching.confirmation-missing"
    text: Text
    actions: tuple[Action, ...] = ()
    optional: tuple[str, ...] = ()  # details that the tasks of an earlier release lack; they read as empty

    def fill(self, details: Mapping[str, Any]) -> Text:
        """JSON has no dates and no exact numbers. A number is known by the format that the template gives it."""
        details = dict.fromkeys(self.optional, "") | dict(details)
        specs = {name: spec for _literal, name, spec, _conversion in Formatter().parse(self.text.template) if name}
        return self.text.format(**{name: _typed(details[name], spec or "") for name, spec in specs.items()})


class Wait(Exception):
    """Raised by a route, deadline or job that lacks something of ours: no value is invented.

    What it did so far is undone, the task is opened, and it runs again after the next import, command or
    change of settings, and hourly. The task closes when nothing waits on it any more.
    """

    def __init__(self, kind: TaskKind, key: str, **details: Any) -> None:
        super().__init__(kind.name, key)
        self.kind, self.key, self.details = kind, key, details


@dataclass(frozen=True, slots=True)
class Incoming:
    """A Vorgang or message from a known partner that has passed the rule check."""

    unit: Unit
    sender: str
    received_at: datetime
    inbox_id: int
    # For a message that is only partly ours: lets the system that takes its type have it too. False if none does.
    share: Callable[[], bool] = lambda: False


@dataclass(frozen=True, slots=True)
class Step:
    """One step of mass work, as its `Order` had it."""

    content: Any
    details: dict[str, Any]
    is_last: bool


@dataclass(frozen=True)
class Reader:
    """Takes files that are not EDIFACT. `handle` raises Refused to have the file quarantined."""

    name: str  # what the inbox calls such a file: "list", "acknowledgement"
    accepts: Callable[[str, bytes], bool]  # a quick look at name and content
    handle: Callable[[UnitOfWork, Delivery, bytes], None]
    may_recur: bool = False  # equal bytes are a repeat only on the same day
    parse: Callable[[bytes], object] = lambda content: None  # a `parsed_once` of `handle`, to run before the lock


@dataclass(frozen=True)
class Job:
    """A recurring deadline. Each occurrence runs once, in order, also after downtime.

    An idle occurrence is neither run nor shown. It stays planned, since a partner or a method may change first.
    """

    name: str
    next_after: Callable[[Settings, datetime], datetime | None]  # strictly later; None while switched off
    run: Callable[[UnitOfWork, datetime], None]  # gets the instant it was due, which picks its period
    is_idle: Callable[[Snapshot, datetime], bool] = lambda snapshot, due: False


class Verdict(StrEnum):
    OK = "ok"
    WARNING = "warning"
    FAILED = "failed"


Findings = Iterable[tuple[Verdict, str]]
Route = Callable[[UnitOfWork, Incoming], None]
DeadlineHandler = Callable[[UnitOfWork, Deadline], None]
Chore = Callable[["Home"], None]
Download = Callable[["Home"], bool]
Check = Callable[["Home"], Findings]


@dataclass(frozen=True)
class Feature:
    """A route refuses its Vorgang by raising ContentFault: its work is undone and the APERAK says why."""

    routes: Mapping[str, Route] = field(default_factory=dict)  # by Prüfidentifikator
    readers: Sequence[Reader] = ()
    deadlines: Mapping[str, DeadlineHandler] = field(default_factory=dict)  # by kind
    # Processes of which a whole supplier's worth may fall due at one instant. The sweep lets other work pass such a
    # backlog, but a Vorgang or a case's deadline first fires what was due for its own point.
    yielding: Sequence[str] = ()
    jobs: Sequence[Job] = ()
    tasks: Sequence[TaskKind] = ()
    # Chores open their own transactions, and are cheap when idle. Their names are stored as the keys of tasks.
    after_sweep: Mapping[str, Chore] = field(default_factory=dict)
    mass_work: Mapping[str, Callable[[UnitOfWork, Step], object]] = field(default_factory=dict)  # by kind
    # Chores that check and begin mass work. In the service they run on its thread, beside the sweep.
    before_mass_work: Mapping[str, Chore] = field(default_factory=dict)
    # Chores that wait for another host or take long, and so run beside the sweep. They return whether one is needed.
    downloads: Mapping[str, Download] = field(default_factory=dict)
    # Called when a clock that was ahead has been set back, to drop what was concluded from the wrong time.
    after_clock_reset: Sequence[Callable[[UnitOfWork], None]] = ()
    # For `doctor`, by the name it shows. A check only reads. No finding means ok, and raising Refused means failed.
    checks: Mapping[str, Check] = field(default_factory=dict)
    # At the end of each transaction that has `changed_points`.
    after_change: Sequence[Callable[[UnitOfWork], object]] = ()
    # By kind of outgoing file: publishes the event that says that a transport has taken it.
    sent_events: Mapping[str, Callable[[UnitOfWork, Dispatch], None]] = field(default_factory=dict)
    # For a home that is or was a shadow: each gets what the previous system sent.
    copied_interchanges: Sequence[Callable[[UnitOfWork, Delivery, Interchange, bytes], None]] = ()
    # Likewise, each is offered a file that is not EDIFACT before the readers are, and says whether it took it.
    copied_files: Sequence[Callable[[UnitOfWork, Delivery, bytes], bool]] = ()

    @classmethod
    def combining(cls, *features: "Feature") -> "Feature":
        return cls(
            routes=_disjoint([feature.routes for feature in features]),
            readers=[reader for feature in features for reader in feature.readers],
            deadlines=_disjoint([feature.deadlines for feature in features]),
            yielding=[kind for feature in features for kind in feature.yielding],
            jobs=[job for feature in features for job in feature.jobs],
            tasks=[kind for feature in features for kind in feature.tasks],
            after_change=[step for feature in features for step in feature.after_change],
            copied_interchanges=[step for feature in features for step in feature.copied_interchanges],
            copied_files=[step for feature in features for step in feature.copied_files],
            sent_events=_disjoint([feature.sent_events for feature in features]),
            after_sweep=_disjoint([feature.after_sweep for feature in features]),
            mass_work=_disjoint([feature.mass_work for feature in features]),
            before_mass_work=_disjoint([feature.before_mass_work for feature in features]),
            downloads=_disjoint([feature.downloads for feature in features]),
            after_clock_reset=[step for feature in features for step in feature.after_clock_reset],
            checks=_disjoint([feature.checks for feature in features]),
        )


def _typed(detail: Any, spec: str) -> Any:
    if isinstance(detail, list | tuple):
        return [_typed(item, spec) for item in detail]
    if isinstance(detail, str) and spec.endswith(("f", ",")):
        return Decimal(detail)
    if type(detail) is str and _ISO.fullmatch(detail):
        with suppress(ValueError):
            return datetime.fromisoformat(detail) if "T" in detail else date.fromisoformat(detail)
    return detail


def _disjoint(tables: list[Mapping[str, Any]]) -> dict[str, Any]:
    merged: dict[str, Any] = {}
    for table in tables:
        if both := merged.keys() & table.keys():
            raise ValueError(f"two features claim {sorted(both)}")
        merged.update(table)
    return merged
