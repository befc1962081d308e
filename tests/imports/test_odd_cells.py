"""Whatever a cell holds, an import gives a receipt or a refusal."""

import csv
import io
import os
import random

import pytest

from adapter.engine.importing import ImportOptions, Upload
from adapter.errors import Refused
from adapter.imports import run_import
from tests.support.environment import FIXTURES

ROUNDS = int(os.environ.get("SLP_TEST_ROUNDS", "25"))
ODD = [
    *("", " ", "-", "0", "-0", "1", "17,5", "²", "٣", "1e999", "1e-999", "9" * 14, "9" * 5000, "NaN", "0.0005", "\0"),
    *("1900-01-01", "0001-01-01", "9999-12-31", "9999-12-30", "9999-12-31T24:00", "9999-12-31T23:00-12:00", "2958465"),
    *("1900-01-01T00:00+14:00", "2199-12-31 23:00", "2026-03-29 02:30", "2026-10-25 02:00", "2026-10-25T00:00+05:45"),
    *("24:00", "25:61", "00:00-00:00", "23:59:59.9", "12:00-", "1.1.2027 - 2.1.2027", "00:00 - 2027-01-01", "1-2-3"),
    *(
        "H0+3",
        "SEP",
        "B0",
        "RLM",
        "alle",
        "Summe",
        "Winter",
        "Mai",
        "LOW",
        "K",
        "[kWh]",
        "date",
        "time",
        "kw",
        "=1",
        '"',
    ),
]


@pytest.mark.parametrize(
    ("what", "file"),
    [
        ("points", "points"),
        ("partners", "partners"),
        ("profile", "street-lighting"),
        ("profile", "curve-family"),
        ("series", "grid-series"),
        ("temperatures", "temperatures-hourly"),
        ("temperatures", "temperatures-daily"),
        ("switching-times", "switching-times"),
    ],
)
def test_odd_cells_are_taken_or_refused(operator, what, file):
    generator, refused = random.Random(file), 0
    options = ImportOptions(name="X", role="losses", station="1")
    for _ in range(ROUNDS):
        rows = list(csv.reader(io.StringIO((FIXTURES / f"tables/{file}.csv").read_text("utf-8"))))
        for _ in range(generator.choice([1, 1, 2])):
            row = generator.choice([*rows[:3], rows[1], rows[-1]])
            row[generator.randrange(len(row))] = generator.choice(ODD)
        csv.writer(text := io.StringIO()).writerows(rows)
        try:
            receipts = run_import(
                operator.home, what, [Upload("odd.csv", text.getvalue().encode())], options, dry_run=True
            )
            assert all(receipt.count and receipt.lines() for receipt in receipts)
        except Refused as refusal:
            assert refusal.reason.startswith("odd.csv") and max(map(len, str(refusal).splitlines())) < 1_000
            refused += 1
    assert refused
