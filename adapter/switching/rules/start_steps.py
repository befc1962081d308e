"""The steps of a registration. Both regimes share them; `start` holds the two tables."""

from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from adapter.calendar import DAY, at, local_day, midnight
from adapter.engine.rules.machine import Decision, NewTask, Timer
from adapter.engine.rules.tree import Verdict
from adapter.register import PointData, Timeline
from adapter.switching.rules import start_messages as tell
from adapter.switching.rules.asking import (
    SILENCE,
    CancelRequest,
    Question,
    Reply,
    answer_cancellation,
    extended,
    lacking,
    metering,
    wait_for,
    works_by_list,
)
from adapter.switching.rules.assignments import Assignment, assignments, holding, newly_vacant, vacate
from adapter.switching.rules.situation import (
    Lapses,
    ListResult,
    NeedsReview,
    NewCustomer,
    Reassigned,
    Situation,
    Vacated,
)
from adapter.switching.rules.start_checks import (
    NO_CONFIRMATION,
    Judgement,
    conclude,
    needs_confirmation,
    other_fault,
    screen,
    supplied,
)
from adapter.switching.rules.start_facts import Regime, Release, StartFacts, SupplierValues
from messages.text import _, joined
from messages.utilmd import Metering, Package
from messages.utilmd.cancellation import CANCELLED as CANCELLATION_CONFIRMED
from messages.utilmd.products import FORECAST
from messages.utilmd.registration import MOVE

UNCONFIRMED = "unconfirmed"
SCHEDULED = "scheduled"
ASKED = "asked"
DISPUTED = "disputed"
ACCEPTED = "accepted"
REJECTED = "rejected"
CANCELLED = "cancelled"

NOTICE_DAY = "notice-day"
DECISION_DAY = "decision-day"

CONFIRMATION_TASK = "switching.confirmation"
DISPUTE_TASK = "switching.dispute"
DATA_AHEAD_TASK = "switching.master-data-ahead"

_ASKED_TOO_LATE = "A43"  # the old supplier's objection that our question missed the GPKE's deadline
_SET_BY_ACCEPTANCE = ("supplier", "bilanzkreis", "sale_form", *SupplierValues.__slots__)
_ACCEPTING = ("A51", "A58")

Step = Decision[StartFacts]


class Overlooked(NamedTuple):
    """An objection that arrived in time, and was entered only after the registration had been accepted."""

    reply: Reply
    received: date
    before: Timeline  # as it was until the acceptance


def register(facts: StartFacts, situation: Situation, __: None) -> Step:
    judgement = screen(facts, situation, situation.competitor)
    if not judgement.passed:
        return _reject(facts, situation, judgement)
    if facts.regime is Regime.MONTHLY and situation.timeline.supplier_on(facts.start):
        decision = _schedule(facts, situation)
        if facts.by_list:
            remark = NO_CONFIRMATION if decision.state == UNCONFIRMED else ""
            decision = replace(decision, sends=[tell.own_line(facts, ListResult.RECEIVED, "", remark), *decision.sends])
    else:
        decision = _proceed(facts, situation, judgement)
    return replace(decision, path=(*judgement.verdict.path, *decision.path))


def _schedule(facts: StartFacts, situation: Situation) -> Step:
    rules = situation.rules
    if not facts.termination_confirmed and needs_confirmation(facts, situation):
        due = _clerk_due(facts, situation)
        note = _("The Kündigungsbestätigung must be at hand by {due}.", due=due)
        task = NewTask(CONFIRMATION_TASK, {"due_at": due, "start": facts.start})
        return Decision(UNCONFIRMED, facts, note, timers=[Timer(DECISION_DAY, due)], tasks=[task])
    notice_at = at(facts.day_of_cycle(rules.notice_day), rules.notice_time)
    if situation.now >= notice_at:
        return go_on(facts, situation)
    note = _("The old supplier will be told on {day}.", day=local_day(notice_at))
    return Decision(SCHEDULED, facts, note, timers=[Timer(NOTICE_DAY, notice_at)])


def _clerk_due(facts: StartFacts, situation: Situation) -> datetime:
    """Until the list of points is due; after downtime, at least the next working day."""
    rules = situation.rules
    regular = midnight(facts.day_of_cycle(rules.decision_day) + DAY)
    return max(regular, rules.calendar.end_of_working_day(local_day(situation.now), 1))


def confirm(facts: StartFacts, situation: Situation, __: None) -> Step:
    return _schedule(replace(facts, termination_confirmed=True), situation)


