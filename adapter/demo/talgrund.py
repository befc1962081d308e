"""The example operator's data, as the files that a real one would bring. All of it is invented."""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from adapter.calendar import days
from adapter.tables.writer import write_csv
from messages.identifiers import eic_from, malo_from, mp_id_from


class Supplier(NamedTuple):
    name: str
    mp_id: str
    bilanzkreis: str


OWN_SALES = Supplier("Talgrund Vertrieb", mp_id_from("990000000010"), eic_from("11XTALGRUNDVERT"))
AUENSTROM = Supplier("Auenstrom", mp_id_from("990000000002"), eic_from("11XAUENSTROM---"))
BERGLICHT = Supplier("Berglicht", mp_id_from("990000000003"), eic_from("11XBERGLICHT---"))
SUPPLIERS = (OWN_SALES, AUENSTROM, BERGLICHT)
OPERATOR, METER_OPERATOR, TSO = (mp_id_from(f"99000000000{digit}") for digit in "145")

STATION = "T001"
HEAT_PUMP = "WP0"
LAST_YEAR = (date(2026, 1, 1), date(2026, 12, 31))
TOWN, POSTCODE = "Talgrund", "86899"

SETTINGS = {
    "preset": "monthly",
    "operator.name": "Talgrund Netz GmbH",
    "operator.mp_id": OPERATOR,
    "operator.eic": eic_from("11XTALGRUNDNETZ"),
    "operator.bilanzierungsgebiet": eic_from("11YTALGRUND----"),
    "operator.state": "BY",
    "operator.control_area": "amprion",
    "operator.tso_mp_id": TSO,
    "operator.default_msb": METER_OPERATOR,
    "operator.street": "Am Umspannwerk",
    "operator.house_number": "1",
    "operator.postcode": POSTCODE,
    "operator.city": TOWN,
    "operator.vat_id": "DE123456788",
    "switching.own_sales": OWN_SALES.mp_id,
    "switching.default_supplier": OWN_SALES.mp_id,
    "tlp.station": STATION,
    "tariff.nt": ["22:00-06:00"],
}

_STREETS = ("Mühlenstraße", "Lindenweg", "Marktplatz", "Gartenstraße", "Am Weißdorn", "Uferweg", "Bergstraße")


@dataclass(frozen=True)
class Point:
    malo: str
    supplier: Supplier
    sort: str
    columns: dict[str, Any]  # of the points file
    measured_kwh: int  # last year


def points(count: int = 1000) -> list[Point]:
    dice = random.Random(2027)
    found = []
    for number in range(1, count + 1):
        sort, columns, expected_kwh = _sort_of_point(dice)
        columns |= {"name": f"Kunde {number}", "street": dice.choice(_STREETS), "house_number": dice.randint(1, 80)}
        columns |= {"melo": f"DE000111{POSTCODE}{number:020}", "household": sort != "trade"}
        supplier = dice.choices(SUPPLIERS, (6, 2, 2))[0]
        measured_kwh = round(expected_kwh * dice.gauss(0.99, 0.1))
        found.append(Point(malo_from(f"52{number:08}"), supplier, sort, columns, measured_kwh))
    return found


def partners_file() -> bytes:
    header = ("mp_id", "name", "role", "bilanzkreis", "schedule_copy", "street", "house_number", "postcode", "city")
    rows: list[tuple[Any, ...]] = [
        (one.mp_id, one.name, "LF", one.bilanzkreis, one is AUENSTROM, "Handelshof", number, POSTCODE, TOWN)
        for number, one in enumerate(SUPPLIERS, 1)
    ]
    rows += [
        (METER_OPERATOR, "Messdienst Talgrund", "MSB", *[None] * 6),
        (TSO, "Übertragungsnetz", "UENB", *[None] * 6),
    ]
    return write_csv(header, rows)


def points_file(register: list[Point]) -> bytes:
    shared = {"valid_from": LAST_YEAR[0], "postcode": POSTCODE, "city": TOWN}
    rows = [
        {"malo": p.malo, "supplier": p.supplier.mp_id, "bilanzkreis": p.supplier.bilanzkreis, **shared, **p.columns}
        for p in register
    ]
    header = list(dict.fromkeys(name for row in rows for name in row))
    return write_csv(header, ([row.get(name) for name in header] for row in rows))


def heat_pump_file() -> bytes:
    """In K/h: each curve spreads its TMZ over the day, less two blocked hours at noon."""
    degrees = range(-15, 19)
    rows = (
        (f"{slot // 4:02}:{slot % 4 * 15:02}", *(f"{(18 - c) / 22 * (not 44 <= slot < 52):.5f}" for c in degrees))
        for slot in range(96)
    )
    return "\n".join(",".join(map(str, row)) for row in (("time", *degrees), *rows)).encode()


def temperatures_file(start: date, end: date, *, offset: float = 0) -> bytes:
    rows = ((day, round(_celsius(day) + offset, 1)) for day in days(start, end))
    return write_csv(("date", "temperature"), rows)


def readings_file(register: list[Point]) -> bytes:
    def rows() -> Iterator[tuple[Any, ...]]:
        for point in register:
            nt_share = point.columns.get("annual_nt_kwh", 0) / point.columns.get("annual_kwh", 1)
            yield point.malo, *LAST_YEAR, point.measured_kwh, round(point.measured_kwh * nt_share) or None

    return write_csv(("malo", "from", "to", "kwh", "nt_kwh"), rows())


def prices_file() -> bytes:
    return write_csv(("from", "to", "ct_per_kwh"), [(*LAST_YEAR, "8.4321")])


def _sort_of_point(dice: random.Random) -> tuple[str, dict[str, Any], float]:
    """Its name, its columns, and what it should take or give in a year."""
    sort = dice.choices(("household", "two-rate", "trade", "heat pump", "plant"), (72, 8, 10, 6, 4))[0]
    kwh = dice.randrange(1500, 5500, 50)
    match sort:
        case "two-rate":
            return sort, {"profile": "H0", "annual_kwh": kwh, "annual_nt_kwh": kwh * dice.randint(20, 30) // 100}, kwh
        case "trade":
            return sort, {"profile": dice.choice(("G0", "G1", "G4", "G5", "L0")), "annual_kwh": kwh * 5}, kwh * 5
        case "heat pump":
            return sort, {"profile": HEAT_PUMP, "specific_work": f"{kwh / 2000:.2f}", "heating": True}, kwh * 1.65
        case "plant":
            plant = {"profile": "SEP", "annual_kwh": kwh * 4, "net_power_kw": 15, "plant_type": "other"}
            return sort, plant, kwh * 4
    return sort, {"profile": "H0", "annual_kwh": kwh}, kwh


def _celsius(day: date) -> float:
    season = 9 - 9.5 * math.cos((day.timetuple().tm_yday - 18) / 365 * 2 * math.pi)
    return season + 2.5 * math.sin(day.toordinal() / 2.3) + 1.5 * math.sin(day.toordinal() / 0.9)
