import subprocess
import sys
from datetime import date
from decimal import Decimal

import pytest

from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.tables import TypicalDays
from adapter.profiles.rules.temperatures import TemperatureSource
from tests.profiles.sums.support import (
    FEB_1,
    MARCH_1,
    add_heating,
    load_family,
    load_grid,
    load_series,
    load_temperatures,
    malo,
)
from tests.support.environment import ROOT
from tests.support.operator import AUENSTROM, BERGLICHT_BK, run


def between(first, last=None):
    return "--from", first, "--to", last or first, "--format", "csv"


FIRST = between("2027-02-01")


@pytest.fixture
def operator(new_operator):
    operator = new_operator(keys={"tlp.station": "10857"})
    operator.add_point(malo(1), profile="B0", annual_kwh=Decimal(21_900))  # 2.5 kW
    return operator


def test_profile_without_a_home():
    rows = run("profile", "h25", *FIRST, "--annual-kwh", 3500, "--state", "by").rows
    assert (len(rows), rows[48]) == (96, {"start": "2027-02-01T12:00:00+01:00", "kw": "0.442321"})


def test_profile_loads_neither_demandlib_nor_pandas():
    arguments = ("-X", "importtime", "-m", "adapter", "profile", "H0", *FIRST, "--annual-kwh", "1")
    done = subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=True)
    assert "adapter.profiles.rules.builtin" in done.stderr
    assert not any(name in done.stderr for name in ("pandas", "demandlib"))


def test_the_doubled_hour_has_two_offsets():
    rows = run("profile", "H0", *between("2026-10-25"), "--annual-kwh", 3500).rows
    assert (len(rows), rows[8]["start"][11:], rows[12]["start"][11:]) == (100, "02:00:00+02:00", "02:00:00+01:00")
    assert rows[8]["kw"] == rows[12]["kw"]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (("L1", "--annual-kwh", 1), 1, "slp-adapter import profile"),
        (("H7", "--annual-kwh", 1), 1, "is unknown"),
        (("H0",), 2, "needs --annual-kwh"),
        (("H0", "--annual-kwh", "3,500"), 2, "not a number"),
        (("H0", "--annual-kwh", "nan"), 2, "not a number"),
        (("H0", "--annual-kwh=-5"), 2, "negative"),
        (("H0", "--annual-kwh", 1, "--state", "Bayern"), 1, "not a German state"),
        (("SEP", "--annual-kwh", 1), 2, "needs --net-power-kw"),
        (("SEP", "--annual-kwh", 90_000, "--net-power-kw", 10), 1, "8,760"),
    ],
)
def test_profile_refuses(arguments, status, cause):
    result = run("profile", *arguments, *FIRST)
    assert (result.status, result.out) == (status, "")
    assert cause in result.err


def test_a_named_home_must_exist(tmp_path):
    assert "is not a home" in run("--home", tmp_path / "typo", "profile", "H0", *FIRST, "--annual-kwh", 1).err


def test_profile_uses_the_homes_tables_and_seat(operator):
    with operator.write() as work:
        profiles.save_profile(work, "L1", TypicalDays.every_day([100] * 96), origin="L1.csv")
    epiphany = ("profile", "H0", *between("2027-01-06"), "--annual-kwh", 3500)
    assert operator.cli(*epiphany).rows[48]["kw"] == "0.928368"
    assert operator.cli(*epiphany, "--state", "HE").rows[48]["kw"] < "0.6"
    assert {row["name"]: row["table"] for row in operator.cli("profiles", "--format", "csv").rows}["L1"] == "L1.csv"


def test_sums(operator):
    operator.add_point(malo(2), MARCH_1, profile="B0", annual_kwh=Decimal(8760), supplier=AUENSTROM)
    first = {"start": "2027-02-01T00:00:00+01:00", "bilanzkreis": BERGLICHT_BK, "kind": "slp"}
    assert operator.cli("sums", *FIRST).rows[0] == {**first, "kw": "3"}
    assert operator.cli("sums", *FIRST, "--unrounded").rows[0] == {**first, "kw": "2.500000"}
    rows = operator.cli("sums", *between("2027-02-28", "2027-03-01"), "--by", "profile").rows
    assert [row["kw"] for row in rows if row["supplier"] == AUENSTROM] == ["0.000000"] * 96 + ["1.000000"] * 96


