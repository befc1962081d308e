"""Meter values. Every delivery is kept as it came; `measured_period` holds what counts of them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    String,
    Table,
    UniqueConstraint,
    and_,
    bindparam,
    exists,
    func,
    insert,
    or_,
    select,
    update,
)

from adapter.settlement.rules.measured import Form, Measured, MeterValue, Quality
from adapter.store.base import Id, Instant, metadata
from adapter.store.bulk import insert_many
from adapter.store.register import STILL_KNOWN, known_at, supply
from adapter.store.undone import stands

delivery = Table(
    "meter_delivery",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("sender", String, nullable=False),  # "" for a table
    Column("number", String, nullable=False),  # of the document; for a table, the file's name
    Column("dated", Instant, nullable=False),
    Column("digest", String, nullable=False),
    Index("ix_meter_delivery_sender_number", "sender", "number"),
)

# A cancellation may overtake its message, so it names the message and no row.
cancellation = Table(
    "meter_cancellation",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("sender", String, nullable=False),
    Column("number", String, nullable=False),
    UniqueConstraint("sender", "number"),
)

meter_value = Table(
    "meter_value",
    metadata,
    Column("id", Id, primary_key=True),
    Column("delivery_id", BigInteger, ForeignKey(delivery.c.id), nullable=False, index=True),
    # From here on: the fields of MeterValue, in their order.
    Column("location", String, nullable=False, index=True),
    Column("form", String, nullable=False),
    Column("start_day", Date, nullable=False),
    Column("end_day", Date, nullable=False),
    Column("wh", BigInteger, nullable=False),
    Column("register", Integer, nullable=False),
    Column("quality", Integer, nullable=False),
    Column("meter", String, nullable=False),
    Column("rolled_over", Boolean, nullable=False),
    Column("feed_in", Boolean),
    Column("curve", LargeBinary),
)

measured_period = Table(
    "measured_period",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malo", String, nullable=False, index=True),
    Column("known_from", BigInteger, nullable=False),
    Column("known_to", BigInteger, nullable=False),
    Column("pending", Boolean, nullable=False, index=True),  # the scheduler has yet to settle it, or to do so again
    # From here on: the fields of Measured, in their order.
    Column("start_day", Date, nullable=False),
    Column("end_day", Date, nullable=False),
    Column("wh", BigInteger, nullable=False),
    Column("nt_wh", BigInteger),
    Column("quality", Integer, nullable=False),
    Column("form", String, nullable=False),
)

_POINTS_PER_QUERY = 5000
_VALUE_COLUMNS = [column.name for column in meter_value.columns][1:]
_PERIOD_COLUMNS = [column.name for column in measured_period.columns][1:]
_CANCELLED = exists().where(cancellation.c.sender == delivery.c.sender, cancellation.c.number == delivery.c.number)
_VALUES = (
    select(delivery.c.dated, *list(meter_value.columns)[1:])
    .join_from(meter_value, delivery)
    .where(meter_value.c.location.in_(bindparam("locations", expanding=True)), ~_CANCELLED, stands(delivery.c.revision))
)
_PERIODS = select(measured_period).where(
    measured_period.c.malo.in_(bindparam("malos", expanding=True)),
    measured_period.c.known_from <= bindparam("revision"),
    measured_period.c.known_to > bindparam("revision"),
)
_UPDATE_PERIOD = update(measured_period).where(measured_period.c.id == bindparam("row"))


def add_delivery(
    connection: Connection,
    values: Iterable[MeterValue],
    *,
    revision: int,
    sender: str,
    number: str,
    dated: datetime,
    digest: str,
) -> None:
    head = {"revision": revision, "sender": sender, "number": number, "dated": dated, "digest": digest}
    delivery_id = connection.execute(insert(delivery).returning(delivery.c.id), head).scalar_one()
    rows = (
        (delivery_id, v.location, v.form.value, v.start, v.end, v.wh, v.register, v.quality.value, *v[7:-1])
        for v in values
    )
    insert_many(connection, meter_value, _VALUE_COLUMNS, rows)


def is_delivered(connection: Connection, sender: str, number: str, digest: str) -> bool:
    same = and_(delivery.c.sender == sender, delivery.c.number == number, delivery.c.digest == digest)
    return (
        connection.execute(select(delivery.c.id).where(same, stands(delivery.c.revision)).limit(1)).first() is not None
    )


def is_cancelled(connection: Connection, sender: str, number: str) -> bool:
    same = and_(cancellation.c.sender == sender, cancellation.c.number == number)
    return connection.execute(select(cancellation.c.id).where(same)).first() is not None


def cancel(connection: Connection, revision: int, sender: str, number: str) -> list[MeterValue]:
    """Withdraw a message, and return its values: none if it has not come."""
    if not is_cancelled(connection, sender, number):
        connection.execute(insert(cancellation), {"revision": revision, "sender": sender, "number": number})
    query = select(delivery.c.dated, *list(meter_value.columns)[1:]).join_from(meter_value, delivery)
    rows = connection.execute(query.where(delivery.c.sender == sender, delivery.c.number == number))
    return [_value(*row) for row in rows]


def delivered_in(connection: Connection, first: int, last: int) -> Iterator[list[MeterValue]]:
    """The values that came with these revisions, a few thousand at a time."""
    query = select(meter_value.c.id, delivery.c.dated, *list(meter_value.columns)[1:]).join_from(meter_value, delivery)
    for delivery_id in connection.execute(select(delivery.c.id).where(delivery.c.revision.between(first, last))).all():
        page = query.where(meter_value.c.delivery_id == delivery_id[0]).order_by(meter_value.c.id)
        after = 0
        while rows := connection.execute(page.where(meter_value.c.id > after).limit(_POINTS_PER_QUERY)).all():
            after = rows[-1][0]
            yield [_value(*row[1:]) for row in rows]


def standing_values(connection: Connection, locations: Sequence[str]) -> dict[str, list[MeterValue]]:
    """All that was delivered and not cancelled. Ask for a few thousand locations at a time."""
    values = defaultdict(list)
    for row in connection.execute(_VALUES, {"locations": locations}).all():
        values[row[2]].append(_value(*row))
    return values


def periods(connection: Connection, revision: int, malos: Sequence[str]) -> dict[str, dict[Measured, int]]:
    """The periods that count at each point, with their rows. Ask for a few thousand points at a time."""
    found: dict[str, dict[Measured, int]] = defaultdict(dict)
    for row in connection.execute(_PERIODS, {"malos": malos, "revision": revision}).all():
        row_id, malo, _, _, _, start, end, wh, nt_wh, quality, form = row
        found[malo][Measured(start, end, wh, nt_wh, Quality(quality), Form(form))] = row_id
    return found


def replace_periods(
    connection: Connection, revision: int, current: Mapping[str, Sequence[Measured]]
) -> list[tuple[str, Measured]]:
    """Let these be all that counts at each point, and return those that are new."""
    stored = periods(connection, revision, list(current))
    withdrawn = [row for malo, rows in stored.items() for old, row in rows.items() if old not in current[malo]]
    added = [(malo, new) for malo, news in current.items() for new in news if new not in stored.get(malo, ())]
    if withdrawn:
        connection.execute(_UPDATE_PERIOD, [{"row": row, "known_to": revision, "pending": True} for row in withdrawn])
    rows = (
        (malo, revision, STILL_KNOWN, True, new.start, new.end, new.wh, new.nt_wh, new.quality.value, new.form.value)
        for malo, new in added
    )
    insert_many(connection, measured_period, _PERIOD_COLUMNS, rows)
    return added


def mark_settled(connection: Connection, rows: Sequence[int], revision: int) -> None:
    """As they were at this revision. One that was withdrawn later stays pending."""
    c = measured_period.c
    settled = update(measured_period).where(or_(c.known_to == STILL_KNOWN, c.known_to <= revision))
    for first in range(0, len(rows), _POINTS_PER_QUERY):
        connection.execute(settled.where(c.id.in_(rows[first : first + _POINTS_PER_QUERY])).values(pending=False))


def settled_until(connection: Connection) -> date | None:
    """The end of the last period that is not pending."""
    c = measured_period.c
    end: date | None = connection.execute(select(func.max(c.end_day)).where(~c.pending)).scalar()
    return end


def reopen(connection: Connection, start: date, end: date, bilanzkreis: str | None = None) -> None:
    """Have the scheduler settle again what touches these days: everywhere, or at a Bilanzkreis's points of any time."""
    c = measured_period.c
    settled = update(measured_period).where(~c.pending, c.known_to == STILL_KNOWN, c.start_day < end, c.end_day > start)
    if bilanzkreis:
        settled = settled.where(c.malo.in_(select(supply.c.malo).where(supply.c.bilanzkreis == bilanzkreis)))
    connection.execute(settled.values(pending=True))


