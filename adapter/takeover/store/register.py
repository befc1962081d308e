"""Telling a correction from the loading of further points."""

from collections.abc import Collection

from sqlalchemy import Connection, select

from adapter.store.register import REPLACED, supply


def known_points_changed(connection: Connection, since: int, bilanzkreise: Collection[str]) -> bool:
    """Whether a later revision changed, in these Bilanzkreise, a point that was known at `since`."""
    c, earlier = supply.c, supply.alias().c
    was_known = select(earlier.id).where(earlier.malo == c.malo, earlier.known_from <= since).exists()
    rows = select(c.id).where(c.bilanzkreis.in_(sorted(bilanzkreise))).limit(1)
    queries = rows.where(REPLACED, c.known_to > since), rows.where(c.known_from > since, was_known)
    return any(connection.execute(query).first() for query in queries)


def replaced_points(connection: Connection, since: int, bilanzkreise: Collection[str]) -> list[str]:
    """Those of which a later revision replaced a row in these Bilanzkreise."""
    c = supply.c
    query = select(c.malo).where(c.bilanzkreis.in_(sorted(bilanzkreise)), REPLACED, c.known_to > since)
    return sorted(connection.execute(query.distinct()).scalars())
