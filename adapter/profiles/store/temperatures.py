"""Temperatures by station, day and source. A correction is a further row; the latest counts."""

from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from sqlalchemy import BigInteger, Column, ColumnElement, Connection, Date, Index, String, Table, select

from adapter.profiles.rules.temperatures import TemperatureSource
from adapter.store.base import Exact, Id, metadata
from adapter.store.bulk import insert_many
from adapter.store.undone import counts_at

temperature = Table(
    "temperature",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("station", String, nullable=False),
    Column("day", Date, nullable=False),
    Column("calendar_day", String, nullable=False),  # 02-28
    Column("source", String, nullable=False),
    Column("mean", Exact),  # null while the day has gaps
    Column("hours", String),  # "1.5;;2.0;…", kept so that two files can complete a day
    Column("origin", String, nullable=False),  # the file, or the reason for a substitute
    Index("ix_temperature_day", "station", "day"),
    Index("ix_temperature_calendar_day", "station", "calendar_day"),
)

_c = temperature.c


class DayRecord(NamedTuple):
    day: date
    source: TemperatureSource
    mean: Decimal | None
    hours: tuple[Decimal | None, ...] | None
    origin: str
    revision: int = 0


def between(connection: Connection, revision: int, station: str, start: date, end: date) -> list[DayRecord]:
    return _latest(connection, revision, station, _c.day >= start, _c.day < end)


def measured_on(connection: Connection, revision: int, station: str, calendar_days: Collection[str]) -> list[DayRecord]:
    """The measurements of all years on these calendar days, written MM-DD."""
    wanted = (_c.calendar_day.in_(calendar_days), _c.source == TemperatureSource.MEASURED.value)
    return _latest(connection, revision, station, *wanted)


def days_with_a_mean(
    connection: Connection, revision: int, station: str, start: date, end: date, sources: Collection[TemperatureSource]
) -> set[date]:
    query = select(_c.day).where(_c.station == station, counts_at(_c.revision, revision), _c.day >= start, _c.day < end)
    query = query.where(_c.mean.is_not(None), _c.source.in_([source.value for source in sources]))
    return set(connection.execute(query).scalars())


def stations(connection: Connection, revision: int) -> list[str]:
    return sorted(connection.execute(select(_c.station).where(counts_at(_c.revision, revision)).distinct()).scalars())


def add(connection: Connection, revision: int, station: str, records: Iterable[DayRecord]) -> None:
    rows = (
        (
            revision,
            station,
            record.day,
            f"{record.day:%m-%d}",
            record.source.value,
            None if record.mean is None else f"{record.mean:f}",
            record.hours and ";".join("" if value is None else f"{value:f}" for value in record.hours),
            record.origin,
        )
        for record in records
    )
    insert_many(connection, temperature, [column.name for column in temperature.columns][1:], rows)


def _latest(connection: Connection, revision: int, station: str, *wanted: ColumnElement[bool]) -> list[DayRecord]:
    query = select(temperature).where(_c.station == station, counts_at(_c.revision, revision), *wanted)
    latest = {(row.day, row.source): row for row in connection.execute(query.order_by(_c.id))}
    return [
        DayRecord(row.day, TemperatureSource(row.source), row.mean, _hours(row.hours), row.origin, row.revision)
        for row in latest.values()
    ]


def _hours(text: str | None) -> tuple[Decimal | None, ...] | None:
    return None if text is None else tuple(Decimal(value) if value else None for value in text.split(";"))
