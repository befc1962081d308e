"""The pieces that many UTILMD Vorgänge share: head, references, answer, names and meter operators."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Self

from messages.edifact import ContentFault, Kind, Segment, Segments, Unit, dtm_day, seg
from messages.text import _

SUBGROUP_ENDS = ("NAD",)  # what ends the last SEQ group of a Vorgang


class Location(StrEnum):
    """What a Vorgang is about: the addition to the reason in STS+7."""

    CONSUMING = "ZW4"
    GENERATING = "ZW3"
    TRANCHE = "ZW5"
    DORMANT = "ZAP"  # ruhende Marktlokation within a Kundenanlage

    @classmethod
    def read(cls, segments: Segments) -> Self:
        code = segments.require_text("STS+7+++*")
        try:
            return cls(code)
        except ValueError:
            raise ContentFault(
                "Z39", _("{code} names no kind of location", code=code), segments.find("STS+7"), code
            ) from None

    def segment(self, malo: str) -> Segment:
        return seg("LOC", {Location.TRANCHE: "Z21", Location.DORMANT: "Z22"}.get(self, "Z16"), malo)


def utilmd(pruefidentifikator: str, document_code: str) -> Kind:
    return Kind("UTILMD", pruefidentifikator, document_code)


def ide(number: str) -> Segment:
    return seg("IDE", "24", number)


def rff(qualifier: str, value: str) -> Segment:
    return seg("RFF", (qualifier, value))


def reason_segment(reason: str, addition: str = "", end_reason: str = "") -> Segment:
    return seg("STS", "7", "", reason, addition, end_reason)


def read_reason(segments: Segments) -> str:
    return segments.require_text("STS+7++*")


def read_malo(segments: Segments) -> str:
    """The ID of the Marktlokation, or else of the Tranche or dormant Marktlokation."""
    return segments.text("LOC+Z16+*") or segments.text("LOC+Z21|Z22+*") or segments.require_text("LOC+Z16+*")


def dates(start: date | None, end: date | None) -> Iterator[Segment]:
    if start:
        yield dtm_day("92", start)
    if end:
        yield dtm_day("93", end)


def remark_segments(remark: str) -> Iterator[Segment]:
    if remark:
        yield seg("FTX", "ACB", "", "", _split(remark, 512, 5))


def read_remark(segments: Segments) -> str:
    segment = segments.find("FTX+ACB")
    return "".join(segment.components(4)) if segment else ""


def _split(text: str, width: int, count: int) -> tuple[str, ...]:
    """Text spread over `count` components of `width` characters."""
    return tuple(text[n * width : (n + 1) * width] for n in range(count))


@dataclass(frozen=True, slots=True)
class Answer:
    code: str  # "A51"
    tree: str  # "E_0623"

    @classmethod
    def read(cls, segments: Segments, qualifier: str = "E01") -> Self:
        return cls(segments.require_text(f"STS+{qualifier}++*"), segments.text(f"STS+{qualifier}++:*"))

    def segment(self) -> Segment:
        return seg("STS", "E01", "", (self.code, self.tree))


def read_answer_head(unit: Unit) -> tuple[str, str, str, Answer]:
    """The fields with which an answer begins: its number, the request's, the reason, and what it says."""
    found = unit.segments
    return unit.number, found.require_text("RFF+TN:*"), read_reason(found), Answer.read(found)


def answer_segments(kind: Kind, request: str, answer: Answer, remark: str = "") -> Iterator[Segment]:
    """What follows the reason in an answer that names no location."""
    yield answer.segment()
    yield from remark_segments(remark)
    yield rff("Z13", kind.pruefidentifikator)
    yield rff("TN", request)


@dataclass(frozen=True, slots=True)
class PersonName:
    name: str  # surname or company
    first_name: str = ""  # for a company, the rest of its name
    company: bool = False

    @classmethod
    def find(cls, segments: Segments, qualifier: str) -> Self | None:
        nad = segments.find(f"NAD+{qualifier}")
        return cls(nad.get(4, 1), nad.get(4, 2), nad.get(4, 6) == "Z02") if nad else None

    def element(self) -> tuple[str, ...]:
        name, overflow = _split(self.name, 70, 2)
        return (name, self.first_name[:70] or overflow, "", "", "", "Z02" if self.company else "Z01")


@dataclass(frozen=True, slots=True)
class Address:
    street: str
    house_number: str
    postcode: str
    city: str
    country: str = "DE"

    @classmethod
    def find(cls, segments: Segments, qualifier: str) -> Self | None:
        nad = segments.find(f"NAD+{qualifier}")
        return cls(nad.get(5, 1) + nad.get(5, 2), nad.get(5, 3), nad.get(8), nad.get(6), nad.get(9)) if nad else None

    def segment(self, qualifier: str, name: PersonName | None = None) -> Segment:
        street = (*_split(self.street, 35, 2), self.house_number[:35])
        who = name.element() if name else ""
        return seg("NAD", qualifier, "", "", who, street, self.city[:35], "", self.postcode, self.country)


def name_segments(qualifier: str, name: PersonName | None) -> Iterator[Segment]:
    if name:
        yield seg("NAD", qualifier, "", "", name.element())


def household_segment(household: bool) -> Segment:
    return seg("CCI", "", "", "Z15" if household else "Z18")


def read_household(segments: Segments) -> bool | None:
    segment = segments.find("CCI+++Z15|Z18")
    return segment.get(3) == "Z15" if segment else None


@dataclass(frozen=True, slots=True)
class Metering:
    """A point's Messlokation and who runs it."""

    melo: str
    msb: str  # MP-ID
    default_msb: str  # the grundzuständiger Messstellenbetreiber

    @classmethod
    def find(cls, segments: Segments) -> Self | None:
        melo = segments.text("LOC+Z17+*")
        if not melo:
            return None
        group = segments.group("SEQ+ZF3", SUBGROUP_ENDS)
        return cls(melo, group.require_text("CAV+Z91:*"), group.require_text("CAV+ZF0:*"))

    def operator_segments(self) -> Iterator[Segment]:
        role = "Z39" if self.msb == self.default_msb else "Z40"  # by default, or in competition
        yield seg("CCI", "", "", "ZB3")
        yield seg("CAV", ("Z91", self.msb, "", role, "Z19"))

    def melo_segments(self) -> Iterator[Segment]:
        yield seg("SEQ", "ZF3")
        yield rff("Z19", self.melo)
        yield from self.operator_segments()
        yield seg("CAV", ("ZF0", self.default_msb))
