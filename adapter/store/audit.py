"""Who did what. Rows name the user as text, so they outlive the account."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Column, Connection, String, Table, insert, select

from adapter.store.base import Id, Instant, JsonWithTexts, metadata

audit = Table(
    "audit",
    metadata,
    Column("id", Id, primary_key=True),
    Column("at", Instant, nullable=False, index=True),
    Column("actor", String, nullable=False),
    Column("action", String, nullable=False),
    Column("details", JsonWithTexts, nullable=False),
)


class AuditRow(NamedTuple):
    id: int
    at: datetime
    actor: str
    action: str
    details: dict[str, Any]


def record(connection: Connection, at: datetime, actor: str, action: str, details: dict[str, Any]) -> None:
    connection.execute(insert(audit), {"at": at, "actor": actor, "action": action, "details": details})


def latest(connection: Connection, limit: int | None = None, offset: int = 0) -> list[AuditRow]:
    query = select(audit).order_by(audit.c.id.desc()).limit(limit).offset(offset)
    return [AuditRow(*row) for row in connection.execute(query)]
