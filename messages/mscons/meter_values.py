"""Register readings (13017), energy (13019), load curves (13018, 13025) and their cancellation (13006).

One reader serves them all, and older releases too: the OBIS code says what the values are.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal
from enum import StrEnum
from itertools import chain, pairwise
from typing import NamedTuple

from messages.edifact import ContentFault, Segment, Segments, Unit, parse_instant, read_decimal, read_instant
from messages.mscons.obis import Measure, Obis
from messages.text import _


class Status(StrEnum):
    TRUE = "true"
    SUBSTITUTE = "substitute"
    PROVISIONAL = "provisional"
    UNUSABLE = "unusable"


# QTY's qualifier. Today's handbook has 220, 67, Z18 and Z31 for meter values; the rest are from older ones.
_STATUS = {
    **dict.fromkeys(("220", "Z31", "46", "79"), Status.TRUE),
    **dict.fromkeys(("67", "201"), Status.SUBSTITUTE),
    **dict.fromkeys(("Z18", "187"), Status.PROVISIONAL),
    "20": Status.UNUSABLE,
}
# QTY's unit, as a factor to kWh or kvarh. Today it is left out, and the OBIS code implies it.
_UNIT_FACTORS = {"KWH": 1, "K3": 1, "MWH": 1000}
_QUARTER_HOUR = timedelta(minutes=15)
_END = Segment("UNT", ())
_AFTER_A_VALUE = frozenset(("QTY", "LIN", "LOC", _END.tag))
_ROLL_OVER_CHECKED = "Z85"
_MAX_REMARKS = 32  # of one value; the handbook allows a handful

_Steps = tuple[datetime, timedelta]


class Value(NamedTuple):
    start: datetime  # a register reading starts and ends at the instant for which it counts
    end: datetime
    quantity: Decimal  # kWh, or kvarh for reactive energy
    status: Status
    remarks: tuple[str, ...] = ()  # the codes in STS, such as ZA4 for a faulty reading

    @property
    def rolled_over(self) -> bool:
        return _ROLL_OVER_CHECKED in self.remarks


@dataclass(frozen=True, slots=True)
class Series:
    """The values of one register at one location."""

    location: str  # MaLo, MeLo or another ID; "" if a smart meter names only its configuration
    obis: Obis
    values: tuple[Value, ...]
    meter: str = ""  # 1TAL0000000090
    configuration: str = ""
    position: str = ""  # LIN's number

    def quarter_hours(self) -> tuple[Value, ...]:
        """A curve's values, each for a quarter-hour of its own.

        A meter whose clock was set stamps some intervals longer or shorter. Where they still join up and
        are as many as the quarter-hours they span, they count in order. Anything else is a `ContentFault`.
        """
        values = self.values
        odd = next((value for value in values if not _is_quarter_hour(value.start, value.end)), None)
        if odd is None:
            if len({value.start for value in values}) < len(values):
                twice = Counter(value.start for value in values).most_common(1)[0][0]
                raise ContentFault("Z41", _("the curve has two values from {twice:%Y-%m-%d %H:%M} UTC", twice=twice))
            return values
        first = values[0].start
        joined = all(earlier.end == later.start for earlier, later in pairwise(values))
        if not (joined and _is_quarter_hour(first, values[-1].end - (len(values) - 1) * _QUARTER_HOUR)):
            period = _("{start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} UTC", start=odd.start, end=odd.end)
            raise ContentFault("Z41", _("the curve's interval {period} is not a quarter-hour", period=period))
        starts = (first + index * _QUARTER_HOUR for index in range(len(values)))
        return tuple(v._replace(start=s, end=s + _QUARTER_HOUR) for v, s in zip(values, starts, strict=True))


@dataclass(frozen=True, slots=True)
class MeterValues:
    number: str
    created: datetime  # of two deliveries for the same time, the later date counts
    series: tuple[Series, ...]

    @classmethod
    def read(cls, unit: Unit) -> "MeterValues":
        series = tuple(_all_series(unit))
        if not series:
            raise ContentFault("Z29", _("the message holds no values"))
        return cls(unit.number, unit.header.created, series)

    @property
    def malo(self) -> str | None:
        location = self.series[0].location
        return location if len(location) == 11 and location.isdigit() else None


@dataclass(frozen=True, slots=True)
class Cancellation:
    """Withdraws a whole earlier message of the same sender."""

    number: str
    cancelled_number: str

    @classmethod
    def read(cls, unit: Unit) -> "Cancellation":
        return cls(unit.number, unit.segments.require_text("RFF+ACW:*"))


def _is_quarter_hour(start: datetime, end: datetime) -> bool:
    return end - start == _QUARTER_HOUR and not (start.minute % 15 or start.second)


def _all_series(unit: Unit) -> Iterator[Series]:
    """One pass over the segments, of which only the heads of a location and of a position are kept."""
    stream = unit.stream()
    __, segment = _collect(None, stream, ("LOC",))
    while segment is not None:
        head, segment = _collect(segment, stream, ("LOC", "LIN"))
        location = head[0].get(2) or head[0].get(2, 4)  # release 1.6 has the ID in the fourth component
        meter, configuration, steps = head.text("RFF+MG:*"), head.text("RFF+AGK:*"), _steps(head)
        while segment is not None and segment.tag == "LIN":
            position, segment = _collect(segment, stream, ("LOC", "LIN", "QTY"))
            obis = Obis.read(position.require("PIA"))
            if segment is None or segment.tag != "QTY":
                raise ContentFault("Z29", _("the position for {obis} has no QTY", obis=obis), position[0])
            values, segment = _values(segment, stream, obis.measure, steps, unit.decimal_mark)
            yield Series(location, obis, values, meter, configuration, position[0].get(1))


def _collect(
    first: Segment | None, stream: Iterator[Segment], until: tuple[str, ...]
) -> tuple[Segments, Segment | None]:
    """The segments before the next one with a tag in `until`, and that one."""
    collected = [first] if first else []
    for segment in stream:
        if segment.tag in until:
            return Segments(collected), segment
        collected.append(segment)
    return Segments(collected), None


def _values(
    qty: Segment, stream: Iterator[Segment], measure: Measure, steps: _Steps | None, decimal_mark: str
) -> tuple[tuple[Value, ...], Segment | None]:
    """A position's values from its first QTY on, and the segment that opens the next position or location."""
    values: list[Value] = []
    times: dict[str, datetime] = {}
    remarks: tuple[str, ...] = ()
    for segment in chain(stream, [_END]):
        tag = segment.tag
        if tag == "DTM":
            match segment.elements:  # this loop sees millions of segments, so the usual form is taken directly
                case ((qualifier, text, form),):
                    times[qualifier] = parse_instant(text, form) or read_instant(segment)
                case _:
                    times[segment.get(1)] = read_instant(segment)
        elif tag == "STS":
            if len(remarks) == _MAX_REMARKS:
                raise ContentFault("Z40", _("a value has more than {limit} STS segments", limit=_MAX_REMARKS), segment)
            remarks += (segment.get(3) or segment.get(2),)
        elif tag in _AFTER_A_VALUE:
            if measure is Measure.CURVE and "163" in times and "164" in times:
                start, end = times["163"], times["164"]
            else:
                start, end = _period(qty, times, measure, steps, len(values))
            values.append(Value(start, end, *_quantity(qty, decimal_mark), remarks))
            if tag != "QTY":
                break
            qty, times, remarks = segment, {}, ()
    return tuple(values), None if segment is _END else segment


