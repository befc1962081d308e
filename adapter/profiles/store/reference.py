"""The solar reference plant's curve, one row for each day of an import. A later row lies over an earlier one."""

from collections.abc import Mapping
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Column, Connection, Date, LargeBinary, Table, insert, select

from adapter.calendar import Grid
from adapter.profiles.rules.base import Floats
from adapter.profiles.store.profile_tables import pack, unpack
from adapter.store.base import Id, metadata
from adapter.store.undone import counts_at

reference_curve = Table(
    "reference_curve",
    metadata,
    Column("id", Id, primary_key=True),
    Column("revision", BigInteger, nullable=False),
    Column("day", Date, nullable=False, index=True),
    Column("kw_per_kw", LargeBinary, nullable=False),
)

_c = reference_curve.c


class Measurement(NamedTuple):
    kw_per_kw: Floats  # of net power; NaN where nothing was measured
    revisions: NDArray[np.int64]  # that brought each value; 0 likewise


def measurement(connection: Connection, revision: int, grid: Grid) -> Measurement:
    found = Measurement(np.full(len(grid), np.nan), np.zeros(len(grid), dtype=np.int64))
    query = select(reference_curve).where(counts_at(_c.revision, revision), _c.day >= grid.start, _c.day < grid.end)
    for row in connection.execute(query.order_by(_c.id)):
        values, span = unpack(row.kw_per_kw), grid.span(row.day)
        given = ~np.isnan(values)
        found.kw_per_kw[span][given] = values[given]
        found.revisions[span][given] = row.revision
    return found


def add(connection: Connection, revision: int, days: Mapping[date, Floats]) -> None:
    rows = [{"revision": revision, "day": day, "kw_per_kw": pack(values)} for day, values in days.items()]
    connection.execute(insert(reference_curve), rows)
