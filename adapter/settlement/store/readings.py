"""Meter values. Every delivery is kept as it came; `measured_period` holds what counts of them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from typing import NamedTuple

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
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
from adapter.store.prepared import Prepared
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

PART = "/"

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
_ADD_DELIVERY = Prepared(insert(delivery))
_UPDATE_PERIOD = update(measured_period).where(measured_period.c.id == bindparam("row"))


class MessageName(NamedTuple):
    sender: str
    number: str


class Delivery(NamedTuple):
    """A message, a table, or a part of either."""

    sender: str
    number: str
    dated: datetime
    digest: str  # "" for a table. That of a message's part is the message's, `PART` and a number.
    values: Sequence[MeterValue]

    @property
    def name(self) -> MessageName:
        return MessageName(self.sender, self.number)


def add_deliveries(connection: Connection, revision: int, deliveries: Sequence[Delivery]) -> None:
    """One with a digest is kept once, however often it comes. Give a few thousand at a time."""
    if not (new := list(_not_yet_delivered(connection, deliveries))):
        return
    heads = [
        {"revision": revision, "sender": one.sender, "number": one.number, "dated": one.dated, "digest": one.digest}
        for one in new
    ]
    rows = (
        (delivery_id, v.location, v.form.value, v.start, v.end, v.wh, v.register, v.quality.value, *v[7:-1])
        for delivery_id, one in zip(_ADD_DELIVERY.insert_many(connection, heads), new, strict=True)
        for v in one.values
    )
    insert_many(connection, meter_value, _VALUE_COLUMNS, rows)


def _not_yet_delivered(connection: Connection, deliveries: Sequence[Delivery]) -> Iterator[Delivery]:
    c, names = delivery.c, [one.name for one in deliveries if one.digest]
    query = select(c.sender, c.number, c.digest).where(_may_be_among(delivery, names), stands(c.revision))
    known = {tuple(row) for row in connection.execute(query)} if names else set()
    for one in deliveries:
        own, whole = (*one.name, one.digest), (*one.name, one.digest.partition(PART)[0])
        if not one.digest or known.isdisjoint((own, whole)):
            known.add(own)
            yield one


def cancelled(connection: Connection, names: Sequence[MessageName]) -> set[MessageName]:
    query = select(cancellation.c.sender, cancellation.c.number).where(_may_be_among(cancellation, names))
    return set(names) & {MessageName(*row) for row in connection.execute(query)}


def cancel(connection: Connection, revision: int, names: Sequence[MessageName]) -> dict[MessageName, list[MeterValue]]:
    """Withdraw messages, and return the values of those that have come."""
    wanted = set(names)
    if new := sorted(wanted - cancelled(connection, names)):
        connection.execute(insert(cancellation), [{"revision": revision, **name._asdict()} for name in new])
    query = select(delivery.c.sender, delivery.c.number, delivery.c.dated, *list(meter_value.columns)[1:])
    query = query.join_from(meter_value, delivery).where(_may_be_among(delivery, names))
    values = defaultdict(list)
    for sender, number, *row in connection.execute(query):
        if (name := MessageName(sender, number)) in wanted:
            values[name].append(_value(*row))
    return values


def _may_be_among(table: Table, names: Sequence[MessageName]) -> ColumnElement[bool]:
    """Any of the senders with any of the numbers: SQLite uses no index for a list of pairs."""
    senders, numbers = {name.sender for name in names}, {name.number for name in names}
    return and_(table.c.sender.in_(senders), table.c.number.in_(numbers))


def delivered_in(connection: Connection, first: int, last: int) -> Iterator[list[MeterValue]]:
    """The values that came with these revisions, a few thousand at a time."""
    c = meter_value.c
    own = select(delivery.c.id).where(delivery.c.revision.between(first, last))
    ids = connection.execute(select(c.id).where(c.delivery_id.in_(own)).order_by(c.id)).scalars().all()
    query = select(delivery.c.dated, *list(c)[1:]).join_from(meter_value, delivery)
    for at in range(0, len(ids), _POINTS_PER_QUERY):
        yield [_value(*row) for row in connection.execute(query.where(c.id.in_(ids[at : at + _POINTS_PER_QUERY])))]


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
) -> tuple[list[tuple[str, Measured]], list[str]]:
    """Let these be all that counts at each point. Returns the new ones, and the points where one corrects an energy."""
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
    corrected = [
        malo
        for malo, new in added
        if any((old.start, old.end) == (new.start, new.end) and old.wh != new.wh for old in stored.get(malo, ()))
    ]
    return added, corrected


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
