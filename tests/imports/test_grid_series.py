from datetime import date

import numpy as np
import pytest

from adapter.calendar import Grid
from adapter.profiles.grid_series import totals_kw
from adapter.profiles.rules.analytic import SeriesRole
from tests.support.environment import FIXTURES, shared


def stored(operator, day, role=SeriesRole.FEED_IN):
    with operator.read() as snapshot:
        return totals_kw(snapshot, Grid(day, date.fromordinal(day.toordinal() + 1)))[role]


def load_field(operator, path, *options):
    return operator.cli("import", "series", shared(f"field/{path}"), "--role", "feed-in", *options)


def test_a_corrected_file_replaces_and_a_named_one_adds(operator, load):
    text, day = (FIXTURES / "tables/grid-series.csv").read_text(), date(2026, 10, 25)
    assert "31,250.000 kWh" in load("series", text, "--role", "feed-in").out  # 100 values with mean 1,250 kW
    assert "1 of the stored quarter-hours" in load("series", text.replace("1200.5", "7"), "--role", "feed-in").out
    load("series", text, "--role", "feed-in", "--name", "Wasserkraft")
    assert stored(operator, day).tolist() == [1207.5, *(2 * (1200.5 + row) for row in range(1, 100))]


def test_a_second_transfer_point_without_a_name_is_pointed_out(operator, load, tmp_path):
    for name, kw in (("north.csv", 900), ("south.csv", 60)):
        (tmp_path / name).write_text(f"start,kw\n2027-02-01T12:00+01:00,{kw}\n")
    both = operator.cli("import", "series", tmp_path / "north.csv", tmp_path / "south.csv", "--role", "feed-in")
    assert both.status == 1 and "south.csv: would replace the values that north.csv gives" in both.err
    operator.cli("import", "series", tmp_path / "north.csv", "--role", "feed-in")
    second = operator.cli("import", "series", tmp_path / "south.csv", "--role", "feed-in")
    assert "warning: 1 of the stored quarter-hours got another value: 225.000 kWh became 15.000 kWh" in second.out


def test_gaps_are_listed_and_not_zero(operator, load):
    rows = (f"01.02.2027 {time};{kw}\n" for time, kw in (("00:00", 5), ("00:15", "-999"), ("00:45", 6)))
    assert (
        "2027-02-01 00:15 to 2027-02-01 00:45" in load("series", "start;kw\n" + "".join(rows), "--role", "losses").out
    )
    np.testing.assert_equal(stored(operator, date(2027, 2, 1), SeriesRole.LOSSES)[:5], [5, np.nan, np.nan, 6, np.nan])


def test_amprion(operator):
    path = "gridload/amprion_demand_201310.csv"
    assert "2013-10-27 has the hour from 02:00 twice" in load_field(operator, path, "--unit", "MW").err
    assert "--unit" in load_field(operator, path, "--clock-change", "adjust").err
    assert "2,980 quarter-hours" in load_field(operator, path, "--unit", "MW", "--clock-change", "adjust").out
    assert stored(operator, date(2013, 10, 1)).sum() / 4000 == 524_869.5


def test_berlin(operator):
    out = load_field(operator, "gridload/berlin_2012.txt", "--start", "2012-01-01").out
    assert "35,136 quarter-hours" in out and "14,269,18" in out and "Peak 2,509,884.000 kW" in out
    assert "2012-01-01 to 2012-12-31" in out


def test_one_column_of_many(operator):
    options = ("--column", "H0", "--unit", "kWh", "--clock-change", "adjust")
    assert load_field(operator, "slp/operator_profiles_2014_hourly.csv", *options).status == 0
    assert stored(operator, date(2014, 3, 24)).sum() / 4 == pytest.approx(738.531, abs=0.0005)


def test_mscons(operator):
    out = load_field(
        operator, "mscons/inbox-2024-12/MSCONS_TL_9905048000007_9985046000001_20250109_CS0000000GAO6O.txt"
    ).out
    assert "2,976 quarter-hours" in out and "5,662.694 kWh" in out and "274 substitute" in out
    assert stored(operator, date(2024, 12, 24)).sum() / 4 == pytest.approx(133.308)
    assert "no load curve of active energy" in load_field(operator, "mscons/13018_mixed_status.edi").err
    assert "not an MSCONS" in load_field(operator, "utilmd/S2.1_55001_registration.edi").err


def test_an_mscons_that_is_cut_short_gives_no_values(load):
    whole = (FIXTURES / "mscons/13025-25h-day.edi").read_bytes()
    assert "damaged" in load("series", whole[: whole.rindex(b"QTY")], "--role", "losses").err
    assert "100 quarter-hours" in load("series", whole, "--role", "losses").out


def test_wrong_options_are_wrong_calls(load):
    text = (FIXTURES / "tables/grid-series.csv").read_text()
    assert [load("series", text, "--role", "losses", option, "Mars").status for option in ("--zone", "--unit")] == [
        2,
        2,
    ]
