"""The register and the measured periods as numpy columns. Days are ordinals; MaLo-IDs and MP-IDs are numbers."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, Connection, Select, cast, func, or_, select

from adapter.profiles.rules.base import Floats
from adapter.settlement.rules.measured import Quality
from adapter.settlement.rules.shares import NOBODY, Readings
from adapter.settlement.rules.spans import Ints, Spans
from adapter.settlement.store.invoices import STANDING, invoice
from adapter.settlement.store.readings import measured_period
from adapter.store.register import TIMES_PLACE, overlapping, supply
from adapter.store.undone import undone_import

_ROWS_PER_FETCH = 10_000

Key = TypeVar("Key", bound=Hashable)
_Convert = Callable[[Sequence[Any]], NDArray[Any]]


class Numbering(dict[Key, int], Generic[Key]):
    """Numbers each key when it is first looked up."""

    def __missing__(self, key: Key) -> int:
        self[key] = len(self)
        return self[key]

    def of(self, keys: Any) -> Ints:
        return np.fromiter(map(self.__getitem__, keys), dtype=np.int64)


@dataclass(frozen=True, slots=True)
class SupplyRows(Spans):
    known_from: Ints
    known_to: Ints
    supplier: Ints
    bilanzkreis: Ints
    annual_kwh: Floats
    specific_work: Floats
    net_power_kw: Floats
    traits: Ints


@dataclass(frozen=True, slots=True)
class Pending(Spans):
    row: Ints


TRAIT_COLUMNS = ("profile", "heating_profile", "station", "state", "postcode")


def supply_rows(
    connection: Connection, revisions: tuple[int, int], start: date, end: date, malos: Sequence[str] | None
) -> tuple[SupplyRows, list[str | None], list[tuple[Any, ...]]]:
    """Rows with a profile that were known at any time from the first revision to the second.

    `point` is the MaLo-ID. The lists give the Bilanzkreis and the `TRAIT_COLUMNS` behind each number.
    """
    c = supply.c
    query = select(
        *(cast(c.malo, BigInteger), c.valid_from, c.valid_to, c.known_from, c.known_to),
        *(func.coalesce(cast(c.supplier, BigInteger), NOBODY), c.bilanzkreis),
        *(c.annual_wh, c.specific_work_wh, c.net_power_w, *(c[name] for name in TRAIT_COLUMNS[:-1]), TIMES_PLACE),
    ).where(c.known_to > revisions[0], c.known_from <= revisions[1], overlapping(start, end), c.profile.is_not(None))
    if malos is not None:
        query = query.where(c.malo.in_(malos))
    bilanzkreise: Numbering[str | None] = Numbering()
    traits: Numbering[tuple[Any, ...]] = Numbering()
    converters = (_ints, _days, _days, _ints, _ints, _ints, bilanzkreise.of, _units, _units, _units)
    return SupplyRows(*_fetch(connection, query, converters, rest=traits)), list(bilanzkreise), list(traits)


def first_revisions(connection: Connection, malos: Ints) -> Ints:
    """The revision in which the register learnt of each of these points, which must be in order."""
    query = select(func.min(supply.c.known_from)).group_by(supply.c.malo).order_by(supply.c.malo)
    found: list[int] = []
    for first in range(0, len(malos), _ROWS_PER_FETCH):
        chunk = [str(malo) for malo in malos[first : first + _ROWS_PER_FETCH].tolist()]
        found += connection.execute(query.where(supply.c.malo.in_(chunk))).scalars()
    return _ints(found)


def past_undone_imports(connection: Connection, revision: int, malos: Ints, moments: Ints) -> Ints:
    """A point's moment moves on where its data then came from an import that has been taken back.

    It moves to the undoing or, if that removed the point, to its next loading. The points must be in order.
    """
    c, undone, moments = supply.c, undone_import.c, moments.copy()
    imports = select(undone.first_revision, undone.last_revision, undone.revision).where(undone.revision <= revision)
    for first, last, undoing in connection.execute(imports.order_by(undone.first_revision)).all():
        is_written = or_(c.known_from.between(first, last), c.known_to.between(first, last))
        query = select(c.malo, func.min(c.known_from).filter(c.known_to > undoing)).group_by(c.malo)
        query = query.having(func.count().filter(is_written) > 0)
        within = malos[(first <= moments) & (moments < undoing)]
        for start in range(0, len(within), _ROWS_PER_FETCH):
            chunk = [str(malo) for malo in within[start : start + _ROWS_PER_FETCH].tolist()]
            for malo, known_again in connection.execute(query.where(c.malo.in_(chunk))):
                moments[np.searchsorted(malos, int(malo))] = max(undoing, known_again or 0)
    return moments


def readings(
    connection: Connection, revision: int, start: date, end: date, malos: Sequence[str] | None, worst: Quality
) -> Readings:
    """The measured periods that touch a period, whole. `point` is the MaLo-ID."""
    c = measured_period.c
    query = select(cast(c.malo, BigInteger), c.start_day, c.end_day, c.wh, c.nt_wh).where(
        c.known_from <= revision, c.known_to > revision, c.start_day < end, c.end_day > start, c.quality <= worst.value
    )
    if malos is not None:
        query = query.where(c.malo.in_(malos))
    return Readings(*_fetch(connection, query, (_ints, _days, _days, _units, _units)))


def pending_periods(connection: Connection) -> Pending:
    """Measured periods that came or were withdrawn since the scheduler last settled them. `point` is the MaLo-ID."""
    c = measured_period.c
    query = select(cast(c.malo, BigInteger), c.start_day, c.end_day, c.id).where(c.pending)
    return Pending(*_fetch(connection, query, (_ints, _days, _days, _ints)))


def billed_periods(
    connection: Connection, revision: int, start: date, end: date, malos: Sequence[str] | None
) -> tuple[Spans, Spans]:
    """The periods of the points' standing invoices, and the days at which their readings were cut (or 0)."""
    c = invoice.c
    query = select(cast(c.malo, BigInteger), c.start_day, c.end_day, c.cut_start, c.cut_end).where(
        c.malo.is_not(None), c.start_day < end, c.end_day > start, STANDING
    )
    if malos is not None:
        query = query.where(c.malo.in_(malos))
    converters = (_ints, _days, _days, _optional_days, _optional_days)
    point, first, last, cut_start, cut_end = _fetch(connection, query, converters, revision=revision)
    return Spans(point, first, last), Spans(point, cut_start, cut_end)


