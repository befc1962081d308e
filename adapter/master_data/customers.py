"""Takes a supplier's change of the customer's data (55109)."""

from adapter.engine.cases import Driver
from adapter.engine.feature import Incoming
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.master_data.feedback import supplied_point
from adapter.master_data.rules.customer import CUSTOMER_CHANGE, CustomerDesk, Pending
from adapter.register import Customer
from adapter.store.processes import Case, Cases
from messages.utilmd.customer import CustomerChange


def take_customer_change(work: UnitOfWork, incoming: Incoming) -> None:
    change, supplier = CustomerChange.read(incoming.unit), incoming.sender
    supplied_point(work, incoming, change.malo)
    for case in Cases(work.connection).open_for(change.malo, CUSTOMER_CHANGE.name):
        if case.partner == supplier:
            CUSTOMERS.fire(work, case, "superseded")
    facts = Pending(supplier)
    CUSTOMERS.open(work, "received", facts, malo=change.malo, partner=supplier, reference=change.number, payload=change)


def _desk(work: UnitOfWork, malo: str) -> CustomerDesk:
    return CustomerDesk(work.today, work.register.timeline(malo), work.customers.get(malo) or Customer(), work.number)


def _store(work: UnitOfWork, case: Case, decision: Decision[Pending]) -> None:
    for customer in decision.effects:
        assert isinstance(customer, Customer) and case.malo
        work.customers.save(case.malo, customer)


CUSTOMERS: Driver[Pending, CustomerDesk] = Driver(CUSTOMER_CHANGE, _desk, _store)
