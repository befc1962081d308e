"""The metadata, column types and statement helpers that all tables share."""

from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Connection,
    CursorResult,
    Date,
    DateTime,
    Dialect,
    Insert,
    Integer,
    MetaData,
    String,
    Table,
)
from sqlalchemy.types import TypeDecorator

if TYPE_CHECKING:
    from sqlalchemy.dialects import postgresql, sqlite

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        "ck": "ck_%(table_name)s_%(constraint_name)s",
    }
)

Id = BigInteger().with_variant(Integer, "sqlite")  # SQLite counts up only in a plain INTEGER key


class Instant(TypeDecorator[datetime]):
    """An aware datetime, kept as UTC. A naive one is refused."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        if value is None:
            return None
        if value.tzinfo is None:
            raise ValueError(f"{value} has no time zone")
        return value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.replace(tzinfo=UTC)


class Exact(TypeDecorator[Decimal]):
    """A Decimal, kept as text: SQLite would turn a NUMERIC into a float."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> str | None:
        return None if value is None else format(value, "f")

    def process_result_value(self, value: str | None, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


def inserted_id(result: CursorResult[Any]) -> int:
    key: Any = result.inserted_primary_key
    return int(key[0])


def upsert(dialect: str, table: Table) -> "sqlite.Insert | postgresql.Insert":
    """An INSERT that takes `on_conflict_do_update`. A home loads the dialect of its own database only."""
    return import_module(f"sqlalchemy.dialects.{dialect}").insert(table)  # type: ignore[no-any-return]


def replacing(table: Table, key: Sequence[str], columns: Sequence[str], dialect: str) -> Insert:
    """An INSERT that sets these columns instead, if a row with the same key is there."""
    statement = upsert(dialect, table)
    return statement.on_conflict_do_update(
        index_elements=key, set_={name: statement.excluded[name] for name in columns}
    )


def note_growth(connection: Connection, *tables: Table) -> None:
    """After a large load. PostgreSQL would plan by the old sizes, and scan whole tables, until it notices."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(table.name for table in tables)}")


def insert_many(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert plain tuples at the driver's speed. Only text, integers, booleans and dates may occur."""
    if connection.dialect.name == "postgresql":
        driver: Any = connection.connection.driver_connection
        target = _target(connection, table, columns)
        with driver.cursor() as cursor, cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
    elif filled := _for_sqlite(table, columns, rows):
        statement = f"INSERT INTO {_target(connection, table, filled)} VALUES ({', '.join('?' * len(filled))})"
        connection.exec_driver_sql(statement, list(zip(*filled.values(), strict=True)))


def _target(connection: Connection, table: Table, columns: Iterable[str]) -> str:
    quote = connection.dialect.identifier_preparer.quote
    return f"{quote(table.name)} ({', '.join(map(quote, columns))})"


def _for_sqlite(table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> dict[str, Iterable[Any]]:
    """By column. sqlite3 binds None and booleans slowly, so empty columns are left out and flags become numbers."""
    filled: dict[str, Iterable[Any]] = {}
    for name, values in zip(columns, zip(*rows, strict=True), strict=False):
        if all(value is None for value in values):
            continue
        if isinstance(table.c[name].type, Date | Boolean):
            stored = {value: _as_stored(value) for value in set(values)}
            filled[name] = map(stored.__getitem__, values)
        else:
            filled[name] = values
    return filled


def _as_stored(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return int(value) if isinstance(value, bool) else value
