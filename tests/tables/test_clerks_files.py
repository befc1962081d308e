"""Files as German clerks and their meter data systems save them."""

from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest

from adapter.errors import Refused
from adapter.imports.columns import POINT_COLUMNS
from adapter.profiles.files.profiles import ProfileHints, read_profiles
from adapter.profiles.files.weather import StationChoice, read_weather
from adapter.tables import ReadOptions, read_series, read_table

STEP = timedelta(minutes=15)
STARTS = [datetime.fromisoformat("2027-02-01") + row * STEP for row in range(192)]
KW = {start.replace(tzinfo=UTC) - timedelta(hours=1): row for row, start in enumerate(STARTS)}


def rows(spell):
    return [spell(start, row) for row, start in enumerate(STARTS)]


def series(lines, **options):
    return read_series("s.csv", "\n".join(lines).encode(), options=ReadOptions(**options))


CLOSING_MIDNIGHT = rows(lambda at, kw: f"{at:%d.%m.%Y};{at + STEP:%H:%M};{kw}")
SERIES = {
    "24:00 as 00:00 of the same date": ["Datum;Uhrzeit;kW", *CLOSING_MIDNIGHT],
    "the same, newest first": ["Datum;Uhrzeit;kW", *CLOSING_MIDNIGHT[::-1]],
    "a column of zones": [
        "Datum;von;Zeitzone;kW",
        *rows(lambda at, kw: f"{at - timedelta(hours=1):%d.%m.%Y;%H:%M};UTC;{kw}"),
    ],
    "a column of units": ["Zeit;Wert;Einheit", *rows(lambda at, kw: f"{at:%d.%m.%Y %H:%M};{kw * 250};Wh")],
    "units in the cells": ["Zeit;Last [kW]", *rows(lambda at, kw: f"{at:%d.%m.%Y %H:%M};{kw},0 kW")],
    "a status that reads like watts": ["Zeit;kW;Status", *rows(lambda at, kw: f"{at:%d.%m.%Y %H:%M};{kw};W")],
    "weekdays": ["Datum;Uhrzeit;kW", *rows(lambda at, kw: f"{['Mo', 'Dienstag'][kw // 96]}, {at:%d.%m.%Y;%H:%M};{kw}")],
    "merged date cells": [
        "Datum;Uhrzeit;kW",
        *rows(lambda at, kw: f";{at:%H:%M};{kw}" if kw % 96 else f"{at:%d.%m.%Y;%H:%M};{kw}"),
    ],
    "statistics below": [
        "Zeit;kW",
        *rows(lambda at, kw: f"{at:%d.%m.%Y %H:%M};{kw}"),
        "Maximum;191",
        "Mittelwert;95,5",
    ],
    "a row for each day": [
        "Lastgang in kW",
        ";".join(["Datum", *(f"{start + STEP:%H:%M}" for start in STARTS[:96]), "Summe"]),
        ";".join(["01.02.2027", *map(str, range(96)), "4560"]),
        ";".join(["02.02.2027", *map(str, range(96, 192)), "13776"]),
    ],
}


@pytest.mark.parametrize("name", SERIES)
def test_one_series_however_it_was_laid_out(name):
    assert series(SERIES[name]).quarter_hours("kW") == KW


def test_day_rows_have_spare_columns_for_the_doubled_hour():
    hours = [0, 1, 2, *range(2, 24)]
    header = ";".join(["Tag (kW)", *(f"{hour:02}:00" for hour in hours)])
    saturday, sunday = "30.10.2027;1;1;1;" + ";1" * 21, "31.10.2027;1;1;2;3" + ";1" * 21
    values = series([header, saturday, sunday]).values
    assert len(values) == 24 + 25
    assert [values[datetime(2027, 10, 31, hour, tzinfo=UTC)] for hour in (0, 1)] == [2, 3]


def test_a_unit_that_changes_between_rows_is_refused():
    with pytest.raises(Refused) as refusal:
        series([*SERIES["a column of units"], "03.02.2027 00:00;5;kWh"])
    assert refusal.value.problems[0].startswith("s.csv, row 194, column 'Wert': is in 'kWh'")


@pytest.mark.parametrize("top", ["Alle Zeiten in UTC\nZeit", "Zeit (UTC+1)", "durchgehend Winterzeit\nZeit"])
def test_a_hint_at_another_zone_is_never_passed_over(top):
    lines = [f"{top};Temperatur", "01.07.2027 00:00;15", "01.07.2027 01:00;14"]
    with pytest.raises(Refused, match="names a time zone"):
        series(lines)
    with pytest.raises(Refused, match="names a time zone"):
        read_weather("t.csv", "\n".join(lines).encode(), StationChoice("1"))
    assert series(lines, zone="+01:00").start == datetime(2027, 6, 30, 23, tzinfo=UTC)


