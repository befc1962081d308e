"""Who supplies which point with which data, on two time axes.

A row holds for the days `valid_from <= day < valid_to`, and was our knowledge during the revisions
`known_from <= revision < known_to`. A change closes rows and adds others; nothing is overwritten.
Quantities are whole Wh, Wh/K and W, so that the database sums them exactly.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import groupby, repeat
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    ColumnElement,
    Connection,
    Date,
    Index,
    Select,
    String,
    Table,
    and_,
    bindparam,
    column,
    false,
    func,
    insert,
    literal_column,
    select,
    text,
    update,
)

from adapter.register import FOREVER, PointData, Slice, Timeline
from adapter.store.base import Id, metadata, one_of
from adapter.store.bulk import Columns, insert_columns, insert_many
from adapter.store.changed_points import SEARCHED, ChangedPoints
from adapter.store.prepared import Prepared, together
from adapter.store.revisions import Revisions, Touch

STILL_KNOWN = 2**62  # the `known_to` of a row that no revision has replaced
_CHUNK = 5000  # points per query

# A query uses a partial index only if it states the index's condition literally.
REPLACED = column("known_to") != literal_column(str(STILL_KNOWN))
VACANT = text("supplier IS NULL")
_HAS_STREET, _HAS_METER = text("street IS NOT NULL"), text("meter_number IS NOT NULL")
_HEATS = text("specific_work_wh IS NOT NULL")

supply = Table(
    "supply",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malo", String, nullable=False),
    Column("known_from", BigInteger, nullable=False),
    Column("known_to", BigInteger, nullable=False),
    Column("valid_from", Date, nullable=False),
    Column("valid_to", Date, nullable=False),
    # From here on: the fields of PointData, in their order.
    Column("supplier", String),
    Column("bilanzkreis", String),
    Column("profile", String),
    Column("annual_wh", BigInteger),
    Column("annual_nt_wh", BigInteger),
    Column("specific_work_wh", BigInteger),
    Column("station", String),
    Column("heating_profile", String),
    Column("heating", Boolean, nullable=False),
    Column("generating", Boolean, nullable=False),
    Column("net_power_w", BigInteger),
    Column("plant_type", String),
    Column("subsidised", Boolean, nullable=False),
    Column("technical_resource", String),
    Column("state", String),
    Column("postcode", String),
    Column("melo", String),
    Column("msb", String),
    Column("street", String),
    Column("house_number", String),
    Column("city", String),
    Column("voltage", String),
    Column("smart_meter", Boolean, nullable=False, server_default=false()),
    Column("meter_number", String),
    Column("meter_type", String),
    Column("registers", String),
    Column("reading_interval", String),
    Column("plant_class", String),
    Column("sale_form", String),
    Column("payee", String),
    Column("remote_control", String),
    Column("switching_times", String),
    Column("fee_module", String),
    Column("energy_source", String),
    CheckConstraint("valid_from < valid_to", name="period"),
    Index("ix_supply_malo", "malo"),
    Index("ix_supply_melo", "melo", sqlite_where=text("melo IS NOT NULL")),
    # For identifying a new connection. Each has entered the register without a supplier.
    *(
        Index(f"ix_supply_vacant_{name}", name, sqlite_where=VACANT, postgresql_where=VACANT)
        for name in ("postcode", "meter_number", "technical_resource")
    ),
    # For suppliers who ask for a MaLo-ID.
    Index("ix_supply_address", "postcode", "street", sqlite_where=_HAS_STREET, postgresql_where=_HAS_STREET),
    Index("ix_supply_meter", "meter_number", sqlite_where=_HAS_METER, postgresql_where=_HAS_METER),
    # For what changed between two revisions.
    Index("ix_supply_learnt", "bilanzkreis", "known_from"),
    Index("ix_supply_replaced", "bilanzkreis", "known_to", sqlite_where=REPLACED, postgresql_where=REPLACED),
    # For the largest points of a partial sum.
    Index("ix_supply_annual", "bilanzkreis", "supplier", "profile", "annual_wh"),
    Index(
        "ix_supply_heating", "bilanzkreis", "supplier", "specific_work_wh", sqlite_where=_HEATS, postgresql_where=_HEATS
    ),
)

TIMES_PLACE = func.coalesce(supply.c.switching_times, supply.c.postcode)  # as PointData.times_place

_COLUMNS = supply.columns.keys()[1:]
_FIELDS = PointData.__slots__
_QUANTITIES = [_FIELDS.index(name) for name in ("annual_kwh", "annual_nt_kwh", "specific_work", "net_power_kw")]
_FIRST_FIELD = _COLUMNS.index("supplier") + 1


def known_at(revision: Any) -> ColumnElement[bool]:
    """The condition that selects the rows known at a revision."""
    # With the "+ 0" no index applies. SQLite would seek by `known_from`, which nearly every row passes.
    return and_(supply.c.known_from + literal_column("0") <= revision, supply.c.known_to > revision)


def overlapping(start: date, end: date) -> ColumnElement[bool]:
    return and_(supply.c.valid_from < end, supply.c.valid_to > start)


def slice_of(row: Sequence[Any]) -> Slice:
    """The slice in a whole row of `supply`."""
    values = list(row[_FIRST_FIELD:])
    for index in _QUANTITIES:
        if values[index] is not None:
            values[index] = Decimal(values[index]) / 1000
    return Slice(row[_FIRST_FIELD - 2], row[_FIRST_FIELD - 1], PointData.of(values))


_VALUES_OF = attrgetter(*_FIELDS)
_SEARCHED_OF = attrgetter(*SEARCHED)


def _row_of(malo: str, revision: int, piece: Slice) -> tuple[Any, ...]:
    values = list(_VALUES_OF(piece.data))
    for index in _QUANTITIES:
        if (quantity := values[index]) is not None:
            values[index] = _thousandths(quantity, _FIELDS[index], malo)
    return (malo, revision, STILL_KNOWN, piece.start, piece.end, *values)


def _thousandths(quantity: Decimal, name: str, malo: str = "a point") -> int:
    numerator, denominator = quantity.as_integer_ratio()
    whole, rest = divmod(numerator * 1000, denominator)
    if rest:
        raise ValueError(f"{name} of {malo} has more than three decimals: {quantity}")
    return whole


_KNOWN = select(supply).where(known_at(bindparam("revision"))).order_by(supply.c.malo, supply.c.valid_from)
_OF_POINT = Prepared(_KNOWN.where(supply.c.malo == bindparam("malo")))
_HISTORY = Prepared(
    select(supply)
    .where(supply.c.malo == bindparam("malo"), supply.c.known_from <= bindparam("revision"))
    .order_by(supply.c.known_from, supply.c.valid_from)
)
_ADD = Prepared(insert(supply))
_CLOSE = Prepared(update(supply).where(supply.c.id == bindparam("row")))
_FEW = 10  # rows, for which a prepared statement each is quicker than one for all


@cache
def _of_points(dialect: str) -> Select[Any]:
    return _KNOWN.where(one_of(dialect, supply.c.malo, "malos"))


class Version(NamedTuple):
    """A slice, and the revisions that brought and replaced it."""

    slice: Slice
    known_from: int
    known_to: int | None


class _Stored(NamedTuple):
    timeline: Timeline
    row_ids: Sequence[int]  # of its slices


_UNKNOWN = _Stored(Timeline(), ())


def _stored_in(rows: Sequence[Sequence[Any]]) -> _Stored:
    return _Stored(Timeline(tuple(map(slice_of, rows))), [row[0] for row in rows])


class Register:
    """The register as known at one revision."""

    def __init__(self, connection: Connection, revisions: Revisions) -> None:
        self._connection = connection
        self._revisions = revisions
        # A Vorgang asks for its point several times, and whoever saves points has just read them.
        self._last_read: dict[str, _Stored] = {}

    def forget(self) -> None:
        """Call after a rollback to a savepoint."""
        self._last_read = {}

    def timeline(self, malo: str) -> Timeline:
        """Empty if the point is unknown."""
        return self._stored([malo]).get(malo, _UNKNOWN).timeline

    def is_blank(self) -> bool:
        """Whether no point was ever stored."""
        return self._connection.execute(select(supply.c.id).limit(1)).first() is None

    def known(self, malos: Sequence[str]) -> set[str]:
        """Those of the points that are known."""
        query = _of_points(self._connection.dialect.name).with_only_columns(supply.c.malo).order_by(None)
        revision = self._revisions.current
        chunks = ({"malos": malos[at : at + _CHUNK], "revision": revision} for at in range(0, len(malos), _CHUNK))
        return {malo for asked in chunks for malo in self._connection.scalars(query, asked)}

    def timelines(self, malos: Sequence[str]) -> dict[str, Timeline]:
        """Of those points that are known."""
        return {malo: stored.timeline for malo, stored in self._stored(malos).items()}

    def between(
        self, start: date, end: date, profiles: Sequence[str] | None = None, /, **equal: str
    ) -> Iterator[tuple[str, Slice]]:
        """Every slice that overlaps the period, whole, by point and date. `equal` filters by column.

        With `profiles`, only those that have one of them as their profile or heating profile.
        """
        query = _KNOWN.where(overlapping(start, end), *(supply.c[name] == value for name, value in equal.items()))
        if profiles is not None:
            query = query.where(supply.c.profile.in_(profiles) | supply.c.heating_profile.in_(profiles))
        options = {"yield_per": _CHUNK}
        for row in self._connection.execute(query, {"revision": self._revisions.current}, execution_options=options):
            yield row[1], slice_of(row)

    def history(self, malo: str) -> list[Version]:
        """All that was ever known about a point, in the order we learnt it."""
        current = self._revisions.current
        rows = _HISTORY.rows(self._connection, {"malo": malo, "revision": current})
        return [Version(slice_of(row), row[2], row[3] if row[3] <= current else None) for row in rows]

    def _stored(self, malos: Sequence[str]) -> dict[str, _Stored]:
        """Of those points that are known."""
        if len(malos) > _CHUNK:
            return self._read(malos)
        if not all(map(self._last_read.__contains__, malos)):
            self._last_read = dict.fromkeys(malos, _UNKNOWN) | self._read(malos)
        return {malo: stored for malo in sorted(malos) if (stored := self._last_read[malo]).row_ids}

    def _read(self, malos: Sequence[str]) -> dict[str, _Stored]:
        revision = self._revisions.current
        if len(malos) == 1:
            return {malos[0]: _stored_in(_OF_POINT.rows(self._connection, {"malo": malos[0], "revision": revision}))}
        stored: dict[str, _Stored] = {}
        query = _of_points(self._connection.dialect.name)
        for first in range(0, len(malos), _CHUNK):
            asked = {"malos": malos[first : first + _CHUNK], "revision": revision}
            for malo, rows in groupby(self._connection.execute(query, asked).all(), itemgetter(1)):
                stored[malo] = _stored_in(list(rows))
        return stored


class WritableRegister(Register):
    """Each save that changes anything is a revision, and records the balanced days that it touches."""

    def __init__(
        self,
        connection: Connection,
        revisions: Revisions,
        new_revision: Callable[[], int],
        changed: Callable[[str, Timeline, Timeline], None],
        to_index: ChangedPoints,
    ) -> None:
        super().__init__(connection, revisions)
        self._new_revision = new_revision
        self._changed = changed
        self._to_index = to_index
        self.was_written = False

    def save(self, malo: str, timeline: Timeline) -> None:
        """Let `timeline` be all that we know about the point."""
        self.save_many({malo: timeline})

    def save_many(self, timelines: Mapping[str, Timeline], *, quietly: bool = False) -> None:
        """Save several points in one revision. `quietly` publishes no events, as when the register is loaded."""
        stored = self._stored(list(timelines))
        closed: list[int] = []
        to_index: list[str] = []
        added: list[tuple[str, Slice]] = []
        touched: dict[str, Touch] = {}
        for malo, after in timelines.items():
            before, row_ids = stored.get(malo, _UNKNOWN)
            if before == after:
                continue
            closed += [row_ids[place] for place, piece in enumerate(before.slices) if piece not in after.slices]
            added += [(malo, piece) for piece in after.slices if piece not in before.slices]
            _widen(touched, _touches(before, after))
            if {_SEARCHED_OF(piece.data) for piece in before} != {_SEARCHED_OF(piece.data) for piece in after}:
                to_index.append(malo)
            if not quietly:
                self._changed(malo, before, after)
        if not closed and not added:
            return

        with together(self._connection):
            revision = self._begin_change()
            self._close(closed, revision)
            self._revisions.touch(list(touched.values()))
        self._to_index.note(to_index)
        new_rows = [_row_of(malo, revision, piece) for malo, piece in added]
        if len(timelines) == 1:
            [(malo, after)] = timelines.items()
            self._add_and_remember(malo, after, stored.get(malo, _UNKNOWN), new_rows)
        else:
            insert_many(self._connection, supply, _COLUMNS, new_rows)

    def add_new(self, pieces: Mapping[str, Slice]) -> None:
        """The fast way of a first load: one slice without an end each, for points that the caller found unknown."""
        if pieces:
            values = zip(*(_VALUES_OF(piece.data) for piece in pieces.values()), strict=True)
            starts = [piece.start for piece in pieces.values()]
            self.add_columns(list(pieces), starts, dict(zip(_FIELDS, values, strict=True)))

    def add_columns(self, malos: Sequence[str], starts: Sequence[date], data: Columns) -> None:
        """The same, with `data` by the fields of PointData. Those that are None throughout may be left out."""
        revision, count = self._begin_change(), len(malos)
        self._to_index.note(malos)
        touched: dict[str, Touch] = {}
        _widen(touched, zip(data["bilanzkreis"], starts, repeat(FOREVER)))
        self._revisions.touch(list(touched.values()))
        whole = (malos, [revision] * count, [STILL_KNOWN] * count, starts, [FOREVER] * count)
        columns: dict[str, Sequence[Any]] = dict(zip(_COLUMNS, whole, strict=False))
        for name, values in data.items():
            if (index := _FIELDS.index(name)) in _QUANTITIES:
                stored = {value: _thousandths(value, name) for value in set(values) - {None}}
                values = list(map(stored.get, values))
            columns[_COLUMNS[len(whole) + index]] = values
        insert_columns(self._connection, supply, columns)

    def _close(self, row_ids: list[int], revision: int) -> None:
        if len(row_ids) <= _FEW:
            _CLOSE.execute_many(self._connection, [{"row": row_id, "known_to": revision} for row_id in row_ids])
            return
        closing = update(supply).where(one_of(self._connection.dialect.name, supply.c.id, "rows"))
        for first in range(0, len(row_ids), _CHUNK):
            self._connection.execute(closing, {"rows": row_ids[first : first + _CHUNK], "known_to": revision})

    def _add_and_remember(self, malo: str, timeline: Timeline, before: _Stored, rows: list[tuple[Any, ...]]) -> None:
        """Whoever changes one point goes on to read it."""
        ids = _ADD.insert_many(self._connection, [dict(zip(_COLUMNS, row, strict=True)) for row in rows])
        known = [pair for pair in zip(before.timeline, before.row_ids, strict=True) if pair[0] in timeline.slices]
        known += [(slice_of((row_id, *row)), row_id) for row_id, row in zip(ids, rows, strict=True)]
        known.sort(key=lambda pair: pair[0].start)
        pieces = tuple(piece for piece, _row_id in known)
        self._last_read = {malo: _Stored(Timeline(pieces), [row_id for _piece, row_id in known])}

    def note_bulk_change(self) -> None:
        """Call after writing rows of `supply` by a statement of your own."""
        self.forget()
        self.was_written = True

    def _begin_change(self) -> int:
        self.note_bulk_change()
        return self._new_revision()


def _touches(before: Timeline, after: Timeline) -> Iterator[tuple[str | None, date, date]]:
    if not before:  # a new point, as in every row of a first import
        yield from ((data.bilanzkreis, start, end) for start, end, data in after)
        return
    for start, end, *both in before.differences(after):
        yield from ((data.bilanzkreis, start, end) for data in both if data)


def _widen(touched: dict[str, Touch], periods: Iterable[tuple[str | None, date, date]]) -> None:
    for bilanzkreis, start, end in periods:
        if bilanzkreis is None:
            continue
        if (old := touched.get(bilanzkreis)) is None:
            touched[bilanzkreis] = Touch(bilanzkreis, start, end)
        elif start < old.start or end > old.end:
            touched[bilanzkreis] = Touch(bilanzkreis, min(start, old.start), max(end, old.end))
