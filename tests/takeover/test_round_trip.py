"""Another home plays the previous system, for the kinds of point that `old_system` does not know."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar import days
from adapter.reporting.mabis import clearing
from adapter.reporting.store.mabis import Mabis
from tests.profiles.sums.support import load_family
from tests.settlement.office import Office
from tests.support.operator import AUENSTROM, AUENSTROM_BK
from tests.takeover.old_system import malo

MONTH = ("--from", "2026-11-01", "--to", "2026-11-30")
KEYS = {"tlp.station": "10857", "settlement.automatic": False}
POINTS = (
    {},
    {"profile": "H0+3"},
    {"profile": "NS0", "annual_kwh": None, "specific_work": Decimal("2.922"), "heating": True},
    {"heating_profile": "NS0", "specific_work": Decimal(3), "heating": True},
    {"profile": "SEP", "annual_kwh": Decimal(40_000), "net_power_kw": Decimal(10), "generating": True},
)


def home_with_weather(new_operator, now, keys):
    office = Office(new_operator(now=now, keys=KEYS | keys))
    load_family(office.operator)
    rows = (f"{day},{day.toordinal() * 7 % 13}" for day in days(date(2026, 10, 20), date(2026, 12, 1)))
    office.load("temperatures", "date,temperature", *rows, options=("--station", "10857"))
    office.price()
    return office


def add_points(office):
    for number, fields in enumerate(POINTS):
        office.point(malo(number), **fields)
    office.change(malo(0), date(2026, 11, 12), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)


@pytest.fixture
def earlier(new_operator, tmp_path, monkeypatch):
    """Its November lies in `archive`, with the lists in parts of two entries."""
    monkeypatch.setattr(clearing, "ENTRIES_PER_MESSAGE", 2)
    office = home_with_weather(new_operator, "2026-12-01 07:00", {"tlp.weights": [8, 4, 2, 1]})
    add_points(office)
    office.operator.tick("2026-12-01 09:00")
    with office.operator.write() as work:
        for zaehlpunkt in (one for one in Mabis(work.connection).zaehlpunkte() if one.supplier):
            Mabis(work.connection).save_zaehlpunkt(replace(zaehlpunkt, list_order="ORDER"))
    office.operator.tick("2026-12-15 09:00")
    (tmp_path / "archive").mkdir()
    for row, content in office.operator.sent():
        (tmp_path / "archive" / row.name).write_bytes(content)
    return office


def test_heating_plants_and_variants_are_compared_and_the_temperature_rule_is_named(new_operator, earlier, tmp_path):
    office = home_with_weather(new_operator, "2027-01-04 08:00", {})
    add_points(office)
    office.change(malo(3), date(2026, 11, 20), specific_work=Decimal("3.5"))
    office.change(malo(4), date(2026, 1, 1), annual_kwh=Decimal(70_000))
    assert office.operator.cli("import", "previous", tmp_path / "archive").status == 0

    out = office.operator.cli("compare", "previous", *MONTH).out

    assert "and 0 would still differ" in out and out.count(" = ") == 1 and "tlp.weights = [8, 4, 2, 1]" in out, out
    assert [line.rpartition(": ")[2] for line in out.splitlines() if "another forecast" in line] == [
        "3 in the previous system, 3.5 with us",
        "40000 in the previous system, 70000 with us",
    ]


def test_a_register_from_the_lists_settles_as_the_previous_system_would(new_operator, earlier, tmp_path):
    office = home_with_weather(new_operator, "2027-01-04 08:00", {"tlp.weights": [8, 4, 2, 1]})
    loaded = office.operator.cli("import", "previous", tmp_path / "archive", "--register")
    assert "4 points from clearing lists" in loaded.out and f"Not loaded: {malo(4)}" in loaded.out
    office.point(malo(4), **POINTS[4])

    assert "No difference: 8 series" in office.operator.cli("compare", "previous", *MONTH).out
    for one in (earlier, office):
        one.read(*(f"{malo(number)},2026-11-01,2026-11-30,500," for number in range(len(POINTS))))
    assert office.settle(*MONTH).rows == earlier.settle(*MONTH).rows != []
