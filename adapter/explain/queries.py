"""SQL for explanations: the largest points of a sum, the points that changed, and when a reading came."""

from collections.abc import Collection, Iterator
from datetime import date

from sqlalchemy import Connection, and_, or_, select, union

from adapter.calendar import DAY
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.weighting import Quantity
from adapter.profiles.store.outages import outage
from adapter.register import PointData
from adapter.settlement.store.readings import measured_period
from adapter.store.register import known_at, overlapping, slice_of, supply
from adapter.store.weight_steps import ABOVE_BRANCH, QUANTITIES, difference

_c = supply.c
_FIRST_PAGE, _LARGEST_PAGE = 16, 20_000


def largest_points(
    connection: Connection, revision: int, day: date, bilanzkreis: str, supplier: str, profile: str, quantity: Quantity
) -> Iterator[tuple[str, PointData]]:
    """A supplier's points on a profile, the largest first. They are read page by page, so stop early."""
    on_profile = _c.profile == profile
    if quantity == "specific_work":  # only then can it be a heating profile
        on_profile = or_(on_profile, _c.heating_profile == profile)
    elif profile in FORMULAS and all(term.quantity != quantity for term in FORMULAS[profile].terms):
        on_profile = and_(on_profile, ABOVE_BRANCH == 1)  # it is a weight only of the plants above the branch
    order = (QUANTITIES[quantity].desc(), _c.id)
    ranked = select(_c.id).where(_c.bilanzkreis == bilanzkreis, _c.supplier == supplier, on_profile)
    ranked = ranked.where(known_at(revision), overlapping(day, day + DAY), QUANTITIES[quantity].is_not(None))
    offset, size = 0, _FIRST_PAGE
    while ids := connection.execute(ranked.order_by(*order).limit(size).offset(offset)).scalars().all():
        for row in connection.execute(select(supply).where(_c.id.in_(ids)).order_by(*order)).all():
            yield row.malo, slice_of(row).data
        if len(ids) < size:
            return
        offset, size = offset + size, min(size * 10, _LARGEST_PAGE)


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
