"""Runs the cases of the switching processes, and carries out the effects of their decisions."""

from dataclasses import replace
from datetime import date
from typing import Any

from adapter.engine.cases import CaseRunner
from adapter.engine.rules.machine import Decision, Facts, Process
from adapter.engine.work import UnitOfWork
from adapter.master_data.parties import grid_of, send_notice
from adapter.master_data.rules.topics import BY_NOTICE, audiences
from adapter.master_data.use_cases import announce, open_wish
from adapter.register import BEGINNING, FOREVER, Customer, Timeline
from adapter.store.customers import Tenancy, tenancy_on
from adapter.store.processes import Case, Cases
from adapter.switching import answer_lists, task_kinds
from adapter.switching.rules import default_supply, termination
from adapter.switching.rules.asking import CONSENT, OBJECTION, Reply
from adapter.switching.rules.end import SUPPLY_END
from adapter.switching.rules.gap_facts import Agreement, GapFacts
from adapter.switching.rules.new_connection import NEW_CONNECTION
from adapter.switching.rules.situation import Lapses, MovedOut, NeedsReview, NewCustomer, Reassigned, Situation, Vacated
from adapter.switching.rules.start import MONTHLY_START, SUPPLY_START
from adapter.switching.rules.start_facts import Regime
from adapter.switching.situation import StoredSituation
from messages.utilmd.deregistration import AUTHORISATION_WITHDRAWN


def _follow_up(work: UnitOfWork, case: Case, decision: Decision[Any]) -> None:
    malo = case.malo
    if malo is None:  # a new connection that we do not know
        return
    if decision.timeline is not None:
        for gap in Cases(work.connection).open_for(malo, DEFAULT_SUPPLY.process.name):
            DEFAULT_SUPPLY.fire(work, gap, default_supply.REVIEW)
        _drop_void_customers(work, malo, decision.timeline)
    for effect in decision.effects:
        match effect:
            case NewCustomer():
                save_customer(work, malo, effect)
            case MovedOut(supplier, day):
                _move_out(work, malo, supplier, day)
            case Reassigned(suppliers, day):
                announce(work, malo, suppliers, since=day)
                if work.settings.changes.tell_all_parties:
                    _introduce(work, malo, suppliers, day)
            case NeedsReview(supplier, wish):
                open_wish(work, malo, supplier, wish)
            case Vacated(start, end, reason):
                is_plant = any(piece.data.generating for piece in work.register.timeline(malo))
                if work.settings.switching.plant_supplier or not is_plant:
                    open_gap(work, malo, start, end, reason)
            case Lapses(supplier, day, failed):
                open_lapse(work, malo, supplier, day, failed=failed)
            case _:
                raise TypeError(f"switching has no effect {effect!r}")


def _introduce(work: UnitOfWork, malo: str, suppliers: tuple[str, ...], day: date) -> None:
    """A supplier that starts is owed the point's master data (GPKE Teil 2, 2.1.2, step 9)."""
    timeline = work.register.timeline(malo)
    if (data := timeline.on(day)) and data.supplier in suppliers:
        for topic in (BY_NOTICE["55616"], BY_NOTICE["55620"]):
            for audience in audiences(topic, [data], grid_of(work)):
                send_notice(work, malo, timeline, audience, day)


def save_customer(work: UnitOfWork, malo: str, new: NewCustomer) -> None:
    """The point's address is our own master data: a supplier's list only fills it in where we have none."""
    history = work.customers.history(malo)
    tenancy = tenancy_on(history, new.start)
    known = tenancy.customer if tenancy else Customer()
    household = known.household if new.household is None else new.household
    name = new.name
    customer = replace(known, name=name.name, first_name=name.first_name, company=name.company, household=household)
    if new.address:
        timeline, address = work.register.timeline(malo), new.address
        place = {"street": address.street, "house_number": address.house_number or None, "city": address.city}
        if not any(piece.data.street for piece in timeline):
            work.register.save_many({malo: timeline.change(BEGINNING, FOREVER, **place)}, quietly=True)
    if new.end:
        work.customers.remove(malo, (one for one in history if new.start < one.start < new.end))
    work.customers.begin(malo, Tenancy(new.start, customer, new.supplier))


def _move_out(work: UnitOfWork, malo: str, supplier: str, day: date) -> None:
    """Until the next customer is named, only the kind of use is taken to stay."""
    last = tenancy_on(work.customers.history(malo), day)
    if last and last.start < day and last.customer.name:
        work.customers.begin(malo, Tenancy(day, Customer(household=last.customer.household), supplier))