def reject_unconfirmed(facts: StartFacts, situation: Situation, __: None) -> Step:
    if not needs_confirmation(facts, situation):
        return go_on(facts, situation)
    return _reject(facts, situation, other_fault(facts, NO_CONFIRMATION))


def consent(facts: StartFacts, situation: Situation, reply: Reply) -> Step:
    return go_on(_answered(facts, reply, objected=False), situation)


def objection(facts: StartFacts, situation: Situation, reply: Reply) -> Step:
    facts = _answered(facts, reply, objected=True)
    if facts.regime is Regime.MONTHLY and reply.code == _ASKED_TOO_LATE:
        due = _clerk_due(facts, situation)
        assert facts.release
        task = NewTask(DISPUTE_TASK, {"partner": facts.release.supplier, "due_at": due, "start": facts.start})
        note = _("The old supplier objects only to the timing, which is the monthly cycle's.")
        return Decision(DISPUTED, facts, note, timers=[Timer(DECISION_DAY, due)], tasks=[task], code=reply.code)
    return go_on(facts, situation)


def early_objection(facts: StartFacts, situation: Situation, reply: Reply) -> Step:
    holder = situation.timeline.supplier_on(facts.start)
    assert holder
    return go_on(replace(facts, release=Release(holder, True, reply)), situation)


def revoke(facts: StartFacts, situation: Situation, letter: Overlooked) -> Step:
    """Only what an acceptance sets is put back, so that a later change of the meter or the address stays."""
    assert facts.release
    old, timeline = facts.release.supplier, situation.timeline
    data = timeline.on(facts.start)
    assert data
    for start, end, earlier in letter.before.between(facts.start):
        timeline = timeline.change(start, end, **{name: getattr(earlier, name) for name in _SET_BY_ACCEPTANCE})
    facts = replace(facts, release=Release(old, True, letter.reply))
    new = holding(assignments(situation.timeline, situation.confirmed), facts.start)
    assert new
    note = _(
        "{old} objected in time, on {received}. The start of {new} on {start} is revoked.",
        old=old,
        received=letter.received,
        new=facts.supplier,
        start=facts.start,
    )
    # 55038 knows only a move, a closure and another supplier's earlier claim (ZH0). The letter gives the real reason.
    sends = [tell.voided(facts.request.malo, situation, new, data, "ZH0", old)]
    effects = [Reassigned((old, facts.supplier), facts.start)]
    return Decision(REJECTED, facts, note, timeline, sends, code=conclude(facts).code, effects=effects)


def dismiss(facts: StartFacts, situation: Situation, __: None) -> Step:
    assert facts.release
    return go_on(replace(facts, release=replace(facts.release, objected=False)), situation)


def silence(facts: StartFacts, situation: Situation, __: None) -> Step:
    longer = extended(ASKED, facts, situation, lambda delivered: facts.answer_due(situation.rules, delivered))
    return longer or go_on(_answered(facts, None, objected=False), situation)


def _answered(facts: StartFacts, reply: Reply | None, *, objected: bool) -> StartFacts:
    assert facts.question
    return replace(facts, question=None, release=Release(facts.question.supplier, objected, reply))


def cancel(facts: StartFacts, situation: Situation, cancellation: CancelRequest) -> Step:
    sends = [
        answer_cancellation(facts, situation, cancellation, CANCELLATION_CONFIRMED),
        *tell.question_withdrawn(facts, situation),
    ]
    note = _("The supplier took its registration back.")
    return Decision(CANCELLED, facts.closed(), note, sends=sends, code=CANCELLATION_CONFIRMED.code)


def refuse(facts: StartFacts, situation: Situation, remark: str) -> Step:
    return _reject(facts, situation, other_fault(facts, remark))


def go_on(facts: StartFacts, situation: Situation, __: None = None) -> Step:
    """Take the registration as far as it can go. The register may have changed since it was first judged."""
    if facts.release and facts.release.supplier != situation.timeline.supplier_on(facts.start):
        facts = replace(facts, release=None)  # whoever answered no longer holds the point
    judgement = screen(facts, situation, None)
    return _proceed(facts, situation, judgement) if judgement.passed else _reject(facts, situation, judgement)


def _proceed(facts: StartFacts, situation: Situation, judgement: Judgement) -> Step:
    data = situation.timeline.on(facts.start)
    assert data and judgement.package
    if data.supplier and facts.release is None:
        return ask(facts, situation, data.supplier, data)
    verdict = conclude(facts)
    if verdict.code not in _ACCEPTING:
        return _reject(facts, situation, Judgement(verdict))
    meter, missing = metering(data, situation.rules)
    if missing and not facts.by_list:
        return wait_for(missing, facts, situation, facts.due(situation.rules))
    return accept(facts, situation, verdict, judgement.package, data, meter)


