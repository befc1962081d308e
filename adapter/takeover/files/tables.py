"""Tables in place of messages. Each kind is known by its columns."""

from collections.abc import Callable, Hashable, Sequence
from datetime import UTC, date, datetime
from typing import Any, NamedTuple, TypeVar

import numpy as np

from adapter.calendar import BERLIN, DAY, QUARTER_HOUR, Grid, local_day, midnight, month_start
from adapter.engine.id_columns import EIC, MALO, MP_ID
from adapter.engine.importing import Upload
from adapter.errors import Refused
from adapter.register import FOREVER
from adapter.store.previous_records import (
    ALL_POINTS,
    ENTRY,
    Billed,
    Flow,
    Ints,
    PreviousZaehlpunkt,
    Quantity,
    SeriesName,
)
from adapter.tables import END, FLAG, MOMENT, TEXT, Column, ReadOptions, Row, Table, columns, identifier, number
from adapter.tables.header import best_header
from adapter.tables.sheets import open_sheets
from adapter.tables.table import table_in
from adapter.takeover.files.contents import Contents, FoundList, FoundSchedule, FoundSeries
from messages.edifact.reader import UNDATED
from messages.mabis import is_zaehlpunkt
from messages.text import _, joined

Key = TypeVar("Key", bound=Hashable)

_MISSING = -1
_YEARS = range(1991, 2100)


class NoKnownTable(Refused):
    pass


def _check_zaehlpunkt(text: str) -> None:
    if not is_zaehlpunkt(text):
        raise ValueError(_("{text!r} is not a Zählpunkt", text=text))


def _check_type(text: str) -> None:
    if not (len(text) == 3 and text.isalnum()):
        raise ValueError(_("{text!r} is not a series type such as SLS", text=text))


_KWH = number("kWh", minimum=0, maximum=10**9, places=3)
_COLUMNS = {
    "zaehlpunkt": (identifier(_check_zaehlpunkt), ("Zählpunkt", "MaBiS-Zählpunkt", "ZP", "ZPB")),
    "bilanzkreis": (EIC, ("BK", "balance group")),
    "supplier": (MP_ID, ("Lieferant", "LF")),
    "type": (identifier(_check_type), ("Zeitreihentyp", "ZRT", "Typ", "series_type")),
    "malo": (MALO, ("Marktlokation", "MaLo-ID", "Marktlokations-ID")),
    "month": (columns.MONTH, ("Monat", "Bilanzierungsmonat")),
    "from": (columns.DAY, ("von", "valid_from", "gültig ab", "ab", "Beginn")),
    "to": (END, ("bis", "valid_to", "gültig bis", "Ende")),
    "start": (MOMENT, ("Beginn", "Zeit", "Zeitstempel", "time")),
    "kwh": (_KWH, ("Energie", "Menge", "energy")),
    "kw": (number("kW", minimum=0, maximum=10**9, places=0), ("Leistung", "power")),
    "feed_in": (FLAG, ("Einspeisung",)),
    "version": (number(minimum=1, maximum=999, places=0), ()),
    "profile": (TEXT, ("Profil", "Lastprofil")),
    "annual_kwh": (_KWH, ("Jahresverbrauchsprognose", "JVP", "Prognose", "Jahresverbrauch")),
    "specific_work": (number(minimum=0, maximum=10**9, places=3), ("spezifische Arbeit", "spez. Arbeit")),
    "balanced_kwh": (_KWH, ("bilanzierte Menge", "bilanziert")),
    "invoice": (TEXT, ("Rechnung", "Rechnungsnummer", "number")),
    "cancels": (TEXT, ("Storno zu",)),
    "cancelled": (FLAG, ("storniert",)),
}


class _Kind(NamedTuple):
    read: Callable[[Contents, Table], None]
    required: Sequence[str]
    optional: Sequence[str]

    @property
    def columns(self) -> list[Column]:
        return [Column(name, *_COLUMNS[name], name in self.required) for name in (*self.required, *self.optional)]


def read_any_table(contents: Contents, file: Upload, options: ReadOptions) -> None:
    """Each sheet of a workbook may be of another kind."""
    try:
        sheets = open_sheets(file.name, file.data, options.sheet)
    except Refused as refusal:
        raise NoKnownTable(refusal.reason, refusal.problems) from None
    known = 0
    for sheet in sheets:
        kind = next((one for one in KINDS if not best_header(sheet, one.columns).missing(one.columns)), None)
        if kind is None:
            contents.unread_files += [sheet.place] if len(sheets) > 1 else []
            continue
        table = table_in([sheet], kind.columns, options)
        kind.read(contents, table)
        table.check()
        contents.assumed += (_("{place}: {text}", place=table.place, text=text) for text in table.assumed)
        known += 1
    if not known:
        reason = _("{name}: the table has none of these sets of columns:", name=file.name)
        raise NoKnownTable(reason, [joined(kind.required) for kind in KINDS])


def _zaehlpunkte(contents: Contents, table: Table) -> None:
    for row in table:
        if row["from"].day != 1:
            table.reject(row, _("a Zählpunkt is active from the first of a month"), "from")
        elif period := _period(table, row, FOREVER):
            names = row["zaehlpunkt"], row["bilanzkreis"], row["supplier"], row["type"]
            contents.zaehlpunkte.append(PreviousZaehlpunkt(*names, *period, midnight(row["from"])))


def _series(contents: Contents, table: Table) -> None:
    def name(row: Row) -> str | None:
        if row["bilanzkreis"] and row["type"]:
            return str(SeriesName(row["bilanzkreis"], row["supplier"], row["type"]))
        if not row["zaehlpunkt"]:
            table.reject(row, _("the row needs a Zählpunkt, or a Bilanzkreis and a series type"))
        return row["zaehlpunkt"] and str(row["zaehlpunkt"])

    found = _quarter_hours(table, name, lambda row: int(row["kwh"] * 1000), _month_of)
    contents.series += (FoundSeries(name, grid.start, None, values) for (name, grid), values in found.items())


