"""Why points' data were changed, which forecasts are proposed, and which lists of points were sent."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    Column,
    Connection,
    Date,
    Integer,
    String,
    Table,
    UniqueConstraint,
    delete,
    func,
    insert,
    or_,
    select,
)

from adapter.register import FOREVER, Slice
from adapter.store.base import Exact, Id, Instant, Sentence, metadata
from adapter.store.prepared import Appending
from adapter.store.register import known_at, overlapping, slice_of, supply

_CHUNK = 5000

point_change = Table(
    "point_change",
    metadata,
    Column("id", Id, primary_key=True),
    # From here on: the fields of LoggedChange, in their order.
    Column("malo", String, nullable=False, index=True),
    Column("decided_at", Instant, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("supplier", String),
    Column("valid_from", Date, nullable=False),
    Column("valid_to", Date, nullable=False),
    Column("old", String, nullable=False),
    Column("new", String, nullable=False),
    Column("source", String, nullable=False),
    Column("reason", Sentence, nullable=False),
)

forecast_proposal = Table(
    "forecast_proposal",
    metadata,
    Column("malo", String, primary_key=True),
    Column("basis", Sentence, nullable=False),
    Column("annual_kwh", Exact),
    Column("annual_nt_kwh", Exact),
    Column("specific_work", Exact),
    Column("read_until", Date),
)

point_list = Table(
    "point_list",
    metadata,
    Column("id", Id, primary_key=True),
    # From here on: the fields of SentList, in their order.
    Column("month", Date, nullable=False),
    Column("supplier", String, nullable=False),
    Column("version", Integer, nullable=False),
    Column("revision", BigInteger, nullable=False),
    Column("digest", String, nullable=False),
    Column("outbox_id", BigInteger, nullable=False),
    Column("created_at", Instant, nullable=False),
    UniqueConstraint("month", "supplier", "version"),
)


_LOG = Appending(point_change)


class LoggedChange(NamedTuple):
    malo: str
    decided_at: datetime
    revision: int
    supplier: str | None
    valid_from: date
    valid_to: date
    old: str  # "profile H0, annual_kwh 3500"
    new: str
    source: str  # operator, supplier, joint, reading or meter operator
    reason: str


class Proposal(NamedTuple):
    """What a reading suggests for the time after it."""

    malo: str
    basis: str  # "reading 2026-01-01..2026-12-31"
    annual_kwh: Decimal | None = None
    annual_nt_kwh: Decimal | None = None
    specific_work: Decimal | None = None
    read_until: date | None = None  # the exclusive end of the period read


class SentList(NamedTuple):
    month: date
    supplier: str
    version: int
    revision: int
    digest: str
    outbox_id: int
    created_at: datetime


def log_changes(connection: Connection, changes: Sequence[LoggedChange]) -> None:
    _LOG.execute_many(connection, [change._asdict() for change in changes])


def changes_of(connection: Connection, malo: str) -> list[LoggedChange]:
    """Oldest first."""
    query = select(point_change).where(point_change.c.malo == malo).order_by(point_change.c.id)
    return [LoggedChange(*row[1:]) for row in connection.execute(query)]


def save_proposals(connection: Connection, proposals: Sequence[Proposal]) -> None:
    """Each replaces the one that its point had. At most one for each point."""
    drop_proposals(connection, [proposal.malo for proposal in proposals])
    if proposals:
        connection.execute(insert(forecast_proposal), [proposal._asdict() for proposal in proposals])


def drop_proposals(connection: Connection, malos: Sequence[str] | None = None) -> None:
    """Of these points, or of all."""
    if malos is None:
        connection.execute(delete(forecast_proposal))
        return
    for first in range(0, len(malos), _CHUNK):
        chunk = malos[first : first + _CHUNK]
        connection.execute(delete(forecast_proposal).where(forecast_proposal.c.malo.in_(chunk)))


def proposals(connection: Connection, limit: int | None = None) -> list[Proposal]:
    query = select(forecast_proposal).order_by(forecast_proposal.c.malo).limit(limit)
    return [Proposal(*row) for row in connection.execute(query)]


def proposals_of(connection: Connection, malos: Sequence[str]) -> list[Proposal]:
    """Ask for a few thousand points at a time."""
    query = select(forecast_proposal).where(forecast_proposal.c.malo.in_(malos)).order_by(forecast_proposal.c.malo)
    return [Proposal(*row) for row in connection.execute(query)]


def count_proposals(connection: Connection) -> int:
    return connection.execute(select(func.count()).select_from(forecast_proposal)).scalar_one()


def add_list(connection: Connection, sent: SentList) -> None:
    connection.execute(insert(point_list), sent._asdict())


def lists_of(connection: Connection, month: date, supplier: str | None = None) -> list[SentList]:
    """By supplier and version."""
    query = select(point_list).where(point_list.c.month == month)
    if supplier:
        query = query.where(point_list.c.supplier == supplier)
    rows = connection.execute(query.order_by(point_list.c.supplier, point_list.c.version))
    return [SentList(*row[1:]) for row in rows]


def suppliers_ever_in(connection: Connection, bilanzkreise: Collection[str]) -> set[str]:
    query = select(supply.c.supplier).where(supply.c.bilanzkreis.in_(bilanzkreise)).distinct()
    return set(filter(None, connection.execute(query).scalars()))


def supplied_slices(
    connection: Connection, revision: int, start: date, end: date, suppliers: Collection[str] | None
) -> Iterator[tuple[str, str, Slice]]:
    """Supplier, point and slice, in that order, of all that overlap the period."""
    whose = supply.c.supplier.is_not(None) if suppliers is None else supply.c.supplier.in_(suppliers)
    query = select(supply).where(known_at(revision), overlapping(start, end), whose)
    query = query.order_by(supply.c.supplier, supply.c.malo, supply.c.valid_from)
    for row in connection.execute(query, execution_options={"yield_per": _CHUNK}):
        yield row.supplier, row.malo, slice_of(row)


def any_supplied(connection: Connection, revision: int, supplier: str | None = None, by: date = FOREVER) -> bool:
    """Whether the supplier, or any, has a supply that starts by that day."""
    whose = supply.c.supplier == supplier if supplier else supply.c.supplier.is_not(None)
    query = select(supply.c.id).where(known_at(revision), whose, supply.c.valid_from <= by)
    return connection.execute(query.limit(1)).first() is not None


def points_on_profiles(
    connection: Connection, revision: int, profiles: Collection[str], start: date, after: str, limit: int
) -> list[str]:
    """The next points, by ID, that use one of the profiles on some day from `start` on."""
    uses = or_(supply.c.profile.in_(profiles), supply.c.heating_profile.in_(profiles))
    query = select(supply.c.malo).where(known_at(revision), supply.c.valid_to > start, supply.c.malo > after, uses)
    return list(connection.execute(query.distinct().order_by(supply.c.malo).limit(limit)).scalars())


def points_of(connection: Connection, revision: int, supplier: str, start: date) -> list[str]:
    """The points, by ID, that the supplier holds on some day from `start` on."""
    held = known_at(revision), supply.c.supplier == supplier, supply.c.valid_to > start
    return sorted(set(connection.scalars(select(supply.c.malo).where(*held))))