def points_metered_at(connection: Connection, revision: int, melos: Sequence[str]) -> dict[str, list[str]]:
    """The points to which each Messlokation belongs or once belonged."""
    query = select(supply.c.melo, supply.c.malo).where(known_at(revision), supply.c.melo.in_(melos)).distinct()
    points = defaultdict(list)
    for melo, malo in connection.execute(query):
        points[melo].append(malo)
    return points


def unknown_points(connection: Connection, revision: int, malos: Sequence[str]) -> set[str]:
    unknown = set(malos)
    for first in range(0, len(malos), _POINTS_PER_QUERY):
        asked = supply.c.malo.in_(malos[first : first + _POINTS_PER_QUERY])
        unknown.difference_update(connection.execute(select(supply.c.malo).where(known_at(revision), asked)).scalars())
    return unknown


def _value(
    dated: datetime,
    delivery_id: int,
    location: str,
    form: str,
    start: date,
    end: date,
    wh: int,
    register: int,
    quality: int,
    meter: str,
    rolled_over: bool,
    feed_in: bool | None,
    curve: bytes | None,
) -> MeterValue:
    rank = (dated.timestamp(), delivery_id)
    return MeterValue(
        location, Form(form), start, end, wh, register, Quality(quality), meter, rolled_over, feed_in, curve, rank
    )
