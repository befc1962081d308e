"""Solar plants follow a reference plant, and a standing profile until that is measured."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import BERLIN, Grid
from adapter.master_data.rules.series_types import series_types
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import PointData
from adapter.reporting.use_cases import schedule_series, schedule_versions
from messages.mabis import ClearingList, NormalisedProfile, ProfileDefinitions
from messages.utilmd import BillingData
from tests.reporting.mabis.scene import BILANZKREIS, BK_POINT, LF_POINT, OURS, SENDING, of, queued, sample, sum_series
from tests.reporting.schedules.scene import malo
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM

NOON = "2026-10-20T12:00+02:00"


def standing_kw(grid):
    formula = FORMULAS["SOT"]
    return formula.unit_kw(formula.terms[0], grid)


@pytest.mark.parametrize(
    ("day", "first", "last"),
    # By hand, for 51° N 10° E: noon is at 12:18 and 13:22, and half a day is arccos(∓tan 51° × tan 23.44°), which is
    # 3:51 h and 8:09 h. These are the first and last quarter-hours whose middle has the sun up.
    [(date(2026, 12, 21), "08:30", "16:00"), (date(2026, 6, 21), "05:15", "21:15")],
)
def test_the_standing_profile_feeds_in_from_sunrise_to_sunset(day, first, last):
    grid = Grid(day, day.replace(day=22))
    lit = np.flatnonzero(standing_kw(grid))
    assert [f"{grid.instant(int(n)).astimezone(BERLIN):%H:%M}" for n in (lit[0], lit[-1])] == [first, last]


def test_a_year_gives_the_assumed_yield_and_periods_may_span_years():
    assert standing_kw(Grid.year(2028)).sum() / 4 == pytest.approx(950)
    assert standing_kw(Grid(date(2026, 1, 1), date(2028, 1, 1))).sum() / 4 == pytest.approx(1900)


@pytest.mark.parametrize(
    ("fields", "expected"),
    [
        ({"profile": "SOT"}, "SOT"),
        ({"profile": "TES", "sale_form": "premium"}, "TES"),
        ({"profile": "SEP", "energy_source": "water", "sale_form": "tariff"}, "SES"),
        ({"energy_source": "water", "sale_form": "tariff"}, "WAL"),
        ({"energy_source": "water", "sale_form": "premium"}, "EGS"),
        ({"sale_form": "tariff"}, "EGS"),
    ],
)
def test_series_types_of_plants(fields, expected):
    assert series_types(PointData(generating=True, **fields), Catalogue()) == (expected,)


@pytest.fixture
def operator(new_operator, tmp_path, request):
    """A roof of 9.9 kW and one of 20.1 kW."""
    operator = new_operator(getattr(request, "param", "gpke"), "2026-10-15 10:00")
    series = ("--bilanzkreis", BILANZKREIS, "--type", "SOT", "--from", "2026-10")
    assert operator.cli("mabis", "adopt", BK_POINT, *series).status == 0
    assert operator.cli("mabis", "adopt", LF_POINT, *series, "--supplier", AUENSTROM).status == 0
    rows = [f"{malo(n)},{AUENSTROM},{BILANZKREIS},SOT,{kw},PV,2026-01-01" for n, kw in ((1, 9.9), (2, 20.1))]
    header = "malo,supplier,bilanzkreis,profile,net_power_kw,Energieträger,valid_from"
    (tmp_path / "plants.csv").write_text("\n".join([header, *rows]), "utf-8")
    result = operator.cli("import", "points", tmp_path / "plants.csv")
    assert result.status == 0, result.err
    return operator


@pytest.fixture
def measure(operator, tmp_path):
    """The reference plant of 50 kW gives `kw` in the hour from noon on 20 October, and nothing else that month."""

    def run(kw):
        starts = (start.astimezone(BERLIN) for start in Grid(date(2026, 10, 1), date(2026, 11, 1)).starts())
        rows = [f"{start.isoformat()},{kw if (start.day, start.hour) == (20, 12) else 0}" for start in starts]
        (tmp_path / "roof.csv").write_text("\n".join(["start,kw", *rows]))
        return operator.cli("import", "reference", tmp_path / "roof.csv", "--power-kw", "50")

    return run


def test_the_measurement_corrects_the_series_and_can_be_taken_back(operator, measure):
    def sent_kwh(at):
        operator.cli("mabis", "send", "--month", "2026-10", at=at)
        return [sum(series.energy_wh) / 1000 for _recipient, series in sum_series(queued(operator))]

    standing = sent_kwh(SENDING)
    assert standing and set(standing) != {12}
    assert measure(20).status == 0
    assert set(sent_kwh("2026-11-11 09:00")) == {12}  # 30 kW × 20 / 50 × 1 h
    assert "already stored" in measure(20).out
    assert operator.cli("undo", operator.cli("imports", "--format", "csv").rows[1]["id"]).status == 0
    assert sent_kwh("2026-11-12 09:00") == standing
    assert {row["type"] for row in operator.cli("mabis", "list", "--month", "2026-10", "--format", "csv").rows} == {
        "SOT"
    }


def test_a_curve_that_does_not_fit_the_plant_is_refused(measure):
    assert "cannot feed in 0 to 20000 kW" in measure(20000).err


def test_an_mscons_gives_its_feed_in_and_never_its_consumption(operator, tmp_path):
    consumption, path = (FIXTURES / "mscons/13025-25h-day.edi").read_bytes(), tmp_path / "roof.edi"
    path.write_bytes(consumption)
    assert "no curve of feed-in" in operator.cli("import", "reference", path, "--power-kw", "50").err
    path.write_bytes(consumption.replace(b":1.29.0", b":2.29.0"))
    assert operator.cli("import", "reference", path, "--power-kw", "50", at="2026-10-26 09:00").status == 0
    told = operator.cli("explain", "point", malo(1), "--at", "2026-10-25T00:00+02:00").out
    assert "2.772" in told  # 9.9 kW × 3.5 kWh / 0.25 h / 50 kW


def test_a_directly_marketed_plant_is_reported_as_tes(operator, measure, tmp_path):
    series = ("--bilanzkreis", BILANZKREIS, "--type", "TES", "--from", "2026-10")
    assert operator.cli("mabis", "adopt", BK_POINT[:-1] + "X", *series).status == 0
    assert operator.cli("mabis", "adopt", LF_POINT[:-1] + "Y", *series, "--supplier", AUENSTROM).status == 0

    def load(profile):
        row = f"{malo(3)},{AUENSTROM},{BILANZKREIS},{profile},5,premium,2026-01-01"
        (tmp_path / "more.csv").write_text(
            f"malo,supplier,bilanzkreis,profile,net_power_kw,sale_form,valid_from\n{row}"
        )
        return operator.cli("import", "points", tmp_path / "more.csv")

    assert "move this one to TES" in load("SOT").err
    assert load("TES").status == 0
    measure(20)
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    sent_wh = {series.zaehlpunkt[-1]: sum(series.energy_wh) for _recipient, series in sum_series(queued(operator))}
    assert (sent_wh["X"], sent_wh["Y"], sent_wh[BK_POINT[-1]]) == (2000, 2000, 12_000)  # 5 and 30 kW × 0.4 × 1 h
    operator.receive(sample("17202-request-clearing-list", (LF_POINT, LF_POINT[:-1] + "Y")), "2026-11-11 09:00")
    [listed] = map(ClearingList.read, of(queued(operator), "55065"))
    assert [(one.series_type, one.quantity) for one in listed.entries] == [("TES", 5)]


def test_explain_says_which_curve_counted(operator, measure):
    def explained():
        result = operator.cli("explain", "point", malo(1), "--at", NOON)
        assert result.status == 0, result.err
        return result.out

    assert "Standing profile" in explained()
    measure(20)
    assert "Standing profile" not in (text := explained())
    assert "Measured at the reference plant" in text and "roof.csv" in text and "3.96" in text


@pytest.mark.parametrize("operator", ["monthly"], indirect=True)
def test_the_schedule_has_the_plants_as_production(operator, measure):
    measure(20)
    result = operator.cli("schedule", "--from", "2026-10-20", "--to", "2026-10-20", at="2026-10-19 14:00")
    assert result.status == 0, result.err
    with operator.read() as snapshot:
        [*_, version] = schedule_versions(snapshot, date(2026, 10, 20), date(2026, 10, 21))
        [series] = schedule_series(snapshot, version)
    assert series.power_kw.tolist() == [0] * 48 + [12] * 4 + [0] * 44
    assert any(b"PRODUCTION" in content for _row, content in operator.sent())


def test_settlement_holds_the_reading_against_the_reference(operator, measure, tmp_path):
    measure(20)
    (tmp_path / "r.csv").write_text(f"malo,from,to,kwh\n{malo(1)},2026-10-01,2026-10-31,104\n")
    (tmp_path / "p.csv").write_text("from,to,ct_per_kwh\n2026-01-01,2026-12-31,10\n")
    assert operator.cli("import", "readings", tmp_path / "r.csv", at="2026-11-02 08:00").status == 0
    assert operator.cli("import", "prices", tmp_path / "p.csv").status == 0
    result = operator.cli("settle", "--from", "2026-10-01", "--to", "2026-10-31", "--format", "csv")
    [line] = result.rows
    assert (float(line["balanced_kwh"]), abs(float(line["net_eur"]))) == (3.96, 10), line


def test_a_supplier_gets_the_list_and_the_reference_profile(operator, measure):
    measure(20)
    operator.receive(sample("17201-subscribe-profiles", ("Z02", "Z05")), "2026-10-16 10:00")
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    operator.cli("mabis", "profiles", "--month", "2026-10")
    units = queued(operator)
    operator.receive(sample("17202-request-clearing-list"), "2026-11-11 09:00")
    [listed] = map(ClearingList.read, of(queued(operator), "55065"))
    assert [(one.series_type, one.quantity) for one in listed.entries] == [
        ("SOT", Decimal(kw)) for kw in ("9.9", "20.1")
    ]
    assert all(one.per_kw for unit in of(units, "55073") for one in ProfileDefinitions.read(unit).profiles)
    assert of(units, "55073")
    assert sum(NormalisedProfile.read(of(units, "13012")[0]).energy_wh) == 400_000_000  # 1 GW × 0.4 × 1 h


def test_moving_a_plant_from_the_band_profile_tells_every_party(new_operator):
    operator = new_operator("gpke", "2026-10-15 10:00", keys={"changes.tell_all_parties": True})
    plant = {"generating": True, "subsidised": True, "net_power_kw": Decimal("9.9"), "annual_kwh": Decimal(9000)}
    operator.add_point(malo(1), profile="SEP", **plant, **OURS, postcode="86899", melo=LF_POINT)
    operator.sent()
    result = operator.cli("change", "point", malo(1), "--from", "2027-01-01", "--profile", "SOT", "--reason", "PV")
    assert result.status == 0, result.err
    operator.tick("2026-10-15 11:00")
    units = queued(operator)
    data = BillingData.read(of(units, "55672")[0]).slices[-1].data
    assert (data.series_types, data.reference_profile, data.net_power_kw) == (("SOT",), "SOT", Decimal("9.9"))
    assert of(units, "55628")


def test_a_band_plant_is_reported_under_its_eeg_series_type(new_operator, tmp_path):
    operator = new_operator("gpke", "2026-10-15 10:00", keys={"profiles.eeg_band": ["water"]})
    series = ("--bilanzkreis", BILANZKREIS, "--type", "WAP", "--from", "2026-10")
    assert operator.cli("mabis", "adopt", BK_POINT, *series).status == 0
    assert operator.cli("mabis", "adopt", LF_POINT, *series, "--supplier", AUENSTROM).status == 0

    def load(profile, source):
        row = f"{malo(1)},{AUENSTROM},{BILANZKREIS},{profile},10,40000,{source},2026-01-01"
        header = "malo,supplier,bilanzkreis,profile,net_power_kw,annual_kwh,energy_source,valid_from"
        (tmp_path / "mill.csv").write_text(f"{header}\n{row}")
        return operator.cli("import", "points", tmp_path / "mill.csv")

    assert "profiles.eeg_band" in load("SEP-BIP", "biomass").err
    assert "move this plant to SEP" in load("SEP-WAP", "biomass").err
    assert load("SEP-WAP", "water").status == 0
    operator.receive(sample("17201-subscribe-profiles", ("Z02", "Z04")), "2026-10-16 10:00")
    operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    units = queued(operator)
    # A winter night at 4,000 h: 10 kW × (−0.02659 + 0.11719 × 4) × 0.25 h
    assert [series.energy_wh[0] for _recipient, series in sum_series(units)] == [1105, 1105]
    assert "WAP" in {one.code for unit in of(units, "55073") for one in ProfileDefinitions.read(unit).profiles}
    operator.receive(sample("17202-request-clearing-list"), "2026-11-11 09:00")
    [listed] = map(ClearingList.read, of(queued(operator), "55065"))
    assert [(one.series_type, one.profile_code, one.quantity) for one in listed.entries] == [("WAP", "WAP", 40000)]
    assert (
        "band profile under the EEG, WAP"
        in operator.cli("explain", "sum", "--at", NOON, "--bilanzkreis", BILANZKREIS).out
    )
    assert operator.cli("publish", tmp_path / "site", "--year", "2026").status == 0


def test_an_older_home_is_offered_the_profile_only_once_it_asks(new_operator):
    operator = new_operator("gpke", "2026-10-15 10:00", keys={"profiles.solar_reference": False})
    assert "SOT" not in operator.cli("profiles").out
    refused = operator.cli("profile", "SOT", "--net-power-kw", "5", "--from", "2026-10-01", "--to", "2026-10-01")
    assert "profiles.solar_reference" in refused.err
