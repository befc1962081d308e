"""Price sheets and exchange prices."""

import re
from collections.abc import Sequence
from decimal import Decimal

from adapter.calendar import month_start
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_decimal
from adapter.settlement.rules.money import PRICE_PLACES
from adapter.settlement.rules.prices import SheetKind, SheetPrice
from adapter.settlement.rules.shares import Tariff
from adapter.tables.columns import DAY, END, MONTH, Column, Kind, choice, number
from adapter.tables.header import best_header
from adapter.tables.options import ReadOptions
from adapter.tables.problems import shown
from adapter.tables.qualifiers import Aspect, Expected, label_of
from adapter.tables.series import Series, SeriesRules, read_series
from adapter.tables.sheets import open_sheets
from adapter.tables.table import Table, read_table
from adapter.tables.words import key
from messages.text import _

MAX_CT_PER_KWH = 1000  # the day-ahead auction stops at 400
MAX_SHEET_ROWS = 2000  # 50 years of monthly prices for three tariffs
_SPREADSHEET_NOISE = Decimal("1e-9")

_GROSS = r"brutto|gross|in[ck]l\.? *(USt|MwSt|VAT)"
_GERMAN_ZONE = re.compile(
    r"^(?!.*(?i:anrainer|neighbours)).*(\bDE(?![A-Za-z])|(?i:deutschland|germany)|10Y1001A1001A(82H|63L))"
)
# As ENTSO-E, Energy-Charts, EPEX and SMARD name the zones around ours.
_OTHER_ZONE = re.compile(
    r"BZN\|.+|\b(AT|BE|CH|CZ|ES|FI|FR|GB|HU|NL|PL|SI|SK|(DK|NO|SE)\d|IT-[\w-]+)\b"
    r"|(?i:\b(anrainer|neighbours|österreich|austria|belgi|dänemark|denmark|frankreich|france|niederlande|netherlands"
    r"|norw|polen|poland|schweden|sweden|schweiz|switzerland|tschechien|czech|(nord)?ital|slo[wv]eni|ungarn|hungary)\w*)"
)
# ENTSO-E's sequence 1 is the coupled day-ahead auction, and sequence 2 is EXAA's earlier one.
_OTHER_AUCTION = re.compile(r"(?i)^(sequen\w+ )?[2-9]$|intraday")
_EXPECTED: Expected = {
    Aspect.ZONE: lambda zone: bool(_GERMAN_ZONE.search(zone.upper())),
    Aspect.AUCTION: lambda auction: not _OTHER_AUCTION.search(auction),
    Aspect.CURRENCY: lambda currency: key(currency) in ("eur", "euro", "ct", "cent"),
}
_PRICE = number("ct/kWh", thousands="never")
_TARIFF = choice(
    {
        "total": ("all", "single", "uniform", "gesamt", "ET", "Eintarif", "einheitlich"),
        "HT": ("Hochtarif",),
        "NT": ("Niedertarif", "Niedrigtarif"),
    }
)
_KIND = choice(
    {
        "period-end": ("Anwendungsmonat", "Periodenende", "BDEW"),
        "weighted": ("gewichtet", "Marktpreis", "market price"),
    }
)
_APPLICATION_MONTH = "Anwendungsmonat"  # BDEW's word; as a heading it says the sheet's kind
_PRICE_COLUMNS = (
    Column(
        "ct_per_kwh",
        _PRICE,
        ("ct/kWh", "Preis", "price", "Arbeitspreis", "netto", "Nettopreis", "Preis netto", "net", "net price"),
        required=True,
        unless=_GROSS,
    ),
    Column("tariff", _TARIFF, ("Tarif",)),
    Column("sheet_price", _KIND, ("Preisregel",)),
)
SHEET_COLUMNS = (
    Column("from", DAY, ("von", "ab", "gültig ab", "gültig von", "valid_from"), required=True),
    Column("to", END, ("bis", "gültig bis", "valid_to"), required=True),
    *_PRICE_COLUMNS,
    Column("application_month", Kind(lambda cell, conventions: cell), (_APPLICATION_MONTH,)),
)
# Sheets with a row for each month, in place of `from` and `to`.
_BY_APPLICATION_MONTH = (Column("application_month", MONTH, (_APPLICATION_MONTH,), required=True), *_PRICE_COLUMNS)
_BY_MONTH = (Column("month", MONTH, ("Monat",), required=True), *_PRICE_COLUMNS)
_EXCHANGE = SeriesRules(
    aliases=("Deutschland/Luxemburg", "Germany/Luxembourg", "DE-LU", "Day-ahead Price", "price", "Preis"),
    thousands="never",
    drop_padding=True,
    mixed_lengths=True,
    expected=_EXPECTED,
)


