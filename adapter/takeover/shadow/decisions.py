"""Holds each decision of the previous system against our case. Where they differ, a task says so, and we follow.

The partners have heard only the previous system, so its word is what the register must hold at go-live.
"""

from collections.abc import Callable
from datetime import date, timedelta

from adapter.engine.failures import storable
from adapter.engine.intake.copies import COMPARE, is_previous_systems
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.requests import REQUESTS
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.processes import Case
from adapter.switching import runners
from adapter.switching.rules import default_supply, end, overruled, start_steps, termination
from adapter.switching.situation import REGISTRATIONS
from adapter.takeover.shadow import unanswered
from adapter.takeover.shadow.balancing_data import follow_balancing_data
from adapter.takeover.shadow.copied import Copy, NoCase, runner_of
from messages import utilmd
from messages.edifact import ContentFault, Interchange, Unit, read_interchange, units
from messages.service import Aperak
from messages.text import _

PATIENCE = timedelta(hours=1)  # for the request that a copy has overtaken


def _registration_accepted(copy: Copy) -> Case | None:
    answer = utilmd.RegistrationAccepted.read(copy.unit)
    if copy.cases.opened_by(copy.partner, answer.request) is None and _holds(copy, answer.malo, answer.start):
        return None  # the register was loaded with it
    case = copy.answered(answer.request, *REGISTRATIONS)
    facts = runner_of(case).facts(case)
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


def _registration_rejected(copy: Copy) -> Case:
    answer = utilmd.RegistrationRejected.read(copy.unit)
    return _reject(copy, copy.answered(answer.request, *REGISTRATIONS), answer.answer.code)


def _reject(copy: Copy, case: Case, code: str) -> Case:
    if (case.state, copy.code_of(case)) == (start_steps.REJECTED, code):
        return case
    copy.differs(case)
    facts = runner_of(case).facts(case)
    closed = facts.closed() if case.process in REGISTRATIONS else facts
    return copy.follow(copy.undo(case), overruled.rejected(start_steps.REJECTED, closed, code))


def _receipt(copy: Copy) -> Case | None:
    """A request that it refused by APERAK never began a process."""
    aperak = Aperak.read(copy.unit)
    if aperak.accepted or not aperak.vorgang_number:
        return None
    case = copy.cases.opened_by(copy.partner, aperak.vorgang_number)
    if case and case.process in (*REGISTRATIONS, end.SUPPLY_END.name):
        return _reject(copy, case, storable(copy.unit.segments.text("ERC+*"), 3))
    if not copy.work.journal.received(copy.partner, aperak.vorgang_number):
        raise NoCase
    return None


def _release_requested(copy: Copy) -> Case | None:
    request = utilmd.ReleaseRequest.read(copy.unit)
    case = copy.latest(
        request.malo, REGISTRATIONS, lambda f: (f.supplier, f.start) == (request.new_supplier, request.end)
    )
    facts, history = runner_of(case).facts(case), copy.cases.history(case.id)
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


def _deregistration_answered(copy: Copy) -> Case:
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


def _default_supply(copy: Copy) -> Case | None:
    """The first message announces it, and a second declares it after silence."""
    malo, start = copy.unit.segments.require_text("LOC+Z16+*"), copy.unit.segments.require_day("DTM+92")
    try:
        case = copy.latest(malo, (default_supply.DEFAULT_SUPPLY.name,), lambda facts: facts.start == start)
    except NoCase:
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


def _termination(copy: Copy) -> Case | None:
    message = utilmd.Termination.read(copy.unit)
    if message.announcement and not _holds(copy, message.malo, message.end):
        return copy.cases.asked(copy.partner, message.announcement)
    case = copy.latest(message.malo, (termination.TERMINATION.name,), lambda facts: facts.end == message.end)
    question = runners.TERMINATION.facts(case).question
    if case.state != termination.ANNOUNCED or question is None or question.supplier != copy.partner:
        raise NoCase
    if not message.announcement:
        copy.adopt_question(case, termination.ANNOUNCED, question.due)
    return case


def _assignment_ended(copy: Copy) -> None:
    """It follows from another decision, which may still be on its way."""
    found = copy.unit.segments
    if _holds(copy, found.require_text("LOC+Z16+*"), found.day("DTM+93") or found.require_day("DTM+92")):
        raise NoCase


def _question_cancelled(copy: Copy) -> None:
    case = copy.cases.asked(copy.partner, utilmd.Cancellation.read(copy.unit).original)
    if case and copy.cases.asked(copy.partner, copy.unit.number) is None:
        copy.cases.add_question(case.id, copy.partner, copy.unit.number)


