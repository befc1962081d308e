"""Stornierung: taking back a request that has not been answered yet."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit
from messages.utilmd.parts import (
    Answer,
    answer_segments,
    ide,
    read_remark,
    reason_segment,
    remark_segments,
    rff,
    utilmd,
)

_REASON = "E05"
CANCELLED = Answer("E15", "S_0086")
ALREADY_ANSWERED = Answer("ZE1", "S_0087")
ALREADY_CANCELLED = Answer("Z14", "S_0087")


@dataclass(frozen=True, slots=True)
class Cancellation:
    """55022."""

    number: str
    original: str  # the number of the request that is taken back
    document_code: str  # the original's: E01 for a registration, E02 for a deregistration
    remark: str = ""

    @property
    def kind(self) -> Kind:
        return utilmd("55022", self.document_code)

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(unit.number, found.require_text("RFF+ACW:*"), unit.header.document_code, read_remark(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield reason_segment(_REASON)
        yield from remark_segments(self.remark)
        yield rff("Z13", "55022")
        yield rff("ACW", self.original)


@dataclass(frozen=True, slots=True)
class CancellationAnswer:
    """55023 confirms; 55024 rejects."""

    number: str
    request: str  # the cancellation's number
    document_code: str
    answer: Answer
    remark: str = ""

    @property
    def kind(self) -> Kind:
        return utilmd("55023" if self.answer.tree == CANCELLED.tree else "55024", self.document_code)

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        request = found.require_text("RFF+TN:*")
        return cls(unit.number, request, unit.header.document_code, Answer.read(found), read_remark(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield reason_segment(_REASON)
        yield from answer_segments(self.kind, self.request, self.answer, self.remark)
