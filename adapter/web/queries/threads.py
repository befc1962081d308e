"""What belongs together: a message, what it answers, its answers and receipts, its case and its tasks."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, Integer, String, case, cast, exists, func, or_, select

from adapter.engine.work import Snapshot
from adapter.store import receipts
from adapter.store.inbox import DeliveryStatus, inbox
from adapter.store.journal import Entry, journal
from adapter.store.outbox import outbox
from adapter.store.processes import process_case, process_question, process_step
from adapter.store.receipts import Receipt, receipt
from adapter.store.tasks import Task, task

_MOST = 200
_LIST = "list"  # a list's rows may share their numbers with those of any other list


@dataclass(frozen=True)
class CaseLink:
    id: int
    process: str
    state: str  # or "countered", if a request was granted with another value
    malo: str | None


@dataclass(frozen=True, slots=True)
class Thread(Entry):
    status: str  # `outcome`, which says "accepted" for both "taken" and "acknowledged"; or how far ours has come
    answers_to: Entry | None
    answers: list[Entry]
    receipts: list[Receipt]
    case: CaseLink | None


@dataclass(frozen=True)
class ReceiptFile:
    """A file with receipts, or the file that they speak of."""

    inbox_id: int | None
    outbox_id: int | None
    name: str
    at: datetime
    message_type: str  # CONTRL or APERAK
    accepted: bool  # none of them refuses


def threads(snapshot: Snapshot, entries: Sequence[Entry]) -> list[Thread]:
    numbers = {entry.number for entry in entries} | {entry.refers_to for entry in entries if entry.refers_to}
    related = defaultdict[tuple[str, str | None], list[Entry]](list)
    for other in _related(snapshot, entries, journal.c.number.in_(numbers) | journal.c.refers_to.in_(numbers)):
        for number in {other.number, other.refers_to}:
            related[other.partner, number].append(other)
    files = _files(snapshot, entries)
    about = receipt.c.about_number
    found = receipts.where(
        snapshot.connection,
        receipt.c.about_file.in_({file.reference for file in files.values()} - {None}),
        about.is_(None) | about.in_(numbers),
    )
    cases, shown = _cases(snapshot, entries, numbers), []
    for entry in entries:
        file = files[entry.inbox_id, entry.outbox_id]
        earlier = [one for one in related[entry.partner, entry.refers_to] if entry.refers_to and _answers(entry, one)]
        malo = entry.malo or (earlier[-1].malo if earlier else None)
        case_keys = ((entry.partner, entry.number), (entry.partner, entry.refers_to), (entry.inbox_id, malo))
        same: dict[str, Any] = {field.name: getattr(entry, field.name) for field in fields(Entry)} | {"malo": malo}
        shown.append(
            Thread(
                **same,
                status=_status(entry, file),
                answers_to=earlier[-1] if earlier else None,
                answers=[one for one in related[entry.partner, entry.number] if _answers(one, entry)],
                receipts=[one for one in found if _is_about(one, entry, file.reference)],
                case=next((one for key in case_keys for one in cases[key] if malo in (None, one.malo)), None),
            )
        )
    return shown


def of_point(snapshot: Snapshot, malo: str, limit: int) -> list[Entry]:
    """Latest first: the messages that name the point, and those that answer them without naming it."""
    latest = select(journal).where(journal.c.malo == malo).order_by(journal.c.id.desc()).limit(limit)
    naming = [Entry(*row) for row in snapshot.connection.execute(latest)]
    quoting = _related(snapshot, naming, journal.c.refers_to.in_({entry.number for entry in naming}))
    answers = [one for one in quoting if not one.malo and any(_answers(one, entry) for entry in naming)]
    return sorted(naming + answers, key=lambda entry: (entry.at, entry.id), reverse=True)[:limit]


def receipts_for(snapshot: Snapshot, partner: str | None, reference: str | None, *, ours: bool) -> list[ReceiptFile]:
    """The files in which we, or else the partner, gave receipts for an interchange."""
    c = receipt.c
    box, file_id, at = (outbox, c.outbox_id, outbox.c.created_at) if ours else (inbox, c.inbox_id, inbox.c.received_at)
    query = select(box.c.id, box.c.name, at, c.message_type, func.min(cast(c.accepted, Integer)))
    query = query.join_from(receipt, box, box.c.id == file_id).where(c.about_file == reference, c.partner == partner)
    rows = snapshot.connection.execute(query.group_by(box.c.id, c.message_type).order_by(box.c.id).limit(_MOST))
    return [_receipt_file(row, outgoing=ours) for row in rows]


def receipted_by(snapshot: Snapshot, file_id: int, *, ours: bool) -> list[ReceiptFile]:
    """The interchanges of which a file's receipts speak."""
    c = receipt.c
    box, at, partner = (
        (inbox, inbox.c.received_at, inbox.c.sender) if ours else (outbox, outbox.c.created_at, outbox.c.recipient)
    )
    query = select(box.c.id, box.c.name, at, c.message_type, func.min(cast(c.accepted, Integer)))
    query = query.join_from(receipt, box, (box.c.reference == c.about_file) & (partner + "" == c.partner))
    query = query.where((c.outbox_id if ours else c.inbox_id) == file_id).group_by(box.c.id, c.message_type)
    query = query.where(inbox.c.status != DeliveryStatus.REPEAT) if ours else query
    return [_receipt_file(row, outgoing=not ours) for row in snapshot.connection.execute(query.limit(_MOST))]


