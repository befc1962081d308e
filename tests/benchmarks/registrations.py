"""From one large interchange of registrations to committed answers, on SQLite.

Target: 500 registrations a second. Each is read, validated, acknowledged and decided; the time ends when
all that follows from it is in the outbox.
"""

import argparse
import tempfile
import time
from datetime import date
from decimal import Decimal
from pathlib import Path

from adapter.register import FOREVER, PointData, Timeline
from adapter.services import intake
from adapter.services.relay import relay
from adapter.services.sweep import sweep
from adapter.store.processes import Cases
from adapter.store.revisions import Cause
from messages.edifact import write_interchange
from messages.identifiers import malo_from
from messages.utilmd import Address, Package, PersonName, Registration
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, NB, Operator

START = date(2027, 2, 1)


def load_points(operator, malos, supplier, bilanzkreis):
    def timeline(malo):
        data = PointData(supplier, bilanzkreis, "H0", Decimal(3500), melo=f"DE00011186899{malo:0>20}")
        return Timeline().put(date(2026, 1, 1), FOREVER, data)

    with operator.write() as work:
        work.register.save_many({malo: timeline(malo) for malo in malos}, quietly=True)


def registrations(operator, malos):
    customer = {
        "customer": PersonName("Müller", "Jürgen"),
        "postal_address": Address("Mühlenstraße", "12a", "86899", "Talgrund"),
        "household": True,
    }
    items = [Registration(f"V{malo}", malo, START, (Package.of(AUENSTROM_BK),), **customer) for malo in malos]
    return write_interchange(AUENSTROM, NB, operator.home.given_now, "R1", items)


def measure(label, operator, count, state, data=None):
    began, cpu = time.perf_counter(), time.process_time()
    if data:
        with operator.home.write(Cause("system", "benchmark")) as work:
            intake.store(work, "registrations.txt", data, "command")
    sweep(operator.home, chores=False)
    seconds, cpu = time.perf_counter() - began, time.process_time() - cpu
    with operator.read() as view:
        assert Cases(view.connection).counts()["supply-start", state] == count
    print(f"{label}: {count / seconds:,.0f} a second ({seconds:.1f} s, {cpu:.1f} s of CPU)")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--registrations", type=int, default=20_000)
    count = parser.parse_args().registrations
    malos = [malo_from(str(5_000_000_000 + number)) for number in range(count)]
    print(f"{count:,} registrations in one interchange (target: 500 a second)")
    for holder, bilanzkreis in ((BERGLICHT, BERGLICHT_BK), (None, None)):
        with tempfile.TemporaryDirectory() as folder:
            operator = Operator(Path(folder), "gpke", "2027-01-11 09:00", {})
            load_points(operator, malos, holder, bilanzkreis)
            operator.tick()
            data = registrations(operator, malos)
            if holder:
                measure("held points, to APERAK, 55036 and 55010", operator, count, "asked", data)
                relay(operator.home)
                operator.at("2027-01-12 09:00")
                measure("then silence, to 55002, 55037 and two 55126", operator, count, "accepted")
            else:
                measure("vacant points, to APERAK, 55002 and 55126", operator, count, "accepted", data)
            operator.home.close()


if __name__ == "__main__":
    main()
