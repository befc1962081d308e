import gzip
import threading
from datetime import UTC, date, datetime
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from adapter.errors import Refused
from adapter.profiles.download import download_due, fetch
from adapter.profiles.files.weather import StationChoice, read_weather
from adapter.profiles.use_cases import daily_means, stations
from adapter.tables import ReadOptions
from tests.support.environment import FIXTURES, shared

TABLES = FIXTURES / "tables"
KML = (TABLES / "mosmix.kml").read_text()


def read(text, choice=None, **options):
    return read_weather("w.txt", text.encode(), choice or StationChoice(default="1"), ReadOptions(**options))


def field(name):
    return read_weather(name, shared(f"field/weather/{name}").read_bytes()).stations


def mean_of(temperatures, day):
    hours = temperatures.hours_by_day()[day]
    return len(hours), str(round(sum(hours) / len(hours), 3))


def means(operator, station, day):
    with operator.read() as snapshot:
        found = daily_means(snapshot, station, day, date.fromordinal(day.toordinal() + 1)).get(day)
    return found and (str(found.celsius), found.source)


def test_dwd_daily_values_keep_their_gaps(operator):
    result = operator.cli("import", "temperatures", shared("field/weather/produkt_klima_tag_2018_03527.txt"))
    assert "362 measured daily means of station 3527" in result.out and "2018-05-03 to 2018-05-05" in result.out
    assert means(operator, "03527", date(2018, 2, 28)) == ("-11.6", "measured")
    assert means(operator, "03527", date(2018, 5, 3)) is None


def test_dwd_hourly_values_are_utc():
    (potsdam,) = field("produkt_tu_stunde_20220930_20230329_03987.txt")
    assert (potsdam.station, len(potsdam.hourly), mean_of(potsdam, date(2023, 3, 26))) == ("3987", 4344, (23, "8.065"))


def test_dwd_archive():
    values = list(field("stundenwerte_TU_00320_excerpt.zip")[0].hourly.values())
    assert (len(values), values[0], values[-1]) == (10, Decimal("13.7"), Decimal("2.6"))


def test_mosmix_plain_and_zipped():
    (one,), five = field("MOSMIX_N4333.kml"), field("MOSMIX_L_2023100809_stripped.kmz")
    assert (len(one.hourly), one.source, mean_of(one, date(2020, 11, 7))) == (247, "forecast", (24, "4.742"))
    assert (len(five), five[-1].station, mean_of(five[-1], date(2023, 10, 9))) == (5, "L821", (24, "15.529"))


def test_a_forecast_is_stored_under_the_observing_station(operator, load):
    assert "choose from 10865, P830 with --from-station" in load("temperatures", KML, "--station", "03379").err
    assert load("temperatures", gzip.compress(KML.encode()), "--station", "03379", "--from-station", "p830").status == 0
    with operator.read() as snapshot:
        assert stations(snapshot) == ["3379"]
    (munich,) = read(KML, StationChoice("10865")).stations
    assert list(munich.hourly.values()) == [Decimal("-0.5"), Decimal("1.2")]  # the middle hour is "-"


def test_ten_minute_stamps_changed_from_mez_to_utc():
    rows = ("199906150900", "199906150910", "200106150900")
    weather = read("STATIONS_ID;MESS_DATUM;TT_10\n" + "".join(f"3;{stamp};14.5\n" for stamp in rows))
    assert list(weather.stations[0].hourly) == [
        datetime(1999, 6, 15, 8, tzinfo=UTC),
        datetime(2001, 6, 15, 9, tzinfo=UTC),
    ]
    assert any("MEZ before 2000" in sentence for sentence in weather.assumed)


def test_a_table_in_german_time_with_the_doubled_hour(operator, load):
    hours = [0, 1, 2, *range(2, 24)]
    text = "Datum;Uhrzeit;Temperatur [°C]\n" + "".join(f"25.10.2026;{hour}:00;{n},0\n" for n, hour in enumerate(hours))
    assert "--station" in load("temperatures", text).err
    assert load("temperatures", text, "--station", "7", "--forecast").status == 0
    assert means(operator, "7", date(2026, 10, 25)) == ("12.0", "forecast")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("date,temperature\n2027-01-01,275.3", "row 2.*not an air temperature"),
        ("date,temperature [°F]\n2027-01-01,40", "is in °F"),
        ("date,temperature\n2027-01-01,1\n2027-01-01,2", "row 3.*already in row 2"),
        ("date,temperature\n2027-01-01,-999\n2027-01-02,-", "all temperatures are missing"),
        ("time,temperature\n2026-10-25 01:00,1\n2026-10-25 02:00,1\n2026-10-25 03:00,1", "row 3: the clocks change"),
        ("temperature\n1", "needs a column time"),
        (KML[:-200], "cut short"),
        (KML.replace("272.65 - ", "272.65 "), "2 values of TTT for 3 time steps"),
        (KML.replace("272.65", "NaN"), "no temperatures in kelvin"),
        (KML.replace("<kml:kml", '<!DOCTYPE k [<!ENTITY a "b">]><kml:kml'), "DOCTYPE"),
    ],
    ids=range(10),
)
def test_faulty_files(text, cause):
    with pytest.raises(Refused, match=cause):
        read(text)


@pytest.fixture
def server():
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.server.requests += 1
            status, headers, body = self.server.answer
            self.send_response(status)
            for name, value in ({"Content-Length": len(body)} | headers).items():
                self.send_header(name, str(value))
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as local:
        local.requests, local.url = 0, f"http://127.0.0.1:{local.server_port}/daily.csv"
        threading.Thread(target=local.serve_forever, args=(0.01,), daemon=True).start()
        yield local
        local.shutdown()


def test_the_download_runs_when_due_and_asks_for_help_while_it_fails(new_operator, server):
    keys = {"weather.downloads": [{"url": server.url, "station": "7"}]}
    operator = new_operator("gpke", "2027-01-16 08:00", keys=keys)
    server.answer = (503, {}, b"")
    operator.tick()
    operator.tick("2027-01-16 08:29")
    assert server.requests == 1 and "status 503" in operator.task_texts()[0]
    server.answer = (200, {}, (TABLES / "temperatures-daily.csv").read_bytes())
    operator.tick("2027-01-16 08:30")
    assert operator.tasks() == [] and means(operator, "7", date(2027, 1, 10)) == ("-3.2", "measured")
    operator.tick("2027-01-16 14:29")
    assert server.requests == 2
    server.answer = (200, {}, b"<html>Wartung</html>")
    operator.tick("2027-01-16 14:30")
    assert server.requests == 3 and "XML or HTML" in operator.task_texts()[0]


def test_a_clock_that_ran_ahead_does_not_put_the_next_download_off(new_operator, server):
    operator = new_operator("gpke", "2027-04-16 08:00", keys={"weather.downloads": [{"url": server.url}]})
    server.answer = (503, {}, b"")
    download_due(operator.home)
    download_due(operator.at("2027-01-16 08:00").home)
    assert server.requests == 2


def test_nothing_is_downloaded_by_default(operator):
    assert operator.home.settings.weather.downloads == ()


def test_a_download_is_bounded_and_stays_on_its_host(server):
    same_server_by_another_name = server.url.replace("127.0.0.1", "localhost")
    for answer, cause in (
        ((200, {"Content-Length": 10**10}, b""), "larger than the limit"),
        ((200, {"Content-Length": 100}, b"date"), "cut short"),
        ((302, {"Location": same_server_by_another_name}, b""), "redirects to"),
    ):
        server.answer = answer
        with pytest.raises(Refused, match=cause):
            fetch(server.url, 5)
    assert server.requests == 3
