"""Every schedule version that was made, with its values and the revision behind them.

A series is stored again only when it takes a new version, so a document is the set of rows with
`version <= the document's version < replaced_in`.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    Index,
    Integer,
    LargeBinary,
    Select,
    String,
    Table,
    UniqueConstraint,
    and_,
    bindparam,
    case,
    func,
    insert,
    select,
    update,
)

from adapter.profiles.rules.base import ProfileKind
from adapter.store.base import Id, Instant, JsonWithTexts, metadata
from adapter.store.outbox import TSO, outbox
from adapter.store.prepared import Prepared
from messages.schedule import MAX_VERSION

Ints = NDArray[np.int64]

_CURRENT = MAX_VERSION + 1  # the `replaced_in` of a series that no version has replaced
_STORED_KW = np.dtype("<i4")

schedule_day = Table(
    "schedule_day",
    metadata,
    Column("day", Date, primary_key=True),
    Column("due_at", Instant, index=True),
    Column("gaps", JSON, nullable=False),
    Column("late", JSON, nullable=False),
)

schedule_version = Table(
    "schedule_version",
    metadata,
    Column("id", Id, primary_key=True),
    Column("recipient", String, nullable=False),
    Column("day", Date, nullable=False, index=True),
    Column("version", Integer, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("checked_revision", BigInteger, nullable=False),
    Column("held", JSON, nullable=False),
    Column("total_versions", JSON, nullable=False),
    Column("rebuilt", Boolean, nullable=False),
    Column("created_at", Instant, nullable=False),
    Column("outbox_id", BigInteger, nullable=False),
    Column("status", String, nullable=False),
    Column("reasons", JsonWithTexts, nullable=False),
    Column("answered_at", Instant),
    UniqueConstraint("recipient", "day", "version"),
)

schedule_series = Table(
    "schedule_series",
    metadata,
    Column("id", Id, primary_key=True),
    Column("recipient", String, nullable=False),
    Column("day", Date, nullable=False),
    Column("bilanzkreis", String, nullable=False),
    Column("kind", String, nullable=False),
    Column("version", Integer, nullable=False),
    Column("replaced_in", Integer, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("power_kw", LargeBinary, nullable=False),
    Index("ix_schedule_series_document", "day", "recipient", "replaced_in"),
    Index("ix_schedule_series_group", "bilanzkreis", "day", "recipient", "replaced_in"),
)

_v, _s = schedule_version.c, schedule_series.c
_SENT = (_s.bilanzkreis, _s.kind, _s.version, _s.revision, _s.power_kw)
_OF_DOCUMENT = Prepared(
    select(*_SENT).where(
        _s.day == bindparam("day"),
        _s.recipient == bindparam("recipient"),
        _s.replaced_in > bindparam("version"),
        _s.version <= bindparam("version"),
    )
)
_REPLACE = update(schedule_series).where(
    _s.bilanzkreis == bindparam("of_bilanzkreis"),
    _s.day == bindparam("of_day"),
    _s.recipient == bindparam("of_recipient"),
    _s.replaced_in == _CURRENT,
    _s.kind == bindparam("of_kind"),
)
_UPDATE_VERSION = update(schedule_version).where(_v.id == bindparam("row"))
_UPDATE_DAY = update(schedule_day).where(schedule_day.c.day == bindparam("of_day"))
_ADD_VERSION, _ADD_SERIES = insert(schedule_version), insert(schedule_series)


class ScheduleStatus(StrEnum):
    QUEUED = "queued"  # never stored: the outbox says so
    WITHHELD = "withheld"  # likewise: made in a shadow run
    SENT = "sent"  # handed to the transport; a supplier's copy stays so
    UNANSWERED = "unanswered"
    ACCEPTED = "accepted"
    PARTLY_ACCEPTED = "partly-accepted"
    REJECTED = "rejected"
    CONFIRMED = "confirmed"  # the other Bilanzkreise nominated the same
    DISPUTED = "disputed"  # accepted, but one of them did not


AWAITED = (ScheduleStatus.QUEUED, ScheduleStatus.SENT, ScheduleStatus.UNANSWERED)
TAKEN = (ScheduleStatus.ACCEPTED, ScheduleStatus.CONFIRMED, ScheduleStatus.DISPUTED)
NOT_TAKEN = (ScheduleStatus.REJECTED, ScheduleStatus.PARTLY_ACCEPTED)

_IS_QUEUED = and_(outbox.c.sent_at.is_(None), _v.status.in_([status.value for status in AWAITED]))
_STATUS = case(
    (outbox.c.withheld, ScheduleStatus.WITHHELD.value), (_IS_QUEUED, ScheduleStatus.QUEUED.value), else_=_v.status
)
_VERSIONS: Select[*tuple[Any, ...]] = select(
    *(_STATUS if column is _v.status else column for column in _v), outbox.c.sent_at, outbox.c.name
).join_from(schedule_version, outbox, outbox.c.id == _v.outbox_id)
_VERSION = _VERSIONS.where(_v.id == bindparam("row"))


class ForecastKind(StrEnum):
    """The operator's own trade, for its forecast of losses and difference."""

    PURCHASE = "purchase"
    SALE = "sale"


