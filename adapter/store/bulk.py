"""Storing many rows at the driver's speed, in a few large calls."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import date
from itertools import chain
from typing import Any

from sqlalchemy import Boolean, Connection, Date, Table

from adapter.store.base import driver_of

Columns = Mapping[str, Sequence[Any]]

_ROWS_PER_STATEMENT = (1000, 100, 10, 1)  # few sizes, because SQLite keeps each statement compiled


def insert_many(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert plain tuples of at most 32 values. Only text, integers, booleans and dates may occur."""
    if rows := list(rows):
        insert_columns(connection, table, dict(zip(columns, zip(*rows, strict=True), strict=True)))


def insert_columns(connection: Connection, table: Table, columns: Columns) -> None:
    """The same, for values that come column by column. Columns without any value are not sent."""
    filled = {name: values for name, values in columns.items() if _is_filled(values)}
    if filled:
        insert = _insert_sqlite if connection.dialect.name == "sqlite" else _insert_postgresql
        insert(connection, table, filled)


def note_growth(connection: Connection, *tables: Table) -> None:
    """After a large load. PostgreSQL would plan by the old sizes, and scan whole tables, until it notices."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(table.name for table in tables)}")


@contextmanager
def indexed_afterwards(connection: Connection, table: Table, *, needed: str) -> Iterator[None]:
    """For filling an empty table in no order: sorting once takes half the time. The index `needed` stays in use.

    Not on PostgreSQL, where dropping an index would lock out the table's readers until the commit.
    """
    run = connection.exec_driver_sql
    listing = "SELECT name, sql FROM sqlite_master WHERE type = 'index' AND tbl_name = ? ORDER BY rowid"
    indexes = run(listing, (table.name,)).all() if connection.dialect.name == "sqlite" else []
    for name, _definition in indexes:
        if name != needed:
            run(f"DROP INDEX {name}")
    try:
        yield
    finally:
        if indexes and driver_of(connection).in_transaction:  # a full disk has rolled it back
            for name, definition in indexes:  # all, in their old order: by that SQLite chooses between equals
                run(f"DROP INDEX IF EXISTS {name}")
                run(definition)


def _is_filled(values: Sequence[Any]) -> bool:
    return bool(values) and (values[0] is not None or values.count(None) < len(values))


def _insert_postgresql(connection: Connection, table: Table, columns: Columns) -> None:
    statement = f"COPY {_target(connection, table, columns)} FROM STDIN"
    with driver_of(connection).cursor() as cursor, cursor.copy(statement) as stream:
        for row in zip(*columns.values(), strict=True):
            stream.write_row(row)


def _insert_sqlite(connection: Connection, table: Table, columns: Columns) -> None:
    bound = (_as_bound(table.c[name].type, values) for name, values in columns.items())
    values = list(chain.from_iterable(zip(*bound, strict=True)))
    # With OR FAIL, SQLite keeps no journal for undoing one statement. An error ends the transaction anyway.
    insert = f"INSERT OR FAIL INTO {_target(connection, table, columns)}"
    for statement, parameters in _statements(insert, len(columns), values):
        driver_of(connection).executemany(statement, parameters)


def _statements(insert: str, width: int, values: list[Any]) -> Iterator[tuple[str, list[list[Any]]]]:
    row, done = f"({', '.join('?' * width)})", 0
    for count in _ROWS_PER_STATEMENT:
        size = count * width
        if parameters := [values[first : first + size] for first in range(done, len(values) - size + 1, size)]:
            yield f"{insert} VALUES {', '.join([row] * count)}", parameters
        done += size * len(parameters)


def _as_bound(kind: object, values: Sequence[Any]) -> Iterable[Any]:
    """sqlite3 binds booleans slowly, so flags become numbers."""
    if not isinstance(kind, Date | Boolean):
        return values
    return map({value: _as_stored(value) for value in set(values)}.__getitem__, values)


def _as_stored(value: Any) -> Any:
    if isinstance(value, date):
        return value.isoformat()
    return int(value) if isinstance(value, bool) else value


def _target(connection: Connection, table: Table, columns: Iterable[str]) -> str:
    quote = connection.dialect.identifier_preparer.quote
    return f"{quote(table.name)} ({', '.join(map(quote, columns))})"
