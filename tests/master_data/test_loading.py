"""`import` takes a previous system's EDIFACT."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import Grid
from adapter.profiles.rules.switching_times import Window
from adapter.profiles.use_cases import catalogue
from tests.master_data.support import (
    AT_AUENSTROM,
    HEATING,
    METERED_PLANT,
    MUELLER,
    PLANT,
    SMALL_PLANT,
    add_storage_heating,
    history,
)
from tests.master_data.test_switching_times import NIGHTS, SUNDAYS, save
from tests.reporting.schedules.scene import edit_settings
from tests.support.environment import FIXTURES, shared
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK


def utilmd(*names):
    return [FIXTURES / "utilmd" / f"{name}.edi" for name in names]


def test_the_samples_load_the_register_in_the_order_of_their_dates_and_announce_nothing(new_operator):
    operator = new_operator("gpke", "2027-01-25 08:00", partners=False)
    add_storage_heating(operator)
    names = ("55126-revised", "55126-slp", "55126-old-supplier", "55126-tlp", "55672-metered")
    result = operator.cli("import", "points", *utilmd(*names))
    assert result.status == 0, result.err
    assert history(operator, MUELLER, "supplier", "bilanzkreis", "profile", "annual_kwh") == [
        ("2027-01-12", BERGLICHT, BERGLICHT_BK, "H0", 3500),
        ("2027-02-01", AUENSTROM, AUENSTROM_BK, "G0", 5200),
    ]
    assert history(operator, HEATING, "specific_work", "station") == [
        ("2027-01-16", Decimal("2.915"), "10857"),
        ("2027-02-01", Decimal("3.142"), "10857"),
    ]
    assert history(operator, METERED_PLANT, "generating", "profile") == [("2027-02-01", True, None)]
    with operator.read() as snapshot:
        assert snapshot.partners.permitted(AUENSTROM, AUENSTROM_BK, date(2027, 2, 1))
    operator.tick("2027-01-26 08:00")
    assert operator.sent() == []


def test_what_the_messages_do_not_carry_is_kept(new_operator):
    operator = new_operator()
    operator.add_point(MUELLER, postcode="86899")
    operator.add_point(MUELLER, date(2027, 6, 1), postcode="86900")
    operator.cli("import", "points", *utilmd("55126-slp"))
    assert history(operator, MUELLER, "supplier", "postcode") == [
        ("2026-01-01", BERGLICHT, "86899"),
        ("2027-02-01", AUENSTROM, "86899"),
        ("2027-06-01", AUENSTROM, "86900"),
    ]


def test_one_bad_vorgang_stops_the_import_and_all_are_named(new_operator):
    operator = new_operator()
    result = operator.cli("import", "points", *utilmd("55126-slp", "55126-tlp", "55001", "55672"))
    assert result.status == 1
    for cause in ("'NS0' is unknown", "it is a 55001", "'EK1' is unknown"):
        assert cause in result.err
    assert not operator.timeline(MUELLER)


def test_a_file_of_the_old_format_takes_the_suppliers_only_bilanzkreis(new_operator, tmp_path):
    operator = new_operator()
    add_storage_heating(operator, "T1")
    old = tmp_path / "old.edi"
    data = shared("field/utilmd/S1.1a_55126_slp_and_tlp.edi").read_bytes()
    old.write_bytes(data.replace(b"9903790000002", AUENSTROM.encode()))
    assert operator.cli("import", "points", old).status == 0
    fields = ("bilanzkreis", "profile", "annual_kwh", "heating_profile", "specific_work")
    assert history(operator, "50000001061", *fields) == [("2024-07-01", AUENSTROM_BK, "H0", 2000, "T1", 200)]


@pytest.mark.parametrize("together", [True, False])
def test_the_overview_says_which_register_is_nt(new_operator, tmp_path, together):
    operator = new_operator("gpke", "2026-12-01 08:00")
    operator.tick()
    paths = [tmp_path / "25004.edi", tmp_path / "25005.edi"]
    for path in paths:
        data = (FIXTURES / "utilts" / path.name).read_bytes()
        path.write_bytes(data.replace(b"NT'", b"R2'").replace(b"HT'", b"R1'").replace(b"2200:401", b"2115:401"))
    assert "import the 25004 as well" in operator.cli("import", "switching-times", paths[1]).err

    for call in [paths[::-1]] if together else [paths[:1], paths[1:]]:
        assert operator.cli("import", "switching-times", *call).status == 0
    with operator.read() as snapshot:
        assert catalogue(snapshot).switching_times_at(None, date(2027, 1, 1)).every_day == (
            Window.parse("21:15-06:00"),
        )
    operator.tick("2026-12-02 08:00")
    assert operator.sent() == []


def test_a_rolled_out_year_that_we_sent_loads_back_to_the_same_times(new_operator):
    first, second = new_operator(), new_operator()
    save(first, date(2027, 1, 1), NIGHTS, SUNDAYS)
    first.cli("send", "switching-times", AUENSTROM)
    assert second.cli("import", "switching-times", *(first.folder / "outbox" / AUENSTROM).iterdir()).status == 0

    def low_tariff(operator):
        with operator.read() as snapshot:
            known = catalogue(snapshot)
            return known.switching_times_at(None, date(2027, 1, 1)).nt(Grid.year(2027), known.rules.holidays()).tolist()

    assert low_tariff(second) == low_tariff(first)


def test_a_previous_systems_code_can_stand_for_one_of_our_profiles(new_operator):
    operator = new_operator("gpke", "2027-01-25 08:00")
    operator.add_point(SMALL_PLANT, **PLANT, **AT_AUENSTROM)
    assert "changes.imported_profile_codes" in operator.cli("import", "points", *utilmd("55672")).err
    edit_settings(operator, changes={"imported_profile_codes": {"EK1": "SEP"}})
    assert operator.cli("import", "points", *utilmd("55672")).status == 0
    assert history(operator, SMALL_PLANT, "profile", "annual_kwh", "net_power_kw") == [
        ("2026-01-01", "SEP", 84000, 30),
        ("2027-02-01", "SEP", 90000, 30),
    ]
