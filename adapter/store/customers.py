"""Customers' names. Unlike the register they have no history, so they can be erased."""

from collections.abc import Mapping
from functools import partial
from operator import attrgetter

from sqlalchemy import Boolean, Column, Connection, String, Table, bindparam, delete, select

from adapter.register import Customer
from adapter.store.base import metadata, replacing
from adapter.store.bulk import insert_many
from adapter.store.prepared import Prepared

customer = Table(
    "customer",
    metadata,
    Column("malo", String, primary_key=True),
    # From here on: the fields of Customer, in their order.
    Column("name", String, nullable=False),
    Column("first_name", String, nullable=False),
    Column("company", Boolean, nullable=False),
    Column("household", Boolean),
)

_GET = Prepared(select(customer).where(customer.c.malo == bindparam("malo")))
_COLUMNS = customer.columns.keys()
_VALUES_OF = attrgetter(*_COLUMNS[1:])
_SAVE = Prepared(partial(replacing, customer, ["malo"], _COLUMNS[1:]))


class Customers:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, malo: str) -> Customer | None:
        rows = _GET.rows(self._connection, {"malo": malo})
        return Customer(*rows[0][1:]) if rows else None

    def many(self, malos: list[str]) -> dict[str, Customer]:
        """Of those points that have one. Ask for a few thousand at a time."""
        rows = self._connection.execute(select(customer).where(customer.c.malo.in_(malos)))
        return {row[0]: Customer(*row[1:]) for row in rows}

    def save(self, malo: str, value: Customer) -> None:
        _SAVE.execute(self._connection, dict(zip(_COLUMNS, (malo, *_VALUES_OF(value)), strict=True)))

    def save_many(self, customers: Mapping[str, Customer]) -> None:
        """Save a few thousand at a time."""
        if customers:
            self._connection.execute(delete(customer).where(customer.c.malo.in_(list(customers))))
            self.add_new(customers)

    def add_new(self, customers: Mapping[str, Customer]) -> None:
        """For points that the caller has found to have none."""
        insert_many(self._connection, customer, _COLUMNS, ((malo, *_VALUES_OF(one)) for malo, one in customers.items()))
