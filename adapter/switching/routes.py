"""From a partner's UTILMD Vorgang to an event. What matches nothing in the register is refused by APERAK."""

from collections.abc import Collection

from adapter.engine.feature import Incoming
from adapter.engine.work import UnitOfWork
from adapter.master_data.use_cases import note_way_of_registering
from adapter.register import Role
from adapter.store.partners import Permit
from adapter.store.processes import Case, Cases
from adapter.switching import connections, runners, whole_supplier
from adapter.switching.rules import end, start
from adapter.switching.rules.asking import CANCEL, CONSENT, LATE_ANSWER, OBJECTION, CancelRequest, Reply
from adapter.switching.rules.authorisations import withdraw
from adapter.switching.rules.new_connection import ConnectionFacts
from adapter.switching.rules.start_facts import Regime, StartFacts
from adapter.switching.situation import REGISTRATIONS, StoredSituation, grants_of
from adapter.switching.task_kinds import CANCELLATION_REFUSED
from adapter.wording import word
from messages import utilmd
from messages.edifact import ContentFault
from messages.text import _
from messages.utilmd import Authorisation, Location
from messages.utilmd.cancellation import CANCELLED


def require_role(work: UnitOfWork, incoming: Incoming, role: Role) -> None:
    partner = work.partners.get(incoming.sender)
    if partner is None or partner.role is not role:
        raise ContentFault(
            "Z37",
            _(
                "only a partner in the role {role} may send {pruefidentifikator}",
                role=role,
                pruefidentifikator=incoming.unit.pruefidentifikator,
            ),
        )


def registration(work: UnitOfWork, incoming: Incoming) -> None:
    """The monthly cycle is for points on a profile, so a 55077 always follows the GPKE."""
    require_role(work, incoming, Role.LF)
    request = utilmd.Registration.read(incoming.unit)
    location = Location.GENERATING if request.generating else request.business_case
    situation = _situation(work, incoming, request.malo, location)
    monthly = work.settings.switching.is_monthly(incoming.sender) and not request.generating
    facts = StartFacts(incoming.sender, request, incoming.received_at, Regime.MONTHLY if monthly else Regime.GPKE)
    note_way_of_registering(work, incoming.sender, by_list=False)
    runners.STARTS[facts.regime].open(
        work,
        start.REGISTER,
        facts,
        malo=request.malo,
        partner=facts.supplier,
        reference=request.number,
        context=situation,
    )


def new_connection(work: UnitOfWork, incoming: Incoming) -> None:
    require_role(work, incoming, Role.LF)
    connections.register(
        work, ConnectionFacts(incoming.sender, utilmd.NewConnection.read(incoming.unit), incoming.received_at)
    )


def deregistration(work: UnitOfWork, incoming: Incoming) -> None:
    require_role(work, incoming, Role.LF)
    request = utilmd.Deregistration.read(incoming.unit)
    situation = _situation(work, incoming, request.malo, request.location)
    if not end.concerns(incoming.sender, request, situation.timeline, work.today):
        text = _("{sender} does not supply {malo} on {day}", sender=incoming.sender, malo=request.malo, day=request.day)
        raise ContentFault("Z17", text, incoming.unit.segments.find("LOC"), request.malo)
    facts = end.EndFacts(incoming.sender, request, incoming.received_at)
    runners.END.open(
        work,
        end.DEREGISTER,
        facts,
        malo=request.malo,
        partner=facts.supplier,
        reference=request.number,
        context=situation,
    )


def _situation(work: UnitOfWork, incoming: Incoming, malo: str, location: str) -> StoredSituation:
    def fault(code: str, text: str) -> ContentFault:
        return ContentFault(code, text, incoming.unit.segments.find("LOC"), malo)

    situation = StoredSituation(work, malo)
    if not situation.timeline:
        raise fault("Z10", _("the Marktlokation {malo} is unknown", malo=malo))
    if location in (Location.DORMANT, Location.TRANCHE):
        raise fault("Z43", _("{malo} is neither dormant nor a Tranche", malo=malo))
    generating = situation.timeline.slices[-1].data.generating
    if generating != (location == Location.GENERATING):
        kind = "generating" if generating else "consuming"
        raise fault("Z44", _("{malo} is a {kind} Marktlokation", malo=malo, kind=word(kind)))
    return situation


def cancellation(work: UnitOfWork, incoming: Incoming) -> None:
    request = utilmd.Cancellation.read(incoming.unit)
    case = Cases(work.connection).opened_by(incoming.sender, request.original)
    case = _of_process(
        incoming, case, (*REGISTRATIONS, runners.END.process.name, runners.CONNECTION.process.name), request.original
    )
    runners.fire(work, case, CANCEL, CancelRequest(request.number, request.document_code))


