"""The operator's profile tables, day factors, switching times and methods. Rows are only ever added."""

import json
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np
from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Connection,
    Date,
    LargeBinary,
    Row,
    String,
    Table,
    bindparam,
    insert,
    select,
)

from adapter.calendar import SLOTS, DayType, Season
from adapter.profiles.rules import definitions
from adapter.profiles.rules.base import Floats, Method, ProfileKind
from adapter.profiles.rules.definitions import (
    CustomerGroup,
    FactorsVersion,
    MethodChoice,
    Profile,
    TableVersion,
    TimesVersion,
)
from adapter.profiles.rules.family import CurveFamily, FamilyUnit
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, parse_windows
from adapter.profiles.rules.tables import DayFactors, TypicalDays, YearSeries
from adapter.store.base import Id, metadata
from adapter.store.undone import counts_at


def _dated(name: str, *columns: Column[Any]) -> Table:
    return Table(
        name,
        metadata,
        Column("id", Id, primary_key=True),
        Column("revision", BigInteger, nullable=False),
        Column("valid_from", Date, nullable=False),
        *columns,
    )


profile_table = _dated(
    "profile_table",
    Column("name", String, nullable=False),
    Column("code", String, nullable=False),
    Column("kind", String, nullable=False),
    Column("customer_group", String),
    Column("replaces_builtin", Boolean, nullable=False),
    Column("origin", String, nullable=False),
    Column("layout", String, nullable=False),  # JSON: how to read `numbers`
    Column("numbers", LargeBinary, nullable=False),
)
day_factor_table = _dated(
    "day_factor_table",
    Column("profile", String),  # null: all dynamised profiles
    Column("origin", String, nullable=False),
    Column("numbers", LargeBinary, nullable=False),
)
switching_times = _dated(
    "switching_times",
    Column("code", String, nullable=False),
    Column("origin", String, nullable=False),
    Column("definition", String, nullable=False),  # JSON
)
method_choice = _dated(
    "method_choice",
    Column("profile", String),  # null: all groups
    Column("method", String, nullable=False),
)

_KNOWN = {
    table: select(table).where(counts_at(table.c.revision, bindparam("revision"))).order_by(table.c.id)
    for table in (profile_table, day_factor_table, switching_times, method_choice)
}


def pack(values: Floats) -> bytes:
    """Little-endian doubles, which come back bit for bit on any machine."""
    return values.astype("<f8").tobytes()


def unpack(numbers: bytes) -> Floats:
    return np.frombuffer(numbers, "<f8")


def tables(connection: Connection, revision: int) -> list[TableVersion]:
    return [
        TableVersion(
            Profile(
                row.name, row.code, ProfileKind(row.kind), row.customer_group and CustomerGroup(row.customer_group)
            ),
            _table(row.layout, row.numbers),
            row.valid_from,
            row.revision,
            row.origin,
            row.replaces_builtin,
        )
        for row in _known(connection, profile_table, revision)
    ]


def add_table(connection: Connection, version: TableVersion) -> None:
    profile, (layout, numbers) = version.profile, encode(version.table)
    row = {"name": profile.name, "code": profile.code, "kind": profile.kind.value, "origin": version.origin}
    _add(
        connection,
        profile_table,
        version,
        customer_group=profile.customer_group and profile.customer_group.value,
        replaces_builtin=version.replaces_builtin,
        layout=layout,
        numbers=numbers,
        **row,
    )


def factors(connection: Connection, revision: int) -> list[FactorsVersion]:
    return [
        FactorsVersion(row.profile, _factors(row.numbers), row.valid_from, row.revision, row.origin)
        for row in _known(connection, day_factor_table, revision)
    ]


def add_factors(connection: Connection, version: FactorsVersion) -> None:
    numbers = pack(version.factors.factors)
    _add(connection, day_factor_table, version, profile=version.profile, origin=version.origin, numbers=numbers)


def times(connection: Connection, revision: int) -> list[TimesVersion]:
    return [
        TimesVersion(_times(row.code, row.valid_from, row.definition), row.revision, row.origin)
        for row in _known(connection, switching_times, revision)
    ]


def add_times(connection: Connection, version: TimesVersion) -> None:
    times = version.times
    rules = [
        [list(map(str, rule.windows)), sorted(rule.day_types), sorted(rule.seasons), sorted(rule.months)]
        for rule in times.rules
    ]
    listed = {day.isoformat(): list(map(str, windows)) for day, windows in sorted(times.listed.items())}
    place = {"postcodes": sorted(times.postcodes), **({"by_point": True} if times.by_point else {})}
    definition = json.dumps({**place, "rules": rules, "listed": listed})
    _add(connection, switching_times, version, code=times.code, origin=version.origin, definition=definition)


def methods(connection: Connection, revision: int) -> list[MethodChoice]:
    return [
        MethodChoice(row.profile, Method(row.method), row.valid_from, row.revision)
        for row in _known(connection, method_choice, revision)
    ]


def add_method(connection: Connection, choice: MethodChoice) -> None:
    _add(connection, method_choice, choice, profile=choice.profile, method=choice.method.value)


def encode(table: definitions.Table) -> tuple[str, bytes]:
    """Equal tables have equal encodings."""
    match table:
        case TypicalDays():
            return json.dumps({"form": "typical-days", "dynamised": table.dynamised}), pack(table.watts)
        case YearSeries():
            return json.dumps({"form": "year-series", "year": table.year}), pack(table.watts)
        case CurveFamily():
            layout = {"form": "curve-family", "coldest": table.coldest, "unit": table.unit}
            return json.dumps(layout), pack(table.values)


def _known(connection: Connection, table: Table, revision: int) -> list[Row[Any]]:
    return list(connection.execute(_KNOWN[table], {"revision": revision}))


def _add(
    connection: Connection,
    table: Table,
    dated: TableVersion | FactorsVersion | TimesVersion | MethodChoice,
    **columns: Any,
) -> None:
    connection.execute(insert(table), {"revision": dated.revision, "valid_from": dated.valid_from, **columns})


# The same content gives the same object, so that a year rolled out in one transaction serves the next too.


@lru_cache(maxsize=256)
def _table(layout_json: str, numbers: bytes) -> definitions.Table:
    layout, values = json.loads(layout_json), unpack(numbers)
    if layout["form"] == "typical-days":
        return TypicalDays(values.reshape(-1, len(DayType), SLOTS), layout["dynamised"])
    if layout["form"] == "year-series":
        return YearSeries(layout["year"], values)
    return CurveFamily(layout["coldest"], values.reshape(-1, SLOTS), FamilyUnit(layout["unit"]))


@lru_cache(maxsize=64)
def _factors(numbers: bytes) -> DayFactors:
    return DayFactors(unpack(numbers))


@lru_cache(maxsize=256)
def _times(code: str, valid_from: date, definition_json: str) -> SwitchingTimes:
    definition = json.loads(definition_json)
    rules = tuple(
        NtRule(
            parse_windows(windows), frozenset(map(DayType, types)), frozenset(map(Season, seasons)), frozenset(months)
        )
        for windows, types, seasons, months in definition["rules"]
    )
    listed = {date.fromisoformat(day): parse_windows(windows) for day, windows in definition["listed"].items()}
    return SwitchingTimes(code, valid_from, rules, frozenset(definition["postcodes"]), listed, "by_point" in definition)
