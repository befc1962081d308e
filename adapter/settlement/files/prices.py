"""Price sheets and exchange prices."""

import re
from decimal import Decimal

from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_decimal
from adapter.settlement.rules.money import PRICE_PLACES
from adapter.settlement.rules.parts import Tariff
from adapter.settlement.rules.prices import SheetPrice
from adapter.tables.columns import DAY, END, Column, choice, number
from adapter.tables.header import best_header
from adapter.tables.options import ReadOptions
from adapter.tables.series import Series, SeriesRules, read_series
from adapter.tables.sheets import open_sheets
from adapter.tables.table import Table, read_table
from messages.text import _

MAX_CT_PER_KWH = 1000  # the day-ahead auction stops at 400
MAX_SHEET_ROWS = 2000  # 50 years of monthly prices for three tariffs
_SPREADSHEET_NOISE = Decimal("1e-9")

_PRICE = number("ct/kWh", thousands="never")
_TARIFF = choice(
    {
        "total": ("all", "single", "uniform", "gesamt", "ET", "Eintarif", "einheitlich"),
        "HT": ("Hochtarif",),
        "NT": ("Niedertarif", "Niedrigtarif"),
    }
)
SHEET_COLUMNS = (
    Column("from", DAY, ("von", "ab", "gültig ab", "gültig von", "valid_from"), required=True),
    Column("to", END, ("bis", "gültig bis", "valid_to"), required=True),
    Column("ct_per_kwh", _PRICE, ("ct/kWh", "Preis", "price", "Arbeitspreis"), required=True),
    Column("tariff", _TARIFF, ("Tarif",)),
)
_EXCHANGE = SeriesRules(
    aliases=("Deutschland/Luxemburg", "DE-LU", "Day-ahead Price", "price", "Preis"),
    thousands="never",
    drop_padding=True,
)


def is_price_sheet(name: str, data: bytes, options: ReadOptions) -> bool:
    """A sheet names days; exchange prices under the same headings have a time of day in most rows."""
    for sheet in open_sheets(name, data, options.sheet):
        header = best_header(sheet, SHEET_COLUMNS)
        starts = [at for at, column in header.found.items() if column.name == "from"]
        if starts and len(header.found) > 1:
            body = [cells for row, cells in sheet.head() if row > header.row and len(cells) > starts[0]]
            return sum(_has_time_of_day(cells[starts[0]]) for cells in body) * 2 <= len(body)
    return False


def read_price_sheet(name: str, data: bytes, options: ReadOptions) -> tuple[list[SheetPrice], Table]:
    table = read_table(name, data, SHEET_COLUMNS, options)
    rows: dict[int, SheetPrice] = {}
    for row in table:
        tariff, ct = Tariff[(row["tariff"] or "total").upper()], round_decimal(row["ct_per_kwh"], PRICE_PLACES)
        price = SheetPrice(row["from"], row["to"], tariff, ct)
        if abs(ct) > MAX_CT_PER_KWH:
            table.reject(row, _("{ct} ct/kWh is no price of energy; is the unit right?", ct=ct), "ct_per_kwh")
        elif abs(ct - row["ct_per_kwh"]) > _SPREADSHEET_NOISE:
            table.assume(
                _(
                    "Prices were rounded to {price_places} decimals of a cent, which is all that INVOIC carries.",
                    price_places=PRICE_PLACES,
                )
            )
        if price.end <= price.start:
            table.reject(row, _("the last day is before the first"), "to")
        elif len(rows) == MAX_SHEET_ROWS:
            raise Refused(
                _(
                    "{place}: more than the limit of {limit:,} prices; split the file",
                    place=table.place,
                    limit=MAX_SHEET_ROWS,
                )
            )
        elif other := next((number for number, earlier in rows.items() if price.overlaps(earlier)), None):
            table.reject(row, _("overlaps row {other}; `to` is the last day", other=other))
        else:
            rows[row.number] = price
    return list(rows.values()), table


def read_exchange_prices(name: str, data: bytes, options: ReadOptions) -> Series:
    return read_series(name, data, _EXCHANGE, options)


def _has_time_of_day(cell: object) -> bool:
    clock = re.search(r"(\d{1,2}):(\d\d)", str(cell))
    return clock is not None and any(map(int, clock.groups()))
