"""Reading and validating EDIFACT, beside pydifact and makotest."""

import random
import warnings
from datetime import UTC, datetime, timedelta

import makotest
from pydifact.parser import Parser

from messages.edifact import read_interchange, units
from messages.identifiers import malo_from
from messages.mscons import MeterValues
from messages.rules import validate
from tests.benchmarks.figures import Figure, peak_mb, stopwatch
from tests.messages.samples import registrations

_QUARTER_HOURS = 31 * 96
_BYTES_PER_MESSAGE = 70 * _QUARTER_HOURS


def utilmd(site):
    """Each side's time includes the loading of its rules."""
    count = site.scaled(2000)
    data, tenfold = registrations(count), registrations(10 * count)
    with stopwatch() as reading:
        assert sum(1 for unit in units(read_interchange(data)) if unit.segments) == count
    validating, validating_tenfold, mb = _validate(data, count), _validate(tenfold, 10 * count), peak_mb()
    with stopwatch() as pydifact:
        assert _tags_by_pydifact(data).count("IDE") == count
    with stopwatch() as peer:
        findings = makotest.validate_edifact(data, "2027-01-11").findings
    assert len(findings) == 3 * count  # it has three false findings on each name and address

    def beside(work, seconds, peer_seconds, at_least):
        note = f"{count / seconds:,.0f} against {count / peer_seconds:,.0f} a second"
        return Figure(work, peer_seconds / seconds, "×", at_least=at_least, note=note, mb=None)

    yield beside(f"Read {count:,} UTILMD Vorgänge, against pydifact's rate", reading.seconds, pydifact.seconds, 5)
    yield beside("Read and validate them, against makotest's rate", validating, peer.seconds, 3)
    yield Figure("Ten times the Vorgänge: read and validate", validating_tenfold / validating, "×", at_most=12, mb=mb)


def mscons(site):
    data, total_wh = _load_curves(site.scaled(100 * 10**6 // _BYTES_PER_MESSAGE + 1))
    with stopwatch() as ours:
        all_series = (series for unit in units(read_interchange(data)) for series in MeterValues.read(unit).series)
        total_kwh = sum(value.quantity for series in all_series for value in series.values)
    assert total_kwh * 1000 == total_wh
    mb = peak_mb()
    sample, _ = _load_curves(site.scaled(10))  # pydifact holds every token, so it gets 2 MB
    with stopwatch() as pydifact:
        assert _tags_by_pydifact(sample).count("QTY") == site.scaled(10) * _QUARTER_HOURS
    rate, peer_rate = len(data) / 1e6 / ours.seconds, len(sample) / 1e6 / pydifact.seconds
    work = f"Read a {len(data) / 1e6:.0f} MB MSCONS into typed values, against pydifact's rate"
    note = f"{rate:.1f} against {peer_rate:.2f} MB a second"
    yield Figure(work, rate / peer_rate, "×", at_least=7, most_mb=500, note=note, mb=mb)


def _validate(data, count):
    with stopwatch() as watch:
        report = validate(data)
    assert (report.units, report.refused_units) == (count, 0)
    return watch.seconds


def _tags_by_pydifact(data):
    with warnings.catch_warnings(action="ignore"):
        return [segment.tag for segment in Parser().parse(data.decode("latin-1"))]


def _load_curves(messages):
    """An interchange with one month for each of so many points, and the sum of its values in Wh."""
    first = datetime(2026, 12, 31, 23, tzinfo=UTC)
    stamps = [f"{first + timedelta(minutes=15 * n):%Y%m%d%H%M}?+00:303" for n in range(_QUARTER_HOURS + 1)]
    generator = random.Random(1)
    data = bytearray(b"UNA:+.? 'UNB+UNOC:3+9900000000045:500+9900000000011:500+270201:0500+R1++TL'")
    total_wh = 0
    for number in range(1, messages + 1):
        values = [generator.randrange(500_000) for _ in range(_QUARTER_HOURS)]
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
        data += f"UNT+{14 + 3 * _QUARTER_HOURS}+{number}'".encode()
    return bytes(data + f"UNZ+{messages}+R1'".encode()), total_wh
