"""No point is left without a supplier. `takers` says who gets it, and by which message."""

from dataclasses import replace
from datetime import datetime, timedelta

from adapter.calendar import fristen, local_day
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.switching.rules import takers
from adapter.switching.rules.asking import (
    CONSENT,
    LATE_ANSWER,
    OBJECTION,
    RETRY,
    SILENCE,
    WAITING,
    Question,
    Reply,
    extended,
    late_answers,
    location_of,
    take_back,
    wait_for,
)
from adapter.switching.rules.assignments import vacancies
from adapter.switching.rules.end import NO_SUCCESSOR
from adapter.switching.rules.gap_facts import Agreement, GapFacts
from adapter.switching.rules.situation import Lapses, Reassigned, Situation, Vacated
from messages.text import _
from messages.utilmd import AssignmentEnded
from messages.utilmd.deregistration import AUTHORISATION_WITHDRAWN

SCHEDULED = "scheduled"
ANNOUNCED = "announced"
UNDECIDED = "undecided"
ASSIGNED = "assigned"
DROPPED = "dropped"

VACATE = "vacate"
DISCOVER = "discover"
NOTICE_DAY = "notice-day"
REVIEW = "review"
ANNOUNCE = "announce"
GIVE_UP = "give-up"

UNDECIDED_TASK = "switching.no-default-supplier"
AGREEMENT_TASK = "switching.plant-without-supplier"
DISCOVERED_TASK = "switching.imported-gap"

_BEFORE_LATEST = timedelta(hours=1)


Step = Decision[GapFacts]


def vacate(facts: GapFacts, situation: Situation, __: None) -> Step:
    if facts.cause == NO_SUCCESSOR:
        return _undecided(facts, _("The Ersatzversorgung ends without a successor."), NO_SUCCESSOR)
    return _plan(facts, situation)


def discover(facts: GapFacts, situation: Situation, __: None) -> Step:
    """A clerk decides, since a gap in an imported file may mean that the point is closed down."""
    note = _("The imported data leaves the point without a supplier from {start}.", start=facts.start)
    return Decision(UNDECIDED, facts, note, tasks=[NewTask(DISCOVERED_TASK, {"day": facts.start})])


def _plan(facts: GapFacts, situation: Situation, __: None = None) -> Step:
    """The announcement must not come before the last working day before the start.

    While a registration that would fill the gap is open, it is put off until an hour before it is due.
    """
    calendar, competitor = situation.rules.calendar, situation.competitor
    notice_at = fristen.DEFAULT_SUPPLY_EARLIEST.due(calendar, facts.start)
    if situation.now >= notice_at and competitor and competitor.start <= facts.start:
        notice_at = fristen.DEFAULT_SUPPLY_LATEST.due(calendar, facts.start) - _BEFORE_LATEST
    if situation.now >= notice_at:
        return announce(facts, situation)
    note = _(
        "Nobody supplies from {start}. The default supplier will be told at {due}.",
        start=facts.start,
        due=notice_at,
    )
    return Decision(SCHEDULED, facts, note, timers=[Timer(NOTICE_DAY, notice_at)])


def announce(facts: GapFacts, situation: Situation, __: None = None) -> Step:
    data = situation.timeline.on(facts.start)
    if data is None or data.supplier:  # an import has filled the gap meanwhile
        return review(facts, situation, SCHEDULED)
    if takers.needs_agreement(facts, data):
        note = _("The plant's supplier must be agreed with its operator.")
        return Decision(UNDECIDED, facts, note, tasks=[NewTask(AGREEMENT_TASK, {"day": facts.start})])
    taker = takers.of(facts, situation, data)
    supplier = taker.supplier
    if (missing := taker.missing()) or supplier is None:
        due = fristen.DEFAULT_SUPPLY_LATEST.due(situation.rules.calendar, facts.start)
        return wait_for(missing, facts, situation, due, facts.cause if facts.cause == AUTHORISATION_WITHDRAWN else "")
    question = Question(supplier, situation.number(), answer_due(facts, situation, situation.now))
    return Decision(
        ANNOUNCED,
        replace(facts, question=question, announced_end=facts.end, missing=()),
        _(
            "{supplier} is to be told of its default supply from {start}, and may refuse until {due}.",
            supplier=supplier,
            start=facts.start,
            due=question.due,
        ),
        sends=[Send(supplier, taker.message(question.number), awaited=True)],
        timers=[Timer(SILENCE, question.due)],
    )


