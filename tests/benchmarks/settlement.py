"""Settling a year, with a tenth of the points switching and each month's schedules sent from other master data.

Target: 1,000,000 points in under 60 s and 2 GB, not counting the writing of invoices, whose rate is reported too.
Each measurement runs in a process of its own, so that its peak memory is its own.
"""

import argparse
import multiprocessing
import random
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import count, islice, pairwise, product
from pathlib import Path

import numpy as np

from adapter.bootstrap import open_home
from adapter.calendar import DAY, month_start
from adapter.register import FOREVER, Customer, Partner, PointData, Role, Timeline
from adapter.services.importing import Upload
from adapter.services.imports import run_import
from adapter.services.schedules import send_schedules
from adapter.services.settlement import calculate
from adapter.services.settlement.billing import bill
from adapter.settlement.measured import Form, Measured, Quality
from adapter.settlement.spans import Spans
from adapter.store import readings
from adapter.store.revisions import Cause
from messages.identifiers import InvalidIdentifier, eic_from, malo_from, mp_id_from
from tests.support.operator import Operator, when

START, END = date(2027, 1, 1), date(2028, 1, 1)
SETTLED_AT = when("2028-03-01 09:00")
PROFILES = ["H0"] * 15 + ["G0", "G1", "G4", "L0", "H0+6"]
INVOICED_POINTS = 10_000
BATCH = 20_000


def malo(number):
    return malo_from(str(5_000_000_000 + number))


def suppliers():
    for number in count():
        with suppress(InvalidIdentifier):  # one EIC in 37 has no check character
            yield mp_id_from(f"9901{number:08}"), eic_from(f"11XLIEFER{number:05}A")


def build(folder, points):
    generator, parties = random.Random(1), list(islice(suppliers(), 50))
    operator = Operator(folder, "monthly", "2026-12-01 09:00", {"settlement.scope": "point"})
    with operator.write() as work:
        for mp_id, _ in parties:
            work.partners.save(Partner(mp_id, "Strom AG", Role.LF, street="Weg", postcode="86899", city="Talgrund"))
        for first in range(0, points, BATCH):
            timelines = {}
            for number in range(first, min(first + BATCH, points)):
                forecast = Decimal(generator.randrange(800, 9000))
                data = PointData(*generator.choice(parties), generator.choice(PROFILES), forecast, postcode="86899")
                timelines[malo(number)] = Timeline().put(date(2026, 1, 1), FOREVER, data)
            work.register.save_many(timelines, quietly=True)
        place = Customer(street="Birkenhof", city="Talgrund")
        work.customers.save_many({malo(number): place for number in range(min(points, INVOICED_POINTS))})

    for month in (month_start(START, offset) for offset in range(12)):
        with operator.at(f"{month_start(month, -1).replace(day=24)} 08:00").write() as work:
            switched = work.register.timelines([malo(n) for n in generator.sample(range(points), points // 120)])
            for point, timeline in switched.items():
                supplier, bilanzkreis = generator.choice(parties)
                day = month.replace(day=generator.randrange(1, 29))
                switched[point] = timeline.change(day, supplier=supplier, bilanzkreis=bilanzkreis)
            work.register.save_many(switched, quietly=True)
            send_schedules(work, month, month_start(month, 1))

    def measured(number):
        """A fifth of the points are read in autumn, so that their readings straddle the year's edges."""
        edges = (START, END) if number % 5 else (date(2026, 10, 12), date(2027, 10, 12), date(2028, 2, 11))
        energy_wh = generator.randrange(800, 9000) * 1000
        return [Measured(*period, energy_wh, None, Quality.TRUE, Form.ENERGY) for period in pairwise(edges)]

    # The import is timed on some of the points. The others' periods are stored directly, which saves minutes.
    imported = min(points, BATCH)
    with operator.at(SETTLED_AT).write() as work:
        revision = work.new_revision()
        for first in range(imported, points, BATCH):
            periods = {malo(number): measured(number) for number in range(first, min(first + BATCH, points))}
            readings.replace_periods(work.connection, revision, periods)
    rows = ["malo,from,to,kwh"]
    rows += (f"{malo(n)},{one.start},{one.end - DAY},{one.wh // 1000}" for n in range(imported) for one in measured(n))
    home = operator.home
    run_import(home, "prices", [Upload("prices.csv", b"from,to,ct_per_kwh\n2027-01-01,2027-12-31,8.4321\n")])
    began = time.process_time()
    run_import(home, "readings", [Upload("readings.csv", "\n".join(rows).encode())])
    return f"import of {len(rows) - 1:,} readings with their proposals: {time.process_time() - began:.1f} s"


def peak_mb():
    status = Path("/proc/self/status").read_text()  # unlike ru_maxrss, this is not inherited from the parent
    return int(status.partition("VmHWM:")[2].split()[0]) // 1024


def set_scope(home, scope):
    rules = home.settings.settlement.model_copy(update={"scope": scope})
    home.settings = home.settings.model_copy(update={"settlement": rules})


def some_points(points):
    malos = np.array([int(malo(number)) for number in range(min(points, INVOICED_POINTS))])
    return Spans(malos, np.full(len(malos), START.toordinal()), np.full(len(malos), END.toordinal()))


def settle_year(folder, points, scope):
    with open_home(folder, SETTLED_AT) as home:
        set_scope(home, scope)
        began, began_cpu = time.perf_counter(), time.process_time()
        with home.read() as view:
            settlement = calculate(view, START, END)
            totals = settlement.totals()
        took = f"{time.perf_counter() - began:.1f} s ({time.process_time() - began_cpu:.1f} s CPU)"
    assert len(settlement.books.malos) == points and not len(settlement.unread) and settlement.priced.all()
    balanced = sum(total.balanced_kwh for total in totals)
    return (
        f"a year by {scope}, {points:,} points, {len(settlement.lines):,} lines, {balanced / 10**6:.1f} GWh: "
        f"{took}, peak {peak_mb()} MB (target at 1,000,000: 60 s, 2,048 MB)"
    )


def write_invoices(folder, points, scope):
    """Rolled back, so that the same points can be billed in the other scope."""
    asked = some_points(points)
    with open_home(folder, SETTLED_AT) as home, suppress(InterruptedError):
        set_scope(home, scope)
        with home.write(Cause("command", "benchmark")) as work:
            settlement = calculate(work, START, END, asked=asked)
            began = time.process_time()
            outcome = bill(work, settlement)
            seconds = time.process_time() - began
            raise InterruptedError
    assert outcome.issued and not outcome.held
    return (
        f"writing {outcome.issued:,} invoices by {scope} with their statements, for {len(asked):,} points: "
        f"{outcome.issued / seconds:,.0f} invoices or {len(asked) / seconds:,.0f} points a second of CPU"
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1_000_000)
    points = parser.parse_args().points
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "home"
        for step, *arguments in ((build,), *product((settle_year, write_invoices), ("point", "group"))):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
                print(process.submit(step, folder, points, *arguments).result(), flush=True)


if __name__ == "__main__":
    main()
