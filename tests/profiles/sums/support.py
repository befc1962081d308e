"""Small inputs whose results can be worked out by hand."""

from datetime import date, datetime, time
from decimal import Decimal
from functools import cache

import numpy as np
import pytest

from adapter.calendar import DAY, Grid, at, days, midnight
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules import builtin
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.tables import TypicalDays
from adapter.profiles.rules.temperatures import Temperatures, TemperatureSource
from adapter.profiles.sums import partial_sums
from messages.identifiers import malo_from
from tests.support.environment import shared

FEB_1, MARCH_1 = date(2027, 2, 1), date(2027, 3, 1)
FEBRUARY = Grid(FEB_1, MARCH_1)


def malo(number):
    return malo_from(f"5{number:09}")


def position(grid, day, clock):
    return grid.position(at(day, time.fromisoformat(clock)))


def flat_family():
    """Each curve is level and holds its TMZ at a reference of 18 °C, so P = a × (18 − T) / 24."""
    return CurveFamily.of({degree: [(18 - degree) / 24] * 96 for degree in range(-12, 19)})


@cache
def bdew_table(name):
    """From BDEW's workbooks, read without the product's importer."""
    from python_calamine import CalamineWorkbook

    if name.endswith("25"):
        book = CalamineWorkbook.from_path(shared("profiles/BDEW_H25_G25_L25_P25_S25.xlsx"))
        rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)[4:100]
        by_month = 4 * np.array([row[2:38] for row in rows], dtype=float).T.reshape(12, 3, 96)
        return TypicalDays(by_month[:, [2, 0, 1]], dynamised=name[0] in "HPS")
    book = CalamineWorkbook.from_path(shared("profiles/BDEW_H0_G0_G1_G2_G3_G4_G5_G6_L0_L1_L2.xls"))
    rows = book.get_sheet_by_name(name).to_python()[3:99]
    by_season = np.array([row[1:10] for row in rows], dtype=float).T.reshape(3, 3, 96)
    return TypicalDays(by_season[[0, 2, 1]][:, [2, 0, 1]], dynamised=name == "H0")


class Workbooks:
    """The tables from which the worked values were calculated."""

    table = staticmethod(bdew_table)

    def load(self, operator, *names):
        with operator.write() as work:
            for name in names:
                profiles.save_profile(work, name, bdew_table(name), origin="BDEW")

    def approx(self, expected, last_place):
        return pytest.approx(expected, abs=last_place / 2)


class BuiltIn:
    """The same tables as demandlib has them, where a value may be off by 0.06 W. They need no third-party file."""

    def table(self, name):
        """demandlib's G1 is coarser than that, and its L1 is wrong."""
        return bdew_table(name) if name in ("G1", "L1") else builtin.table(name)

    def load(self, operator, *names):
        """Every home has them."""

    def approx(self, expected, last_place):
        return pytest.approx(expected, rel=1e-3, abs=last_place / 2)


with_both_sources = pytest.mark.parametrize("source", [Workbooks(), BuiltIn()], ids=["workbooks", "built-in"])


def load_family(operator, name="NS0"):
    with operator.write() as work:
        return profiles.save_profile(work, name, flat_family(), origin="family.csv")


def load_temperatures(operator, start, end, celsius, source=TemperatureSource.MEASURED, station="10857"):
    daily = {day: Decimal(celsius) for day in days(start, end)}
    with operator.write() as work:
        return profiles.save_temperatures(work, Temperatures(station, source, daily=daily), origin="dwd.txt")


def load_series(operator, name, role, kw, grid=FEBRUARY):
    series = QuarterHourSeries(midnight(grid.start), np.broadcast_to(kw, len(grid)))
    with operator.write() as work:
        return profiles.save_series(work, name, SeriesRole(role), series)


def load_grid(operator):
    """A residual of 900 + 60 − 38 − 590 = 332 kW all through February."""
    for series in (("UW", "feed-in", 900), ("PV", "feed-in", 60), ("V", "losses", 38), ("RLM", "metered-load", 590)):
        load_series(operator, *series)


def add_heating(operator, number, specific_work="2.4", **fields):
    fields = {"profile": "NS0", "annual_kwh": None, "station": "10857", "heating": True} | fields
    operator.add_point(malo(number), specific_work=Decimal(specific_work), **fields)


def sums_of(operator, start=FEB_1, end=None, as_of: int | datetime | None = None):
    """With its curves computed, so that it can be looked at after the transaction."""
    with operator.read(as_of) as snapshot:
        sums = partial_sums(snapshot, start, end or start + DAY)
        sums.by_bilanzkreis()
        return sums
