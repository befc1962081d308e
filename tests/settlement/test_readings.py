"""What counts of all that is delivered."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import Grid
from adapter.master_data.store.changes import proposals
from adapter.profiles.grid_series import totals_kw
from adapter.profiles.rules.analytic import SeriesRole
from tests.settlement import plain, wire
from tests.settlement.office import ONE, TWO
from tests.support.environment import FIXTURES, shared
from tests.support.operator import BERGLICHT

MELO = "DE0001118689900000000000000000090"
REGISTERS = "malo,date,reading,register,meter"


def test_a_cancelled_register_reading_gives_way_to_its_correction(new_office):
    office = new_office(now="2026-10-07 09:00")
    office.point(ONE, date(2025, 1, 1), melo=MELO)
    office.load("readings", REGISTERS, f"{ONE},2025-10-01,20000,,1TAL0000000090")
    for sample, kwh in (("13017-reading", [7340]), ("13006-cancel", []), ("13017-corrected", [3740])):
        office.operator.receive(f"mscons/{sample}.edi")
        assert office.counted(ONE) == [("2025-10-01", "2026-09-30", value) for value in kwh]


def test_a_cancellation_may_overtake_its_message(office):
    office.point(ONE)
    office.operator.receive(wire.interchange(wire.cancellation_message("D-early", date(2027, 3, 2))))
    late = wire.energy_message(ONE, date(2027, 1, 1), date(2027, 3, 1), 500, number="D-early")
    office.operator.receive(wire.interchange(late))
    assert office.counted(ONE) == []


def test_the_later_message_date_wins_over_the_later_arrival(office):
    office.point(ONE)
    for kwh, dated in ((510, date(2027, 3, 9)), (500, date(2027, 3, 2))):
        message = wire.energy_message(ONE, date(2027, 1, 1), date(2027, 3, 1), kwh, dated=dated)
        office.operator.receive(wire.interchange(message))
    assert office.counted(ONE) == [("2027-01-01", "2027-02-28", 510)]


@pytest.mark.parametrize(("sender", "msb", "code"), [(BERGLICHT, None, b"Z37"), (wire.MSB, "9900000000086", b"Z17")])
def test_only_the_points_meter_operator_is_believed(office, sender, msb, code):
    office.point(ONE, msb=msb)
    message = wire.energy_message(ONE, date(2027, 1, 1), date(2027, 3, 1), 500, sender=sender)
    office.operator.receive(wire.interchange(message, sender=sender))
    assert office.counted(ONE) == []
    assert any(b"ERC+" + code in content for _, content in office.operator.sent())


def test_meter_change_tariff_registers_and_roll_over(office):
    office.point(ONE)
    text = office.load(
        "readings",
        REGISTERS,
        *(f"{ONE},2027-01-01,99000,HT,old", f"{ONE},2027-01-01,500,NT,old"),
        *(f"{ONE},2027-05-10,200,HT,old", f"{ONE},2027-05-10,800,NT,old"),
        *(f"{ONE},2027-05-10,3,,new", f"{ONE},2028-01-01,2003.5,,new"),
    )
    assert "roll-over of 5 digits" in text
    assert office.operator.cli("readings", ONE, "--format", "csv").out.splitlines()[1:] == [
        "2027-01-01,2027-05-09,1500.000,300.000,true,register",
        "2027-05-10,2027-12-31,2000.500,,true,register",
    ]


def test_a_register_that_falls_is_left_open_with_a_task(office):
    office.point(ONE)
    assert "fell from" in office.load("readings", REGISTERS, f"{ONE},2027-01-01,27340,,", f"{ONE},2028-01-01,23740,,")
    assert office.counted(ONE) == []
    assert len(office.operator.tasks("settlement.reading-odd")) == 1
    office.load("readings", REGISTERS, f"{ONE},2027-01-01,20740,,")
    assert office.counted(ONE) == [("2027-01-01", "2027-12-31", 3000)]
    assert office.operator.tasks("settlement.reading-odd") == []


def test_values_for_an_unknown_location_count_once_it_is_known(new_office):
    office = new_office(now="2026-10-07 09:00")
    office.operator.receive("mscons/13017-corrected.edi")
    assert len(office.operator.tasks("settlement.reading-unplaced")) == 1
    office.point(ONE, date(2025, 1, 1), melo=MELO)
    office.load("readings", REGISTERS, f"{ONE},2025-10-01,20000,,1TAL0000000090")
    assert office.counted(ONE) == [("2025-10-01", "2026-09-30", 3740)]


def test_a_correction_quantity_is_added_and_the_other_direction_is_not(office):
    office.point(ONE, melo=MELO)
    office.load("readings", REGISTERS, f"{ONE},2027-01-01,1000,,", f"{ONE},2028-01-01,4000,,")
    correction = wire.interchange(wire.energy_message(MELO, date(2027, 3, 1), date(2027, 3, 5), -12.5))
    fed_in = wire.interchange(wire.energy_message(ONE, date(2027, 1, 1), date(2028, 1, 1), 700))
    for data in (correction, fed_in.replace(b"1.9.0", b"2.9.0")):
        office.load("readings", data.decode(), name="values.edi")
    assert office.counted(ONE) == [("2027-01-01", "2027-12-31", Decimal("2987.5"))]


def test_energy_outranks_register_readings_and_is_not_added_to_them(office):
    office.point(ONE)
    office.load("readings", REGISTERS, f"{ONE},2027-01-01,1000,,", f"{ONE},2028-01-01,4000,,")
    assert "register readings give 3000.000" in office.read(f"{ONE},2027-01-01,2027-12-31,3100,")
    assert office.counted(ONE) == [("2027-01-01", "2027-12-31", 3100)]


def test_a_later_total_drops_the_nt_part_of_the_one_it_corrects(office):
    office.point(ONE)
    office.read(f"{ONE},2027-01-01,2027-12-31,3100,1000")
    office.read(f"{ONE},2027-01-01,2027-12-31,900,")
    (row,) = office.operator.cli("readings", ONE, "--format", "csv").rows
    assert (row["kwh"], row["nt_kwh"]) == ("900.000", "")


def test_a_stale_table_that_undoes_a_correction_draws_a_warning(office):
    office.point(ONE)
    first = f"{ONE},2027-01-01,2027-12-31,3100,"
    assert "replaced" not in office.read(first) + office.read(first)
    office.read(f"{ONE},2027-01-01,2027-12-31,2900,")
    assert f"warning: This file replaces earlier values for the same days at {ONE}." in office.read(first)


def test_a_table_is_all_or_nothing_and_names_every_bad_row(office):
    office.point(ONE)
    good = f"{ONE},2026-01-01,2026-12-31,3000,"
    bad = [f"{ONE},2027-01-01,2027-03-31,-999,", f"{ONE},2027-04-01,2027-06-30,-,", f"{ONE},2027-07-01,2027-09-30,5,6"]
    bad += [f"{ONE},2026-12-31,2027-01-31,5,", f"{TWO},2027-01-01,2027-12-31,1,"]
    text = office.load("readings", "malo,from,to,kwh,nt_kwh", good, *bad, status=1)
    assert [f"row {number}" in text for number in range(3, 8)] == [True] * 5
    assert "overlaps row 2" in text and "not in the register" in text
    assert office.counted(ONE) == []


def test_a_german_table_in_megawatt_hours(office):
    office.point(ONE)
    office.load("readings", "Marktlokation;Von;Bis;Verbrauch [MWh]", f"{ONE};01.01.2027;31.12.2027;3,1005")
    assert office.counted(ONE) == [("2027-01-01", "2027-12-31", Decimal("3100.5"))]


@pytest.mark.parametrize("order", [sorted, lambda paths: sorted(paths, reverse=True)])
def test_a_day_that_comes_four_times_counts_once_and_the_total_is_compared(office, order):
    office.point("41373559241", date(2024, 1, 1))
    folder = shared("field/mscons/inbox-2024-12")
    for path in order(folder.glob("MSCONS_TL*")):
        assert office.operator.cli("import", "readings", path).status == 0
    (row,) = office.operator.cli("readings", "41373559241", "--format", "csv").rows
    assert (row["from"], row["to"], row["kwh"], row["status"]) == ("2024-12-01", "2024-12-31", "5662.694", "substitute")

    result = office.operator.cli("import", "readings", *folder.glob("MSCONS_EM*"))
    assert "difference 7.304 kWh" in result.out + result.err
    assert office.counted("41373559241") == [("2024-12-01", "2024-12-31", Decimal("5669.998"))]


@pytest.mark.parametrize(
    ("name", "status", "told"),
    [
        ("MSCONS_TL_SAMPLE01.txt", 0, "680.282"),
        ("ch_2014_LG_v1.6.txt", 0, "479.2"),
        ("ch_2019_TL_14572840.txt", 0, "the segment count is 109"),
        ("13018_mixed_status.edi", 0, "not settled"),
        ("inbox-2024-12/MSCONS_VL_9905048000007_9985046000001_20241224_CS0000000FSA6X.txt", 0, "configuration 10001"),
        ("guide_example_two_messages.txt", 1, "marked as a test"),
        ("13010_profile.edi", 1, "holds no meter values"),
    ],
)
def test_other_field_files(office, name, status, told):
    result = office.operator.cli("import", "readings", shared(f"field/mscons/{name}"))
    assert (result.status, told in result.out + result.err) == (status, True), result.out + result.err


def test_a_truncated_file_is_refused(office):
    path = office.operator.folder / "cut.edi"
    path.write_bytes((FIXTURES / "mscons/13025-25h-day.edi").read_bytes()[:3000])
    assert office.operator.cli("import", "readings", path).status == 1


@pytest.mark.parametrize(
    "keys",
    [{"settlement__grid_series": {"51238696020": "metered-load"}}, {"settlement__metered_points_in_grid_series": True}],
)
def test_load_curves_reach_the_analytic_method_and_corrections_overwrite(new_office, keys):
    office = new_office("analytic", "2026-10-29 09:00", **keys)
    office.point("51238696020", profile=None, annual_kwh=None)
    corrected = (FIXTURES / "mscons/13025-25h-day-corrected.edi").read_bytes().replace(b"220:3.500", b"220:9.000", 1)
    office.operator.receive(corrected)
    office.operator.receive("mscons/13025-25h-day.edi")
    with office.operator.read() as snapshot:
        kw = totals_kw(snapshot, Grid(date(2026, 10, 25), date(2026, 10, 26)))[SeriesRole.METERED_LOAD]
    assert (len(kw), kw[0], kw[1], np.isnan(kw).any()) == (100, 36, pytest.approx(14.004), False)
    assert office.operator.tasks("settlement.reading-unplaced") == []


def test_a_load_curve_from_a_table_counts_only_on_complete_days(office):
    office.point(ONE)
    rows = [f"2027-02-0{1 + n // 96} {n % 96 // 4:02}:{n % 4 * 15:02},{'' if n == 100 else 2}" for n in range(192)]
    assert "--name" in office.load("readings", "start,kW", *rows, status=1)
    assert "2027-02-02: 1 quarter-hour\n" in office.load("readings", "start,kW", *rows, options=("--name", ONE))
    assert office.counted(ONE) == [("2027-02-01", "2027-02-01", 48)]


def test_a_reading_proposes_the_next_forecast(office):
    office.point(ONE)
    office.point(TWO)
    measured = plain.period_kwh("H0", 5000, date(2027, 3, 1), date(2028, 1, 1))
    office.read(f"{ONE},2027-03-01,2027-05-31,1000,", f"{TWO},2027-12-01,2027-12-31,900,")
    office.read(f"{ONE},2027-06-01,2027-12-31,{measured - 1000:.3f},")
    with office.operator.read() as snapshot:
        assert [(one.malo, one.annual_kwh) for one in proposals(snapshot.connection)] == [(ONE, 5000)]
