"""The columns for a point's details: the master data that an import, a file of changes and a clerk spell alike."""

import re
from dataclasses import replace

from adapter.engine.id_columns import MELO, MP_ID
from adapter.tables.columns import FLAG, POSTCODE, TEXT, Column, Kind, choice, identifier
from adapter.tables.conventions import Conventions
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from messages.edifact import to_unoc
from messages.identifiers import check_eic
from messages.text import _

_OBIS = re.compile(r"1-\d{1,2}:\d{1,2}\.\d{1,2}\.\d{1,2}", re.ASCII)


def _sendable_text(cell: Cell, conventions: Conventions) -> str:
    """Names travel in EDIFACT; a letter that it cannot carry is better refused now than at a deadline."""
    text: str = TEXT.parse(cell, conventions)
    try:
        to_unoc(text)
    except ValueError as error:
        raise BadCell(_("{error}, which market messages use; write it in Latin letters", error=error)) from error
    return text


def _check_meter_number(text: str) -> None:
    if not (text.isascii() and len(text) <= 35):
        raise BadCell(_("{text} is not a meter number of up to 35 plain letters and digits", text=shown(text)))


def _registers(cell: Cell, conventions: Conventions) -> str:
    codes = re.split(r"[\s,;]+", TEXT.parse(cell, conventions))
    if bad := [code for code in codes if not _OBIS.fullmatch(code)]:
        raise BadCell(_("{bad} is not an OBIS code such as 1-1:1.8.0", bad=shown(bad[0])))
    return " ".join(codes)


def _or_none(kind: Kind) -> Kind:
    def parse(cell: Cell, conventions: Conventions) -> object:
        return "" if str(cell).strip().lower() in ("none", "kein", "keine", "keins") else kind.parse(cell, conventions)

    return Kind(parse)


NAME = Kind(_sendable_text, as_is=TEXT.as_is)
BILANZKREIS = identifier(lambda text: check_eic(text, "X"))

ADDRESS_COLUMNS = (
    Column("street", NAME, ("Straße", "Str")),
    Column("house_number", NAME, ("Hausnummer", "Hausnr")),
    Column("postcode", POSTCODE, ("PLZ", "Postleitzahl", "zip")),
    Column("city", NAME, ("Ort", "Stadt")),
)
DETAIL_COLUMNS = (
    *ADDRESS_COLUMNS,
    Column("melo", MELO, ("Messlokation", "MeLo-ID", "Messlokations-ID", "Zählpunkt")),
    Column("msb", MP_ID, ("Messstellenbetreiber", "meter operator")),
    Column(
        "voltage",
        choice({"low": ("NS", "Niederspannung"), "medium": ("MS", "Mittelspannung"), "high": ("HS", "Hochspannung")}),
        ("Spannungsebene",),
    ),
    Column("smart_meter", FLAG, ("iMS", "iMSys")),
    Column("meter_number", identifier(_check_meter_number), ("Zählernummer", "Gerätenummer")),
    Column(
        "meter_type",
        choice(
            {
                "AHZ": ("Drehstromzähler",),
                "WSZ": ("Wechselstromzähler",),
                "EHZ": ("elektronischer Haushaltszähler",),
                "EHZ-EDL21": (),
                "EHZ-EDL40": (),
                "MME": ("moderne Messeinrichtung",),
                "MME-MeDa": (),
                "MAZ": ("Maximumzähler",),
                "LAZ": ("Lastgangzähler",),
                "IVA": ("individuell",),
            }
        ),
        ("Zählertyp",),
    ),
    Column("registers", Kind(_registers), ("OBIS", "Zählwerke")),
    Column(
        "reading_interval",
        choice(
            {
                "yearly": ("jährlich",),
                "half-yearly": ("halbjährlich",),
                "quarterly": ("quartalsweise",),
                "monthly": ("monatlich",),
            }
        ),
        ("Ableseturnus",),
    ),
    Column(
        "plant_class",
        choice(
            {
                "eeg": ("EEG ohne DV-Pflicht",),
                "eeg-direct": ("EEG mit DV-Pflicht",),
                "kwkg": ("KWKG ohne DV-Pflicht",),
                "kwkg-direct": ("KWKG mit DV-Pflicht",),
                "other": ("sonstige",),
            }
        ),
        ("Art der erzeugenden Marktlokation",),
    ),
    Column(
        "sale_form",
        choice(
            {
                "tariff": ("Einspeisevergütung", "Ausfallvergütung"),
                "premium": ("Marktprämie",),
                "kwkg": ("KWKG-Vergütung",),
                "unsubsidised": ("ohne Vergütung", "sonstige Direktvermarktung"),
            }
        ),
        ("Veräußerungsform",),
    ),
    Column("payee", choice({"customer": ("Kunde",), "supplier": ("Lieferant",)}), ("Vergütungsempfänger",)),
    Column(
        "remote_control",
        choice({"none": ("nicht fernsteuerbar",), "fitted": ("fernsteuerbar",), "supplier": ("durch Lieferant",)}),
        ("Fernsteuerbarkeit",),
    ),
    Column(
        "energy_source",
        choice(
            {
                "solar": ("PV", "Photovoltaik", "Sonne", "Solare Strahlungsenergie"),
                "wind": ("Windkraft", "Wind an Land"),
                "water": ("Wasser", "Wasserkraft"),
                "biomass": ("Biomasse", "Biogas"),
                "gas": ("Deponiegas", "Klärgas", "Grubengas"),
                "geothermal": ("Geothermie",),
                "other": ("sonstige", "Erdgas"),
            }
        ),
        ("Energieträger", "Energieart"),
    ),
)
_MODULES = {module: (f"Modul {module}", f"module {module}") for module in "123"}
_TIMES_NAMES, _MODULE_NAMES = ("Zählzeit", "Zählzeitdefinition", "Umschaltzeiten"), ("Modul", "14a-Modul", "module")
TARIFF_COLUMNS = (
    Column("switching_times", TEXT, _TIMES_NAMES),
    Column("fee_module", choice(_MODULES), _MODULE_NAMES),
)
# A change can also take them away.
TARIFF_CHANGE_COLUMNS = tuple(replace(column, kind=_or_none(column.kind)) for column in TARIFF_COLUMNS)
