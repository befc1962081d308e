"""A script's view: a bare `init`, only the required columns, and CSV output.

The expected figures were computed by a separate plain program, from demandlib's tables and Bavaria's holidays.
"""

import pytest

from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, AUENSTROM_BK, NB, run

DAY = ("--from", "2027-02-01", "--to", "2027-02-01")
POINTS = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from"
SUPPLY = f"{AUENSTROM},{AUENSTROM_BK}"


@pytest.fixture
def script(tmp_path):
    class Script:
        def init(self, preset, *settings):
            identity = ("--mp-id", NB, "--eic", "11XTALGRUNDNETZB", "--state", "BY", "--control-area", "amprion")
            sets = (f"--set={setting}" for setting in settings)
            self.run("--now", "2027-01-10T08:00:00+01:00", "init", "--preset", preset, *identity, *sets)

        def run(self, *arguments):
            result = run("--home", tmp_path / "home", *arguments)
            assert result.status == 0, result.err
            return result

        def load(self, what, lines, *options):
            (tmp_path / "in.csv").write_text("\n".join(lines) + "\n")
            self.run("import", what, tmp_path / "in.csv", *options)

        def rows(self, *arguments):
            return self.run(*arguments, "--format", "csv").rows

        def kw(self, times, *arguments):
            return [row["kw"] for row in self.rows(*arguments, *DAY) if row["start"][11:16] in times.split()]

    return Script()


def test_standard_profiles_reach_the_schedule(script, tmp_path):
    script.init("monthly", 'tariff.nt=["22:00-06:00"]', "schedule.format=cim")
    variant = script.kw("01:00 10:00 19:00", "profile", "H0+6", "--annual-kwh", 1000)
    # These three come from BDEW's workbook, which is rounded to 0.1 W.
    assert [float(kw) for kw in variant] == pytest.approx([0.081883, 0.138273, 0.203505], abs=1e-4)
    groups = (("50000001011", "H0,1250000"), ("50000001029", "G0,480000"), ("50000001037", "L0,95000"))
    script.load("points", [POINTS, *(f"{malo},{SUPPLY},{group},2027-01-01" for malo, group in groups)])
    assert script.kw("00:00 12:00 19:00", "sums") == ["144", "321", "374"]
    (noon,) = script.kw("12:00", "sums", "--unrounded")
    assert float(noon) == pytest.approx(195.5681 + 111.3620 + 14.4607, abs=2e-4)
    script.run("schedule", *DAY)
    (schedule,) = (tmp_path / "home/outbox/tso").iterdir()
    assert "<quantity>0.321</quantity>" in schedule.read_text()


def test_heating_and_feed_in_are_kinds_of_their_own(script):
    script.init("gpke", "tlp.station=X1")
    script.run("import", "profile", FIXTURES / "tables/curve-family.csv", "--name", "WP", "--unit", "K/h")
    means = ["2027-01-29,5.0", "2027-01-30,4.4", "2027-01-31,3.1", "2027-02-01,2.0"]
    script.load("temperatures", ["date,temperature", *means])
    (day,) = script.rows("temperatures", "--station", "X1", *DAY)
    assert day == {"date": "2027-02-01", "mean": "2.0", "equivalent": "2.8", "tmz": "15.2"}
    pump, plant = f"50000001011,{SUPPLY},WP,,2027-01-01,2.922,", f"50000001029,{SUPPLY},SEP,18000,2027-01-01,,20"
    script.load("points", [f"{POINTS},specific_work,net_power_kw", pump, plant])
    midnight = {row["kind"]: row["kw"] for row in script.rows("sums", *DAY, "--unrounded")[:2]}
    assert midnight == {"feed-in": "1.630800", "tlp": "5.844000"}  # the family's warmest curve has 2 K/h


def test_the_analytic_method(script):
    script.init("analytic")
    groups = (("50000001011", "H0,3500"), ("50000001029", "H0,1246500"), ("50000001037", "G0,480000"))
    script.load("points", [POINTS, *(f"{malo},{SUPPLY},{group},2027-01-01" for malo, group in groups)])
    hours = [f"2027-02-{day:02}T{hour:02}:00+01:00" for day in range(1, 29) for hour in range(24)]
    for role, kw in (("feed-in", 960), ("losses", 38), ("metered-load", 590)):
        script.load("series", ["start,kw", *(f"{hour},{kw}" for hour in hours)], "--role", role)
    assert script.kw("12:00", "sums", "--unrounded") == ["332.000000"]
    assert script.kw("12:00", "curve", "50000001011") == ["0.592318"]


def test_a_settlement_from_numbers_with_three_decimals(script):
    script.init("gpke")
    periods = ("3500,2027-02-01,2027-06-30", "4200,2027-07-01,2027-12-31")
    script.load("points", [f"{POINTS},valid_to", *(f"50000001011,{SUPPLY},H0,{period}" for period in periods)])
    script.run("--now", "2028-01-10T08:00:00+01:00", "tick")
    script.load("readings", ["malo,from,to,kwh", "50000001011,2027-02-01,2027-12-31,378.911"])
    script.load("prices", ["from,to,ct_per_kwh", "2027-01-01,2027-12-31,8.4321"])
    (line,) = script.rows("settle", "--from", "2027-01-01", "--to", "2027-12-31")
    assert (line["balanced_kwh"], line["mehrmenge_kwh"], line["net_eur"]) == ("3478.911", "3100.000", "261.40")
