"""DWD's MOSMIX forecasts: KML with one list of times, and per station one list of values per element."""

import io
import re
from collections.abc import Iterator
from datetime import UTC, datetime
from decimal import Decimal
from typing import IO, Any

from lxml import etree

from adapter.errors import Refused
from adapter.profiles.rules.temperatures import Temperatures, TemperatureSource, station_id
from adapter.tables.containers import ARCHIVE_FAULTS, check_size, damaged, is_zip, only_member, open_zip, unpack
from adapter.tables.problems import shown
from messages.text import _, ngettext

ZERO_CELSIUS = Decimal("273.15")
MAX_STATIONS = 50  # without a choice; DWD also offers one file for all its stations
MAX_STEPS = 2_000
MAX_ELEMENTS_PER_STATION = 20_000
_KELVIN = re.compile(r"\d{3}(\.\d{1,4})?", re.ASCII)


def open_kml(name: str, data: bytes) -> IO[bytes] | None:
    """The KML inside, as a stream, since it can be hundreds of megabytes; None if the file is something else."""
    check_size(name, len(data))
    if is_zip(data):
        archive = open_zip(name, data)
        if not any(_is_kml(member) for member in archive.namelist()):
            return None
        try:
            return archive.open(only_member(name, archive, _is_kml))
        except ARCHIVE_FAULTS as error:
            raise damaged(name, error) from error
    __, data = unpack(name, data)
    return io.BytesIO(data) if re.search(rb"<(\w+:)?kml\b", data[:2_000].replace(b"\0", b"")) else None


def read_mosmix(name: str, kml: IO[bytes], wanted: str | None) -> tuple[list[Temperatures], str]:
    """The wanted station if the file has it, else all; and when the forecast was issued."""
    steps: list[datetime] = []
    stations: dict[str, str] = {}
    issued = _("at an unknown time")
    for tag, element in _elements(name, kml):
        if tag == "IssueTime":
            issued = _("{at:%Y-%m-%d %H:%M} UTC", at=_instant(name, element.text))
        elif tag == "TimeStep":
            steps.append(_instant(name, element.text))
        elif tag == "Placemark":
            station = station_id(element.findtext("{*}name") or "?")
            if station == wanted or len(stations) <= MAX_STATIONS:
                stations[station] = _ttt(element)
        if len(steps) > MAX_STEPS:
            raise Refused(_("{name}: more than the limit of {limit:,} time steps", name=name, limit=MAX_STEPS))
    if wanted in stations:
        stations = {wanted: stations[wanted]}
    if not stations or not steps or len(set(steps)) < len(steps):
        raise Refused(_("{name}: not a MOSMIX forecast; it lacks stations or distinct time steps", name=name))
    if len(stations) > MAX_STATIONS:
        cause = _("station {wanted} is not among them", wanted=wanted) if wanted else _("choose one with --station")
        raise Refused(
            _("{name}: holds more than {limit} stations; {cause}", name=name, limit=MAX_STATIONS, cause=cause)
        )
    return [_forecast(name, station, steps, text) for station, text in stations.items()], issued


def _is_kml(member: str) -> bool:
    return member.lower().endswith(".kml")


def _elements(name: str, kml: IO[bytes]) -> Iterator[tuple[str, Any]]:
    """Each element as it ends. Stations are dropped once seen, so memory stays flat."""
    held = 0
    try:
        for __, element in etree.iterparse(
            kml, resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
        ):
            if not held and element.getroottree().docinfo.doctype:
                raise Refused(_("{name}: a forecast has no DOCTYPE; entities are not accepted", name=name))
            if (held := held + 1) > MAX_ELEMENTS_PER_STATION:
                raise Refused(
                    _(
                        "{name}: more than the limit of {limit:,} elements for a station",
                        name=name,
                        limit=MAX_ELEMENTS_PER_STATION,
                    )
                )
            yield (tag := element.tag.rpartition("}")[2]), element
            if tag == "Placemark" and (parent := element.getparent()) is not None:
                parent.remove(element)
                held = 1
    except etree.XMLSyntaxError as error:
        raise Refused(_("{name}: the XML is damaged or cut short: {msg}", name=name, msg=error.msg)) from error
    except ARCHIVE_FAULTS as error:
        raise damaged(name, error) from error


def _ttt(placemark: Any) -> str:
    """TTT is the air temperature at 2 m, in kelvin."""
    forecasts = placemark.iterfind(".//{*}Forecast")
    return next((one.findtext("{*}value") or "" for one in forecasts if "TTT" in one.attrib.values()), "")


def _instant(name: str, text: str | None) -> datetime:
    try:
        instant = datetime.fromisoformat((text or "").strip())
        if instant.tzinfo and 2000 <= instant.year <= 2199:
            return instant.astimezone(UTC)
    except ValueError:
        pass
    raise Refused(_("{name}: {text} is not a time with a zone", name=name, text=shown(text)))


def _forecast(name: str, station: str, steps: list[datetime], text: str) -> Temperatures:
    values = text.split()
    if len(values) != len(steps):
        has, needs = (
            ngettext("{count} value", "{count:,} values", len(values)),
            ngettext("{count} time step", "{count:,} time steps", len(steps)),
        )
        raise Refused(
            _(
                "{name}: station {station} has {has} of TTT for {needs}",
                name=name,
                station=station,
                has=has,
                needs=needs,
            )
        )
    given = {step: value for step, value in zip(steps, values, strict=True) if value != "-"}
    if bad := [f"{step}: {shown(value)}" for step, value in given.items() if not _KELVIN.fullmatch(value)]:
        raise Refused(
            _("{name}: station {station} has values that are no temperatures in kelvin", name=name, station=station),
            bad,
        )
    return Temperatures(
        station, TemperatureSource.FORECAST, {step: Decimal(value) - ZERO_CELSIUS for step, value in given.items()}
    )
