"""A point's data on one day, as the named values that the forms of master data messages take."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from adapter.master_data.rules.fees import FeeSheet, grid_fees
from adapter.master_data.rules.views import Area, balancing_data
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.checks import point_problems
from adapter.register import PointData
from messages.edifact import write_decimal
from messages.utilmd.balancing_data import BalancingData
from messages.utilmd.forms import Values
from messages.utilmd.grid_fees import article_kind

# The market's codes for the register's words.
CODES: Mapping[str, Mapping[str, str]] = {
    "voltage": {"low": "E06", "medium": "E05", "high": "E04"},
    "reading_interval": {"yearly": "ZD9", "half-yearly": "ZE8", "quarterly": "ZE9", "monthly": "ZB7"},
    "meter_type": {
        "MME": "MME Z04",
        "MME-MeDa": "MME Z05",
        "EHZ-EDL40": "EHZ Z01",
        "EHZ-EDL21": "EHZ Z02",
        "EHZ": "EHZ Z03",
    },
    "plant_class": {"eeg": "Z33", "kwkg": "Z34", "other": "Z35", "eeg-direct": "Z37", "kwkg-direct": "Z46"},
    "sale_form": {"tariff": "Z90", "premium": "Z91", "unsubsidised": "Z92", "kwkg": "Z94"},
    "payee": {"customer": "Z10", "supplier": "Z11"},
    "remote_control": {"none": "Z96", "fitted": "Z97", "supplier": "Z98"},
}
# The Messprodukte of a Marktlokation, a consuming and a generating Messlokation (Codeliste der Konfigurationen 2).
_PRODUCTS = {
    "yearly": ("9991000000044", "9991000000151", "9991000000169"),
    "half-yearly": ("9991000000490", "9991000000515", "9991000000523"),
    "quarterly": ("9991000000052", "9991000000177", "9991000000185"),
    "monthly": ("9991000000060", "9991000000193", "9991000000200"),
}
_LOAD_CURVE_PRODUCTS = ("9991000000078", "9991000000218", "9991000000226")
_DIRECT_MARKETING_ABOVE_KW = 100  # § 21 EEG, § 4 KWKG
_STREET_LINE = 35


@dataclass(frozen=True, slots=True)
class Grid:
    """What the operator's settings say about all points."""

    catalogue: Catalogue
    area: Area
    fees: FeeSheet
    default_msb: str | None
    voltage: str
    reading_interval: str
    unmetered_profiles: frozenset[str]
    nt_register: int
    purposes: tuple[str, str, str]  # for which we, the supplier and the TSO need the values

    def is_measured(self, point: PointData) -> bool:
        return point.melo is not None or point.profile not in self.unmetered_profiles

    def meter_operator(self, point: PointData) -> str | None:
        return (point.msb or self.default_msb) if self.is_measured(point) else None


def described(malo: str, point: PointData, day: date, grid: Grid) -> Values:
    """All that notices with time slices say. What we do not know is empty."""
    msb, street = grid.meter_operator(point) or "", point.street or ""
    default_msb = grid.default_msb or msb
    conventional = not point.smart_meter and not (point.meter_type or "").startswith("MME")
    return {
        "malo": malo,
        "plant": point.generating,
        "consumer": not point.generating,
        "direction": "ZW3" if point.generating else "ZW4",
        "measured": grid.is_measured(point),
        "melo": point.melo or "",
        "msb": msb,
        "msb_role": "Z39" if msb == default_msb else "Z40",
        "default_msb": default_msb,
        "meter_class": "Z52" if point.smart_meter else "Z53" if grid.is_measured(point) else "Z68",
        "metering_in_grid_fee": "JA" if conventional and msb == default_msb else "NEIN",  # GPKE Teil 2, 3.4.1
        "voltage": CODES["voltage"][point.voltage or grid.voltage],
        "street": street[:_STREET_LINE],
        "street_rest": street[_STREET_LINE : 2 * _STREET_LINE],
        "house_number": (point.house_number or "")[:_STREET_LINE],
        "postcode": point.postcode or "",
        "city": (point.city or "")[:_STREET_LINE],
        **{name: CODES[name].get(value or "", "") for name, value in _plant(point).items()},
        **_balancing(point, day, grid),
    }


