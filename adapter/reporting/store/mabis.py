"""MaBiS-Zählpunkte, and the versions of their series."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Connection,
    Date,
    ForeignKey,
    LargeBinary,
    Select,
    String,
    Table,
    UniqueConstraint,
    and_,
    case,
    insert,
    select,
    update,
)

from adapter.profiles.rules.base import ProfileKind
from adapter.store.base import Id, Instant, metadata
from adapter.store.journal import journal
from adapter.store.outbox import outbox
from messages.mabis import SeriesType, Verdict

SERIES_TYPES = {kind: SeriesType(kind.series_type) for kind in ProfileKind}
KINDS = {series_type.value: kind for kind, series_type in SERIES_TYPES.items()}

QUEUED = "queued"  # never stored: the outbox says so
WITHHELD = "withheld"  # likewise: made in a shadow run
SENT = "sent"  # handed to the transport, and no verdict yet

_STORED_WH = np.dtype("<i8")

mabis_zaehlpunkt = Table(
    "mabis_zaehlpunkt",
    metadata,
    Column("id", String, primary_key=True),
    Column("bilanzkreis", String, nullable=False),
    Column("supplier", String),
    Column("series_type", String, nullable=False),
    Column("active_from", Date, nullable=False),
    Column("active_to", Date, nullable=False),
    Column("state", String, nullable=False),
    Column("request", String),
    Column("usable_at", Instant, nullable=False),
    Column("list_order", String),
    Column("lists_from", Date),
    Column("lists_to", Date),
)

mabis_month = Table(
    "mabis_month",
    metadata,
    Column("month", Date, primary_key=True),
    Column("due_at", Instant),
    Column("gaps", JSON, nullable=False),
    Column("late", JSON, nullable=False),
)

mabis_series = Table(
    "mabis_series",
    metadata,
    Column("id", Id, primary_key=True),
    Column("zaehlpunkt", String, ForeignKey(mabis_zaehlpunkt.c.id), nullable=False),
    Column("month", Date, nullable=False, index=True),
    Column("version", Instant, nullable=False),
    Column("number", String, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("checked_revision", BigInteger, nullable=False),
    Column("scheduled_days", JSON, nullable=False),
    Column("total_wh", BigInteger, nullable=False),
    Column("status", String, nullable=False),
    Column("code", String),
    Column("data_status", String),
    Column("status_at", Instant),
    Column("billable_from", BigInteger),
    UniqueConstraint("zaehlpunkt", "month", "version"),
)

mabis_values = Table(
    "mabis_values",
    metadata,
    Column("series_id", Id, ForeignKey(mabis_series.c.id), primary_key=True, autoincrement=False),
    Column("energy_wh", LargeBinary, nullable=False),
)

_z, _s = mabis_zaehlpunkt.c, mabis_series.c
# The BIKO has no series whose MSCONS drew a negative CONTRL or APERAK, or whose Zählpunkt was replaced.
_STATUS = case(
    (outbox.c.withheld, WITHHELD),
    ((journal.c.outcome == "refused") | (_z.active_from == _z.active_to), Verdict.REFUSED.value),
    (and_(_s.status == SENT, outbox.c.id.is_not(None), outbox.c.sent_at.is_(None)), QUEUED),
    else_=_s.status,
)
_SERIES: Select[*tuple[Any, ...]] = (
    select(*(_STATUS if column is _s.status else column for column in _s))
    .add_columns(_z.bilanzkreis, _z.supplier, _z.series_type, journal.c.partner, outbox.c.sent_at)
    .join_from(mabis_series, mabis_zaehlpunkt)
    .outerjoin(journal, and_(journal.c.number == _s.number, journal.c.outbox_id.is_not(None)))
    .outerjoin(outbox, outbox.c.id == journal.c.outbox_id)
)
_ADD_SERIES, _ADD_VALUES = insert(mabis_series).returning(_s.id), insert(mabis_values)


class ActivationState(StrEnum):
    REQUESTED = "requested"  # the BIKO has yet to answer; suppliers never do
    ACTIVE = "active"
    REFUSED = "refused"


@dataclass(frozen=True, slots=True)
class Zaehlpunkt:
    id: str
    bilanzkreis: str
    supplier: str | None  # None for the series of the Bilanzkreis
    series_type: str
    active_from: date
    active_to: date
    state: str
    request: str | None  # the number of our last 55062 or 55063; None if another system activated it
    usable_at: datetime  # no series may go out before
    list_order: str | None = None  # the ORDERS that subscribed to clearing lists, and for which months
    lists_from: date | None = None
    lists_to: date | None = None

    @property
    def kind(self) -> ProfileKind:
        return KINDS[self.series_type]

    def covers(self, month: date) -> bool:
        return self.active_from <= month < self.active_to


@dataclass(frozen=True, slots=True)
class MabisMonth:
    """A month whose series were released, and are kept up to date from then on."""

    month: date
    due_at: datetime | None  # when all its Bilanzkreise will be checked again; None if it is up to date
    gaps: dict[str, str]  # by Bilanzkreis and kind: why it cannot be computed
    late: dict[str, list[int]]  # likewise, after the last correction: Wh as sent, and as known now


@dataclass(frozen=True, slots=True)
class SeriesVersion:
    id: int
    zaehlpunkt: str
    month: date
    version: datetime
    number: str  # of the MSCONS
    revision: int  # at which it was made
    checked_revision: int  # the latest revision that was seen to give the same values
    scheduled_days: list[int]  # the days of the month left at zero because a schedule carries them
    total_wh: int
    status: str  # QUEUED, SENT, or the last Verdict
    code: str | None  # of that verdict
    data_status: str | None
    status_at: datetime | None
    billable_from: int | None  # the revision at which we learnt that the BIKO takes it for its settlement
    bilanzkreis: str
    supplier: str | None
    series_type: str
    recipient: str | None  # the MP-ID
    sent_at: datetime | None  # when the transport took it

    @property
    def kind(self) -> ProfileKind:
        return KINDS[self.series_type]


class Mabis:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    # Zählpunkte

    def zaehlpunkte(self, series_types: Sequence[str] | None = None) -> list[Zaehlpunkt]:
        query = select(mabis_zaehlpunkt).order_by(_z.id)
        if series_types is not None:
            query = query.where(_z.series_type.in_([str(one) for one in series_types]))
        return [Zaehlpunkt(*row) for row in self._connection.execute(query)]

    def zaehlpunkt(self, name: str) -> Zaehlpunkt | None:
        row = self._connection.execute(select(mabis_zaehlpunkt).where(_z.id == name)).first()
        return Zaehlpunkt(*row) if row else None

    def save_zaehlpunkt(self, zaehlpunkt: Zaehlpunkt) -> None:
        row = asdict(zaehlpunkt)
        if not self._connection.execute(update(mabis_zaehlpunkt).where(_z.id == zaehlpunkt.id), row).rowcount:
            self._connection.execute(insert(mabis_zaehlpunkt), row)

    # Months

    def months(self) -> list[MabisMonth]:
        rows = self._connection.execute(select(mabis_month).order_by(mabis_month.c.month))
        return [MabisMonth(*row) for row in rows]

    def due_times(self) -> dict[date, datetime | None]:
        """Of all released months."""
        rows = self._connection.execute(select(mabis_month.c.month, mabis_month.c.due_at))
        return {row.month: row.due_at for row in rows}

    def month(self, month: date) -> MabisMonth:
        """The month, released by this call if it was not yet."""
        row = self._connection.execute(select(mabis_month).where(mabis_month.c.month == month)).first()
        if row:
            return MabisMonth(*row)
        released = MabisMonth(month, None, {}, {})
        self._connection.execute(insert(mabis_month), asdict(released))
        return released

    def update_month(self, month: date, **columns: Any) -> None:
        self._connection.execute(update(mabis_month).where(mabis_month.c.month == month), columns)

    def forget_months(self, start: date) -> None:
        """The months from `start` on are no longer released. What was sent for them stays."""
        self._connection.execute(mabis_month.delete().where(mabis_month.c.month >= start))

    # Series

    def versions(self, start: date, end: date, zaehlpunkt: str | None = None) -> list[SeriesVersion]:
        """Of the months that begin within the period, oldest version first."""
        query = _SERIES.where(_s.month >= start, _s.month < end).order_by(_s.month, _s.zaehlpunkt, _s.version)
        if zaehlpunkt:
            query = query.where(_s.zaehlpunkt == zaehlpunkt)
        return [SeriesVersion(*row) for row in self._connection.execute(query)]

    def latest(self, start: date, end: date) -> list[SeriesVersion]:
        return list({(one.month, one.zaehlpunkt): one for one in self.versions(start, end)}.values())

    def add_version(self, energy_wh: NDArray[np.int64], **columns: Any) -> int:
        row = {**columns, "total_wh": int(energy_wh.sum()), "status": SENT}
        series_id: int = self._connection.execute(_ADD_SERIES, row).scalar_one()
        packed = zlib.compress(energy_wh.astype(_STORED_WH).tobytes(), 1)
        self._connection.execute(_ADD_VALUES, {"series_id": series_id, "energy_wh": packed})
        return series_id

    def update_versions(self, versions: list[SeriesVersion], **columns: Any) -> None:
        chosen = _s.id.in_([version.id for version in versions])
        self._connection.execute(update(mabis_series).where(chosen), columns)

    def values(self, version: SeriesVersion) -> NDArray[np.int64]:
        """Wh for each quarter-hour of the month."""
        query = select(mabis_values.c.energy_wh).where(mabis_values.c.series_id == version.id)
        return np.frombuffer(zlib.decompress(self._connection.execute(query).scalar_one()), _STORED_WH)
