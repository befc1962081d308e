"""Statements that run once or more for every Vorgang.

The database answers one in less time than SQLAlchemy needs to pass it on. So a `Prepared` compiles its statement
once, converts values with the columns' own types, and calls the driver itself.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

from sqlalchemy import Connection, Delete, Dialect, Insert, LargeBinary, Select, Table, TypeDecorator, Update, bindparam

from adapter.store.base import driver_of
from adapter.store.bulk import insert_columns

Converter = Callable[[Any], Any]
Statement = Select[*tuple[Any, ...]] | Insert | Update | Delete

_JOINED_ROWS = 4
_BULK_ROWS = 20
_HELD = "held writes"  # in a connection's info, within `together`: by table, a plan and its arguments


class _Plan(NamedTuple):
    sql: str  # with the database's own placeholders
    is_for_sqlite: bool
    table: str  # that it writes to; "" for a SELECT
    carries_files: bool
    constants: Mapping[str, Any]
    names: Sequence[str]  # of the parameters, in their order
    parameters: list[tuple[int, Converter]]
    results: list[tuple[int, Converter]]

    def run(self, connection: Connection, values: Mapping[str, Any]) -> Any:
        """Returns the cursor."""
        if self.is_for_sqlite:
            return driver_of(connection).execute(self.sql, self.arguments(values))
        if held := connection.info.get(_HELD):
            if self.table and self.table not in held:
                held[self.table] = self, self.arguments(values)
                return _send_held(connection)
            _send_held(connection)
        return _send(connection, self.sql, self.arguments(values), carries_files=self.carries_files)

    def write(self, connection: Connection, values: Mapping[str, Any]) -> None:
        """Nobody waits for a result, so `together` may hold it back."""
        if self.is_for_sqlite or (held := connection.info.get(_HELD)) is None:
            self.run(connection, values)
            return
        if self.table in held:  # the parts of one statement have no order
            _send_held(connection)
        held[self.table] = self, self.arguments(values)

    def write_each(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        _send_held(connection)
        cursor = driver_of(connection).cursor() if self.is_for_sqlite else _raw_cursor(connection)
        cursor.executemany(self.sql, map(self.arguments, rows))

    def arguments(self, values: Mapping[str, Any]) -> list[Any]:
        given = {**self.constants, **values} if self.constants else values
        arguments = list(map(given.__getitem__, self.names))
        for index, convert in self.parameters:
            arguments[index] = convert(arguments[index])
        return arguments


class Prepared:
    """For a plain statement: no expanding IN, and no column default that Python computes.

    An INSERT that differs between the databases is given as a function of the dialect's name.
    """

    def __init__(self, statement: Statement | Callable[[str], Insert]) -> None:
        self._statement = statement
        self._plans: dict[tuple[str, ...], _Plan] = {}

    def rows(self, connection: Connection, values: Mapping[str, Any]) -> Sequence[Sequence[Any]]:
        """The rows of a SELECT, to be read by position."""
        plan = self._plan(connection, values)
        rows = [list(row) for row in plan.run(connection, values).fetchall()]
        for row in rows:
            for index, convert in plan.results:
                row[index] = convert(row[index])
        return rows

    def first(self, connection: Connection, values: Mapping[str, Any]) -> Sequence[Any] | None:
        return next(iter(self.rows(connection, values)), None)

    def scalar(self, connection: Connection, values: Mapping[str, Any]) -> Any:
        """None if there is no row."""
        return (self.first(connection, values) or (None,))[0]

    def execute(self, connection: Connection, values: Mapping[str, Any]) -> None:
        self._plan(connection, values).write(connection, values)

    def execute_many(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        """All rows must name the same columns."""
        if len(rows) == 1:
            self.execute(connection, rows[0])
        elif self._joins(connection, rows):
            values = _numbered(rows)
            self._plan(connection, values, rows).write(connection, values)
        elif rows:
            self._plan(connection, rows[0]).write_each(connection, rows)

    def insert(self, connection: Connection, values: Mapping[str, Any]) -> int:
        """Returns the new row's id."""
        cursor = self._plan(connection, values).run(connection, values)
        return int(cursor.lastrowid if connection.dialect.name == "sqlite" else cursor.fetchone()[0])

    def insert_many(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> list[int]:
        """Returns the new rows' ids. All rows must name the same columns."""
        if not self._joins(connection, rows):
            return [self.insert(connection, row) for row in rows]
        values = _numbered(rows)
        added = self._plan(connection, values, rows).run(connection, values).fetchall()
        return sorted(row_id for (row_id,) in added)  # they count up row by row

    def _joins(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> bool:
        """A few rows for a server go in one INSERT, since the round trip costs more than the work."""
        is_insert = callable(self._statement) or self._statement.is_insert
        return is_insert and 1 < len(rows) <= _JOINED_ROWS and connection.dialect.name == "postgresql"

    def _plan(self, connection: Connection, values: Mapping[str, Any], rows: Sequence[Mapping[str, Any]] = ()) -> _Plan:
        dialect = connection.dialect
        if (plan := self._plans.get(key := (dialect.name, *values))) is None:
            statement = self._statement(dialect.name) if callable(self._statement) else self._statement
            plan = self._plans[key] = _compile(_joined(statement, rows) if rows else statement, dialect, list(values))
        return plan


class Appending(Prepared):
    """An INSERT into a table without defaults or JSON, to which mass work adds a row for each point."""

    def __init__(self, table: Table) -> None:
        super().__init__(table.insert())
        self._table = table

    def execute_many(self, connection: Connection, rows: Sequence[Mapping[str, Any]]) -> None:
        if len(rows) < _BULK_ROWS:
            super().execute_many(connection, rows)
            return
        columns, dialect = {name: list(map(itemgetter(name), rows)) for name in rows[0]}, connection.dialect
        for name, values in columns.items():
            kind = self._table.c[name].type
            if isinstance(kind, TypeDecorator) and (convert := kind.dialect_impl(dialect).bind_processor(dialect)):
                columns[name] = _converted(values, convert)
        _send_held(connection)
        insert_columns(connection, self._table, columns)


def _converted(values: list[Any], convert: Converter) -> list[Any]:
    """Each object once. Not each value, since texts with different templates may be equal."""
    results = {key: convert(value) for key, value in dict(zip(map(id, values), values, strict=True)).items()}
    return [results[id(value)] for value in values]


@contextmanager
def together(connection: Connection) -> Iterator[None]:
    """On PostgreSQL, the block's `execute` and `execute_many` on different tables share one round trip.

    They go out at its end, with the next `insert`, or before the next `Prepared` reads. Other statements and
    savepoints would overtake them, and no write may read another's table. If the block raises, they may never go out.
    """
    if connection.dialect.name == "sqlite":
        yield
        return
    _send_held(connection)  # of a block around this one, which holds back no more from here on
    info = connection.info
    info[_HELD] = {}
    try:
        yield
        _send_held(connection)
    finally:
        info.pop(_HELD, None)


def _send_held(connection: Connection) -> Any:
    """Returns the cursor with the last one's result."""
    if not (held := connection.info.get(_HELD)):
        return None
    plans, arguments = zip(*held.values(), strict=True)
    held.clear()
    sql = _as_one(*((plan.sql, len(plan.names)) for plan in plans))
    return _send(connection, sql, list(chain(*arguments)), carries_files=any(plan.carries_files for plan in plans))


@lru_cache(maxsize=256)
def _as_one(*writes: tuple[str, int]) -> str:
    """Of statements, each with the number of its parameters."""
    parts, before = [], 0
    for sql, count in writes:
        pieces = re.split(r"(?<=\$)(\d+)", sql)
        pieces[1::2] = [str(before + int(number)) for number in pieces[1::2]]
        parts.append("".join(pieces))
        before += count
    *others, last = parts
    named = ", ".join(f"write_{number} AS ({sql})" for number, sql in enumerate(others))
    return f"WITH {named} {last}" if others else last


def _send(connection: Connection, sql: str, arguments: list[Any], *, carries_files: bool) -> Any:
    # psycopg is a third quicker on a cursor that has run the statement before. But that keeps the last values.
    if (cursor := connection.info.get(sql)) is None:
        cursor = _raw_cursor(connection)
        if not carries_files:
            connection.info[sql] = cursor
    return cursor.execute(sql, arguments, prepare=True, binary=carries_files)


def _raw_cursor(connection: Connection) -> Any:
    from psycopg import RawCursor  # the usual cursor parses a long statement anew each time

    return RawCursor(driver_of(connection))


def _numbered(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    return {f"{name}_{number}": value for number, row in enumerate(rows) for name, value in row.items()}


def _joined(statement: Statement, rows: Sequence[Mapping[str, Any]]) -> Statement:
    assert isinstance(statement, Insert)
    table = statement.table
    places = [
        {name: bindparam(f"{name}_{number}", type_=table.c[name].type) for name in row}
        for number, row in enumerate(rows)
    ]
    return statement.values(places).returning(*table.primary_key)


def _compile(statement: Statement, dialect: Dialect, names: list[str]) -> _Plan:
    compiled = statement.compile(dialect=dialect, column_keys=names)
    binds = {name: bind for bind, name in compiled.bind_names.items()}
    if unknown := set(names) - binds.keys():
        raise TypeError(f"the statement has no place for {', '.join(sorted(unknown))}")
    columns = statement.selected_columns if isinstance(statement, Select) else ()
    results = (column.type.dialect_impl(dialect).result_processor(dialect, None) for column in columns)
    order = compiled.positiontup or list(binds)
    parameters = (binds[name].type.dialect_impl(dialect).bind_processor(dialect) for name in order)
    numbered = {name: f"${number}" for number, name in enumerate(order, start=1)}
    return _Plan(
        sql=str(compiled) if compiled.positional else str(compiled) % numbered,
        is_for_sqlite=dialect.name == "sqlite",
        table="" if isinstance(statement, Select) else str(statement.table),
        carries_files=any(isinstance(one.type, LargeBinary) for one in (*binds.values(), *columns)),
        constants={name: bind.effective_value for name, bind in binds.items() if not bind.required},
        names=order,
        parameters=[(index, convert) for index, convert in enumerate(parameters) if convert],
        results=[(index, convert) for index, convert in enumerate(results) if convert],
    )
