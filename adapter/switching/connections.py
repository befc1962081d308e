"""New connections and plants: the operator enters them, and suppliers' registrations find them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date

from adapter.engine.cases import require_case
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, Customer, PointData, Role, Timeline
from adapter.store.customers import Tenancy
from adapter.store.deadlines import Deadline
from adapter.store.processes import Case, Cases
from adapter.switching import runners
from adapter.switching.rules.assignments import vacancies
from adapter.switching.rules.gap_facts import FIRST_CONNECTION
from adapter.switching.rules.new_connection import RECHECK, REGISTER, SEARCHING, ConnectionFacts
from adapter.switching.runners import CONNECTION
from adapter.switching.store import lookup
from messages.text import _
from messages.utilmd import NewConnection
from messages.utilmd.registration import SWITCH

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})


@dataclass(frozen=True)
class Connection:
    """A point that goes live. Its supplier follows from the market's processes."""

    malo: str
    start: date  # Inbetriebnahmedatum
    data: PointData
    customer: Customer


@dataclass(frozen=True)
class Identification:
    case: int
    malo: str


def problems_of(snapshot: Snapshot, connection: Connection) -> Iterator[str]:
    malo, data = connection.malo, connection.data
    if snapshot.register.timeline(malo):
        yield _("{malo} is already in the register", malo=malo)
    yield from point_problems(data, catalogue(snapshot))
    if data.msb and getattr(snapshot.partners.get(data.msb), "role", None) is not Role.MSB:
        yield _("{mp_id} is not a known meter operator; `import partners` adds it", mp_id=data.msb)


def connect(work: UnitOfWork, connections: Sequence[Connection]) -> list[Case]:
    """Enter the points, and answer the registrations that waited for them. What nobody asks for is handed on.

    Returns the cases of these points.
    """
    for new in connections:
        if problems := list(problems_of(work, new)):
            raise Refused(_("{malo} cannot be connected:", malo=new.malo), problems)
        work.register.save(new.malo, Timeline().put(new.start, FOREVER, new.data))
        if new.customer != Customer():
            work.customers.begin(new.malo, Tenancy(new.start, new.customer))
        work.audit("switching.connect", malo=new.malo, start=new.start)
    cases = Cases(work.connection)
    for case in reversed(cases.latest(process=CONNECTION.process.name, state=SEARCHING)):
        _recheck(work, case, _candidates(work, CONNECTION.facts(case).request))
    for new in connections:
        for start, end in vacancies(work.register.timeline(new.malo)):
            runners.open_gap(work, new.malo, start, end, FIRST_CONNECTION if start == new.start else SWITCH)
    return [case for new in connections for case in cases.for_malo(new.malo) if case.process in runners.BY_PROCESS]


def identify(work: UnitOfWork, identification: Identification) -> Case:
    """A clerk knows which point a registration means."""
    case, malo = require_case(work, identification.case), identification.malo
    if (case.process, case.state) != (CONNECTION.process.name, SEARCHING):
        raise Refused(_("case {case} is not looking for a new connection", case=case.id))
    if not work.register.timeline(malo):
        raise Refused(_("the register has no point {malo}", malo=malo))
    work.audit("switching.identify", malo=malo, case=case.id)
    return _recheck(work, case, [malo])


def register(work: UnitOfWork, facts: ConnectionFacts) -> None:
    found = _candidates(work, facts.request)
    malo = found[0] if len(found) == 1 else None
    CONNECTION.open(
        work, REGISTER, facts, malo=malo, partner=facts.supplier, reference=facts.request.number, payload=found
    )


def expire(work: UnitOfWork, deadline: Deadline) -> None:
    case_id, event = deadline.key.split()
    case = require_case(work, int(case_id))
    if event == RECHECK:
        _recheck(work, case, _candidates(work, CONNECTION.facts(case).request))
    else:
        CONNECTION.fire(work, case, event)


def _recheck(work: UnitOfWork, case: Case, found: list[str]) -> Case:
    if len(found) == 1:
        Cases(work.connection).update(case.id, malo=found[0])
        case = replace(case, malo=found[0])
    return CONNECTION.fire(work, case, RECHECK, found)


def _candidates(snapshot: Snapshot, request: NewConnection) -> list[str]:
    """The points that fit. A closed one counts only if no other does."""
    if request.malo:
        return [request.malo] if snapshot.register.timeline(request.malo) else []
    near = set(lookup.with_melo(snapshot.connection, request.melo) if request.melo else ())
    for column, value in (
        ("technical_resource", request.technical_resource),
        ("meter_number", request.meter_number.upper()),
        ("postcode", request.address.postcode if request.address else ""),
    ):
        if value:
            near.update(lookup.once_vacant(snapshot.connection, column, value))
    timelines = snapshot.register.timelines(sorted(near))
    fitting = [malo for malo, timeline in timelines.items() if _fits(snapshot, request, malo, timeline.slices[-1].data)]
    return [malo for malo in fitting if timelines[malo].between(request.start)] or fitting


def _fits(snapshot: Snapshot, request: NewConnection, malo: str, data: PointData) -> bool:
    """The strongest ID that both sides have decides. An address alone never does: a house has several points."""
    if data.generating != request.generating:
        return False
    for theirs, ours in (
        (request.melo, data.melo),
        (request.technical_resource, data.technical_resource),
        (request.meter_number, data.meter_number),
    ):
        if theirs and ours:
            return _plain(theirs) == _plain(ours)
    place, name = request.address, request.customer
    if place is None or name is None or place.postcode != data.postcode:
        return False
    if _plain(place.street + place.house_number) != _plain(f"{data.street or ''}{data.house_number or ''}"):
        return False
    known = (tenancy.customer for tenancy in snapshot.customers.history(malo))
    return any(
        _plain(one.name) == _plain(name.name)
        and (not one.first_name or not name.first_name or _plain(one.first_name) == _plain(name.first_name))
        for one in known
    )


def _plain(text: str) -> str:
    """Without the differences between two spellings of one name or street."""
    return re.sub(r"\W", "", text.casefold().translate(_UMLAUTS)).replace("strasse", "str")
