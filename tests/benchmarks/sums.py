"""A month's sums from the database, and one explanation.

Target: 1,000,000 points in 3 s and 500 MB. The operator has 300 suppliers in 500 balance groups, the largest
with 40 % of the points, and all methods. In the year every point gets a new forecast and 10 % switch supplier.
"""

import argparse
import multiprocessing
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

from adapter.bootstrap import open_home
from adapter.calendar import midnight
from adapter.profiles.switching_times import NtRule, SwitchingTimes, Window
from adapter.register import FOREVER, PointData, Timeline
from adapter.services import profiles
from adapter.services.explain import explain_sum
from adapter.services.sums import partial_sums
from tests.sums.support import load_family, load_temperatures
from tests.support.operator import Operator

START, END = date(2027, 10, 1), date(2027, 11, 1)
POSTCODES = [str(86800 + number) for number in range(60)]
SHARES = {"H0": 70, "H25": 4, "G0": 8, "G1": 2, "G4": 2, "L0": 2, "B0": 1, "H0+3": 2, "H0+6": 1, "NS0": 6, "SEP": 2}
BATCH = 20_000


def holder(chance):
    group = 0 if chance.random() < 0.4 else chance.randrange(500)
    return {"supplier": f"99{group % 300:011}", "bilanzkreis": f"11XGROUP{group:08}"}


def timeline(chance):
    def some_day():
        return date(2027, 1, 1) + timedelta(chance.randrange(365))

    [profile] = chance.choices(list(SHARES), list(SHARES.values()))
    data = PointData(profile=profile, annual_kwh=Decimal(chance.randrange(800, 9000)), **holder(chance))
    data = replace(data, postcode=chance.choice(POSTCODES))
    if profile == "NS0":
        data = replace(data, specific_work=Decimal(chance.randrange(1000, 6000)) / 1000)
    if profile == "SEP":
        data = replace(data, net_power_kw=Decimal(chance.randrange(3, 12)), generating=True)
    line = Timeline().put(date(2026, 1, 1), FOREVER, data).change(some_day(), annual_kwh=data.annual_kwh + 100)
    return line.change(some_day(), **holder(chance)) if chance.random() < 0.1 else line


def build(folder, points, database_url):
    operator = Operator(folder, "gpke", "2027-09-01 08:00", {"tlp.station": "10857", "database.url": database_url})
    load_family(operator)
    load_temperatures(operator, date(2027, 9, 1), END, "6")
    chance = random.Random(1)
    with operator.write() as work:
        night = (NtRule((Window.parse("21:00-05:00"),)),)
        profiles.save_switching_times(work, SwitchingTimes("ZT2", START, night, frozenset(POSTCODES[:20])))
        for first in range(0, points, BATCH):
            batch = {f"5{number:010}": timeline(chance) for number in range(first, min(first + BATCH, points))}
            work.register.save_many(batch, quietly=True)
    operator.home.close()


def peak_megabytes():
    """Of this process alone: `getrusage` would count what its parent used before it was started."""
    [line] = (line for line in Path("/proc/self/status").read_text().splitlines() if line.startswith("VmHWM"))
    return int(line.split()[1]) / 1024


def measure(folder):
    with open_home(folder, None) as home, home.read() as view:
        began, cpu = time.perf_counter(), time.process_time()
        series = partial_sums(view, START, END).rounded()
        seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
        print(f"  {len(series):,} series in {seconds:.2f} s ({cpu:.2f} s of our CPU), {peak_megabytes():.0f} MB")
        for label, bilanzkreis in (("largest", "11XGROUP00000000"), ("typical", "11XGROUP00000007")):
            began = time.perf_counter()
            explain_sum(view, midnight(START), bilanzkreis)
            print(f"  a quarter-hour of the {label} balance group explained in {time.perf_counter() - began:.2f} s")


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--database-url", help="An empty PostgreSQL database; by default SQLite.")
    parser.add_argument("--home", type=Path, help="Keep the home here, and use it again if it exists.")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.home or Path(scratch) / "home"
        if not folder.exists():
            build(folder, options.points, options.database_url)
        print(f"A month's sums of {options.points:,} points (target for 1,000,000: 3 s, 500 MB)", flush=True)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            pool.submit(measure, folder).result()


if __name__ == "__main__":
    main()