def tasks_of(snapshot: Snapshot, detail: str, file_id: int, since: datetime, cases: Collection[int]) -> list[Task]:
    """Those that name a file in that detail, or belong to one of the cases."""
    c = task.c
    of_file, of_case = (cast(c.details[name].as_string(), String) for name in (detail, "case"))
    about = (of_file == str(file_id), of_case.in_([str(one) for one in cases]))
    query = select(task).where(c.closed_at.is_(None) | (c.closed_at >= since), or_(*about)).limit(_MOST)
    return sorted((Task(*row) for row in snapshot.connection.execute(query)), key=lambda one: one.id)


def _receipt_file(row: Sequence[Any], outgoing: bool) -> ReceiptFile:
    file_id, name, at, message_type, accepted = row
    return ReceiptFile(
        None if outgoing else file_id, file_id if outgoing else None, name, at, message_type, bool(accepted)
    )


def _related(snapshot: Snapshot, entries: Sequence[Entry], condition: ColumnElement[bool]) -> list[Entry]:
    c = journal.c
    same_point = (c.pruefidentifikator != _LIST) | (c.malo + "").in_({entry.malo for entry in entries} - {None})
    rows = snapshot.connection.execute(select(journal).where(condition, same_point))
    return sorted((Entry(*row) for row in rows), key=lambda entry: entry.id)


def _answers(later: Entry, earlier: Entry) -> bool:
    if (later.refers_to, later.partner) != (earlier.number, earlier.partner) or later.id == earlier.id:
        return False
    return earlier.pruefidentifikator != _LIST or (later.malo == earlier.malo and later.at >= earlier.at)


def _is_about(one: Receipt, entry: Entry, reference: str | None) -> bool:
    is_opposite = bool(one.inbox_id) != bool(entry.inbox_id)
    same_file = (one.partner, one.about_file) == (entry.partner, reference)
    return is_opposite and same_file and one.about_number in (None, entry.number)


def _files(snapshot: Snapshot, entries: Sequence[Entry]) -> dict[tuple[int | None, int | None], Any]:
    received = select(inbox.c.id, inbox.c.reference).where(inbox.c.id.in_({one.inbox_id or 0 for one in entries}))
    files: dict[tuple[int | None, int | None], Any] = {
        (row.id, None): row for row in snapshot.connection.execute(received)
    }
    return files | {(None, one): snapshot.outbox.get(one) for one in {entry.outbox_id for entry in entries} if one}


def _status(entry: Entry, file: Any) -> str:
    if entry.inbox_id:
        return (
            "taken"
            if entry.outcome == "accepted"
            else "by-hand"
            if entry.outcome == "clerk"
            else entry.outcome or "new"
        )
    return "acknowledged" if entry.outcome == "accepted" else entry.outcome or file.status


def _cases(snapshot: Snapshot, entries: Sequence[Entry], numbers: set[str]) -> dict[tuple[Any, Any], list[CaseLink]]:
    """By partner and the number of a request or question, and by the file and point of a step. Latest first."""
    c, question, step = process_case.c, process_question.c, process_step.c
    countered = (
        exists().where(step.case_id == c.id, step.event == "counter", step.state == "granted").correlate(process_case)
    )
    link = (c.id, c.process, case((countered, "countered"), else_=c.state), c.malo)
    queries = (
        select(c.partner, c.reference, *link).where(
            c.partner.in_({entry.partner for entry in entries}), c.reference.in_(numbers)
        ),
        select(question.partner, question.number, *link).join(process_question).where(question.number.in_(numbers)),
        select(step.inbox_id, c.malo.label("point"), *link)
        .join_from(process_case, process_step)
        .where(c.malo.in_({entry.malo for entry in entries} - {None}), step.inbox_id.is_not(None)),
    )
    found = defaultdict[tuple[Any, Any], list[CaseLink]](list)
    for query in queries:
        for first, second, *found_case in sorted(snapshot.connection.execute(query), key=lambda row: -row[2]):
            found[first, second].append(CaseLink(*found_case))
    return found
