"""Where the invoiced points are. This reads five columns of the register, and not whole timelines."""

from collections.abc import Sequence

from sqlalchemy import Connection, select

from adapter.settlement.store.fetching import MALOS_PER_QUERY
from adapter.store.base import one_of
from adapter.store.register import known_at, supply
from messages.invoic import Address


def latest(connection: Connection, revision: int, malos: Sequence[str]) -> dict[str, Address]:
    """Of each point that has a whole one."""
    c = supply.c
    query = select(c.malo, c.street, c.house_number, c.postcode, c.city).order_by(c.malo, c.valid_from)
    query = query.where(one_of(connection.dialect.name, c.malo, "malos"), known_at(revision))
    found = {}
    for first in range(0, len(malos), MALOS_PER_QUERY):
        rows = connection.execute(query, {"malos": malos[first : first + MALOS_PER_QUERY]}).all()
        for malo, street, house_number, postcode, city in rows:
            if street and postcode and city:
                found[malo] = street, house_number or "", postcode, city
    return {malo: Address(*address) for malo, address in found.items()}
