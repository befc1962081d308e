"""The partners' CONTRL and APERAK about our own messages, and their absence."""

from datetime import timedelta
from typing import Any

from adapter.engine.failures import storable
from adapter.engine.feature import Feature, Incoming, TaskKind
from adapter.engine.outgoing import RECEIPT_DUE, receipt_row
from adapter.engine.work import UnitOfWork
from adapter.store import receipts
from adapter.store.deadlines import Deadline
from adapter.store.journal import Entry
from messages.edifact import Unit
from messages.service import Aperak, Contrl
from messages.text import _

REFUSED = TaskKind(
    "receipt.refused",
    _("{partner} refused our {subject} ({reference}) by {receipt}: {reason}"),
)
MISSING = TaskKind(
    "receipt.missing",
    _("{partner} has not acknowledged {count} of our files in time, such as {name}. Ask whether they arrived."),
)

_LOOK_AGAIN = timedelta(minutes=15)


def concerns_us(work: UnitOfWork, unit: Unit) -> bool:
    """False for a receipt on what another system has sent under our MP-ID."""
    sender, segments = unit.interchange.sender, unit.segments
    reference = segments.text("UCI+*") or segments.text("RFF+ACE:*")
    return bool(
        _entry_named(work, sender, segments.text("RFF+TN:*"), segments.text("RFF+AGO:*"))
        or work.outbox.latest(1, recipient=sender, reference=reference)
    )


def _entry_named(work: UnitOfWork, partner: str, *numbers: str) -> Entry | None:
    """The journal knows a Vorgang of an IFTSTA or of a list only by its document's number."""
    entries = (work.journal.sent(number) for number in numbers if number)
    return next((entry for entry in entries if entry and entry.partner == partner), None)


def _contrl(work: UnitOfWork, incoming: Incoming) -> None:
    contrl = Contrl.read(incoming.unit)
    _record(work, incoming, receipt_row(contrl))
    if not contrl.accepted:
        entries = _entries_of(work, incoming.sender, contrl.interchange_reference)
        _refused(work, incoming, entries, contrl.interchange_reference, contrl.reason)


def _aperak(work: UnitOfWork, incoming: Incoming) -> None:
    aperak = Aperak.read(incoming.unit)
    if entry := _entry_named(work, incoming.sender, aperak.vorgang_number, aperak.document_number):
        entries = [entry]
    else:  # one that names no Vorgang speaks of the whole message
        entries = [] if aperak.vorgang_number else _entries_of(work, incoming.sender, aperak.interchange_reference)
    # A message that the journal knows by another number than the APERAK's is still the one that is meant.
    meant = {"about_number": entries[0].number if len(entries) == 1 else None} if entries else {}
    _record(work, incoming, receipt_row(aperak) | meant)
    if not aperak.accepted:
        _refused(work, incoming, entries, aperak.vorgang_number or aperak.document_number, aperak.reason)
        return
    for entry in entries:
        if entry.outcome is None:
            work.journal.conclude(entry, "accepted")
    _no_longer_missing(work, incoming.sender, entries)


def _record(work: UnitOfWork, incoming: Incoming, row: dict[str, Any]) -> None:
    theirs = {"at": incoming.received_at, "partner": incoming.sender, "inbox_id": incoming.inbox_id}
    receipts.add(work.connection, theirs | row)


def _refused(work: UnitOfWork, incoming: Incoming, entries: list[Entry], reference: str, reason: str) -> None:
    for entry in entries:
        work.journal.conclude(entry, "refused", storable(reason))
    work.open_task(
        REFUSED,
        f"{incoming.sender} {reference}",
        partner=incoming.sender,
        malo=entries[0].malo if len(entries) == 1 else None,
        subject=entries[0].pruefidentifikator if entries else "?",
        reference=reference,
        receipt=incoming.unit.pruefidentifikator,
        reason=storable(reason),
        inbox_id=incoming.inbox_id,
    )
    _no_longer_missing(work, incoming.sender, entries)


def _entries_of(work: UnitOfWork, partner: str, reference: str) -> list[Entry]:
    dispatches = work.outbox.latest(1, recipient=partner, reference=reference)
    return work.journal.where(outbox_id=dispatches[0].id) if dispatches else []


def _receipt_due(work: UnitOfWork, due: Deadline) -> None:
    dispatch = work.outbox.get(int(due.key))
    if dispatch is None or not work.journal.awaits_receipt(dispatch.id):
        return
    # The partner's clock starts when the file leaves us, not when we queued it.
    if dispatch.sent_at is None:
        owed_at = work.now + _LOOK_AGAIN
    else:
        owed_at = work.settings.market_calendar.aperak_due(dispatch.sent_at, dispatch.subject.split()[0])
    if owed_at > due.due_at:
        work.deadlines.set(RECEIPT_DUE, due.key, owed_at)
        return
    task = work.tasks.find(MISSING.name, dispatch.recipient)
    count, name = (task.details["count"], task.details["name"]) if task else (0, dispatch.name)
    work.open_task(MISSING, dispatch.recipient, partner=dispatch.recipient, count=count + 1, name=name)


def _no_longer_missing(work: UnitOfWork, partner: str, answered: list[Entry]) -> None:
    """One task counts a partner's overdue files. A late receipt counts it down, and the last one closes it."""
    task = work.tasks.find(MISSING.name, partner)
    first = answered[0] if answered else None
    if not task or not first or not first.outbox_id or all(entry.outcome for entry in answered):
        return
    due = work.deadlines.get(RECEIPT_DUE, str(first.outbox_id))
    if not due or not due.done_at or due.done_at < task.opened_at or work.journal.awaits_receipt(first.outbox_id):
        return
    if count := task.details["count"] - 1:
        work.open_task(MISSING, partner, partner=partner, count=count, name=task.details["name"])
    else:
        work.close_task(MISSING, partner)


FEATURE = Feature(
    routes={"CONTRL": _contrl, "APERAK": _aperak},
    deadlines={RECEIPT_DUE: _receipt_due},
    tasks=[REFUSED, MISSING],
)
