from datetime import date

import numpy as np
import pytest

from adapter.calendar import BERLIN, DayType, Grid, Season
from adapter.errors import Refused
from adapter.profiles.files.profiles import ProfileHints, read_profiles
from adapter.profiles.rules import builtin
from adapter.profiles.use_cases import catalogue
from adapter.tables import ReadOptions
from tests.support.environment import FIXTURES, shared

TABLES = FIXTURES / "tables"
TIMES = [f"{slot // 4:02}:{slot % 4 * 15:02}" for slot in range(97)]


def read(text, name="X", year=None, **options):
    (found,) = read_profiles("p.csv", text.encode(), ProfileHints(name, year=year), ReadOptions(**options))
    return found


def stored(operator, name, day=date(2027, 1, 1)):
    with operator.read() as snapshot:
        return catalogue(snapshot).version(name, day).table


def day_table(header, labels, cells):
    return header + "\n" + "".join(f"{label};{cells(row)}\n" for row, label in enumerate(labels))


def test_both_bdew_workbooks_as_published(operator):
    files = sorted(shared("profiles").iterdir())
    assert operator.cli("import", "profile", *files).status == 0
    for name in (*builtin.PROFILES_1999, *builtin.PROFILES_2025):
        table = stored(operator, name)
        assert table.dynamised == (name in ("H0", "H25", "P25", "S25"))
        if name != "L1":  # demandlib's copy is independent of our reader, and differs by rounding only
            np.testing.assert_allclose(table.watts, builtin.table(name).watts, atol=0.5)
    assert stored(operator, "H0").column(Season.WINTER, DayType.SATURDAY)[[0, 95]].tolist() == [70.8, 94.1]
    assert stored(operator, "H25").column(1, DayType.WORKDAY)[0] == 4 * 20.126
    assert operator.cli("import", "profile", *files).out.count("already stored") == 16


def test_name_picks_one_profile_of_a_workbook():
    data = shared("profiles/BDEW_H0_G0_G1_G2_G3_G4_G5_G6_L0_L1_L2.xls").read_bytes()
    assert [found.name for found in read_profiles("b.xls", data, ProfileHints("l1"))] == ["L1"]
    with pytest.raises(Refused, match="--sheet"):
        read_profiles("b.xls", data, ProfileHints("Mine"))
    (copy,) = read_profiles("b.xls", data, ProfileHints("Mine"), ReadOptions(sheet="H0"))
    assert (copy.name, copy.table.dynamised) == ("Mine", True)


@pytest.mark.parametrize(
    ("file", "degrees", "sums"),
    [
        ("AVACON_HZ0.xlsx", (-17, 17), {17: 0, 0: 68, -17: 129.309}),
        ("BAYERNWERK_NSP.xlsx", (-17, 17), {17: 4, 16: 4, 0: 68, -17: 136}),
        ("BAYERNWERK_WP.xlsx", (-17, 17), {0: 68}),
        ("EDIS_N21.xlsx", (-17, 17), {17: 0, 0: 67.264}),
        ("EDIS_W21.xlsx", (-17, 17), {17: 6.331, 0: 67.264}),
        ("NETZBW_EZ2.xlsx", (-17, 17), {0: 68, -17: 136}),
        ("SHNETZ_W1.xlsx", (-17, 17), {0: 70.235, -17: 115.924}),
        ("WESTNETZ_WK2.xlsx", (-12, 18), {18: 4.510, 0: 71.196, -12: 71.196}),
        ("Waermepumpen-Standartlastprofile.csv", (-14, 18), {0: 71.196, -14: 117.474}),
    ],
)
def test_operators_curve_families(operator, file, degrees, sums):
    result = operator.cli("import", "profile", shared(f"field/tlp/{file}"), "--name", "NS")
    family = stored(operator, "NS")
    assert "The unit is K/h" in result.out and (family.degrees[0], family.degrees[-1]) == degrees
    assert {degree: round(family.values[degree - family.coldest].sum(), 3) for degree in sums} == sums


def test_rows_labelled_by_end_and_by_range_give_the_same_curves():
    by_end, by_range = (
        read_profiles(name, shared(f"field/tlp/{name}").read_bytes(), ProfileHints("X"))[0].table
        for name in ("WESTNETZ_WK2.xlsx", "Waermepumpen-Standartlastprofile.csv")
    )
    np.testing.assert_allclose(by_end.values[12:30], by_range.values[14:32], atol=1e-8)  # 0 to 17 °C


def test_a_familys_unit_comes_from_its_sums_or_from_the_user():
    def family(per_kelvin):
        return day_table("Zeit;1 °C;0 °C", TIMES[:96], lambda row: f"{17 * per_kelvin:.4f};{18 * per_kelvin:.4f}")

    assert [read(family(size / 24)).table.unit for size in (1, 300, 75)] == ["K/h", "kW@300", "kWh@300"]
    with pytest.raises(Refused, match=r"names no unit.*--unit"):
        read(family(0.015))
    assert read(family(0.015), unit="kW@1000").table.unit == "kW@1000"


