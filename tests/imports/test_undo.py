"""Imports are listed, and taken back."""

from datetime import date, timedelta

import pytest
from sqlalchemy import delete

from adapter.calendar import Grid
from adapter.profiles.grid_series import totals_kw
from adapter.profiles.use_cases import catalogue, daily_means
from adapter.reporting.use_cases import schedule_series, schedule_versions
from adapter.settlement.store import prices, readings
from adapter.store.key_values import mark
from tests.support.environment import FIXTURES
from tests.support.operator import run
from tests.switching.cast import BK_B, FLAT, LA, LB, MELO, MUELLER, OEZTUERK
from tests.switching.market import FEB, Market
from tests.switching.test_connections import register

HEADER = "malo,supplier,bilanzkreis,profile,annual_kwh,valid_from,name\n"
FIRST = f"{HEADER}{MUELLER},{LB},{BK_B},B0,876000,2026-01-01,Müller\n"
SECOND = FIRST.replace("876000", "1752000") + f"{OEZTUERK},{LB},{BK_B},B0,438000,2026-01-01,Öztürk\n"
STRANGER = "4012345000023"


def rows(operator, *command):
    result = operator.cli(*command, "--format", "csv")
    assert result.status == 0, result.err
    return result.rows


def latest(operator):
    return rows(operator, "imports")[0]["id"]


def undo(operator, *options):
    return operator.cli("undo", latest(operator), *options)


def forecasts(operator, *options):
    return {row["malo"]: float(row["annual_kwh"]) for row in rows(operator, "points", "--on", "2027-02-01", *options)}


@pytest.fixture
def loaded_twice(operator, load):
    assert load("points", FIRST).status == 0
    operator.at("2027-01-11 08:00")
    assert load("points", SECOND, "--replace").status == 0
    operator.at("2027-01-12 08:00")


def test_the_register_is_as_before_and_history_stays(operator, loaded_twice):
    preview = undo(operator, "--dry-run")
    assert "Points removed: 1" in preview.out and "876,000 kWh a year, in place of 2,190,000" in preview.out
    assert f"for the days from 2026-01-01 is computed again for {BK_B}" in preview.out
    assert "was taken back" not in preview.out and len(forecasts(operator)) == 2
    assert "was taken back" in undo(operator).out
    assert forecasts(operator) == {MUELLER: 876000}
    assert forecasts(operator, "--as-of", "2027-01-11T12:00+01:00") == {MUELLER: 1752000, OEZTUERK: 438000}
    assert [(row["kind"], row["files"], bool(row["undone_at"])) for row in rows(operator, "imports")] == [
        ("points", "in.csv", True),
        ("points", "in.csv", False),
    ]
    with operator.read() as snapshot:
        assert snapshot.customers.get(OEZTUERK) is None
    assert "already taken back" in undo(operator).err
    assert "no import 99" in operator.cli("undo", 99).err


def test_a_schedule_that_was_sent_is_corrected(operator, loaded_twice):
    def scheduled_kw():
        with operator.read() as snapshot:
            versions = schedule_versions(snapshot, date(2027, 2, 1), date(2027, 2, 2))
            return [int(schedule_series(snapshot, one)[0].power_kw[0]) for one in versions]

    operator.tick("2027-01-24 09:00")
    assert undo(operator).status == 0
    operator.tick("2027-01-24 12:00")
    assert scheduled_kw() == [250, 100]  # a flat band: kWh ÷ 8,760 h


def test_imports_are_taken_back_from_the_last_to_the_first(operator, load, loaded_twice):
    first = rows(operator, "imports")[1]["id"]
    refused = operator.cli("undo", first)
    assert refused.status == 1 and MUELLER in refused.err and OEZTUERK not in refused.err
    assert undo(operator).status == operator.cli("undo", first).status == 0
    assert forecasts(operator) == {}
    assert load("points", FIRST).status == 0
    assert forecasts(operator) == {MUELLER: 876000}


def test_an_import_without_a_noted_footprint_is_found_by_its_time(operator, loaded_twice):
    with operator.write() as work:
        work.connection.execute(delete(mark).where(mark.c.name.startswith("import-footprint")))
    assert undo(operator).status == 0
    assert forecasts(operator) == {MUELLER: 876000}


def test_readings_hold_their_point_until_they_are_taken_back(operator, load, loaded_twice):
    for kwh in (400000, 4000):
        assert load("readings", f"malo,from,to,kwh\n{OEZTUERK},2026-01-01,2026-12-31,{kwh}\n").status == 0
    assert f"{OEZTUERK}: has meter readings" in operator.cli("remove-point", OEZTUERK).err
    assert undo(operator).status == 0
    with operator.read() as snapshot:
        [period] = readings.periods(snapshot.connection, snapshot.revision, [OEZTUERK])[OEZTUERK]
    assert period.wh == 400_000_000


def test_a_point_that_never_existed_is_removed(operator, loaded_twice):
    assert operator.cli("remove-point", OEZTUERK, "--dry-run").status == 0
    assert OEZTUERK in forecasts(operator)
    assert operator.cli("remove-point", OEZTUERK).status == 0
    assert forecasts(operator) == {MUELLER: 1752000}
    assert operator.cli("remove-point", OEZTUERK).status == 1


