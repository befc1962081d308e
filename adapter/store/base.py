"""The metadata, column types and statement helpers that all tables share."""

from collections.abc import Sequence
from datetime import UTC, datetime
from decimal import Decimal
from importlib import import_module
from typing import TYPE_CHECKING, Any

from sqlalchemy import (
    ARRAY,
    JSON,
    BigInteger,
    ColumnElement,
    Connection,
    CursorResult,
    DateTime,
    Dialect,
    Insert,
    Integer,
    MetaData,
    String,
    Table,
    any_,
    bindparam,
    literal,
)
from sqlalchemy.types import TypeDecorator

from messages.text import Text, from_column, from_json, to_column, to_json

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


class Sentence(TypeDecorator[str]):
    """A note or a reason. A `Text` comes back with its template and values, and a plain string as it is."""

    impl = String
    cache_ok = True

    def process_bind_param(self, value: str | None, dialect: Dialect) -> str | None:
        return value and to_column(value)

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return value and from_column(value)


class JsonWithTexts(TypeDecorator[Any]):
    """JSON in which a `Text`, at any depth, keeps its template and values."""

    impl = JSON
    cache_ok = True

    def process_bind_param(self, value: Any, dialect: Dialect) -> Any:
        if isinstance(value, dict):
            return {name: self.process_bind_param(one, dialect) for name, one in value.items()}
        if isinstance(value, list | tuple):
            return [self.process_bind_param(one, dialect) for one in value]
        return to_json(value) if isinstance(value, Text) else value

    def process_result_value(self, value: Any, dialect: Dialect) -> Any:
        if isinstance(value, dict):
            if "template" in value and value.keys() <= {"template", "values", "plural", "context"}:
                return from_json(value)
            return {name: self.process_result_value(one, dialect) for name, one in value.items()}
        return [self.process_result_value(one, dialect) for one in value] if isinstance(value, list) else value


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


def one_of(dialect: str, column: ColumnElement[Any], name: str) -> ColumnElement[bool]:
    """`column IN :name` for a long list. As one array it spares SQLAlchemy and psycopg a placeholder for each value."""
    if dialect == "postgresql":
        return column == any_(bindparam(name, type_=ARRAY(column.type)))
    return column.in_(bindparam(name, expanding=True))


def among(dialect: str, column: ColumnElement[Any], values: Sequence[Any]) -> ColumnElement[bool]:
    """The same, for values that are at hand."""
    return column == any_(literal(values, ARRAY(column.type))) if dialect == "postgresql" else column.in_(values)


def driver_of(connection: Connection) -> Any:
    """sqlite3's or psycopg's own connection, for work that SQLAlchemy would slow down."""
    return connection.connection.dbapi_connection
