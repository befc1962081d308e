"""Temperatures from DWD's observation files, its MOSMIX forecasts, and anybody's tables."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from adapter.errors import Refused
from adapter.profiles.files.mosmix import open_kml, read_mosmix
from adapter.profiles.rules.temperatures import COLDEST, WARMEST, Temperatures, TemperatureSource, station_id
from adapter.tables.columns import MOMENT, Column, Kind, identifier, number
from adapter.tables.containers import unpack
from adapter.tables.conventions import Conventions
from adapter.tables.dates import looks_like_clock, parse_clock, parse_moment, parse_zone
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.problems import BadCell, shown
from adapter.tables.qualifiers import no_rows_to_choose
from adapter.tables.series_layout import is_missing
from adapter.tables.series_lines import LAST_YEAR
from adapter.tables.sheets import Cell
from adapter.tables.table import Row, Table, read_table
from adapter.tables.wall_clock import place, with_closing_midnights, zone_named, zone_of_file
from adapter.tables.words import key
from messages.text import _

DWD_MISSING = Decimal(-999)
_MEZ = timezone(timedelta(hours=1))
_TEN_MINUTES_IN_UTC_FROM = 2000  # DWD stamps its ten-minute values in MEZ before that year
_CELSIUS = number("°C", thousands="never")


def _temperature(cell: Cell, conventions: Conventions) -> Decimal | None:
    if is_missing(cell) or (value := _CELSIUS.parse(cell, conventions)) == DWD_MISSING:
        return None
    if not COLDEST <= value <= WARMEST:
        raise BadCell(_("{cell} is not an air temperature in °C", cell=shown(cell)))
    return Decimal(value)


def _time(cell: Cell, conventions: Conventions) -> datetime | timedelta:
    if (hour := str(cell).removesuffix(".0")).isdecimal() and len(hour) <= 2:
        return parse_clock(f"{hour}:00")
    return parse_clock(cell) if looks_like_clock(cell) else parse_moment(cell, conventions)


COLUMNS = (
    Column(
        "time",
        Kind(_time, "date"),
        ("Zeit", "Zeitpunkt", "Zeitstempel", "Uhrzeit", "Stunde", "hour", "timestamp", "datetime", "MESS_DATUM"),
    ),
    Column("date", MOMENT, ("Datum", "Tag", "day")),
    Column(
        "temperature",
        Kind(_temperature, "number", "°C"),
        (
            "Temperatur",
            "Tagesmittel",
            "Tagesmittelwert",
            "Tagesmitteltemperatur",
            "Mitteltemperatur",
            "Außentemperatur",
            "Lufttemperatur",
            "temp",
            "temperature_2m",
            "mean",
            "TT_TU",
            "TMK",
            "TT_10",
        ),
        required=True,
        may_be_empty=True,
        unless=r"\d ?cm|boden|soil|ground|\b(min|max)|taupunkt|dew",
    ),
    Column("zone", Kind(lambda cell, conventions: parse_zone(cell)), ("Zeitzone", "timezone")),
    Column("station", identifier(), ("STATIONS_ID", "Wetterstation", "station_id")),
)


@dataclass(frozen=True, slots=True)
class WeatherFile:
    stations: list[Temperatures]
    assumed: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class StationChoice:
    store_as: str | None = None  # picks this station from several, or renames the only one
    take: str | None = None  # picks, where the file knows the station under another ID
    default: str | None = None  # for a table that names none


class _Reading(NamedTuple):
    row: int
    label: datetime
    celsius: Decimal | None


def read_weather(
    name: str, data: bytes, choice: StationChoice | None = None, options: ReadOptions = AUTOMATIC
) -> WeatherFile:
    choice = choice or StationChoice()
    wanted = station_id(text) if (text := choice.take or choice.store_as) else None
    if kml := open_kml(name, data):
        if options.where:
            raise no_rows_to_choose()
        stations, issued = read_mosmix(name, kml, wanted)
        assumed: tuple[str, ...] = (_("A forecast issued {issued}; kelvin were converted to °C.", issued=issued),)
    else:
        # DWD's archives hold the station's history beside the values.
        inner, content = unpack(name, data, lambda member: member.startswith("produkt_"))
        table = read_table(inner, content, COLUMNS, options, expected={})
        stations = _stations_in(table, _station_in_title(table) or choice.store_as or choice.default, options)
        assumed = table.assumed
    stations = [one for one in stations if one.station == wanted] or stations
    if wanted and (len(stations) > 1 or (choice.take and stations[0].station != wanted)):
        offered = ", ".join(one.station for one in stations)
        raise Refused(
            _(
                "{name}: has no station {wanted}; choose from {offered} with --from-station",
                name=name,
                wanted=wanted,
                offered=offered,
            )
        )
    if choice.store_as and stations[0].station != station_id(choice.store_as):
        assumed += (
            _(
                "The file's station {station} is stored as {station_id}.",
                station=stations[0].station,
                station_id=station_id(choice.store_as),
            ),
        )
        stations = [replace(stations[0], station=choice.store_as)]
    if not (filled := [one for one in stations if one.hourly or one.daily]):
        raise Refused(_("{name}: all temperatures are missing", name=name))
    return WeatherFile(filled, assumed)


def _station_in_title(table: Table) -> str | None:
    """DWD's current observations (`…-BEOB.csv`) name it at the start of their row of units."""
    before = [str(cell).strip("_") for cell, after in pairwise(table.title) if after == "Unit"]
    return next((text for text in before if re.fullmatch(r"[0-9A-Z]\d{3,4}", text)), None)


