"""From a registration's publication to its business answer's arrival, through RabbitMQ and a running service.

Registrations are published on a fixed timetable and timed from their slot in it, so a stall counts in full. The
publisher, the broker and the database run on the same machine as the service.
"""

import queue
import re
import statistics
import time
from contextlib import contextmanager
from datetime import date

from adapter.engine.sweep import sweep
from adapter.reporting.use_cases import schedule_versions, send_schedules
from adapter.settings import FILE_NAME
from tests.benchmarks.figures import Figure, peak_mb, stopwatch
from tests.benchmarks.operator import MONTH, Generated
from tests.support.rabbit import Rabbit, url
from tests.support.registrations import add_points, answered_in, point, registration
from tests.support.service import Service

_RATE = 100
_WARM_UP = 20
_SCHEDULED = date(2027, 2, 1), MONTH[1]  # the registrations change all these days


def latency(site):
    registrations = [registration(index, point(index)) for index in range(_WARM_UP + 1 + site.scaled(20 * _RATE))]
    with Generated(site) as operator:
        add_points(operator, [one.malo for one in registrations])
        operator.tick()
        with operator.write() as work:
            send_schedules(work, *_SCHEDULED)
        operator.tick()
    with Rabbit() as rabbit, over_the_broker(site, rabbit):
        with Generated(site) as operator:
            assert operator.cli("tick").status == 0  # declares the queues
        heard = rabbit.listen("outbound")
        with Service(site.home, site.folder / "log") as service:
            service.started()
            _play(rabbit, heard, registrations[:_WARM_UP])
            seconds = _play(rabbit, heard, registrations[_WARM_UP:])
            mb = peak_mb(service.process.pid)
            service.stop()
    p99 = statistics.quantiles(seconds, n=100, method="inclusive")[98]
    work = f"Registration to answer at {_RATE} a second over the broker, 99th percentile"
    yield Figure(work, p99, at_most=1, note=f"median {statistics.median(seconds):.2f} s", mb=mb)
    with Generated(site) as operator:
        before = _versions(operator)
        with stopwatch() as watch:
            sweep(operator.home)
        assert _versions(operator) - before == (_SCHEDULED[1] - _SCHEDULED[0]).days
        operator.tick()
    yield Figure("The collected versions of 59 days' schedules that follow, committed", watch.seconds, mb=None)


def _versions(operator):
    with operator.read() as snapshot:
        return len(schedule_versions(snapshot, *_SCHEDULED))


@contextmanager
def over_the_broker(site, rabbit):
    file = site.home / FILE_NAME
    before = file.read_text()
    others = re.sub(r"(?ms)^\[(broker|transport)\].*?(?=^\[|\Z)", "", before)
    file.write_text(f'{others}\n[transport]\ndefault = "broker"\n[broker]\nurl = "{url()}"\nprefix = "{rabbit.prefix}"')
    try:
        yield
    finally:
        file.write_text(before)


def _play(rabbit, heard, registrations):
    start, slots = time.monotonic(), {}
    for position, one in enumerate(registrations):
        slots[one.number] = start + position / _RATE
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
