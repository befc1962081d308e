"""What the store knows about one point, read only when a step asks for it."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from functools import cached_property

from adapter.engine.cases import facts_of
from adapter.engine.work import UnitOfWork
from adapter.master_data.rules.change import Difference, implausible
from adapter.master_data.rules.series_types import series_types
from adapter.master_data.use_cases import list_suppliers, rules_of
from adapter.profiles.use_cases import catalogue
from adapter.register import BEGINNING, FOREVER, Customer, PointData, Timeline
from adapter.settings import Settings
from adapter.store.processes import Case, Cases
from adapter.switching.rules import default_supply, end, new_connection, start_steps
from adapter.switching.rules.assignments import Confirmed
from adapter.switching.rules.authorisations import Authorisations, Grant
from adapter.switching.rules.situation import Rulebook
from adapter.switching.rules.start import MONTHLY_START, SUPPLY_START
from messages.utilmd import Competitor
from messages.utilmd.registration import NEW_CONNECTION

REGISTRATIONS = (SUPPLY_START.name, MONTHLY_START.name)


def rulebook(settings: Settings) -> Rulebook:
    switching = settings.switching
    return Rulebook(
        calendar=settings.market_calendar,
        operator=settings.operator.mp_id,
        own_sales=switching.own_sales,
        default_supplier=switching.default_supplier,
        default_bilanzkreis=switching.default_bilanzkreis,
        plant_supplier=switching.plant_supplier,
        eeg_bilanzkreis=switching.eeg_bilanzkreis,
        kwkg_bilanzkreis=switching.kwkg_bilanzkreis,
        default_msb=settings.operator.default_msb,
        voltage=settings.changes.voltage,
        registration_day=switching.registration_day,
        notice_day=switching.notice_day,
        notice_time=switching.notice_time,
        objection_day=switching.objection_day,
        decision_day=switching.decision_day,
        require_confirmation=switching.require_confirmation,
        all_plants_end_monthly=switching.all_plants_end_monthly,
        unmetered_profiles=frozenset(switching.unmetered_profiles),
    )


def grants_of(work: UnitOfWork, supplier: str) -> list[Grant]:
    return [Grant(p.bilanzkreis, p.series_type, p.start, p.end) for p in work.partners.permits(supplier)]


class StoredSituation:
    """Make a new one for each step: it caches what it reads."""

    def __init__(self, work: UnitOfWork, malo: str) -> None:
        self._work = work
        self.malo = malo
        self.now = work.now
        self.rules = work.remember(Rulebook, lambda: rulebook(work.settings))

    @cached_property
    def timeline(self) -> Timeline:
        return self._work.register.timeline(self.malo)

    def customer_on(self, day: date) -> Customer | None:
        return self._work.customers.get(self.malo, day)

    @cached_property
    def cases(self) -> list[Case]:
        return Cases(self._work.connection).for_malo(self.malo)

    @property
    def open_registration(self) -> Case | None:
        return next((case for case in self.cases if case.process in REGISTRATIONS and not case.closed_at), None)

    @property
    def competitor(self) -> Competitor | None:
        if (case := self.open_registration) is None:
            return None
        facts = facts_of(SUPPLY_START, case)
        return Competitor(facts.start, facts.decided_by(self.rules, self.now))

    @cached_property
    def confirmed(self) -> list[Confirmed]:
        closed = sorted((case for case in self.cases if case.closed_at), key=lambda case: case.closed_at or self.now)
        return [event for case in closed for event in _confirmed_by(case)]

    def authorisations(self, supplier: str) -> Authorisations:
        return Authorisations(grants_of(self._work, supplier), self.series_types)

    def works_by_list(self, supplier: str) -> bool:
        return supplier in list_suppliers(self._work)

    def series_types(self, data: PointData) -> Sequence[str]:
        return series_types(data, catalogue(self._work))

    def is_plausible(self, ours: PointData, proposed: PointData) -> bool:
        return not any(implausible([Difference(BEGINNING, FOREVER, ours, proposed)], rules_of(self._work)))

    def delivered(self, number: str) -> datetime | None:
        entry = self._work.journal.sent(number)
        if entry is None or entry.outbox_id is None or entry.outcome in ("refused", "unsent"):
            return None
        dispatch = self._work.outbox.get(entry.outbox_id)
        return dispatch.counts_from if dispatch else None

    def number(self) -> str:
        return self._work.number()


def _confirmed_by(case: Case) -> Iterator[Confirmed]:
    if case.process in REGISTRATIONS and case.state == start_steps.ACCEPTED:
        start = facts_of(SUPPLY_START, case)
        yield Confirmed(True, start.supplier, start.start, start.request.reason, start.end)
    elif (case.process, case.state) == (new_connection.NEW_CONNECTION.name, new_connection.ACCEPTED):
        first = facts_of(new_connection.NEW_CONNECTION, case)
        yield Confirmed(True, first.supplier, first.start, NEW_CONNECTION, first.end)
    elif (case.process, case.state) == (end.SUPPLY_END.name, end.ACCEPTED):
        request = facts_of(end.SUPPLY_END, case).request
        yield Confirmed(False, case.partner, request.day, request.reason)
    elif (case.process, case.state) == (default_supply.DEFAULT_SUPPLY.name, default_supply.ASSIGNED):
        gap = facts_of(default_supply.DEFAULT_SUPPLY, case)
        assert gap.question
        yield Confirmed(True, gap.question.supplier, gap.start, gap.reason, gap.end)
