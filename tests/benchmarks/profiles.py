"""A year of all standard profiles, rolled out by us and by demandlib.

Target: 20 times demandlib's speed, in CPU time. Each run is a fresh process, so nothing is cached. It includes
reading the tables, and leaves out imports and the first load of the holiday library, which both sides use.
We withhold demandlib's faulty L1, and roll out the band profile in its place.
"""

import argparse
import multiprocessing
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from datetime import date

import holidays

YEAR = 2027


def ours():
    from adapter.services.sums import Curves

    holidays.Germany(years=YEAR)
    began = time.process_time()
    curves = Curves(None, date(YEAR, 1, 1), date(YEAR + 1, 1, 1))
    rolled = [curves.normalised_kw(name) for name in curves.catalogue.names() if name != "SEP"]
    return time.process_time() - began, sum(map(len, rolled))


def demandlibs():
    import pandas as pd
    from demandlib import bdew

    # ElecSlp turns all warnings into errors, and pandas 3 has some for it. This process ends after one run.
    warnings.simplefilter("ignore")
    warnings.simplefilter = lambda *_: None
    days = dict(holidays.Germany(years=YEAR))
    began = time.process_time()
    old = bdew.ElecSlp(YEAR, holidays=days).get_profiles().drop(columns="h0")  # h0_dyn is the dynamised one
    index = pd.date_range(f"{YEAR}-01-01", periods=35_040, freq="15min")
    new = [profile(index, holidays=days) for profile in (bdew.H25, bdew.G25, bdew.L25, bdew.P25, bdew.S25)]
    return time.process_time() - began, old.size + sum(map(len, new))


def best_of(runs, roll_out):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as pool:
        return min(pool.submit(roll_out).result() for _ in range(runs))


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=3)
    runs = parser.parse_args(arguments).runs
    (our_seconds, our_values), (their_seconds, their_values) = best_of(runs, ours), best_of(runs, demandlibs)
    print(f"slp-adapter  {our_seconds * 1000:8.1f} ms for {our_values:,} values")
    print(f"demandlib    {their_seconds * 1000:8.1f} ms for {their_values:,} values")
    print(f"{their_seconds / our_seconds:.0f} times as fast (target: 20)")


if __name__ == "__main__":
    main()
