"""Any MSCONS as one row for each value."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from messages.edifact import ContentFault, Interchange, Unit, units
from messages.mscons.meter_values import Cancellation, MeterValues
from messages.mscons.obis import Obis
from messages.text import _

_CANCELLATION, _CURVE_FAMILY = "13006", "13011"


class ValueRow(NamedTuple):
    start: datetime | None  # a curve family's values have no time
    end: datetime | None
    location: str
    obis: str
    value: Decimal
    unit: str  # "" where the OBIS code does not tell
    status: str
    remarks: str  # the codes in STS, with spaces between them
    meter: str
    position: str  # LIN's number; in a curve family, the Temperaturmaßzahl
    document: str
    created: datetime | None


def value_rows(interchange: Interchange) -> Iterator[ValueRow]:
    """In the order of the file, with times as they are stamped. Raises a `ContentFault` that names its message."""
    for unit in units(interchange):
        try:
            yield from _rows(unit)
        except ContentFault as fault:
            fault.finding = unit.message.locate(fault.finding)
            raise


def _rows(unit: Unit) -> Iterator[ValueRow]:
    if unit.message.message_type != "MSCONS":
        raise ContentFault("Z31", _("the message is {kind}, not MSCONS", kind=unit.message.message_type))
    if unit.pruefidentifikator == _CANCELLATION:
        number = Cancellation.read(unit).cancelled_number
        raise ContentFault("Z31", _("the message has no values: it cancels document {number}", number=number))
    is_dated = unit.interchange.is_dated or unit.header.created != unit.interchange.created
    origin = (unit.number, unit.header.created if is_dated else None)
    if unit.pruefidentifikator == _CURVE_FAMILY:
        name = unit.segments.require_text("LOC++*")
        for curve in unit.segments.groups("LIN"):
            obis, tmz = str(Obis.read(curve.require("PIA"))), curve[0].get(1)
            for quantity in map(unit.decimal, curve.find_all("QTY")):
                yield ValueRow(None, None, name, obis, quantity, "", "", "", "", tmz, *origin)
        return
    for series in MeterValues.read(unit).series:
        obis, unit_name, place = str(series.obis), series.obis.unit, (series.meter, series.position, *origin)
        for start, end, quantity, status, remarks in series.values:
            yield ValueRow(
                start, end, series.location, obis, quantity, unit_name, status.value, " ".join(remarks), *place
            )
