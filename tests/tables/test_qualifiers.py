"""Columns and headings that say what a row is about, and files that contradict what would be assumed."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from adapter.errors import Refused, WrongCall
from adapter.profiles.files.weather import read_weather
from adapter.settlement.files.prices import SHEET_COLUMNS, read_exchange_prices, read_price_sheet
from adapter.settlement.files.readings import read_load_curve, read_readings
from adapter.settlement.rules import load_curves
from adapter.settlement.rules.measured import Quality
from adapter.tables import TEXT, Column, ReadOptions, read_series, read_table
from tests.support.environment import ROOT

BERLIN = ZoneInfo("Europe/Berlin")
QUARTER, HOUR = timedelta(minutes=15), timedelta(hours=1)
SPRING, AUTUMN = datetime(2026, 3, 28, 23, tzinfo=UTC), datetime(2026, 10, 24, 22, tzinfo=UTC)
FIRST = "13/02/2026 00:00:00 - 13/02/2026 00:15:00"
MALO = "50000001011"


def lines(*rows):
    return "\n".join((*rows, "")).encode()


def quarters(header, *rests, day="03.02.2026"):
    return lines(header, *(f"{day} 00:{15 * row:02};{rest}" for row, rest in enumerate(rests)))


def prices(data, **options):
    return read_exchange_prices("in.csv", data, ReadOptions(**options))


def series(data, **options):
    return read_series("in.csv", data, options=ReadOptions(**options))


def curve(data, **options):
    return read_load_curve("in.csv", data, ReadOptions(**options), MALO)


def energy(header, *rests, **options):
    data = lines(f"malo;von;bis;{header}", *(f"{MALO};01.01.2026;31.01.2026;{rest}" for rest in rests))
    return read_readings("in.csv", data, ReadOptions(**options), 2, lambda points: set())


def sheet(header, rest):
    return read_price_sheet(
        "in.csv", lines(f"von;bis;{header}", f"1.1.2026;31.1.2026;{rest}"), SHEET_COLUMNS, ReadOptions()
    )


@pytest.mark.parametrize(
    ("read", "data", "question"),
    [
        (prices, quarters("von;Day-ahead Price [EUR/MWh];Currency;BZN|IT-North", "1;EUR;", "2;EUR;"), "'IT-North'"),
        (prices, quarters("von;Day Ahead Auktion (AT) EUR/MWh", "1", "2"), "zone 'AT'"),
        (prices, quarters("von;Österreich [€/MWh] Originalauflösungen", "1", "2"), "zone 'Österreich'"),
        (prices, quarters("von;∅ Anrainer DE/LU [€/MWh]", "1", "2"), "zone 'Anrainer'"),
        (prices, quarters("Auction prices FR\nvon;Preis [EUR/MWh]", "1", "2"), "zone 'FR'"),
        (prices, quarters("von;Preis brutto [ct/kWh]", "1", "2"), "includes VAT"),
        (prices, quarters("von;Preis [EUR/MWh];Currency", "1;PLN", "2;PLN"), "'Currency' says 'PLN'"),
        (prices, quarters("von;Preis [EUR/MWh];Sequence", "1;2", "2;2"), "--where 'Sequence=2'"),
        (prices, quarters("MTU (EET/EEST);Preis [EUR/MWh]", "1", "2"), "--zone"),
        (series, quarters("von (MEZ);kW", "1", "2", day="01.07.2026"), "--zone"),
        (series, quarters("von;kW;Richtung", "1;Bezug", "2;Einspeisung"), "several series.*--where 'Richtung=Bezug'"),
        (series, quarters("von;kW;Status", "1;W", "2;Q7"), "statuses.*'Q7'"),
        (series, quarters("von;Einheit;Wert [kW]", "MW;1", "MW;2"), "is in 'MW', not in kW"),
        (series, lines("von;kW;Trafo", "3.2.2026 00:00;1;Nord", "3.2.2026 00:00;2;Süd"), "--where 'Trafo=Nord'"),
        (curve, quarters("von;kW;MaLo", "1;50000001029", "2;50000001029"), "'50000001029'"),
        (curve, quarters("von;Zählerstand [kWh]", "1000", "1001"), "register readings"),
    ],
)
def test_what_the_file_contradicts_is_a_question(read, data, question):
    with pytest.raises(Refused, match=question):
        read(data)


@pytest.mark.parametrize(
    ("data", "options", "values"),
    [
        (quarters("von;Day Ahead Auktion (AT) EUR/MWh", "1", "2"), {"column": "Day Ahead"}, [1, 2]),
        (quarters("von;DE-AT-LU [EUR/MWh]", "1", "2"), {}, [1, 2]),
        (quarters("von;Deutschland/Luxemburg [€/MWh];Polen [€/MWh]", "1;5", "2;6"), {}, [1, 2]),
        (quarters("von;Preis [EUR/MWh];Aktualisiert", "1;2.2.2026 13:00", "2;2.2.2026 13:00"), {}, [1, 2]),
        (
            lines("MTU;Day-ahead Price (EUR/MWh);Intraday Period;Intraday Price (EUR/MWh)", f"{FIRST};1;{FIRST};7"),
            {},
            [1],
        ),
        (quarters("von (MEZ);Preis [EUR/MWh]", "1", "2"), {}, [1, 2]),
        (lines("von;Gebiet;ct/kWh", "3.2.2026 00:00;AT;1", "3.2.2026 00:00;DE_LU;2"), {}, [2]),
        (lines("von;Gebiet;ct/kWh", "3.2.2026 00:00;AT;1", "3.2.2026 00:00;DE_LU;2"), {"where": "gebiet=at"}, [1]),
        (quarters("von;ct/kWh;Status", "1;W", "2;Q7", "3;Q8"), {"where": "Status=W,Q8"}, [1, 3]),
    ],
)
def test_prices_of_our_zone_or_of_the_one_chosen_are_taken(data, options, values):
    assert list(prices(data, **options).values.values()) == values


def test_where_must_name_a_column_and_a_value_of_the_file():
    data = quarters("von;kW;Richtung", "1;Bezug", "2;Bezug")
    for where, error, cause in (
        ("Bezug", WrongCall, "takes a column"),
        ("Zone=AT", Refused, "no column"),
        ("Richtung=Abgabe", Refused, "says 'Bezug'"),
    ):
        with pytest.raises(error, match=cause):
            series(data, where=where)


def test_a_curve_keeps_its_statuses_and_direction():
    rows = ("4;220;1-1:2.29.0", "8;67;1-1:2.29.0", "0;20;1-1:2.29.0", "4;Z18;1-1:2.29.0")
    file = curve(quarters("von;kW;Status;OBIS", *rows))
    (day,) = file.values
    assert load_curves.qualities(day) == [Quality.TRUE, Quality.SUBSTITUTE, Quality.PROVISIONAL]
    assert (day.wh, day.feed_in) == (4000, True)
    assert "Rows left out, by 'Status': '20' (1)." in file.assumed


def test_tables_side_by_side_keep_their_own_times():
    data = lines("bis;kW;bis;kW", "3.2.2026 00:15;1;4.2.2026 01:00;5", "3.2.2026 00:30;2;4.2.2026 02:00;6")
    found = series(data, column="kW (2)")
    assert (found.start, found.step) == (datetime(2026, 2, 4, tzinfo=BERLIN), HOUR)
    assert list(found.values.values()) == [5, 6]


def test_each_value_column_has_its_own_status():
    data = quarters("von;A [kW];Status;B [kW];Status", "1;W;5;ungültig", "2;ungültig;6;W")
    assert [list(series(data, column=name).values.values()) for name in "AB"] == [[1], [6]]


def test_a_metered_load_is_not_feed_in(new_operator, tmp_path):
    (path := tmp_path / "in.csv").write_bytes(quarters("von;kW;Richtung", "4;Einspeisung", "4;Einspeisung"))
    operator = new_operator()
    assert "'Richtung' says 'Einspeisung'" in operator.cli("import", "series", path, "--role", "metered-load").err
    assert "2.000 kWh" in operator.cli("import", "series", path, "--role", "feed-in").out
    path.write_bytes(quarters("von;Einspeisung [kW]", "4", "4"))
    assert "the other direction" in operator.cli("import", "series", path, "--role", "metered-load").err


def test_a_reference_plant_takes_the_feed_in_rows(new_operator, tmp_path):
    (path := tmp_path / "in.csv").write_bytes(
        lines("von;kW;OBIS", "3.6.2026 12:00;1;1.29.0", "3.6.2026 12:00;8;2.29.0")
    )
    assert "2.000 kWh" in new_operator().cli("import", "reference", path, "--power-kw", "10").out


def test_where_is_refused_for_a_file_without_such_rows(new_operator):
    operator, fixtures = new_operator(), ROOT / "fixtures"
    for what, file in (
        ("readings", "layouts/energy-with-register-code/energy.edi"),
        ("temperatures", "tables/mosmix.kml"),
        ("profile", "tables/curve-family.csv"),
    ):
        assert "does not apply" in operator.cli("import", what, fixtures / file, "--where", "Status=W").err


def test_tables_of_energy_prices_and_temperatures_heed_such_columns_too():
    with pytest.raises(Refused, match="several series"):
        energy("Menge;Richtung", "5;Bezug", "7;Einspeisung")
    (value,) = energy("Menge;Richtung", "5;Bezug", "7;Einspeisung", where="Richtung=Einspeisung").values
    assert (value.wh, value.feed_in) == (7000, True)
    with pytest.raises(Refused, match="unit as 'MWh'"):
        energy("Menge;Einheit", "5;MWh")
    assert energy("Menge [MWh];Einheit", "5;MWh").values[0].wh == 5_000_000
    with pytest.raises(Refused, match="'AT'"):
        sheet("Preis;Marktgebiet", "8,1;AT")
    with pytest.raises(Refused, match=r"ct_per_kwh .* is missing"):
        sheet("Preis (brutto)", "9,64")
    (station,) = read_weather(
        "in.csv", lines("station;Datum;Temperatur;Status", "1;1.1.2026;3;ok", "1;2.1.2026;0;ungültig")
    ).stations
    assert station.daily == {date(2026, 1, 1): 3}


def test_other_tables_quote_such_a_column_and_can_be_narrowed_by_it():
    data, columns = lines("name;Status", "a;aktiv", "b;stillgelegt"), [Column("name", TEXT, required=True)]
    assert "Rows taken, by 'Status': 'aktiv' (1), 'stillgelegt' (1)." in read_table("in.csv", data, columns).assumed
    assert [row["name"] for row in read_table("in.csv", data, columns, ReadOptions(where="Status=aktiv"))] == ["a"]


def marked(instant):
    """ENTSO-E names the zone only near a clock change."""
    local = instant.astimezone(BERLIN)
    return f"{local:%d/%m/%Y %H:%M:%S}" + (f" ({local:%Z})" if (1, 45) <= (local.hour, local.minute) <= (3, 0) else "")


def english(instant):
    return f"{instant.astimezone(BERLIN):%b %d, %Y %I:%M %p}"


@pytest.mark.parametrize(("first", "count"), [(SPRING, 92), (AUTUMN, 100)])
@pytest.mark.parametrize(
    ("header", "times"),
    [
        ("MTU (CET/CEST)", lambda at: f"{marked(at)} - {marked(at + QUARTER)}"),
        ("MTU (UTC)", lambda at: f"{at:%d/%m/%Y %H:%M:%S} - {at + QUARTER:%d/%m/%Y %H:%M:%S}"),
        ("Start date;End date", lambda at: f"{english(at)};{english(at + QUARTER)}"),
    ],
)
def test_clock_change_days_of_the_platforms(header, times, first, count):
    expected = {first + QUARTER * row: row for row in range(count)}
    data = lines(f"{header};Price (EUR/MWh)", *(f"{times(at)};{price}" for at, price in expected.items()))
    assert prices(data).values == expected


def test_hours_meet_quarter_hours_in_a_file_without_ends():
    first = datetime(2025, 9, 29, tzinfo=BERLIN)
    starts = [first + HOUR * row for row in range(48)] + [first + 48 * HOUR + QUARTER * row for row in range(8)]
    found = prices(lines("Datum (UTC+2),Preis (EUR/MWh)", *(f"{at.isoformat()},{at.day}" for at in starts)))
    assert (len(found.stated), list(found.values.values())) == (56, [29] * 96 + [30] * 96 + [1] * 8)


def test_numbered_hours_keep_their_order_where_the_days_descend():
    values = prices((ROOT / "fixtures/layouts/epex-hour-columns/prices.csv").read_bytes()).values
    assert [values[datetime(2024, 10, 27, hour, tzinfo=UTC)] for hour in (0, 1, 2)] == [40, 70, 50]


def test_a_row_for_each_day_keeps_its_qualifier():
    header = "Richtung;Datum kW;" + ";".join(f"{hour:02}:00" for hour in range(24))
    data = lines(header, "Bezug;3.2.2026" + ";1" * 24, "Einspeisung;3.2.2026" + ";2" * 24)
    assert list(series(data, where="Richtung=Einspeisung").values.values()) == [2] * 24


def test_midnight_at_both_ends_labelled_by_the_end():
    data = (ROOT / "fixtures/layouts/midnight-at-both-ends/curve.csv").read_bytes()
    days = curve(data, column="Verbrauch", labels="end").values
    assert {day.start: day.wh for day in days} == {date(2026, 2, 2): 9_000, date(2026, 2, 3): 100_000}
