"""Finds points without their IDs: those that may be a new connection, and those of one supplier."""

from datetime import date

from sqlalchemy import Connection, select

from adapter.store.register import STILL_KNOWN, VACANT, supply

_c = supply.c


def with_melo(connection: Connection, melo: str) -> list[str]:
    return list(connection.scalars(select(_c.malo).distinct().where(_c.melo == melo, _c.known_to == STILL_KNOWN)))


def once_vacant(connection: Connection, column: str, value: str) -> list[str]:
    """The points that have had this postcode, meter or plant while we knew of no supplier for them."""
    return list(connection.scalars(select(_c.malo).distinct().where(VACANT, _c[column] == value)))


def held(connection: Connection, supplier: str, since: date, bilanzkreis: str | None, outside: str = "") -> list[str]:
    """The supplier's points from that day on, by ID."""
    query = select(_c.malo).where(
        _c.supplier == supplier, _c.valid_to > since, _c.known_to == STILL_KNOWN, _c.bilanzkreis != outside
    )
    return sorted(set(connection.scalars(query.where(_c.bilanzkreis == bilanzkreis) if bilanzkreis else query)))
