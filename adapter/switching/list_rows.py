"""From one row of a supplier's list to an event. A refusal is in German, since the supplier reads it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date

from adapter.engine.cases import CaseRunner
from adapter.engine.rules.machine import Facts
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.use_cases import note_way_of_registering, open_wish
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, PointData
from adapter.store.inbox import Delivery
from adapter.store.processes import Case
from adapter.switching import answer_lists, runners
from adapter.switching.files.supplier_list import ACTION_WORDS, Action
from adapter.switching.rules import end, start_steps
from adapter.switching.rules.asking import CANCEL, CancelRequest, is_profile_plant
from adapter.switching.rules.situation import ListLine, ListResult, NewCustomer, Situation
from adapter.switching.rules.start import CONFIRM, REGISTER
from adapter.switching.rules.start_facts import Regime, StartFacts, SupplierValues
from adapter.switching.situation import REGISTRATIONS, StoredSituation
from adapter.tables import Row
from messages.edifact import to_unoc
from messages.text import _
from messages.utilmd import Address, Deregistration, Location, Package, PersonName, Registration
from messages.utilmd.registration import MOVE, SWITCH, WHOLE_PLANT

_TERMINATED_BY_SUPPLIER = "ZT4"
_YEARS = range(1990, 2100)


@dataclass(frozen=True)
class ListRow:
    """One row, with all that is needed to act on it."""

    work: UnitOfWork
    delivery: Delivery
    supplier: str
    row: Row
    situation: StoredSituation

    @property
    def reference(self) -> str:
        return self.row["reference"] or f"Zeile {self.row.number}"

    @property
    def data(self) -> PointData:
        timeline = self.situation.timeline
        return timeline.on(self.row["valid_from"] or self.work.today) or timeline.slices[-1].data

    def required_day(self, column: str, heading: str) -> date:
        day: date | None = self.row[column]
        if day is None or day.year not in _YEARS:
            raise Refused(_("The column {heading} has no valid date.", heading=heading))
        return day

    def open_case(self, runner: CaseRunner[Facts, Situation], event: str, facts: Facts) -> None:
        malo, reference = self.row["malo"], self.reference
        runner.open(
            self.work, event, facts, malo=malo, partner=self.supplier, reference=reference, context=self.situation
        )

    def answer(self, outcome: ListResult, remark: str = "") -> None:
        subject = ACTION_WORDS[self.row["action"]][0]
        line = ListLine(self.row["malo"], subject, outcome, self.row["valid_from"], self.reference, remark=remark)
        answer_lists.send(self.work, self.supplier, line)


def take_row(entry: ListRow) -> None:
    action = entry.row["action"]
    if not entry.situation.timeline:
        raise Refused(_("The point is unknown."))
    is_request = action in (Action.REGISTER, Action.DEREGISTER, Action.CHANGE)
    in_cycle = entry.work.settings.switching.is_monthly(entry.supplier) and not entry.data.generating
    if is_request and not (in_cycle or is_profile_plant(entry.data)):
        raise Refused(_("The GPKE applies to this point. Please use UTILMD."))
    _ACTIONS[action](entry)


def _register(entry: ListRow) -> None:
    row, start = entry.row, entry.required_day("valid_from", "Beginn")
    until = None if row["valid_to"] in (None, FOREVER) else entry.required_day("valid_to", "Ende")
    if until and until <= start:
        raise Refused(_("The end lies before the start."))
    if row["bilanzkreis"] is None:
        raise Refused(_("The Bilanzkreis is missing."))
    generating = entry.data.generating
    request = Registration(
        number=entry.reference,
        malo=row["malo"],
        start=start,
        packages=(Package.of(row["bilanzkreis"]),),
        reason=MOVE if row["move"] and not generating else SWITCH,
        business_case=WHOLE_PLANT if generating else Location.CONSUMING,
        end=until,
        end_reason=SWITCH if until else "",
        customer=None if generating else _customer(entry),
        household=row["household"],
    )
    address = [row[name] or "" for name in ("street", "house_number", "postcode", "city")]
    facts = StartFacts(
        supplier=entry.supplier,
        request=request,
        received=entry.delivery.received_at,
        regime=Regime.MONTHLY,
        by_list=True,
        termination_confirmed=bool(row["confirmation"]),
        proposal=_proposal(entry),
        address=Address(*address) if row["street"] and row["city"] else None,
    )
    if not generating:  # a plant on a profile has no other way
        note_way_of_registering(entry.work, entry.supplier, by_list=True)
    earlier = _repeated_registration(entry, facts)
    if earlier is None:
        entry.open_case(runners.CYCLE_START, REGISTER, facts)
    elif earlier.state == start_steps.UNCONFIRMED and facts.termination_confirmed:
        entry.answer(ListResult.RECEIVED, "Die Kündigungsbestätigung liegt nun vor.")
        runners.fire(entry.work, earlier, CONFIRM)
    else:
        entry.answer(ListResult.RECEIVED, "Diese Anmeldung liegt bereits vor.")


def _customer(entry: ListRow) -> PersonName:
    """The old supplier's 55010 must name the customer. In a switch that is the one we know."""
    row, known = entry.row, entry.situation.customer_on(entry.row["valid_from"])
    if row["name"]:
        name = PersonName(row["name"], row["first_name"] or "", company=not (row["first_name"] or row["household"]))
    elif known and known.name and not row["move"]:
        name = PersonName(known.name, known.first_name, known.company)
    else:
        raise Refused(_("The customer's name is missing."))
    try:
        to_unoc(
            " ".join((name.name, name.first_name, row["street"] or "", row["house_number"] or "", row["city"] or ""))
        )
    except ValueError:
        raise Refused(_("Name and address must be in Latin script.")) from None
    return name


