"""The register, added up for the sums: the weights of all points that follow the same curves."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from typing import Any

from sqlalchemy import (
    BigInteger,
    ColumnElement,
    Connection,
    Date,
    Row,
    Select,
    and_,
    case,
    cast,
    func,
    literal,
    null,
    or_,
    select,
    true,
)

from adapter.profiles import feed_in
from adapter.profiles.weighting import Quantity
from adapter.store import outages
from adapter.store.register import known_at, overlapping, supply

_c = supply.c
QUANTITIES: dict[Quantity, ColumnElement[int]] = {
    "annual_kwh": _c.annual_wh,
    "specific_work": _c.specific_work_wh,
    "net_power_kw": _c.net_power_w,
}
GROUP_COLUMNS = 8  # Bilanzkreis, supplier, then the fields of `Traits`

_INDEX_ORDER = (_c.bilanzkreis, _c.supplier, _c.profile, _c.heating_profile, _c.station, _c.state)
_IS_PLANT = _c.profile == feed_in.NAME
_BRANCH_WH = feed_in.BRANCH_HOURS * func.coalesce(_c.net_power_w, 0)
_ABOVE_BRANCH = case((and_(_IS_PLANT, _c.annual_wh > _BRANCH_WH), 1), else_=0)


def balanced(revision: int, start: date, end: date) -> ColumnElement[bool]:
    """The condition that selects the rows which go into the sums of a period."""
    assigned = (column.is_not(None) for column in (_c.bilanzkreis, _c.supplier, _c.profile))
    return and_(overlapping(start, end), known_at(revision), *assigned)


def grouped(
    connection: Connection,
    revision: int,
    start: date,
    end: date,
    *,
    bilanzkreise: Collection[str] | None,
    by_area: Collection[str],
    areas: Mapping[str, Collection[str]],
) -> Iterator[Row[Any]]:
    """Rows that add up to the weights of each group on each day. Points in an outage come again, negated.

    A row holds the GROUP_COLUMNS, a period, the number of points, and for each of the QUANTITIES its sum in
    thousandths and the number of points that have it. The profiles in `by_area` are kept apart by `areas`:
    the postcodes that share their switching times, under the one that stands for them.
    """
    scope = true() if bilanzkreise is None else _c.bilanzkreis.in_(sorted(bilanzkreise))
    wanted, first, last = and_(balanced(revision, start, end), scope), literal(start, Date), literal(end, Date)
    local = sorted(by_area) if areas else []
    postcode: ColumnElement[Any] = null()
    if local:
        area = case(*((_c.postcode.in_(sorted(postcodes)), name) for name, postcodes in areas.items()))
        postcode = case((_c.profile.in_(local), area))

    # Most points are the same all through the period. The index has them in group order, so they need no sort.
    # Each condition is paid for per point, so the groups that do not belong here are dropped afterwards.
    steady = select(*_group(null(), literal(0), first, last), *_totals(_c, 1))
    steady = steady.where(_c.valid_from <= start, _c.valid_to >= end, known_at(revision), scope)
    needs_detail, deferred = {feed_in.NAME, *local}, set()
    for row in connection.execute(steady.group_by(*_INDEX_ORDER)).all():
        if row.profile in needs_detail:
            deferred.add(row.profile)
        elif None not in (row.bilanzkreis, row.supplier, row.profile):
            yield row

    # The others are sorted: those that begin or end within the period, plants, and variants by area.
    special = or_(_c.valid_from > start, _c.valid_to < end, *(_c.profile == name for name in sorted(deferred)))
    since = case((_c.valid_from > start, _c.valid_from), else_=first)
    until = case((_c.valid_to < end, _c.valid_to), else_=last)
    yield from _add_up(connection, _points(postcode, since, until).where(overlapping(start, end), special, wanted), 1)

    outage = outages.outage.c
    since = case((outage.valid_from > since, outage.valid_from), else_=since)
    until = case((outage.valid_to < until, outage.valid_to), else_=until)
    interrupted = select(outage.id).where(outages.counting(revision, start, end))
    if connection.execute(interrupted.limit(1)).first():
        out = _points(postcode, since, until).join_from(outages.outage, supply, outage.malo == _c.malo)
        yield from _add_up(connection, out.where(outages.counting(revision, start, end), wanted, since < until), -1)


def _group(postcode: Any, above_branch: Any, since: Any, until: Any) -> list[ColumnElement[Any]]:
    derived = {"area": postcode, "above_branch": above_branch, "since": since, "until": until}
    plain = (_c.bilanzkreis, _c.supplier, _c.profile, _c.heating_profile, _c.state, _c.station)
    return [*plain, *(column.label(name) for name, column in derived.items())]


def _points(postcode: Any, since: Any, until: Any) -> Select[Any]:
    return select(*_group(postcode, _ABOVE_BRANCH, since, until), *QUANTITIES.values())


def _add_up(connection: Connection, points: Select[Any], sign: int) -> Iterator[Row[Any]]:
    columns = points.subquery().c
    group = list(columns)[: -len(QUANTITIES)]
    query = select(*group, *_totals(columns, sign)).group_by(*group)
    for rows in connection.execute(query, execution_options={"yield_per": 20_000}).partitions():
        yield from rows


def _totals(columns: Any, sign: int) -> Iterator[ColumnElement[int]]:
    yield sign * func.count()
    for quantity in QUANTITIES.values():
        yield sign * cast(func.coalesce(func.sum(columns[quantity.key]), 0), BigInteger)
        yield sign * func.count(columns[quantity.key])
