"""A supplier asks for other balancing data: by a reply, a request for clearing, an order, a list or a letter."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from datetime import date, datetime
from enum import StrEnum
from typing import NamedTuple

from adapter.calendar import at, local_day, month_start
from adapter.engine.rules.machine import NEW, Decision, NewTask, Process, Send, Timer, Transition
from adapter.engine.rules.tree import Verdict
from adapter.errors import Refused
from adapter.master_data.rules.change import (
    FORECAST_FIELDS,
    PROFILE_FIELDS,
    Change,
    Plan,
    implausible,
    plan,
    short_notice,
)
from adapter.master_data.rules.notice import MODULE_LEAD, ORDER_LEAD, ChangeRules
from adapter.master_data.rules.series_types import series_types
from adapter.master_data.rules.trees import DATA_FOLLOW, E_0595, E_0619, E_0620
from adapter.master_data.rules.wording import distinct
from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import Timeline
from messages.identifiers import InvalidIdentifier, check_eic
from messages.iftsta import ProcessingStatus
from messages.orders import OrderResponse
from messages.text import _, joined, pgettext

REVIEW_TASK = "changes.request"
_OUR_DATA_STAND = "Keine Einigung erzielt; es gelten die Daten des Netzbetreibers."

Remark = str | tuple[str, str]  # release 0.1.0 stored English and German; only a case's first step reads them


class Channel(StrEnum):
    REPLY = "reply"  # 55156, 55673 or 55220 with BGM+E03
    CLEARING = "clearing"  # the same with BGM+Z88
    ORDER = "order"  # 17133
    LETTER = "letter"  # a letter, a call, or a change in a list of registrations
    LIST = "list"  # an objection to the list of points


_CHANNELS = {
    Channel.REPLY: pgettext("channel", "reply"),
    Channel.CLEARING: pgettext("channel", "clearing"),
    Channel.ORDER: pgettext("channel", "order"),
    Channel.LETTER: pgettext("channel", "letter"),
    Channel.LIST: pgettext("channel", "list"),
}


@dataclass(frozen=True, slots=True)
class Request:
    channel: Channel
    malo: str
    supplier: str
    received_at: datetime
    reference: str = ""  # the Vorgang or ORDERS that our answer quotes
    wishes: tuple[Change, ...] = ()
    remarks: tuple[Remark, ...] = ()  # what else the supplier expects
    doubts: tuple[Remark, ...] = ()  # why it is not taken over unattended
    about_fees: bool = False
    states_expectation: bool = True  # clearing: it has slices of expected data
    holds_our_data: bool = True  # clearing: what it says that its system holds equals the register
    since: date | None = None  # clearing: the first day, if it asks for a correction of the past
    month: date | None = None  # of the list that it objects to


@dataclass(frozen=True, slots=True)
class RequestContext:
    now: datetime
    rules: ChangeRules
    catalogue: Catalogue
    timeline: Timeline
    number: Callable[[], str]
    permitted: Callable[[str, str, date, str], bool]  # supplier, Bilanzkreis, day, series type


class Ruling(NamedTuple):
    """A clerk's decision. `instead` replaces the supplier's wishes: other dates, or the operator's own values."""

    reason: str = ""
    instead: tuple[Change, ...] = ()


class Resolution(NamedTuple):
    """The effect that ends every case: what to store, and what the supplier is owed besides the answer."""

    planned: Plan | None  # None if the request is refused
    resend: bool  # the answer has promised the data again
    source: str  # who decided: supplier, operator or joint
    reason: str


def _plan(request: Request, context: RequestContext, wishes: tuple[Change, ...]) -> Plan:
    """A supplier's wish reaches no further than its supply."""
    own = tuple(
        replace(wish, start=piece.start, end=piece.end)
        for wish in wishes
        for piece in context.timeline.between(wish.start, wish.end)
        if piece.data.supplier == request.supplier
    )
    planned = plan(context.timeline, own, context.catalogue, context.rules)
    problems = planned.problems or tuple(_unauthorised(request, context, planned))
    if wishes and not own:
        problems = (
            _("{supplier} does not supply the point from {start}", supplier=request.supplier, start=wishes[0].start),
        )
    return replace(planned, problems=problems)


def _unauthorised(request: Request, context: RequestContext, planned: Plan) -> Iterator[str]:
    for difference in planned.differences:
        bilanzkreis, needed = difference.new.bilanzkreis or "", series_types(difference.new, context.catalogue)
        if difference.touches(["bilanzkreis"]) or needed != series_types(difference.old, context.catalogue):
            for series_type in needed:
                if not context.permitted(request.supplier, bilanzkreis, difference.start, series_type):
                    yield _(
                        "no Zuordnungsermächtigung for {series_type} in {bilanzkreis}",
                        series_type=series_type,
                        bilanzkreis=bilanzkreis,
                    )


