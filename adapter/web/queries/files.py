"""The lists of received and outgoing files, and how far each outgoing one has come."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Literal

from pydantic import Field
from sqlalchemy import func, select

from adapter.engine.work import Snapshot
from adapter.operations.store.searched import OUTGOING, RECEIVED
from adapter.reporting.store.schedules import TAKEN, ScheduleStatus, schedule_version
from adapter.store.inbox import Delivery, DeliveryStatus, inbox
from adapter.store.journal import journal
from adapter.store.outbox import IS_QUEUED, Dispatch, outbox
from adapter.store.receipts import receipt
from adapter.web.inputs import Text
from adapter.web.queries.partners import name_of
from adapter.web.queries.rows import Column, Stored, WantedDays, equal
from adapter.wording import term
from messages.text import _

_CHUNK = 5000
_OF_SCHEDULE = {
    **dict.fromkeys(TAKEN, "acknowledged"),
    ScheduleStatus.REJECTED: "refused",
    ScheduleStatus("partly-accepted"): "partly-accepted",
}
_STAGES = {"queued": IS_QUEUED, "delivered": outbox.c.sent_at.is_not(None), "withheld": outbox.c.withheld}


@dataclass(frozen=True, slots=True)
class ShownDispatch(Dispatch):
    state: str = ""  # queued, withheld or delivered; then acknowledged, partly-accepted or refused
    answered_at: datetime | None = None  # when the last receipt came; for a schedule, as the TSO dated it


class WantedFiles(WantedDays):
    q: Text | None = Field(None, description="Parts of the name or the reference.")
    partner: Text | None = None


class WantedReceived(WantedFiles):
    status: DeliveryStatus | None = None


class WantedOutgoing(WantedFiles):
    status: Literal["queued", "delivered", "withheld"] | None = None


def received_rows(snapshot: Snapshot, wanted: WantedReceived) -> Stored[Delivery]:
    c = inbox.c
    columns: list[Column[Delivery]] = [
        Column("received_at", _("Received"), lambda file: file.received_at, c.id),
        Column("name", _("File"), lambda file: file.name),
        Column("type", _("Type"), lambda file: term(file.message_type or "")),
        Column("sender", _("Sender"), lambda file: name_of(snapshot, file.sender), c.sender),
        Column("mp_id", "MP-ID", lambda file: file.sender),
        Column("status", "Status", lambda file: term(file.status), c.status),
        Column("reason", _("Reason"), lambda file: file.reason),
    ]
    status = wanted.status and wanted.status.value
    query = select(inbox).where(*wanted.within(c.received_at), *equal((c.sender, wanted.partner), (c.status, status)))
    found = Stored(columns, "-received_at", snapshot.connection, query, c.id, lambda rows: [Delivery(*r) for r in rows])
    return found.narrowed(RECEIVED.fits(wanted.q), RECEIVED.hits(snapshot.connection, wanted.q)) if wanted.q else found


def outgoing_rows(snapshot: Snapshot, wanted: WantedOutgoing) -> Stored[ShownDispatch]:
    c = outbox.c
    columns: list[Column[ShownDispatch]] = [
        Column("created_at", _("Written"), lambda file: file.created_at, c.id),
        Column("name", _("File"), lambda file: file.name),
        Column("subject", _("Content"), lambda file: term(file.subject)),
        Column("recipient", _("Recipient"), lambda file: name_of(snapshot, file.recipient), c.recipient),
        Column("mp_id", "MP-ID", lambda file: file.recipient),
        Column("sent_at", _("Handed over"), lambda file: file.sent_at, c.sent_at),
        Column("answered_at", _("Answered"), lambda file: file.answered_at),
        Column("status", "Status", lambda file: term(file.state)),
    ]
    query = select(outbox).where(*wanted.within(c.created_at), *equal((c.recipient, wanted.partner)))
    found = Stored(
        columns,
        "-created_at",
        snapshot.connection,
        query.where(_STAGES[wanted.status]) if wanted.status else query,
        c.id,
        lambda rows: with_answers(snapshot, [Dispatch(*row) for row in rows]),
    )
    return found.narrowed(OUTGOING.fits(wanted.q), OUTGOING.hits(snapshot.connection, wanted.q)) if wanted.q else found


def with_answers(snapshot: Snapshot, files: Sequence[Dispatch]) -> list[ShownDispatch]:
    shown = []
    for first in range(0, len(files), _CHUNK):
        verdicts = _verdicts(snapshot, chunk := files[first : first + _CHUNK])
        for file in chunk:
            state, at = verdicts.get(file.id, (None, None))
            same = {field.name: getattr(file, field.name) for field in fields(Dispatch)}
            shown.append(ShownDispatch(**same, state=state or file.status, answered_at=at if state else None))
    return shown


def _verdicts(snapshot: Snapshot, files: Sequence[Dispatch]) -> dict[int, tuple[str | None, datetime | None]]:
    execute, r, v = snapshot.connection.execute, receipt.c, schedule_version.c
    outcomes = defaultdict[int, set[str | None]](set)
    parts = select(journal.c.outbox_id, journal.c.outcome).where(journal.c.outbox_id.in_([file.id for file in files]))
    for file_id, outcome in execute(parts.distinct()):
        outcomes[file_id].add(outcome)
    theirs = select(r.partner, r.about_file, func.max(r.at)).where(
        r.about_file.in_([file.reference for file in files if file.reference]), r.outbox_id.is_(None)
    )
    times = {(partner, about): at for partner, about, at in execute(theirs.group_by(r.partner, r.about_file))}
    verdicts = {file.id: (_verdict(outcomes[file.id]), times.get((file.recipient, file.reference))) for file in files}
    if schedules := [file.id for file in files if file.kind == "schedule"]:
        answered = select(v.outbox_id, v.status, v.answered_at).where(v.outbox_id.in_(schedules))
        verdicts |= {file_id: (_OF_SCHEDULE.get(status), at) for file_id, status, at in execute(answered)}
    return verdicts


def _verdict(outcomes: set[str | None]) -> str | None:
    if "refused" in outcomes:
        return "refused" if len(outcomes) == 1 else "partly-refused"
    return "acknowledged" if outcomes == {"accepted"} else None
