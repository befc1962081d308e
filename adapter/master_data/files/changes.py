"""The tables about changes: a clerk's file of changes, the list of points, and a supplier's objection to it."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from adapter.engine.id_columns import MALO, MP_ID
from adapter.errors import Refused
from adapter.master_data.files.details import BILANZKREIS, DETAIL_COLUMNS, TARIFF_CHANGE_COLUMNS
from adapter.tables.columns import DAY, END, TEXT, Column, number
from adapter.tables.header import best_header
from adapter.tables.sheets import open_sheets
from adapter.tables.writer import Page, write_csv, write_xlsx

_KWH = number("kWh", minimum=0, places=3, thousands="likely")
_MALO = Column("malo", MALO, ("Marktlokation", "MaLo-ID", "Marktlokations-ID"), required=True)
_VALUES = (
    Column("profile", TEXT, ("Profil", "Lastprofil")),
    Column("heating_profile", TEXT, ("Heizprofil",)),
    Column("annual_kwh", _KWH, ("Prognose", "Jahresverbrauchsprognose", "JVP", "Jahresverbrauch")),
    Column("annual_nt_kwh", _KWH, ("Prognose NT", "JVP NT", "Jahresverbrauch NT")),
    Column("specific_work", number(minimum=0, places=3), ("spezifische Arbeit",)),
)
VALUE_NAMES = tuple(column.name for column in _VALUES)
_FROM = ("from", "gültig ab", "ab", "Beginn")
_TO = Column("valid_to", END, ("to", "gültig bis", "bis", "Ende"))
_OBJECTION = Column("objection", TEXT, ("Einspruch", "Widerspruch"), required=True, may_be_empty=True)

CHANGE_COLUMNS = (
    _MALO,
    Column("valid_from", DAY, _FROM, required=True),
    _TO,
    *_VALUES,
    Column("bilanzkreis", BILANZKREIS, ("BK",)),
    *DETAIL_COLUMNS,
    *TARIFF_CHANGE_COLUMNS,
    Column("reason", TEXT, ("Grund", "Begründung")),
)
OBJECTION_COLUMNS = (
    _MALO,
    _OBJECTION,
    Column("supplier", MP_ID, ("Lieferant",)),
    Column("month", DAY, ("Monat", "Liefermonat")),
    Column("valid_from", DAY, _FROM),
    *_VALUES,
)

# The names of `import points` where it has them, and an empty last column for the supplier to fill.
LIST_COLUMNS = (
    *("month", "malo", "supplier", "bilanzkreis", "valid_from", "valid_to", "change"),
    *("method", "profile", "profile_code", "heating_profile", "annual_kwh", "annual_nt_kwh", "specific_work"),
    *("station", "net_power_kw", "switching_times"),
    *("name", "first_name", "street", "house_number", "postcode", "city", "objection"),
)


def write_list(month: date, rows: Iterable[Sequence[Any]], form: str) -> bytes:
    if form == "xlsx":
        return write_xlsx([Page(f"Zuordnungsliste {month:%Y-%m}", LIST_COLUMNS, rows)])
    return write_csv(LIST_COLUMNS, rows)


def is_objection_list(name: str, content: bytes) -> bool:
    """Whether the file is a table with a column for objections."""
    if content[:100].lstrip(b"\xef\xbb\xbf \r\n\t").startswith((b"UNA", b"UNB", b"<")):
        return False
    columns = (_MALO, _OBJECTION)
    try:
        return any(not best_header(sheet, columns).missing(columns) for sheet in open_sheets(name, content))
    except Refused:
        return False
