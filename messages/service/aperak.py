"""APERAK: one unit is accepted for processing (BGM+312), or refused with reasons (BGM+313)."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import islice
from typing import Self

from messages.edifact import (
    ContentFault,
    Finding,
    Header,
    Kind,
    Segment,
    Segments,
    Unit,
    dtm_instant,
    nad,
    seg,
    to_unoc,
)
from messages.text import _

_ACCEPTED, _REFUSED = "312", "313"
_MAX_ERRORS = 99
_CODES_WITH_PLACE = ("Z21", "Z29", "Z35", "Z38", "Z39", "Z40", "Z41")  # these need FTX+Z02


@dataclass(frozen=True, slots=True)
class AperakError:
    code: str  # ERC
    text: str = ""  # FTX+AAO
    value: str = ""  # FTX+ABO: the faulty content
    place: tuple[str, ...] = ()  # FTX+Z02: which segment, then the segment as it was sent
    successor: str = ""  # RFF+Z08, with Z16: the operator of the grid that now holds the location

    @classmethod
    def of(cls, finding: Finding) -> Self:
        place: tuple[str, ...] = ()
        if finding.code in _CODES_WITH_PLACE:
            where = replace(finding, message="").place if finding.tag else finding.text
            place = (where, finding.quote) if finding.quote else (where,)
        return cls(finding.code, finding.text, finding.value, place)

    def __str__(self) -> str:
        return " ".join(filter(None, (self.code, self.text, self.value, *self.place)))


@dataclass(frozen=True, slots=True)
class Aperak:
    """All but `number` and `errors` describe the unit that is answered."""

    number: str
    interchange_reference: str
    interchange_created: datetime
    document_number: str
    vorgang_number: str = ""  # "" if a whole message is answered
    message_reference: str = ""  # only a refusal carries it
    errors: tuple[AperakError, ...] = ()

    @classmethod
    def accepting(cls, unit: Unit, number: str) -> Self:
        return cls(
            number,
            unit.interchange.reference,
            unit.interchange.created,
            unit.header.document_number or unit.message.reference,
            unit.number if unit.is_vorgang else "",
        )

    @classmethod
    def rejecting(cls, unit: Unit, number: str, reasons: Iterable[Finding | AperakError]) -> Self:
        """Refuses a unit for what `check_unit` found, for a `ContentFault.finding`, or for a given error."""
        errors = tuple(
            AperakError.of(reason) if isinstance(reason, Finding) else reason for reason in islice(reasons, _MAX_ERRORS)
        )
        if not errors:
            raise ValueError("a refusal needs a reason")
        return replace(cls.accepting(unit, number), message_reference=unit.message.reference, errors=errors)

    def for_each_vorgang(self, unit: Unit, new_number: Callable[[], str]) -> list[Self]:
        """An APERAK speaks of one Vorgang (AHB 1.1, 2.3), and an IFTSTA or INSRPT may hold several."""
        first, *others = unit.vorgang_numbers or [""]
        more = [replace(self, number=new_number(), vorgang_number=other) for other in others]
        return [self if first == self.vorgang_number else replace(self, vorgang_number=first), *more]

    @property
    def accepted(self) -> bool:
        return not self.errors

    @property
    def reason(self) -> str:
        return "; ".join(map(str, self.errors))

    @property
    def kind(self) -> Kind:
        return Kind("APERAK", "APERAK", _ACCEPTED if self.accepted else _REFUSED)

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", self.kind.document_code, self.number)
        yield dtm_instant("137", header.created)
        yield seg("RFF", ("ACE", _fit(self.interchange_reference)))
        yield dtm_instant("171", self.interchange_created)
        if self.accepted:
            yield from self._references()
        yield nad("MS", header.sender)
        yield nad("MR", header.recipient)
        for error in self.errors:
            yield seg("ERC", error.code)
            yield from _free_text("ABO", error.value)
            yield seg("RFF", ("ACW", _fit(self.message_reference)))
            yield from self._references()
            yield from _free_text("AAO", error.text)
            yield from _free_text("Z02", *error.place)
            if error.successor:
                yield seg("RFF", ("Z08", error.successor))

    def _references(self) -> Iterator[Segment]:
        yield seg("RFF", ("AGO", _fit(self.document_number)))
        if self.vorgang_number:
            yield seg("RFF", ("TN", _fit(self.vorgang_number)))

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        errors = tuple(_read_error(group) for group in segments.groups("ERC"))
        if unit.header.document_code != (_REFUSED if errors else _ACCEPTED):
            text = _("an APERAK is either BGM+312 without ERC, or BGM+313 with ERC")
            raise ContentFault("Z39", text, segments.find("BGM"))
        return cls(
            number=unit.number,
            interchange_reference=segments.require_text("RFF+ACE:*"),
            interchange_created=segments.require_instant("DTM+171"),
            document_number=segments.require_text("RFF+AGO:*"),
            vorgang_number=segments.text("RFF+TN:*"),
            message_reference=segments.text("RFF+ACW:*"),
            errors=errors,
        )


def _fit(reference: str) -> str:
    """What we quote comes from a faulty message, and must not make the answer faulty too."""
    return reference[:70]


def _free_text(qualifier: str, *parts: str) -> Iterator[Segment]:
    if any(parts):
        yield seg("FTX", qualifier, "", "", tuple(to_unoc(part, fallback="?")[:512] for part in parts[:2]))


def _read_error(group: Segments) -> AperakError:
    def parts(qualifier: str) -> tuple[str, ...]:
        segment = group.find(f"FTX+{qualifier}")
        return segment.components(4) if segment else ()

    return AperakError(
        code=group.require_text("ERC+*"),
        text=" ".join(parts("AAO")),
        value=" ".join(parts("ABO")),
        place=parts("Z02"),
        successor=group.text("RFF+Z08:*"),
    )
