"""Fuzz the table and weather readers: `python -m tests.fuzz.tables SCRATCH_DIR -max_total_time=600`.

Whatever the bytes, each reader returns values or raises `Refused`. Workbooks have a harness of their own.
"""

import sys
from contextlib import suppress
from datetime import date

import atheris

from tests.support.environment import FIXTURES

with atheris.instrument_imports(include=["adapter.tables"]):
    from adapter.errors import Refused
    from adapter.imports.columns import PARTNER_COLUMNS, POINT_COLUMNS
    from adapter.profiles.files.profiles import ProfileHints, read_profiles
    from adapter.profiles.files.switching_times import read_switching_times
    from adapter.profiles.files.weather import StationChoice, read_weather
    from adapter.tables import ReadOptions, read_series, read_table

DECIDED = ReadOptions(decimal="comma", date_order="dmy", labels="end", clock_change="adjust", start=date(2027, 1, 1))
READERS = (
    lambda data, options: list(read_table("f", data, POINT_COLUMNS, options)),
    lambda data, options: list(read_table("f", data, PARTNER_COLUMNS, options)),
    lambda data, options: read_series("f", data, options=options).quarter_hours("kW"),
    lambda data, options: read_profiles("f", data, ProfileHints("X", year=2027), options),
    lambda data, options: [
        one.hours_by_day() for one in read_weather("f", data, StationChoice(default="1"), options).stations
    ],
    lambda data, options: read_switching_times("f", data, date(2027, 1, 1), {}, options),
)


def read(data):
    for reader in READERS:
        with suppress(Refused):
            reader(data, DECIDED if len(data) % 3 == 0 else ReadOptions())


def main():
    atheris.Setup([*sys.argv, "-max_len=1500", "-timeout=60", str(FIXTURES / "tables")], read)
    atheris.Fuzz()


if __name__ == "__main__":
    main()
