"""Series of the grid's balance that we have exchanged with the BIKO and with neighbouring operators."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    Boolean,
    Column,
    Connection,
    Date,
    String,
    Table,
    UniqueConstraint,
    and_,
    delete,
    insert,
    select,
    update,
)

from adapter.reporting.store.mabis import QUEUED, SENT, WITHHELD
from adapter.store.base import Id, Instant, metadata
from adapter.store.journal import journal
from adapter.store.outbox import outbox
from messages.mabis import Verdict

RECEIVED = "received"

balance_series = Table(
    "balance_series",
    metadata,
    Column("id", Id, primary_key=True),
    Column("zaehlpunkt", String, nullable=False),
    Column("month", Date, nullable=False, index=True),
    Column("version", Instant, nullable=False),
    Column("is_ours", Boolean, nullable=False),
    Column("partner", String, nullable=False),
    Column("number", String),
    Column("energy_wh", JSON, nullable=False),
    Column("verdict", String),
    Column("code", String),
    Column("data_status", String),
    Column("status_at", Instant),
    UniqueConstraint("zaehlpunkt", "month", "version", "is_ours"),
)

_c = balance_series.c


@dataclass(frozen=True, slots=True)
class BalanceVersion:
    id: int
    zaehlpunkt: str
    month: date
    version: datetime
    is_ours: bool
    partner: str  # who got it, or sent it
    number: str | None  # of our MSCONS
    energy_wh: dict[str, list[int | None]]  # by OBIS code, for the whole month; empty while only a status has come
    verdict: str | None
    code: str | None  # of the verdict
    data_status: str | None
    status_at: datetime | None
    receipt: str | None  # the outcome of our MSCONS by CONTRL or APERAK
    is_queued: bool
    is_withheld: bool | None

    @property
    def status(self) -> str:
        if self.receipt == Verdict.REFUSED:
            return Verdict.REFUSED.value
        if self.is_withheld:
            return WITHHELD
        if self.verdict:
            return self.verdict
        if self.is_ours:
            return QUEUED if self.is_queued else SENT
        return RECEIVED if self.energy_wh else ""


def versions(connection: Connection, month: date, zaehlpunkt: str | None = None) -> list[BalanceVersion]:
    """By Zählpunkt, the oldest first."""
    query = (
        select(balance_series, journal.c.outcome, and_(outbox.c.id.is_not(None), outbox.c.sent_at.is_(None)))
        .add_columns(outbox.c.withheld)
        .outerjoin_from(balance_series, journal, and_(journal.c.number == _c.number, journal.c.outbox_id.is_not(None)))
        .outerjoin(outbox, outbox.c.id == journal.c.outbox_id)
        .where(_c.month == month)
        .order_by(_c.zaehlpunkt, _c.version, _c.id)
    )
    if zaehlpunkt:
        query = query.where(_c.zaehlpunkt == zaehlpunkt)
    return [BalanceVersion(*row) for row in connection.execute(query)]


def add(connection: Connection, **columns: Any) -> None:
    connection.execute(insert(balance_series), columns)


def remove_ours(connection: Connection) -> None:
    connection.execute(delete(balance_series).where(_c.is_ours))


def change(connection: Connection, version: BalanceVersion, **columns: Any) -> None:
    connection.execute(update(balance_series).where(_c.id == version.id), columns)
