"""Holds each decision of the previous system against our case. Where they differ, a task says so, and we follow.

The partners have heard only the previous system, so its word is what the register must hold at go-live.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any

from adapter.engine.cases import CaseRunner
from adapter.engine.failures import storable
from adapter.engine.feature import TaskKind
from adapter.engine.intake.copies import COMPARE, is_previous_systems
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.requests import REQUESTS
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.processes import Case, Cases
from adapter.switching import runners
from adapter.switching.rules import default_supply, end, overruled, start_steps, termination
from adapter.switching.rules.asking import Question
from adapter.switching.situation import REGISTRATIONS, StoredSituation
from adapter.takeover.shadow import unanswered
from adapter.wording import word
from messages import utilmd
from messages.edifact import ContentFault, Interchange, Unit, read_interchange, units
from messages.service import Aperak
from messages.text import _, joined

PATIENCE = timedelta(hours=1)  # for the request that a copy has overtaken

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

_NO_CASE = _("we have no such case")


class _NoCase(Exception):
    """Not yet, perhaps."""


@dataclass(frozen=True)
class _Copy:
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
            raise _NoCase
        return case

    def latest(self, malo: str, processes: tuple[str, ...], fits: Callable[[Any], bool]) -> Case:
        for case in reversed(self.cases.for_malo(malo)):
            if case.process in processes and fits(_runner(case).facts(case)):
                return case
        raise _NoCase

    def situation(self, case: Case) -> StoredSituation:
        return StoredSituation(self.work, case.malo or "")

    def follow(self, case: Case, decision: Decision[Any]) -> Case:
        return _runner(case).impose(self.work, case, overruled.EVENT, decision)

    def undo(self, case: Case) -> Case:
        """Take back what an accepted case did to the register."""
        before = self.work.shadow.trace(case.id).before
        if before is None or case.state != start_steps.ACCEPTED or case.malo is None:
            return case
        timelines = [self.work.as_of(number).register.timeline(case.malo) for number in (before, before + 1)]
        current, facts = self.work.register.timeline(case.malo), _runner(case).facts(case)
        return self.follow(case, overruled.undone(start_steps.REJECTED, facts, current, *timelines))

    def adopt_question(self, case: Case, state: str, due: datetime) -> None:
        """A case that is over only notes the answer."""
        if self.cases.asked(self.partner, self.unit.number) is None:
            self.cases.add_question(case.id, self.partner, self.unit.number)
        if state:
            question = Question(self.partner, self.unit.number, due)
            self.follow(case, overruled.asked(state, _runner(case).facts(case), question))

    def code_of(self, case: Case) -> str:
        return next((step.code for step in reversed(self.cases.history(case.id)) if step.code), "")

    def differs(self, case: Case) -> None:
        """Call before following."""
        ours = joined(filter(None, (word(case.state), self.code_of(case) if case.closed_at else "")), " ")
        self.work.open_task(DIFFERS, str(case.id), malo=case.malo, case=case.id, ours=ours, **self._about)

    def cannot_follow(self, reason: str, malo: str | None = None) -> None:
        point = malo or storable(self.unit.segments.text("LOC+Z16+*"), 35)
        known = point if self.work.register.timeline(point) else None
        key = storable(f"{self.partner} {self.unit.number}")
        self.work.open_task(NOT_FOLLOWED, key, malo=known, point=point or _("no point"), reason=reason, **self._about)

    @property
    def _about(self) -> dict[str, Any]:
        code = self.unit.segments.text("STS+E01++*") or self.unit.segments.text("ERC+*")
        theirs, number = storable(f"{self.unit.pruefidentifikator} {code}".strip()), storable(self.unit.number)
        return {"partner": storable(self.partner, 35), "theirs": theirs, "number": number, "inbox_id": self.inbox_id}


def _runner(case: Case) -> CaseRunner[Any, Any]:
    return runners.BY_PROCESS.get(case.process, REQUESTS)


def _registration_accepted(copy: _Copy) -> Case | None:
    answer = utilmd.RegistrationAccepted.read(copy.unit)
    if copy.cases.opened_by(copy.partner, answer.request) is None and _holds(copy, answer.malo, answer.start):
        return None  # the register was loaded with it
    case = copy.answered(answer.request, *REGISTRATIONS)
    facts = _runner(case).facts(case)
    if case.state == start_steps.ACCEPTED and facts.start == answer.start:
        package = next((one for one in facts.request.packages if one.number == answer.package), None)
        data = copy.work.register.timeline(answer.malo).on(answer.start)
        if not (package and data and data.supplier == copy.partner and data.bilanzkreis != package.bilanzkreis):
            return case
    if overruled.accepted(facts, copy.situation(case), answer) is None:
        copy.cannot_follow(_("the point is not in our grid on {day}, or the package is unknown", day=answer.start))
        return case
    copy.differs(case)
    case = copy.undo(case)
    decision = overruled.accepted(facts, copy.situation(case), answer)
    assert decision
    return copy.follow(case, decision)


def _registration_rejected(copy: _Copy) -> Case:
    answer = utilmd.RegistrationRejected.read(copy.unit)
    return _reject(copy, copy.answered(answer.request, *REGISTRATIONS), answer.answer.code)


def _reject(copy: _Copy, case: Case, code: str) -> Case:
    if (case.state, copy.code_of(case)) == (start_steps.REJECTED, code):
        return case
    copy.differs(case)
    facts = _runner(case).facts(case)
    closed = facts.closed() if case.process in REGISTRATIONS else facts
    return copy.follow(copy.undo(case), overruled.rejected(start_steps.REJECTED, closed, code))


def _receipt(copy: _Copy) -> Case | None:
    """A request that it refused by APERAK never began a process."""
    aperak = Aperak.read(copy.unit)
    if aperak.accepted or not aperak.vorgang_number:
        return None
    case = copy.cases.opened_by(copy.partner, aperak.vorgang_number)
    if case and case.process in (*REGISTRATIONS, end.SUPPLY_END.name):
        return _reject(copy, case, storable(copy.unit.segments.text("ERC+*"), 3))
    if not copy.work.journal.received(copy.partner, aperak.vorgang_number):
        raise _NoCase
    return None


def _release_requested(copy: _Copy) -> Case | None:
    request = utilmd.ReleaseRequest.read(copy.unit)
    case = copy.latest(request.malo, REGISTRATIONS, lambda f: (f.supplier, f.start) == (request.new_supplier, request.end))
    facts, history = _runner(case).facts(case), copy.cases.history(case.id)
    have_asked = any(step.state == start_steps.ASKED for step in history)
    is_overruled = any(step.event == overruled.EVENT and step.state != start_steps.ASKED for step in history)
    due = facts.answer_due(copy.situation(case).rules, copy.sent_at)
    if (have_asked and case.state != start_steps.ASKED) or is_overruled or case.state == start_steps.CANCELLED:
        copy.adopt_question(case, "", due)
        return None  # our case has gone further, so its last messages still await their like
    if case.state != start_steps.SCHEDULED and (facts.question is None or facts.question.supplier != copy.partner):
        copy.differs(case)
    copy.adopt_question(copy.undo(case), start_steps.ASKED, due)
    return case


def _deregistration_answered(copy: _Copy) -> Case:
    answer = utilmd.DeregistrationAnswer.read(copy.unit)
    case = copy.answered(answer.request, end.SUPPLY_END.name)
    if answer.day is None:
        return _reject(copy, case, answer.answer.code)
    facts = runners.END.facts(case)
    if (case.state, facts.request.day) == (end.ACCEPTED, answer.day):
        return case
    copy.differs(case)
    case = copy.undo(case)
    return copy.follow(case, overruled.ended(facts, copy.situation(case), answer.day, answer.answer.code))


def _default_supply(copy: _Copy) -> Case | None:
    """The first message announces it, and a second declares it after silence."""
    malo, start = copy.unit.segments.require_text("LOC+Z16+*"), copy.unit.segments.require_day("DTM+92")
    try:
        case = copy.latest(malo, (default_supply.DEFAULT_SUPPLY.name,), lambda facts: facts.start == start)
    except _NoCase:
        if _holds(copy, malo, start):
            return None
        raise
    facts, situation = runners.DEFAULT_SUPPLY.facts(case), copy.situation(case)
    due = default_supply.answer_due(facts, situation, copy.sent_at)
    if case.closed_at:
        copy.adopt_question(case, "", due)
        if case.state == default_supply.ASSIGNED and not _holds(copy, malo, start):
            copy.cannot_follow(_("we have assigned the point to another supplier"))
        elif case.state == default_supply.DROPPED and situation.timeline.supplier_on(start) is None:
            copy.cannot_follow(_("a clerk has left the point without a supplier"))
        return case
    if facts.question and is_previous_systems(copy.work, copy.partner, facts.question.number):
        return None  # the declaration; ours follows when the period ends
    if case.state != default_supply.SCHEDULED and (facts.question is None or facts.question.supplier != copy.partner):
        copy.differs(case)
    copy.adopt_question(case, default_supply.ANNOUNCED, due)
    return case


def _termination(copy: _Copy) -> Case | None:
    message = utilmd.Termination.read(copy.unit)
    if message.announcement and not _holds(copy, message.malo, message.end):
        return copy.cases.asked(copy.partner, message.announcement)
    case = copy.latest(message.malo, (termination.TERMINATION.name,), lambda facts: facts.end == message.end)
    question = runners.TERMINATION.facts(case).question
    if case.state != termination.ANNOUNCED or question is None or question.supplier != copy.partner:
        raise _NoCase
    if not message.announcement:
        copy.adopt_question(case, termination.ANNOUNCED, question.due)
    return case


def _assignment_ended(copy: _Copy) -> None:
    """It follows from another decision, which may still be on its way."""
    found = copy.unit.segments
    if _holds(copy, found.require_text("LOC+Z16+*"), found.day("DTM+93") or found.require_day("DTM+92")):
        raise _NoCase


def _question_cancelled(copy: _Copy) -> None:
    case = copy.cases.asked(copy.partner, utilmd.Cancellation.read(copy.unit).original)
    if case and copy.cases.asked(copy.partner, copy.unit.number) is None:
        copy.cases.add_question(case.id, copy.partner, copy.unit.number)


def _other_answer(copy: _Copy) -> None:
    """A case that the previous system has answered must not get a second answer after go-live."""
    quoted = copy.unit.segments.text("RFF+TN:*") or copy.unit.segments.text("RFF+ON:*")
    quoted = quoted or copy.unit.segments.text("RFF+ACW:*")
    case = copy.cases.opened_by(copy.partner, quoted) if quoted else None
    if case and not case.closed_at:
        state = "refused" if case.process == REQUESTS.process.name else start_steps.REJECTED
        note = _("The previous system has answered. Nothing was changed here.")
        copy.follow(case, Decision(state, _runner(case).facts(case), note))
        copy.cannot_follow(_("our case {case} was undecided, and is now closed", case=case.id), case.malo)


def _holds(copy: _Copy, malo: str, day: date) -> bool:
    return copy.work.register.timeline(malo).supplier_on(day) == copy.partner


# Each returns the case whose last messages the copy stands for.
_COMPARISONS: dict[str, Callable[[_Copy], Case | None]] = {
    **dict.fromkeys(("55002", "55078"), _registration_accepted),
    **dict.fromkeys(("55003", "55080"), _registration_rejected),
    **dict.fromkeys(("55005", "55006"), _deregistration_answered),
    **dict.fromkeys(("55013", "55607"), _default_supply),
    **dict.fromkeys(("55037", "55038"), _assignment_ended),
    **dict.fromkeys(("19133", "21047", "55602", "55603", "55604", "55605"), _other_answer),
    "55007": _termination,
    "55010": _release_requested,
    "55022": _question_cancelled,
    "APERAK": _receipt,
}


def take_interchange(work: UnitOfWork, delivery: Delivery, interchange: Interchange, _content: bytes) -> None:
    _compare(work, delivery, interchange, None)


def compare_again(work: UnitOfWork, due: Deadline) -> None:
    delivery, content = work.inbox.get(int(due.key)), work.inbox.content(int(due.key))
    if delivery and content:
        _compare(work, delivery, read_interchange(content), set(due.details["positions"]))


def _compare(work: UnitOfWork, delivery: Delivery, interchange: Interchange, positions: set[int] | None) -> None:
    """What finds no case is tried again after each incoming file, until our patience ends."""
    waiting, until = [], delivery.received_at + PATIENCE
    for position, unit in enumerate(units(interchange)):
        comparison = _COMPARISONS.get(unit.pruefidentifikator)
        if comparison is None or (positions is not None and position not in positions):
            continue
        copy = _Copy(work, unit, delivery.id, min(interchange.created, delivery.received_at))
        try:
            if case := comparison(copy):
                unanswered.settle(work, case)
        except _NoCase:
            if work.now < until:
                waiting.append(position)
            elif comparison not in (_receipt, _registration_rejected):  # those leave the register as it is
                copy.cannot_follow(_NO_CASE)
        except ContentFault as fault:
            copy.cannot_follow(storable(str(fault)))
    if waiting:
        work.deadlines.set(COMPARE, str(delivery.id), delivery.received_at, positions=waiting)
        work.deadlines.hold(COMPARE, str(delivery.id), until, None)
