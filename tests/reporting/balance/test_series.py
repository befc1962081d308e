import csv
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from importlib.resources import files
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from adapter import api
from adapter.calendar import Grid
from tests.reporting.balance.scene import OCTOBER, between, measure, measure_all
from tests.support.operator import AUENSTROM, AUENSTROM_BK

BERLIN = ZoneInfo("Europe/Berlin")
NOW = "2026-11-10 09:00"


def plain_g0_watts(local):
    """From demandlib's copy of BDEW's table, for days between 21 March and 31 October that are no holiday."""
    rows = csv.DictReader(files("demandlib.bdew").joinpath("bdew_data/selp_series.csv").read_text().splitlines())
    table = {(row["period"], int(row["weekday"]), row[""][11:16]): float(row["g0"]) for row in rows}
    return [table["transition", one.isoweekday(), f"{one:%H:%M}"] * 1000 for one in local]


@pytest.mark.parametrize(
    ("first", "start", "count"),
    [
        ("2026-03-28", datetime(2026, 3, 27, 23, tzinfo=UTC), 284),
        ("2026-10-24", datetime(2026, 10, 23, 22, tzinfo=UTC), 292),
    ],
)
def test_it_equals_a_plain_calculation_over_both_clock_changes(new_operator, tmp_path, first, start, count):
    operator = new_operator("gpke", NOW, keys={"profiles.scaling": "nominal"})
    operator.add_point("51000000011", profile="G0", annual_kwh=Decimal(20_000))
    operator.add_point(
        "51000000029", profile="G0", annual_kwh=Decimal(10_000), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK
    )
    plant = {"annual_kwh": Decimal(10_000), "net_power_kw": Decimal(10)}
    operator.add_point("51000000037", profile="SEP", **plant)
    local = [(start + timedelta(minutes=15 * n)).astimezone(BERLIN) for n in range(count)]
    series = {
        ("feed-in", "upstream"): [100 + n % 17 for n in range(count)],
        ("feed-in", "wind"): [n % 5 for n in range(count)],
        ("losses", "total"): [2 + n % 3 for n in range(count)],
        ("metered-load", "total"): [90 + n % 11 for n in range(count)],
    }
    for (role, name), values in series.items():
        file = tmp_path / "series.csv"
        file.write_text("start,kw\n" + "".join(f"{t.isoformat()},{kw}\n" for t, kw in zip(local, values, strict=True)))
        assert operator.cli("import", "series", file, "--role", role, "--name", name).status == 0

    result = operator.cli("balance", "series", *between(first, local[-1].date()))

    assert (result.status, result.err) == (0, "")
    assert [row["start"] for row in result.rows] == [one.isoformat() for one in local]
    for row, at, watts, *measured in zip(result.rows, local, plain_g0_watts(local), *series.values(), strict=True):
        upstream, wind, losses, metered = measured
        is_winter, is_day = at.month == 10, 7 <= at.hour < 19  # the band profile at 1,000 full-load hours
        band = 10 * (0.22406 if is_winter and is_day else 0.09060 if is_winter or is_day else 0.04702)
        feed_in, profile = upstream + wind + band, watts * 30 / 1000
        expected = [feed_in, losses, metered, profile, feed_in - losses - metered - profile]
        assert [float(kw) for kw in list(row.values())[1:]] == pytest.approx(expected, abs=0.002)


def test_an_analytic_month_has_no_difference(new_operator):
    operator = new_operator("analytic", NOW)
    operator.add_point("51000000011")
    operator.add_point("51000000029", profile="G1")
    operator.add_point("51000000037", profile="SEP", net_power_kw=Decimal(2))
    measure_all(operator, OCTOBER, 40 + np.arange(len(OCTOBER)) % 13)
    rows = operator.cli("balance", "series", *between("2026-10-01", "2026-10-31")).rows
    assert (len(rows), {row["difference_kw"] for row in rows}) == (2980, {"0.000000"})


@pytest.fixture
def flat(new_operator):
    """10 kW of profile load."""
    operator = new_operator("gpke", NOW)
    operator.add_point("51000000011", profile="B0", annual_kwh=Decimal(87_600))
    return operator


def test_a_gap_in_one_of_two_series_is_named_and_never_zero(flat):
    measure_all(flat, OCTOBER, 50.0)
    measure(flat, OCTOBER, "feed-in", np.where(np.arange(len(OCTOBER)) == 4, np.nan, 1.0), "wind")
    result = flat.cli("balance", "series", *between("2026-10-01", "2026-10-01"))
    assert [row["difference_kw"] for row in result.rows[3:6]] == ["7.000000", "", "7.000000"]
    assert result.status == 1 and "'wind'" in result.err and "2026-10-01 01:00" in result.err
    assert flat.cli("balance", "series", *between("2026-10-02", "2026-10-02")).status == 0

    frame = api.balance_frame(flat.home, "2026-10-01", "2026-10-01")
    assert frame.difference_kw.isna().sum() == len(frame.attrs["gaps"]) == 1
    assert str(frame.index.tz) == "Europe/Berlin"
    explained = flat.cli("explain", "balance", "--at", "2026-10-01T01:05+02:00").out
    assert "Series 'wind': no value" in explained and "Profile B0: 10.000000 kW" in explained


def test_a_role_without_a_series_says_how_to_supply_it(flat):
    measure(flat, OCTOBER, "feed-in", 50.0)
    result = flat.cli("balance", "series", *between("2026-10-01", "2026-10-01"))
    assert list(result.rows[0].values())[1:] == ["50.000000", "", "", "10.000000", ""]
    assert "--role losses" in result.err and "--role metered-load" in result.err


def test_a_point_without_a_forecast_is_a_gap(flat):
    measure_all(flat, OCTOBER, 50.0)
    flat.add_point("51000000029", start=date(2026, 10, 2), annual_kwh=None)
    result = flat.cli("balance", "series", *between("2026-10-01", "2026-10-02"))
    assert (result.rows[95]["profile_kw"], result.rows[96]["profile_kw"], result.status) == ("10.000000", "", 1)


def test_a_series_that_a_month_lacks_altogether_draws_a_warning(flat):
    measure_all(flat, OCTOBER, 50.0)
    september = Grid(date(2026, 9, 1), OCTOBER.start)
    measure_all(flat, september, 50.0)
    measure(flat, september, "feed-in", 1.0, "wind")
    assert "'wind'" in flat.cli("balance", "series", *between("2026-10-01", "2026-10-01")).err


def test_the_loss_formula_stands_in_and_is_explained(new_operator, tmp_path):
    operator = new_operator("gpke", NOW, keys={"analytic.loss_linear": 0.04, "analytic.metered_loads": False})
    measure(operator, OCTOBER, "feed-in", 50.0)
    explained = operator.cli("explain", "balance", "--at", "2026-10-25T02:30+01:00").out
    assert "buys): 48.000000 kW" in explained and "0.04 × feed-in" in explained
    chart = tmp_path / "balance.svg"
    assert operator.cli("balance", "series", *between("2026-10-25", "2026-10-25"), "--plot", chart).status == 0
    assert "Metered load" in chart.read_text()