def _quantity(qty: Segment, decimal_mark: str) -> tuple[Decimal, Status]:
    qualifier, text, stated_unit, *__ = (*qty.components(1), "", "", "")
    if qualifier not in _STATUS:
        raise ContentFault(
            "Z39", _("{qualifier!r} is not a status of meter values", qualifier=qualifier), qty, qualifier
        )
    quantity = read_decimal(text, decimal_mark, qty)
    if stated_unit:
        if stated_unit not in _UNIT_FACTORS:
            raise ContentFault(
                "Z39", _("{stated_unit!r} is not a unit of energy", stated_unit=stated_unit), qty, stated_unit
            )
        quantity *= _UNIT_FACTORS[stated_unit]
    return quantity, _STATUS[qualifier]


def _period(
    qty: Segment, times: dict[str, datetime], measure: Measure, steps: _Steps | None, index: int
) -> tuple[datetime, datetime]:
    if measure is Measure.REGISTER:
        # DTM+7 is the instant to use. Releases before it existed give only the day of the reading.
        instant = times.get("7") or times.get("9")
        if instant is None:
            raise ContentFault("Z29", _("the register reading has no DTM+7"), qty)
        return instant, instant
    if "163" in times and "164" in times:
        if times["164"] <= times["163"]:
            raise ContentFault("Z34", _("the value's period does not end after it starts"), qty)
        return times["163"], times["164"]
    if steps is None:
        raise ContentFault("Z29", _("the value has no period (DTM+163 and DTM+164)"), qty)
    first, step = steps
    return first + index * step, first + (index + 1) * step


def _steps(head: Segments) -> _Steps | None:
    """Release 1.6 gives a start and a step in minutes, and no time for each value."""
    minutes = head.text("DTM+672:*")
    if minutes not in ("15", "30", "60"):
        return None
    return head.require_instant("DTM+163"), timedelta(minutes=int(minutes))
