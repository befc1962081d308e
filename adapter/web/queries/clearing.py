"""A clearing list, a page at a time.

An outage or a scheduled day splits a slice of the register into several entries, so the database cannot count off
the pages. It gives the slices up to a page's end, with few columns, and only the page's own become rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields
from datetime import date
from decimal import Decimal
from operator import itemgetter
from typing import Any

from sqlalchemy import ColumnElement, and_, case, func, select, union_all

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.sums import Curves
from adapter.register import PointData
from adapter.reporting.mabis.clearing import Clearing, ClearingRow
from adapter.reporting.store.mabis import SeriesVersion
from adapter.store.register import known_at, overlapping, supply
from adapter.store.weight_steps import counting_from, weight_step
from adapter.web.queries.rows import FEW, Column, Gathered, Total, equal

Row = dict[str, Any]  # the fields of a ClearingRow
_Entry = tuple[str, date, date, Sequence[Any]]  # a point, a period, and the slice that holds it

_c = supply.c
_SLICES = select(
    *(_c.malo, _c.valid_from, _c.valid_to, _c.supplier, _c.profile, _c.heating_profile),
    *(_c.annual_wh, _c.specific_work_wh, _c.net_power_w),
)
_FIELDS = [one.name for one in fields(ClearingRow)]
_IN_ORDER = itemgetter(0, 1)
_SORTED = 30  # for each entry up to a page's end, so many slices are rather sorted than sought in the whole register
_MOST_SORTED = 30_000


class ClearingRows:
    """Up to `FEW` slices are sorted by any column. More are sorted by point, and not counted."""

    default_sort = "malo"

    def __init__(
        self, version: SeriesVersion, malo: str | None, snapshot: Snapshot, columns: Sequence[Column[Row]] = ()
    ) -> None:
        self.columns, self._connection, self._version, self._malo = columns, snapshot.connection, version, malo
        then, end = snapshot.as_of(version.revision), month_start(version.month, 1)
        curves = Curves(then, version.month, end)
        self._clearing = Clearing(then, curves, version)
        self._kinds = {name: one.kind for name, one in curves.catalogue.profiles.items()}
        self._ways = _ways_into(version.kind, self._kinds)
        self._in_series = and_(
            *(known_at(version.revision), overlapping(version.month, end), _c.supplier.is_not(None)),
            *equal((_c.bilanzkreis, version.bilanzkreis), (_c.supplier, version.supplier)),
        )
        slices = self._any(FEW + 1)
        self._is_short, self._found = bool(malo) or len(slices) <= FEW, self._entries(slices)

    def sortable(self) -> list[Column[Row]]:
        return [column for column in self.columns if self._is_short or column.name == "malo"]

    def total(self) -> Total:
        count = len(self._found)
        return Total(count) if self._is_short else Total(min(FEW, max(1, count - 1)), is_exact=False)

    def fetch(self, by: Column[Row], descending: bool, limit: int, offset: int) -> list[Row]:
        if by.name == "malo":
            return self.by_point(descending, limit, offset)
        rows = [self._row(entry) for entry in sorted(self._found, key=_IN_ORDER)]
        return Gathered(self.columns, by.name, rows).fetch(by, descending, limit, offset)

    def by_point(self, descending: bool, limit: int, offset: int) -> list[Row]:
        entries = self._found if self._is_short else self._beginning(descending, offset + limit)
        page = sorted(entries, key=_IN_ORDER, reverse=descending)[offset : offset + limit]
        return [self._row(entry) for entry in page]

    def _beginning(self, descending: bool, count: int) -> list[_Entry]:
        """Entries among which are the first `count`."""
        most = min(_SORTED * count, _MOST_SORTED)
        if most > FEW and self._estimate() <= most and len(slices := self._any(most + 1)) <= most:
            return self._entries(slices)
        in_order = _SLICES.where(self._fits()).order_by(_c.malo.desc() if descending else _c.malo)
        limit = count + 10
        while len(slices := self._connection.execute(in_order.limit(limit)).all()) == limit:
            last = slices[-1].malo  # it may have further slices
            if len(entries := self._entries(one for one in slices if one.malo != last)) >= count:
                return entries
            limit *= 2
        return self._entries(slices)

    def _any(self, limit: int) -> Sequence[Any]:
        """Slices of the list, in no order."""
        if self._malo:
            return self._connection.execute(_SLICES.where(_c.malo == self._malo, self._fits())).all()
        suppliers = [self._version.supplier] if self._version.supplier else list(self._suppliers())
        ways = (_SLICES.where(self._in_series, _c.supplier.in_(suppliers), way) for way in self._ways)
        return self._connection.execute(union_all(*ways).limit(limit)).all()

    def _estimate(self) -> int:
        """The points on the month's first day, by the summed weights."""
        step, version = weight_step.c, self._version
        query = select(func.sum(step.points)).where(counting_from(version.month, [version.bilanzkreis]))
        query = query.where(
            _is_of_kind(step.profile, version.kind, self._kinds), *equal((step.supplier, version.supplier))
        )
        return int(self._connection.scalar(query) or 0)

    def _fits(self) -> ColumnElement[bool]:
        """No index applies to a CASE, so that of the MaLo is taken."""
        return case(*((and_(self._in_series, way), 1) for way in self._ways), else_=0) > 0

    def _suppliers(self) -> Iterator[str]:
        """All that the Bilanzkreis ever had. With them named, the register's index leads to the profiles."""
        first, name = select(func.min(_c.supplier)).where(_c.bilanzkreis == self._version.bilanzkreis), ""
        while name := self._connection.scalar(first.where(_c.supplier > name)) or "":
            yield name

    def _entries(self, slices: Iterable[Sequence[Any]]) -> list[_Entry]:
        spans = self._clearing.spans
        return [(one[0], start, end, one) for one in slices for start, end in spans(*one[:3])]

    def _row(self, entry: _Entry) -> Row:
        malo, start, end, one = entry
        supplier, profile, heating_profile, *thousandths = one[3:]
        annual, work, power = (None if value is None else Decimal(value) / 1000 for value in thousandths)
        data = PointData(
            supplier=supplier,
            profile=profile,
            heating_profile=heating_profile,
            annual_kwh=annual,
            specific_work=work,
            net_power_kw=power,
        )
        listed = self._clearing.listed(malo, start, end, data)
        assert listed
        row = ClearingRow.of(listed, self._version.month)
        return {name: getattr(row, name) for name in _FIELDS}


def _ways_into(kind: ProfileKind, kinds: dict[str, ProfileKind]) -> list[ColumnElement[bool]]:
    """How a slice comes to be in a series of this kind. The ways exclude each other, and each has an index."""
    by_profile = _is_of_kind(_c.profile, kind, kinds)
    heats_too = and_(_c.specific_work_wh.is_not(None), _is_of_kind(_c.heating_profile, kind, kinds), ~by_profile)
    return [by_profile, heats_too] if kind is ProfileKind.TLP else [by_profile]


def _is_of_kind(profile: ColumnElement[Any], kind: ProfileKind, kinds: dict[str, ProfileKind]) -> ColumnElement[bool]:
    if kind is ProfileKind.SLP:  # an unknown profile counts as a standard one
        return and_(profile.is_not(None), profile.not_in([name for name in kinds if kinds[name] is not kind]))
    return profile.in_([name for name in kinds if kinds[name] is kind])