def test_sums_as_of(operator):
    operator.at("2027-01-20 08:00").add_point(malo(1), profile="B0", annual_kwh=Decimal(87_600))
    assert operator.cli("sums", *FIRST).rows[0]["kw"] == "10"
    assert operator.cli("sums", *FIRST, "--as-of", "2027-01-20T07:59+01:00").rows[0]["kw"] == "3"
    assert "no revision 99" in operator.cli("sums", *FIRST, "--as-of", 99).err
    assert operator.cli("sums", *FIRST, "--as-of", "2027-01-20").status == 2


def test_sums_give_what_they_can_and_name_the_rest(operator):
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 20), date(2027, 2, 2), "4")
    add_heating(operator, 2)
    result = operator.cli("sums", *between("2027-02-01", "2027-02-02"))
    assert [row["kind"] for row in result.rows] == ["slp", "tlp"] * 96 + ["slp"] * 96
    assert result.status == 1
    assert "tlp, 2027-02-02: Station 10857 has no temperature for 2027-02-02" in result.err


def test_temperatures(operator):
    for day, celsius in zip((29, 30, 31), ("5.0", "4.4", "3.1"), strict=True):
        operator.cli(
            "substitute-temperature", "--station", 10857, "--on", f"2027-01-{day}", "--mean", celsius, "--reason", "x"
        )
    load_temperatures(operator, FEB_1, date(2027, 2, 2), "2.0", TemperatureSource.FORECAST)
    result = operator.cli("temperatures", "--station", 10857, *between("2027-01-31", "2027-02-02"))
    assert result.out == "date,mean,equivalent,tmz\n2027-01-31,3.1,,\n2027-02-01,2.0,2.8,15.2\n2027-02-02,,,\n"
    assert "forecast: 2027-02-01" in result.err
    assert "Known stations: 10857" in operator.cli("temperatures", "--station", 1, *FIRST).err


def test_outages(operator, tmp_path):
    (file := tmp_path / "points.csv").write_text(f"MaLo-ID\n{malo(1)}\n")
    operator.cli("outage", "add", "--file", file, "--from", "1.2.2027", "--to", "3.2.2027", "--reason", "flood")
    operator.cli("outage", "withdraw", malo(1), "--from", "2027-02-03", "--to", "2027-02-09")
    assert operator.cli("outage", "list", "--format", "csv").rows == [
        {"malo": malo(1), "from": "2027-02-01", "to": "2027-02-02", "reason": "flood"}
    ]
    rows = operator.cli("curve", malo(1), *between("2027-02-02", "2027-02-03")).rows
    assert [row["kw"] for row in rows[::96]] == ["0.000000", "2.500000"]


def test_analytic_commands(new_operator):
    operator = new_operator("analytic")
    operator.add_point(malo(1))
    load_series(operator, "UW", "feed-in", 900)
    status = operator.cli("analytic", "status", "--month", "2027-02", "--format", "csv")
    assert (status.status, status.rows[0]["kwh"]) == (1, "604800.000000")
    assert "2027-02 is synthetic. Its grid series lack losses" in operator.cli("sums", *FIRST).err

    load_grid(operator)
    assert operator.cli("sums", *FIRST).rows[0]["kw"] == "332"
    assert operator.cli("sums", *FIRST, "--synthetic").rows[0]["kw"] == "0"
    operator.cli("analytic", "withdraw", "PV", "--role", "feed-in", "--from", "2027-02-01", "--to", "2027-02-28")
    assert list(operator.cli("analytic", "groups", *FIRST).rows[0].values())[1:] == [
        "H0",
        "272.000000",
        "1.000000",
        "272.000000",
    ]


def test_plots(operator, tmp_path):
    assert run("profile", "H0", *FIRST, "--annual-kwh", 3500, "--plot", tmp_path / "h0.png").status == 0
    assert (tmp_path / "h0.png").read_bytes().startswith(b"\x89PNG")
    assert operator.cli("sums", *between("2027-02-01", "2027-03-02"), "--plot", tmp_path / "sums.svg").status == 0
    assert b"<svg" in (tmp_path / "sums.svg").read_bytes()
