"""What the operator does in switching. Command, JSON route and task all call these, within the caller's transaction."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.rules.description import CODES
from adapter.master_data.use_cases import read_change
from adapter.register import FOREVER, Customer, Timeline
from adapter.store.processes import Case, Cases
from adapter.switching import answer_lists, letters, runners
from adapter.switching.rules import start, termination
from adapter.switching.rules.asking import RETRY, WAITING
from adapter.switching.rules.assignments import vacancies
from adapter.switching.rules.gap_facts import FIRST_CONNECTION, Agreement
from adapter.switching.situation import StoredSituation
from messages.edifact import to_unoc
from messages.identifiers import check_melo, check_mp_id
from messages.text import _, joined
from messages.utilmd.deregistration import CLOSURE, SERIES_TYPE_CHANGED
from messages.utilmd.registration import MOVE

_POINT_FIELDS = ("melo", "msb", "postcode", "street", "house_number", "city", "plant_class", "sale_form")
_CHOICES = {name: CODES[name] for name in ("plant_class", "sale_form")}
_YES_NO = {"yes": True, "ja": True, "no": False, "nein": False}
_CUSTOMER_FIELDS = ("name", "first_name", "household")
MASTER_DATA_FIELDS = (*_POINT_FIELDS, *_CUSTOMER_FIELDS, "annual_kwh")


def record_answer(
    work: UnitOfWork, malo: str, *, objects: bool, supplier: str | None = None, received: date | None = None
) -> letters.Answered:
    """A supplier has answered by letter or by phone, on the day `received` or else today.

    An objection to a switch also counts before we have asked, and after we have taken silence for consent.
    """
    answered = letters.record(work, _situation(work, malo), objects, supplier, received)
    _done(work, "objection" if objects else "consent", answered.case, received=answered.received)
    return answered


def answer_case(work: UnitOfWork, case: Case, *, objects: bool) -> Case:
    case = runners.answer_outside_edifact(work, case, objects=objects, remark="")
    return _done(work, "objection" if objects else "consent", case)


def confirm_termination(work: UnitOfWork, malo: str) -> Case:
    """The old supplier's Kündigungsbestätigung for the open registration is at hand."""
    return step(work, _open_registration(work, malo), start.CONFIRM)


def reject_registration(work: UnitOfWork, malo: str, reason: str) -> Case:
    """The supplier reads `reason`."""
    if not reason.strip():
        raise Refused(_("a rejection needs a reason"))
    return step(work, _open_registration(work, malo), start.REFUSE, _sendable("reason", reason))


def step(work: UnitOfWork, case: Case, event: str, payload: object = None) -> Case:
    if not runners.BY_PROCESS[case.process].process.allows(case.state, event):
        raise Refused(
            _("case {case} is {state}, which does not allow {event}", case=case.id, state=case.state, event=event)
        )
    return _done(work, event, runners.fire(work, case, event, payload))


def close_point(work: UnitOfWork, malo: str, end: date) -> Case:
    """Close the point down from `end` on. Its supplier is asked first, and is owed the lead time."""
    situation = _situation(work, malo)
    data = situation.timeline.on(end)
    if data is None:
        raise Refused(_("{malo} is not part of the grid on {end}", malo=malo, end=end))
    if running := [case for case in _terminations(work, malo) if runners.TERMINATION.facts(case).reason == CLOSURE]:
        raise Refused(_("{malo} is already being closed down, in case {running}", malo=malo, running=running[0].id))
    earliest = termination.earliest_end(work.today, data, situation)
    if end < earliest and any(data.supplier for __, __, data in situation.timeline.between(end, earliest)):
        raise Refused(
            _(
                "the supplier of {malo} is owed its lead time: its supply cannot end before {earliest} begins",
                malo=malo,
                earliest=earliest,
            )
        )
    facts = termination.TerminationFacts(malo, end, CLOSURE)
    case = runners.TERMINATION.open(work, termination.TERMINATE, facts, malo=malo, partner=data.supplier or "")
    return _done(work, "close", case)


def end_unauthorised(work: UnitOfWork, malo: str) -> Case:
    """End a supply whose Bilanzkreis is not authorised for the point's series type, as after a change of profile."""
    situation = _situation(work, malo)
    ahead = situation.timeline.between(work.today)
    for supplier in dict.fromkeys(data.supplier for __, __, data in ahead):
        if supplier and (day := situation.authorisations(supplier).first_lapse(supplier, ahead)):
            return _done(work, "terminate", runners.open_lapse(work, malo, supplier, day, SERIES_TYPE_CHANGED))
    raise Refused(_("every supplier of {malo} is authorised for its Bilanzkreis", malo=malo))


