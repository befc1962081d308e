"""Named price series. A series is a price sheet or exchange prices; a later import lies over an earlier one."""

import json
from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal

import numpy as np
from sqlalchemy import BigInteger, Column, Connection, Date, Integer, LargeBinary, String, Table, insert, select

from adapter.calendar import Grid
from adapter.profiles.rules.base import Floats
from adapter.settlement.rules.prices import SheetKind, SheetPrice
from adapter.settlement.rules.shares import Tariff
from adapter.store.base import Exact, Id, metadata
from adapter.store.key_values import KeyValues
from adapter.store.undone import counts_at

sheet_price = Table(
    "sheet_price",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", String, nullable=False, index=True),
    Column("revision", BigInteger, nullable=False),
    Column("start_day", Date, nullable=False),
    Column("end_day", Date, nullable=False),
    Column("tariff", Integer, nullable=False),
    Column("ct_per_kwh", Exact, nullable=False),
)

exchange_price = Table(
    "exchange_price",
    metadata,
    Column("id", Id, primary_key=True),
    Column("name", String, nullable=False, index=True),
    Column("revision", BigInteger, nullable=False),
    Column("day", Date, nullable=False),
    Column("ct_per_kwh", LargeBinary, nullable=False),  # a float for each quarter-hour; NaN is a gap
)

_FLOAT = np.dtype("<f8")


def sheet_names(connection: Connection, revision: int) -> list[str]:
    return _names(connection, sheet_price, revision)


def exchange_names(connection: Connection, revision: int) -> list[str]:
    return _names(connection, exchange_price, revision)


def add_sheet(connection: Connection, revision: int, name: str, prices: Sequence[SheetPrice]) -> None:
    kinds = _kinds(connection, name)
    kinds |= {_row_key(revision, price.start, price.tariff): price.kind for price in prices if price.kind}
    KeyValues(connection).set(f"sheet-kinds {name}", json.dumps(kinds))
    columns = ("name", "revision", "start_day", "end_day", "tariff", "ct_per_kwh")
    rows = ((name, revision, start, end, tariff.value, ct) for start, end, tariff, ct, _kind in prices)
    connection.execute(insert(sheet_price), [dict(zip(columns, row, strict=True)) for row in rows])


def sheet(connection: Connection, revision: int, name: str) -> list[SheetPrice]:
    """In the order in which they were imported."""
    return [price for price, _ in sheet_with_revisions(connection, revision, name)]


def sheet_with_revisions(connection: Connection, revision: int, name: str) -> list[tuple[SheetPrice, int]]:
    query = select(sheet_price).where(sheet_price.c.name == name, counts_at(sheet_price.c.revision, revision))
    kinds, prices = _kinds(connection, name), []
    for row in connection.execute(query.order_by(sheet_price.c.id)):
        kind = kinds.get(_row_key(row.revision, row.start_day, Tariff(row.tariff)))
        price = SheetPrice(row.start_day, row.end_day, Tariff(row.tariff), Decimal(row.ct_per_kwh), kind)
        prices.append((price, row.revision))
    return prices


def _kinds(connection: Connection, name: str) -> dict[str, SheetKind]:
    """By `_row_key`, for the rows of a sheet that state their kind."""
    stored = json.loads(KeyValues(connection).get(f"sheet-kinds {name}") or "{}")
    return {row: SheetKind(kind) for row, kind in stored.items()}


def _row_key(revision: int, start: date, tariff: Tariff) -> str:
    return f"{revision} {start} {tariff.label}"


def add_exchange(connection: Connection, revision: int, name: str, days: Mapping[date, Floats]) -> None:
    rows = [
        {"name": name, "revision": revision, "day": day, "ct_per_kwh": ct.astype(_FLOAT).tobytes()}
        for day, ct in days.items()
    ]
    connection.execute(insert(exchange_price), rows)


def exchange(connection: Connection, revision: int, name: str, grid: Grid) -> Floats:
    """ct/kWh for each quarter-hour; NaN where there is no price."""
    query = select(exchange_price.c.day, exchange_price.c.ct_per_kwh).where(
        exchange_price.c.name == name,
        counts_at(exchange_price.c.revision, revision),
        exchange_price.c.day >= grid.start,
        exchange_price.c.day < grid.end,
    )
    ct = np.full(len(grid), np.nan)
    for day, stored in connection.execute(query.order_by(exchange_price.c.id)):
        later = np.frombuffer(stored, _FLOAT)
        ct[grid.span(day)] = np.where(np.isnan(later), ct[grid.span(day)], later)
    return ct


def exchange_revisions(connection: Connection, revision: int, name: str, start: date, end: date) -> dict[date, int]:
    """For each day with prices, the latest import."""
    c = exchange_price.c
    query = select(c.day, c.revision).where(
        c.name == name, counts_at(c.revision, revision), c.day >= start, c.day < end
    )
    return {row.day: row.revision for row in connection.execute(query.order_by(c.id))}


def _names(connection: Connection, table: Table, revision: int) -> list[str]:
    return sorted(
        connection.execute(select(table.c.name).where(counts_at(table.c.revision, revision)).distinct()).scalars()
    )
