"""Snapshots of the settings that decide balanced values, so that an old result can be computed again."""

from typing import Any

from sqlalchemy import JSON, Column, Connection, Table, insert, select

from adapter.store.base import Id, metadata

rulebook = Table(
    "rulebook",
    metadata,
    Column("revision", Id, primary_key=True, autoincrement=False),
    Column("settings", JSON, nullable=False),
)


def at(connection: Connection, revision: int) -> dict[str, Any] | None:
    query = select(rulebook.c.settings).where(rulebook.c.revision <= revision)
    return connection.execute(query.order_by(rulebook.c.revision.desc()).limit(1)).scalar()


def add(connection: Connection, revision: int, settings: dict[str, Any]) -> None:
    connection.execute(insert(rulebook), {"revision": revision, "settings": settings})
