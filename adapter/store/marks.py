"""Small named values: the go-live instant, counters, and how far each recurring chore has got."""

from datetime import datetime

from sqlalchemy import Column, Connection, String, Table, bindparam, insert, select, update

from adapter.store.base import metadata

mark = Table("mark", metadata, Column("name", String, primary_key=True), Column("value", String, nullable=False))

_GET = select(mark.c.value).where(mark.c.name == bindparam("key"))
_SET = update(mark).where(mark.c.name == bindparam("key"))
_ADD = insert(mark)


class Marks:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> str | None:
        return self._connection.execute(_GET, {"key": name}).scalar()

    def instant(self, name: str) -> datetime | None:
        value = self.get(name)
        return datetime.fromisoformat(value) if value else None

    def set(self, name: str, value: str | int | datetime) -> None:
        text = value.isoformat() if isinstance(value, datetime) else str(value)
        if not self._connection.execute(_SET, {"key": name, "value": text}).rowcount:
            self._connection.execute(_ADD, {"name": name, "value": text})