_KINDS: dict[str, ProfileKind | ForecastKind] = {kind.value: kind for kind in (*ProfileKind, *ForecastKind)}


class Group(NamedTuple):
    """What is summed and rounded apart."""

    bilanzkreis: str
    kind: ProfileKind | ForecastKind

    def __str__(self) -> str:
        return f"{self.bilanzkreis} {self.kind}"

    @classmethod
    def parse(cls, text: str) -> "Group":
        bilanzkreis, kind = text.split()
        return cls(bilanzkreis, _KINDS[kind])


@dataclass(frozen=True, slots=True)
class ScheduleDay:
    """A day whose schedules were released, and are kept up to date from then on. Keys are `str(Group)`."""

    day: date
    due_at: datetime | None  # when all its Bilanzkreise will be checked again; None if it is up to date
    gaps: dict[str, str]  # why a group cannot be computed
    late: dict[str, list[int]]  # after the last gate: the sum of the kW values as sent, and as known now


@dataclass(frozen=True, slots=True)
class ScheduleVersion:
    id: int
    recipient: str  # TSO, or the MP-ID of the supplier that got a copy
    day: date
    version: int
    revision: int  # at which it was made
    checked_revision: int  # the latest revision that was seen to give the same values
    held: dict[str, int | None]  # groups that lacked data, with the revision of the values kept, if any
    total_versions: dict[str, int]  # of the consumption and production series
    rebuilt: bool  # sent by itself in answer to a version conflict
    created_at: datetime
    outbox_id: int
    status: str
    reasons: list[str]
    answered_at: datetime | None
    sent_at: datetime | None  # when the transport took it
    file_name: str

    @property
    def address(self) -> tuple[str, str]:
        """The EICs of the Bilanzkreis that it came from and of the TSO that it names."""
        sender, receiver = self.file_name.split("_")[2:4]
        return sender, receiver


class SentSeries(NamedTuple):
    bilanzkreis: str
    kind: ProfileKind | ForecastKind
    version: int
    revision: int
    power_kw: Ints

    @property
    def group(self) -> Group:
        return Group(self.bilanzkreis, self.kind)


