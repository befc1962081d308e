"""Finds the points that ever had an address, a meter or a Messlokation. Each query is served by an index."""

from collections.abc import Collection

from sqlalchemy import Connection, Select, select

from adapter.partners.rules.identification import Criteria, street_spelling
from adapter.store.register import supply

_c = supply.c


def points_like(connection: Connection, asked: Criteria) -> list[str]:
    """Replaced rows count too, so the caller compares the points' present data."""
    found: set[str] = set()
    if asked.meter_numbers:
        found.update(connection.scalars(_having("meter_number", asked.meter_numbers)))
    if asked.melos:
        found.update(connection.scalars(_having("melo", asked.melos)))
    if asked.postcode and (wanted := street_spelling(asked.street)):
        here = _c.postcode == asked.postcode
        streets = connection.scalars(select(_c.street).distinct().where(here, _c.street.is_not(None))).all()
        if alike := [street for street in streets if street_spelling(street) == wanted]:
            found.update(connection.scalars(_having("street", alike).where(here)))
    return sorted(found)


def _having(column: str, values: Collection[str]) -> Select[str]:
    return select(_c.malo).where(_c[column].is_not(None), _c[column].in_(sorted(values)))
