"""From a registration's publication to its business answer's arrival, through RabbitMQ and a running service.

Registrations are published on a fixed timetable and timed from their slot in it, so a stall counts in full. The
generator, the broker and the database run on the same machine as the service.
"""

import argparse
import queue
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from tests.support.databases import scratch_postgresql
from tests.support.operator import Operator
from tests.support.rabbit import Rabbit, url
from tests.support.registrations import NOW, add_points, answered_in, point, registration
from tests.support.service import Service

TARGET_P99_S = 1.0
_WARM_UP = 20


def latencies_s(database, rate, seconds):
    registrations = [registration(index, point(index)) for index in range(_WARM_UP + rate * seconds)]
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        rabbit = stack.enter_context(Rabbit())
        keys = {"broker.url": url(), "broker.prefix": rabbit.prefix, "transport.default": "broker"}
        keys["market.watch_receipts"] = True
        if database == "PostgreSQL":
            keys["database.url"] = stack.enter_context(scratch_postgresql())
        operator = Operator(folder / "home", "gpke", NOW, keys)
        add_points(operator, [one.malo for one in registrations])
        assert operator.cli("tick").status == 0  # declares the queues
        operator.home.close()
        heard = rabbit.listen("outbound")
        stack.enter_context(Service(operator.folder, folder / "log")).started()
        _play(rabbit, heard, registrations[:_WARM_UP], rate)
        return _play(rabbit, heard, registrations[_WARM_UP:], rate)


def _play(rabbit, heard, registrations, rate):
    start, slots = time.monotonic(), {}
    for position, one in enumerate(registrations):
        slots[one.number] = start + position / rate
        time.sleep(max(0, slots[one.number] - time.monotonic()))
        rabbit.put(one.content)
    latencies = []
    while slots:
        try:
            arrived, _, content = heard.get(timeout=120)
        except queue.Empty:
            raise AssertionError(f"{len(slots)} registrations were never answered") from None
        latencies += [arrived - slots.pop(number) for number in answered_in(content)]
    return latencies


def main(arguments=()):
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--rate", type=int, default=100, help="interchanges a second")
    parser.add_argument("--seconds", type=int, default=30)
    parser.add_argument("--database", choices=("SQLite", "PostgreSQL"), action="append")
    options = parser.parse_args(arguments)
    print(f"Registration to answer at {options.rate}/s for {options.seconds} s (target: p99 under {TARGET_P99_S} s)")
    for database in options.database or ("SQLite", "PostgreSQL"):
        measured = latencies_s(database, options.rate, options.seconds)
        p99 = statistics.quantiles(measured, n=100, method="inclusive")[98]
        print(
            f"  {database:<10}  median {statistics.median(measured):.3f} s  p99 {p99:.3f} s  max {max(measured):.3f} s"
        )


if __name__ == "__main__":
    main(None)
