"""A year of all standard profiles, rolled out by us and by demandlib.

Each run is a fresh process, so nothing is cached. It includes
reading the tables, and leaves out imports and the first load of the holiday library, which both sides use.
We withhold demandlib's faulty L1, and roll out the band profile in its place.
"""

import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import date

import holidays

from tests.benchmarks.figures import Figure

YEAR = 2027


def ours():
    from adapter.profiles.rules.builtin import FORMULAS
    from adapter.profiles.sums import Curves

    holidays.Germany(years=YEAR)
    began = time.perf_counter()
    curves = Curves(None, date(YEAR, 1, 1), date(YEAR + 1, 1, 1))
    rolled = [curves.normalised_kw(name) for name in curves.catalogue.names() if name not in FORMULAS]
    return time.perf_counter() - began, sum(map(len, rolled))


def demandlibs():
    import pandas as pd
    from demandlib import bdew

    # ElecSlp turns all warnings into errors, and pandas 3 has some for it. This process ends after one run.
    warnings.simplefilter("ignore")
    warnings.simplefilter = lambda *_: None
    days = dict(holidays.Germany(years=YEAR))
    began = time.perf_counter()
    old = bdew.ElecSlp(YEAR, holidays=days).get_profiles().drop(columns="h0")  # h0_dyn is the dynamised one
    index = pd.date_range(f"{YEAR}-01-01", periods=35_040, freq="15min")
    new = [profile(index, holidays=days) for profile in (bdew.H25, bdew.G25, bdew.L25, bdew.P25, bdew.S25)]
    return time.perf_counter() - began, old.size + sum(map(len, new))


def best_of(runs, side):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.submit(side).result() for _ in range(runs))


def roll_out(site):
    (seconds, values), (peer_seconds, peer_values) = (best_of(site.scaled(3), side) for side in (ours, demandlibs))
    assert values >= peer_values > 0
    work = "A year of all standard profiles, against demandlib's speed"
    note = f"{1000 * seconds:,.0f} against {1000 * peer_seconds:,.0f} ms"
    yield Figure(work, peer_seconds / seconds, "×", at_least=20, note=note, mb=None)
