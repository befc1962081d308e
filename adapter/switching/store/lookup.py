"""Finds points without their IDs: those that may be a new connection, and those of one supplier."""

from datetime import date

from sqlalchemy import ColumnElement, Connection, func, select

from adapter.store.register import STILL_KNOWN, VACANT, supply

_c = supply.c


def with_melo(connection: Connection, melo: str) -> list[str]:
    return list(connection.scalars(select(_c.malo).distinct().where(_c.melo == melo, _c.known_to == STILL_KNOWN)))


def once_vacant(connection: Connection, column: str, value: str) -> list[str]:
    """The points that have had this postcode, meter or plant while we knew of no supplier for them."""
    return list(connection.scalars(select(_c.malo).distinct().where(VACANT, _c[column] == value)))


def count_held(connection: Connection, supplier: str, since: date, bilanzkreis: str | None, outside: str = "") -> int:
    query = select(func.count(_c.malo.distinct())).where(
        *_held(supplier, since, bilanzkreis), _c.bilanzkreis != outside
    )
    return connection.execute(query).scalar_one()


def held_among_next(
    connection: Connection, supplier: str, since: date, bilanzkreis: str | None, after: str, rows: int
) -> tuple[list[str], str | None]:
    """The supplier's points among the next rows of the register by ID, and the ID to go on after, if any are left.

    Bounding the rows, not the hits, keeps the query quick for a supplier of any size.
    """
    last = connection.scalar(select(_c.malo).where(_c.malo > after).order_by(_c.malo).offset(rows - 1).limit(1))
    stretch = select(_c.malo).where(_c.malo > after, *([_c.malo <= last] if last else []))
    found = connection.scalars(stretch.where(*_held(supplier, since, bilanzkreis)))
    return sorted(set(found)), last


def _held(supplier: str, since: date, bilanzkreis: str | None) -> list[ColumnElement[bool]]:
    held = [_c.supplier == supplier, _c.valid_to > since, _c.known_to == STILL_KNOWN]
    # With the "|| ''" no index on bilanzkreis applies, which would have each stretch read all its points.
    return [*held, _c.bilanzkreis.concat("") == bilanzkreis] if bilanzkreis else held
