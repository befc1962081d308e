"""One Vorgang of the previous system, and the ways in which a shadow home follows it or says that it cannot."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from adapter.engine.cases import CaseRunner
from adapter.engine.failures import storable
from adapter.engine.feature import TaskKind
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.requests import REQUESTS
from adapter.store.processes import Case, Cases
from adapter.switching import runners
from adapter.switching.rules import overruled, start_steps
from adapter.switching.rules.asking import Question
from adapter.switching.situation import StoredSituation
from adapter.wording import term
from messages.edifact import Unit
from messages.text import _, joined

DIFFERS = TaskKind(
    "shadow.differs",
    _(
        "{malo}: the previous system sent {partner} {theirs} as {number}, where our case {case} was {ours}. "
        "We have followed it. `processes {case}` shows our reasons."
    ),
)
NOT_FOLLOWED = TaskKind(
    "shadow.not-followed",
    _(
        "The previous system sent {partner} {theirs} as {number}, about {point}, and we cannot follow: {reason}. "
        "Bring the register into line with it."
    ),
)


class NoCase(Exception):
    """Not yet, perhaps."""


@dataclass(frozen=True)
class Copy:
    """One Vorgang of the previous system."""

    work: UnitOfWork
    unit: Unit
    inbox_id: int
    sent_at: datetime

    @property
    def partner(self) -> str:
        return self.unit.interchange.recipient

    @property
    def cases(self) -> Cases:
        return Cases(self.work.connection)

    def answered(self, request: str, *processes: str) -> Case:
        case = self.cases.opened_by(self.partner, request)
        if case is None or case.process not in processes or case.malo is None:
            raise NoCase
        return case

    def latest(self, malo: str, processes: tuple[str, ...], fits: Callable[[Any], bool]) -> Case:
        for case in reversed(self.cases.for_malo(malo)):
            if case.process in processes and fits(runner_of(case).facts(case)):
                return case
        raise NoCase

    def situation(self, case: Case) -> StoredSituation:
        return StoredSituation(self.work, case.malo or "")

    def follow(self, case: Case, decision: Decision[Any]) -> Case:
        return runner_of(case).impose(self.work, case, overruled.EVENT, decision)

    def undo(self, case: Case) -> Case:
        """Take back what an accepted case did to the register."""
        before = self.work.shadow.trace(case.id).before
        if before is None or case.state != start_steps.ACCEPTED or case.malo is None:
            return case
        timelines = [self.work.as_of(number).register.timeline(case.malo) for number in (before, before + 1)]
        facts = runner_of(case).facts(case)
        return self.follow(case, overruled.undone(start_steps.REJECTED, facts, self.situation(case), *timelines))

    def adopt_question(self, case: Case, state: str, due: datetime) -> None:
        """A case that is over only notes the answer."""
        if self.cases.asked(self.partner, self.unit.number) is None:
            self.cases.add_question(case.id, self.partner, self.unit.number)
        if state:
            question = Question(self.partner, self.unit.number, due)
            self.follow(case, overruled.asked(state, runner_of(case).facts(case), question))

    def code_of(self, case: Case) -> str:
        return next((step.code for step in reversed(self.cases.history(case.id)) if step.code), "")

    def differs(self, case: Case) -> None:
        """Call before following."""
        ours = joined(filter(None, (term(case.state), self.code_of(case) if case.closed_at else "")), " ")
        self.work.open_task(DIFFERS, str(case.id), malo=case.malo, case=case.id, ours=ours, **self.about)

    def cannot_follow(self, reason: str, malo: str | None = None) -> None:
        point = malo or storable(self.unit.segments.text("LOC+Z16+*"), 35)
        known = point if self.work.register.timeline(point) else None
        key = storable(f"{self.partner} {self.unit.number}")
        self.work.open_task(NOT_FOLLOWED, key, malo=known, point=point or _("no point"), reason=reason, **self.about)

    @property
    def about(self) -> dict[str, Any]:
        code = self.unit.segments.text("STS+E01++*") or self.unit.segments.text("ERC+*")
        theirs, number = storable(f"{self.unit.pruefidentifikator} {code}".strip()), storable(self.unit.number)
        return {"partner": storable(self.partner, 35), "theirs": theirs, "number": number, "inbox_id": self.inbox_id}


def runner_of(case: Case) -> CaseRunner[Any, Any]:
    return runners.BY_PROCESS.get(case.process, REQUESTS)
