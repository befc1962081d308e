"""One file from the archive, laid out for reading."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal

from sqlalchemy import select

from adapter.encoding import decode
from adapter.engine.feature import Feature
from adapter.engine.importing import Upload
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.reporting.store.schedules import schedule_version
from adapter.store.journal import Entry
from adapter.store.outbox import Dispatch
from adapter.web.queries import threads
from adapter.web.queries.codes import meaning_of
from adapter.web.queries.files import ShownDispatch, with_answers
from adapter.web.queries.tasks import ShownTask, shown
from adapter.web.queries.threads import ReceiptFile, Thread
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
    meaning: str  # of its date or code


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
    vorgaenge: list[Thread]
    body: Body | None  # None once it is past its retention
    has_more_vorgaenge: bool
    dispatch: ShownDispatch | None  # of an outgoing file: when it was handed over and answered
    copies: list[Dispatch]  # that send it again
    receipts: list[ReceiptFile]  # given for it
    receipt_for: list[ReceiptFile]  # if it holds receipts
    schedule_day: date | None
    tasks: list[ShownTask]


def shown_file(
    snapshot: Snapshot,
    features: Feature,
    direction: Direction,
    file_id: int,
    language: Language,
    number: str | None = None,
) -> ShownFile | None:
    """With `number`, a large file is shown from that Vorgang on."""
    dispatch, is_ours = None, direction == "out"
    if not is_ours and (got := snapshot.inbox.get(file_id)):
        facts = (got.name, got.received_at, got.sender, got.message_type, got.reference, got.status, got.reason)
    elif is_ours and (out := snapshot.outbox.get(file_id)):
        facts = (out.name, out.created_at, out.recipient, out.subject, out.reference, out.status, out.error)
        [dispatch] = with_answers(snapshot, [out])
    else:
        return None
    at, partner, reference = facts[1], facts[2], facts[4]
    column, content = f"{direction}box_id", (snapshot.outbox if is_ours else snapshot.inbox).content(file_id)
    entries = _entries(snapshot, column, file_id, number)
    vorgaenge = threads.threads(snapshot, entries[:MOST_VORGAENGE])
    tasks = threads.tasks_of(snapshot, column, file_id, at, {one.case.id for one in vorgaenge if one.case})
    day = select(schedule_version.c.day).where(schedule_version.c.outbox_id == file_id)
    return ShownFile(
        direction,
        file_id,
        *facts,
        vorgaenge=vorgaenge,
        body=None if content is None else _body(snapshot, content, language, number, admitted=bool(entries)),
        has_more_vorgaenge=len(entries) > MOST_VORGAENGE,
        dispatch=dispatch,
        copies=snapshot.outbox.copies(file_id) if is_ours else [],
        receipts=threads.receipts_for(snapshot, partner, reference, ours=not is_ours) if reference else [],
        receipt_for=threads.receipted_by(snapshot, file_id, ours=is_ours),
        schedule_day=snapshot.connection.scalar(day) if dispatch and dispatch.kind == "schedule" else None,
        tasks=[shown(snapshot, features, task, language) for task in tasks],
    )


def _entries(snapshot: Snapshot, column: str, file_id: int, number: str | None) -> list[Entry]:
    """One more than are shown. The one with that number is among them."""
    entries = snapshot.journal.where(MOST_VORGAENGE + 1, **{column: file_id})
    if number and all(entry.number != number for entry in entries[:MOST_VORGAENGE]):
        return snapshot.journal.where(1, number=number, **{column: file_id}) + entries
    return entries


def _body(snapshot: Snapshot, content: bytes, language: Language, number: str | None, admitted: bool) -> Body:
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
            worded(meaning_of(snapshot, row.segment), language),
        )
        for row in annotated.segments
    ]
    return Body(segments, others, is_cut=annotated.is_cut or len(annotated.other_findings) > MOST_VORGAENGE)


def _as_text(content: bytes, findings: list[str] | None = None) -> Body:
    decoded = decode(content)
    if decoded is None or "\0" in (text := str(decoded)):
        return Body(findings=findings or [])
    return Body(findings=findings or [], text=text[:_MOST_CHARACTERS], is_cut=len(text) > _MOST_CHARACTERS)
