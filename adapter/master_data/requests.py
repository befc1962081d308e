"""Runs a supplier's request for other data, and offers a clerk the ways to decide it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import NamedTuple

from adapter.calendar import local_day, midnight
from adapter.engine.cases import CaseRunner, case_of
from adapter.engine.failures import storable
from adapter.engine.feature import Action, Field, TaskKind
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.changes import Decided, carry_out
from adapter.master_data.common import day_of_letter, require_point, require_supplier, rules_of, send_letter
from adapter.master_data.files import letters
from adapter.master_data.grid_fees import send_grid_fees
from adapter.master_data.lists import send_corrected_list
from adapter.master_data.rules.change import Change, plan
from adapter.master_data.rules.request import (
    CHANGE_REQUEST,
    REVIEW_TASK,
    Channel,
    Request,
    RequestContext,
    Resolution,
    Ruling,
)
from adapter.master_data.typed_values import read_change
from adapter.profiles.use_cases import catalogue
from adapter.store.processes import Case, Cases
from adapter.store.tasks import Task
from messages.text import Text, _

_REGISTRATIONS = ("supply-start", "monthly-start")  # processes of switching, which lies above this package


class Recorded(NamedTuple):
    """What became of an objection."""

    result: str
    counts: bool  # it was taken over, or waits for a decision
    warnings: Sequence[str] = ()


def open_request(work: UnitOfWork, event: str, request: Request) -> Case:
    return REQUESTS.open(work, event, request, malo=request.malo, partner=request.supplier, reference=request.reference)


def outcome_of(work: UnitOfWork, case: Case) -> str:
    """One line on where a case stands."""
    note = Cases(work.connection).history(case.id)[-1].note
    return (
        _("waits for the operator: {note}", note=note)
        if case.state == "review"
        else _("{state}: {note}", state=case.state, note=note)
    )


def arrival(work: UnitOfWork, received: date | None) -> datetime:
    day = day_of_letter(work, received)
    return work.now if day == work.today else midnight(day)


def refuse_repeat(work: UnitOfWork, request: Request) -> None:
    """Of two equal requests one would be left to lapse, and the supplier refused what the other has granted."""
    for case in Cases(work.connection).open_for(request.malo, CHANGE_REQUEST.name):
        earlier = REQUESTS.facts(case)
        if (earlier.supplier, earlier.wishes, earlier.month) == (request.supplier, request.wishes, request.month) and (
            request.wishes or earlier.remarks == request.remarks
        ):
            raise Refused(_("this objection was recorded on {at}, and waits for its decision", at=case.opened_at))


def record_objection(
    work: UnitOfWork, malo: str, supplier: str, wish: Change, reason: str = "", received: date | None = None
) -> Recorded:
    """A supplier's objection or own figure that came by letter or by phone, on the day `received` or else today."""
    received_at = arrival(work, received)
    require_supplier(work, supplier)
    timeline = require_point(work, malo)
    if timeline.supplier_on(wish.start) != supplier:
        raise Refused(_("{supplier} does not supply {malo} on {start}", supplier=supplier, malo=malo, start=wish.start))
    if not wish.values and not reason:
        raise Refused(_("an objection needs the supplier's own values, or its reason"))
    warnings = _switch_goes_on(work, malo, supplier)
    planned = plan(timeline, [wish], catalogue(work), rules_of(work))
    if planned.problems:
        raise Refused(_("{malo} cannot be changed to {wish}:", malo=malo, wish=wish), planned.problems)
    if wish.values and not planned.differences:
        return Recorded(_("the register already holds these values"), False, warnings)
    wishes, remarks = (wish,) if wish.values else (), (storable(reason),) if reason else ()
    work.audit("change.objection", malo=malo, supplier=supplier, change=str(wish))
    request = Request(Channel.LETTER, malo, supplier, received_at, wishes=wishes, remarks=remarks)
    refuse_repeat(work, request)
    case = open_request(work, "requested", request)
    return Recorded(outcome_of(work, case), case.state != "refused", warnings)


