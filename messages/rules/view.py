"""An interchange laid out for people: each segment with its name, its depth and its findings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import dropwhile, islice, takewhile

from messages.edifact import (
    Finding,
    Interchange,
    Message,
    Segment,
    SyntaxFault,
    Unit,
    read_interchange,
    segment_name,
    units,
)
from messages.rules.checks import check_unit, validate
from messages.rules.guide import guide, has_guide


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


def annotate(data: bytes, most: int = 5000, *, start_at: str = "", admitted: bool = False) -> Annotated:
    """At most `most` segments of any file, however faulty, with what `validate` finds at each.

    A longer file is shown from the Vorgang or document `start_at` on. An `admitted` one is known to have no
    syntax error, so only the units shown are checked.
    """
    try:
        interchange = read_interchange(data, strict=False)
    except SyntaxFault:
        return Annotated((), validate(data).findings, False)
    named = list(islice(named_segments(interchange), most + 1))
    is_cut = len(named) > most
    if is_cut and start_at:
        rest = dropwhile(lambda row: not _opens(row.segment, start_at), named_segments(interchange))
        named = list(islice(rest, most)) or named
    del named[most:]

    placed: dict[tuple[str, int | str], list[Finding]] = {}
    for finding in _findings_within(interchange, named) if admitted and is_cut else validate(data).findings:
        placed.setdefault((finding.message, finding.position if finding.message else finding.tag), []).append(finding)
    shown = []
    for row in named:
        findings = placed.pop((row.message, row.segment.position if row.message else row.segment.tag), None)
        shown.append(replace(row, findings=tuple(findings)) if findings else row)
    return Annotated(tuple(shown), tuple(finding for findings in placed.values() for finding in findings), is_cut)


def _opens(segment: Segment, number: str) -> bool:
    return segment.tag in ("IDE", "BGM") and segment.get(2) == number


def _findings_within(interchange: Interchange, rows: list[NamedSegment]) -> Iterable[Finding]:
    places = {(row.message, row.segment.position) for row in rows}

    def is_shown(unit: Unit) -> bool:
        return (unit.message.reference, unit.segments[0].position if unit.is_vorgang else 2) in places

    shown = takewhile(is_shown, dropwhile(lambda unit: not is_shown(unit), units(interchange)))
    return dict.fromkeys(finding for unit in shown for finding in check_unit(unit))


def named_segments(interchange: Interchange) -> Iterator[NamedSegment]:
    """From UNB to UNZ, one at a time."""
    if interchange.unb:
        yield NamedSegment("", interchange.unb, 0, segment_name(interchange.unb))
    for message in interchange.messages:
        yield from named_message(message)
    if interchange.unz:
        yield NamedSegment("", interchange.unz, 0, segment_name(interchange.unz))


def named_message(message: Message) -> Iterator[NamedSegment]:
    slot = guide(message.message_type).start if has_guide(message.message_type) else None
    for segment in message.stream():
        if slot and segment.tag in slot.moves:
            slot = slot.moves[segment.tag][0]
        within = max(slot.depth, 1) if slot else 1
        depth = 0 if segment.tag in ("UNH", "UNT") else within
        yield NamedSegment(message.reference, segment, depth, segment_name(segment, message.message_type))