def start_default_supply(
    work: UnitOfWork, malo: str, first_day: date, *, new_connection: bool = False, agreed: Agreement | None = None
) -> Case:
    """For a gap that no process has caused, such as one that came with an import. `agreed` is for a plant."""
    if agreed:
        check_agreement(work, malo, first_day, agreed)
    timeline = _situation(work, malo).timeline.between(first_day)
    for case in Cases(work.connection).open_for(malo, runners.DEFAULT_SUPPLY.process.name):
        gap = runners.DEFAULT_SUPPLY.facts(case)
        if gap.start <= first_day < gap.end:
            raise Refused(_("case {case} already deals with this gap", case=case.id))
        timeline = timeline.without(gap.start, gap.end)
    gaps = vacancies(timeline)
    if not gaps or gaps[0][0] != first_day:
        raise Refused(_("{malo} is not a point without a supplier on {first_day}", malo=malo, first_day=first_day))
    case = runners.open_gap(work, malo, *gaps[0], FIRST_CONNECTION if new_connection else MOVE, agreed)
    return _done(work, "default-supply", case)


def check_agreement(work: UnitOfWork, malo: str, first_day: date, agreed: Agreement) -> None:
    situation = _situation(work, malo)
    data = situation.timeline.on(first_day)
    if data is None or not data.generating:
        raise Refused(_("{malo} is not a plant on {day}, so its supplier cannot be chosen", malo=malo, day=first_day))
    if not situation.authorisations(agreed.supplier).cover(agreed.bilanzkreis, data, first_day):
        text = _("{supplier} is not authorised for {bilanzkreis} on {day}")
        raise Refused(text.format(supplier=agreed.supplier, bilanzkreis=agreed.bilanzkreis, day=first_day))


def complete_master_data(work: UnitOfWork, malo: str, values: Mapping[str, str]) -> list[Case]:
    """Fill in `MASTER_DATA_FIELDS`, and let the cases go on that waited for them.

    The point's own values hold from today, or from an earlier day that a waiting case is about.
    """
    situation = _situation(work, malo)
    waiting = [case for case in situation.cases if case.process in runners.BY_PROCESS and case.state == WAITING]
    starts = [runners.BY_PROCESS[case.process].facts(case).start for case in waiting]
    since = min([work.today, *starts])
    for name, value in values.items():
        _check(name, value)
    timeline = situation.timeline.change(
        since, FOREVER, **{name: values[name] for name in _POINT_FIELDS if name in values}
    )
    if "annual_kwh" in values:
        timeline = _with_forecast(timeline, since, values["annual_kwh"])
    work.register.save(malo, timeline)
    of_customer: dict[str, Any] = {name: values[name] for name in _CUSTOMER_FIELDS if name in values}
    if "household" in values:
        of_customer["household"] = _YES_NO[values["household"].lower()]
    if of_customer:
        day = min(starts, default=work.today)
        work.customers.save(malo, replace(work.customers.get(malo, day) or Customer(), **of_customer), day)
    work.audit("switching.complete", malo=malo, fields=sorted(values))

    cases, resumed = Cases(work.connection), []
    for case_id in (case.id for case in waiting):
        case = cases.get(case_id)  # read afresh: one case's step may have moved another
        if case and case.state == WAITING:
            resumed.append(runners.fire(work, case, RETRY))
    answer_lists.flush(work)
    return resumed


def _with_forecast(timeline: Timeline, since: date, text: str) -> Timeline:
    """For a point that is balanced without one, by specific work or by its meter. So no sum changes."""
    kwh = read_change({"annual_kwh": text}, since).annual_kwh
    completed = timeline.map(
        since, FOREVER, lambda data: replace(data, annual_kwh=kwh) if data.annual_kwh is None else data
    )
    if any(data.annual_kwh != kwh for _start, _end, data in timeline.between(since)) and completed == timeline:
        raise Refused(_("annual_kwh: the point has a forecast, and `change point` changes it"))
    return completed


def _check(name: str, value: str) -> None:
    try:
        if name == "melo":
            check_melo(value)
        elif name == "msb":
            check_mp_id(value)
    except ValueError as error:
        raise Refused(_("{name}: {error}", name=name, error=error)) from None
    if name == "postcode" and not (len(value) == 5 and value.isascii() and value.isdigit()):
        raise Refused(_("postcode: {value!r} does not have five digits", value=value))
    if (choices := _CHOICES.get(name)) and value not in choices:
        raise Refused(_("{name}: {value!r} is none of {choices}", name=name, value=value, choices=joined(choices)))
    if name == "household" and value.lower() not in _YES_NO:
        raise Refused(_("household: {value!r} is neither yes nor no", value=value))
    _sendable(name, value)


def _sendable(name: str, text: str) -> str:
    try:
        return to_unoc(" ".join(text.split()))
    except ValueError as error:
        raise Refused(_("{name} cannot be sent in a message: {error}", name=name, error=error)) from None


def _situation(work: UnitOfWork, malo: str) -> StoredSituation:
    situation = StoredSituation(work, malo)
    if not situation.timeline:
        raise Refused(_("the register has no point {malo}", malo=malo))
    return situation


def _open_registration(work: UnitOfWork, malo: str) -> Case:
    case = _situation(work, malo).open_registration
    if case is None:
        raise Refused(_("no registration is open for {malo}", malo=malo))
    return case


def _terminations(work: UnitOfWork, malo: str) -> list[Case]:
    return Cases(work.connection).open_for(malo, runners.TERMINATION.process.name)


def _done(work: UnitOfWork, action: str, case: Case, **details: object) -> Case:
    work.audit(f"switching.{action}", malo=case.malo, case=case.id, **details)
    answer_lists.flush(work)
    return case
