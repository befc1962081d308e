"""Lieferende at our wish: a point is closed down, or its Bilanzkreis may no longer be used."""

from dataclasses import dataclass, replace
from datetime import date, datetime

from adapter.calendar import DAY, fristen, local_day, midnight, month_start
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.register import PointData
from adapter.switching.rules import start_messages as tell
from adapter.switching.rules.asking import (
    CONSENT,
    LATE_ANSWER,
    OBJECTION,
    SILENCE,
    Question,
    Reply,
    extended,
    late_answers,
    location_of,
    works_by_list,
)
from adapter.switching.rules.assignments import Assignment, assignments, holding, newly_vacant, vacate
from adapter.switching.rules.situation import Lapses, ListLine, ListResult, Reassigned, Situation, Vacated
from messages.text import _
from messages.utilmd import Termination
from messages.utilmd.deregistration import AUTHORISATION_WITHDRAWN, CLOSURE

SCHEDULED = "scheduled"
ANNOUNCED = "announced"
ENDED = "ended"
REFUSED = "refused"
DROPPED = "dropped"

TERMINATE = "terminate"
NOTICE_DAY = "notice-day"

REFUSAL_TASK = "switching.termination-refused"

_ALREADY_ENDED = ("A02", "A21")  # refusals of E_0609 that say no more than this


@dataclass(frozen=True, slots=True)
class TerminationFacts:
    malo: str
    end: date
    reason: str  # Z33, ZQ7 or ZT0
    supplier: str = ""  # whose authorisation lapses; a closure concerns whoever holds the point
    question: Question | None = None
    failed: bool = False  # the supplier has: it can neither put the end off nor refuse it


Step = Decision[TerminationFacts]


def earliest_end(today: date, data: PointData, situation: Situation) -> date:
    """For a closure: the standard lead; for an EEG plant one month, to a first."""
    if data.subsidised:
        return month_start(today, 1 if today.day == 1 else 2)
    return situation.rules.calendar.earliest_date(today)


def terminate(facts: TerminationFacts, situation: Situation, __: None) -> Step:
    """A withdrawal that lies more than a month ahead is announced in the authorisation's last month."""
    notice_at = midnight(month_start(facts.end - DAY))
    is_distant = local_day(situation.now) < fristen.one_month_before(facts.end)
    if facts.reason == AUTHORISATION_WITHDRAWN and is_distant and situation.now < notice_at:
        note = _("The authorisation of {supplier} lapses on {end}.", supplier=facts.supplier, end=facts.end)
        return Decision(SCHEDULED, facts, note, timers=[Timer(NOTICE_DAY, notice_at)])
    return announce(facts, situation)


def announce(facts: TerminationFacts, situation: Situation, __: None = None) -> Step:
    data = situation.timeline.on(facts.end)
    if data:
        facts = replace(facts, end=_lawful_end(facts, situation, data))
    held = _concerned(facts, situation)
    if held is None or data is None:
        return _end(facts, situation, [])
    due = _answer_due(situation, situation.now)
    question = Question(held.supplier, situation.number(), due, works_by_list(held.supplier, data, situation))
    message: object
    if question.by_list:
        cause = "Stilllegung" if facts.reason == CLOSURE else "Die Zuordnungsermächtigung endet"
        remark = f"{cause}. Einspruch ist bis {tell.deadline_in_words(question)} möglich."
        message = ListLine(
            facts.malo, "Lieferende", ListResult.ANNOUNCED, facts.end, remark=remark, number=question.number
        )
    else:
        message = Termination(question.number, facts.malo, facts.end, facts.reason, location_of(data))
    return Decision(
        ANNOUNCED,
        replace(facts, question=question),
        _(
            "{supplier} is to be told of the end on {end}, and may refuse until {due}.",
            supplier=held.supplier,
            end=facts.end,
            due=due,
        ),
        sends=[Send(held.supplier, message, awaited=True)],
        timers=[Timer(SILENCE, due)],
    )


def _lawful_end(facts: TerminationFacts, situation: Situation, data: PointData) -> date:
    """If we learnt of it late, or were down, the supplier still gets its lead time.

    A coming withdrawal has none: the supply ends with the authorisation, or the supplier refuses by E_0609.
    """
    today = local_day(situation.now)
    if facts.reason == CLOSURE:
        return max(facts.end, earliest_end(today, data, situation))
    if facts.failed or (facts.reason == AUTHORISATION_WITHDRAWN and facts.end > today):
        return facts.end
    return max(facts.end, situation.rules.calendar.earliest_date(today))


def _answer_due(situation: Situation, delivered: datetime) -> datetime:
    return fristen.TERMINATION_ANSWER.due(situation.rules.calendar, local_day(delivered))


def _concerned(facts: TerminationFacts, situation: Situation) -> Assignment | None:
    """The assignment that must be ended, if there still is one."""
    held = holding(assignments(situation.timeline, situation.confirmed), facts.end)
    if held is None:
        return None
    if facts.reason == CLOSURE:
        return held if held.start < facts.end else None  # one that begins on that day is voided by 55038 instead
    lapse = situation.authorisations(facts.supplier).first_lapse(facts.supplier, situation.timeline.between(facts.end))
    return held if lapse == facts.end else None


def consent(facts: TerminationFacts, situation: Situation, reply: Reply) -> Step:
    return replace(_conclude(facts, situation, declare=False), code=reply.code)


def silence(facts: TerminationFacts, situation: Situation, __: None) -> Step:
    if facts.failed:
        return _conclude(facts, situation, declare=True)
    longer = extended(ANNOUNCED, facts, situation, lambda delivered: _answer_due(situation, delivered))
    return longer or _conclude(facts, situation, declare=True)


