"""ORDERS 17123, by which a supplier orders a Zählzeitdefinition for a point, and its answer 19124."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import ContentFault, Header, Kind, Segment, Unit, dtm_instant, nad, seg
from messages.text import _


@dataclass(frozen=True, slots=True)
class TimesOrder:
    number: str
    malo: str
    start: date
    definition: str  # empty for a return to a single tariff

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        if (purpose := found.require("IMD")).get(2) != "Z55":
            raise ContentFault("Z39", _("this code is only for a meter operator"), purpose, purpose.get(2))
        definition = "" if found.find("CCI+Z41") else found.require_text("CCI+Z39++*")
        return cls(unit.number, found.require_text("LOC+172+*"), found.require_day("DTM+203"), definition)


@dataclass(frozen=True, slots=True)
class TimesOrderResponse:
    number: str
    malo: str  # for our own records; it is not sent
    order: str
    code: str  # of E_0523

    @property
    def kind(self) -> Kind:
        return Kind("ORDRSP", "19124", "Z56")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", "Z56", self.number)
        yield dtm_instant("137", header.created)
        yield seg("RFF", ("ON", self.order))
        yield seg("RFF", ("Z13", "19124"))
        yield seg("AJT", self.code, "E_0523")
        yield nad("MS", header.sender)
        yield nad("MR", header.recipient)
        yield seg("UNS", "S")
