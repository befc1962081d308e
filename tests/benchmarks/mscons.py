"""Reading a large MSCONS into typed values, beside pydifact's splitting of the same text into segments.

Target: 7 times pydifact's rate, and 100 MB within 500 MB of memory.
"""

import argparse
import random
import resource
import time
import warnings
from datetime import UTC, datetime, timedelta

from pydifact.parser import Parser

from messages.edifact import read_interchange, units
from messages.identifiers import malo_from
from messages.mscons import MeterValues

QUARTER_HOURS = 31 * 96
BYTES_PER_MESSAGE = 70 * QUARTER_HOURS


def load_curves(messages):
    """An interchange with one month for each of so many points, and the sum of its values in Wh."""
    first = datetime(2026, 12, 31, 23, tzinfo=UTC)
    stamps = [f"{first + timedelta(minutes=15 * n):%Y%m%d%H%M}?+00:303" for n in range(QUARTER_HOURS + 1)]
    generator = random.Random(1)
    data = bytearray(b"UNA:+.? 'UNB+UNOC:3+9900000000045:500+9900000000011:500+270201:0500+R1++TL'")
    total_wh = 0
    for number in range(1, messages + 1):
        values = [generator.randrange(500_000) for _ in range(QUARTER_HOURS)]
        total_wh += sum(values)
        data += (
            f"UNH+{number}+MSCONS:D:04B:UN:2.5'BGM+Z48+D{number}+9'DTM+137:202702010500?+00:303'"
            "RFF+Z13:13025'NAD+MS+9900000000045::293'NAD+MR+9900000000011::293'UNS+D'NAD+DP'"
            f"LOC+172+{malo_from(str(5_000_000_000 + number))}'DTM+163:{stamps[0]}'DTM+164:{stamps[-1]}'"
            "LIN+1'PIA+5+1-1?:1.29.0:SRW'"
        ).encode()
        data += "".join(
            f"QTY+220:{wh / 1000:.3f}'DTM+163:{stamps[n]}'DTM+164:{stamps[n + 1]}'" for n, wh in enumerate(values)
        ).encode()
        data += f"UNT+{14 + 3 * QUARTER_HOURS}+{number}'".encode()
    return bytes(data + f"UNZ+{messages}+R1'".encode()), total_wh


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=100)
    data, total_wh = load_curves(max(1, parser.parse_args().megabytes * 10**6 // BYTES_PER_MESSAGE))

    began = time.process_time()
    total_kwh = sum(
        value.quantity
        for unit in units(read_interchange(data))
        for series in MeterValues.read(unit).series
        for value in series.values
    )
    our_rate = len(data) / 1e6 / (time.process_time() - began)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    assert total_kwh * 1000 == total_wh

    sample = load_curves(10)[0].decode("latin-1")  # pydifact holds every token, so it gets 2 MB
    warnings.simplefilter("ignore")
    began = time.process_time()
    assert sum(1 for _ in Parser().parse(sample)) > 30 * QUARTER_HOURS
    peer_rate = len(sample) / 1e6 / (time.process_time() - began)

    print(f"{len(data) / 1e6:.0f} MB into typed values: {our_rate:.1f} MB/s, peak {peak_mb:.0f} MB (target 500)")
    print(f"pydifact into segments: {peer_rate:.2f} MB/s; ratio {our_rate / peer_rate:.1f} (target 7)")


if __name__ == "__main__":
    main()
