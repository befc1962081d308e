"""Reading, validating and writing UTILMD, beside pydifact and makotest.

Targets: reading at 5 times pydifact's rate; reading and validating at 3 times makotest's at 2,000
transactions; ten times the transactions in at most 12 times the time. Each measure runs in a fresh process,
so that it loads the rules itself and finds no cache warm.
"""

import argparse
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import makotest
from pydifact.parser import Parser

from messages.edifact import read_interchange, units
from messages.edifact.writer import write_segments
from messages.rules import validate
from tests.wire.samples import registrations


def read(data):
    return sum(1 for unit in units(read_interchange(data)) if unit.segments)


def read_by_pydifact(data):
    warnings.simplefilter("ignore")
    return sum(1 for segment in Parser().parse(data.decode("latin-1")) if segment.tag == "IDE")


def read_and_validate(data):
    report = validate(data)
    return report.units - report.refused_units


def validate_by_makotest(data):
    """It has three false findings on the name and address in each of these transactions."""
    return len(makotest.validate_edifact(data, "2027-01-11").findings) // 3


def read_and_write(data):
    return sum(1 for unit in units(read_interchange(data)) if write_segments(unit.segments))


def timed(work, count):
    data = registrations(count)
    began = time.process_time()
    assert work(data) == count
    return time.process_time() - began


def measure(work, count):
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        seconds = pool.submit(timed, work, count).result()
    print(f"{work.__name__:<22}{count:>8,} transactions {seconds:>8.3f} s {count / seconds:>10,.0f} a second")
    return seconds


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--transactions", type=int, default=2000)
    count = parser.parse_args().transactions
    reading = measure(read_by_pydifact, count) / measure(read, count)
    peer, ours = measure(validate_by_makotest, count), measure(read_and_validate, count)
    growth = measure(read_and_validate, 10 * count) / ours
    measure(read_and_write, count)
    print(f"reading: {reading:.1f} times pydifact's rate (target 5)")
    print(f"reading and validating: {peer / ours:.1f} times makotest's rate (target 3)")
    print(f"ten times the transactions: {growth:.1f} times the time (target at most 12)")


if __name__ == "__main__":
    main()