def _doubts(request: Request, context: RequestContext, planned: Plan) -> Iterator[Remark]:
    rules = context.rules
    yield from request.doubts
    yield from planned.problems
    yield from implausible(planned.differences, rules)
    asked = {name for wish in request.wishes for name in wish.values}
    if not request.wishes:
        yield _("it names no forecast or profile to take over")
    if asked & set(FORECAST_FIELDS) and not rules.supplier_sets_forecast:
        yield _("the operator sets forecasts")
    if asked & set(PROFILE_FIELDS) and not rules.supplier_sets_profile:
        yield _("the operator assigns profiles")
    if "bilanzkreis" in asked and request.channel is not Channel.ORDER:
        yield _("a Bilanzkreis is ordered by ORDERS 17133")
    today = local_day(context.now)
    lies_ahead = all(wish.start > today for wish in request.wishes)
    notice_from = local_day(request.received_at) if request.channel is Channel.LETTER and lies_ahead else today
    if too_short := short_notice(planned, notice_from, rules):
        yield too_short


def _verdict(request: Request, context: RequestContext, granted: bool) -> Verdict | None:
    if request.channel is Channel.REPLY:
        return (E_0620 if request.about_fees else E_0619).walk({10: False, 20: granted})
    if request.channel is Channel.CLEARING:
        expects = request.states_expectation
        answers = {10: False, 210: request.holds_our_data, 220: expects, 230: granted, 240: expects, 250: granted}
        return E_0595.walk(answers)
    if request.channel is Channel.ORDER:
        return E_0595.walk({10: True, 200: granted, **_order_checks(request, context)})
    return None


def _order_checks(request: Request, context: RequestContext) -> dict[int, bool]:
    if not request.wishes:
        return {15: False, 90: False}
    wish = request.wishes[0]
    if "fee_module" in wish.details:
        return {
            15: True,
            17: wish.start >= MODULE_LEAD.earliest(local_day(request.received_at), context.rules.calendar),
        }
    earliest = ORDER_LEAD.earliest(local_day(request.received_at), context.rules.calendar)
    checks = {15: False, 90: True, 100: wish.start >= earliest, 105: wish.bilanzkreis is not None}
    if wish.bilanzkreis is not None:
        point = context.timeline.on(wish.start)
        needed = series_types(point, context.catalogue) if point else ()
        checks[110] = _is_bilanzkreis(wish.bilanzkreis)
        checks[120] = all(context.permitted(request.supplier, wish.bilanzkreis, wish.start, t) for t in needed)
    return checks


def _is_bilanzkreis(text: str) -> bool:
    try:
        check_eic(text, kind="X")
    except InvalidIdentifier:
        return False
    return True


def _conclude(
    request: Request, context: RequestContext, planned: Plan | None, reason: str, note: str, source: str = "joint"
) -> Decision[Request]:
    """Answer the supplier. The request is granted if there is a plan."""
    granted = planned is not None
    verdict = _verdict(request, context, granted)
    resend = verdict is not None and verdict.code in DATA_FOLLOW[verdict.tree]
    resolution = Resolution(planned, resend, source, reason)
    decision = Decision("granted" if granted else "refused", request, note, effects=[resolution])
    if verdict is None:
        return decision
    answer: ProcessingStatus | OrderResponse
    if request.channel is Channel.ORDER:
        remark = reason if verdict.code == "A99" else ""
        answer = OrderResponse(context.number(), request.reference, verdict.code, verdict.tree, remark)
    else:
        answer = ProcessingStatus(context.number(), request.reference, resend, verdict.code, verdict.tree)
    return replace(decision, sends=[Send(request.supplier, answer)], code=verdict.code, path=verdict.path)


def _answer_due(request: Request, rules: ChangeRules) -> datetime:
    received = local_day(request.received_at)
    working_days = rules.letter_working_days if request.channel is Channel.LETTER else rules.answer_working_days
    day = rules.calendar.working_day(received, working_days)
    if request.month:
        before_schedules = month_start(request.month, -1).replace(day=rules.list_decision_day)
        if received < before_schedules:
            day = before_schedules
    return at(day, rules.answer_time)


def _agree(request: Request, context: RequestContext, __: None) -> Decision[Request]:
    return Decision("agreed", request, _("the supplier took the data over"), code="A01")


def _judge(request: Request, context: RequestContext, __: None) -> Decision[Request]:
    if not request.wishes and not request.remarks:
        return _conclude(request, context, None, _OUR_DATA_STAND, _("it expects nothing but what we hold"))
    if request.channel is Channel.ORDER and (best := _verdict(request, context, True)) and best.code != "A20":
        return _conclude(request, context, None, _OUR_DATA_STAND, _("the order fails the decision tree"))
    planned = _plan(request, context, request.wishes)
    asked = distinct((*(wish.text for wish in request.wishes), *request.remarks))
    if doubts := distinct(_doubts(request, context, planned)):
        due = _answer_due(request, context.rules)
        if due <= context.now and request.channel in (Channel.LETTER, Channel.LIST):  # it was entered late
            due = at(context.rules.calendar.working_day(local_day(context.now)), context.rules.answer_time)
        task = NewTask(REVIEW_TASK, {"asked": asked, "doubts": doubts, "due_at": due})
        note = _(
            "asks by {channel} for {asked}, but {doubts}",
            channel=_CHANNELS[request.channel],
            asked=asked,
            doubts=doubts,
        )
        return Decision("review", request, note, timers=[Timer("undecided", due)], tasks=[task])
    return _conclude(
        request, context, planned, "Angabe des Lieferanten", _("taken over: {asked}", asked=asked), "supplier"
    )


