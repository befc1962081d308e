"""Fuzz the MSCONS and REMADV readers: `python -m tests.fuzz.mscons SCRATCH_DIR -max_total_time=600`.

Whatever the bytes, a reader returns typed values or raises a fault with a code for the sender, and placing a
curve on the quarter-hours loses no energy.
"""

import sys
from contextlib import suppress

import atheris

from tests.support.environment import FIXTURES

with atheris.instrument_imports(include=["messages"]):
    from messages.edifact import ContentFault, SyntaxFault, read_interchange, units
    from messages.invoic import Remittance
    from messages.mscons import BalancedQuantity, Cancellation, MeterValues


def read(data):
    try:
        interchange = read_interchange(data, strict=False)
    except SyntaxFault:
        return
    for unit in units(interchange):
        for reader in (Cancellation, BalancedQuantity, Remittance):
            with suppress(ContentFault):
                reader.read(unit)
        with suppress(ContentFault):
            for series in MeterValues.read(unit).series:
                assert all(value.quantity.is_finite() for value in series.values)
                placed = series.quarter_hours()
                assert len({value.start for value in placed}) == len(series.values)
                assert [value.quantity for value in placed] == [value.quantity for value in series.values]


def main():
    atheris.Setup([*sys.argv, "-max_len=2500", str(FIXTURES / "mscons"), str(FIXTURES / "invoic")], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