def test_an_operators_table_reaches_the_curve(operator):
    operator.cli("import", "profile", TABLES / "street-lighting.csv", "--name", "SB1")
    rows = operator.cli(
        "profile", "SB1", "--from", "2027-01-11", "--to", "2027-01-11", "--annual-kwh", "1000", "--format", "csv"
    ).rows
    kw = {row["start"][11:16]: float(row["kw"]) for row in rows}
    assert (kw["07:30"], kw["16:45"]) == (0, 0)
    assert kw["01:00"] / kw["07:15"] == pytest.approx(180.5 / 250.5, rel=1e-4)


@pytest.mark.parametrize(
    ("header", "labels", "value"),
    [
        ("Uhrzeit;Leistung [W]", TIMES[:96], "114,2"),
        ("Uhrzeit;Leistung [kW]", TIMES[1:], "0,1142"),
        ("normiert auf 1 GWh\nUhrzeit;Wert [kWh]", TIMES[:96], "28,55"),
        ("Uhrzeit;Wert", TIMES[:96], "0,02855"),
        ("Uhrzeit;Wert [kWh]", TIMES[:96:4], "0,1142"),
    ],
)
def test_a_band_in_any_normalisation_is_114_watts(header, labels, value):
    np.testing.assert_allclose(read(day_table(header, labels, lambda row: value)).table.watts, 114.2)


def test_headings_may_leave_out_seasons_or_join_day_types():
    table = read(day_table("bis;Mo-Fr [W];Sa-So [W]", TIMES[1:], lambda row: f"{row + 60};120")).table
    assert table.column(Season.SUMMER, DayType.WORKDAY).tolist() == list(range(60, 156))
    assert set(table.column(Season.WINTER, DayType.SUNDAY)) == {120}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (day_table("Zeit;W", TIMES[:50] + TIMES[51:96], lambda row: 1), "no row from 12:30"),
        (day_table("Zeit;W", [*TIMES[:95], "12:00"], lambda row: 1), "row 97: '12:00' is already in row 50"),
        (day_table("Zeit;W", TIMES[24:96] + TIMES[:24], lambda row: 1), "--labels"),
        (day_table("Zeit;W", TIMES[:96], lambda row: "" if row == 5 else 1), "row 7.*is empty"),
        (day_table("Zeit;W", TIMES[:96], lambda row: "" if row == 95 else 1), "23:45|row 97"),
        (day_table("Zeit;W", TIMES[:96], lambda row: -row), "row 3.*negative"),
        (day_table("Zeit,W", TIMES[:96], lambda row: "1,5").replace(";", ","), "no heading"),
        (day_table("Zeit;Winter;Sommer", TIMES[:96], lambda row: "1;2"), "transition, workday: no column"),
        (day_table("Zeit;0;2", TIMES[:96], lambda row: "0,75;0,6"), "1 °C: no curve"),
        (day_table("Zeit;0;1", TIMES[:96], lambda row: "0;0,04"), "TMZ"),
        ("a;b\nx;y", "no profile found"),
    ],
    ids=range(11),
)
def test_faulty_day_tables(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text)


def hourly_year(year):
    starts = Grid.year(year).starts()[::4]
    return "Beginn;Leistung [W]\n" + "".join(
        f"{start.astimezone(BERLIN):%d.%m.%Y %H:%M};{100 + n % 29}\n" for n, start in enumerate(starts)
    )


def test_a_year_series(operator, load):
    assert "35,040 quarter-hours of SB" in load("profile", hourly_year(2027), "--name", "SB").out
    assert stored(operator, "SB").watts.tolist() == [100 + n // 4 % 29 for n in range(35_040)]


@pytest.mark.parametrize("dated", [True, False])
def test_a_leap_year_is_refused_for_2027(load, dated):
    text = hourly_year(2028) if dated else "Wert\n" + "114,2\n" * 35_136
    result = load("profile", text, "--name", "SB", "--valid-from", "2027-01-01")
    assert result.status == 1 and "35,136 values; for 2027, 35,040 are expected" in result.err


def test_a_list_without_dates_says_how_it_met_the_clock_changes():
    text = "Nr;Wert\n" + "".join(f"{row + 1};{66 + row % 96}\n" for row in range(35_040))
    noon_in_july = Grid.year(2027).span(date(2027, 7, 1)).start + 48
    plain, adjusted = read(text, year=2027), read(text, year=2027, clock_change="adjust")
    assert (plain.table.watts[noon_in_july], adjusted.table.watts[noon_in_july]) == (66 + 44, 66 + 48)
    assert "--clock-change adjust" in plain.assumed[0]


def test_an_excerpt_is_no_year_series(operator):
    result = operator.cli("import", "profile", shared("field/slp/operator_profiles_2014_hourly.csv"), "--column", "H0")
    assert "384 values; for 2014, 8,760 are expected" in result.err and "2014-01-01 to 2014-03-23" in result.err


def test_day_factors(operator, load):
    rows = [f"{day:%d.%m.%Y};{'1,250' if day.month == 1 else '0,975'}\n" for day in Grid.year(2027).days]
    assert "no factor: 365" in load("profile", "Datum;Faktor\n" + "".join(rows[:-1])).err
    assert load("profile", "Datum;Faktor\n" + "".join(rows), "--name", "G0").status == 0
    with operator.read() as snapshot:
        assert catalogue(snapshot).day_factors("G0", 2027).tolist() == [1.25] * 31 + [0.975] * 334


def test_a_profile_needs_a_name(load):
    assert "--name" in load("profile", (TABLES / "street-lighting.csv").read_bytes()).err