def _schedules(contents: Contents, table: Table) -> None:
    def name(row: Row) -> tuple[int, Flow]:
        return int(row["version"] or 1), Flow(row["bilanzkreis"], bool(row["feed_in"]))

    found = _quarter_hours(table, name, lambda row: int(row["kw"]), lambda day: Grid(day, day + DAY))
    schedules: dict[tuple[date, int], dict[Flow, Ints]] = {}
    for ((version, flow), grid), values in found.items():
        schedules.setdefault((grid.start, version), {})[flow] = values
    contents.schedules += (FoundSchedule(*place, power_kw) for place, power_kw in schedules.items())


def _lists(contents: Contents, table: Table) -> None:
    lists: dict[tuple[SeriesName, date], list[tuple[Any, ...]]] = {}
    for row in table:
        row["from"] = row["from"] or row["month"]
        if (row["annual_kwh"] is None) == (row["specific_work"] is None):
            table.reject(row, _("give either a forecast or a specific work; common metering takes two rows"))
        elif period := _period(table, row, FOREVER):
            by_forecast = row["annual_kwh"] is not None
            name = SeriesName(row["bilanzkreis"], row["supplier"], row["type"] or ("SLS" if by_forecast else "TLS"))
            quantity = int(row["annual_kwh" if by_forecast else "specific_work"] * 1000)
            entry = int(row["malo"]), *(day.toordinal() for day in period), quantity, row["profile"]
            lists.setdefault((name, row["month"]), []).append(entry)
    for (name, month), entries in lists.items():
        contents.lists.append(FoundList(str(name), month, None, (1, True), np.array(entries, dtype=ENTRY)))


def _quantities(contents: Contents, table: Table) -> None:
    for row in table:
        if period := _period(table, row):
            who, (start, end) = (int(row["malo"]), int(row["supplier"])), (day.toordinal() for day in period)
            wh = int(row["balanced_kwh"] * 1000)
            contents.quantities.append(Quantity(*who, start, end, wh, int(UNDATED.timestamp())))


def _invoices(contents: Contents, table: Table) -> None:
    for row in table:
        if period := _period(table, row):
            who = int(row["malo"] or ALL_POINTS), int(row["supplier"])
            start, end = (day.toordinal() for day in period)
            contents.invoices.append(Billed(row["invoice"], *who, start, end, row["cancels"]))
            if row["cancelled"]:
                contents.invoices.append(Billed(row["invoice"], *who, start, end, row["invoice"]))


def _period(table: Table, row: Row, open_end: date | None = None) -> tuple[date, date] | None:
    start, end = row["from"], row["to"] or FOREVER
    if end == FOREVER and not open_end:
        table.reject(row, _("the period needs its last day"), "to")
    elif end <= start:
        table.reject(row, _("the last day, {last}, lies before the first, {start}", last=end - DAY, start=start), "to")
    else:
        return start, end
    return None


def _month_of(day: date) -> Grid:
    return Grid(month_start(day), month_start(day, 1))


def _quarter_hours(
    table: Table, name_of: Callable[[Row], Key | None], value_of: Callable[[Row], int], grid_of: Callable[[date], Grid]
) -> dict[tuple[Key, Grid], Ints]:
    """The values of each name on each grid, which they must fill. A time without an offset is German time."""
    found: dict[tuple[Key, Grid], Ints] = {}
    first_rows: dict[tuple[Key, Grid], int] = {}
    for row in table:
        start: datetime = row["start"]
        if start.year not in _YEARS or start.minute % 15 or start.second:
            table.reject(row, _("{start} does not begin a quarter-hour", start=start.isoformat()), "start")
            continue
        if (name := name_of(row)) is None:
            continue
        # October's clocks show an hour twice, and the rows give its two passes in order.
        passes = [start] if start.tzinfo else [start.replace(tzinfo=BERLIN, fold=fold) for fold in (0, 1)]
        grid = grid_of(local_day(passes[0]))
        if (name, grid) not in found:
            found[name, grid], first_rows[name, grid] = np.full(len(grid), _MISSING), row.number
        values = found[name, grid]
        positions = ((one.astimezone(UTC) - midnight(grid.start)) // QUARTER_HOUR for one in passes)
        if (position := next((one for one in positions if values[one] == _MISSING), None)) is None:
            table.reject(row, _("this series already has a value for {start}", start=start.isoformat()), "start")
        else:
            values[position] = value_of(row)
    for (name, grid), values in found.items():
        if len(missing := np.flatnonzero(values == _MISSING)):
            cause = _(
                "the series that begins here lacks {count:,} quarter-hours, the first from {start}",
                count=len(missing),
                start=grid.instant(int(missing[0])),
            )
            table.reject(first_rows[name, grid], cause)
    return found


KINDS = (
    _Kind(_invoices, ("invoice", "supplier", "from", "to"), ("malo", "cancels", "cancelled")),
    _Kind(_quantities, ("malo", "supplier", "from", "to", "balanced_kwh"), ()),
    _Kind(
        _lists,
        ("month", "malo", "supplier", "bilanzkreis", "profile"),
        ("annual_kwh", "specific_work", "type", "from", "to"),
    ),
    _Kind(_series, ("start", "kwh"), ("zaehlpunkt", "bilanzkreis", "supplier", "type")),
    _Kind(_schedules, ("start", "bilanzkreis", "kw"), ("feed_in", "version")),
    _Kind(_zaehlpunkte, ("zaehlpunkt", "bilanzkreis", "type", "from"), ("supplier", "to")),
)