def _stations_in(table: Table, fallback: str | None, options: ReadOptions) -> list[Temperatures]:
    if not {"time", "date"} & table.headings.keys():
        raise Refused(_("{place}: needs a column time (hourly values) or date (daily means)", place=table.place))
    if "station" not in table.headings and not fallback:
        raise Refused(_("{place}: names no weather station; say which with --station", place=table.place))
    readings: dict[str, list[_Reading]] = defaultdict(list)
    for row in table:
        station = row["station"] if "station" in table.headings else fallback
        if not station:
            table.reject(row, _("is empty"), "station")
        elif label := _label(table, row):
            readings[station_id(station)].append(_Reading(row.number, label, row["temperature"]))
    product = key(table.headings["temperature"])
    stations = []
    for station, found in readings.items():
        if product != "tttu" and product != "tt10" and all(one.label.time() == time(0) for one in found):
            stations.append(Temperatures(station, TemperatureSource.MEASURED, daily=_daily(table, found)))
        else:
            stations.append(Temperatures(station, TemperatureSource.MEASURED, _hourly(table, found, product, options)))
    table.check()
    return stations


def _label(table: Table, row: Row) -> datetime | None:
    day, moment = row["date"], row["time"]
    label: datetime | None = moment if isinstance(moment, datetime) else day
    if label is None or (moment is None and "time" in table.headings):
        table.reject(row, _("has no date and time"))
    elif label.year > LAST_YEAR:
        table.reject(row, _("{label} lies after {last_year}", label=label, last_year=LAST_YEAR))
    else:
        label = label.replace(tzinfo=label.tzinfo or row["zone"])
        return label + moment if isinstance(moment, timedelta) else label
    return None


def _daily(table: Table, readings: list[_Reading]) -> dict[date, Decimal]:
    table.assume(_("The values are daily means."))
    rows: dict[date, int] = {}
    for row, label, __ in readings:
        if rows.setdefault(label.date(), row) != row:
            table.reject(row, _("{label} is already in row {row}", label=label.date(), row=rows[label.date()]))
    return {label.date(): celsius for __, label, celsius in readings if celsius is not None}


def _hourly(table: Table, readings: list[_Reading], product: str, options: ReadOptions) -> dict[datetime, Decimal]:
    if product == "tt10" and not options.zone:
        table.assume(_("DWD's ten-minute stamps are MEZ before 2000, and UTC since."))
        zones = {True: _MEZ, False: UTC}
        labels = [one.label.replace(tzinfo=zones[one.label.year < _TEN_MINUTES_IN_UTC_FROM]) for one in readings]
    else:
        labels = with_closing_midnights([one.label for one in readings], table.assume)
    if labels[0].replace(tzinfo=None) > labels[-1].replace(tzinfo=None):
        readings, labels = readings[::-1], labels[::-1]
    placement = place(labels, UTC if all(label.tzinfo for label in labels) else _zone(table, options, labels))
    for position in (*placement.skipped, *placement.single):
        if readings[position].celsius is not None:
            table.reject(
                readings[position].row,
                _(
                    "the clocks change on {day}, but the file has one hour from 02:00; if its times are UTC or "
                    "standard time all year, say --zone UTC or --zone +01:00",
                    day=labels[position].date(),
                ),
            )
    rows: dict[datetime, int] = {}
    values = {}
    for (row, label, celsius), instant in zip(readings, placement.instants, strict=True):
        if instant and rows.setdefault(instant, row) != row:
            table.reject(row, _("{label} is already in row {row}", label=label, row=rows[instant]))
        elif instant and (instant.minute or instant.second):
            table.assume(_("Only the values on the full hour were used."))
        elif instant and celsius is not None:
            values[instant] = celsius
    return values


def _zone(table: Table, options: ReadOptions, labels: list[datetime]) -> tzinfo:
    heading = " ".join(table.headings[name] for name in ("date", "time") if name in table.headings)
    if options.zone:
        return zone_named(options.zone)
    if key(heading) == "messdatum":
        table.assume(_("Times are UTC."))
        return UTC
    return zone_of_file(table.place, heading, table.title, table.assume, labels)
