"""The list of points."""

from collections.abc import Sequence
from typing import Any

from pydantic import Field
from sqlalchemy import ColumnElement, Select, literal, select

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.store.register import VACANT, known_at, overlapping, supply
from adapter.store.search_index import PointQuery, count_points, has_backlog, point_words
from adapter.store.weight_steps import all_bilanzkreise, counting_from, weight_step
from adapter.web.inputs import Text
from adapter.web.queries.points import PointRow, point_rows
from adapter.web.queries.rows import Column, Stored, Wanted, equal
from adapter.wording import term
from messages.text import _, pgettext

_CHUNK = 5000


class WantedPoints(Wanted):
    """Supplier, Bilanzkreis and profile are today's."""

    q: Text | None = Field(None, description="Parts of a name, an address, a MaLo, a MeLo or a meter's number.")
    supplier: Text | None = None
    bilanzkreis: Text | None = None
    profile: Text | None = None
    unsupplied: bool = False
    after: Text | None = Field(None, description="Only points with a higher ID.")


def register_rows(snapshot: Snapshot, wanted: WantedPoints) -> Stored[PointRow]:
    # While the index is being built, only the register itself has every point.
    is_indexed = wanted.q or wanted.sort in ("address", "-address") or not has_backlog(snapshot.connection)
    malo = (
        point_words.c.malo
        if is_indexed
        else select(supply.c.malo).where(known_at(snapshot.revision)).distinct().subquery().c.malo
    )

    def load(rows: Sequence[Any]) -> list[PointRow]:
        chunks = ([row[0] for row in rows[first : first + _CHUNK]] for first in range(0, len(rows), _CHUNK))
        return [point for chunk in chunks for point in point_rows(snapshot, chunk)]

    query = select(malo).where(malo > wanted.after) if wanted.after else select(malo)
    size = count_points(snapshot.connection) if is_indexed and not wanted.after else None
    found = Stored(_columns(malo), "malo", snapshot.connection, query, malo, load, size, query if is_indexed else None)
    if wanted.q:
        words = PointQuery(wanted.q)
        found = found.narrowed(words.fits(), words.hits(snapshot.connection))
    if wanted.supplier or wanted.bilanzkreis or wanted.profile or wanted.unsupplied:
        found = found.narrowed(*_by_supply(snapshot, wanted, malo))
    return found


def choices(snapshot: Snapshot) -> dict[str, Any]:
    """What the filters offer."""
    profiles = select(weight_step.c.profile).where(counting_from(snapshot.today)).distinct()
    return {
        "bilanzkreise": sorted(snapshot.connection.scalars(all_bilanzkreise())),
        "profiles": sorted(snapshot.connection.scalars(profiles)),
        "is_indexing": has_backlog(snapshot.connection),
    }


def _by_supply(
    snapshot: Snapshot, wanted: WantedPoints, malo: ColumnElement[Any]
) -> tuple[ColumnElement[bool], Select[Any]]:
    c, step = supply.c, weight_step.c
    values = {"supplier": wanted.supplier, "bilanzkreis": wanted.bilanzkreis, "profile": wanted.profile}
    today = (known_at(snapshot.revision), overlapping(snapshot.today, snapshot.today + DAY))
    # With the empty string appended, the one index that applies is that of the MaLo.
    same = [*equal(*((c[name] + "", value) for name, value in values.items()))]
    if wanted.unsupplied:
        same.append((c.supplier + "").is_(None))
    fits = select(literal(1)).where(c.malo == malo, *today, *same).limit(1).scalar_subquery().is_not(None)

    hits = select(c.malo).where(*today, *equal(*((c[name], value) for name, value in values.items())))
    if wanted.unsupplied:
        return fits, hits.where(VACANT)
    # The register's index begins with Bilanzkreis and supplier, and the summed weights know which there are.
    groups = select(step.bilanzkreis, step.supplier).where(*equal(*((step[n], value) for n, value in values.items())))
    pairs = snapshot.connection.execute(groups.where(counting_from(snapshot.today)).distinct()).all()
    if not wanted.bilanzkreis:
        permitted = {one.bilanzkreis for one in snapshot.partners.permits(wanted.supplier)} if wanted.supplier else ()
        hits = hits.where(c.bilanzkreis.in_({one.bilanzkreis for one in pairs}.union(permitted)))
    if wanted.profile and not wanted.supplier:
        hits = hits.where(c.supplier.in_({one.supplier for one in pairs}))
    return fits, hits


def _columns(malo: ColumnElement[Any]) -> list[Column[PointRow]]:
    return [
        Column("malo", _("Point"), lambda row: row.malo, malo),
        Column("customer", _("Customer"), lambda row: row.customer and row.customer.full_name),
        Column("address", _("Address"), lambda row: row.address, point_words.c.address),
        Column("status", "Status", lambda row: term(row.status)),
        Column("first", _("From"), lambda row: row.period.first),
        Column("last", _("To"), lambda row: row.period.last),
        Column("supplier", _("Supplier"), lambda row: row.period.supplier_name),
        Column("mp_id", "MP-ID", lambda row: row.period.data.supplier),
        Column("bilanzkreis", "Bilanzkreis", lambda row: row.period.data.bilanzkreis),
        Column("profile", _("Profile"), lambda row: row.period.data.profile),
        Column("annual_kwh", pgettext("console", "Forecast"), lambda row: row.period.data.annual_kwh),
        Column("melo", "MeLo", lambda row: row.period.data.melo),
    ]