def sheet_columns(name: str, data: bytes, options: ReadOptions) -> Sequence[Column] | None:
    """The columns of a price sheet; None for exchange prices, which have a time of day in most rows."""
    for sheet in open_sheets(name, data, options.sheet):
        for columns in (SHEET_COLUMNS, _BY_APPLICATION_MONTH, _BY_MONTH):
            header = best_header(sheet, columns)
            starts = [at for at, column in header.found.items() if column is columns[0]]
            if starts and (len(header.found) > 1 or columns is _BY_APPLICATION_MONTH):
                # Exchange prices may have a column for the month beside that for the time.
                where = slice(starts[0], starts[0] + 1) if columns is SHEET_COLUMNS else slice(None)
                body = [cells[where] for row, cells in sheet.head() if row > header.row and cells[where]]
                timed = sum(any(map(_has_time_of_day, cells)) for cells in body)
                return columns if timed * 2 <= len(body) else None
    return None


def read_price_sheet(
    name: str, data: bytes, columns: Sequence[Column], options: ReadOptions
) -> tuple[list[SheetPrice], Table]:
    table = read_table(name, data, columns, options, _EXPECTED)
    by_heading = SheetKind.PERIOD_END if "application_month" in table.headings else None
    rows: dict[int, SheetPrice] = {}
    for row in table:
        tariff, ct = Tariff[(row["tariff"] or "total").upper()], round_decimal(row["ct_per_kwh"], PRICE_PLACES)
        start, kind = row[columns[0].name], SheetKind(row["sheet_price"]) if row["sheet_price"] else by_heading
        price = SheetPrice(start, row.get("to") or month_start(start, 1), tariff, ct, kind)
        if abs(ct) > MAX_CT_PER_KWH:
            table.reject(row, _("{ct} ct/kWh is no price of energy; is the unit right?", ct=ct), "ct_per_kwh")
        elif abs(ct - row["ct_per_kwh"]) > _SPREADSHEET_NOISE:
            table.assume(
                _(
                    "Prices were rounded to {places} decimals of a cent, which is all that INVOIC carries.",
                    places=PRICE_PLACES,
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
            hint = (
                _("overlaps row {other}; `to` is the last day")
                if "to" in row
                else _("repeats the month of row {other}")
            )
            table.reject(row, hint.format(other=other))
        else:
            rows[row.number] = price
    return list(rows.values()), table


def read_exchange_prices(name: str, data: bytes, options: ReadOptions) -> Series:
    series = read_series(name, data, _EXCHANGE, options)
    if not options.column and (doubt := _doubt_about(series)):
        raise Refused(
            _(
                "{place}: {doubt}; to take these prices all the same, say --column {heading}",
                place=series.place,
                doubt=doubt,
                heading=repr(series.heading),
            )
        )
    return series


def _doubt_about(series: Series) -> str | None:
    """What the heading or the title says against taking the prices as net prices of our zone."""
    if re.search(_GROSS, series.heading, re.IGNORECASE):
        return _("{heading} includes VAT", heading=shown(series.heading))
    for texts in ([series.heading], series.title):
        others = [found[0] for text in texts if (found := _OTHER_ZONE.search(text)) and not _GERMAN_ZONE.search(text)]
        if others:
            return _("the file names the zone {zone}, not DE-LU", zone=shown(label_of(others[0])))
        if any(map(_GERMAN_ZONE.search, texts)):
            break
    return None


def _has_time_of_day(cell: object) -> bool:
    clock = re.search(r"(\d{1,2}):(\d\d)", str(cell))
    return clock is not None and any(map(int, clock.groups()))
