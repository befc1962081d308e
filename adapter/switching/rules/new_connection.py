"""Neuanlage: a supplier registers a point that we may not know yet."""

from dataclasses import dataclass, replace
from datetime import date, datetime, time

from adapter.calendar import DAY, at, fristen, local_day
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.engine.rules.tree import PASSED, Verdict
from adapter.register import FOREVER, PointData
from adapter.switching.rules import start_checks as checks
from adapter.switching.rules.asking import (
    CANCEL,
    RETRY,
    WAITING,
    CancelRequest,
    answer_cancellation,
    metering,
    too_late_to_cancel,
    wait_for,
)
from adapter.switching.rules.situation import Lapses, NewCustomer, Reassigned, Situation
from adapter.switching.rules.start_facts import SupplierValues
from adapter.switching.rules.trees import E_0608
from messages import utilmd
from messages.text import _, joined
from messages.utilmd import cancellation, products, registration

SEARCHING = "searching"
ACCEPTED = "accepted"
REJECTED = "rejected"
CANCELLED = "cancelled"

REGISTER = "register"
RECHECK = "recheck"

UNKNOWN_TASK = "switching.unknown-connection"

_DAILY_CHECK = time(6)
_ACCEPTING = ("A09", "A18")
_DIRECT_MARKETING = (products.MARKET_PREMIUM, products.UNSUBSIDISED)
_OTHER_KIND = "Die Lieferrichtung passt nicht zur Marktlokation."
_ENDS_TOO_SOON = "Die Marktlokation geht erst nach dem angemeldeten Lieferende in Betrieb."


@dataclass(frozen=True, slots=True)
class ConnectionFacts:
    supplier: str
    request: utilmd.NewConnection
    received: datetime
    malo: str = ""  # once it is identified
    live_from: date | None = None  # Inbetriebnahmedatum
    missing: tuple[str, ...] = ()

    @property
    def start(self) -> date:
        return self.live_from or self.request.start

    @property
    def end(self) -> date:
        return self.request.end or FOREVER

    def closed(self) -> "ConnectionFacts":
        """Without personal data, which a closed case has no use for."""
        return replace(self, request=replace(self.request, customer=None, postal_address=None, address=None, remark=""))


Step = Decision[ConnectionFacts]


def judge(facts: ConnectionFacts, situation: Situation, found: list[str] | None) -> Step:
    """`found` are the points that fit the request. If there is just one, `situation` is about it."""
    found = [facts.malo] if found is None else found
    request, timeline, calendar = facts.request, situation.timeline, situation.rules.calendar
    received_on = local_day(facts.received)
    is_direct = any(package.sale_form in _DIRECT_MARKETING for package in request.packages)
    answers = {10: not request.generating}

    def answer(consuming: int, generating: int, value: bool) -> None:
        answers[consuming] = answers[generating] = value

    month_ahead = received_on <= fristen.one_month_before(request.start)
    answer(20, 500, month_ahead if is_direct else request.start >= calendar.earliest_date(received_on))
    answer(30, 510, len(found) == 1)
    answer(50, 530, len(found) > 1)
    answer(55, 535, False)  # if only one of them is in the grid, the search has left the others out
    answer(110, 590, situation.now >= _last_check(facts, situation))
    if len(found) != 1:
        verdict = E_0608.walk(answers)
        return _search_on(facts, situation) if verdict.code == PASSED else _reject(facts, situation, verdict)

    live_from, __, data = timeline.slices[0]
    facts = replace(facts, malo=found[0], live_from=live_from)
    authorisations = situation.authorisations(facts.supplier)
    package, unmet = checks.choose_package(request.packages, authorisations, data, live_from, SupplierValues())
    fault = _other_fault(facts, situation, data)
    answer(40, 520, timeline.on(max(request.start, live_from)) is not None)
    answer(60, 540, live_from >= calendar.working_day(received_on, -fristen.NEW_CONNECTION_LAST_CHECK.working_days))
    answers[545] = data.profile is None
    answer(70, 550, any(piece.data.supplier for piece in timeline))
    answer(80, 560, True)
    answer(90, 570, package is not None)
    answer(130, 610, bool(fault))
    verdict = E_0608.walk(answers)
    if verdict.code in ("A06", "A15"):
        return _reject(facts, situation, verdict, checks.unmet_in_words(unmet), unmet)
    if verdict.code not in _ACCEPTING:
        return _reject(facts, situation, verdict, fault if verdict.code == "A99" else "")
    assert package
    return _accept(facts, situation, verdict, package, data)


def _other_fault(facts: ConnectionFacts, situation: Situation, data: PointData) -> str:
    request = facts.request
    if data.generating != request.generating:
        return _OTHER_KIND
    if request.generating and request.business_case != registration.WHOLE_PLANT:
        return checks.NO_TRANCHEN
    if request.generating and facts.supplier == situation.rules.plant_supplier:
        return checks.NOT_FOR_THE_OPERATOR
    return _ENDS_TOO_SOON if facts.end <= facts.start else ""


def _last_check(facts: ConnectionFacts, situation: Situation) -> datetime:
    return fristen.NEW_CONNECTION_LAST_CHECK.due(situation.rules.calendar, local_day(facts.received))


def _search_on(facts: ConnectionFacts, situation: Situation) -> Step:
    last = _last_check(facts, situation)
    next_check = min(at(local_day(situation.now) + DAY, _DAILY_CHECK), last)
    task = NewTask(UNKNOWN_TASK, {"start": facts.start, "clues": _clues(facts.request), "due_at": last})
    return Decision(SEARCHING, facts, timers=[Timer(RECHECK, next_check, eager=True)], tasks=[task])


