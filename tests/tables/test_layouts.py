"""Small files of our own in the layouts that people download, each with a result worked out by hand."""

import shlex
from datetime import date
from decimal import Decimal

import pytest

from adapter.profiles.files.weather import read_weather
from tests.support.environment import ROOT
from tests.support.operator import run

LAYOUTS = ROOT / "fixtures" / "layouts"
CURVE = "readings --name 50000001011 --column 'Verbrauch [kWh]'"
LOAD = "series --role metered-load"
TAKEN, REFUSED = 0, 1


@pytest.mark.parametrize(
    ("file", "command", "status", "said"),
    [
        ("entsoe-other-zone/prices.csv", "prices", REFUSED, ["'IT-North' (96)", "--where 'Area=IT-North'"]),
        ("entsoe-other-zone/prices.csv", "prices --where Area=IT-North", TAKEN, ["96 exchange", "mean 14.0000"]),
        (
            "entsoe-both-auctions/prices.csv",
            "prices",
            TAKEN,
            ["96 exchange", "mean 9.0000", "left out, by 'Sequence': 'Sequence 2' (96)"],
        ),
        ("entsoe-both-auctions/prices.csv", "prices --where 'Sequence=Sequence 2'", TAKEN, ["mean 9.5000"]),
        ("midnight-at-both-ends/curve.csv", CURVE, REFUSED, ["--labels start or --labels end"]),
        # 100 kWh on 3 February; the first row's 9 kWh belong to the evening before.
        (
            "midnight-at-both-ends/curve.csv",
            f"{CURVE} --labels end",
            TAKEN,
            ["109.000 kWh", "2026-02-02 to 2026-02-03", "2026-02-02: 95 quarter-hours"],
        ),
        ("zone-of-the-end-time/march.csv", "prices", TAKEN, ["23 exchange", "mean 5.0000"]),
        ("zone-of-the-end-time/october.csv", "prices", TAKEN, ["100 exchange", "mean 5.0400"]),
        ("hours-then-quarter-hours/prices.csv", "prices", TAKEN, ["120 exchange", "mean 9.0000"]),
        (
            "export-details-above-header/curve.csv",
            LOAD,
            TAKEN,
            ["96 quarter-hours", "48.000 kWh", "'Wahrer Wert' (96)"],
        ),
        ("two-columns-one-heading/curve.csv", LOAD, REFUSED, ["from 'Wert [kWh] (1)', 'Wert [kWh] (2)'"]),
        ("two-columns-one-heading/curve.csv", f"{LOAD} --column 'Wert [kWh] (1)'", TAKEN, ["96 quarter", "48.000 kWh"]),
        ("two-columns-one-heading/curve.csv", f"{LOAD} --column 'Wert [kWh] (2)'", REFUSED, ["1 day"]),
        (
            "dwd-current-observations/10999-BEOB.csv",
            "temperatures --station 10999",
            TAKEN,
            ["24 ", "From 2.0 to 6.0 °C, mean 4", "not used: 'Temperatur (5cm)'"],
        ),
        ("smard-english/prices.csv", "prices", TAKEN, ["24 exchange", "mean 8.0000", "not used: 'Austria"]),
        (
            "price-for-each-month/prices.csv",
            "prices",
            TAKEN,
            ["3 prices", "2026-01-01 to 2026-03-31", "from 8.1", "to 8.3"],
        ),
        ("price-for-each-month/net.csv", "prices", TAKEN, ["1 price", "from 8.1", "to 8.1", "not used: 'Brutto"]),
        ("epex-hour-columns/prices.csv", "prices", TAKEN, ["49 exchange", "2024-10-26 to 2024-10-27", "mean 5.0204"]),
        ("entsoe-xml-sparse/a03.xml", "prices", REFUSED, ["ENTSO-E's XML", "CSV download"]),
    ],
)
def test_a_layout_gives_its_values_or_a_way_out(new_operator, file, command, status, said):
    operator, path = new_operator("monthly", "2027-01-10 08:00"), LAYOUTS / file
    if (points := path.with_name("points.csv")).exists():
        assert operator.cli("import", "points", points).status == 0
    what, *options = shlex.split(command)
    result = operator.cli("import", what, path, *options)
    assert result.status == status, result.err
    assert [text for text in said if text not in result.out + result.err] == [], result.out + result.err


def test_current_observations_name_their_station_and_give_the_air_temperature():
    (station,) = read_weather("in.csv", (LAYOUTS / "dwd-current-observations/10999-BEOB.csv").read_bytes()).stations
    assert (station.station, sum(station.hourly.values()) / 24) == ("10999", Decimal(4))
    assert min(station.hourly).isoformat() == f"{date(2026, 2, 2)}T23:00:00+00:00"


def test_validate_and_the_inbox_both_name_a_register_code_on_energy(new_operator):
    folder = LAYOUTS / "energy-with-register-code"
    result = run("validate", folder / "energy.edi")
    assert result.status == 1 and "'1-1:1.8.0' is not the OBIS code of a period's value" in result.out + result.err
    operator = new_operator("monthly", "2026-12-06 08:00")
    assert operator.cli("import", "points", folder / "points.csv").status == 0
    operator.receive((folder / "energy.edi").read_bytes())
    answers = [str(segment) for unit in operator.sent_units(receipts=True) for segment in unit.stream()]
    assert any("1.8.0" in segment for segment in answers) and "ERC+Z35" in " ".join(answers)


def test_a_stray_release_character_is_dropped_with_a_warning(tmp_path):
    file = LAYOUTS / "stray-release-character/registration.edi"
    result = run("inspect", file)
    assert "edm@example.org" in result.out and "release character stands before" in result.out + result.err
    (clean := tmp_path / "clean.edi").write_bytes(file.read_bytes().replace(b"?@", b"??@"))
    result = run("inspect", clean)
    assert "edm?@example.org" in result.out and "release character" not in result.out + result.err