def _too_late(request: Request, context: RequestContext, __: None) -> Decision[Request]:
    return _conclude(request, context, None, "Die Frist für den Einspruch war abgelaufen.", _("it came too late"))


def _accept(request: Request, context: RequestContext, ruling: Ruling) -> Decision[Request]:
    planned = _plan(request, context, ruling.instead or request.wishes)
    if planned.problems:
        raise Refused(_("{malo} cannot be changed so:", malo=request.malo), planned.problems)
    note = (
        _("accepted: {instead}", instead=joined(map(str, ruling.instead), "; "))
        if ruling.instead
        else _("accepted as asked")
    )
    return _conclude(request, context, planned, ruling.reason or "Mit dem Lieferanten abgestimmt", note)


def _counter(request: Request, context: RequestContext, ruling: Ruling) -> Decision[Request]:
    """The supplier has not agreed to these values, so they need their notice."""
    planned = _plan(request, context, ruling.instead)
    if planned.problems:
        raise Refused(_("{malo} cannot be changed so:", malo=request.malo), planned.problems)
    if too_short := short_notice(planned, local_day(context.now), context.rules):
        raise Refused(too_short)
    note = _("the operator sets {instead}", instead=joined(map(str, ruling.instead), "; "))
    return _conclude(request, context, planned, ruling.reason or "Festlegung des Netzbetreibers", note, "operator")


def _refuse(request: Request, context: RequestContext, ruling: Ruling) -> Decision[Request]:
    return _conclude(request, context, None, ruling.reason or _OUR_DATA_STAND, _("refused by a clerk"))


def _lapse(request: Request, context: RequestContext, __: None) -> Decision[Request]:
    return _conclude(request, context, None, _OUR_DATA_STAND, _("nobody decided in time, so our data stand"))


CHANGE_REQUEST: Process[Request, RequestContext] = Process(
    name="change-request",
    title="A supplier's feedback, order or objection",
    summary="""
A supplier disagrees with a point's balancing data, or confirms them. Failing agreement, the operator's data
stand. [Changes](../changes.md) has the commands and the settings.

| It arrives as | The answer is | Due |
| --- | --- | --- |
| Reply 55156, 55673 (`BGM+E03`) | 21047 from E_0619, unless all slices say A01 | `changes.answer_working_days` |
| Reply 55220 (`BGM+E03`) | 21047 from E_0620, likewise | the same |
| Request for clearing 55156, 55673, 55220 (`BGM+Z88`) | 21047 from E_0595 | the same |
| Order 17133 | 19133 from E_0595 | the same |
| Objection to the list of points | The corrected list, or a letter | `lists.decision_day` |
| Letter, or a change in a list of registrations | The new data, or a letter | `changes.letter_working_days` |

Whenever data change, or the answer promises them, a new 55126, 55672 or 55218 follows it.
""",
    facts=Request,
    states={
        "agreed": "The supplier took our data over.",
        "review": "A clerk has to decide.",
        "granted": "The data were changed or sent again.",
        "refused": "Our data stand.",
    },
    final=frozenset({"agreed", "granted", "refused"}),
    events={
        "confirmed": "A reply says A01 for every time slice.",
        "requested": "The supplier asks for other data.",
        "requested-late": "It does so after the period for replies or objections.",
        "accept": "A clerk accepts the supplier's values.",
        "counter": "A clerk sets other values.",
        "refuse": "A clerk refuses.",
        "undecided": "The answer is due.",
    },
    transitions=(
        Transition(NEW, "confirmed", ("agreed",), _agree, "Nothing is sent."),
        Transition(
            NEW,
            "requested",
            ("granted", "review", "refused"),
            _judge,
            "Taken over if the supplier may decide it, and it is in time and plausible. Refused if it differs "
            "in nothing, or is an order that fails E_0595. Otherwise a task says what is in doubt.",
        ),
        Transition(NEW, "requested-late", ("refused",), _too_late, "It is answered, and changes nothing."),
        Transition("review", "accept", ("granted",), _accept, "The register changes, and the supplier is told."),
        Transition("review", "counter", ("granted",), _counter, "Likewise, if the period of notice allows it."),
        Transition("review", "refuse", ("refused",), _refuse, "The supplier is told."),
        Transition("review", "undecided", ("refused",), _lapse, "The supplier is told that our data stand."),
    ),
)
