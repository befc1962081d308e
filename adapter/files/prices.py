"""Price sheets and exchange prices."""

from datetime import date

from adapter.files.columns import DAY, END, Column, choice, number
from adapter.files.header import best_header
from adapter.files.options import ReadOptions
from adapter.files.series import Series, SeriesRules, read_series
from adapter.files.sheets import open_sheets
from adapter.files.table import Table, read_table
from adapter.settlement.money import PRICE_PLACES
from adapter.settlement.parts import Tariff
from adapter.settlement.prices import SheetPrice

MAX_CT_PER_KWH = 1000  # the day-ahead auction stops at 400

_PRICE = number("ct/kWh", minimum=-MAX_CT_PER_KWH, maximum=MAX_CT_PER_KWH, places=PRICE_PLACES, thousands="never")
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
    rows = []
    for row in table:
        if row["to"] <= row["from"]:
            table.reject(row, "the last day is before the first", "to")
        tariff = Tariff[(row["tariff"] or "total").upper()]
        rows.append((SheetPrice(row["from"], row["to"], tariff, row["ct_per_kwh"]), row.number))
    reached: dict[Tariff, tuple[date, int]] = {}
    for price, number_in_file in sorted(rows):
        if price.tariff in reached and price.start < reached[price.tariff][0]:
            table.reject(number_in_file, f"overlaps row {reached[price.tariff][1]}; `to` is the last day")
        reached[price.tariff] = max((price.end, number_in_file), reached.get(price.tariff, (date.min, 0)))
    table.check()
    return [price for price, _ in rows], table


def read_exchange_prices(name: str, data: bytes, options: ReadOptions) -> Series:
    return read_series(name, data, _EXCHANGE, options)


def _has_time_of_day(cell: object) -> bool:
    text = str(cell)
    return ":" in text and "00:00:00" not in text and not text.rstrip().endswith("00:00")
