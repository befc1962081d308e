"""Runs a process's pure steps within a transaction, and carries out what they decide."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any, Generic, cast

from pydantic import TypeAdapter

from adapter.engine import shared_tasks
from adapter.engine.failures import storable
from adapter.engine.feature import DeadlineHandler, TaskKind
from adapter.engine.rules.machine import NEW, Context, Decision, Facts, NewTask, Process
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.store.deadlines import Deadline
from adapter.store.processes import Case, Cases, Step
from adapter.store.tasks import Task
from messages.text import _


class CaseRunner(Generic[Facts, Context]):
    """Runs the cases of one process, and stores their decisions.

    `context` gathers what a step may know about a point. `after` sees each stored decision, and carries out
    its effects. `tasks` are the kinds that the decisions name; each task's detail `case` is the
    case's id. `send` queues an outgoing message.
    """

    def __init__(
        self,
        process: Process[Facts, Context],
        context: Callable[[UnitOfWork, Any], Context],
        after: Callable[[UnitOfWork, Case, Decision[Facts]], None] | None = None,
        tasks: Iterable[TaskKind] = (),
        send: Callable[[UnitOfWork, str, Any], None] = UnitOfWork.send,
    ) -> None:
        self.process = process
        self._context, self._after, self._send = context, after, send
        self._task_kinds = {kind.name: kind for kind in tasks}

    @property
    def deadline_handlers(self) -> Mapping[str, DeadlineHandler]:
        return {self.process.name: self._expire}

    def facts(self, case: Case) -> Facts:
        return facts_of(self.process, case)

    def open(
        self,
        work: UnitOfWork,
        event: str,
        facts: Facts,
        *,
        malo: str | None,
        partner: str,
        reference: str = "",
        payload: object = None,
        context: Context | None = None,
    ) -> Case:
        """Begin a case with its first step. A caller that already has the context passes it."""
        decision = self.process.step(NEW, event, facts, context or self._context(work, malo), payload)
        identity = {"process": self.process.name, "malo": malo, "partner": partner, "reference": reference}
        case = Cases(work.connection).add(**identity, opened_at=work.now, **self._columns(work, decision, None))
        self._carry_out(work, case, event, decision, record=True)
        return case

    def fire(self, work: UnitOfWork, case: Case, event: str, payload: object = None) -> Case:
        """Take one step. One that neither changes the state nor leaves a note stays out of the history."""
        context = self._context(work, case.malo)
        decision = self.process.step(case.state, event, self.facts(case), context, payload)
        return self.impose(work, case, event, decision)

    def impose(self, work: UnitOfWork, case: Case, event: str, decision: Decision[Facts]) -> Case:
        """Store a decision without asking the table, as when a shadow home follows the previous system."""
        moved = decision.state != case.state
        if moved:
            self._let_lapse(work, case, event)
        columns = self._columns(work, decision, None if moved else case)
        if case.closed_at and columns["closed_at"]:
            columns["closed_at"] = case.closed_at
        Cases(work.connection).update(case.id, **columns)
        case = replace(case, **columns)
        self._carry_out(work, case, event, decision, record=moved or bool(decision.note))
        return case

    def _columns(self, work: UnitOfWork, decision: Decision[Facts], staying: Case | None) -> dict[str, Any]:
        timers = {timer.event for timer in decision.timers}.union(staying.timers.split() if staying else ())
        tasks = {task.kind for task in decision.tasks}.union(staying.tasks.split() if staying else ())
        return {
            "state": decision.state,
            "closed_at": work.now if decision.state in self.process.final else None,
            "facts": _json(self.process.facts).dump_json(decision.facts).decode(),
            "timers": " ".join(sorted(timers)),
            "tasks": " ".join(sorted(tasks)),
        }

    def _let_lapse(self, work: UnitOfWork, case: Case, event: str) -> None:
        for timer in case.timers.split():
            work.deadlines.cancel(self.process.name, f"{case.id} {timer}")
        for kind in case.tasks.split():
            work.close_task(self._task_kinds[kind], str(case.id), event)
            shared_tasks.leave(work, self._task_kinds[kind], case.id, event)

    def _open_task(self, work: UnitOfWork, case: Case, task: NewTask) -> int:
        """A case has one task of a kind: its own, or a shared one."""
        kind = self._task_kinds[task.kind]
        about: dict[str, Any] = {"malo": case.malo, "partner": case.partner, "case": case.id, **task.details}
        if task.cause:
            work.close_task(kind, str(case.id))
            return shared_tasks.join(work, kind, task.cause, case.id, about)
        shared_tasks.leave(work, kind, case.id, "resolved")
        return work.open_task(kind, str(case.id), **about)

    def _carry_out(self, work: UnitOfWork, case: Case, event: str, decision: Decision[Facts], *, record: bool) -> None:
        cases = Cases(work.connection)
        if record:
            note, cause = storable(decision.note), work.cause
            step = Step(work.now, event, case.state, decision.code, note, cause.actor, cause.inbox_id, decision.path)
            cases.add_step(case.id, step)
        if work.shadow.is_running:
            _trace(work, case, decision)
        if decision.timeline is not None:
            assert case.malo is not None
            work.register.save(case.malo, decision.timeline)
        for recipient, message, awaited in decision.sends:
            self._send(work, recipient, message)
            if awaited:
                cases.add_question(case.id, recipient, message.number)
        task_ids = [self._open_task(work, case, task) for task in decision.tasks]
        for timer in decision.timers:
            key = f"{case.id} {timer.event}"
            work.deadlines.set(self.process.name, key, work.now if timer.eager else timer.due)
            if timer.eager:
                work.deadlines.hold(self.process.name, key, timer.due, task_ids[0])
        if self._after:
            self._after(work, case, decision)

    def _expire(self, work: UnitOfWork, deadline: Deadline) -> None:
        case_id, event = deadline.key.split()
        if work.fire_passed and (malo := require_case(work, int(case_id)).malo):
            work.fire_passed(malo, deadline.due_at)
        self.fire(work, require_case(work, int(case_id)), event)


def _trace(work: UnitOfWork, case: Case, decision: Decision[Any]) -> None:
    """What it takes to undo the decision, or to send it after all."""
    if decision.timeline is not None:
        work.shadow.update_trace(case.id, before=work.revision)
    if decision.sends:
        work.shadow.update_trace(case.id, unmatched=[send.message.number for send in decision.sends])


_json: Callable[[Any], TypeAdapter[Any]] = cache(TypeAdapter)  # building one takes milliseconds


def facts_of(process: Process[Facts, Any], case: Case) -> Facts:
    return cast(Facts, _json(process.facts).validate_json(case.facts))


def require_case(snapshot: Snapshot, case_id: int) -> Case:
    case = Cases(snapshot.connection).get(case_id)
    if case is None:
        raise Refused(_("there is no case {case_id}", case_id=case_id))
    return case


def case_of(snapshot: Snapshot, task: Task) -> Case:
    """The case that opened a task. Of a shared task, the one that it shows."""
    return require_case(snapshot, task.details["case"])