def objection(facts: TerminationFacts, situation: Situation, reply: Reply) -> Step:
    assert facts.question
    if reply.code in _ALREADY_ENDED and _concerned(facts, situation) is None:
        return consent(facts, situation, reply)
    if facts.failed:
        return replace(_conclude(facts, situation, declare=True), code=reply.code)
    details = {"partner": facts.question.supplier, "day": facts.end, "code": reply.code, "remark": reply.remark}
    note = _("{supplier} refuses, and keeps the point.", supplier=facts.question.supplier)
    return Decision(REFUSED, facts, note, tasks=[NewTask(REFUSAL_TASK, details)], code=reply.code)


def _conclude(facts: TerminationFacts, situation: Situation, *, declare: bool) -> Step:
    question, held, data = facts.question, _concerned(facts, situation), situation.timeline.on(facts.end)
    assert question
    if held and held.supplier != question.supplier:
        return announce(facts, situation)
    sends = []
    if held and data and question.by_list:
        sends.append(tell.ended(facts.malo, situation, held.supplier, facts.end, data))
    elif held and data and declare:
        final = Termination(situation.number(), facts.malo, facts.end, facts.reason, location_of(data), question.number)
        sends.append(Send(held.supplier, final))
    return _end(facts, situation, sends)


def _end(facts: TerminationFacts, situation: Situation, sends: list[Send]) -> Step:
    before, held = situation.timeline, _concerned(facts, situation)
    if facts.reason == CLOSURE:
        return _close(facts, situation, held, sends)
    if held is None:
        return Decision(DROPPED, facts, _("The point has left the Bilanzkreis, or the authorisation is back."))
    timeline = vacate(before, facts.end, held.end)
    gaps = (Vacated(start, end, facts.reason) for start, end in newly_vacant(before, timeline))
    effects: list[object] = [Reassigned((held.supplier,), facts.end), *gaps]
    if later := situation.authorisations(held.supplier).first_lapse(held.supplier, timeline.between(held.end)):
        effects.append(Lapses(held.supplier, later, facts.failed))
    note = _("{supplier} no longer supplies from {end}.", supplier=held.supplier, end=facts.end)
    return Decision(ENDED, facts, note, timeline, sends, effects=effects)


def _close(facts: TerminationFacts, situation: Situation, held: Assignment | None, sends: list[Send]) -> Step:
    before, suppliers = situation.timeline, [held.supplier] if held else []
    for future in assignments(before, situation.confirmed):
        if future.start >= facts.end and (data := before.on(future.start)):
            sends.append(tell.voided(facts.malo, situation, future, data, "ZH1", situation.rules.operator))
            suppliers.append(future.supplier)
    effects = [Reassigned(tuple(dict.fromkeys(suppliers)), facts.end)] if suppliers else []
    note = _("The point is closed down from {end}.", end=facts.end)
    return Decision(ENDED, facts, note, before.without(facts.end), sends, effects=effects)


_ONWARDS = (ANNOUNCED, ENDED, DROPPED)

TERMINATION: Process[TerminationFacts, Situation] = Process(
    name="termination",
    title="Lieferende by the grid operator",
    summary="""
We end a supply because the point is closed down (Z33), or because the supplier may no longer use the
point's Bilanzkreis (ZQ7 after a 55072, ZT0 after a change of series type). See GPKE Teil 2, 2.5.2.2.
The supplier has until 05:00 on the first working day after our announcement, and its silence is consent.
If our announcement would miss its lead time, the end moves to the earliest date that keeps it. A withdrawal
that is still to come has no lead time. After `switching fail` the end holds as given, whatever the supplier answers,
and even if our announcement does not reach it.
""",
    facts=TerminationFacts,
    states={
        SCHEDULED: "The authorisation lapses in more than a month.",
        ANNOUNCED: "A notice to the supplier was made; the outbox says whether it has left.",
        ENDED: "The register holds the end.",
        REFUSED: "The supplier refused, and keeps the point. A task tells a clerk.",
        DROPPED: "There is nothing left to end.",
    },
    final=frozenset({ENDED, REFUSED, DROPPED}),
    events={
        TERMINATE: "A clerk closes or terminates a point, or an authorisation is withdrawn.",
        NOTICE_DAY: "Deadline: the authorisation's last month begins.",
        CONSENT: "The supplier agrees: by 55008, by list or by letter.",
        OBJECTION: "The supplier refuses: by 55009, by list or by letter.",
        SILENCE: "Deadline: the supplier's period has run out.",
        LATE_ANSWER: "An answer arrives that is no longer awaited.",
    },
    transitions=[
        Transition(
            NEW,
            TERMINATE,
            (SCHEDULED, *_ONWARDS),
            terminate,
            "55007 announces. A point without a supplier just closes.",
        ),
        Transition(SCHEDULED, NOTICE_DAY, _ONWARDS, announce, "55007 announces, if there is still cause."),
        Transition(
            ANNOUNCED,
            CONSENT,
            _ONWARDS,
            consent,
            "The assignment ends. A closure voids later starts by 55038; otherwise default supply follows. "
            "If the point has changed hands, its new holder is told.",
        ),
        Transition(
            ANNOUNCED,
            SILENCE,
            _ONWARDS,
            silence,
            "As for consent, and a second 55007 declares the end. If the first was delivered late, or not at all, "
            "the period is extended.",
        ),
        Transition(
            ANNOUNCED,
            OBJECTION,
            (REFUSED, *_ONWARDS),
            objection,
            "Nothing changes, unless the supply had ended or the supplier has failed.",
        ),
        *late_answers(ANNOUNCED, ENDED, REFUSED, DROPPED),
    ],
)