def test_partners_get_their_earlier_data_back(operator, load):
    with operator.read() as snapshot:
        before = snapshot.partners.all(), sorted(snapshot.partners.permits())
    assert load("partners", f"mp_id,name,role,bilanzkreis\n{LB},Wrong,LF,\n{STRANGER},New,LF,{BK_B}\n").status == 0
    assert undo(operator).status == 0
    with operator.read() as snapshot:
        assert (snapshot.partners.all(), sorted(snapshot.partners.permits())) == before


def test_a_partner_that_supplies_a_point_stays(operator, load):
    assert load("partners", f"mp_id,name,role,bilanzkreis\n{STRANGER},New,LF,{BK_B}\n").status == 0
    partners = latest(operator)
    assert load("points", FIRST.replace(LB, STRANGER)).status == 0
    assert f"{STRANGER}: points in the register rely on it" in operator.cli("undo", partners).err


def test_a_profile_stays_while_points_are_on_it(operator, load):
    table = "time,watts\n" + "".join(f"{slot // 4:02}:{slot % 4 * 15:02},100\n" for slot in range(96))
    result = load("profile", table, "--name", "OWN", "--unit", "W")
    assert result.status == 0, result.err
    profile = latest(operator)
    assert load("points", FIRST.replace(",B0,", ",OWN,")).status == 0
    assert f"{MUELLER}: is on profile OWN" in operator.cli("undo", profile).err
    assert undo(operator).status == operator.cli("undo", profile).status == 0
    assert "unknown" in load("points", FIRST.replace(",B0,", ",OWN,")).err


def test_earlier_prices_count_again(operator, load):
    for ct in (5, 50):
        assert load("prices", f"from,to,ct_per_kwh\n2026-01-01,2026-12-31,{ct}\n", "--name", "P").status == 0
    assert undo(operator).status == 0
    with operator.read() as snapshot:
        now, then = (prices.sheet(snapshot.connection, snapshot.revision - back, "P") for back in (0, 1))
    assert [[one.ct_per_kwh for one in sheet] for sheet in (now, then)] == [[5], [5, 50]]


def test_earlier_temperatures_and_series_count_again(operator, load):

    day = date(2027, 1, 5)
    for value in (1, 9):
        assert load("temperatures", f"date,temperature\n{day},{value}\n", "--station", "5").status == 0
    assert undo(operator).status == 0
    for value in (1, 9):
        text = "start,kw\n" + "".join(f"{day}T{n // 4:02}:{n % 4 * 15:02}+01:00,{value}\n" for n in range(96))
        assert load("series", text, "--role", "losses").status == 0
    assert "laid over these days" in operator.cli("undo", rows(operator, "imports")[1]["id"]).err
    assert undo(operator).status == 0
    with operator.read() as snapshot:
        assert daily_means(snapshot, "5", day, day + timedelta(1))[day].celsius == 1
        assert set(totals_kw(snapshot, Grid(day, day + timedelta(1)))["losses"]) == {1}


def test_a_point_on_which_the_market_has_built_is_named(new_operator, tmp_path):
    market = Market(new_operator)
    (tmp_path / "in.csv").write_text(SECOND.replace("B0", "H0"))
    assert market.operator.cli("import", "points", tmp_path / "in.csv").status == 0
    market.register(LA, FEB)
    for refused in (undo(market.operator), market.operator.cli("remove-point", MUELLER)):
        assert refused.status == 1 and f"{MUELLER}: a market process" in refused.err and OEZTUERK not in refused.err
    assert len(forecasts(market.operator)) == 2


@pytest.mark.parametrize("is_registered", [False, True])
def test_a_connection_is_taken_back_unless_a_supplier_was_given_it(new_operator, tmp_path, is_registered):
    market = Market(new_operator)
    (path := tmp_path / "new.csv").write_text(
        f"malo;valid_from;profile;annual_kwh;melo\n{FLAT};03.03.2027;H0;3500;{MELO}\n"
    )
    if is_registered:
        register(market, melo=MELO)
    assert market.operator.cli("import", "connections", path).status == 0
    result = undo(market.operator)
    assert (result.status, bool(market.operator.timeline(FLAT))) == (is_registered, is_registered), result
    if not is_registered:
        assert market.tick("2027-03-04 08:00") == [] and market.tasks() == []


def test_the_imports_of_release_0_1_0_are_listed_and_its_prices_taken_back(tmp_path):
    def cli(*arguments):
        return run("--home", tmp_path / "home", *arguments)

    assert cli("restore", FIXTURES / "homes" / "0.1.0.zip", "--database", "sqlite").status == cli("upgrade").status == 0
    ids = {row["kind"]: row["id"] for row in cli("imports", "--format", "csv").rows}
    assert "kept no earlier values" in cli("undo", ids["partners"]).err
    assert "its data have changed since" in cli("undo", ids["points"]).err
    assert "count no more" in cli("undo", ids["prices"]).out


def test_switching_times_stay_while_a_point_names_them(operator, load):
    assert load("switching-times", "postcode,valid_from,nt\n86899,2026-01-01,21:00-05:00\n").status == 0
    with operator.read() as snapshot:
        code = catalogue(snapshot).switching_times_at("86899", FEB).code
    operator.add_point(MUELLER, switching_times=code)
    assert f"{MUELLER}: names switching times" in undo(operator).err
    assert operator.cli("remove-point", MUELLER).status == undo(operator).status == 0
    with operator.read() as snapshot:
        assert catalogue(snapshot).switching_times_at("86899", FEB).code != code