def _cancellation_confirmed(copy: Copy) -> None:
    """The answer quotes the supplier's cancellation, and that quotes the request."""
    answer = utilmd.CancellationAnswer.read(copy.unit)
    entry = next(iter(copy.work.journal.received(copy.partner, answer.request)), None)
    content = copy.work.inbox.content(entry.inbox_id) if entry and entry.inbox_id else None
    if content is None:
        raise NoCase
    quoted = next(unit for unit in units(read_interchange(content)) if unit.number == answer.request)
    case = copy.cases.opened_by(copy.partner, utilmd.Cancellation.read(quoted).original)
    if case is None or case.process not in REGISTRATIONS:
        if case is None or case.state != start_steps.CANCELLED:
            raise NoCase
    elif case.state != start_steps.CANCELLED:
        copy.differs(case)
        facts = runner_of(case).facts(case).closed()
        note = _("The supplier took its registration back.")
        copy.follow(copy.undo(case), Decision(start_steps.CANCELLED, facts, note, code=answer.answer.code))


def _connection_answered(copy: Copy) -> None:
    """Which point a new connection is takes a person to tell."""
    case = copy.cases.opened_by(copy.partner, copy.unit.segments.require_text("RFF+TN:*"))
    if case is None:
        raise NoCase
    if not case.closed_at:
        _other_answer(copy)
    elif (case.state == start_steps.ACCEPTED) != (copy.unit.pruefidentifikator in ("55602", "55603")):
        copy.cannot_follow(_("our case {case} of a new connection ended otherwise", case=case.id), case.malo)


def _other_answer(copy: Copy) -> None:
    """A case that the previous system has answered must not get a second answer after go-live."""
    case = copy.cases.opened_by(copy.partner, quoted) if (quoted := _quoted(copy.unit)) else None
    if case and not case.closed_at:
        state = "refused" if case.process == REQUESTS.process.name else start_steps.REJECTED
        note = _("The previous system has answered. Nothing was changed here.")
        copy.follow(case, Decision(state, runner_of(case).facts(case), note))
        copy.cannot_follow(_("our case {case} was undecided, and is now closed", case=case.id), case.malo)


def _quoted(unit: Unit) -> str | None:
    return next(filter(None, map(unit.segments.text, ("RFF+ON:*", "RFF+TN:*", "RFF+ACW:*"))), None)


def _holds(copy: Copy, malo: str, day: date) -> bool:
    return copy.work.register.timeline(malo).supplier_on(day) == copy.partner


_NO_ANSWERS = ("APERAK", "55036", "55022", "55007")  # they quote a Vorgang too

# Each returns the case whose last messages the copy stands for.
_COMPARISONS: dict[str, Callable[[Copy], Case | None]] = {
    **dict.fromkeys(("55002", "55078"), _registration_accepted),
    **dict.fromkeys(("55003", "55080"), _registration_rejected),
    **dict.fromkeys(("55005", "55006"), _deregistration_answered),
    **dict.fromkeys(("55013", "55607"), _default_supply),
    **dict.fromkeys(("55037", "55038"), _assignment_ended),
    **dict.fromkeys(("55602", "55603", "55604", "55605"), _connection_answered),
    **dict.fromkeys(("19133", "21047"), _other_answer),
    **dict.fromkeys(("55126", "55672"), follow_balancing_data),
    "55007": _termination,
    "55010": _release_requested,
    "55022": _question_cancelled,
    "55023": _cancellation_confirmed,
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
        if positions is None and unit.pruefidentifikator not in _NO_ANSWERS and (request := _quoted(unit)):
            work.shadow.note_answered(storable(interchange.recipient, 35), storable(request))
        comparison = _COMPARISONS.get(unit.pruefidentifikator)
        if comparison is None or (positions is not None and position not in positions):
            continue
        copy = Copy(work, unit, delivery.id, min(interchange.created, delivery.received_at))
        try:
            if case := comparison(copy):
                unanswered.settle(work, case)
        except NoCase:
            if work.now < until:
                waiting.append(position)
            elif comparison not in (_receipt, _registration_rejected):  # those leave the register as it is
                copy.cannot_follow(_("we have no such case"))
        except ContentFault as fault:
            copy.cannot_follow(storable(str(fault)))
    if waiting:
        work.deadlines.set(COMPARE, str(delivery.id), delivery.received_at, positions=waiting)
        work.deadlines.hold(COMPARE, str(delivery.id), until, None)