def answer_due(facts: GapFacts, situation: Situation, delivered: datetime) -> datetime:
    calendar = situation.rules.calendar
    if delivered <= fristen.DEFAULT_SUPPLY_LATEST.due(calendar, facts.start):
        return fristen.DEFAULT_SUPPLY_ANSWER.due(calendar, facts.start)
    return fristen.DEFAULT_SUPPLY_LATE_ANSWER.due(calendar, local_day(delivered))


def consent(facts: GapFacts, situation: Situation, reply: Reply) -> Step:
    return replace(_assign(facts, situation, reply), code=reply.code)


def silence(facts: GapFacts, situation: Situation, __: None) -> Step:
    longer = extended(ANNOUNCED, facts, situation, lambda delivered: answer_due(facts, situation, delivered))
    return longer or _assign(facts, situation, None)


def _assign(facts: GapFacts, situation: Situation, reply: Reply | None) -> Step:
    assert facts.question
    supplier, data = facts.question.supplier, situation.timeline.on(facts.start)
    gaps = vacancies(situation.timeline.between(facts.start, facts.end))
    if data is None or not gaps or gaps[0][0] != facts.start:
        return review(replace(facts, question=None) if reply else facts, situation, ANNOUNCED)
    facts = replace(facts, end=gaps[0][1])
    authorisations, taker = situation.authorisations(supplier), takers.of(facts, situation, data)
    if reply and authorisations.cover(reply.bilanzkreis, data, facts.start):
        bilanzkreis: str | None = reply.bilanzkreis
    else:
        bilanzkreis = taker.bilanzkreis if taker.supplier == supplier else None
    if bilanzkreis is None or (reply is None and taker.missing()):
        return announce(replace(facts, question=None), situation)  # our data has changed since we announced

    sends = []
    if reply is None:
        sends.append(Send(supplier, taker.message(situation.number())))
    elif facts.end != facts.announced_end:
        sends.append(Send(supplier, AssignmentEnded(situation.number(), facts.malo, facts.end, location_of(data))))
    timeline = situation.timeline.change(facts.start, facts.end, supplier=supplier, bilanzkreis=bilanzkreis)
    if data.generating:
        timeline = timeline.change(facts.start, facts.end, sale_form=takers.sale_form(data))
    effects: list[object] = [Reassigned((supplier,), facts.start), *(Vacated(*gap, facts.cause) for gap in gaps[1:])]
    if lapse := authorisations.first_lapse(supplier, timeline.between(facts.start, facts.end)):
        effects.append(Lapses(supplier, lapse))
    note = _(
        "{supplier} supplies by default from {start}, in {bilanzkreis}.",
        supplier=supplier,
        start=facts.start,
        bilanzkreis=bilanzkreis,
    )
    return Decision(ASSIGNED, facts, note, timeline, sends, effects=effects)


def objection(facts: GapFacts, situation: Situation, reply: Reply) -> Step:
    return _undecided(facts, _("The default supplier refuses."), reply.code)


def _undecided(facts: GapFacts, note: str, code: str) -> Step:
    task = NewTask(UNDECIDED_TASK, {"day": facts.start, "code": code})
    return Decision(UNDECIDED, replace(facts, question=None), note, tasks=[task], code=code)


def hand_over(facts: GapFacts, situation: Situation, agreed: Agreement | None) -> Step:
    return _plan(replace(facts, agreed=agreed or facts.agreed), situation)


def give_up(facts: GapFacts, situation: Situation, reason: str) -> Step:
    return Decision(DROPPED, facts, _("The point stays without a supplier: {reason}", reason=reason))


def review(facts: GapFacts, situation: Situation, state: str) -> Step:
    """Fit the case to what is left of its gap. A part that no longer begins on its first day gets a new case."""
    gaps = vacancies(situation.timeline.between(facts.start, facts.end))
    if gaps and gaps[0][0] == facts.start:
        note = "" if gaps[0][1] == facts.end else _("The gap now ends before {gaps}.", gaps=gaps[0][1])
        effects = [Vacated(*gap, facts.cause) for gap in gaps[1:]]
        return Decision(state, replace(facts, end=gaps[0][1]), note, effects=effects)
    sends = [take_back(facts.question, "E01", situation)] if facts.question else []
    note = _("There is no gap on {start} any more.", start=facts.start)
    return Decision(DROPPED, facts, note, sends=sends, effects=[Vacated(*gap, facts.cause) for gap in gaps])


