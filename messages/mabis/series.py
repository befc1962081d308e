"""MSCONS 13003 and 13010 to 13012: sum series, normalised profiles and curve families."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import Self

from messages.edifact import (
    ContentFault,
    Header,
    Kind,
    Segment,
    Segments,
    Unit,
    dtm_day,
    dtm_instant,
    nad,
    seg,
    write_decimal,
)
from messages.text import _

QUARTER_HOUR = timedelta(minutes=15)

_SUM, _FORECAST = "79", "187"
_KELVIN_PER_HOUR_OBIS = "1-1:9.99.0"


@dataclass(frozen=True, slots=True)
class SumSeries:
    """13003. Bilanzkreis, supplier and series type are known from the Zählpunkt's activation."""

    number: str
    zaehlpunkt: str
    month: date
    version: datetime  # must rise for each Zählpunkt and month
    obis: str
    start: datetime
    energy_wh: Sequence[int]  # per quarter-hour; the wire's 0.001 kWh is exactly 1 Wh

    @property
    def kind(self) -> Kind:
        return Kind("MSCONS", "13003", "BK", "TL")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        head = unit.segments.before("QTY")
        return cls(
            unit.number,
            head.require_text("LOC+172+*"),
            head.require_day("DTM+492"),
            head.require_instant("DTM+293"),
            head.require_text("PIA+5+*"),
            *_read_quarter_hours(unit),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _head(header, self.kind, "DP")
        yield seg("LOC", "172", self.zaehlpunkt)
        yield dtm_day("492", self.month, "610")
        yield dtm_instant("293", self.version, "304")
        yield from _quarter_hours(self.obis, _SUM, self.start, self.energy_wh)


@dataclass(frozen=True, slots=True)
class BalanceSeries:
    """13003 with a series for each direction, as the difference and a Netzzeitreihe have them. One will do too."""

    number: str
    zaehlpunkt: str
    month: date
    version: datetime
    start: datetime
    energy_wh: Mapping[str, Sequence[int]]  # by OBIS code

    @property
    def kind(self) -> Kind:
        return Kind("MSCONS", "13003", "BK", "TL")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        head, start = unit.segments.before("QTY"), unit.segments.require_instant("DTM+163")
        energy_wh: dict[str, Sequence[int]] = {}
        for line in unit.segments.groups("LIN"):
            if (obis := line.require_text("PIA+5+*")) in energy_wh:
                raise ContentFault("Z35", _("{obis} has two series", obis=obis), line[0])
            values = enumerate(line.groups("QTY"))
            energy_wh[obis] = tuple(_read_wh(unit, value, start + n * QUARTER_HOUR) for n, value in values)
        named = head.require_text("LOC+172+*"), head.require_day("DTM+492"), head.require_instant("DTM+293")
        return cls(unit.number, *named, start, energy_wh)

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _head(header, self.kind, "DP")
        yield seg("LOC", "172", self.zaehlpunkt)
        yield dtm_day("492", self.month, "610")
        yield dtm_instant("293", self.version, "304")
        for line, (obis, energy_wh) in enumerate(self.energy_wh.items(), 1):
            yield from _quarter_hours(obis, _SUM, self.start, energy_wh, line)


@dataclass(frozen=True, slots=True)
class NormalisedProfile:
    """13010, a profile laid on the calendar; or 13012, the past values of a reference plant."""

    number: str
    code: str  # H0
    version: datetime | None  # required from a month's length on, and forbidden below it
    obis: str
    start: datetime
    energy_wh: Sequence[int]
    of_reference_plant: bool = False

    @property
    def kind(self) -> Kind:
        if self.of_reference_plant:
            return Kind("MSCONS", "13012", "Z20", "TL")
        return Kind("MSCONS", "13010", "Z06", "TL")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        head = unit.segments.before("QTY")
        return cls(
            unit.number,
            head.require_text("LOC+Z04+*"),
            head.instant("DTM+293"),
            head.require_text("PIA+5+*"),
            *_read_quarter_hours(unit),
            of_reference_plant=unit.pruefidentifikator == "13012",
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _head(header, self.kind, "DED")
        yield seg("LOC", "Z04", self.code)
        if self.version:
            yield dtm_instant("293", self.version, "304")
        yield from _quarter_hours(self.obis, _FORECAST, self.start, self.energy_wh)


@dataclass(frozen=True, slots=True)
class ProfileFamily:
    """13011: one curve of 96 wall-clock values for each Temperaturmaßzahl."""

    number: str
    code: str  # NSS
    version: datetime
    valid_from: date  # the first of a month
    obis: str  # gives the unit: kWh, kW or K/h
    curves: Mapping[int, Sequence[Decimal]]  # by TMZ; at most five decimals

    @property
    def kind(self) -> Kind:
        return Kind("MSCONS", "13011", "Z16", "TL")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        curves = {}
        for line in unit.segments.groups("LIN"):
            tmz = unit.decimal(line[0], 1, 1)
            values = tuple(unit.decimal(segment) for segment in line.find_all("QTY"))
            if tmz != int(tmz) or int(tmz) in curves or len(values) != 96:
                raise ContentFault("Z35", _("each whole TMZ needs one curve of 96 values"), line[0])
            curves[int(tmz)] = values
        head = unit.segments.before("QTY")
        return cls(
            number=unit.number,
            code=head.require_text("LOC+Z06+*"),
            version=head.require_instant("DTM+293"),
            valid_from=head.require_day("DTM+157"),
            obis=head.require_text("PIA+5+*"),
            curves=curves,
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _head(header, self.kind, "DED")
        yield seg("LOC", "Z06", self.code)
        yield dtm_instant("293", self.version, "304")
        yield dtm_day("157", self.valid_from, "610")
        for tmz, values in sorted(self.curves.items()):
            yield seg("LIN", str(tmz))
            yield seg("PIA", "5", (self.obis, "Z02" if self.obis == _KELVIN_PER_HOUR_OBIS else "SRW"))
            yield from (seg("QTY", (_FORECAST, write_decimal(value))) for value in values)


def _head(header: Header, kind: Kind, place: str) -> Iterator[Segment]:
    yield seg("BGM", kind.document_code, header.document_number, "9")
    yield dtm_instant("137", header.created)
    yield seg("RFF", ("Z13", kind.pruefidentifikator))
    yield nad("MS", header.sender)
    yield nad("MR", header.recipient)
    yield seg("UNS", "D")
    yield seg("NAD", place)


def _quarter_hours(
    obis: str, qualifier: str, start: datetime, energy_wh: Sequence[int], line: int = 1
) -> Iterator[Segment]:
    if min(energy_wh) < 0:
        raise ValueError("a series cannot carry negative energy")
    yield seg("LIN", str(line))
    yield seg("PIA", "5", (obis, "SRW"))
    for wh, bounds in zip(energy_wh, _bounds(start, len(energy_wh)), strict=True):
        yield Segment("QTY", ((qualifier, f"{wh // 1000}.{wh % 1000:03d}"),))
        yield from bounds


@lru_cache(maxsize=4)
def _bounds(start: datetime, count: int) -> list[tuple[Segment, Segment]]:
    """The begin and end of each quarter-hour, which all series of a month share."""
    begins = [start + position * QUARTER_HOUR for position in range(count)]
    return [(dtm_instant("163", begin), dtm_instant("164", begin + QUARTER_HOUR)) for begin in begins]


def _read_quarter_hours(unit: Unit) -> tuple[datetime, tuple[int, ...]]:
    start = unit.segments.require_instant("DTM+163")
    values = unit.segments.groups("QTY")
    return start, tuple(_read_wh(unit, value, start + n * QUARTER_HOUR) for n, value in enumerate(values))


def _read_wh(unit: Unit, value: Segments, begin: datetime) -> int:
    if (value.require_instant("DTM+163"), value.require_instant("DTM+164")) != (begin, begin + QUARTER_HOUR):
        raise ContentFault("Z35", _("expected the quarter-hour from {begin:%Y-%m-%dT%H:%MZ}", begin=begin), value[0])
    wh = unit.decimal(value[0]) * 1000
    if wh != int(wh) or wh < 0:
        raise ContentFault("Z35", _("energy has no sign and at most three decimals"), value[0])
    return int(wh)
