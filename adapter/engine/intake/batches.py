"""Takes a stored file through validation, in batches that resume after a crash."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, takewhile

from adapter.engine.failures import reason_for
from adapter.engine.home import Home
from adapter.engine.intake import copies, crashes, forwarding, vorgang
from adapter.engine.intake.admission import admit_interchange, admit_other
from adapter.engine.intake.decoding import Decoded, DecodedFile, DecodedInterchange, decode
from adapter.engine.intake.quarantine import quarantine
from adapter.engine.work import UnitOfWork
from adapter.store.database import is_outage
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.store.revisions import Cause
from messages.edifact import Interchange, SyntaxFault, Unit, units
from messages.text import _

_BATCH_SEGMENTS = 15_000  # about 500 registrations, or one month of a few load curves
_SMALL_BATCH = 20
_QUICK_BYTES = 100_000


@dataclass
class _Cursor:
    inbox_id: int
    position: int
    units: Iterator[Unit]


class Intake:
    """Keeps its place in the file at hand, so that a large one is read once and not once a batch."""

    def __init__(self, home: Home) -> None:
        self._home = home
        self._cursor: _Cursor | None = None
        self._decoded: dict[int, Decoded] = {}  # by inbox id

    def decode_next(self, most: int) -> None:
        """Get the oldest files ready for `advance`. One that may be slow waits until those before it are answered."""
        contents: list[tuple[Delivery, bytes]] = []
        with self._home.read() as snapshot:
            waiting = snapshot.inbox.oldest_new(most)
            self._decoded = {one.id: self._decoded[one.id] for one in waiting if one.id in self._decoded}
            wanted = list(takewhile(lambda one: not self.is_ready(one), waiting))
            small = snapshot.inbox.contents_below(_QUICK_BYTES, [one.id for one in wanted]) if wanted[1:] else {}
            for delivery in wanted:
                content = small.get(delivery.id) or snapshot.inbox.content(delivery.id) or b""
                is_quick = len(content) < _QUICK_BYTES and content.startswith((b"UNA", b"UNB", b"<"))
                if is_quick or not contents:
                    contents.append((delivery, content))
                if not is_quick:
                    break
        for delivery, content in contents:
            self._decoded[delivery.id] = decode(self._home.features, self._home.folder, delivery, content)

    def is_ready(self, delivery: Delivery) -> bool:
        return delivery.id in self._decoded or self._is_at(delivery)

    def advance(self, work: UnitOfWork, delivery: Delivery) -> bool:
        """Handle the file's next batch. True if that was little work, and the last of it."""
        work.cause = Cause("message", delivery.name, delivery.sender or "", delivery.id)
        with crashes.attempt(self._home.folder / f".handling-{delivery.id}") as allowed:
            if not allowed:
                quarantine(work, delivery, crashes.died_too_often())
                return False
            try:
                with work.attempt():
                    cursor = self._open(work, delivery)
                    small = cursor is None or self._next_batch(work, delivery, cursor)
                    work.outgoing.flush()
                    if work.shadow.is_running:
                        work.deadlines.release(copies.COMPARE)
                    return small
            except Exception as error:
                self._cursor = None
                quarantine(work, delivery, reason_for(_("delivery {delivery}", delivery=delivery.id), error))
                return True

    def _is_at(self, delivery: Delivery) -> bool:
        cursor = self._cursor
        return cursor is not None and cursor.inbox_id == delivery.id and cursor.position == delivery.done

    def _open(self, work: UnitOfWork, delivery: Delivery) -> _Cursor | None:
        """None if the file needs no batches: it is not EDIFACT, or was not admitted."""
        if self._is_at(delivery):
            return self._cursor
        found = self._decoded.pop(delivery.id)
        if copies.take(self._home.features, work, delivery, found):
            return None
        match found:
            case DecodedFile(reader, content, sheets, parsed):
                with sheets.in_use(), parsed.in_use():
                    admit_other(work, delivery, content, reader)
                return None
            case DecodedInterchange() as decoded if delivery.claim:
                interchange: Interchange | None = decoded.interchange
            case DecodedInterchange() | SyntaxFault() as judged:
                interchange = admit_interchange(work, delivery, judged)
            case Exception() as error:
                raise error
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
            for_others = self._handle(work, delivery, batch, flush_each=False)
        except Exception as error:  # one of the answers cannot be written: find out which
            if is_outage(error):
                raise
            for_others = self._handle(work, delivery, batch, flush_each=True)
        cursor.position += len(batch)
        finished = segments < _BATCH_SEGMENTS
        status = DeliveryStatus.HANDLED if finished else DeliveryStatus.NEW
        work.inbox.update(delivery.id, done=cursor.position, status=status.value)
        forwarding.note(work, delivery, for_others, finished=finished)
        return finished and len(batch) <= _SMALL_BATCH

    def _handle(
        self, work: UnitOfWork, delivery: Delivery, batch: list[Unit], *, flush_each: bool
    ) -> dict[str, list[int]]:
        """Returns the positions of the units for each other system."""
        for_others: dict[str, list[int]] = {}
        with work.attempt():
            for position, unit in enumerate(batch, delivery.done):
                for system in vorgang.handle(self._home.features, work, delivery, position, unit, flush=flush_each):
                    for_others.setdefault(system, []).append(position)
            work.outgoing.flush()
        return for_others
