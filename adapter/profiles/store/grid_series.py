"""The grid's series for the analytic method, one row a day. A correction is a further row."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Date,
    Index,
    Integer,
    LargeBinary,
    Select,
    String,
    Table,
    func,
    insert,
    select,
)

from adapter.calendar import DAY
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Floats
from adapter.profiles.store.profile_tables import pack, unpack
from adapter.store.base import Id, metadata
from adapter.store.undone import counts_at
from adapter.wording import word
from messages.text import _

grid_series = Table(
    "grid_series",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("role", String, nullable=False),
    Column("name", String, nullable=False),
    Column("day", Date, nullable=False),
    Column("gaps", Integer),  # quarter-hours without a value; this and `kw` are null on a withdrawn day
    Column("origin", String, nullable=False),
    Column("kw", LargeBinary),
    Index("ix_grid_series_day", "day", "role", "name", "revision"),
    Index("ix_grid_series_name", "role", "name", "day"),
)

_c = grid_series.c


class SeriesName(NamedTuple):
    role: SeriesRole
    name: str

    def __str__(self) -> str:
        return _("{role} {name!r}", role=word(self.role), name=self.name)


class SeriesDay(NamedTuple):
    series: SeriesName
    day: date
    kw: Floats
    revision: int


def complete_days(connection: Connection, revision: int, start: date, end: date) -> dict[SeriesName, int]:
    """For each series with any value in the period, the number of its days without a gap."""
    query = select(_c.role, _c.name, func.count().filter(_c.gaps == 0)).where(*_current(revision, start, end))
    rows = connection.execute(query.group_by(_c.role, _c.name))
    return dict(sorted((SeriesName(SeriesRole(role), name), count) for role, name, count in rows))


def days(
    connection: Connection, revision: int, start: date, end: date, series: SeriesName | None = None
) -> Iterator[SeriesDay]:
    """In the order in which they were stored, so that they always add up to the same floats."""
    query = select(grid_series).where(*_current(revision, start, end, series)).order_by(_c.id)
    for row in connection.execute(query, execution_options={"yield_per": 2000}):
        yield SeriesDay(SeriesName(SeriesRole(row.role), row.name), row.day, unpack(row.kw), row.revision)


def extent(connection: Connection, revision: int) -> tuple[date, date]:
    """A period that holds all series; an empty one if there are none."""
    first, last = connection.execute(
        select(func.min(_c.day), func.max(_c.day)).where(counts_at(_c.revision, revision))
    ).one()
    return (first, last + DAY) if first else (date.min, date.min)


def add(
    connection: Connection,
    revision: int,
    series: SeriesName,
    values: Iterable[tuple[date, Floats | None]],
    origin: str,
) -> None:
    """None withdraws the day."""
    common = {"revision": revision, "role": series.role.value, "name": series.name, "origin": origin}
    rows = [
        {
            **common,
            "day": day,
            "gaps": None if kw is None else int(np.isnan(kw).sum()),
            "kw": None if kw is None else pack(kw),
        }
        for day, kw in values
    ]
    connection.execute(insert(grid_series), rows)


def _current(
    revision: int, start: date, end: date, series: SeriesName | None = None
) -> tuple[ColumnElement[bool], ...]:
    rows = grid_series.alias().c
    latest: Select[Any] = select(func.max(rows.id)).where(
        rows.day >= start, rows.day < end, counts_at(rows.revision, revision)
    )
    if series:
        latest = latest.where(rows.role == series.role.value, rows.name == series.name)
    return _c.id.in_(latest.group_by(rows.day, rows.role, rows.name)), _c.gaps.is_not(None)
