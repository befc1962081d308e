"""The story of the MaBiS samples: October 2026, one supplier, and the Zählpunkte of a previous system."""

from datetime import date

from messages.edifact import read_interchange, units
from messages.mabis import SumSeries
from tests.support.environment import FIXTURES
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM

OCTOBER = date(2026, 10, 1)
BILANZKREIS = "11XLIEFERANT--A4"
OURS = {"supplier": AUENSTROM, "bilanzkreis": BILANZKREIS}
BK_POINT, LF_POINT = "DE00011100000BKSZR0000000000SLS01", "DE00011100000LFSZR0000000000SLS01"
SENDING = "2026-11-10 09:00"  # the samples' version, 08:00 UTC


def adopt_sample_zaehlpunkte(operator):
    series = ("--bilanzkreis", BILANZKREIS, "--type", "SLS", "--from", "2026-10")
    assert operator.cli("mabis", "adopt", BK_POINT, *series).status == 0
    assert operator.cli("mabis", "adopt", LF_POINT, *series, "--supplier", AUENSTROM).status == 0


def sample(name, *replacements):
    """A sample file with other segments, and its count of them put right."""
    data = (FIXTURES / "mabis" / f"{name}.edi").read_text("latin-1").strip()
    for old, new in replacements:
        assert old in data
        data = data.replace(old, new)
    head, unh, rest = data.partition("UNH")
    body, _, tail = rest.partition("UNT+")
    count = body.count("'") + 1
    return f"{head}{unh}{body}UNT+{count}{tail[tail.index('+') :]}".encode("latin-1")


def queued(operator):
    """Like `operator.sent_units()`, but a whole month of values is spared makotest, which takes seconds for it."""
    found = []
    for row, content in operator.sent():
        if row.kind == "edifact" and not row.subject.startswith(("APERAK", "CONTRL")):
            if row.subject not in ("MSCONS 13003", "MSCONS 13010"):
                assert_passes_makotest(content)
            found += units(read_interchange(content))
    return found


def of(found, pruefidentifikator):
    return [unit for unit in found if unit.pruefidentifikator == pruefidentifikator]


def sum_series(found):
    """(recipient, series) in the order of sending."""
    return [(unit.header.recipient, SumSeries.read(unit)) for unit in of(found, "13003")]


def listed(operator, *options):
    return operator.cli("mabis", "list", "--month", "2026-10", "--format", "csv", *options).rows


def refusals(operator):
    """The error codes of the APERAKs queued since the last look."""
    receipts = of(operator.sent_units(receipts=True), "APERAK")
    return [error.get(1) for unit in receipts for error in unit.segments.find_all("ERC")]
