"""Small named values: the go-live instant, counters, and how far each recurring chore has got."""

from datetime import datetime
from functools import partial

from sqlalchemy import Column, Connection, String, Table, bindparam, delete, select

from adapter.store.base import metadata, replacing
from adapter.store.prepared import Prepared

mark = Table("mark", metadata, Column("name", String, primary_key=True), Column("value", String, nullable=False))

_GET = Prepared(select(mark.c.value).where(mark.c.name == bindparam("key")))
_SET = Prepared(partial(replacing, mark, ["name"], ["value"]))


class KeyValues:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> str | None:
        value: str | None = _GET.scalar(self._connection, {"key": name})
        return value

    def instant(self, name: str) -> datetime | None:
        value = self.get(name)
        return datetime.fromisoformat(value) if value else None

    def starting_with(self, prefix: str) -> dict[str, str]:
        """By the rest of each name."""
        rows = self._connection.execute(select(mark).where(mark.c.name.startswith(prefix, autoescape=True)))
        return {name.removeprefix(prefix): value for name, value in rows}

    def remove_starting_with(self, prefix: str) -> None:
        self._connection.execute(delete(mark).where(mark.c.name.startswith(prefix, autoescape=True)))

    def set(self, name: str, value: str | int | datetime) -> None:
        text = value.isoformat() if isinstance(value, datetime) else str(value)
        _SET.execute(self._connection, {"name": name, "value": text})
