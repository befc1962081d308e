"""One file from the archive, laid out for reading."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from adapter.encoding import decode
from adapter.engine.importing import Upload
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.store.journal import Entry
from messages.rules import annotate

Direction = Literal["in", "out"]

MOST_SEGMENTS = 1000
MOST_VORGAENGE = 100
_MOST_CHARACTERS = 50_000


@dataclass(frozen=True)
class ShownSegment:
    position: int
    depth: int
    name: str
    text: str
    findings: list[str]


@dataclass(frozen=True)
class Body:
    """EDIFACT as segments, other text as it is, and a workbook not at all."""

    segments: list[ShownSegment] = field(default_factory=list)
    findings: list[str] = field(default_factory=list)  # those that belong to no segment shown
    text: str | None = None
    is_cut: bool = False


@dataclass(frozen=True)
class ShownFile:
    direction: Direction
    id: int
    name: str
    at: datetime
    partner: str | None
    subject: str | None
    reference: str | None
    status: str
    reason: str | None
    vorgaenge: list[Entry]
    body: Body | None  # None once it is past its retention
    has_more_vorgaenge: bool


def shown_file(
    snapshot: Snapshot, direction: Direction, file_id: int, language: Language, number: str | None = None
) -> ShownFile | None:
    """With `number`, a large file is shown from that Vorgang on."""
    limit = MOST_VORGAENGE + 1
    if direction == "in" and (got := snapshot.inbox.get(file_id)):
        facts = (got.name, got.received_at, got.sender, got.message_type, got.reference, got.status, got.reason)
        entries, content = snapshot.journal.where(limit, inbox_id=file_id), snapshot.inbox.content(file_id)
    elif direction == "out" and (out := snapshot.outbox.get(file_id)):
        status = out.status
        facts = (out.name, out.created_at, out.recipient, out.subject, out.reference, status, out.error)
        entries, content = snapshot.journal.where(limit, outbox_id=file_id), snapshot.outbox.content(file_id)
    else:
        return None
    body = None if content is None else _body(content, language, number, admitted=bool(entries))
    return ShownFile(direction, file_id, *facts, entries[:MOST_VORGAENGE], body, len(entries) > MOST_VORGAENGE)


def _body(content: bytes, language: Language, number: str | None, admitted: bool) -> Body:
    if not Upload("", content).is_edifact:
        return _as_text(content)
    annotated = annotate(content, MOST_SEGMENTS, start_at=number or "", admitted=admitted)
    others = [str(finding) for finding in annotated.other_findings[:MOST_VORGAENGE]]
    if not annotated.segments:
        return _as_text(content, others)
    segments = [
        ShownSegment(
            row.segment.position,
            row.depth,
            worded(row.name, language),
            str(row.segment),
            [f.text for f in row.findings],
        )
        for row in annotated.segments
    ]
    return Body(segments, others, is_cut=annotated.is_cut or len(annotated.other_findings) > MOST_VORGAENGE)


def _as_text(content: bytes, findings: list[str] | None = None) -> Body:
    decoded = decode(content)
    if decoded is None or "\0" in (text := str(decoded)):
        return Body(findings=findings or [])
    return Body(findings=findings or [], text=text[:_MOST_CHARACTERS], is_cut=len(text) > _MOST_CHARACTERS)
