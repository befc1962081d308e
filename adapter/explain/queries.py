"""SQL for explanations: the largest points of a sum, the points that changed, and when a reading came."""

from collections.abc import Collection, Iterator
from datetime import date
from functools import cache
from typing import Any

from sqlalchemy import Connection, Select, and_, bindparam, case, or_, select, union

from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.weighting import Quantity
from adapter.profiles.store.outages import outage
from adapter.register import PointData
from adapter.settlement.store.readings import measured_period
from adapter.store.register import Version, known_at, overlapping, slice_of, supply
from adapter.store.weight_steps import ABOVE_BRANCH, QUANTITIES, difference

_c = supply.c
_FIRST_PAGE, _LARGEST_PAGE = 16, 20_000
_SAMPLED = 50  # rows for each plant that is asked for
_ON_DAY = and_(_c.valid_from <= bindparam("day"), _c.valid_to > bindparam("day"))
_VERSIONS = (
    select(supply)
    .where(_c.malo.in_(bindparam("malos", expanding=True)), _ON_DAY, _c.known_from <= bindparam("revision"))
    .order_by(_c.known_from)
)


def largest_points(
    connection: Connection, revision: int, day: date, bilanzkreis: str, supplier: str, profile: str, quantity: Quantity
) -> Iterator[tuple[str, PointData]]:
    """A supplier's points on a profile, the largest first. They are read page by page, so stop early."""
    in_formula = profile not in FORMULAS or any(term.quantity == quantity for term in FORMULAS[profile].terms)
    above_branch = not in_formula and quantity != "specific_work"
    hours = FORMULAS[profile].branch_hours if above_branch and quantity == "net_power_kw" else None
    statement = _ranked(quantity, above_branch=above_branch, with_floor=hours is not None)
    values = {"revision": revision, "day": day, "bilanzkreis": bilanzkreis, "supplier": supplier, "profile": profile}
    offset, size = 0, _FIRST_PAGE
    while True:
        if hours is not None:
            values["floor_wh"] = int(hours * _least_power_w(connection, values, offset + size))
        rows = connection.execute(statement, values | {"size": size, "skipped": offset}).all()
        yield from ((row.malo, slice_of(row).data) for row in rows)
        if len(rows) < size:
            return
        offset, size = offset + size, min(size * 10, _LARGEST_PAGE)


def _least_power_w(connection: Connection, values: dict[str, Any], count: int) -> int:
    """A net power that the `count` largest plants above the branch all reach, judging by the largest forecasts.

    The index has only forecasts. But above the branch, a large power takes a large forecast, so few need be read.
    """
    group = (_c[name] == bindparam(name) for name in ("bilanzkreis", "supplier", "profile"))
    # With no other condition before the limit, PostgreSQL too reads the index in order.
    is_member = and_(ABOVE_BRANCH == 1, known_at(bindparam("revision")), _ON_DAY)
    sample = select(case((is_member, _c.net_power_w))).where(*group, _c.annual_wh.is_not(None))
    found = connection.scalars(sample.order_by(_c.annual_wh.desc()).limit(_SAMPLED * count), values)
    powers: list[int] = sorted(filter(None, found))
    return powers[-count] if len(powers) >= count else 0


@cache
def _ranked(quantity: Quantity, *, above_branch: bool, with_floor: bool) -> Select[Any]:
    """Built once, since an explanation runs it for each partial sum. Only the ids are sorted, and not whole rows."""
    on_profile = _c.profile == bindparam("profile")
    if quantity == "specific_work":  # only then can it be a heating profile
        on_profile = or_(on_profile, _c.heating_profile == bindparam("profile"))
    if above_branch:  # the quantity is a weight only of those plants
        on_profile = and_(on_profile, ABOVE_BRANCH == 1)
    order = (QUANTITIES[quantity].desc(), _c.id)
    ids = select(_c.id).where(_c.bilanzkreis == bindparam("bilanzkreis"), _c.supplier == bindparam("supplier"))
    ids = ids.where(on_profile, known_at(bindparam("revision")), _ON_DAY, QUANTITIES[quantity].is_not(None))
    if with_floor:
        ids = ids.where(_c.annual_wh >= bindparam("floor_wh"))
    page = ids.order_by(*order).limit(bindparam("size")).offset(bindparam("skipped")).correlate(None)
    return select(supply).where(_c.id.in_(page)).order_by(*order)


def versions_on(connection: Connection, revision: int, day: date, malos: Collection[str]) -> dict[str, list[Version]]:
    """For each point, all that was known about that day up to the revision, in the order we learnt it."""
    found: dict[str, list[Version]] = {malo: [] for malo in malos}
    names = list(found)
    for first in range(0, len(names), _LARGEST_PAGE):
        values = {"malos": names[first : first + _LARGEST_PAGE], "revision": revision, "day": day}
        for row in connection.execute(_VERSIONS, values):
            replaced = row.known_to if row.known_to <= revision else None
            found[row.malo].append(Version(slice_of(row), row.known_from, replaced))
    return found


def changed_points(
    connection: Connection,
    revisions: tuple[int, int],
    start: date,
    end: date,
    bilanzkreise: Collection[str],
    limit: int,
) -> list[str]:
    """The points of these Bilanzkreise whose data or outages in the period differ between two revisions."""
    after, until = sorted(revisions)
    here = and_(_c.bilanzkreis.in_(sorted(bilanzkreise)), overlapping(start, end))
    changed = difference(after, until, sorted(bilanzkreise))
    edited = (select(_c.malo).where(rows, overlapping(start, end)) for _, rows in changed)
    o = outage.c
    interrupted = select(o.malo).where(
        or_(o.known_from.between(after + 1, until), o.known_to.between(after + 1, until)),
        o.valid_from < end,
        o.valid_to > start,
        select(_c.id).where(_c.malo == o.malo, here).exists(),
    )
    return list(connection.execute(union(*edited, interrupted).order_by("malo").limit(limit)).scalars())


def reading_revisions(connection: Connection, revision: int, malo: str) -> dict[tuple[date, date], int]:
    """For each measured period that counts at a point, the revision that brought it."""
    m = measured_period.c
    query = select(m.start_day, m.end_day, m.known_from).where(m.malo == malo)
    rows = connection.execute(query.where(m.known_from <= revision, m.known_to > revision))
    return {(start, end): known_from for start, end, known_from in rows}