def _review_row(state: str) -> Transition:
    says = "The case shrinks to what is left of the gap. If its first day is filled, an open 55013 is cancelled."
    return Transition(
        state, REVIEW, (state, DROPPED), lambda facts, situation, __: review(facts, situation, state), says
    )


_OPEN = (SCHEDULED, WAITING, ANNOUNCED, UNDECIDED)
_ONWARDS = (ANNOUNCED, WAITING, UNDECIDED, DROPPED)
_CONCLUDED = (ASSIGNED, *_ONWARDS)

DEFAULT_SUPPLY: Process[GapFacts, Situation] = Process(
    name="default-supply",
    title="Ersatz- and Grundversorgung",
    summary="""
Whenever a consuming point loses its supplier, the gap goes to the default supplier (GPKE Teil 2, 2.3.2.2),
under both regimes. It is announced on the last working day before it begins, and may be answered until 15:00
that day. An announcement after 13:00, or for a gap that has begun, may be answered until 15:00 on the next
working day. The assignment always reaches back to the first day of the gap.

A plant takes the same steps at the same times (2.4.2), with 55607, 55608 and 55609 in place of 55013, 55014 and
55015. It goes to `switching.plant_supplier`, unless it is outside the EEG and the KWKG, or is a KWKG plant that
must be marketed directly. Then a clerk names the supplier that its operator has agreed on.
""",
    facts=GapFacts,
    states={
        SCHEDULED: "It is too early to announce, and a supplier may still register.",
        WAITING: "The announcement needs master data or settings that we lack. A task says which.",
        ANNOUNCED: "A notice to the default supplier was made; the outbox says whether it has left.",
        UNDECIDED: "A clerk decides: after a refusal, an expired Ersatzversorgung or an import, or for a plant.",
        ASSIGNED: "The register holds the default supplier.",
        DROPPED: "The gap is gone, or a clerk has accepted it.",
    },
    final=frozenset({ASSIGNED, DROPPED}),
    events={
        VACATE: "A start or an end leaves a gap, or a clerk reports one.",
        DISCOVER: "The daily check finds a gap in the next days that came with an import.",
        NOTICE_DAY: "Deadline: the last working day before the gap begins.",
        RETRY: "Deadline: hourly, and after each import, command or change of settings.",
        REVIEW: "Another process has changed who supplies the point.",
        CONSENT: "The default supplier agrees, by 55014 or by letter.",
        OBJECTION: "The default supplier refuses, by 55015 or by letter.",
        SILENCE: "Deadline: the default supplier's period has run out.",
        LATE_ANSWER: "An answer arrives that is no longer awaited.",
        ANNOUNCE: "A clerk hands the point to the default supplier after all.",
        GIVE_UP: "A clerk leaves the point without a supplier, as when it is disconnected.",
    },
    transitions=[
        Transition(NEW, VACATE, (SCHEDULED, *_ONWARDS), vacate, "55013 announces, if it is time."),
        Transition(NEW, DISCOVER, (UNDECIDED,), discover, "A task tells a clerk."),
        Transition(
            SCHEDULED,
            NOTICE_DAY,
            (SCHEDULED, *_ONWARDS),
            _plan,
            "55013 announces. While a registration that would fill the gap is open, that waits until 12:00.",
        ),
        Transition(WAITING, RETRY, _ONWARDS, announce, "55013 announces, once the data is there."),
        Transition(
            ANNOUNCED,
            CONSENT,
            _CONCLUDED,
            consent,
            "The point goes into the Bilanzkreis that the answer names, if that is authorised, else the lodged one.",
        ),
        Transition(
            ANNOUNCED,
            SILENCE,
            _CONCLUDED,
            silence,
            "A second 55013 assigns the point, in the lodged Bilanzkreis. If the first was delivered late, or not "
            "at all, the period is extended.",
        ),
        Transition(ANNOUNCED, OBJECTION, (UNDECIDED,), objection, "A task tells a clerk."),
        Transition(UNDECIDED, ANNOUNCE, (SCHEDULED, *_ONWARDS), hand_over, "55013 announces, if it is time."),
        Transition(UNDECIDED, GIVE_UP, (DROPPED,), give_up, "The reason is noted."),
        *map(_review_row, _OPEN),
        *late_answers(*_OPEN, ASSIGNED, DROPPED),
    ],
)
