"""A month's schedules, from the register to files, and one changed point to its new versions.

    python -m tests.benchmarks.schedules [--points 100000] [--groups 100] [--format ess]

Targets: 10 s for 100,000 points in 100 Bilanzkreise. With 1,000,000 points in 500: 20 s, and 1 s for the change.
The peer writes the same documents with one lxml `SubElement` call for each element.
"""

import argparse
import random
import tempfile
import time
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from pathlib import Path

from lxml import etree

from adapter.register import FOREVER, PointData, Timeline
from adapter.services.relay import relay
from adapter.services.schedules import schedule_versions
from adapter.services.sweep import sweep
from messages.identifiers import eic_from, malo_from, mp_id_from
from messages.schedule import read_schedule, write_schedule
from tests.support.operator import Operator

MONTH = date(2027, 1, 1), date(2027, 2, 1)
PROFILES = {"H0": 75, "G0": 10, "G1": 4, "G2": 2, "G3": 2, "G4": 3, "L0": 3, "B0": 1}
BATCH = 20_000


def malo(number):
    return malo_from(str(5_000_000_000 + number))


def load_register(operator, points, groups):
    """One point in a hundred changes its supplier during the month."""
    chance = random.Random(1)
    parties = [
        {"supplier": mp_id_from(f"9901{number % 300:08d}"), "bilanzkreis": bilanzkreis}
        for number, bilanzkreis in enumerate(bilanzkreise(groups))
    ]
    for first in range(0, points, BATCH):
        timelines = {}
        for number in range(first, min(first + BATCH, points)):
            (profile,) = chance.choices(list(PROFILES), list(PROFILES.values()))
            data = PointData(profile=profile, annual_kwh=Decimal(chance.randint(1500, 9000)), **chance.choice(parties))
            timeline = Timeline().put(date(2026, chance.randint(1, 12), 1), FOREVER, data)
            if number % 100 == 99:
                timeline = timeline.change(date(2027, 1, chance.randint(1, 31)), **chance.choice(parties))
            timelines[malo(number)] = timeline
        with operator.write() as work:
            work.register.save_many(timelines, quietly=True)


def bilanzkreise(count):
    """Some stems have no check character, and are passed over."""
    found = []
    for number in range(2 * count + 40):
        try:
            found.append(eic_from(f"11XGROUP{number:07d}"))
        except ValueError:
            continue
    return found[:count]


def write_plainly(schedule):
    root = etree.Element("ScheduleMessage")
    for series in schedule.series:
        period = etree.SubElement(etree.SubElement(root, "ScheduleTimeSeries"), "Period")
        for position, power_kw in enumerate(series.power_kw, 1):
            point = etree.SubElement(period, "Interval")
            etree.SubElement(point, "Pos", v=str(position))
            etree.SubElement(point, "Qty", v=f"{power_kw / 1000:.3f}")
    return etree.tostring(root)


@contextmanager
def timed(label):
    started = time.perf_counter()
    yield
    print(f"{label:<58}{time.perf_counter() - started:7.2f} s")


def expect_versions(operator, number):
    with operator.read() as view:
        assert [version.version for version in schedule_versions(view, *MONTH, latest=True)] == [number] * 31


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--points", type=int, default=100_000)
    parser.add_argument("--groups", type=int, default=100)
    parser.add_argument("--format", choices=("ess", "cim"), default="ess")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as folder:
        operator = Operator(Path(folder), "monthly", "2026-12-23 12:00", {"schedule.format": options.format})
        load_register(operator, options.points, options.groups)
        operator.tick()
        print(f"{options.points:,} points in {options.groups} Bilanzkreise, {options.format}, SQLite")

        with timed("31 schedules, from the register to files"):
            operator.tick("2026-12-24 08:00")
        expect_versions(operator, 1)

        with timed("one changed point to 31 new versions in the outbox"):
            with operator.write() as work:
                timeline = work.register.timeline(malo(0)).change(MONTH[0], annual_kwh=Decimal(90_000))
                work.register.save(malo(0), timeline)
            sweep(operator.home)
        with timed("  and on to files"):
            relay(operator.home)
        expect_versions(operator, 2)

        schedule = read_schedule(min((operator.folder / "outbox/tso").iterdir()).read_bytes())
        with timed(f"XML alone, 31 times {len(schedule.series)} series"):
            for _ in range(31):
                write_schedule(schedule, options.format)
        with timed("  peer: lxml SubElement, values only"):
            for _ in range(31):
                write_plainly(schedule)
        operator.home.close()


if __name__ == "__main__":
    main()
