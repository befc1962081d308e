"""The tables that work out of the box: BDEW's profiles from demandlib's data files, and a flat band.

Only the files are read. Importing demandlib would load pandas.
"""

import csv
from collections import defaultdict
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from adapter.calendar import SLOTS, DayType, Season
from adapter.profiles.tables import NOMINAL_KWH, Period, TypicalDays

BAND = "B0"
PROFILES_1999 = ("H0", "G0", "G1", "G2", "G3", "G4", "G5", "G6", "L0", "L1", "L2")
PROFILES_2025 = ("H25", "G25", "L25", "P25", "S25")
NAMES = (*PROFILES_1999, *PROFILES_2025, BAND)
DYNAMISED = frozenset({"H0", "H25", "P25", "S25"})

# Five weekend columns of demandlib's L1 are copies of L0, up to 44 % off.
WITHHELD = frozenset({"L1"})

_DAY_TYPES_1999 = {"1": DayType.WORKDAY, "6": DayType.SATURDAY, "7": DayType.SUNDAY}
_DAY_TYPES_2025 = {"WT": DayType.WORKDAY, "SA": DayType.SATURDAY, "FT": DayType.SUNDAY}
_HOURS_A_YEAR = 8760


@cache
def table(name: str) -> TypicalDays | None:
    if name == BAND:
        return TypicalDays.every_day([NOMINAL_KWH * 1000 / _HOURS_A_YEAR] * SLOTS)
    if name in PROFILES_2025:
        return _table_2025(name)
    if name in PROFILES_1999 and name not in WITHHELD:
        return _table_1999(name)
    return None


def origin(name: str) -> str:
    return "built in" if name == BAND else "built in (demandlib 0.2.2)"


def _table_1999(name: str) -> TypicalDays:
    """The file has a week for each season, in kW."""
    header, *rows = _rows("selp_series.csv")
    column = header.index(name.lower())
    columns: dict[tuple[Period, DayType], list[float]] = defaultdict(list)
    for row in rows:
        if day_type := _DAY_TYPES_1999.get(row[2]):
            columns[Season(row[1]), day_type].append(float(f"{row[column]}e3"))
    return TypicalDays.of(columns, dynamised=name in DYNAMISED)


def _table_2025(name: str) -> TypicalDays:
    """The file has three columns for each month, in kWh per quarter-hour for 1 GWh."""
    _, day_types, *rows = _rows(f"{name.lower()}.csv")
    watts = 4 * np.array([row[1:] for row in rows], dtype=np.float64)
    columns = {(n // 3 + 1, _DAY_TYPES_2025[label]): watts[:, n] for n, label in enumerate(day_types[1:])}
    return TypicalDays.of(dict(columns.items()), dynamised=name in DYNAMISED)


@cache
def _rows(file_name: str) -> list[list[str]]:
    spec = find_spec("demandlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError("demandlib, which holds the built-in profile tables, is not installed")
    path = Path(spec.origin).parent / "bdew" / "bdew_data" / file_name
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))
