"""Lieferende at the supplier's wish."""

from dataclasses import dataclass
from datetime import date, datetime

from adapter.calendar import DAY, local_day
from adapter.calendar.fristen import one_month_before
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Transition
from adapter.engine.rules.tree import Verdict
from adapter.register import Timeline
from adapter.switching.rules.asking import CANCEL, too_late_to_cancel
from adapter.switching.rules.assignments import Assignment, assignments, holding, newly_vacant, vacate
from adapter.switching.rules.situation import ListLine, ListResult, MovedOut, Reassigned, Situation, Vacated
from adapter.switching.rules.trees import DEREGISTRATION_CODES, E_0607
from messages.text import _
from messages.utilmd import Answer, Deregistration, DeregistrationAnswer, Location
from messages.utilmd.cancellation import ALREADY_ANSWERED
from messages.utilmd.deregistration import CLOSURE, WITHDRAWALS
from messages.utilmd.registration import MOVE

DEREGISTER = "deregister"
ACCEPTED = "accepted"
REJECTED = "rejected"

CLOSURE_TASK = "switching.closure-reported"
NO_SUCCESSOR = "Z41"  # an Ersatzversorgung ends, and nobody follows

_CONTRACT_UNDONE = "ZH2"
_CLOSURES = (CLOSURE, "ZH1")
_MOVED_OUT = (MOVE, CLOSURE)
_ACCEPTING = ("A11", "A27")
_NOT_THE_START = "Zu diesem Datum wurde kein Lieferbeginn bestätigt."


@dataclass(frozen=True, slots=True)
class EndFacts:
    supplier: str
    request: Deregistration  # a row of a list is put into the same form
    received: datetime
    by_list: bool = False


def concerns(supplier: str, request: Deregistration, timeline: Timeline, today: date) -> bool:
    """Whether the supplier is assigned at all. If not, the request gets an APERAK and no answer."""
    if request.reason in WITHDRAWALS:
        return any(data.supplier == supplier for __, __, data in timeline.between(min(today, request.day)))
    return supplier in (timeline.supplier_on(request.day), timeline.supplier_on(request.day - DAY))


def deregister(facts: EndFacts, situation: Situation, __: None) -> Decision[EndFacts]:
    request, before = facts.request, situation.timeline
    held = holding(assignments(before, situation.confirmed), request.day)
    own = held if held and held.supplier == facts.supplier else None
    verdict = _judge(facts, situation, own)
    accepted = verdict.code in _ACCEPTING
    sends = [_answer(facts, situation, verdict, accepted=accepted)]
    if not accepted:
        note = _("The end on {day} is rejected.", day=request.day)
        return Decision(REJECTED, facts, note, sends=sends, code=verdict.code, path=verdict.path)

    timeline = vacate(before, request.day, own.end) if own else None
    effects: list[object] = []
    if timeline:
        if request.reason == MOVE:
            effects.append(MovedOut(facts.supplier, request.day))
        effects.append(Reassigned((facts.supplier,), request.day))
        effects += (Vacated(start, end, request.reason) for start, end in newly_vacant(before, timeline))
    tasks = [NewTask(CLOSURE_TASK, {"day": request.day})] if request.reason in _CLOSURES else []
    note = _("{supplier} no longer supplies from {day}.", supplier=facts.supplier, day=request.day)
    return Decision(ACCEPTED, facts, note, timeline, sends, (), tasks, verdict.code, verdict.path, effects)


def _judge(facts: EndFacts, situation: Situation, own: Assignment | None) -> Verdict:
    request, rules, day = facts.request, situation.rules, facts.request.day
    received_on = local_day(facts.received)
    standard_lead = day >= rules.calendar.earliest_date(received_on)
    monthly = rules.all_plants_end_monthly or any(data.subsidised for __, __, data in situation.timeline)
    is_own_start = own is not None and own.start == day
    ends = [end for end in situation.confirmed if (end.starts, end.supplier, end.day) == (False, facts.supplier, day)]
    already_ended = own is None  # by a deregistration, by a switch, or as the register was loaded
    for_other_reason = not any(end.reason in _MOVED_OUT for end in ends)
    wrong_start = request.reason in WITHDRAWALS and not is_own_start
    last_supply = holding(assignments(situation.timeline, situation.confirmed), day - DAY)
    three_months_before = one_month_before(one_month_before(one_month_before(day)))
    return E_0607.walk(
        {
            10: request.location is Location.CONSUMING,
            20: False,
            50: standard_lead,
            60: request.reason == _CONTRACT_UNDONE,
            70: request.reason == NO_SUCCESSOR,
            80: facts.supplier == rules.default_supplier
            and last_supply is not None
            and last_supply.start >= three_months_before,
            90: is_own_start,
            100: already_ended,
            110: False,
            120: request.reason in _MOVED_OUT,
            130: for_other_reason,
            140: wrong_start,
            500: day.day == 1 or not monthly,
            520: received_on <= one_month_before(day) if monthly else standard_lead,
            530: False,
            560: request.reason == _CONTRACT_UNDONE,
            570: is_own_start,
            580: already_ended,
            590: False,
            610: for_other_reason,
            620: wrong_start,
        }
    )


def _answer(facts: EndFacts, situation: Situation, verdict: Verdict, *, accepted: bool) -> Send:
    request = facts.request
    remark = _NOT_THE_START if verdict.code == "A99" else ""
    if facts.by_list:
        outcome = ListResult.ACCEPTED if accepted else ListResult.REJECTED
        remark = DEREGISTRATION_CODES.get(verdict.code, remark)
        line = ListLine(request.malo, "Abmeldung", outcome, request.day, request.number, verdict.code, remark)
        return Send(facts.supplier, line)
    answer, day = Answer(verdict.code, verdict.tree), request.day if accepted else None
    return Send(
        facts.supplier, DeregistrationAnswer(situation.number(), request.number, request.reason, answer, day, remark)
    )


SUPPLY_END: Process[EndFacts, Situation] = Process(
    name="supply-end",
    title="Lieferende by the supplier",
    summary="""
A supplier ends its supply, or withdraws a start that we have confirmed (GPKE Teil 2, 2.5.1.2). The answer
goes out at once, under both regimes. The monthly cycle sets no lead time for this, so the GPKE's holds.
A consuming point that is left without a supplier goes into [default supply](default-supply.md).

Steps that the tree names but does not list concern Kundenanlagen and Tranchen, and are never reached.
""",
    facts=EndFacts,
    states={ACCEPTED: "The register holds the end.", REJECTED: "The deregistration is rejected."},
    final=frozenset({ACCEPTED, REJECTED}),
    events={DEREGISTER: "A 55004, or a row of a list, arrives.", CANCEL: "The supplier cancels by 55022."},
    transitions=[
        Transition(
            NEW,
            DEREGISTER,
            (ACCEPTED, REJECTED),
            deregister,
            "E_0607 decides, and 55005 or 55006 answers. If the supplier reports a closure, a task asks a clerk to "
            "close the point.",
        ),
        too_late_to_cancel(ACCEPTED, ALREADY_ANSWERED),
        too_late_to_cancel(REJECTED, ALREADY_ANSWERED),
    ],
)
