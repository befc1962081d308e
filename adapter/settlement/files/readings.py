"""Meter values in tables: energy of periods, register readings, or one point's load curve."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from adapter.engine.id_columns import MALO
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_decimal
from adapter.settlement.rules.load_curves import curve_days
from adapter.settlement.rules.measured import MAX_KWH, MAX_PERIOD_DAYS, TOTAL_REGISTER, YEARS, Form, MeterValue, Quality
from adapter.tables.columns import DAY, END, FLAG, TEXT, Column, choice, number
from adapter.tables.header import best_header
from adapter.tables.options import ReadOptions
from adapter.tables.qualifiers import Aspect, is_feed_in
from adapter.tables.series import SeriesRules, read_series
from adapter.tables.series_layout import layout_of
from adapter.tables.sheets import Sheet, open_sheets
from adapter.tables.table import Row, Table, table_in
from messages.text import _

_KWH = number("kWh", minimum=0, maximum=MAX_KWH, thousands="likely")
_POINT = Column("malo", MALO, ("Marktlokation", "MaLo-ID", "Marktlokations-ID", "market location"), required=True)
_STATUS = Column(
    "status",
    choice(
        {
            "true": ("wahr", "wahrer Wert", "abgelesen", "220"),
            "substitute": ("Ersatzwert", "geschätzt", "estimated", "67"),
            "provisional": ("vorläufig", "vorläufiger Wert", "Z18"),
        }
    ),
    ("Wertstatus", "Messwertstatus", "Qualität", "quality"),
)
ENERGY_COLUMNS = (
    _POINT,
    Column("from", DAY, ("von", "ab", "Beginn"), required=True),
    Column("to", END, ("bis", "Ende"), required=True),
    Column("kwh", _KWH, ("Verbrauch", "Menge", "Energiemenge", "Arbeit", "energy", "consumption"), required=True),
    Column("nt_kwh", _KWH, ("davon NT", "NT", "Verbrauch NT")),
    _STATUS,
)
REGISTER_COLUMNS = (
    _POINT,
    Column("date", DAY, ("Datum", "Ablesedatum", "Stichtag"), required=True),
    Column("reading", _KWH, ("Zählerstand", "Stand", "meter reading"), required=True),
    Column(
        "register",
        choice({"total": ("1.8.0", "gesamt", "ET"), "HT": (), "NT": (), "1.8.1": (), "1.8.2": ()}),
        ("Zählwerk", "Tarif", "tariff"),
    ),
    Column("meter", TEXT, ("Zähler", "Zählernummer", "Gerätenummer")),
    Column("rolled_over", FLAG, ("Überlauf",)),
    _STATUS,
)
_DIRECTION_NOTES: dict[bool | None, tuple[str, ...]] = {
    None: (),
    False: (_("The values are withdrawal, and count only for a point that consumes."),),
    True: (_("The values are feed-in, and count only for a point that generates."),),
}
_CURVE = SeriesRules(aliases=("kwh", "kw", "Verbrauch", "Leistung", "Wert"))


class ReadingsFile(NamedTuple):
    values: list[MeterValue]
    assumed: tuple[str, ...]


def read_readings(
    name: str, data: bytes, options: ReadOptions, nt_register: int, unknown: Callable[[list[str]], set[str]]
) -> ReadingsFile:
    """`unknown` picks the points that the register lacks."""
    sheets = open_sheets(name, data, options.sheet)
    found = {
        columns: max(len(best_header(sheet, columns).found) for sheet in sheets)
        for columns in (ENERGY_COLUMNS, REGISTER_COLUMNS)
    }
    if max(found.values()) < 3 and any(map(layout_of, sheets)) and not _names_points(sheets):
        raise Refused(_("{name}: no column names the point; for a load curve, give its point with --name", name=name))
    is_energy = found[ENERGY_COLUMNS] >= found[REGISTER_COLUMNS]
    table = table_in(sheets, ENERGY_COLUMNS if is_energy else REGISTER_COLUMNS, options, expected={})
    feed_in = _direction(table.selection.said(Aspect.DIRECTION))
    values, rows = [], []
    try:
        for row in table:
            for value in _energy(table, row, nt_register) if is_energy else [_register(row, nt_register)]:
                values.append(value if feed_in is None else value._replace(feed_in=feed_in))
                rows.append(row.number)
    except Refused as refusal:
        if not refusal.problems:  # otherwise `check` raises them again, with those found below
            raise
    strangers = unknown(sorted({value.location for value in values}))
    for number_in_file, value in dict(zip(rows, values, strict=True)).items():
        if value.location in strangers:
            table.reject(number_in_file, _("{location} is not in the register", location=value.location), "malo")
        if value.wh > MAX_KWH * 1000:
            table.reject(number_in_file, _("more than {limit:,} kWh; is the unit right?", limit=MAX_KWH))
        if value.start.year not in YEARS:
            table.reject(
                number_in_file,
                _(
                    "{start} is not between the years {first_year} and {last_year}",
                    start=value.start,
                    first_year=YEARS[0],
                    last_year=YEARS[-1],
                ),
            )
    _check_against_each_other(table, values, rows)
    table.check()
    if not is_energy:
        table.assume(_("A register reading counts for 00:00 of its date."))
    return ReadingsFile(values, table.assumed + _DIRECTION_NOTES[feed_in])


def read_load_curve(name: str, data: bytes, options: ReadOptions, location: str) -> ReadingsFile:
    # A column may name the point by another kind of ID, but not another point.
    expected = {Aspect.LOCATION: lambda other: other == location or len(other) != len(location)}
    series = read_series(name, data, replace(_CURVE, expected=expected), options)
    power = series.quarter_hours("kW")
    if odd := [
        _("{start:%Y-%m-%d %H:%M} UTC: {kw} kW", start=start, kw=kw)
        for start, kw in power.items()
        if not 0 <= kw <= MAX_KWH
    ]:
        raise Refused(_("{place}: a load curve has no negative or absurd values", place=series.place), odd[:100])
    if series.start.year not in YEARS or series.end.year not in YEARS:
        raise Refused(
            _(
                "{place}: meter values are taken for the years {first_year} to {last_year}",
                place=series.place,
                first_year=YEARS[0],
                last_year=YEARS[-1],
            )
        )
    values = ((start, float(kw) / 4, Quality[series.status_at(start).name]) for start, kw in power.items())
    feed_in = _direction(series.directions)
    return ReadingsFile(list(curve_days(location, feed_in, values)), series.assumed + _DIRECTION_NOTES[feed_in])


def _direction(said: Iterable[str]) -> bool | None:
    """Whether the values are feed-in; None if the file leaves that to the point."""
    directions = set(map(is_feed_in, said)) - {None}
    return directions.pop() if len(directions) == 1 else None


def _energy(table: Table, row: Row, nt_register: int) -> Iterator[MeterValue]:
    days = (row["to"] - row["from"]).days
    if days <= 0:
        table.reject(row, _("the last day is before the first"), "to")
    elif days > MAX_PERIOD_DAYS:
        table.reject(row, _("the period is longer than {limit} days", limit=MAX_PERIOD_DAYS), "to")
    total = MeterValue(row["malo"], Form.ENERGY, row["from"], row["to"], _wh(row["kwh"]), quality=_quality(row))
    yield total
    if row["nt_kwh"] is not None:
        if row["nt_kwh"] > row["kwh"]:
            table.reject(row, _("is a part of the total, but exceeds its {kwh} kWh", kwh=row["kwh"]), "nt_kwh")
        yield total._replace(wh=_wh(row["nt_kwh"]), register=nt_register)


def _register(row: Row, nt_register: int) -> MeterValue:
    registers = {"NT": nt_register, "HT": 3 - nt_register, "1.8.1": 1, "1.8.2": 2}
    return MeterValue(
        row["malo"],
        Form.REGISTER,
        row["date"],
        row["date"],
        _wh(row["reading"]),
        register=registers.get(row["register"], TOTAL_REGISTER),
        quality=_quality(row),
        meter=row["meter"] or "",
        rolled_over=bool(row["rolled_over"]),
    )


def _check_against_each_other(table: Table, values: list[MeterValue], rows: list[int]) -> None:
    """Within one file nothing is later than anything else, so a contradiction cannot be a correction."""
    order = sorted(range(len(values)), key=lambda at: (*_dial(values[at]), values[at].start))
    for earlier, later in pairwise(order):
        one, other = values[earlier], values[later]
        if _dial(one) != _dial(other) or (one.end <= other.start and one.start != other.start):
            continue
        if one == other:
            table.assume(_("Rows that repeat another row count once."))
        elif one.form is Form.REGISTER:
            table.reject(
                rows[later], _("row {row} has another reading for this day, meter and register", row=rows[earlier])
            )
        elif one.register == TOTAL_REGISTER or (one.start, one.end) == (other.start, other.end):
            table.reject(
                rows[later], _("overlaps row {row} of the same point; `to` is the last day", row=rows[earlier])
            )


def _dial(value: MeterValue) -> tuple[str, str, int]:
    return value.location, value.meter, value.register


def _names_points(sheets: Iterable[Sheet]) -> bool:
    return any(best_header(sheet, [_POINT]).found for sheet in sheets)


def _wh(kwh: Decimal) -> int:
    return int(round_decimal(kwh * 1000))


def _quality(row: Row) -> Quality:
    return Quality[row["status"].upper()] if row["status"] else Quality.TRUE
