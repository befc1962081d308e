from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapter.calendar import STATES, Grid, Holidays
from adapter.errors import Refused
from adapter.profiles.rules import builtin
from adapter.profiles.rules.standard import Scaling, dynamisation, roll_out, source_day, table_watts
from adapter.profiles.rules.tables import DayFactors, TypicalDays, YearSeries
from tests.profiles.sums.support import bdew_table, position, with_both_sources

BAVARIA = Holidays("BY")
OFFERED = [name for name in builtin.NAMES if name != "L1"]


@pytest.mark.parametrize(
    ("name", "annual_kwh", "day", "factor", "count", "midnight_kw", "noon_kw", "kwh"),
    [
        ("H0", 3500, "2027-01-06", 1.2501, 96, 0.383545, 0.928398, 11.771544),
        ("H0", 3500, "2027-03-20", 1.1103, 96, 0.275637, 0.632252, 11.237648),
        ("H0", 3500, "2027-03-28", 1.0796, 92, 0.353568, 0.808210, 10.300325),
        ("H0", 3500, "2027-10-31", 1.0331, 100, 0.338340, 0.773399, 10.210772),
        ("H0", 3500, "2028-12-31", 1.2597, 96, 0.385093, 0.932146, 11.819062),
        ("G0", 20000, "2027-12-24", None, 96, 1.394240, 4.043295, 53.246007),
        ("G1", 20000, "2027-09-15", None, 96, 0.398745, 7.418233, 71.674378),
        ("L1", 15000, "2027-05-15", None, 96, 0.872918, 1.606349, 34.948594),
        ("H25", 3500, "2027-02-01", 1.2454, 96, 0.353700, 0.442321, 10.676566),
        ("G25", 20000, "2027-02-01", None, 96, 1.196614, 5.059086, 70.164877),
    ],
)
@with_both_sources
def test_worked_values(source, name, annual_kwh, day, factor, count, midnight_kw, noon_kw, kwh):
    day = date.fromisoformat(day)
    year = roll_out(source.table(name), day.year, BAVARIA)
    assert (None if year.day_factors is None else year.day_factors[year.grid.days.index(day)]) == factor
    kw = annual_kwh * year.kw
    assert len(kw[year.grid.span(day)]) == count
    found = (
        kw[position(year.grid, day, "00:00")],
        kw[position(year.grid, day, "12:00")],
        kw[year.grid.span(day)].sum() / 4,
    )
    assert found == source.approx((midnight_kw, noon_kw, kwh), 1e-6)


@pytest.mark.parametrize(("name", "kwh"), [("H0", 998.1700), ("G0", 1004.1316), ("L0", 1000.1338), ("H25", 999.6507)])
@with_both_sources
def test_nominal_scaling_keeps_the_tables_own_year(source, name, kwh):
    year = roll_out(source.table(name), 2027, BAVARIA, Scaling.NOMINAL)
    assert (year.energy_kwh, 1000 * year.kw.sum() / 4) == source.approx((kwh, kwh), 1e-4)


def test_the_first_day_factor_by_hand():
    assert dynamisation(2027)[0] == 1.2420  # 1.24 + 0.0021 − 0.0000702 + 0.00000032


@given(st.sampled_from(OFFERED), st.integers(1995, 2090), st.sampled_from([None, *STATES]))
def test_a_year_adds_up_to_the_forecast(name, year, state):
    assert roll_out(builtin.table(name), year, Holidays(state)).kw.sum() / 4 == pytest.approx(1, rel=1e-12)


@pytest.mark.parametrize("name", [name for name in OFFERED if name != "B0"])
def test_built_in_tables_agree_with_bdews_workbooks(name):
    tolerance_w = 0.5 if name in ("G1", "G6") else 0.002 if name.endswith("25") else 0.06
    ours, theirs = builtin.table(name), bdew_table(name)
    assert np.abs(ours.watts - theirs.watts).max() <= tolerance_w + 1e-9
    assert ours.dynamised == theirs.dynamised


def test_demandlibs_l1_is_never_offered():
    assert builtin.table("L1") is None


def test_own_day_factors_replace_the_formula():
    table = TypicalDays.every_day([100] * 96, dynamised=True)
    year = roll_out(table, 2028, BAVARIA, Scaling.NOMINAL, DayFactors([2, *[1] * 363, 3]))
    assert (1000 * year.kw[[0, 96, -97, -1]]).tolist() == pytest.approx([0.2, 0.1, 0.3, 0.3])


def test_a_leap_year_has_a_29_february_with_its_own_weekday():
    year = roll_out(builtin.table("G0"), 2028, BAVARIA)  # no day factors, so all working days of a winter are alike
    tuesday, leap_day, sunday = (year.kw[year.grid.span(date(2028, 2, day))].tolist() for day in (22, 29, 27))
    assert len(year.kw) == 35_136
    assert leap_day == tuesday != sunday


def test_a_leap_years_values_are_refused_for_another_year():
    with pytest.raises(Refused, match="35,136 values; for 2027, 35,040"):
        YearSeries(2027, np.ones(35_136))


@pytest.mark.parametrize(("bad", "cause"), [(np.nan, "missing"), (-1, "negative")])
def test_a_table_with_a_bad_value_is_refused(bad, cause):
    with pytest.raises(Refused, match=cause):
        TypicalDays.every_day([bad, *[1] * 95])


@pytest.mark.parametrize(
    ("day", "source"),
    [
        ("2027-03-28", "2027-03-28"),
        ("2028-02-29", "2027-03-01"),  # a Tuesday takes a Monday
        ("2028-02-05", "2027-02-06"),  # Saturdays
        ("2028-03-26", "2027-03-26"),  # a Sunday takes Good Friday
        ("2026-10-31", "2027-10-30"),
        ("2028-10-29", "2027-11-01"),  # and never the day of 100 quarter-hours
    ],
)
def test_a_year_series_keeps_season_and_day_type_in_other_years(day, source):
    day, source, own = date.fromisoformat(day), date.fromisoformat(source), Grid.year(2027)
    series = YearSeries(2027, own.day_numbers * 100 + own.slots)
    assert source_day(series, day, BAVARIA) == source
    year = Grid.year(day.year)
    assert table_watts(series, year, BAVARIA)[position(year, day, "12:00")] == own.days.index(source) * 100 + 48
