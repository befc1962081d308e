"""Market processes as transition tables.

A process names its states and events, and lists which event may happen in which state; anything absent
is an error. A step is pure: it takes the case's facts, a context (time, rulebook, what the register
holds) and the event's payload, and returns a `Decision`. Storing and sending are the caller's job.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Generic, NamedTuple, TypeVar

from adapter.engine.rules.tree import Check
from adapter.register import Timeline

Facts = TypeVar("Facts")  # a frozen dataclass: what a case remembers between its steps
Context = TypeVar("Context")

NEW = "new"  # the state of every case before its first step


class IllegalTransition(Exception):
    """The table has no such row, or the row's action left it."""


class Send(NamedTuple):
    recipient: str  # MP-ID
    message: Any  # a `messages.edifact.Outgoing`
    awaited: bool = False  # an answer will quote this message's number, which finds the case again


class Timer(NamedTuple):
    """A deadline, whose expiry is `event`. It lapses when the case leaves the state."""

    event: str
    due: datetime
    eager: bool = False  # waits for the decision's task: also fires after the next import or command


class NewTask(NamedTuple):
    """Work for a clerk. It is closed when the case leaves the state."""

    kind: str
    details: Mapping[str, object]  # what the kind's text needs, in either language
    cause: str = ""  # cases that name the same cause share one task


@dataclass(frozen=True, slots=True)
class Decision(Generic[Facts]):
    """All that follows from one step. It is stored in one transaction, or not at all."""

    state: str
    facts: Facts
    note: str = ""  # one line for the case's history; no customer's name
    timeline: Timeline | None = None  # the point's new timeline, if it changes
    sends: Sequence[Send] = ()
    timers: Sequence[Timer] = ()
    tasks: Sequence[NewTask] = ()
    code: str = ""  # the answer code given or received, such as "A51"
    path: Sequence[Check] = ()  # the way through the decision trees that led to `code`
    effects: Sequence[object] = ()  # anything else, which the runner of this process carries out


class Transition(NamedTuple):
    source: str
    event: str
    targets: tuple[str, ...]  # the action chooses among these
    action: Callable[[Any, Any, Any], Decision[Any]]  # (facts, context, payload)
    says: str  # the row's text in the manual


@dataclass(frozen=True)
class Process(Generic[Facts, Context]):
    """One market process. `states` and `events` map each name to its meaning, for the manual."""

    name: str  # stored with each case, and the name of its page: "supply-start"
    title: str
    summary: str  # Markdown
    facts: type[Facts]
    states: Mapping[str, str]  # without NEW
    final: frozenset[str]  # the states in which a case is closed; late events may still be noted there
    events: Mapping[str, str]
    transitions: Sequence[Transition]
    _rows: dict[tuple[str, str], Transition] = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_rows", {(row.source, row.event): row for row in self.transitions})
        if flaws := self._flaws():
            raise ValueError(f"the table of {self.name} is unsound: {'; '.join(flaws)}")

    def allows(self, state: str, event: str) -> bool:
        return (state, event) in self._rows

    def step(self, state: str, event: str, facts: Facts, context: Context, payload: object = None) -> Decision[Facts]:
        row = self._rows.get((state, event))
        if row is None:
            raise IllegalTransition(f"{self.name}: {event} cannot happen in state {state}")
        decision = row.action(facts, context, payload)
        if decision.state not in row.targets:
            raise IllegalTransition(f"{self.name}: {event} cannot lead from {state} to {decision.state}")
        for timer in decision.timers:
            if not self.allows(decision.state, timer.event):
                raise IllegalTransition(f"{self.name}: state {decision.state} has no row for {timer.event}")
        return decision

    def _flaws(self) -> list[str]:
        sources = {row.source for row in self.transitions}
        targets = {target for row in self.transitions for target in row.targets}
        events = {row.event for row in self.transitions}
        states = set(self.states)
        found = {
            "undeclared states": (sources | targets | self.final) - states - {NEW},
            "undeclared events": events - set(self.events),
            "unused events": set(self.events) - events,
            "unreachable states": states - targets,
            "dead ends": states - sources - self.final,
        }
        flaws = [f"{flaw}: {', '.join(sorted(names))}" for flaw, names in found.items() if names]
        if len(self._rows) < len(self.transitions):
            flaws.append("two rows for one state and event")
        return flaws
