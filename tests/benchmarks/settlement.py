"""Settling a year point by point, and writing some of its invoices."""

import numpy as np

from adapter.settlement.billing import bill
from adapter.settlement.rules.spans import Spans
from adapter.settlement.use_cases import calculate
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import YEAR, Generated, malo


def of_a_year(site):
    with Generated(site) as operator, stopwatch() as watch, operator.read() as snapshot:
        settlement = calculate(snapshot, *YEAR)
        settlement.totals()
    assert len(settlement.lines) >= site.points and settlement.priced.all() and not settlement.incomplete
    yield Figure("Settle a year", watch.seconds, at_most=60, most_mb=2048, grows=True)


def invoices(site):
    malos = np.array([int(malo(number)) for number in range(site.scaled(3000))])
    asked = Spans(malos, *(np.full(len(malos), day.toordinal()) for day in YEAR))
    with Generated(site) as operator, stopwatch() as watch, operator.write() as work:
        outcome = bill(work, calculate(work, *YEAR, asked=asked))
    assert outcome.issued >= len(malos) and not outcome.held, outcome
    yield Figure("Invoices with MSCONS, INVOIC and statements, committed", outcome.issued / watch.seconds, "a second")
