"""ORDERS 17120 and 17132 about one point, and the ORDRSP 19121 and 19101 that answer them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_instant, nad, seg


@dataclass(frozen=True, slots=True)
class BasisOrder:
    """17120: a supplier orders balancing by metered values, or by profile."""

    number: str
    malo: str
    start: date
    metered: bool

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        metered = found.require_text("CAV+*") == "Z39"
        return cls(unit.number, found.require_text("LOC+172+*"), found.require_day("DTM+203"), metered)


@dataclass(frozen=True, slots=True)
class DataRequest:
    """17132: a supplier or a meter operator asks for the master data of a Marktlokation or a Messlokation."""

    number: str
    location: str

    @classmethod
    def read(cls, unit: Unit) -> Self:
        return cls(unit.number, unit.segments.require_text("LOC+172+*"))


@dataclass(frozen=True, slots=True)
class PointOrderResponse:
    """19121 accepts or refuses a `BasisOrder`; 19101 refuses a `DataRequest`."""

    number: str
    malo: str  # for our own records; it is not sent
    order: str
    code: str
    tree: str  # E_0523 makes it a 19121

    @property
    def kind(self) -> Kind:
        return Kind("ORDRSP", "19121", "Z30") if self.tree == "E_0523" else Kind("ORDRSP", "19101", "Z14")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", self.kind.document_code, self.number)
        yield dtm_instant("137", header.created)
        yield seg("RFF", ("ON", self.order))
        yield seg("RFF", ("Z13", self.kind.pruefidentifikator))
        yield seg("AJT", self.code, self.tree)
        yield nad("MS", header.sender)
        yield nad("MR", header.recipient)
        yield seg("UNS", "S")
