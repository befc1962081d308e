"""Lieferende: the supplier's deregistration, our termination, and the answers to both."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_day
from messages.utilmd.parts import (
    Answer,
    Location,
    answer_segments,
    ide,
    read_answer_head,
    read_malo,
    read_reason,
    read_remark,
    reason_segment,
    rff,
    utilmd,
)

CLOSURE = "Z33"  # Stilllegung
AUTHORISATION_WITHDRAWN = "ZQ7"
SERIES_TYPE_CHANGED = "ZT0"  # and the Bilanzkreis is not authorised for the new one
WITHDRAWALS = ("ZG9", "ZH1", "ZH2")  # of a confirmed future start: move, closure, contract undone


def _date_qualifier(reason: str) -> str:
    return "92" if reason in WITHDRAWALS else "93"


@dataclass(frozen=True, slots=True)
class Deregistration:
    """55004, LF → NB: a supplier gives up a point."""

    number: str
    malo: str
    day: date  # the first day without this supplier: its end, or the start that it withdraws
    reason: str  # the Transaktionsgrund, such as E01 for a move or Z33 for a closure
    location: Location = Location.CONSUMING

    @property
    def kind(self) -> Kind:
        return utilmd("55004", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        reason = read_reason(found)
        day = found.require_day(f"DTM+{_date_qualifier(reason)}")
        return cls(unit.number, read_malo(found), day, reason, Location.read(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield dtm_day(_date_qualifier(self.reason), self.day)
        yield reason_segment(self.reason, self.location)
        yield self.location.segment(self.malo)
        yield rff("Z13", "55004")


@dataclass(frozen=True, slots=True)
class DeregistrationAnswer:
    """55005 confirms, and repeats the day; 55006 rejects."""

    number: str
    request: str
    reason: str
    answer: Answer
    day: date | None  # None in a rejection
    remark: str = ""  # with A99

    @property
    def kind(self) -> Kind:
        return utilmd("55005" if self.day else "55006", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        day = found.require_day("DTM+92|93") if unit.pruefidentifikator == "55005" else None
        return cls(*read_answer_head(unit), day, read_remark(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        if self.day:
            yield dtm_day(_date_qualifier(self.reason), self.day)
        yield reason_segment(self.reason)
        yield from answer_segments(self.kind, self.request, self.answer, self.remark)


def _end_segments(end: date, reason: str) -> Iterator[Segment]:
    yield dtm_day("93", end)
    if reason == CLOSURE:
        yield dtm_day("206", end)  # the day on which the meter is taken out


@dataclass(frozen=True, slots=True)
class Termination:
    """55007: we announce the end of an assignment or, after silence, declare it."""

    number: str
    malo: str
    end: date
    reason: str
    location: Location
    announcement: str = ""  # in the declaration: the number of the unanswered announcement

    @property
    def kind(self) -> Kind:
        return utilmd("55007", "Z90" if self.announcement else "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(
            number=unit.number,
            malo=read_malo(found),
            end=found.require_day("DTM+93"),
            reason=read_reason(found),
            location=Location.read(found),
            announcement=found.text("RFF+TN:*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from _end_segments(self.end, self.reason)
        yield reason_segment(self.reason, self.location)
        yield self.location.segment(self.malo)
        yield rff("Z13", "55007")
        if self.announcement:
            yield rff("TN", self.announcement)


@dataclass(frozen=True, slots=True)
class TerminationAnswer:
    """55008 agrees, and repeats the end; 55009 refuses."""

    number: str
    request: str
    reason: str
    answer: Answer
    end: date | None  # None in a refusal
    remark: str = ""

    @property
    def consents(self) -> bool:
        return self.end is not None

    @property
    def kind(self) -> Kind:
        return utilmd("55008" if self.consents else "55009", "E02")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        end = found.require_day("DTM+93") if unit.pruefidentifikator == "55008" else None
        return cls(*read_answer_head(unit), end, read_remark(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        if self.end:
            yield from _end_segments(self.end, self.reason)
        yield reason_segment(self.reason)
        yield from answer_segments(self.kind, self.request, self.answer, self.remark)
