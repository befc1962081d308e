"""Who had which profile at which point: as it was sent for each day, and as we know it today."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.base import Floats, ProfileKind, runs
from adapter.profiles.rules.weighting import kind_of
from adapter.profiles.sums import Curves
from adapter.reporting.handover import PreviousDays, archive, handover_revision, heeds_previous_system
from adapter.reporting.standing import sent_revisions
from adapter.settlement.previous import PREVIOUS, ClearingLists, Told, handed_over, unlisted, with_quantities
from adapter.settlement.rules.packed import AnySpans, Packed
from adapter.settlement.rules.shares import NOBODY, Balance, Supply
from adapter.settlement.rules.spans import (
    Ints,
    RunningTotals,
    Spans,
    distinct,
    gaps,
    known_runs,
    overlaps,
    position,
    without,
)
from adapter.settlement.shapes import Shapes
from adapter.settlement.store.columns import SupplyReader, SupplyRows
from adapter.settlement.store.fetching import Numbering
from adapter.store.previous_records import Quantity

_KINDS = tuple(ProfileKind)
_POINTS_AT_ONCE = 100_000


@dataclass(frozen=True, slots=True)
class _Outage:
    revision: int
    start: int
    end: int


class Portfolio:
    """The points with a profile in a period, loaded once for every revision that matters.

    `malos` holds the MaLo-ID of each point, `curves` the key of each curve, `groups` the name of each customer
    group, all in order. `unavailable` says why a curve has gaps, once a balance has met them.
    """

    def __init__(
        self,
        snapshot: Snapshot,
        start: date,
        end: date,
        malos: Sequence[str] | None = None,
        *,
        only_today: bool = False,
    ) -> None:
        self._snapshot, self._start, self._end = snapshot, start, end
        self._sent = sent_revisions(snapshot, start, end)
        self._asked = malos
        heeded = not only_today and heeds_previous_system(snapshot)
        self._previous_days = (PreviousDays(snapshot, start, end) if heeded else None) or None
        self._handover = handover_revision(snapshot) if self._previous_days else snapshot.revision
        self._oldest = min([self._handover, *(sent.revision for sent in self._sent)])
        reader = SupplyReader(snapshot.connection, (self._oldest, snapshot.revision), start, end, malos)
        self._rows = Packed(reader)  # by MaLo-ID
        self.bilanzkreise, traits = reader.bilanzkreise, reader.traits
        self._lists = ClearingLists(snapshot, start, end) if self._previous_days else None
        self.malos = self._rows.points()
        self._listed: Packed[SupplyRows] | None = None
        if self._lists and self._lists.series:
            self._listed = Packed([self._lists.rows(self._latest_rows(), self.bilanzkreise, traits, malos)])
            self.malos = np.union1d(self.malos, self._listed.points())

        catalogue = profiles.catalogue(snapshot)
        self._shapes = Shapes(chain(self._rows, self._listed or ()), traits, catalogue)
        self.curves, self.quantities = self._shapes.curves, self._shapes.quantities
        self.kinds = [kind_of(key, catalogue) for key in self.curves]
        self.groups = sorted({key.profile for key in self.curves})
        self.group_of_curve = np.array([self.groups.index(key.profile) for key in self.curves], dtype=np.int64)
        self.feed_in_of_curve = np.array([kind.feeds_in for kind in self.kinds], dtype=bool)
        shifts = (catalogue.rules.tlp_for(key.profile).shift_percent / 100 for key in self.curves)
        is_heating = [kind is ProfileKind.TLP for kind in self.kinds]
        self._heating_shift = np.where(is_heating, np.fromiter(shifts, dtype=np.float64), np.nan)
        faults = self._lists.faults if self._lists else {}
        self.unavailable = {n: faults[key.profile] for n, key in enumerate(self.curves) if key.profile in faults}
        self._points = range(len(self.malos))
        # Shared with the parts:
        self._daily: dict[tuple[object, ...], Floats] = {}
        self._told: dict[tuple[date, date], Packed[Told] | None] = {}
        self._behind: dict[tuple[object, ...], bytes] = {}
        self._outages: dict[tuple[int, date, date], dict[int, list[_Outage]]] = {}

    def _registered(self, malos: Ints) -> SupplyRows:
        rows = self._rows.of_points(_between(malos))
        return handed_over(self._snapshot, rows, self._handover, self._oldest) if self._lists else rows

    def _latest_rows(self) -> SupplyRows:
        found = []
        for malos in np.array_split(self.malos, len(self.malos) // _POINTS_AT_ONCE + 1):
            rows = self._registered(malos).ordered()
            found.append(rows.take(np.diff(rows.point, append=0) != 0))
        return SupplyRows.joined(*found)

    def part(self, points: range) -> "Portfolio":
        """Its balances hold only these points, which keep their numbers."""
        part = copy(self)
        part._points = points
        part.__dict__.pop("_own_rows", None)
        return part

    def numbered(self, spans: AnySpans) -> AnySpans:
        """Spans by MaLo-ID as spans by point number, in order. Those of other points are left out."""
        place = np.searchsorted(self._own_malos, spans.point)
        is_own = place < len(self._own_malos)
        is_own[is_own] = self._own_malos[place[is_own]] == spans.point[is_own]
        return replace(spans, point=self._points.start + place).take(is_own).ordered()

    def own(self, packed: Packed[AnySpans]) -> AnySpans:
        """Likewise."""
        return self.numbered(packed.of_points(_between(self._own_malos)))

    def throughout(self, start: date, end: date) -> Spans:
        """One span for each point."""
        point = self._points.start + np.arange(len(self._own_malos))
        return Spans(point, np.full(len(point), start.toordinal()), np.full(len(point), end.toordinal()))

    def supplied_by(self, supplier: int) -> Spans:
        """By MaLo-ID, at any of the revisions that were loaded."""
        found = (packed.where("supplier", supplier) for packed in (self._rows, self._listed) if packed)
        rows = SupplyRows.joined(*found)
        return Spans(rows.point, rows.start, rows.end)

    @property
    def _own_malos(self) -> Ints:
        return self.malos[self._points.start : self._points.stop]

    @cached_property
    def _own_rows(self) -> SupplyRows:
        """By point number."""
        rows = self._registered(self._own_malos)
        if self._listed:
            rows = rows.joined(self._listed.of_points(_between(self._own_malos)))
        point = self._points.start + np.searchsorted(self._own_malos, rows.point)
        return replace(rows, point=point)

    def as_sent(self, start: date, end: date, *, with_nt: bool = False) -> Balance:
        """Each day by the revision behind the last series sent for it.

        Where we sent none, it is as the previous system balanced it, or from go-live on by today's revision.
        """
        rows = self._own_rows.clipped(start.toordinal(), end.toordinal())
        rows, curve, weight = self._shapes.by_term(rows)
        kind = np.array([_KINDS.index(kind) for kind in self.kinds], dtype=np.int64)[curve]
        first_rows, series = distinct(rows.bilanzkreis, kind)
        behind = [
            self._basis(self.bilanzkreise[bilanzkreis], _KINDS[number], start, end)
            for bilanzkreis, number in zip(rows.bilanzkreis[first_rows], kind[first_rows], strict=True)
        ]
        bases: Numbering[bytes] = Numbering()
        basis = bases.of(behind or [self._basis(None, ProfileKind.SLP, start, end)])[series]
        revisions = np.array([np.frombuffer(one, dtype=np.int64) for one in bases])
        row, first, last = known_runs(rows, rows.known_from, rows.known_to, basis, revisions, start.toordinal())
        rows = rows.take(row).during(first, last)
        if self._lists and (start, end) not in self._told:
            self._told[start, end] = _told(archive(self._snapshot).quantities(start, end, self._asked))
        told = self._told.get((start, end))
        previous = _days_of_previous_system(revisions, start)
        if self._lists and (self._lists.series or told):
            piece, first, last = self._by_evidence(self._lists, rows, kind[row], basis[row], previous)
            row, rows = row[piece], rows.take(piece).during(first, last)
        balance = self._balance(rows, curve[row], weight[row], basis[row], revisions, start, with_nt)
        return self._as_told(balance, told, rows, basis[row], previous, start, end) if told else balance

    def _by_evidence(
        self, lists: ClearingLists, rows: SupplyRows, kind: Ints, basis: Ints, previous: Spans
    ) -> tuple[Ints, Ints, Ints]:
        """Row, start and end of what counts: all on our own days, and on the others what no list overrules."""
        by_basis = Spans(basis, rows.start, rows.end)
        row, __, start, end = overlaps(by_basis, previous)
        numbers = {name: number for number, name in enumerate(self.bilanzkreise)}
        listed = [(numbers[one.bilanzkreis], one.supplier, _KINDS.index(one.kind), one.month) for one in lists.series]
        if listed:
            kept, start, end = unlisted(rows.take(row).during(start, end), kind[row], listed)
            row = row[kept]
        row, start, end = map(np.concatenate, zip((row, start, end), without(by_basis, previous), strict=True))
        return row, start, end

    def _as_told(
        self,
        balance: Balance,
        told: Packed[Told],
        rows: SupplyRows,
        basis: Ints,
        previous: Spans,
        start: date,
        end: date,
    ) -> Balance:
        """A quantity counts if it lies within the period, and we have reported none of its days since."""
        quantities = self.own(told)
        quantities = quantities.take((quantities.start >= start.toordinal()) & (quantities.end <= end.toordinal()))
        row, first, last = without(Spans(basis, rows.start, rows.end), previous)
        __, reported, *_period = overlaps(Spans(rows.point[row], first, last), quantities)
        return with_quantities(balance, quantities.take(~np.isin(np.arange(len(quantities)), reported)))

    def as_today(self, *, with_nt: bool = False) -> Balance:
        """The whole period. Days without a profile get that of the nearest day and no supplier.

        A reading may begin before the register does, and its share for those days must not fall to a supplier.
        """
        first, last = self._start.toordinal(), self._end.toordinal()
        rows = self._own_rows
        rows = rows.take(rows.known_to > self._snapshot.revision).clipped(first, last).ordered()
        is_first = np.diff(rows.point, prepend=-1) != 0
        present, number = rows.point[is_first], np.cumsum(is_first) - 1
        free = gaps(Spans(number, rows.start, rows.end), len(present), first, last)
        free = replace(free, point=present[free.point])
        after = np.searchsorted(position(rows.point, rows.start), position(free.point, free.start))
        nearest = rows.take(np.where(free.start > first, after - 1, after))
        filler = replace(nearest.during(free.start, free.end), supplier=np.full(len(free), NOBODY))
        rows, curve, weight = self._shapes.by_term(rows.joined(filler))
        today = np.full((1, last - first), self._snapshot.revision)
        return self._balance(rows, curve, weight, np.zeros(len(rows), dtype=np.int64), today, self._start, with_nt)

    def revisions(self, bilanzkreis: str | None, kind: ProfileKind, start: date, end: date) -> Ints:
        """The revision behind each day of one series, or `PREVIOUS`."""
        behind = np.full((end - start).days, self._snapshot.revision)
        fitting = (sent for sent in self._sent if sent.bilanzkreis in (None, bilanzkreis) and sent.kind in (None, kind))
        for sent in sorted(fitting, key=lambda sent: (sent.bilanzkreis is not None, sent.kind is not None)):
            behind[max((sent.start - start).days, 0) : max((sent.end - start).days, 0)] = sent.revision
        if self._previous_days:
            days = slice((start - self._start).days, (end - self._start).days)
            behind[self._previous_days.of(bilanzkreis, kind)[days]] = PREVIOUS
        return behind

    def _basis(self, *series: Any) -> bytes:
        """`revisions`, as a key."""
        if series not in self._behind:
            self._behind[series] = self.revisions(*series).tobytes()
        return self._behind[series]

    def _balance(
        self, rows: SupplyRows, curve: Ints, weight: Floats, basis: Ints, revisions: Ints, start: date, with_nt: bool
    ) -> Balance:
        """`revisions[basis[row]]` holds the revision behind each day of a row, from `start` on."""
        first_rows, table_row = distinct(basis, curve)
        daily = np.full((2, len(first_rows), revisions.shape[1]), np.nan)
        outages: dict[int, list[_Outage]] = defaultdict(list)
        for revision in np.unique(revisions).tolist() if len(rows) else []:
            wanted = (revisions == revision)[basis[first_rows]]
            for first, last in runs(wanted.any(axis=0)):
                period = (date.fromordinal(start.toordinal() + first), date.fromordinal(start.toordinal() + last))
                used = np.flatnonzero(wanted[:, first:last].any(axis=1))
                kwh = self._unit_kwh(revision, period, curve[first_rows[used]].tolist(), with_nt)
                daily[:, used, first:last] = np.where(wanted[used, first:last], kwh, daily[:, used, first:last])
                for malo, own in self._outages_known(revision, *period).items():
                    outages[malo] += own
        supply = Supply(rows.point, rows.start, rows.end, rows.supplier, rows.bilanzkreis, curve, weight, table_row)
        supply = supply.joined(self._outage_spans(supply, basis, revisions, start.toordinal(), outages))
        unit_kwh, unit_nt_kwh = (RunningTotals(table, start.toordinal()) for table in daily)
        return Balance(supply, unit_kwh, unit_nt_kwh, self._heating_shift)

    def _unit_kwh(self, revision: int, period: tuple[date, date], numbers: list[int], with_nt: bool) -> Floats:
        """By tariff, curve and day."""
        if new := sorted({number for number in numbers if (revision, period, number, with_nt) not in self._daily}):
            # The previous system's days take today's curves: its tables and temperatures may be loaded late.
            curves = Curves(self._snapshot if revision == PREVIOUS else self._as_of(revision), *period)
            for number in new:
                self._daily[revision, period, number, with_nt] = self._daily_kwh(curves, number, with_nt)
        return np.stack([self._daily[revision, period, number, with_nt] for number in numbers], axis=1)

    def _as_of(self, revision: int) -> Snapshot:
        return self._snapshot if revision == self._snapshot.revision else self._snapshot.as_of(revision)

    def _outages_known(self, revision: int, start: date, end: date) -> dict[int, list[_Outage]]:
        if (revision, start, end) not in self._outages:
            known = profiles.outages(self._as_of(self._handover if revision == PREVIOUS else revision), start, end)
            self._outages[revision, start, end] = {
                int(malo): [_Outage(revision, first.toordinal(), last.toordinal()) for first, last in periods]
                for malo, periods in known.items()
            }
        return self._outages[revision, start, end]

    def _daily_kwh(self, curves: Curves, number: int, with_nt: bool) -> Floats:
        """A unit curve's energy on each day: in all, and in NT."""
        unit = curves.curve(self.curves[number])
        if unit.gaps:
            self.unavailable[number] = unit.gaps[0].reason
        nt_kw = np.full_like(unit.kw, np.nan)
        if with_nt:
            try:
                nt_kw = unit.kw * curves.nt(self.curves[number])
            except Refused as refusal:
                self.unavailable.setdefault(number, refusal.reason)
        return curves.grid.daily_kwh(np.array([unit.kw, nt_kw]))

    def _outage_spans(
        self, supply: Supply, basis: Ints, revisions: Ints, first_day: int, outages: dict[int, list[_Outage]]
    ) -> Supply:
        """Spans of negative weight for the days on which a row's own revision knew of an outage."""
        found = []
        for row in np.flatnonzero(np.isin(self.malos[supply.point], list(outages))).tolist():
            for outage in outages[int(self.malos[supply.point[row]])]:
                start, end = max(outage.start, supply.start[row]), min(outage.end, supply.end[row])
                if start < end:
                    known = revisions[basis[row], start - first_day : end - first_day] == outage.revision
                    found += [(row, start + first, start + last) for first, last in runs(known)]
        rows, starts, ends = np.array(found, dtype=np.int64).reshape(-1, 3).T
        return replace(supply.take(rows).during(starts, ends), weight=-supply.weight[rows])


def _days_of_previous_system(revisions: Ints, start: date) -> Spans:
    """With the row of `revisions` in place of the point."""
    row, day = np.nonzero(np.diff(revisions == PREVIOUS, axis=1, prepend=False, append=False))
    return Spans(row[::2], start.toordinal() + day[::2], start.toordinal() + day[1::2])


def _told(quantities: list[Quantity]) -> Packed[Told] | None:
    if not quantities:
        return None
    malo, supplier, first, last, wh, __ = np.array(quantities, dtype=np.int64).T
    return Packed([Told(malo, first, last, supplier, wh / 1000)])


def _between(malos: Ints) -> range:
    """From the first to the last."""
    return range(malos[0], malos[-1] + 1) if len(malos) else range(0)