def _switch_goes_on(work: UnitOfWork, malo: str, supplier: str) -> list[str]:
    text = _("This does not stop the switch to {new}. An objection to that is recorded as an answer to the switch.")
    registrations = (case for process in _REGISTRATIONS for case in Cases(work.connection).open_for(malo, process))
    return [text.format(new=case.partner) for case in registrations if case.partner != supplier]


def open_wish(work: UnitOfWork, malo: str, supplier: str, wish: Change) -> Case:
    """A supplier's own values that came in its list, or with its registration."""
    return open_request(work, "requested", Request(Channel.LETTER, malo, supplier, work.now, wishes=(wish,)))


def _context(work: UnitOfWork, malo: str) -> RequestContext:
    timeline = work.register.timeline(malo)
    return RequestContext(work.now, rules_of(work), catalogue(work), timeline, work.number, work.partners.permitted)


def _after(work: UnitOfWork, case: Case, decision: Decision[Request]) -> None:
    request = decision.facts
    for resolution in decision.effects:
        assert isinstance(resolution, Resolution)
        if resolution.planned and resolution.planned.differences:
            carry_out(
                work,
                [
                    (
                        request.malo,
                        Decided(
                            resolution.planned,
                            resolution.source,
                            resolution.reason,
                            reviewed=resolution.source == "joint",
                        ),
                    )
                ],
            )
        elif resolution.resend or (resolution.planned and request.channel is Channel.LETTER):
            _resend(work, request)
        elif not resolution.planned and request.channel in (Channel.LETTER, Channel.LIST):
            refusal = letters.refusal(request.malo, local_day(request.received_at), resolution.reason)
            send_letter(work, request.supplier, refusal, [request.malo])


def _resend(work: UnitOfWork, request: Request) -> None:
    timeline = work.register.timeline(request.malo)
    if not request.about_fees:
        send_balancing_data(work, request.malo, timeline, request.supplier, request.since)
    elif not send_grid_fees(work, request.malo, timeline, request.supplier):
        work.open_task(FEES_OWED, f"{request.malo} {request.supplier}", malo=request.malo, partner=request.supplier)


def _rule(work: UnitOfWork, task: Task, event: str, values: Mapping[str, str]) -> None:
    case = case_of(work, task)
    request = REQUESTS.facts(case)
    instead: tuple[Change, ...] = ()
    if event == "counter":
        instead = (read_change(values, request.wishes[0].start if request.wishes else None),)
        if not instead[0].values:
            raise Refused(_("a counter-proposal needs a forecast or a profile"))
    elif "from" in values:
        start = read_change(values).start
        later = [wish for wish in request.wishes if wish.end > start]
        if not later:
            raise Refused(_("the supplier asks for no change from {start} on", start=start))
        instead = tuple(replace(wish, start=max(wish.start, start)) for wish in later)
    case = REQUESTS.fire(work, case, event, Ruling(values.get("reason", ""), instead))
    if request.month and case.state == "granted":
        send_corrected_list(work, request.month, request.supplier)


def _action(event: str, label: Text, *fields: Field) -> Action:
    return Action(event, label, lambda work, task, values: _rule(work, task, event, values), fields)


_FROM = Field("from", _("First day"), required=False)
_REASON = Field("reason", _("Reason"), required=False)
_VALUES = (
    Field("annual_kwh", _("Forecast in kWh"), required=False),
    Field("annual_nt_kwh", _("Of that in NT"), required=False),
    Field("specific_work", _("Specific work in kWh/K"), required=False),
    Field("profile", _("Profile"), required=False),
)

REVIEW = TaskKind(
    REVIEW_TASK,
    _(
        "{partner} asks, for {malo}: {asked}. It was not taken over, because {doubts}. Without a decision in "
        "time, our data stand."
    ),
    (
        _action("accept", _("Accept"), _FROM, _REASON),
        _action("counter", _("Set other values"), *_VALUES, _FROM, _REASON),
        _action("refuse", _("Refuse"), _REASON),
    ),
)
FEES_OWED = TaskKind(
    "notices.fees-owed",
    _(
        "{partner} was promised the grid fee data of {malo}, but changes.fee_articles has none for this point. "
        "Send them from the billing system."
    ),
)
REQUESTS: CaseRunner[Request, RequestContext] = CaseRunner(CHANGE_REQUEST, _context, _after, [REVIEW])