def described_fully(malo: str, point: PointData, day: date, grid: Grid) -> Values:
    """With the meter and the grid fee, as the answer to a request for data has them."""
    interval = point.reading_interval or ("monthly" if point.smart_meter else grid.reading_interval)
    products = _PRODUCTS[interval] if point.profile else _LOAD_CURVE_PRODUCTS
    meter_type, _space, meter_kind = (
        CODES["meter_type"].get(point.meter_type or "", point.meter_type or "").partition(" ")
    )
    registers = (point.registers or "").split()
    energies = _energies(point, registers, grid)
    two_rates = any(energy["register"] for energy in energies)
    fees = grid_fees(point, day, grid.catalogue, grid.fees).articles
    articles = [
        {
            "article": article.article_id,
            "article_kind": article_kind(article.article_id),
            "count": _number(article.count),
            "register": article.register,
        }
        for article in fees
    ]
    return {
        **described(malo, point, day, grid),
        "flow": "Z06" if point.generating else "Z07",
        "malo_product": products[0],
        "melo_product": products[2 if point.generating else 1],
        "reading_interval": CODES["reading_interval"][interval],
        "meter_number": point.meter_number or "",
        "meter_type": meter_type,
        "meter_kind": meter_kind,
        **dict(zip(("our_purpose", "suppliers_purpose", "tsos_purpose"), grid.purposes, strict=True)),
        "meter_reading": "AMR" if point.smart_meter or point.profile is None else "MMR",
        "registers": [{"obis": code, "read": _quantity(code) in ("1.8", "2.8")} for code in registers or [""]],
        "energies": energies,
        "definition": grid.catalogue.switching_times_at(point.times_place, day).code,
        "two_rates": two_rates,
        "one_rate": point.profile is not None and not two_rates,
        "articles": articles or [{"article": "", "article_kind": "Z09", "count": "", "register": ""}],
    }


def in_words(name: str, code: str) -> str:
    """The register's word for a code in a message. Any other value stays as it is."""
    return next((word for word, known in CODES.get(name, {}).items() if known == code), code)


def _energies(point: PointData, registers: list[str], grid: Grid) -> list[dict[str, Any]]:
    """The Marktlokation's OBIS codes: a load curve, or an amount of energy for each of the meter's rates."""
    flow = "2" if point.generating else "1"
    if point.profile is None:
        return [{"obis": f"1-1:{flow}.29.0", "read": False, "register": ""}]
    rates = {code.rpartition(".")[2] for code in registers if _quantity(code) == f"{flow}.8"}
    if point.generating or not rates >= {"1", "2"}:
        return [{"obis": f"1-1:{flow}.9.0", "read": True, "register": ""}]
    return [
        {"obis": f"1-1:1.9.{rate}", "read": True, "register": "NT" if rate == grid.nt_register else "HT"}
        for rate in (1, 2)
    ]


def _quantity(obis: str) -> str:
    return obis.partition(":")[2].rpartition(".")[0]


def _plant(point: PointData) -> dict[str, str | None]:
    """What the register states, or else what follows from the plant's subsidy and size."""
    plant_class, sale_form = ("other", "unsubsidised") if not point.subsidised else (None, None)
    if point.subsidised and point.net_power_kw is not None and point.net_power_kw <= _DIRECT_MARKETING_ABOVE_KW:
        plant_class = "kwkg" if point.plant_type == "chp" else "eeg"
    return {
        "plant_class": point.plant_class or plant_class,
        "sale_form": point.sale_form or sale_form,
        "payee": point.payee,
        "remote_control": point.remote_control,
    }


def _balancing(point: PointData, day: date, grid: Grid) -> dict[str, str]:
    is_sound = not point_problems(point, grid.catalogue)
    data = balancing_data(point, day, grid.catalogue, grid.area) if is_sound else BalancingData()
    slp, tlp = data.profile, data.temperature_profile
    station = tlp.station if tlp else None
    return {
        "supplier": point.supplier or "",
        "bilanzkreis": point.bilanzkreis or "",
        "bilanzierungsgebiet": grid.area.bilanzierungsgebiet,
        "tso": grid.area.tso,
        "series_type": data.series_types[0] if is_sound else "",
        "basis": "" if not is_sound else "ZC0" if data.metered else "ZA6",
        "annual_kwh": _number(data.annual_kwh),
        "specific_work": _number(data.specific_work),
        "adjusted_work": _number(data.adjusted_work_kwh),
        "reference_profile": data.reference_profile,
        "reference_kw": _number(data.net_power_kw),
        "profile": slp.code if slp else "",
        "profile_kind": "Z04" if point.generating else "Z02",
        "method": "Z10" if slp and slp.analytic else "E01",
        "tlp": tlp.code if tlp else "",
        "tlp_kind": "Z05" if point.generating else "Z03",
        "tlp_method": "Z10" if tlp and tlp.analytic else "E01",
        "station": station.code if station else "",
        "station_provider": grid.area.station_provider,
        "station_issuer": "293" if grid.area.station_provider else "89",
    }


def _number(value: Decimal | None) -> str:
    return "" if value is None else write_decimal(value)
