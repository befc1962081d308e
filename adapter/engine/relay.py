"""Hands what is in the outbox to the transports.

A row is marked only after its transport has taken it, so a crash in between sends the same bytes again.
Each recipient gets its files in order: one that fails holds back those behind it, and nobody else's.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import timedelta

from adapter.engine.failures import storable
from adapter.engine.feature import Action, Field, TaskKind
from adapter.engine.home import Home
from adapter.engine.transports import SENDING, Endpoint, open_sender, way_to
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.store.outbox import FORWARDED, SYSTEM, Dispatch
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from adapter.store.turns import turn
from adapter.transport import Cargo, Parcel, TransportError, Undeliverable
from messages.text import _

_CARGO = {"edifact": Cargo.EDIFACT, "schedule": Cargo.SCHEDULE, "event": Cargo.EVENT, FORWARDED: Cargo.FORWARDED}
_ROUND_FILES = {"directory": 200, "broker": 500, "mail": 1, "web": 20}  # a crash repeats at most one round
_ROUND_BYTES = 32 * 2**20
_MAX_PAUSE_S = 60
_ATTEMPTS_BEFORE_TASK = 6  # about half a minute: a broker's restart needs no clerk

log = logging.getLogger(__name__)

_Queue = list[tuple[Dispatch, Parcel]]


def relay(home: Home) -> list[Dispatch]:
    """Try once to send all that is unsent, and return what went."""
    sent: list[Dispatch] = []
    for transport in SENDING:
        with home.read() as snapshot:  # anew for each, since sending a file can queue an event
            if all(way_to(snapshot, head.recipient).transport != transport for head in snapshot.outbox.heads()):
                continue
        lane = Relay(home, transport, patient=False)
        try:
            while (more := lane.send_round()) is not None:
                sent += more
        finally:
            lane.close()
    return sorted(sent, key=lambda dispatch: dispatch.id)


@dataclass
class _Attempts:
    sent: list[Dispatch] = field(default_factory=list)
    failed: list[tuple[Dispatch, TransportError]] = field(default_factory=list)


class Relay:
    """Serves one transport. A `patient` relay retries after growing pauses; another tries at once, and once."""

    def __init__(self, home: Home, transport: str, *, patient: bool = True) -> None:
        self._home = home
        self._transport = transport
        self._patient = patient
        self._given_up: set[str] = set()
        self._endpoint = Endpoint(home, transport, open_sender)
        self._unrecorded = _Attempts()

    def send_round(self) -> list[Dispatch] | None:
        """Send the oldest files that are ready, and return those that went. None if nothing was ready."""
        with turn(self._home.database, f"send-{self._transport}"):
            self._record()  # if the database failed last time: no need to send those again
            with self._home.read() as snapshot:
                queues = self._ready(snapshot)
            if not queues:
                return None
            self._send(queues)
            return self._record()

    def close(self) -> None:
        self._endpoint.close()

    def is_needed(self) -> bool:
        """A quick look, without taking the turn."""
        with self._home.read() as snapshot:
            return bool(self._ready_heads(snapshot))

    def _ready_heads(self, snapshot: Snapshot) -> dict[str, Dispatch]:
        now = self._home.wall_clock()
        return {
            head.recipient: head
            for head in snapshot.outbox.heads()
            if head.recipient not in self._given_up
            and not (self._patient and head.retry_at and head.retry_at > now)
            and way_to(snapshot, head.recipient).transport == self._transport
        }

    def _ready(self, snapshot: Snapshot) -> list[_Queue]:
        heads = self._ready_heads(snapshot)
        if not heads:
            return []
        most = _ROUND_FILES[self._transport]
        # A file that has failed before goes alone, or a burst would carry the later ones past it again and again.
        rows = [head for head in heads.values() if head.attempts][:most]
        rows += snapshot.outbox.queued(
            [head.recipient for head in heads.values() if not head.attempts], most, _ROUND_BYTES
        )
        contents = snapshot.outbox.contents([row.id for row in rows])
        queues: dict[str, _Queue] = {}
        for row in rows:
            cargo = _CARGO.get(row.kind, Cargo.FILE)
            name = row.subject if cargo is Cargo.EVENT and self._transport == "broker" else row.name
            key = f"{row.created_at:%Y%m%d%H%M%S}-{row.id}"  # an id alone recurs after a restore
            address = way_to(snapshot, row.recipient).address
            parcel = Parcel(
                row.recipient.removeprefix(SYSTEM), name, contents[row.id], cargo, address, key, bool(row.attempts)
            )
            queues.setdefault(row.recipient, []).append((row, parcel))
        return list(queues.values())

    def _send(self, queues: list[_Queue]) -> None:
        outcome = self._unrecorded
        for position, queue in enumerate(queues):
            done = 0
            try:
                for __ in self._endpoint.end().send_all([parcel for __, parcel in queue]):
                    outcome.sent.append(queue[done][0])
                    done += 1
            except TransportError as error:
                outcome.failed.append((queue[done][0], error))
                if not isinstance(error, Undeliverable):
                    outcome.failed += [(later[0][0], error) for later in queues[position + 1 :]]
                    self.close()
                    return

    def _record(self) -> list[Dispatch]:
        outcome = self._unrecorded
        if outcome.sent or outcome.failed:
            with self._home.write(Cause("system", "relay")) as work:
                work.outbox.mark_sent([dispatch.id for dispatch in outcome.sent], work.now)
                for dispatch in outcome.sent:
                    is_news = work.settings.broker.events and not dispatch.copy_of
                    if is_news and (publish := self._home.features.sent_events.get(dispatch.kind)):
                        publish(work, dispatch)
                    if dispatch.attempts:
                        work.close_task(UNDELIVERED, dispatch.recipient)
                        work.close_task(TRANSPORT_DOWN, self._transport)
                for dispatch, error in outcome.failed:
                    self._note_failure(work, dispatch, error)
        self._unrecorded = _Attempts()
        return outcome.sent

    def _note_failure(self, work: UnitOfWork, dispatch: Dispatch, error: TransportError) -> None:
        reason, attempts = storable(str(error)), dispatch.attempts + 1
        pause = timedelta(seconds=min(2 ** min(dispatch.attempts, 10), _MAX_PAUSE_S))
        work.outbox.update(dispatch.id, attempts=attempts, error=reason, retry_at=self._home.wall_clock() + pause)
        log.warning("not sent yet: %s to %s: %s", dispatch.subject, dispatch.recipient, reason)
        if not self._patient:
            self._given_up.add(dispatch.recipient)
        if isinstance(error, Undeliverable):
            recipient, name = dispatch.recipient, storable(dispatch.name)
            work.open_task(UNDELIVERED, recipient, partner=recipient, outbox_id=dispatch.id, name=name, reason=reason)
        elif attempts >= _ATTEMPTS_BEFORE_TASK or not self._patient:
            work.open_task(TRANSPORT_DOWN, self._transport, transport=self._transport, reason=reason)


def _retry(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    work.outbox.update(task.details["outbox_id"], retry_at=None)


def _delivered_by_hand(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    note = storable(_("delivered by {actor}: {how}", actor=work.cause.actor, how=values["how"]))
    work.outbox.update(task.details["outbox_id"], sent_at=work.now, retry_at=None, error=note)


UNDELIVERED = TaskKind(
    "relay.undelivered",
    _("{name} cannot be delivered to {partner}, and later files wait behind it: {reason}"),
    (
        Action("retry", _("Try again now"), _retry),
        Action(
            "delivered",
            _("I delivered it another way"),
            _delivered_by_hand,
            (Field("how", _("How")),),
        ),
    ),
)
TRANSPORT_DOWN = TaskKind(
    "relay.transport-down",
    _("Nothing leaves by {transport}: {reason}. The files are kept, and sent as soon as it works."),
)
