"""The register and the measured periods as numpy columns. Days are ordinals; MaLo-IDs and MP-IDs are numbers."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from datetime import date
from itertools import chain, starmap
from typing import Any

import numpy as np
from sqlalchemy import Connection, func, or_, select

from adapter.profiles.rules.base import Floats
from adapter.settlement.rules.measured import Quality
from adapter.settlement.rules.packed import AnySpans
from adapter.settlement.rules.shares import NOBODY, Readings
from adapter.settlement.rules.spans import Ints, Spans
from adapter.settlement.store.fetching import MALOS_PER_QUERY, Fetcher, Numbering, Texts
from adapter.settlement.store.invoices import STANDING, invoice
from adapter.settlement.store.readings import measured_period
from adapter.store.register import STILL_KNOWN, TIMES_PLACE, overlapping, supply
from adapter.store.undone import undone_import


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


@dataclass(frozen=True, slots=True)
class Billed(Spans):
    """A standing invoice, and the days at which its reading was cut (or 0)."""

    cut_start: Ints
    cut_end: Ints


TRAIT_COLUMNS = ("profile", "heating_profile", "station", "state", "postcode")


class SupplyReader:
    """Rows with a profile that were known at any time from the first revision to the second. Iterate once.

    `point` is the MaLo-ID. The two lists give what is behind each number, and grow with each chunk.
    """

    def __init__(
        self, connection: Connection, revisions: tuple[int, int], start: date, end: date, malos: Sequence[str] | None
    ) -> None:
        self._holders: list[Texts] = []  # supplier and Bilanzkreis
        self._bilanzkreise: Numbering[str | None] = Numbering()
        self.traits: list[Texts] = []  # the values of `TRAIT_COLUMNS`
        c, fetch = supply.c, Fetcher(connection, supply)
        self._chunks = fetch.chunks(
            [
                *(fetch.numbers(c.malo), fetch.days(c.valid_from), fetch.days(c.valid_to), fetch.numbers(c.known_from)),
                fetch.numbers(c.known_to % STILL_KNOWN),  # 0 is quicker to write than 19 digits
                fetch.texts([c.supplier, c.bilanzkreis], self._holders),
                *map(fetch.units, (c.annual_wh, c.specific_work_wh, c.net_power_w)),
                fetch.texts([*(c[name] for name in TRAIT_COLUMNS[:-1]), TIMES_PLACE], self.traits),
            ],
            *(c.known_to > revisions[0], c.known_from <= revisions[1], overlapping(start, end), c.profile.is_not(None)),
            malos=malos,
        )

    @property
    def bilanzkreise(self) -> list[str | None]:
        return list(self._bilanzkreise)

    def __iter__(self) -> Iterator[SupplyRows]:
        return _as(SupplyRows, starmap(self._columns, self._chunks))

    def _columns(
        self, malo: Ints, start: Ints, end: Ints, known_from: Ints, known_to: Ints, holder: Ints, *rest: Any
    ) -> list[Any]:
        supplier = np.array([int(supplier or NOBODY) for supplier, __ in self._holders])[holder]
        bilanzkreis = self._bilanzkreise.of(name for __, name in self._holders)[holder]
        return [malo, start, end, known_from, np.where(known_to, known_to, STILL_KNOWN), supplier, bilanzkreis, *rest]


def supply_rows(
    connection: Connection, revisions: tuple[int, int], start: date, end: date, malos: Sequence[str] | None
) -> tuple[SupplyRows, list[str | None], list[Texts]]:
    """All that a `SupplyReader` reads, at once."""
    reader = SupplyReader(connection, revisions, start, end, malos)
    return SupplyRows.joined(*reader), reader.bilanzkreise, reader.traits


def first_revisions(connection: Connection, malos: Ints) -> Ints:
    """The revision in which the register learnt of each of these points, which must be in order."""
    query = select(func.min(supply.c.known_from)).group_by(supply.c.malo).order_by(supply.c.malo)
    found: list[int] = []
    for first in range(0, len(malos), MALOS_PER_QUERY):
        chunk = [str(malo) for malo in malos[first : first + MALOS_PER_QUERY].tolist()]
        found += connection.execute(query.where(supply.c.malo.in_(chunk))).scalars()
    return np.array(found, dtype=np.int64)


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
        for start in range(0, len(within), MALOS_PER_QUERY):
            chunk = [str(malo) for malo in within[start : start + MALOS_PER_QUERY].tolist()]
            for malo, known_again in connection.execute(query.where(c.malo.in_(chunk))):
                moments[np.searchsorted(malos, int(malo))] = max(undoing, known_again or 0)
    return moments


def readings(
    connection: Connection, revision: int, start: date, end: date, malos: Sequence[str] | None, worst: Quality
) -> Iterator[Readings]:
    """The measured periods that touch a period, whole, in chunks and in no order. `point` is the MaLo-ID."""
    c, fetch = measured_period.c, Fetcher(connection, measured_period)
    chunks = fetch.chunks(
        [fetch.numbers(c.malo), *map(fetch.days, (c.start_day, c.end_day)), *map(fetch.units, (c.wh, c.nt_wh))],
        *(c.known_from <= revision, c.known_to > revision, c.start_day < end, c.end_day > start),
        c.quality <= worst.value,
        malos=malos,
    )
    return _as(Readings, chunks)


def pending_periods(connection: Connection) -> Pending:
    """Measured periods that came or were withdrawn since the scheduler last settled them. `point` is the MaLo-ID."""
    c, fetch = measured_period.c, Fetcher(connection, measured_period)
    wanted = [fetch.numbers(c.malo), fetch.days(c.start_day), fetch.days(c.end_day), fetch.numbers(c.id)]
    return Pending.joined(*_as(Pending, fetch.chunks(wanted, c.pending, malos=None)))


def billed_periods(
    connection: Connection, revision: int, start: date, end: date, malos: Sequence[str] | None
) -> Iterator[Billed]:
    """The points' standing invoices that touch a period, in chunks. `point` is the MaLo-ID."""
    c, fetch = invoice.c, Fetcher(connection, invoice)
    chunks = fetch.chunks(
        [fetch.numbers(c.malo), *map(fetch.days, (c.start_day, c.end_day, c.cut_start, c.cut_end))],
        *(c.malo.is_not(None), c.start_day < end, c.end_day > start, STANDING),
        malos=malos,
        revision=revision,
    )
    return _as(Billed, chunks)


def _as(kind: type[AnySpans], chunks: Iterator[list[Any]]) -> Iterator[AnySpans]:
    """The first chunk is empty, so that there always is one."""
    empty: list[Any] = [np.zeros(0, np.float64 if column.type == Floats else np.int64) for column in fields(kind)]
    for columns in chain([empty], chunks):
        yield kind(*columns)