@pytest.mark.parametrize(
    ("header", "spell"),
    [
        ("Datum;Stunde", lambda hour: f"01.02.2027;{hour}"),
        ("Datum;Uhrzeit", lambda hour: f"01.02.2027;{hour % 24:02}:00"),
        ("Zeit;Zeitzone", lambda hour: f"01.02.2027 {hour - 1:02}:00;UTC"),
    ],
)
def test_hourly_temperatures(header, spell):
    text = "\n".join([f"{header};Außentemperatur", *(f"{spell(hour)};{hour}" for hour in range(1, 25))])
    (station,) = read_weather("t.csv", text.encode(), StationChoice("1")).stations
    assert station.hourly == {datetime(2027, 2, 1, hour - 1, tzinfo=UTC): hour for hour in range(1, 25)}


def points(separator, day, *forecasts, heading="annual_kwh"):
    lines = [["malo", "supplier", "bilanzkreis", "profile", "valid_from", heading]]
    lines += [["50000001011", "", "", "H0", day, forecast] for forecast in forecasts]
    return list(read_table("p.csv", "\n".join(map(separator.join, lines)).encode(), POINT_COLUMNS))


@pytest.mark.parametrize(
    ("separator", "day", "forecasts", "first"),
    [
        (",", "2027-01-01", ["378.911"], "378.911"),
        (",", "2027-01-01", ["500.000"], "500"),
        (",", "2027-01-01", ["12.340", "2.922"], "12.34"),
        (";", "01.01.2027", ["378,911"], "378.911"),
        (";", "01.01.2027", ["3.500,-"], "3500"),
        (";", "01.01.2027", ["3.500 kWh", "12,5 kWh"], "3500"),
    ],
)
def test_a_files_dialect_shows_its_decimal_mark(separator, day, forecasts, first):
    assert points(separator, day, *forecasts)[0]["annual_kwh"] == Decimal(first)


@pytest.mark.parametrize(
    ("separator", "day", "forecasts"),
    [
        (",", "2027-01-01", ["3.500", "12.400"]),
        (",", "01.01.2027", ["378.911"]),
        (";", "2027-01-01", ["378.911"]),
        (";", "01.01.2027", ["378.911"]),
        ("\t", "2027-01-01", ["378.911"]),
    ],
)
def test_a_mixed_dialect_or_round_thousands_stay_in_doubt(separator, day, forecasts):
    with pytest.raises(Refused) as refusal:
        points(separator, day, *forecasts)
    assert "--decimal" in refusal.value.problems[0]


def test_a_doubt_is_asked_once_and_buries_no_other_problem():
    with pytest.raises(Refused) as refusal:
        points(";", "01.01.2027", "2.600", "6.162", "viel", "8.442", "viel")
    doubt, *others = refusal.value.problems
    assert "row 2" in doubt
    assert doubt.endswith("say --decimal comma or --decimal point (2 more cells are in the same doubt)")
    assert [problem.row for problem in others] == [4, 6]


def test_a_curve_family_has_no_thousands():
    text = "\n".join(["Uhrzeit;-12;-11", *(f"{start:%H:%M};1.250;1.208" for start in STARTS[:96])])
    (found,) = read_profiles("f.csv", text.encode(), ProfileHints("WP"))
    assert found.table.values[:, 0].tolist() == [1.25, 1.208]


def test_a_day_table_may_repeat_its_unit_in_the_cells():
    def watts(unit):
        text = "\n".join(["Uhrzeit;SB [W]", *(f"{start:%H:%M};114,2 {unit}" for start in STARTS[:96])])
        return read_profiles("f.csv", text.encode())[0].table.watts

    assert set(watts("W").flat) == {114.2}
    with pytest.raises(Refused):
        watts("kW")


def test_the_ht_part_is_not_taken_for_the_whole_forecast():
    assert points(";", "01.01.2027", "2500", heading="Prognose (HT)")[0]["annual_kwh"] is None
    assert points(";", "01.01.2027", "1000", heading="davon NT (Vorjahr)")[0]["annual_nt_kwh"] == 1000
    with pytest.raises(Refused, match=r"not used: 'Prognose \(HT\)'"):
        points(";", "no date", "2500", heading="Prognose (HT)")


def test_a_dash_is_an_empty_cell_where_one_is_allowed():
    (row,) = points(";", "Freitag, 1. Januar 2027", "-")
    assert (row["valid_from"], row["annual_kwh"]) == (date(2027, 1, 1), None)
    with pytest.raises(Refused):
        points(";", "-", "3500")
