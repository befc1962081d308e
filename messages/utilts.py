"""UTILTS 25004 and 25005: the operator's Zählzeitdefinitionen, which are its HT/NT switching times."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import NamedTuple, Self

from messages.edifact import (
    ContentFault,
    Header,
    Kind,
    Segment,
    Segments,
    Unit,
    dtm_day,
    dtm_instant,
    read_instant,
    seg,
)
from messages.text import _


class Register(NamedTuple):
    code: str  # NT
    off_peak: bool


@dataclass(frozen=True, slots=True)
class Definition:
    code: str  # ZT1
    registers: tuple[Register, ...]
    yearly: bool = False  # rolled out anew for each year, because its days differ
    orderable: bool | None = None  # whether a supplier may order it; said to suppliers only
    purpose: str = "Z31"  # off-peak window; Z29 heat pump, Z30 storage heating, Z32 other
    description: str = ""  # of another purpose


@dataclass(frozen=True, slots=True)
class DefinitionOverview:
    """25004: all definitions in use from a day on, or that there are none."""

    number: str
    valid_from: date
    version: datetime  # the latest wins
    definitions: tuple[Definition, ...]
    complaint: str = ""  # the ORDERS that asked for it

    @property
    def kind(self) -> Kind:
        return Kind("UTILTS", "25004", "Z60")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        registers: dict[str, list[Register]] = {}
        for group in segments.groups("SEQ+Z41"):
            register = Register(group.require_text("CCI+Z38++*"), group.text("CCI+Z10++*") == "Z60")
            registers.setdefault(group.require_text("RFF+Z27:*"), []).append(register)
        return cls(
            number=unit.number,
            valid_from=segments.require_day("DTM+157"),
            version=segments.require_instant("DTM+293"),
            definitions=tuple(_read_definition(group, registers) for group in segments.groups("SEQ+Z42")),
            complaint=segments.text("RFF+AGI:*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("IDE", "24", self.number)
        yield dtm_day("157", self.valid_from)
        yield dtm_instant("293", self.version, "304")
        yield seg("STS", "Z36", "Z45" if self.definitions else "Z46")
        yield from _references("25004", self.complaint)
        for definition in self.definitions:
            yield from _definition_segments(definition)
        for definition in self.definitions:
            for register in definition.registers:
                yield seg("SEQ", "Z41")
                yield seg("RFF", ("Z27", definition.code))
                yield seg("CCI", "Z38", "", register.code)
                yield seg("CCI", "Z10", "", "Z60" if register.off_peak else "Z59")


@dataclass(frozen=True, slots=True)
class RolledOutDefinition:
    """25005: which register counts from which moment on. It starts on a 1 January.

    Either `daily` holds the German clock times of every day, starting at 00:00, or `switches` holds each
    instant of one calendar year.
    """

    number: str
    code: str
    start: date
    end: date | None
    version: datetime  # the latest wins
    daily: tuple[tuple[time, str], ...] = ()
    switches: tuple[tuple[datetime, str], ...] = ()
    complaint: str = ""  # the ORDERS that asked for it

    @property
    def kind(self) -> Kind:
        return Kind("UTILTS", "25005", "Z59")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        first = segments.require("DTM+Z33")
        daily, switches = [], []
        for group in segments.groups("SEQ+Z43"):
            moment, register = group.require("DTM+Z33"), group.require_text("RFF+Z28:*")
            if moment.get(1, 3) != first.get(1, 3):
                raise ContentFault("Z35", _("clock times and instants must not be mixed"), moment)
            if moment.get(1, 3) == "401":
                daily.append((_read_clock(moment), register))
            else:
                switches.append((read_instant(moment), register))
        if len(dict(daily)) + len(dict(switches)) < len(daily) + len(switches):
            raise ContentFault("Z40", _("two switches have the same time"), first)
        if daily and min(daily)[0] != time(0):
            raise ContentFault("Z29", _("no register is named for 00:00"), first)
        return cls(
            number=unit.number,
            code=segments.require_text("LOC+Z09+*"),
            start=segments.require_day("DTM+Z34"),
            end=segments.day("DTM+Z35"),
            version=segments.require_instant("DTM+293"),
            daily=tuple(sorted(daily)),
            switches=tuple(sorted(switches)),
            complaint=segments.text("RFF+AGI:*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("IDE", "24", self.number)
        yield seg("LOC", "Z09", self.code)
        yield dtm_day("Z34", self.start)
        if self.end is not None:
            yield dtm_day("Z35", self.end)
        yield dtm_instant("293", self.version, "304")
        yield from _references("25005", self.complaint)
        moments = [(seg("DTM", ("Z33", f"{clock:%H%M}", "401")), register) for clock, register in self.daily]
        moments += [(dtm_instant("Z33", instant), register) for instant, register in self.switches]
        for moment, register in moments:
            yield seg("SEQ", "Z43")
            yield moment
            yield seg("RFF", ("Z28", register))


def _read_definition(group: Segments, registers: dict[str, list[Register]]) -> Definition:
    code = group.require_text("CCI+Z39++*")
    return Definition(
        code=code,
        registers=tuple(registers.get(code, ())),
        yearly=group.text("CAV+ZE0:::*") == "Z34",
        orderable={"Z27": True, "Z28": False}.get(group.text("CAV+ZD7:::*")),
        purpose=group.text("CAV+ZD3:::*"),
        description=group.text("CAV+ZD3::::*"),
    )


def _definition_segments(definition: Definition) -> Iterator[Segment]:
    def feature(qualifier: str, code: str) -> Segment:
        return seg("CAV", (qualifier, "", "", code))

    yield seg("SEQ", "Z42")
    yield seg("CCI", "Z39", "", definition.code)
    yield feature("ZE0", "Z34" if definition.yearly else "Z33")
    yield feature("ZD5", "Z23")  # it can be sent electronically
    yield feature("ZD4", "Z26")  # it plays no part in finding the peak load
    if definition.orderable is not None:
        yield feature("ZD7", "Z27" if definition.orderable else "Z28")
    if definition.purpose:
        yield seg("CAV", ("ZD3", "", "", definition.purpose, definition.description))


def _references(pruefidentifikator: str, complaint: str) -> Iterator[Segment]:
    yield seg("RFF", ("Z13", pruefidentifikator))
    if complaint:
        yield seg("RFF", ("AGI", complaint))


def _read_clock(segment: Segment) -> time:
    if not re.fullmatch(r"([01][0-9]|2[0-3])[0-5][0-9]", text := segment.get(1, 2)):
        raise ContentFault("Z35", _("{text!r} is not a time of day as HHMM", text=text), segment, text)
    return time(int(text[:2]), int(text[2:]))
