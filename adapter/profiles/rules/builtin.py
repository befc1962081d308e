"""The profiles that work out of the box: BDEW's tables from demandlib's data files, a flat band, and the formulas.

Only demandlib's files are read. Importing demandlib would load pandas.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from adapter.calendar import SLOTS, DayType, Season
from adapter.profiles.rules.base import EEG_BAND_KINDS, Floats
from adapter.profiles.rules.feed_in import EegBand, FeedInBand
from adapter.profiles.rules.formula import Formula
from adapter.profiles.rules.rounding import round_array
from adapter.profiles.rules.solar import DirectSolarReference, SolarReference
from adapter.profiles.rules.tables import NOMINAL_KWH, Period, TypicalDays
from messages.text import _

BAND = "B0"
PROFILES_1999 = ("H0", "G0", "G1", "G2", "G3", "G4", "G5", "G6", "L0", "L1", "L2")
PROFILES_2025 = ("H25", "G25", "L25", "P25", "S25")
NAMES = (*PROFILES_1999, *PROFILES_2025, BAND)
DYNAMISED = frozenset({"H0", "H25", "P25", "S25"})
FORMULAS: dict[str, Formula] = {
    formula.name: formula
    for formula in (FeedInBand(), SolarReference(), DirectSolarReference(), *map(EegBand, EEG_BAND_KINDS))
}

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
    return _("built in") if name == BAND else _("built in (demandlib 0.2.2)")


def _table_1999(name: str) -> TypicalDays:
    profiles, days = _days_1999()
    columns = {key: watts[:, profiles.index(name.lower())] for key, watts in days.items()}
    return TypicalDays.of(columns, dynamised=name in DYNAMISED)


@cache
def _days_1999() -> tuple[list[str], dict[tuple[Period, DayType], Floats]]:
    """The profiles, and each typical day in W as [slot, profile]. The file has a week for each season, in kW."""
    header, *lines = _lines("selp_series.csv")
    days: dict[tuple[Period, DayType], Floats] = {}
    for first in range(0, len(lines), SLOTS):
        season, weekday = lines[first].split(",")[1:3]
        if day_type := _DAY_TYPES_1999.get(weekday):
            days[Season(season), day_type] = round_array(1000 * _numbers(lines[first : first + SLOTS], 3), 3)
    return header.split(",")[3:], days


def _table_2025(name: str) -> TypicalDays:
    """The file has three columns for each month, in kWh per quarter-hour for 1 GWh."""
    __, day_types, *lines = _lines(f"{name.lower()}.csv")
    watts = 4 * _numbers(lines, 1)
    columns: dict[tuple[Period, DayType], Floats] = {
        (n // 3 + 1, _DAY_TYPES_2025[label]): watts[:, n] for n, label in enumerate(day_types.split(",")[1:])
    }
    return TypicalDays.of(columns, dynamised=name in DYNAMISED)


def _numbers(lines: list[str], labels: int) -> Floats:
    """The columns that follow the labels."""
    return np.loadtxt(lines, delimiter=",", usecols=range(labels, lines[0].count(",") + 1))


def _lines(file_name: str) -> list[str]:
    return (_data_folder() / file_name).read_text("utf-8").splitlines()


@cache
def _data_folder() -> Path:
    spec = find_spec("demandlib")
    if spec is None or spec.origin is None:
        raise ModuleNotFoundError(_("demandlib, which holds the built-in profile tables, is not installed"))
    return Path(spec.origin).parent / "bdew" / "bdew_data"