class Schedules:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    # Days

    def days(self, start: date, end: date) -> list[ScheduleDay]:
        day = schedule_day.c.day
        rows = self._connection.execute(select(schedule_day).where(day >= start, day < end).order_by(day))
        return [ScheduleDay(*row) for row in rows]

    def released_period(self) -> tuple[date, date] | None:
        """The first and the last released day."""
        first, last = self._connection.execute(select(func.min(schedule_day.c.day), func.max(schedule_day.c.day))).one()
        return (first, last) if first else None

    def due_days(self, now: datetime) -> list[date]:
        return list(self._connection.scalars(select(schedule_day.c.day).where(schedule_day.c.due_at <= now)))

    def release(self, days: list[date], now: datetime) -> None:
        """Make these consecutive days due, and keep them up to date from now on."""
        span = schedule_day.c.day.between(days[0], days[-1])
        known = set(self._connection.scalars(select(schedule_day.c.day).where(span)))
        self._connection.execute(update(schedule_day).where(span), {"due_at": now})
        if new := [{"day": day, "due_at": now, "gaps": {}, "late": {}} for day in days if day not in known]:
            self._connection.execute(insert(schedule_day), new)

    def make_due(self, start: date, now: datetime) -> None:
        """Have all released days from `start` on checked again."""
        self._connection.execute(update(schedule_day).where(schedule_day.c.day >= start), {"due_at": now})

    def bring_forward(self, due_at: datetime, now: datetime) -> None:
        """Have the days with this due time checked now."""
        self._connection.execute(update(schedule_day).where(schedule_day.c.due_at == due_at), {"due_at": now})

    def update_day(self, day: date, **columns: Any) -> None:
        self._connection.execute(_UPDATE_DAY, {"of_day": day, **columns})

    # Versions

    def versions(self, start: date, end: date, recipient: str | None = TSO) -> list[ScheduleVersion]:
        """By day, recipient and version. None means all recipients."""
        query = _VERSIONS.where(*_within(start, end, recipient))
        rows = self._connection.execute(query.order_by(_v.day, _v.recipient, _v.version))
        return [ScheduleVersion(*row) for row in rows]

    def latest(self, start: date, end: date, recipient: str | None = TSO) -> list[ScheduleVersion]:
        return self._highest(*_within(start, end, recipient))

    def standing(self, start: date, end: date, known_at: int) -> list[ScheduleVersion]:
        """For each day, the last version that the TSO has not rejected, of those made by a revision."""
        conditions = _v.status != ScheduleStatus.REJECTED.value, _v.revision <= known_at
        return self._highest(*_within(start, end, TSO), *conditions)

    def add_version(self, series: Iterable[SentSeries], replaces: Collection[Group], **columns: Any) -> ScheduleVersion:
        """Store a document with those of its series that take its version."""
        recipient, day, version = columns["recipient"], columns["day"], columns["version"]
        if replaces:
            place = {"of_recipient": recipient, "of_day": day, "replaced_in": version}
            groups = [{**place, "of_bilanzkreis": name, "of_kind": kind.value} for name, kind in replaces]
            self._connection.execute(_REPLACE, groups)
        if rows := [_series_row(recipient, day, one) for one in series]:
            self._connection.execute(_ADD_SERIES, rows)
        columns |= {"status": ScheduleStatus.SENT.value, "reasons": [], "answered_at": None}
        number = self._connection.execute(_ADD_VERSION.returning(_v.id), columns).scalar_one()
        return ScheduleVersion(*self._connection.execute(_VERSION, {"row": number}).one())

    def update_version(self, version: ScheduleVersion, **columns: Any) -> None:
        self._connection.execute(_UPDATE_VERSION, {"row": version.id, **columns})

    # Series

    def series(self, version: ScheduleVersion) -> dict[Group, SentSeries]:
        """The profile sums in the document."""
        return {group: one for group, one in self.all_series(version).items() if isinstance(group.kind, ProfileKind)}

    def all_series(self, version: ScheduleVersion) -> dict[Group, SentSeries]:
        """All that the document carries."""
        place = {"day": version.day, "recipient": version.recipient, "version": version.version}
        return {series.group: series for series in _sent_series(_OF_DOCUMENT.rows(self._connection, place))}

    def current_series(self, day: date, bilanzkreise: Collection[str] | None) -> Mapping[str, dict[Group, SentSeries]]:
        """By recipient: what its latest version carries for these Bilanzkreise, or for all."""
        query = select(_s.recipient, *_SENT).where(_s.day == day, _s.replaced_in == _CURRENT)
        if bilanzkreise is not None:
            query = query.where(_s.bilanzkreis.in_(bilanzkreise))
        found: dict[str, dict[Group, SentSeries]] = {}
        rows = self._connection.execute(query).all()
        for row, series in zip(rows, _sent_series([row[1:] for row in rows]), strict=True):
            found.setdefault(row[0], {})[series.group] = series
        return found

    def _highest(self, *conditions: Any) -> list[ScheduleVersion]:
        top = select(_v.recipient, _v.day, func.max(_v.version).label("version")).where(*conditions)
        highest = top.group_by(_v.recipient, _v.day).subquery()
        same = and_(*(_v[name] == highest.c[name] for name in ("recipient", "day", "version")))
        query = _VERSIONS.join(highest, same).order_by(_v.day, _v.recipient)
        return [ScheduleVersion(*row) for row in self._connection.execute(query)]


def _within(start: date, end: date, recipient: str | None) -> list[Any]:
    return [_v.day >= start, _v.day < end, *([_v.recipient == recipient] if recipient else [])]


def _series_row(recipient: str, day: date, series: SentSeries) -> dict[str, Any]:
    return {
        "recipient": recipient,
        "day": day,
        "bilanzkreis": series.bilanzkreis,
        "kind": series.kind.value,
        "version": series.version,
        "replaced_in": _CURRENT,
        "revision": series.revision,
        "power_kw": series.power_kw.astype(_STORED_KW).tobytes(),
    }


def _sent_series(rows: Sequence[Sequence[Any]]) -> Iterator[SentSeries]:
    """From rows of `_SENT`. They are of one day, and so of one length."""
    if rows:
        values = np.frombuffer(b"".join(row[-1] for row in rows), _STORED_KW).astype(np.int64).reshape(len(rows), -1)
        for (bilanzkreis, kind, version, revision, _), power_kw in zip(rows, values, strict=True):
            yield SentSeries(bilanzkreis, _KINDS[kind], version, revision, power_kw)
