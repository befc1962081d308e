"""From one large interchange of registrations to committed answers.

Each is read, validated, acknowledged and decided; the time ends when all that follows from it is in the outbox.
"""

from collections import Counter
from datetime import date

from adapter.engine import intake
from adapter.engine.sweep import sweep
from adapter.store.processes import Cases
from adapter.store.revisions import Cause
from messages.edifact import write_interchange
from messages.identifiers import malo_from
from messages.utilmd import Address, Package, PersonName, Registration
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import Generated
from tests.support.operator import AUENSTROM, AUENSTROM_BK, NB
from tests.support.registrations import add_points

_START = date(2027, 2, 1)
_CUSTOMER = {
    "customer": PersonName("Müller", "Jürgen"),
    "postal_address": Address("Mühlenstraße", "12a", "86899", "Talgrund"),
    "household": True,
}


def in_one_interchange(site):
    count = site.scaled(3000)
    vacant, held = ([malo_from(f"{first}{number:08}") for number in range(count)] for first in (53, 54))
    with Generated(site) as operator:
        add_points(operator, vacant, held)
        operator.tick()
        for sort, malos, state in (("vacant", vacant, "accepted"), ("held", held, "asked")):
            rate = count / _seconds_to(state, operator, malos)
            work = f"{count:,} registrations for {sort} points in one interchange"
            yield Figure(work, rate, "a second", at_least=None if site.database_url else 500)


def _seconds_to(state, operator, malos):
    items = [Registration(f"V{malo}", malo, _START, (Package.of(AUENSTROM_BK),), **_CUSTOMER) for malo in malos]
    content = write_interchange(AUENSTROM, NB, operator.home.given_now, state.upper(), items)
    before = _cases(operator)
    with stopwatch() as watch:
        with operator.home.write(Cause("system", "benchmark")) as work:
            intake.store(work, "registrations.txt", content, "command")
        sweep(operator.home, chores=False)
    assert (_cases(operator) - before)["supply-start", state] == len(malos)
    operator.tick()
    return watch.seconds


def _cases(operator):
    with operator.read() as snapshot:
        return Counter(Cases(snapshot.connection).counts())