def _drop_void_customers(work: UnitOfWork, malo: str, timeline: Timeline) -> None:
    """Nobody moves in with a start that is withdrawn or voided."""
    coming = (one for one in work.customers.history(malo) if one.start > work.today and one.supplier)
    void = [one for one in coming if not one.is_move_out and timeline.supplier_on(one.start) != one.supplier]
    work.customers.remove(malo, void)


def open_gap(work: UnitOfWork, malo: str, start: date, end: date, cause: str, agreed: Agreement | None = None) -> Case:
    facts, switching = GapFacts(malo, start, end, cause, agreed=agreed), work.settings.switching
    is_plant = any(piece.data.generating for piece in work.register.timeline(malo))
    supplier = (
        agreed.supplier if agreed else (switching.plant_supplier if is_plant else switching.default_supplier) or ""
    )
    return DEFAULT_SUPPLY.open(work, default_supply.VACATE, facts, malo=malo, partner=supplier)


def open_lapse(
    work: UnitOfWork,
    malo: str,
    supplier: str,
    day: date,
    reason: str = AUTHORISATION_WITHDRAWN,
    *,
    failed: bool = False,
) -> Case:
    """The case that ends an unauthorised supply. Each of a point's series types may be withdrawn on its own."""
    for case in Cases(work.connection).open_for(malo, TERMINATION.process.name):
        planned = TERMINATION.facts(case)
        if failed and not planned.failed:
            continue
        if planned.supplier == supplier and (
            planned.end == day or (case.state == termination.ANNOUNCED and not failed)
        ):
            return case
    facts = termination.TerminationFacts(malo, day, reason, supplier, failed=failed)
    return TERMINATION.open(work, termination.TERMINATE, facts, malo=malo, partner=supplier)


def _runner(process: Process[Facts, Situation]) -> CaseRunner[Facts, Situation]:
    return CaseRunner(process, StoredSituation, _follow_up, task_kinds.OF_CASES, answer_lists.send)


GPKE_START = _runner(SUPPLY_START)
CYCLE_START = _runner(MONTHLY_START)
END = _runner(SUPPLY_END)
TERMINATION = _runner(termination.TERMINATION)
DEFAULT_SUPPLY = _runner(default_supply.DEFAULT_SUPPLY)
CONNECTION = _runner(NEW_CONNECTION)

YIELDING = (TERMINATION.process.name, DEFAULT_SUPPLY.process.name)
STARTS = {Regime.GPKE: GPKE_START, Regime.MONTHLY: CYCLE_START}
BY_PROCESS: dict[str, CaseRunner[Any, Situation]] = {
    runner.process.name: runner for runner in (GPKE_START, CYCLE_START, END, TERMINATION, DEFAULT_SUPPLY, CONNECTION)
}


def fire(work: UnitOfWork, case: Case, event: str, payload: object = None) -> Case:
    return BY_PROCESS[case.process].fire(work, case, event, payload)


def awaiting_answer(situation: StoredSituation, supplier: str | None = None) -> list[Case]:
    """The point's cases that wait for a supplier's consent or objection."""
    found = []
    for case in situation.cases:
        runner = BY_PROCESS.get(case.process)
        asks = runner is not None and runner.process.allows(case.state, CONSENT)
        if runner and asks and supplier in (None, runner.facts(case).question.supplier):
            found.append(case)
    return found


def answer_outside_edifact(work: UnitOfWork, case: Case, *, objects: bool, remark: str) -> Case:
    reply = Reply(code_outside_edifact(work, case, objects=objects), remark=remark)
    return fire(work, case, OBJECTION if objects else CONSENT, reply)


def code_outside_edifact(work: UnitOfWork, case: Case, *, objects: bool) -> str:
    """A list or a letter has no answer code, so it gets the code of an ordinary consent or objection."""
    generating = any(data.generating for _, _, data in work.register.timeline(case.malo or ""))
    if case.process == TERMINATION.process.name:
        code = "A99" if objects else "A29" if generating else "A10"
    elif case.process == DEFAULT_SUPPLY.process.name:
        code = "A99" if objects else "A01" if generating else "A09"
    elif generating:
        code = "A39" if objects else "A40"
    else:
        code = "A35" if objects else "A36"
    return code
