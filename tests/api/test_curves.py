"""Expected powers come from a separate calculation with BDEW's tables, or from the flat band B0."""

import subprocess
import sys
from datetime import date, datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from adapter import api
from adapter.profiles.rules.catalogue import Catalogue
from tests.support.environment import ROOT
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

ONE, TWO = "51000000102", "51000000409"


@pytest.mark.parametrize(
    "day",
    [
        *(date(2027, 10, 31), "2027-10-31", "31.10.2027", np.datetime64("2027-10-31")),
        *(pd.Timestamp("2027-10-31"), pd.Timestamp("2027-10-31", tz="Europe/Berlin")),
        datetime.fromisoformat("2027-10-30T22:00Z"),
    ],
    ids=repr,
)
def test_a_day_may_be_given_in_any_usual_way(day):
    kw = api.standard_profile("H0", day, day, 3500, "BY").to_series()
    assert (len(kw), kw.name, str(kw.index.tz), kw.index.freq) == (100, "kw", "Europe/Berlin", "15min")
    assert kw.index[0].isoformat() == "2027-10-31T00:00:00+02:00"
    assert kw.sum() / 4 == pytest.approx(10.21, abs=0.005)


@pytest.mark.parametrize("name", Catalogue().names(variants=True))
def test_every_built_in_profile_gives_its_forecast_over_a_year(name):
    kw = api.standard_profile(name.lower(), "2027-01-01", "2027-12-31", 20_000, net_power_kw=20).to_series()
    expected_kwh = 20 * 950 if name in ("SOT", "TES") else 20_000  # these follow the net power
    assert kw.sum() / 4 == pytest.approx(expected_kwh, abs=2)  # SEP is not rescaled


@pytest.mark.parametrize("day", ["02/01/2027", "2027-02", np.datetime64("2027-02"), pd.Period("2027-02"), 20270201])
def test_what_may_mean_several_days_is_no_day(day):
    with pytest.raises(api.WrongCall, match="last must be a day"):
        api.standard_profile("H0", "2027-01-01", day, 3500)


def test_a_missing_quantity_is_named_as_the_argument_that_it_is():
    with pytest.raises(api.WrongCall, match="SEP needs net_power_kw"):
        api.standard_profile("SEP", "2027-02-01", "2027-02-01", 18_000)


def test_a_temperature_dependent_profile_comes_from_a_home(new_operator, tmp_path):
    home = new_operator(keys={"tlp.station": "10857"}).home
    clocks = pd.date_range("2027-01-01", periods=96, freq="15min").strftime("%H:%M")
    pd.DataFrame({t: (18 - t) / 24 for t in range(-12, 19)}, clocks).to_csv(tmp_path / "f.csv", index_label="time")
    api.import_file(home, "profile", tmp_path / "f.csv", {"name": "NS0", "unit": "K/h"})
    (tmp_path / "t.csv").write_text("date,mean\n2027-01-29,5.0\n2027-01-30,4.4\n2027-01-31,3.1\n2027-02-01,2.0\n")
    api.import_file(home, "temperatures", tmp_path / "t.csv", {"station": "10857"})

    days = api.temperatures_frame(home, "2027-02-01", "2027-02-02")
    assert days.loc["2027-02-01"].tolist() == [2.0, 2.8, 15.2, "measured"]
    assert days.loc["2027-02-02"].isna().all()
    curve = api.standard_profile("NS0", "2027-02-01", "2027-02-01", specific_work=2, home=home)
    assert curve.kw.sum() / 4 == pytest.approx(2 * (18 - 3))  # the curve of 3 °C
    with pytest.raises(api.Refused, match="no temperature for 2027-02-02"):
        api.standard_profile("NS0", "2027-02-02", "2027-02-02", specific_work=2, home=home)
    with pytest.raises(api.Refused, match="Known stations: 10857"):
        api.temperatures_frame(home, "2027-02-01", "2027-02-02", station="3987")


@pytest.fixture
def operator(new_operator):
    """1.25 kW with Berglicht; from 28 March also 2 kW with Auenstrom, which we learn of on 5 January."""
    operator = new_operator()
    operator.add_point(ONE, profile="B0", annual_kwh=Decimal(10950))
    second = {"supplier": AUENSTROM, "bilanzkreis": AUENSTROM_BK, "profile": "B0", "annual_kwh": Decimal(17520)}
    operator.at("2027-01-05 08:00").add_point(TWO, date(2027, 3, 28), date(2027, 7, 1), **second)
    return operator


def test_sums_are_columns_by_quarter_hour(operator):
    sums = api.sums_frame(operator.home, "2027-03-27", "2027-03-28")
    assert (len(sums), str(sums.index.tz), sums.columns.names) == (96 + 92, "Europe/Berlin", ["bilanzkreis", "kind"])
    assert (sums.resample("D").sum() / 4).round(6).to_dict("list") == {
        (AUENSTROM_BK, "slp"): [0, 2 * 23],
        (BERGLICHT_BK, "slp"): [1.25 * 24, 1.25 * 23],
    }
    whole = api.sums_frame(operator.home, "2027-03-28", "2027-03-28", by="supplier", rounded=True)
    assert whole.iloc[0].to_dict() == {(AUENSTROM_BK, AUENSTROM, "slp"): 2, (BERGLICHT_BK, BERGLICHT, "slp"): 1}
    curve = api.point_curve(operator.home, TWO, "2027-03-27", "2027-03-28").to_series()
    pd.testing.assert_series_equal(curve, sums[AUENSTROM_BK, "slp"], check_names=False)


def test_sums_as_they_were_known_and_where_there_are_none(operator):
    earlier = api.sums_frame(operator.home, "2027-03-28", "2027-03-28", by="profile", as_of="2027-01-04T12:00+01:00")
    assert list(earlier) == [(BERGLICHT_BK, BERGLICHT, "slp", "B0")]
    assert api.sums_frame(operator.home, "2020-01-01", "2020-01-01").shape == (96, 0)


def test_a_sum_that_lacks_data_is_refused_and_not_left_out(operator):
    operator.add_point("51000000201", annual_kwh=None)
    with pytest.raises(api.Refused, match="have no annual_kwh"):
        api.sums_frame(operator.home, "2027-03-28", "2027-03-28")


def test_points_keep_their_column_types_even_when_there_are_none(operator):
    points = api.points_frame(operator.home, "2027-03-28")
    assert points["annual_kwh"].to_dict() == {ONE: 10950.0, TWO: 17520.0}
    assert points["valid_to"].dropna().to_dict() == {TWO: pd.Timestamp("2027-06-30", tz="Europe/Berlin")}
    nobody = api.points_frame(operator.home, "2020-01-01")
    assert nobody.empty and nobody.dtypes.equals(points.dtypes)


def test_the_command_line_starts_without_pandas_or_pydantic():
    loaded = "'pandas' in sys.modules or 'pydantic' in sys.modules"
    code = f"import sys, adapter.cli as c\ntry: c.main(['--help'])\nfinally: print({loaded})"
    shown = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, check=True).stdout
    assert "Usage" in shown and shown.endswith("False\n")
