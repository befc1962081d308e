from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

import pytest

from adapter.errors import Refused
from adapter.tables import ReadOptions, SeriesRules, read_series
from tests.support.environment import shared

BERLIN = ZoneInfo("Europe/Berlin")
STEP = timedelta(minutes=15)
SPRING, AUTUMN = datetime(2026, 3, 28, 23, tzinfo=UTC), datetime(2026, 10, 24, 22, tzinfo=UTC)


def read(text, rules=None, **options):
    return read_series("s.csv", text.encode(), rules or SeriesRules(), ReadOptions(**options))


def field(path, rules=None, **options):
    return read_series(path, shared(f"field/{path}").read_bytes(), rules or SeriesRules(), ReadOptions(**options))


def on(series, day):
    return [value for start, value in series.values.items() if start.astimezone(BERLIN).date() == day]


def wall(instant):
    return instant.astimezone(BERLIN).replace(tzinfo=None)


SPELLINGS = {
    "start": lambda at: f"{wall(at):%d.%m.%Y %H:%M}",
    "Zeitstempel": lambda at: f"{wall(at + STEP):%Y-%m-%d %H:%M:%S}",
    "bis": lambda at: f"{wall(at) + STEP:%d.%m.%Y %H:%M}",
    "time": lambda at: at.astimezone(BERLIN).isoformat(),
    "Zeit (UTC) von": lambda at: f"{at:%Y-%m-%d %H:%M}",
    "Datum;Uhrzeit": lambda at: f"{wall(at):%d.%m.%Y;%H:%M}-{wall(at + STEP):%H:%M}",
    "Ende;Beginn": lambda at: f"{wall(at + STEP):%d.%m.%Y %H:%M};{wall(at):%d.%m.%Y %H:%M}",
}


@pytest.mark.parametrize("heading", SPELLINGS)
@pytest.mark.parametrize(("first", "count"), [(SPRING, 92), (AUTUMN, 100)])
def test_clock_change_days_in_every_spelling(heading, first, count):
    expected = {first + STEP * row: Decimal(row) for row in range(count)}
    text = f"Lastgang\n\n{heading};Last [kW]\n" + "".join(
        f"{SPELLINGS[heading](at)};{kw}\n" for at, kw in expected.items()
    )
    assert read(text).quarter_hours("kW") == expected


def plain_day(day):
    return "start,kw\n" + "".join(f"{day} {row // 4:02}:{row % 4 * 15:02},{row}\n" for row in range(96))


@pytest.mark.parametrize(
    ("day", "around_two"),
    [("2026-03-29", [7, 12, 13, 14, 15, 16, 17]), ("2026-10-25", [7, 8, 9, 10, 11, 8, 9])],
)
def test_96_rows_on_a_clock_change_day_need_a_decision(day, around_two):
    with pytest.raises(Refused, match=f"row 10: the clocks change: {day}.*--clock-change adjust"):
        read(plain_day(day))
    adjusted = read(plain_day(day), clock_change="adjust")
    assert list(adjusted.values.values())[7:14] == around_two
    assert any(day in sentence for sentence in adjusted.assumed)
    assert len(read(plain_day(day), zone="+01:00").values) == 96


def test_gaps_stay_gaps():
    rows = ["00:00;1", "00:15;-", "00:45;-999", "01:00;2", "01:15;"]
    series = read("start;kw\n" + "".join(f"01.01.2026 {row}\n" for row in rows), SeriesRules(missing=[-999]))
    assert list(series.values.values()) == [1, 2]
    assert [(f"{wall(a):%H:%M}", f"{wall(b):%H:%M}") for a, b in series.gaps()] == [
        ("00:15", "01:00"),
        ("01:15", "01:30"),
    ]


def test_hourly_energy_becomes_mean_power():
    series = read("von;MWh\n01.01.2026 00:00;1,5\n01.01.2026 01:00;2")
    assert list(series.quarter_hours("kW").values()) == [1500] * 4 + [2000] * 4
    quarters = read("von;kWh\n01.01.2026 00:00;1,5\n01.01.2026 00:15;2")
    assert list(quarters.quarter_hours("kW").values()) == [6, 8]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("time;kw\n01.01.2026 12:00;1\n01.01.2026 12:15;1", "--labels"),
        (
            "start;kw\n01.01.2026 12:00;1\n01.01.2026 12:15;1\n01.01.2026 12:00;2",
            "row 4: .* already in row 2",
        ),
        ("start;kw\ngestern;1\n01.01.2026 12:15;1\n01.01.2026 12:30;1", "row 2, column 'start'"),
        ("start;kw\n01.01.2026 12:00;viel\n01.01.2026 12:15;1", "row 2, column 'kw'"),
        ("start;a;b\n01.01.2026 12:00;1;2", "--column"),
        ("start;Wert\n01.01.2026 12:00;1", "--unit"),
        ("start,kw\n2026-01-01 12:00,1\n2026-01-01 12:15,1,5", "more fields"),
        ("0\t5\n900\t6", "--start"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text).quarter_hours("kW")


def test_berlin_counts_seconds_and_watts():
    kw = field("gridload/berlin_2012.txt", start=date(2012, 1, 1)).quarter_hours("kW")
    assert (len(kw), round(sum(kw.values()) / 4_000_000, 3), max(kw.values())) == (
        35_136,
        Decimal("14269.189"),
        2_509_884,
    )


def test_amprion_lacks_the_doubled_hour():
    with pytest.raises(Refused, match="2013-10-27 has the hour from 02:00 twice"):
        field("gridload/amprion_demand_201310.csv")
    series = field("gridload/amprion_demand_201310.csv", clock_change="adjust")
    assert sum(on(series, date(2013, 10, 1))) / 4 == Decimal("524869.5")


@pytest.mark.parametrize("name", ["energy-charts", "entsoe"])
def test_exchange_prices(name):
    series = field(f"prices/{name}_2023_mar_oct.csv", SeriesRules(drop_padding=True))
    spring, autumn = on(series, date(2023, 3, 26)), on(series, date(2023, 10, 29))
    assert (series.unit.name, len(series.values), len(spring), len(autumn)) == ("EUR/MWh", 5952, 92, 100)
    assert (round(sum(spring) / 92, 2), round(sum(autumn) / 100, 2)) == (Decimal("72.02"), 30)
    assert any("a copy of the hour before" in sentence for sentence in series.assumed) == (name == "entsoe")


def test_smard_has_many_columns():
    series = field("prices/smard_2024_mar_oct_hourly.csv", SeriesRules(aliases=["Deutschland/Luxemburg"]))
    assert (len(series.values), sum(value < 0 for value in series.values.values())) == (1488, 37)
    assert round(sum(on(series, date(2024, 10, 27))) / 25, 3) == Decimal("90.334")
    with pytest.raises(Refused, match="has no values"):
        field("prices/smard_2024_mar_oct_hourly.csv", column="DE/AT/LU")
