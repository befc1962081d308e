"""One transaction: `Snapshot` reads, `UnitOfWork` also writes. All of a UnitOfWork commits together or not at all."""

import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, Protocol, TypeVar, cast

from sqlalchemy import Connection

from adapter.calendar import local_day
from adapter.engine.events import register_events
from adapter.engine.outgoing import OutgoingBuffer
from adapter.register import BEGINNING, FOREVER, Timeline
from adapter.settings import Settings
from adapter.settings.history import as_it_was
from adapter.store import audit, settings_history
from adapter.store.customers import Customers
from adapter.store.deadlines import Deadlines
from adapter.store.inbox import Inbox
from adapter.store.journal import Journal
from adapter.store.key_values import KeyValues
from adapter.store.outbox import EVENTS, Outbox
from adapter.store.partners import Partners
from adapter.store.register import Register, WritableRegister
from adapter.store.revisions import Cause, Revisions, Touch
from adapter.store.savepoints import Savepoints
from adapter.store.shadow import Shadow
from adapter.store.tasks import Tasks
from messages.edifact import Outgoing
from messages.text import _

GO_LIVE = "go-live"
T = TypeVar("T")


class NamedTask(Protocol):
    """What a unit of work needs of a `TaskKind`, whose actions in turn take a unit of work."""

    @property
    def name(self) -> str: ...

    def fill(self, details: Mapping[str, Any], /) -> str: ...


class Snapshot:
    """A consistent look at the home. With `as_of`, all that feeds a sum is as it was known then."""

    def __init__(
        self, connection: Connection, settings: Settings, now: datetime, as_of: int | datetime | None = None
    ) -> None:
        self.connection = connection
        self.now = now
        self.revisions = Revisions(connection, as_of)
        then = None if as_of is None else settings_history.at(connection, self.revision)
        self.settings = as_it_was(settings, then) if then else settings
        self.register = Register(connection, self.revisions)
        self.customers = Customers(connection, self.today)
        self.partners = Partners(connection)
        self.inbox = Inbox(connection)
        self.shadow = Shadow(connection)
        self.outbox = Outbox(connection, self.shadow)
        self.journal = Journal(connection)
        self.deadlines = Deadlines(connection)
        self.tasks = Tasks(connection)
        self.key_values = KeyValues(connection)
        self._remembered: dict[object, Any] = {}

    @property
    def revision(self) -> int:
        return self.revisions.current

    @cached_property
    def today(self) -> date:
        return local_day(self.now)

    @cached_property
    def go_live(self) -> datetime:
        return cast(datetime, self.key_values.instant(GO_LIVE))

    def as_of(self, moment: int | datetime) -> "Snapshot":
        """The home at an earlier revision or instant, within this same transaction."""
        return Snapshot(self.connection, self.settings, self.now, moment)

    def remember(self, key: object, compute: Callable[[], T]) -> T:
        """Compute something once for this transaction. Whoever changes its inputs calls `forget`."""
        if key not in self._remembered:
            self._remembered[key] = compute()
        return cast(T, self._remembered[key])

    def forget(self, key: object) -> None:
        self._remembered.pop(key, None)


class UnitOfWork(Snapshot):
    register: WritableRegister

    def __init__(self, connection: Connection, settings: Settings, now: datetime, cause: Cause) -> None:
        super().__init__(connection, settings, now)
        self.cause = cause
        self.register = WritableRegister(
            connection, self.revisions, self.new_revision, self._publish_change, self.customers.to_index
        )
        self.outgoing = OutgoingBuffer(connection, settings, now, self.shadow)
        self._savepoints = Savepoints(connection)
        self.prepared: Any = None  # see `Action.prepare`
        self.changed_points: dict[str, Timeline] = {}  # as they were before; quiet saves are left out
        # Set while the sweep passes a backlog: fires a point's deadlines in it that were due by an instant.
        self.fire_passed: Callable[[str, datetime], None] | None = None

    def new_revision(self) -> int:
        """The revision under which to store something that we have just learnt."""
        return self.revisions.add(self.now, self.cause)

    def touch(self, start: date = BEGINNING, end: date = FOREVER, bilanzkreis: str | None = None) -> None:
        """The revision just made changes these days' balanced values, so what was sent is looked at again."""
        self.revisions.touch([Touch(bilanzkreis, start, end)])

    def number(self) -> str:
        """A new Vorgang or document number."""
        return self.outgoing.number()

    def send(self, recipient: str, item: Outgoing) -> None:
        """Queue an EDIFACT item. At commit, those of one recipient and kind share an interchange."""
        self.outgoing.queue(recipient, item)

    def send_file(self, recipient: str, name: str, content: bytes, *, subject: str, kind: str = "file") -> int:
        """Queue a schedule, a list or any other file, and return its outbox id."""
        row = {"recipient": recipient, "name": name, "subject": subject, "kind": kind}
        return self.outbox.add(content, created_at=self.now, **row)

    def publish(self, event: str, **fields: Any) -> None:
        """Tell billing and CRM systems, if the operator has switched events on."""
        if self.settings.broker.events:
            number = self.number()
            body = json.dumps(as_json({"id": number, "type": event, "at": self.now, **fields}))
            self.send_file(EVENTS, f"{number}.json", body.encode(), subject=event, kind="event")

    def open_task(
        self,
        kind: NamedTask,
        key: str,
        /,
        *,
        malo: str | None = None,
        partner: str | None = None,
        due_at: datetime | None = None,
        **details: Any,
    ) -> int:
        """Ask for a person. If a task of this kind and key is open, it is brought up to date instead."""
        kind.fill({"malo": malo, "partner": partner, **details})  # a missing detail fails here, not on screen
        shown = {name: _("{value}", value=v) if isinstance(v, Decimal) else v for name, v in details.items()}
        columns = {"malo": malo, "partner": partner, "due_at": due_at, "details": as_json(shown)}
        return self.tasks.open(kind.name, key, self.now, **columns)

    def close_task(self, kind: NamedTask, key: str, outcome: str = "resolved") -> None:
        if task := self.tasks.find(kind.name, key):
            self.tasks.close(task.id, self.now, outcome, self.cause.actor)

    def audit(self, action: str, /, **details: Any) -> None:
        audit.record(self.connection, self.now, self.cause.actor, action, as_json(details))

    @contextmanager
    def attempt(self) -> Iterator[None]:
        """A savepoint: if the block raises, all that it stored or queued is undone."""
        queued = self.outgoing.checkpoint()
        try:
            with self._savepoints.undone_on_error():
                yield
        except Exception:
            self.outgoing.restore(queued)
            self.revisions.forget()
            self.register.forget()
            self.partners.forget()
            self.shadow.forget()
            self._remembered.clear()
            raise

    def _publish_change(self, malo: str, before: Timeline, after: Timeline) -> None:
        self.changed_points.setdefault(malo, before)
        if self.settings.broker.events:
            for event, fields in register_events(before, after):
                self.publish(event, malo=malo, **fields)


def as_json(details: Mapping[str, Any]) -> dict[str, Any]:
    """Dates and decimals as text, so that they can be kept in a JSON column."""
    return {name: _plain(value) for name, value in details.items()}


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return as_json(value)
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return value if value is None or isinstance(value, bool | int | float) else str(value)
