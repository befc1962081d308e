"""The balanced quantity of one point (13014), which an invoice for Mehr-/Mindermengen cites."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from messages.edifact import Header, Kind, Segment, Unit, dtm_day, dtm_instant, nad, seg, write_decimal
from messages.mscons.obis import Obis


@dataclass(frozen=True, slots=True)
class BalancedQuantity:
    number: str
    malo: str
    start: date
    end: date  # exclusive
    kwh: Decimal  # at most three decimals
    feed_in: bool = False

    @classmethod
    def read(cls, unit: Unit) -> "BalancedQuantity":
        segments = unit.segments
        return cls(
            number=unit.number,
            malo=segments.require_text("LOC+172+*"),
            start=segments.require_day("DTM+163"),
            end=segments.require_day("DTM+164"),
            kwh=unit.decimal(segments.require("QTY+79")),
            feed_in=Obis.read(segments.require("PIA")).is_feed_in,
        )

    @property
    def kind(self) -> Kind:
        return Kind("MSCONS", "13014", "Z23", "EM")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", header.document_code, self.number, "9")
        yield dtm_instant("137", header.created)
        yield seg("RFF", ("Z13", self.kind.pruefidentifikator))
        yield nad("MS", header.sender)
        yield nad("MR", header.recipient)
        yield seg("UNS", "D")
        yield seg("NAD", "DP")
        yield seg("LOC", "172", self.malo)
        yield seg("LIN", "1")
        yield seg("PIA", "5", ("1-1:2.98.0" if self.feed_in else "1-1:1.98.0", "Z02"))
        yield seg("QTY", ("79", write_decimal(self.kwh)))
        yield dtm_day("163", self.start)
        yield dtm_day("164", self.end)
