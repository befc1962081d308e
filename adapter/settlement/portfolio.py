"""Who had which profile at which point: as it was sent for each day, and as we know it today."""

from collections import defaultdict
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.base import Floats, ProfileKind, runs
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.weighting import CurveKey, Traits, kind_of, weighting
from adapter.profiles.sums import Curves
from adapter.reporting.handover import PreviousDays, archive, handover_revision, heeds_previous_system
from adapter.reporting.standing import sent_revisions
from adapter.settlement.previous import PREVIOUS, ClearingLists, Told, handed_over, unlisted, with_quantities
from adapter.settlement.rules.packed import Packed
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
from adapter.settlement.store import columns as settlement_columns
from adapter.settlement.store.columns import TRAIT_COLUMNS, SupplyRows
from adapter.store.previous_records import Quantity

AnySpans = TypeVar("AnySpans", bound=Spans)
_KINDS = tuple(ProfileKind)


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
        oldest = min([self._handover, *(sent.revision for sent in self._sent)])
        rows, self.bilanzkreise, traits = settlement_columns.supply_rows(
            snapshot.connection, (oldest, snapshot.revision), start, end, malos
        )
        self._lists = ClearingLists(snapshot, start, end) if self._previous_days else None
        if self._lists:
            rows = handed_over(snapshot, rows, self._handover, oldest)
            if self._lists.series:
                rows = rows.joined(self._lists.rows(rows, self.bilanzkreise, traits, malos))
        self.malos, point = np.unique(rows.point, return_inverse=True)
        rows = replace(rows, point=point)

        catalogue = profiles.catalogue(snapshot)
        above_branch = _above_branch(rows, traits)
        first_rows, shape = distinct(rows.traits, above_branch)
        self._rows = Packed(replace(rows, traits=shape))
        terms = [
            weighting(
                Traits(**dict(zip(TRAIT_COLUMNS, traits[number], strict=True)), above_branch=bool(above)), catalogue
            )
            for number, above in zip(rows.traits[first_rows], above_branch[first_rows], strict=True)
        ]
        self.curves: list[CurveKey] = sorted({key for shape_terms in terms for key, _ in shape_terms}, key=repr)
        numbers = {key: number for number, key in enumerate(self.curves)}
        self._terms = [[(numbers[key], quantity) for key, quantity in shape_terms] for shape_terms in terms]
        self.quantities = {number: quantity for shape_terms in self._terms for number, quantity in shape_terms}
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
        self._daily: dict[tuple[object, ...], Floats] = {}  # shared with the parts
        self._told: dict[tuple[date, date], list[Quantity]] = {}  # likewise

    def part(self, points: range) -> "Portfolio":
        """Its balances hold only these points, which keep their numbers."""
        part = copy(self)
        part._points = points
        return part

    def numbered(self, spans: AnySpans) -> AnySpans:
        """Spans by MaLo-ID as spans by point number, in order. Those of other points are left out."""
        known = spans.take(np.isin(spans.point, self.malos))
        return replace(known, point=np.searchsorted(self.malos, known.point)).ordered()

    def supplied_by(self, supplier: int) -> Spans:
        """By MaLo-ID, at any of the revisions that were loaded."""
        rows = self._rows.where("supplier", supplier)
        return Spans(self.malos[rows.point], rows.start, rows.end)

    def as_sent(self, start: date, end: date, *, with_nt: bool = False) -> Balance:
        """Each day by the revision behind the last series sent for it.

        Where we sent none, it is as the previous system balanced it, or from go-live on by today's revision.
        """
        rows = self._rows.of_points(self._points).clipped(start.toordinal(), end.toordinal())
        rows, curve, weight = self._by_term(rows)
        kind = np.array([_KINDS.index(kind) for kind in self.kinds], dtype=np.int64)[curve]
        first_rows, series = distinct(rows.bilanzkreis, kind)
        behind = [
            self.revisions(self.bilanzkreise[bilanzkreis], _KINDS[number], start, end)
            for bilanzkreis, number in zip(rows.bilanzkreis[first_rows], kind[first_rows], strict=True)
        ]
        revisions, basis = np.unique(
            behind or [self.revisions(None, ProfileKind.SLP, start, end)], axis=0, return_inverse=True
        )
        basis = basis[series]
        row, first, last = known_runs(rows, rows.known_from, rows.known_to, basis, revisions, start.toordinal())
        rows = rows.take(row).during(first, last)
        if self._lists and (start, end) not in self._told:
            self._told[start, end] = archive(self._snapshot).quantities(start, end, self._asked)
        told = self._told.get((start, end), [])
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
        told: list[Quantity],
        rows: SupplyRows,
        basis: Ints,
        previous: Spans,
        start: date,
        end: date,
    ) -> Balance:
        """A quantity counts if it lies within the period, and we have reported none of its days since."""
        malo, supplier, first, last, wh, __ = np.array(told, dtype=np.int64).T
        quantities = Told(malo, first, last, supplier, wh / 1000)
        quantities = self.numbered(quantities.take((first >= start.toordinal()) & (last <= end.toordinal())))
        quantities = quantities.of_points(self._points)
        row, first, last = without(Spans(basis, rows.start, rows.end), previous)
        __, reported, *_period = overlaps(Spans(rows.point[row], first, last), quantities)
        return with_quantities(balance, quantities.take(~np.isin(np.arange(len(quantities)), reported)))

    def as_today(self, *, with_nt: bool = False) -> Balance:
        """The whole period. Days without a profile get that of the nearest day and no supplier.

        A reading may begin before the register does, and its share for those days must not fall to a supplier.
        """
        first, last = self._start.toordinal(), self._end.toordinal()
        rows = self._rows.of_points(self._points)
        rows = rows.take(rows.known_to > self._snapshot.revision).clipped(first, last).ordered()
        present, number = np.unique(rows.point, return_inverse=True)
        free = gaps(Spans(number, rows.start, rows.end), len(present), first, last)
        free = replace(free, point=present[free.point])
        after = np.searchsorted(position(rows.point, rows.start), position(free.point, free.start))
        nearest = rows.take(np.where(free.start > first, after - 1, after))
        filler = replace(nearest.during(free.start, free.end), supplier=np.full(len(free), NOBODY))
        rows, curve, weight = self._by_term(rows.joined(filler))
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

    def _by_term(self, rows: SupplyRows) -> tuple[SupplyRows, Ints, Floats]:
        """Each row once for each of its curves: common metering has two, and a formula one for each term."""
        found = [(np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64), np.zeros(0))]
        order = np.argsort(rows.traits, kind="stable")
        bounds = np.searchsorted(rows.traits[order], np.arange(len(self._terms) + 1))
        for shape, terms in enumerate(self._terms):
            own = order[bounds[shape] : bounds[shape + 1]]
            found += [(own, np.full(len(own), curve), getattr(rows, quantity)[own]) for curve, quantity in terms]
        row, curve, weight = (np.concatenate(column) for column in zip(*found, strict=True))
        return rows.take(row), curve, weight

    def _balance(
        self, rows: SupplyRows, curve: Ints, weight: Floats, basis: Ints, revisions: Ints, start: date, with_nt: bool
    ) -> Balance:
        """`revisions[basis[row]]` holds the revision behind each day of a row, from `start` on."""
        first_rows, table_row = distinct(basis, curve)
        daily = np.full((2, len(first_rows), revisions.shape[1]), np.nan)
        outages: dict[int, list[_Outage]] = defaultdict(list)
        for revision in np.unique(revisions).tolist() if len(rows) else []:
            # The previous system's days take today's curves: its tables and temperatures may be loaded late.
            snapshot = (
                self._snapshot if revision in (self._snapshot.revision, PREVIOUS) else self._snapshot.as_of(revision)
            )
            knows_outages = self._snapshot.as_of(self._handover) if revision == PREVIOUS else snapshot
            wanted = (revisions == revision)[basis[first_rows]]
            for first, last in runs(wanted.any(axis=0)):
                period = (date.fromordinal(start.toordinal() + first), date.fromordinal(start.toordinal() + last))
                curves = Curves(snapshot, *period)
                for number in np.unique(curve[first_rows][wanted[:, first:last].any(axis=1)]).tolist():
                    cells = wanted[:, first:last] & (curve[first_rows] == number)[:, None]
                    if (key := (revision, period, number, with_nt)) not in self._daily:
                        self._daily[key] = self._daily_kwh(curves, number, with_nt)
                    np.copyto(daily[:, :, first:last], self._daily[key][:, None], where=cells)
                for malo, periods in profiles.outages(knows_outages, *period).items():
                    outages[int(malo)] += (_Outage(revision, a.toordinal(), b.toordinal()) for a, b in periods)
        supply = Supply(rows.point, rows.start, rows.end, rows.supplier, rows.bilanzkreis, curve, weight, table_row)
        supply = supply.joined(self._outage_spans(supply, basis, revisions, start.toordinal(), outages))
        unit_kwh, unit_nt_kwh = (RunningTotals(table, start.toordinal()) for table in daily)
        return Balance(supply, unit_kwh, unit_nt_kwh, self._heating_shift)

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
        for row in np.flatnonzero(np.isin(self.malos, list(outages))[supply.point]).tolist():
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


def _above_branch(rows: SupplyRows, traits: Sequence[tuple[Any, ...]]) -> Ints:
    """For each row, 1 if it is above the branch of its profile's formula."""
    above, column = np.zeros(len(rows), dtype=np.int64), TRAIT_COLUMNS.index("profile")
    for name, formula in FORMULAS.items():
        own = np.array([values[column] == name for values in traits], dtype=bool)[rows.traits]
        above[own] = formula.above_branch(rows.annual_kwh[own], rows.net_power_kw[own])
    return above