def _proposal(entry: ListRow) -> SupplierValues:
    row, profiles = entry.row, catalogue(entry.work)
    proposal = SupplierValues(None, row["annual_kwh"], row["annual_nt_kwh"], row["specific_work"])
    if row["profile"]:
        if (profile := profiles.find(row["profile"])) is None:
            raise Refused(_("The profile {profile} is unknown.", profile=row["profile"]))
        proposal = replace(proposal, profile=profile.name)
    if proposal != SupplierValues() and (problems := point_problems(proposal.applied_to(entry.data), profiles)):
        raise Refused(_("These data cannot be balanced:"), problems)
    return proposal


def _repeated_registration(entry: ListRow, facts: StartFacts) -> Case | None:
    """The open or accepted registration that this row repeats. Suppliers resend their whole list with new rows."""
    holds = entry.situation.timeline.supplier_on(facts.start) == entry.supplier
    for case in entry.situation.cases:
        own = case.process in REGISTRATIONS and case.partner == entry.supplier
        stands = not case.closed_at or (case.state == start_steps.ACCEPTED and holds)
        if own and stands and _terms(runners.CYCLE_START.facts(case)) == _terms(facts):
            return case
    return None


def _terms(facts: StartFacts) -> tuple[object, ...]:
    return facts.start, facts.end, facts.request.packages, facts.proposal


def _deregister(entry: ListRow) -> None:
    row, generating = entry.row, entry.data.generating
    request = Deregistration(
        number=entry.reference,
        malo=row["malo"],
        day=entry.required_day("valid_to", "Ende"),
        reason=MOVE if row["move"] and not generating else _TERMINATED_BY_SUPPLIER,
        location=Location.GENERATING if generating else Location.CONSUMING,
    )
    if not end.concerns(entry.supplier, request, entry.situation.timeline, entry.work.today):
        raise Refused(_("You do not supply the point on this date."))
    facts = end.EndFacts(entry.supplier, request, entry.delivery.received_at, by_list=True)
    entry.open_case(runners.END, end.DEREGISTER, facts)


def _change(entry: ListRow) -> None:
    work, row, start = entry.work, entry.row, entry.required_day("valid_from", "Beginn")
    data, proposal = entry.situation.timeline.on(start), _proposal(entry)
    if data is None or data.supplier != entry.supplier:
        raise Refused(_("You do not supply the point on this date."))
    if row["bilanzkreis"] not in (None, data.bilanzkreis):
        raise Refused(_("A change of Bilanzkreis needs a registration."))
    if proposal == SupplierValues() and not row["name"]:
        raise Refused(_("The row changes neither profile nor forecast nor name."))
    name = _customer(entry) if row["name"] else None
    later = (piece.data for piece in entry.situation.timeline.between(start) if piece.data.supplier == entry.supplier)
    is_news = any(proposal.applied_to(held) != held for held in later)
    case = open_wish(work, row["malo"], entry.supplier, proposal.change(start)) if is_news else None
    if name:
        runners.save_customer(work, row["malo"], NewCustomer(entry.supplier, start, name, row["household"]))
    if case and not case.closed_at:
        entry.answer(ListResult.RECEIVED, "Der Netzbetreiber prüft die Änderung und teilt das Ergebnis gesondert mit.")
    else:
        entry.answer(ListResult.ACCEPTED)


def _cancel(entry: ListRow) -> None:
    own = [case for case in entry.situation.cases if case.process in REGISTRATIONS and case.partner == entry.supplier]
    if not own:
        raise Refused(_("We have no registration of yours for this point."))
    case = next((case for case in own if not case.closed_at), own[-1])
    runners.fire(entry.work, case, CANCEL, CancelRequest(entry.reference, None))


def _reply(entry: ListRow) -> None:
    cases = runners.awaiting_answer(entry.situation, entry.supplier)
    if not cases:
        raise Refused(_("No period for objections is running for this point."))
    entry.answer(ListResult.ACCEPTED)
    runners.answer_outside_edifact(entry.work, cases[0], objects=entry.row["action"] is Action.OBJECT, remark="")


_ACTIONS: dict[Action, Callable[[ListRow], None]] = {
    Action.REGISTER: _register,
    Action.DEREGISTER: _deregister,
    Action.CHANGE: _change,
    Action.CANCEL: _cancel,
    Action.OBJECT: _reply,
    Action.CONSENT: _reply,
}
