"""The second time axis: when we learnt something, from whom, and which balanced days it touched."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Literal, NamedTuple

from sqlalchemy import BigInteger, Column, Connection, Date, String, Table, bindparam, func, insert, select

from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.prepared import Prepared

revision = Table(
    "revision",
    metadata,
    Column("id", Id, primary_key=True, autoincrement=False),
    Column("known_at", Instant, nullable=False, index=True),
    Column("cause", String, nullable=False),
    Column("reference", Sentence, nullable=False),
    Column("actor", String, nullable=False),
    Column("inbox_id", BigInteger),
)

touch = Table(
    "touch",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False, index=True),
    Column("bilanzkreis", String),  # null: any
    Column("valid_from", Date, nullable=False),
    Column("valid_to", Date, nullable=False),
)

_LATEST = select(func.coalesce(func.max(revision.c.id), 0))
_LATEST_OF_ALL = Prepared(_LATEST)
_GET = Prepared(select(revision).where(revision.c.id == bindparam("number")))
_ADD = Prepared(insert(revision))
_TOUCH = Prepared(insert(touch))
_TOUCHED = Prepared(
    select(touch.c.bilanzkreis).distinct().where(touch.c.revision.between(bindparam("first"), bindparam("last")))
)


@dataclass(frozen=True, slots=True)
class Cause:
    """Why a transaction runs."""

    kind: Literal["message", "deadline", "import", "command", "system"]
    reference: str = ""  # the Vorgang's number, the deadline's kind, the file's name or the command
    actor: str = ""  # the partner's MP-ID, or the user
    inbox_id: int | None = None


class Revision(NamedTuple):
    id: int
    known_at: datetime
    cause: Cause


class Touch(NamedTuple):
    bilanzkreis: str | None  # None: any
    start: date
    end: date


class Revisions:
    """`current` is the revision that reads see: the latest, unless an earlier one was asked for."""

    def __init__(self, connection: Connection, as_of: int | datetime | None = None) -> None:
        self._connection = connection
        self._as_of = as_of
        self._current: int | None = None
        self._read: dict[int, Revision] = {}

    @property
    def current(self) -> int:
        if self._current is None:
            self._current = self._look_up()
        return self._current

    def _look_up(self) -> int:
        if self._as_of is None:
            return int(_LATEST_OF_ALL.scalar(self._connection, {}))
        column = revision.c.known_at if isinstance(self._as_of, datetime) else revision.c.id
        return int(self._connection.execute(_LATEST.where(column <= self._as_of)).scalar_one())

    def forget(self) -> None:
        """Call after a rollback to a savepoint."""
        self._read.clear()
        self._current = None

    def add(self, now: datetime, cause: Cause) -> int:
        self._current = self.current + 1
        row = {"cause": cause.kind, "reference": cause.reference, "actor": cause.actor}
        _ADD.execute(self._connection, {"id": self._current, "known_at": now, "inbox_id": cause.inbox_id, **row})
        return self._current

    def get(self, number: int) -> Revision | None:
        if number not in self._read and (row := _GET.first(self._connection, {"number": number})):
            self._read[number] = Revision(row[0], row[1], Cause(*row[2:]))
        return self._read.get(number)

    def touch(self, touches: list[Touch]) -> None:
        """Record that the current revision changes these balanced values."""
        rows = [
            {"revision": self.current, "bilanzkreis": bilanzkreis, "valid_from": start, "valid_to": end}
            for bilanzkreis, start, end in touches
        ]
        _TOUCH.execute_many(self._connection, rows)

    def touched_since(self, number: int) -> list[Touch]:
        """What the revisions after `number`, up to the current one, have touched."""
        columns = select(touch.c.bilanzkreis, touch.c.valid_from, touch.c.valid_to).distinct()
        rows = self._connection.execute(columns.where(touch.c.revision > number, touch.c.revision <= self.current))
        return [Touch(*row) for row in rows]


def touched_bilanzkreise(connection: Connection, after: int, until: int) -> list[str]:
    """Those that the revisions in between name. Every change to the register names its own."""
    return sorted(name for (name,) in _TOUCHED.rows(connection, {"first": after + 1, "last": until}) if name)
