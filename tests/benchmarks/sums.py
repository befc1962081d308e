"""A month's sums, from the database to whole kW for each Bilanzkreis and kind."""

from adapter.profiles.sums import partial_sums
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import ANALYTIC_MONTH, MONTH, Generated


def of_a_month(site):
    with Generated(site) as operator:
        for work, period in (("A month's sums", MONTH), ("An analytic month's sums", ANALYTIC_MONTH)):
            with stopwatch() as watch, operator.read() as snapshot:
                sums = partial_sums(snapshot, *period)
                series = sums.rounded()
            assert len({bilanzkreis for bilanzkreis, _ in series}) >= site.groups and not sums.failures
            assert bool(sums.curves.analytic_periods) == (period == ANALYTIC_MONTH)
            yield Figure(work, watch.seconds, at_most=3, most_mb=500, grows=True)