def _fetch(
    connection: Connection,
    query: Select[*tuple[Any, ...]],
    converters: Sequence[_Convert],
    rest: Numbering[tuple[Any, ...]] | None = None,
    **parameters: int,
) -> list[Any]:
    """One array for each converter, and one that numbers the remaining columns together."""
    chunks = [[convert(()) for convert in converters] + ([] if rest is None else [rest.of(())])]
    result = connection.execute(query, parameters, execution_options={"yield_per": _ROWS_PER_FETCH})
    for rows in result.partitions():
        columns = list(zip(*rows, strict=True))
        chunks.append([convert(column) for convert, column in zip(converters, columns, strict=False)])
        if rest is not None:
            chunks[-1].append(rest.of(zip(*columns[len(converters) :], strict=True)))
    # Column by column, so that the chunks and their copy are never all in memory.
    return [np.concatenate([chunk.pop(0) for chunk in chunks]) for _column in range(len(chunks[0]))]


def _ints(column: Sequence[int]) -> Ints:
    return np.array(column, dtype=np.int64)


def _days(column: Sequence[date]) -> Ints:
    return np.fromiter(map(date.toordinal, column), dtype=np.int64)


def _optional_days(column: Sequence[date | None]) -> Ints:
    return _ints([day.toordinal() if day else 0 for day in column])


def _units(thousandths: Sequence[int | None]) -> Floats:
    """NULL becomes NaN."""
    return np.array(thousandths, dtype=np.float64) / 1000
