"""Small named values: the go-live instant, counters, and how far each recurring chore has got."""

from datetime import datetime

from sqlalchemy import Column, Connection, Insert, String, Table, bindparam, select

from adapter.store.base import metadata, upsert
from adapter.store.prepared import Prepared

mark = Table("mark", metadata, Column("name", String, primary_key=True), Column("value", String, nullable=False))


def _setting(dialect: str) -> Insert:
    statement = upsert(dialect, mark)
    return statement.on_conflict_do_update(index_elements=mark.primary_key, set_={"value": statement.excluded.value})


_GET = Prepared(select(mark.c.value).where(mark.c.name == bindparam("key")))
_SET = Prepared(_setting)


class Marks:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, name: str) -> str | None:
        value: str | None = _GET.scalar(self._connection, {"key": name})
        return value

    def instant(self, name: str) -> datetime | None:
        value = self.get(name)
        return datetime.fromisoformat(value) if value else None

    def set(self, name: str, value: str | int | datetime) -> None:
        text = value.isoformat() if isinstance(value, datetime) else str(value)
        _SET.execute(self._connection, {"name": name, "value": text})