def _clues(request: utilmd.NewConnection) -> str:
    name, place = request.customer, request.address
    clues = (
        name and f"{name.first_name} {name.name}".strip(),
        place and f"{place.street} {place.house_number}, {place.postcode} {place.city}",
        *(request.malo, request.melo, request.technical_resource, request.meter_number, request.remark),
    )
    return joined([clue for clue in clues if clue], "; ")


def _reject(
    facts: ConnectionFacts,
    situation: Situation,
    verdict: Verdict,
    remark: str = "",
    unmet: tuple[tuple[str, str], ...] = (),
) -> Step:
    request = facts.request
    message = utilmd.NewConnectionRejected(
        number=situation.number(),
        request=request.number,
        answer=utilmd.Answer(verdict.code, verdict.tree),
        generating=request.generating,
        malo=facts.malo if verdict.code in ("A03", "A04", "A12", "A13") else "",  # for the 55001 or 55077 to follow
        unmet=unmet if request.generating else (),
        remark=remark,
    )
    note = joined(filter(None, (_("The start on {start} is rejected.", start=request.start), remark)), " ")
    sends = [Send(facts.supplier, message)]
    return Decision(REJECTED, facts.closed(), note, sends=sends, code=verdict.code, path=verdict.path)


def _accept(
    facts: ConnectionFacts, situation: Situation, verdict: Verdict, package: utilmd.Package, data: PointData
) -> Step:
    request, supplier = facts.request, facts.supplier
    meter, missing = metering(data, situation.rules)
    if missing:
        return wait_for(missing, facts, situation, _last_check(facts, situation))
    message = utilmd.RegistrationAccepted(
        number=situation.number(),
        request=request.number,
        malo=facts.malo,
        start=facts.start,
        reason=registration.NEW_CONNECTION,
        answer=utilmd.Answer(verdict.code, verdict.tree),
        package=package.number,
        metering=meter,
        generating=request.generating,
        technical_resource=data.technical_resource or "",
        end=request.end,
        end_reason=request.end_reason,
    )
    timeline = situation.timeline.map(facts.start, facts.end, lambda data: checks.supplied(data, supplier, package))
    effects: list[object] = [Reassigned((supplier,), facts.start)]
    if request.customer:
        effects.insert(0, NewCustomer(supplier, facts.start, request.customer, request.household, request.address))
    if lapse := situation.authorisations(supplier).first_lapse(supplier, timeline):
        effects.append(Lapses(supplier, lapse))
    note = _(
        "{supplier} supplies from {start}, in {bilanzkreis}.",
        supplier=supplier,
        start=facts.start,
        bilanzkreis=package.bilanzkreis,
    )
    sends = [Send(supplier, message)]
    return Decision(
        ACCEPTED, facts.closed(), note, timeline, sends, code=verdict.code, path=verdict.path, effects=effects
    )


def cancel(facts: ConnectionFacts, situation: Situation, request: CancelRequest) -> Step:
    sends = [answer_cancellation(facts, situation, request, cancellation.CANCELLED)]
    note = _("The supplier took its registration back.")
    return Decision(CANCELLED, facts.closed(), note, sends=sends, code=cancellation.CANCELLED.code)


_IDENTIFIED = (WAITING, ACCEPTED, REJECTED)

NEW_CONNECTION: Process[ConnectionFacts, Situation] = Process(
    name="new-connection",
    title="Neuanlage",
    summary="""
A supplier registers a connection or plant that has never been supplied (GPKE Teil 2, 2.2.2). If we do not know it
yet, we look again each day at 06:00 and after each import or command, until 22:00 on the 60th working day. The
supply begins on the day on which the point goes live, whatever day the supplier expected. Of several
registrations for one point, the earliest wins. [Switching](../switching.md#new-connections) says how a point is
identified.

Where steps 110 and 590 say "passed", the search goes on.
""",
    facts=ConnectionFacts,
    states={
        SEARCHING: "We do not know the point. A task shows what the supplier has said about it.",
        WAITING: "The answer needs master data that we lack. A task says which.",
        ACCEPTED: "The register holds the supplier.",
        REJECTED: "The registration is rejected.",
        CANCELLED: "The supplier took it back.",
    },
    final=frozenset({ACCEPTED, REJECTED, CANCELLED}),
    events={
        REGISTER: "A 55600 or 55601 arrives.",
        RECHECK: "Deadline: daily, and after each import or command. Or a clerk names the point.",
        RETRY: "Deadline: hourly, and after each import, command or change of settings.",
        CANCEL: "The supplier cancels by 55022.",
    },
    transitions=[
        Transition(NEW, REGISTER, (SEARCHING, *_IDENTIFIED), judge, "E_0608 decides, and 55602 to 55605 answer."),
        Transition(SEARCHING, RECHECK, (SEARCHING, *_IDENTIFIED), judge, "The same."),
        Transition(WAITING, RETRY, _IDENTIFIED, judge, "The same, once the data is there."),
        *(Transition(state, CANCEL, (CANCELLED,), cancel, "55023 confirms.") for state in (SEARCHING, WAITING)),
        *(too_late_to_cancel(state, cancellation.ALREADY_ANSWERED) for state in (ACCEPTED, REJECTED, CANCELLED)),
    ],
)
