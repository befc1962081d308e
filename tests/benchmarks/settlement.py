"""Settling a year point by point, and writing some of its invoices."""

import numpy as np

from adapter.settlement.invoicing import INVOICING, Invoicing
from adapter.settlement.rules.spans import Spans
from adapter.settlement.use_cases import calculate
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import YEAR, Generated, malo


def of_a_year(site):
    with Generated(site) as operator, stopwatch() as watch, operator.read() as snapshot:
        settlement = calculate(snapshot, *YEAR)
        settlement.totals()
    assert len(settlement.lines) >= site.points and settlement.priced.all() and not settlement.incomplete
    yield Figure("Settle a year", watch.seconds, at_most=25, most_mb=600, grows=True)


def invoices(site):
    malos = np.array([int(malo(number)) for number in range(site.scaled(3000))])
    asked = Spans(malos, *(np.full(len(malos), day.toordinal()) for day in YEAR))
    with Generated(site) as operator, stopwatch() as watch:
        issued = issue(operator, asked)
    assert issued >= len(malos)
    yield Figure("Invoices with MSCONS, INVOIC and statements, committed", issued / watch.seconds, "a second")


def issue(operator, asked):
    """As the scheduler does. Returns how many."""
    with INVOICING.turn(operator.home):
        with operator.read() as snapshot:
            invoicing = Invoicing(snapshot, "Invoices")
            assert not invoicing.add(snapshot, calculate(snapshot, *YEAR, asked=asked)).held
        with operator.write() as work:
            steps = invoicing.begin(work)
        return sum(step.invoices for step in (*steps, *INVOICING.rest(operator.home)))
