"""Between pydifact's objects and ours. Ours are tuples that know their position, and are split on demand."""

import warnings
from collections.abc import Iterable
from dataclasses import replace

import pydifact.segmentcollection as containers
from pydifact.exceptions import MissingImplementationWarning
from pydifact.segments import Segment as PydifactSegment

from messages.edifact.faults import SyntaxFault
from messages.edifact.reader import Interchange, read_interchange
from messages.edifact.segment import STANDARD_CHARACTERS, Segment, seg
from messages.edifact.writer import write_segments
from messages.errors import WrongCall, wrong_type
from messages.text import _


def to_pydifact_segment(segment: Segment) -> PydifactSegment:
    """As pydifact would have parsed it: an element is a string unless it has several components."""
    elements = [_without_empty_end(element) for element in segment.elements]
    return PydifactSegment(segment.tag, *(parts if len(parts) > 1 else "".join(parts) for parts in elements))


def to_pydifact_interchange(data: bytes) -> containers.Interchange:
    interchange = read_interchange(data)
    assert interchange.unb is not None
    segments = [interchange.unb, *(segment for message in interchange.messages for segment in message.stream())]
    una = PydifactSegment("UNA", STANDARD_CHARACTERS.service_string_advice.removeprefix("UNA"))
    with warnings.catch_warnings(action="ignore", category=MissingImplementationWarning):  # it has no layout of UNB
        return containers.Interchange.from_segments([una, *map(to_pydifact_segment, segments)])


def from_pydifact(
    source: Iterable[object] | containers.AbstractSegmentsContainer, message_type: str, *, strict: bool = True
) -> Interchange:
    """Reads pydifact's Interchange or Message, or any run of its segments.

    Segments without UNH count as one message of `message_type`. Without UNB, the interchange has no parties or date.
    """
    if isinstance(source, containers.AbstractSegmentsContainer):
        source = filter(None, (source.get_header_segment(), *source.segments, source.get_footer_segment()))
    segments = [_from_pydifact_segment(segment) for segment in source]
    if segments and segments[0].tag == "UNA":
        del segments[0]
    if not any(segment.tag == "UNH" for segment in segments):
        segments = [seg("UNH", "1", message_type), *segments, seg("UNT", str(len(segments) + 2), "1")]
    una = STANDARD_CHARACTERS.with_control_character("decimal_point", _decimal_mark(segments)).service_string_advice
    data = una.encode() + write_segments(segments)
    if segments[0].tag == "UNB":
        return read_interchange(data, strict=strict)
    interchange = read_interchange(data, strict=False)
    oddities = tuple(finding for finding in interchange.oddities if finding.tag not in ("UNB", "UNZ"))
    if strict and oddities:
        raise SyntaxFault(oddities[0])
    return replace(interchange, oddities=oddities)


def _decimal_mark(segments: list[Segment]) -> str:
    """A Message of pydifact claims a comma whatever its file declared. The numbers tell: they have no other mark."""
    return "," if any(segment.tag == "QTY" and "," in segment.get(1, 2) for segment in segments) else "."


def _from_pydifact_segment(segment: object) -> Segment:
    if not isinstance(segment, PydifactSegment):
        raise wrong_type(_("each segment"), segment, "pydifact.segments.Segment")
    elements = [element if isinstance(element, list | tuple) else [element] for element in segment.elements]
    if not all(isinstance(part, str | None) for element in elements for part in element):
        raise WrongCall(_("a {tag} segment holds a value that is not text", tag=segment.tag))
    return seg(segment.tag, *(tuple(part or "" for part in element) for element in elements))


def _without_empty_end(components: tuple[str, ...]) -> list[str]:
    parts = list(components)
    while parts and not parts[-1]:
        parts.pop()
    return parts