def release_answer(work: UnitOfWork, incoming: Incoming) -> None:
    message = utilmd.ReleaseAnswer.read(incoming.unit)
    reply = Reply(message.answer.code, message.end)
    _answer(work, incoming, REGISTRATIONS, message.request, reply, consents=message.consents)


def termination_answer(work: UnitOfWork, incoming: Incoming) -> None:
    message = utilmd.TerminationAnswer.read(incoming.unit)
    reply = Reply(message.answer.code, message.end, remark=message.remark)
    _answer(work, incoming, [runners.TERMINATION.process.name], message.request, reply, consents=message.consents)


def default_supply_answer(work: UnitOfWork, incoming: Incoming) -> None:
    message = utilmd.DefaultSupplyAnswer.read(incoming.unit)
    bilanzkreis = message.packages[0].bilanzkreis if message.packages else ""
    reply = Reply(message.answer.code, message.start, bilanzkreis, message.remark)
    _answer(work, incoming, [runners.DEFAULT_SUPPLY.process.name], message.request, reply, consents=message.consents)


def plant_supply_answer(work: UnitOfWork, incoming: Incoming) -> None:
    message = utilmd.PlantSupplyAnswer.read(incoming.unit)
    bilanzkreis = message.packages[0].bilanzkreis if message.packages else ""
    reply = Reply(message.answer.code, message.start, bilanzkreis, message.remark)
    _answer(work, incoming, [runners.DEFAULT_SUPPLY.process.name], message.request, reply, consents=message.consents)


def cancellation_answer(work: UnitOfWork, incoming: Incoming) -> None:
    message = utilmd.CancellationAnswer.read(incoming.unit)
    case = Cases(work.connection).asked(incoming.sender, message.request)
    case = _of_process(incoming, case, runners.BY_PROCESS, message.request)
    runners.fire(work, case, LATE_ANSWER, Reply(message.answer.code))
    if message.answer != CANCELLED:
        about = {"malo": case.malo, "partner": incoming.sender}
        work.open_task(CANCELLATION_REFUSED, str(case.id), due_at=None, case=case.id, code=message.answer.code, **about)


def _answer(
    work: UnitOfWork, incoming: Incoming, processes: Collection[str], number: str, reply: Reply, *, consents: bool
) -> None:
    case = _of_process(incoming, Cases(work.connection).asked(incoming.sender, number), processes, number)
    runner = runners.BY_PROCESS[case.process]
    event = CONSENT if consents else OBJECTION
    awaited = runner.process.allows(case.state, event) and runner.facts(case).question.number == number
    runner.fire(work, case, event if awaited else LATE_ANSWER, reply)


def _of_process(incoming: Incoming, case: Case | None, processes: Collection[str], quoted: str) -> Case:
    if case is None or case.process not in processes:
        place = incoming.unit.segments.find("RFF+TN") or incoming.unit.segments.find("RFF+ACW")
        raise ContentFault("Z33", _("the Vorgang {quoted} is unknown", quoted=quoted), place, quoted)
    return case


def authorisation(work: UnitOfWork, incoming: Incoming) -> None:
    """A BKV grants or withdraws a Zuordnungsermächtigung. That needs no answer beyond the APERAK."""
    require_role(work, incoming, Role.BKV)
    message = Authorisation.read(incoming.unit)
    if work.settings.operator.bilanzierungsgebiet not in (None, message.bilanzierungsgebiet):
        text = _(
            "{bilanzierungsgebiet} is not our Bilanzierungsgebiet", bilanzierungsgebiet=message.bilanzierungsgebiet
        )
        raise ContentFault("Z24", text, value=message.bilanzierungsgebiet)
    if work.partners.bkv_of(message.bilanzkreis) is None:
        work.partners.set_bkv(message.bilanzkreis, incoming.sender)
    if message.granted:
        work.partners.grant(Permit(message.supplier, message.bilanzkreis, message.series_type, message.day))
    else:
        _withdraw(work, message)


def _withdraw(work: UnitOfWork, message: Authorisation) -> None:
    """Every point that the supplier would still hold in the Bilanzkreis gets a case that ends its supply."""
    supplier, day = message.supplier, message.day
    left = withdraw(grants_of(work, supplier), message.bilanzkreis, message.series_type, day)
    work.partners.set_permits(supplier, [Permit(supplier, *grant) for grant in left])
    whole_supplier.end_unauthorised(work, supplier, day, message.bilanzkreis)
