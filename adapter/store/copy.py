"""Copies a whole database into an empty one, from and to either kind.

The tables are read from the databases themselves and not from our metadata, so this also works on the schema of
an older release: a backup is most wanted just before an upgrade.
"""

import sqlite3
import warnings
from collections.abc import Callable
from typing import Any

from sqlalchemy import JSON, Connection, LargeBinary, MetaData, Table, event, exc, func, insert, literal, select

from adapter.errors import Refused
from adapter.store import schema, search_index
from adapter.store.database import Database
from messages.text import _

Progress = Callable[[str, int], None]  # a table's name and its rows, once it is copied

_ROWS = 5000
_ROWS_OF_FILES = 20


def copy_database(source: Database, target: Database, progress: Progress = lambda _table, _rows: None) -> None:
    """Takes one snapshot of `source`, which may be in use. `target` gets all of its rows or none."""
    with source.reading() as reader:
        version = schema.stored_version(reader)
        if version is None:
            raise Refused(_("{source} holds no home", source=source))
        if version not in schema.known_versions():
            raise Refused(
                _("the data has schema {version}, from a newer slp-adapter. Install that release.", version=version)
            )
        _require_empty(target, version)
        if source.is_sqlite and target.is_sqlite:
            _copy_pages(reader, target)
            return
        schema.upgrade(target, version)
        with target.writing() as writer:
            wanted = _tables(reader)
            for name, table in _tables(writer).items():
                progress(name, _copy_rows(reader, wanted[name], writer, table))
                if not target.is_sqlite:
                    _continue_counting(writer, table)


def _tables(connection: Connection) -> dict[str, Table]:
    """Each after those that it refers to."""
    found = MetaData()

    @event.listens_for(found, "column_reflect")
    def keep_null(_inspector: Any, _table: Table, column: Any) -> None:
        if isinstance(column["type"], JSON):
            column["type"] = JSON(none_as_null=column["nullable"])

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", exc.SAWarning)  # about indexes that cannot be reflected; we need none
        found.reflect(connection, only=search_index.is_ours)
    return {table.name: table for table in found.sorted_tables if table.name != "alembic_version"}


def _require_empty(database: Database, version: str) -> None:
    """A bare schema of the right version counts as empty: an interrupted copy leaves just that."""
    with database.reading() as connection:
        tables = _tables(connection).values()
        if not tables:
            return
        has_rows = any(connection.execute(select(literal(1)).select_from(table).limit(1)).first() for table in tables)
        if has_rows or schema.stored_version(connection) != version:
            raise Refused(_("{database} is not empty. Name an empty database.", database=database))


def _copy_pages(reader: Connection, target: Database) -> None:
    with target.engine.connect() as writer:
        source, destination = reader.connection.driver_connection, writer.connection.driver_connection
        assert isinstance(source, sqlite3.Connection) and isinstance(destination, sqlite3.Connection)
        source.backup(destination)


def _copy_rows(reader: Connection, source: Table, writer: Connection, target: Table) -> int:
    holds_files = any(isinstance(column.type, LargeBinary) for column in source.columns)
    query = select(source).order_by(*source.primary_key)
    rows = reader.execute(query.execution_options(yield_per=_ROWS_OF_FILES if holds_files else _ROWS))
    count = 0
    for batch in rows.mappings().partitions():
        writer.execute(insert(target), [dict(row) for row in batch])
        count += len(batch)
    return count


def _continue_counting(writer: Connection, table: Table) -> None:
    """PostgreSQL's sequences do not notice rows that bring their own ids."""
    if (key := table.autoincrement_column) is not None:
        sequence = func.pg_get_serial_sequence(writer.dialect.identifier_preparer.format_table(table), key.name)
        writer.execute(select(func.setval(sequence, func.coalesce(func.max(key), 0) + 1, False)))
    writer.exec_driver_sql(f"ANALYZE {writer.dialect.identifier_preparer.format_table(table)}")
