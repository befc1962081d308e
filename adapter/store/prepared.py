"""Statements that run once or more for every Vorgang.

SQLite answers one in a fraction of the time that SQLAlchemy needs to pass it on. So on SQLite a `Prepared`
compiles its statement once, converts values with the columns' own types, and calls the driver itself.
On PostgreSQL the round trip dominates, and it takes the ordinary way.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from sqlalchemy import Connection, Delete, Dialect, Insert, Select, Update

from adapter.store.base import inserted_id

Converter = Callable[[Any], Any] | None


class _Plan(NamedTuple):
    sql: str
    constants: Mapping[str, Any]
    parameters: list[tuple[str, Converter]]
    results: list[tuple[int, Callable[[Any], Any]]]


class Prepared:
    """For a plain statement: no expanding IN, and no column default that Python computes."""

    def __init__(self, statement: Select[*tuple[Any, ...]] | Insert | Update | Delete) -> None:
        self._statement = statement
        self._plans: dict[tuple[str, ...], _Plan] = {}

    def rows(self, connection: Connection, values: Mapping[str, Any]) -> Sequence[Sequence[Any]]:
        """The rows of a SELECT, to be read by position."""
        if connection.dialect.name != "sqlite":
            return connection.execute(self._statement, values).all()
        plan, cursor = self._run(connection, values)
        rows = [list(row) for row in cursor.fetchall()]
        for row in rows:
            for index, convert in plan.results:
                row[index] = convert(row[index])
        return rows

    def execute(self, connection: Connection, values: Mapping[str, Any]) -> int:
        """Returns how many rows an UPDATE or DELETE has changed."""
        if connection.dialect.name != "sqlite":
            return connection.execute(self._statement, values).rowcount
        return int(self._run(connection, values)[1].rowcount)

    def insert(self, connection: Connection, values: Mapping[str, Any]) -> int:
        """Returns the new row's id."""
        if connection.dialect.name != "sqlite":
            return inserted_id(connection.execute(self._statement, values))
        return int(self._run(connection, values)[1].lastrowid)

    def _run(self, connection: Connection, values: Mapping[str, Any]) -> tuple[_Plan, Any]:
        names = tuple(values)
        if (plan := self._plans.get(names)) is None:
            plan = self._plans[names] = self._plan(connection.dialect, names)
        given = {**plan.constants, **values}
        arguments = [convert(given[name]) if convert else given[name] for name, convert in plan.parameters]
        driver: Any = connection.connection.driver_connection
        return plan, driver.execute(plan.sql, arguments)

    def _plan(self, dialect: Dialect, names: tuple[str, ...]) -> _Plan:
        compiled = self._statement.compile(dialect=dialect, column_keys=list(names))
        binds = {name: compiled.binds[name] for name in compiled.positiontup or ()}
        if unknown := set(names) - binds.keys():
            raise TypeError(f"the statement has no place for {', '.join(sorted(unknown))}")
        columns = self._statement.selected_columns if isinstance(self._statement, Select) else ()
        results = (column.type.dialect_impl(dialect).result_processor(dialect, None) for column in columns)
        return _Plan(
            sql=str(compiled),
            constants={name: bind.effective_value for name, bind in binds.items() if not bind.required},
            parameters=[
                (name, binds[name].type.dialect_impl(dialect).bind_processor(dialect))
                for name in compiled.positiontup or ()
            ],
            results=[(index, convert) for index, convert in enumerate(results) if convert],
        )
