"""Takes a stored file through validation, in batches that resume after a crash."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

from adapter.engine.failures import reason_for
from adapter.engine.feature import Feature
from adapter.engine.intake import vorgang
from adapter.engine.intake.admission import admit_interchange, admit_other
from adapter.engine.intake.quarantine import quarantine
from adapter.engine.work import UnitOfWork
from adapter.store.database import is_outage
from adapter.store.inbox import Delivery, Status
from adapter.store.revisions import Cause
from messages.edifact import Unit, read_interchange, units
from messages.text import _

_BATCH_SEGMENTS = 15_000  # about 500 registrations, or one month of a few load curves
_SMALL_BATCH = 20


@dataclass
class _Cursor:
    inbox_id: int
    position: int
    units: Iterator[Unit]


class Intake:
    """Keeps its place in the file at hand, so that a large one is read once and not once a batch."""

    def __init__(self, features: Feature) -> None:
        self._features = features
        self._cursor: _Cursor | None = None

    def advance(self, work: UnitOfWork, delivery: Delivery) -> bool:
        """Handle the file's next batch. True if that was little work, and the last of it."""
        work.cause = Cause("message", delivery.name, delivery.sender or "", delivery.id)
        try:
            with work.attempt():
                cursor = self._open(work, delivery)
                small = cursor is None or self._next_batch(work, delivery, cursor)
                work.outgoing.flush()
                return small
        except Exception as error:
            self._cursor = None
            quarantine(work, delivery, reason_for(_("delivery {delivery}", delivery=delivery.id), error))
            return True

    def _open(self, work: UnitOfWork, delivery: Delivery) -> _Cursor | None:
        """None if the file needs no batches: it is not EDIFACT, or was not admitted."""
        if self._cursor and (self._cursor.inbox_id, self._cursor.position) == (delivery.id, delivery.done):
            return self._cursor
        content = work.inbox.content(delivery.id) or b""
        if reader := next((r for r in self._features.readers if r.accepts(delivery.name, content)), None):
            admit_other(work, delivery, content, reader)
            return None
        interchange = read_interchange(content) if delivery.claim else admit_interchange(work, delivery, content)
        if interchange is None:
            return None
        self._cursor = _Cursor(delivery.id, delivery.done, islice(units(interchange), delivery.done, None))
        return self._cursor

    def _next_batch(self, work: UnitOfWork, delivery: Delivery, cursor: _Cursor) -> bool:
        batch, segments = [], 0
        while segments < _BATCH_SEGMENTS and (unit := next(cursor.units, None)):
            batch.append(unit)
            segments += len(unit.segments) + 1
        try:
            self._handle(work, delivery, batch, flush_each=False)
        except Exception as error:  # one of the answers cannot be written: find out which
            if is_outage(error):
                raise
            self._handle(work, delivery, batch, flush_each=True)
        cursor.position += len(batch)
        finished = segments < _BATCH_SEGMENTS
        status = Status.HANDLED if finished else Status.NEW
        work.inbox.update(delivery.id, done=cursor.position, status=status.value)
        return finished and len(batch) <= _SMALL_BATCH

    def _handle(self, work: UnitOfWork, delivery: Delivery, batch: list[Unit], *, flush_each: bool) -> None:
        with work.attempt():
            for position, unit in enumerate(batch, delivery.done):
                vorgang.handle(self._features, work, delivery, position, unit, flush=flush_each)
            work.outgoing.flush()
