"""Mass work beside a running service, and the longest that a registration waits for its answer meanwhile.

The forecast change runs to its end. The other kinds are watched through their check and for `_WATCHED_S` of their
steps, which are all alike; then their rest is dropped.
"""

import queue
import random
import subprocess
import time
from contextlib import contextmanager
from dataclasses import dataclass

from adapter.engine.mass_work import under_way
from adapter.register import FOREVER
from adapter.store import mass_work
from tests.benchmarks.broker import over_the_broker
from tests.benchmarks.figures import Figure, peak_mb
from tests.benchmarks.operator import LARGE_CUSTOMER, MONTH, YEAR, Generated, malo
from tests.support.environment import ROOT
from tests.support.rabbit import Rabbit
from tests.support.registrations import add_points, answered_in, point, registration
from tests.support.service import Service, command

_WATCHED_S = 30
_EVERY_S = 1  # a registration
_MOST_REGISTRATIONS = 3000
_FIRST_INDEX = 1_000_000  # clear of the other steps' registrations


@dataclass
class Watched:
    seconds: float = 0
    longest_wait_s: float = 0
    registrations: int = 0
    mb: float | None = None

    def wait(self, during):
        work, note = f"The longest wait of a registration during {during}", f"of {self.registrations}"
        return Figure(work, self.longest_wait_s, at_most=10, note=note, mb=self.mb)


def write_forecasts(site):
    dice, path = random.Random(4), site.folder / "forecasts.csv"
    first_day = MONTH[0].replace(year=MONTH[0].year + 1, month=1)
    with Generated(site) as operator, operator.read() as snapshot, path.open("w") as file:
        print("malo,valid_from,annual_kwh,specific_work", file=file)
        for number, (_, _, data) in snapshot.register.between(first_day, FOREVER):
            values = f",{dice.randrange(1, 7)}" if data.specific_work else f"{dice.randrange(800, 9000)},"
            print(f"{number},{first_day},{values}", file=file)
    return path


def forecasts(site):
    watched = _watch(site, 0, "change", "file", write_forecasts(site), to_the_end=True)
    work = "The yearly forecast change for all points, with its notices sent"
    yield Figure(work, watched.seconds, at_most=240, grows=True, mb=watched.mb)
    yield watched.wait("the yearly forecast change")


def readings(site):
    dice, path = random.Random(5), site.folder / "readings.csv"
    rows = (f"{malo(number)},2026-01-01,2026-12-31,{dice.randrange(800, 9000)}\n" for number in range(site.points))
    path.write_text("malo,from,to,kwh\n" + "".join(rows))
    yield _watch(site, 1, "import", "readings", path).wait("a year's readings")


def invoices(site):
    yield _watch(site, 2, "settle", "--from", YEAR[0], "--to", "2026-12-31", "--send").wait("a year's invoices")


def failure(site):
    with Generated(site) as operator:
        incumbent = operator.timeline(LARGE_CUSTOMER).supplier_on(MONTH[0])
    yield _watch(site, 3, "switching", "fail", incumbent, "--from", MONTH[1]).wait("the largest supplier's failure")


def _watch(site, number, *arguments, to_the_end=False):
    first = _FIRST_INDEX + number * _MOST_REGISTRATIONS
    waiting = [registration(index, point(index)) for index in range(first, first + site.scaled(_MOST_REGISTRATIONS))]
    watched, slots, errors = Watched(), {}, site.folder / "errors"
    with _serving(site, waiting) as (operator, rabbit, heard), errors.open("w") as log:
        process = subprocess.Popen(command(site.home, *arguments), stdout=subprocess.DEVNULL, stderr=log, cwd=ROOT)
        began, steps_began, is_over = time.monotonic(), None, False
        try:
            while slots or not is_over:
                now = time.monotonic()
                if waiting and not is_over and now >= began + watched.registrations * _EVERY_S:
                    one = waiting.pop()
                    slots[one.number] = now
                    watched.registrations += 1
                    rabbit.put(one.content)
                for arrived, answered in _answers(heard):
                    if answered in slots:
                        watched.longest_wait_s = max(watched.longest_wait_s, arrived - slots.pop(answered))
                assert all(now - slot < 600 for slot in slots.values()), "a registration was never answered"
                if not is_over:
                    has_ended = process.poll() is not None
                    with operator.read() as snapshot:
                        steps_left = bool(under_way(snapshot))
                    steps_began = steps_began or (now if steps_left else None)
                    is_cut_short = not to_the_end and steps_began and now - steps_began > _WATCHED_S
                    is_over = is_cut_short or (has_ended and not steps_left)
                    watched.seconds, watched.mb = now - began, _peak_mb(process) or watched.mb
            assert not process.poll(), errors.read_text()[-2000:]
        finally:
            process.kill()
            process.wait()
    return watched


@contextmanager
def _serving(site, registrations):
    with Rabbit() as rabbit, over_the_broker(site, rabbit), Generated(site) as operator:
        add_points(operator, [one.malo for one in registrations])
        assert operator.cli("tick").status == 0  # declares the queues
        heard = rabbit.listen("outbound")
        with Service(site.home, site.folder / "log") as service:
            service.started()
            yield operator, rabbit, heard
        with operator.write() as work:
            for left in under_way(work):
                mass_work.remove(work.connection, left.number)


def _answers(heard):
    """Those that arrive within a fifth of a second."""
    until = time.monotonic() + 0.2
    while (left_s := until - time.monotonic()) > 0:
        try:
            arrived, _, content = heard.get(timeout=left_s)
        except queue.Empty:
            return
        yield from ((arrived, number) for number in answered_in(content))


def _peak_mb(process):
    try:
        return peak_mb(process.pid)
    except (OSError, IndexError):  # it has just ended
        return None