def ask(facts: StartFacts, situation: Situation, holder: str, data: PointData) -> Step:
    due = facts.answer_due(situation.rules, situation.now)
    question = Question(holder, situation.number(), due, works_by_list(holder, data, situation))
    missing = [] if facts.by_list else metering(data, situation.rules)[1]
    return Decision(
        ASKED,
        replace(facts, question=question),
        _("{holder} holds the point, and may object until {due}.", holder=holder, due=due),
        sends=tell.release_request(facts, situation, question, data),
        timers=[Timer(SILENCE, due)],
        tasks=[lacking(DATA_AHEAD_TASK, missing, due)] if missing else [],
    )


def _reject(facts: StartFacts, situation: Situation, judgement: Judgement) -> Step:
    verdict = judgement.verdict
    sends = [tell.rejection(facts, situation, judgement), *tell.question_withdrawn(facts, situation)]
    note = joined(filter(None, (_("The start on {start} is rejected.", start=facts.start), judgement.remark)), " ")
    return Decision(REJECTED, facts.closed(), note, sends=sends, code=verdict.code, path=verdict.path)


def accept(
    facts: StartFacts, situation: Situation, verdict: Verdict, package: Package, data: PointData, meter: Metering | None
) -> Step:
    """The old supplier does not come back after a fixed term, and starts within the new term are void."""
    request, before = facts.request, situation.timeline
    held = assignments(before, situation.confirmed)
    old = holding(held, facts.start)
    future = [assignment for assignment in held if facts.start < assignment.start < facts.end]

    timeline, sends = before, [tell.acceptance(facts, situation, verdict, package, data, meter)]
    if old:
        old_end = _old_end(facts, situation, old, data)
        timeline = vacate(timeline, old_end, old.end)
        sends.append(tell.ended(request.malo, situation, old.supplier, old_end, data))
    for assignment in future:
        timeline = vacate(timeline, assignment.start, assignment.end)
        sends.append(tell.voided(request.malo, situation, assignment, data, "ZH0", facts.supplier))
    proposal = _proposal(facts, package, data)
    doubted = proposal != SupplierValues() and not situation.is_plausible(data, proposal.applied_to(data))
    timeline = _assign(facts, timeline, package, SupplierValues() if doubted else proposal)

    others = (assignment.supplier for assignment in (old, *future) if assignment)
    effects: list[object] = [Reassigned(tuple(dict.fromkeys((facts.supplier, *others))), facts.start)]
    if request.customer:
        effects.insert(
            0, NewCustomer(facts.supplier, facts.start, request.customer, request.household, facts.address, facts.end)
        )
    if doubted:
        effects.append(NeedsReview(facts.supplier, replace(proposal.change(facts.start), end=facts.end)))
    for start, end in newly_vacant(before, timeline):
        effects.append(Vacated(start, end, MOVE if start < facts.start else request.end_reason))
    if lapse := situation.authorisations(facts.supplier).first_lapse(facts.supplier, timeline.between(facts.start)):
        effects.append(Lapses(facts.supplier, lapse))
    note = _(
        "{supplier} supplies from {start}, in {bilanzkreis}.",
        supplier=facts.supplier,
        start=facts.start,
        bilanzkreis=package.bilanzkreis,
    )
    return Decision(
        ACCEPTED, facts.closed(), note, timeline, sends, code=verdict.code, path=verdict.path, effects=effects
    )


def _old_end(facts: StartFacts, situation: Situation, old: Assignment, data: PointData) -> date:
    """At a consuming point the old supplier may name an earlier end, from the working day after the registration."""
    named = facts.release.reply.day if facts.release and facts.release.reply else None
    earliest = max(situation.rules.calendar.working_day(local_day(facts.received)), local_day(situation.now), old.start)
    return named if named and not data.generating and earliest <= named < facts.start else facts.start


def _proposal(facts: StartFacts, package: Package, data: PointData) -> SupplierValues:
    """In the monthly cycle the supplier sets the forecast. Under the GPKE its wish counts only if we have none."""
    wish = package.value(FORECAST)
    if wish and data.profile and (facts.regime is Regime.MONTHLY or data.annual_kwh is None):
        return SupplierValues(annual_kwh=Decimal(wish))
    return facts.proposal


def _assign(facts: StartFacts, timeline: Timeline, package: Package, proposal: SupplierValues) -> Timeline:
    def assign(data: PointData) -> PointData:
        return supplied(proposal.applied_to(data), facts.supplier, package)

    return timeline.map(facts.start, facts.end, assign)
