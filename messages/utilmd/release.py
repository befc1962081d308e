"""Lieferbeginn and the other suppliers: the Abmeldeanfrage, its answer, and the three notices."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_day, nad, seg
from messages.utilmd.parts import (
    Answer,
    Location,
    PersonName,
    answer_segments,
    dates,
    ide,
    name_segments,
    read_answer_head,
    read_malo,
    read_reason,
    reason_segment,
    rff,
    utilmd,
)


@dataclass(frozen=True, slots=True)
class ReleaseRequest:
    """55010, the Abmeldeanfrage: asks the old supplier to let the point go."""

    number: str
    malo: str
    end: date
    registered_on: date  # the day on which the new supplier's registration reached us
    reason: str
    location: Location
    new_supplier: str
    customer: PersonName | None = None  # as the new supplier named them

    @property
    def kind(self) -> Kind:
        return utilmd("55010", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(
            number=unit.number,
            malo=read_malo(found),
            end=found.require_day("DTM+93"),
            registered_on=found.require_day("DTM+154"),
            reason=read_reason(found),
            location=Location.read(found),
            new_supplier=found.require_text("NAD+VY+*"),
            customer=PersonName.find(found, "Z09"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield dtm_day("93", self.end)
        yield dtm_day("154", self.registered_on, "102")
        yield reason_segment(self.reason, self.location)
        yield self.location.segment(self.malo)
        yield rff("Z13", "55010")
        yield from name_segments("Z09", self.customer)
        yield nad("VY", self.new_supplier)


@dataclass(frozen=True, slots=True)
class ReleaseAnswer:
    """55011 consents, and names the end; 55012 objects."""

    number: str
    request: str
    reason: str
    answer: Answer
    end: date | None  # None in an objection

    @property
    def consents(self) -> bool:
        return self.end is not None

    @property
    def kind(self) -> Kind:
        return utilmd("55011" if self.consents else "55012", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        end = unit.segments.require_day("DTM+93") if unit.pruefidentifikator == "55011" else None
        return cls(*read_answer_head(unit), end)

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(None, self.end)
        yield reason_segment(self.reason)
        yield from answer_segments(self.kind, self.request, self.answer)


@dataclass(frozen=True, slots=True)
class ExistingAssignment:
    """55036: tells the new supplier who holds the point."""

    number: str
    request: str
    malo: str
    old_supplier: str

    @property
    def kind(self) -> Kind:
        return utilmd("55036", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(unit.number, found.require_text("RFF+TN:*"), read_malo(found), found.require_text("NAD+VY+*"))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield reason_segment("Z26")
        yield seg("LOC", "Z16", self.malo)
        yield rff("Z13", "55036")
        yield rff("TN", self.request)
        yield nad("VY", self.old_supplier)


@dataclass(frozen=True, slots=True)
class AssignmentEnded:
    """55037: tells the old supplier when its assignment ends."""

    number: str
    malo: str
    end: date
    location: Location
    reason: str = "ZC8"

    @property
    def kind(self) -> Kind:
        return utilmd("55037", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        end = found.require_day("DTM+93")
        return cls(unit.number, read_malo(found), end, Location.read(found), read_reason(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield dtm_day("93", self.end)
        yield reason_segment(self.reason, self.location)
        yield seg("LOC", "Z16", self.malo)
        yield rff("Z13", "55037")


@dataclass(frozen=True, slots=True)
class AssignmentVoided:
    """55038: tells a supplier that its confirmed future start will not take place."""

    number: str
    malo: str
    start: date  # as we had confirmed it
    location: Location
    reason: str  # ZH0: another supplier starts earlier; ZH1: the point is closed down
    caused_by: str  # MP-ID of that supplier, or ours

    @property
    def kind(self) -> Kind:
        return utilmd("55038", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(
            number=unit.number,
            malo=read_malo(found),
            start=found.require_day("DTM+92"),
            location=Location.read(found),
            reason=read_reason(found),
            caused_by=found.text("NAD+VY+*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield dtm_day("92", self.start)
        yield reason_segment(self.reason, self.location)
        yield seg("LOC", "Z16", self.malo)
        yield rff("Z13", "55038")
        if self.caused_by:
            yield nad("VY", self.caused_by)
