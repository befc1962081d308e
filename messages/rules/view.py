"""An interchange laid out for people: each segment with its name, its depth and its findings."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from messages.edifact import Finding, Interchange, Message, Segment, SyntaxFault, read_interchange, segment_name
from messages.edifact.versions import DIRECTORIES
from messages.rules.guide import guide
from messages.rules.report import validate


@dataclass(frozen=True, slots=True)
class NamedSegment:
    message: str  # the reference in UNH; "" for UNB and UNZ
    segment: Segment
    depth: int  # 0 for the envelope, UNH and UNT; one more within each group
    name: str
    findings: tuple[Finding, ...] = ()


@dataclass(frozen=True)
class Annotated:
    segments: tuple[NamedSegment, ...]
    other_findings: tuple[Finding, ...]  # those of the file as a whole, and of segments not shown
    is_cut: bool


def annotate(data: bytes, language: str = "en", most: int = 5000) -> Annotated:
    """The first `most` segments of any file, however faulty, with what `validate` finds at each."""
    placed: dict[tuple[str, int | str], list[Finding]] = {}
    for finding in validate(data).findings:
        placed.setdefault((finding.message, finding.position if finding.message else finding.tag), []).append(finding)
    try:
        named = list(islice(named_segments(read_interchange(data, strict=False), language), most + 1))
    except SyntaxFault:
        named = []
    shown = []
    for row in named[:most]:
        findings = placed.pop((row.message, row.segment.position if row.message else row.segment.tag), ())
        shown.append(replace(row, findings=tuple(findings)))
    others = tuple(finding for findings in placed.values() for finding in findings)
    return Annotated(tuple(shown), others, len(named) > most)


def named_segments(interchange: Interchange, language: str = "en") -> Iterator[NamedSegment]:
    """From UNB to UNZ, one at a time. `language` is `en` or `de`."""
    if interchange.unb:
        yield NamedSegment("", interchange.unb, 0, segment_name(interchange.unb, "", language))
    for message in interchange.messages:
        yield from named_message(message, language)
    if interchange.unz:
        yield NamedSegment("", interchange.unz, 0, segment_name(interchange.unz, "", language))


def named_message(message: Message, language: str = "en") -> Iterator[NamedSegment]:
    slot = guide(message.message_type).start if message.message_type in DIRECTORIES else None
    for segment in message.stream():
        if slot and segment.tag in slot.moves:
            slot = slot.moves[segment.tag][0]
        within = max(slot.depth, 1) if slot else 1
        depth = 0 if segment.tag in ("UNH", "UNT") else within
        yield NamedSegment(message.reference, segment, depth, segment_name(segment, message.message_type, language))
