"""What became of each submitted form, so that the same form sent again shows this and does not act."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, delete, func, select

from adapter.store.key_values import KeyValues, mark
from adapter.store.outbox import EVENTS, outbox
from messages.text import from_json, to_json

KEPT_FOR = timedelta(days=7)
_PREFIX = "form "


class Queued(NamedTuple):
    """The files of one subject that an action has put into the outbox for one recipient."""

    recipient: str
    subject: str
    files: int
    first_id: int


@dataclass(frozen=True)
class Outcome:
    """What an action did, in sentences. A warning says what it did not do, or what needs a second look."""

    said: Sequence[str] = ()
    warnings: Sequence[str] = ()
    page: str | None = None  # where the clerk goes next, if not back
    answer: Any = None  # for a JSON route with an answer of its own
    queued: Sequence[Queued] = ()  # filled in by `Call`


def get(connection: Connection, key: str) -> Outcome | None:
    stored = KeyValues(connection).get(_PREFIX + key)
    if stored is None:
        return None
    said, warnings, page, answer, queued = json.loads(stored.partition(" ")[2])
    return Outcome(from_json(said), from_json(warnings), page, answer, [Queued(*row) for row in queued])


def save(connection: Connection, key: str, outcome: Outcome, now: datetime) -> None:
    """A value begins with its day, by which the old ones are found."""
    parts = [to_json(outcome.said), to_json(outcome.warnings), outcome.page, outcome.answer, outcome.queued]
    KeyValues(connection).set(_PREFIX + key, f"{now:%Y%m%d} {json.dumps(parts, default=str)}")
    is_old = func.substr(mark.c.value, 1, 8) < f"{now - KEPT_FOR:%Y%m%d}"
    connection.execute(delete(mark).where(mark.c.name.startswith(_PREFIX), is_old))


def forget(connection: Connection, key: str) -> None:
    connection.execute(delete(mark).where(mark.c.name == _PREFIX + key))


def last_file(connection: Connection) -> int:
    return connection.scalar(select(func.max(outbox.c.id))) or 0


def queued_after(connection: Connection, outbox_id: int) -> list[Queued]:
    group, first = (outbox.c.recipient, outbox.c.subject), func.min(outbox.c.id)
    rows = select(*group, func.count(), first).where(outbox.c.id > outbox_id, outbox.c.recipient != EVENTS)
    return [Queued(*row) for row in connection.execute(rows.group_by(*group).order_by(first))]
