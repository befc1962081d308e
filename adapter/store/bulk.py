"""Storing many rows at the driver's speed, in a few large calls."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import chain
from typing import Any

from sqlalchemy import Boolean, Connection, Date, Table

from adapter.store.base import driver_of

_ROWS_PER_STATEMENT = (1000, 100, 10, 1)  # few sizes, because SQLite keeps each statement compiled


def insert_many(connection: Connection, table: Table, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Insert plain tuples of at most 32 values. Only text, integers, booleans and dates may occur."""
    if rows := list(rows):
        insert = _insert_sqlite if connection.dialect.name == "sqlite" else _insert_postgresql
        insert(connection, table, columns, rows)


def note_growth(connection: Connection, *tables: Table) -> None:
    """After a large load. PostgreSQL would plan by the old sizes, and scan whole tables, until it notices."""
    if connection.dialect.name == "postgresql":
        connection.exec_driver_sql(f"ANALYZE (SKIP_LOCKED) {', '.join(table.name for table in tables)}")


def _insert_postgresql(connection: Connection, table: Table, columns: Sequence[str], rows: list[Sequence[Any]]) -> None:
    statement = f"COPY {_target(connection, table, columns)} FROM STDIN"
    with driver_of(connection).cursor() as cursor, cursor.copy(statement) as stream:
        for row in rows:
            stream.write_row(row)


def _insert_sqlite(connection: Connection, table: Table, columns: Sequence[str], rows: list[Sequence[Any]]) -> None:
    filled = _filled_columns(table, columns, rows)
    values = list(chain.from_iterable(zip(*filled.values(), strict=True)))
    # With OR FAIL, SQLite keeps no journal for undoing one statement. An error ends the transaction anyway.
    insert = f"INSERT OR FAIL INTO {_target(connection, table, filled)}"
    for statement, parameters in _statements(insert, len(filled), values):
        driver_of(connection).executemany(statement, parameters)


def _statements(insert: str, width: int, values: list[Any]) -> Iterator[tuple[str, list[list[Any]]]]:
    row, done = f"({', '.join('?' * width)})", 0
    for count in _ROWS_PER_STATEMENT:
        size = count * width
        if parameters := [values[first : first + size] for first in range(done, len(values) - size + 1, size)]:
            yield f"{insert} VALUES {', '.join([row] * count)}", parameters
        done += size * len(parameters)


def _filled_columns(table: Table, columns: Sequence[str], rows: list[Sequence[Any]]) -> dict[str, Iterable[Any]]:
    """sqlite3 binds None and booleans slowly, so empty columns are left out and flags become numbers."""
    filled: dict[str, Iterable[Any]] = {}
    for name, values in zip(columns, zip(*rows, strict=True), strict=True):
        if values[0] is None and values.count(None) == len(values):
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


def _target(connection: Connection, table: Table, columns: Iterable[str]) -> str:
    quote = connection.dialect.identifier_preparer.quote
    return f"{quote(table.name)} ({', '.join(map(quote, columns))})"
