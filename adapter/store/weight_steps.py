"""The register's weights, kept added up, so that a sum costs the same for ten points as for a million.

A row is an amount that counts on every day before `until`. A slice of the register is entered twice: as it is
at its end, and negated at its start. So the weight on a day is the sum of the rows after that day, and the long
past is never read.

The table stands at one revision, and `catch_up` brings it to the latest. For any other revision, readers add the
`difference` of the register between the two.
"""

from collections.abc import Collection, Sequence
from datetime import date
from functools import cache
from itertools import product
from typing import Any

from sqlalchemy import (
    BigInteger,
    Column,
    ColumnElement,
    Connection,
    Date,
    Insert,
    Integer,
    Select,
    String,
    Subquery,
    Table,
    and_,
    bindparam,
    case,
    cast,
    func,
    or_,
    select,
    true,
)
from sqlalchemy.ext.compiler import compiles
from sqlalchemy.sql.compiler import SQLCompiler
from sqlalchemy.sql.functions import FunctionElement

from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.weighting import Quantity
from adapter.store.base import metadata, upsert
from adapter.store.key_values import KeyValues
from adapter.store.register import REPLACED, TIMES_PLACE, supply
from adapter.store.revisions import touched_bilanzkreise

_c = supply.c
QUANTITIES: dict[Quantity, ColumnElement[int]] = {
    "annual_kwh": _c.annual_wh,
    "specific_work": _c.specific_work_wh,
    "net_power_kw": _c.net_power_w,
}
GROUP = ("bilanzkreis", "supplier", "profile", "heating_profile", "state", "station", "postcode", "above_branch")
# The number of points, and for each quantity its sum in thousandths and the number of points that have it.
TOTALS = ("points", *(f"{quantity}_{part}" for quantity in QUANTITIES for part in ("milli", "points")))
VARIANT_MARK = "+"  # only the HT/NT variants, such as H0+3, are kept apart by postcode

weight_step = Table(
    "weight_step",
    metadata,
    Column("bilanzkreis", String, primary_key=True),
    Column("until", Date, primary_key=True),
    *(Column(name, String, primary_key=True) for name in GROUP[1:-1]),  # "" for none
    Column("above_branch", Integer, primary_key=True),
    *(Column(name, BigInteger, nullable=False) for name in TOTALS),
    sqlite_with_rowid=False,
)

ASSIGNED = and_(*(column.is_not(None) for column in (_c.bilanzkreis, _c.supplier, _c.profile)))

_STANDS_AT = "weight-steps-revision"
_ABOVE = [
    and_(_c.profile == name, formula.above_branch(_c.annual_wh, func.coalesce(_c.net_power_w, 0)))
    for name, formula in FORMULAS.items()
]
ABOVE_BRANCH = case((or_(*_ABOVE), 1), else_=0)
_VARIANTS_POSTCODE = case((_c.profile.contains(VARIANT_MARK), TIMES_PLACE))


def stands_at(connection: Connection) -> int:
    return int(KeyValues(connection).get(_STANDS_AT) or 0)


@cache
def all_bilanzkreise() -> Select[Any]:
    """Leaps through the primary key from each name to the next, where DISTINCT would read every row."""
    name = weight_step.alias().c.bilanzkreis
    found = select(func.min(name).label("name")).cte("leaps", recursive=True, nesting=True)
    following = select(func.min(name)).where(name > found.c.name).scalar_subquery()
    found = found.union_all(select(following).where(found.c.name.is_not(None)))
    return select(found.c.name).where(found.c.name.is_not(None))


def counting_from(day: date, bilanzkreise: Collection[str] | None = None) -> ColumnElement[bool]:
    """The rows that count on the day or later. With each Bilanzkreis named, the primary key skips its past."""
    name = weight_step.c.bilanzkreis
    here = (
        _Among(name, all_bilanzkreise().scalar_subquery()) if bilanzkreise is None else name.in_(sorted(bilanzkreise))
    )
    return and_(here, weight_step.c.until > day)


class _Among(FunctionElement[bool]):
    """`column IN (subquery)`. PostgreSQL would make that a join and read the table, but seeks an array's values."""

    inherit_cache = True


@compiles(_Among)
def _among(element: _Among, compiler: SQLCompiler, **options: Any) -> str:
    column, values = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{column} = ANY(ARRAY{values})" if compiler.dialect.name == "postgresql" else f"{column} IN {values}"


def catch_up(connection: Connection, revision: int) -> None:
    """Enter what the register has learnt up to `revision`, the latest."""
    before = stands_at(connection)
    if names := touched_bilanzkreise(connection, before, revision):
        for statement in _entering(connection.dialect.name):
            connection.execute(statement, {"low": before, "high": revision, "names": names})
    KeyValues(connection).set(_STANDS_AT, revision)


def difference(low: Any, high: Any, bilanzkreise: Collection[str] | Any) -> list[tuple[int, ColumnElement[bool]]]:
    """The rows of the register that the higher revision knows and the lower does not (1), and the reverse (-1)."""
    here = _c.bilanzkreis.in_(bilanzkreise)
    return [
        (1, and_(here, _c.known_from > low, _c.known_from <= high, _c.known_to > high)),
        (-1, and_(here, _c.known_to > low, _c.known_to <= high, _c.known_from <= low, REPLACED)),
    ]


def points(sign: int, *period: Any, postcode: Any = _VARIANTS_POSTCODE) -> Select[Any]:
    """One row for each slice that goes into the sums: its GROUP, the columns of `period`, and its signed TOTALS."""
    traits = (func.coalesce(value, "") for value in (_c.heating_profile, _c.state, _c.station, postcode))
    group = (_c.bilanzkreis, _c.supplier, _c.profile, *traits, ABOVE_BRANCH)
    totals: list[Any] = [cast(sign, Integer)]
    for quantity in QUANTITIES.values():
        totals += (sign * func.coalesce(quantity, 0), case((quantity.is_(None), 0), else_=sign))
    return select(*_labelled(group, GROUP), *period, *_labelled(totals, TOTALS)).select_from(supply).where(ASSIGNED)


def added_up(rows: Subquery) -> Select[Any]:
    """The TOTALS summed over the rows that agree in all other columns."""
    alike = [column for column in rows.c if column.key not in TOTALS]
    sums = (cast(func.sum(rows.c[name]), BigInteger).label(name) for name in TOTALS)
    return select(*alike, *sums).group_by(*alike)


@cache
def _entering(dialect: str) -> Sequence[Insert]:
    """One for each kind of step. Grouping their union would take SQLite half as long again."""
    changed = difference(bindparam("low"), bindparam("high"), bindparam("names", expanding=True))
    insert, statements = upsert(dialect, weight_step), []
    added = {name: weight_step.c[name] + insert.excluded[name] for name in TOTALS}
    for (learnt, rows), (edge, day) in product(changed, ((1, _c.valid_to), (-1, _c.valid_from))):
        steps = added_up(points(learnt * edge, day.label("until")).where(rows).subquery())
        # Without a WHERE, SQLite would take ON CONFLICT for part of a join.
        statement = insert.from_select([*GROUP, "until", *TOTALS], steps.where(true()))
        statements.append(statement.on_conflict_do_update(index_elements=weight_step.primary_key, set_=added))
    return statements


def _labelled(values: Collection[Any], names: tuple[str, ...]) -> list[Any]:
    return [value.label(name) for value, name in zip(values, names, strict=True)]
