"""A year under three other choices of profiles, priced at the exchange."""

import numpy as np

from adapter.calendar import Grid, midnight
from adapter.profile_choice.use_cases import JudgementRequest, judge_profiles
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.sums import Curves, partial_sums
from adapter.reporting.balance.series import profile_total_kw
from adapter.settlement.store import prices
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import YEAR, Generated

_SWAPS = ({"H0": "H25"}, {"G0": "G25"}, {"H0": "H25", "G0": "G25", "L0": "L25"})


def measure_year(site):
    """The grid took what its points would under the first alternative."""
    grid = Grid(*YEAR)
    with Generated(site) as operator, operator.write() as work:
        moved = {f"H0{step}": f"H25{step}" for step in ("", "+3", "+6")}
        sums = partial_sums(work, *YEAR, curves=Curves(work, *YEAR, synthetic=True, moved=moved))
        load_kw, plants_kw = profile_total_kw(sums), profile_total_kw(sums, plants=True)
        for role, kw in zip(SeriesRole, (1.54 * load_kw - plants_kw, 0.04 * load_kw, 0.5 * load_kw), strict=True):
            profiles.save_series(work, "grid", role, QuarterHourSeries(midnight(grid.start), kw))
        ct = 8 + 4 * np.sin(grid.slots / 96 * 2 * np.pi)
        prices.add_exchange(work.connection, work.new_revision(), "spot", {d: ct[grid.span(d)] for d in grid.days})


def price_alternatives(site):
    with Generated(site) as operator, stopwatch() as watch, operator.read() as snapshot:
        current, households, *others = judge_profiles(snapshot, JudgementRequest(*YEAR, _SWAPS)).choices
    assert households.absolute_kwh < 1 < current.absolute_kwh and all(one.cost_eur for one in others)
    yield Figure("Price a year of three other choices of profiles", watch.seconds, at_most=30, grows=True)
