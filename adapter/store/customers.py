"""Customers' names and addresses. Unlike the register they have no history, so they can be erased."""

from collections.abc import Mapping

from sqlalchemy import Boolean, Column, Connection, String, Table, bindparam, delete, select

from adapter.register import Customer
from adapter.store.base import insert_many, metadata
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
    Column("street", String, nullable=False),
    Column("house_number", String, nullable=False),
    Column("city", String, nullable=False),
)

_GET = Prepared(select(customer).where(customer.c.malo == bindparam("malo")))
_DELETE = delete(customer).where(customer.c.malo == bindparam("point"))
_COLUMNS = [column.name for column in customer.columns]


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
        self.save_many({malo: value})

    def save_many(self, customers: Mapping[str, Customer]) -> None:
        if customers:
            self._connection.execute(_DELETE, [{"point": malo} for malo in customers])
            rows = ((malo, *(getattr(one, name) for name in _COLUMNS[1:])) for malo, one in customers.items())
            insert_many(self._connection, customer, _COLUMNS, rows)
