"""Who a point's customer is, and from when. It lies apart from the register, so that it can be erased.

A row holds until the point's next row begins. A correction overwrites: no earlier knowledge of a name is kept.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import partial
from itertools import compress
from operator import attrgetter
from typing import Any, NamedTuple

from sqlalchemy import Boolean, Column, Connection, Date, String, Table, UniqueConstraint, bindparam, delete, select

from adapter.register import BEGINNING, Customer
from adapter.store.base import Id, metadata, one_of, replacing
from adapter.store.bulk import Columns, insert_columns, insert_many
from adapter.store.changed_points import ChangedPoints
from adapter.store.prepared import Prepared

customer = Table(
    "customer",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malo", String, nullable=False),
    Column("valid_from", Date, nullable=False),
    Column("supplier", String),
    # From here on: the fields of Customer, in their order.
    Column("name", String, nullable=False),
    Column("first_name", String, nullable=False),
    Column("company", Boolean, nullable=False),
    Column("household", Boolean),
    UniqueConstraint("malo", "valid_from"),
)

_CHUNK = 1000  # points per query; for more, PostgreSQL would read the whole table each time

_c = customer.c
_COLUMNS = customer.columns.keys()[1:]
_VALUES_OF = attrgetter(*_COLUMNS[3:])
_IN_ORDER = select(*(_c[name] for name in _COLUMNS)).order_by(_c.malo, _c.valid_from)
_OF_POINT = Prepared(_IN_ORDER.where(_c.malo == bindparam("malo")))
_SAVE = Prepared(partial(replacing, customer, _COLUMNS[:2], _COLUMNS[2:]))
_REMOVE = Prepared(delete(customer).where(_c.malo == bindparam("point"), _c.valid_from == bindparam("day")))


class Tenancy(NamedTuple):
    """A customer, and the first day on which they are the point's."""

    start: date
    customer: Customer
    supplier: str | None = None  # who told us; None if the operator entered it

    @property
    def is_move_out(self) -> bool:
        """The supplier told us that its customer left, and nobody has been named since."""
        return self.supplier is not None and not self.customer.name


def tenancy_on(history: Sequence[Tenancy], day: date) -> Tenancy | None:
    return next((one for one in reversed(history) if one.start <= day), None)


class Customers:
    def __init__(self, connection: Connection, today: date) -> None:
        self._connection = connection
        self._today = today
        self.to_index = ChangedPoints()

    def history(self, malo: str) -> list[Tenancy]:
        """Earliest first."""
        return [_tenancy(row) for row in _OF_POINT.rows(self._connection, {"malo": malo})]

    def histories(self, malos: list[str]) -> dict[str, list[Tenancy]]:
        """Of those points that have one."""
        found: dict[str, list[Tenancy]] = {}
        query = _IN_ORDER.where(one_of(self._connection.dialect.name, _c.malo, "malos"))
        for first in range(0, len(malos), _CHUNK):
            for row in self._connection.execute(query, {"malos": malos[first : first + _CHUNK]}):
                found.setdefault(row[0], []).append(_tenancy(row))
        return found

    def get(self, malo: str, day: date | None = None) -> Customer | None:
        """On a day, or else today."""
        tenancy = tenancy_on(self.history(malo), day or self._today)
        return tenancy.customer if tenancy else None

    def many(self, malos: list[str], day: date | None = None) -> dict[str, Customer]:
        found = ((malo, tenancy_on(history, day or self._today)) for malo, history in self.histories(malos).items())
        return {malo: tenancy.customer for malo, tenancy in found if tenancy}

    def save(self, malo: str, value: Customer, day: date | None = None) -> None:
        """Correct whoever is the customer on a day, or else today."""
        known = tenancy_on(self.history(malo), day or self._today)
        if known and known.is_move_out and value.name:
            known = known._replace(supplier=None)
        self.begin(malo, known._replace(customer=value) if known else Tenancy(BEGINNING, value))

    def begin(self, malo: str, tenancy: Tenancy) -> None:
        """Earlier and later customers stay."""
        self.to_index.note([malo])
        _SAVE.execute(self._connection, dict(zip(_COLUMNS, _row(malo, tenancy), strict=True)))

    def remove(self, malo: str, tenancies: Iterable[Tenancy]) -> None:
        for tenancy in tenancies:
            self.to_index.note([malo])
            _REMOVE.execute(self._connection, {"point": malo, "day": tenancy.start})

    def save_many(self, histories: Mapping[str, Sequence[Tenancy]]) -> None:
        """Let these be all the customers of their points. Save a few thousand at a time."""
        if histories:
            self._connection.execute(delete(customer).where(_c.malo.in_(list(histories))))
            self.add_new(histories)

    def add_new(self, histories: Mapping[str, Sequence[Tenancy]]) -> None:
        """For points that the caller has found to have none."""
        self.to_index.note(histories)
        rows = (_row(malo, tenancy) for malo, history in histories.items() for tenancy in history)
        insert_many(self._connection, customer, _COLUMNS, rows)

    def add_columns(self, malos: Sequence[str], starts: Sequence[date], stated: Columns) -> None:
        """The same, with one customer each, by the fields of Customer. Where all are None, a point gets none."""
        self.to_index.note(malos)
        columns = {"malo": malos, "valid_from": starts}
        for name, default in zip(_COLUMNS[3:], _VALUES_OF(Customer()), strict=True):
            values = stated.get(name)
            columns[name] = [default if one is None else one for one in values] if values else [default] * len(malos)
        nobody = (None,) * len(stated)
        if not all(is_stated := list(map(nobody.__ne__, zip(*stated.values(), strict=True)))):
            columns = {name: list(compress(values, is_stated)) for name, values in columns.items()}
        insert_columns(self._connection, customer, columns)


def _tenancy(row: Sequence[Any]) -> Tenancy:
    return Tenancy(row[1], Customer(*row[3:]), row[2])


def _row(malo: str, tenancy: Tenancy) -> tuple[Any, ...]:
    return (malo, tenancy.start, tenancy.supplier, *_VALUES_OF(tenancy.customer))
