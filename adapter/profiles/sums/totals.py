"""Partial sums per profile, their totals per supplier and Bilanzkreis, and the one rounding to whole kW."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from itertools import compress, groupby

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import DAY, Grid
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.rounding import round_scaled
from adapter.profiles.sums.curves import Curves
from adapter.profiles.sums.parts import Part
from messages.text import _

WholeKw = NDArray[np.int64]


@dataclass(frozen=True, slots=True)
class Failure:
    """A sum that cannot be computed on some days. The other sums are not affected."""

    bilanzkreis: str
    kind: ProfileKind
    profile: str
    days: tuple[date, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class Sums:
    """Power in kW for each quarter-hour of `grid`.

    A Bilanzkreis and kind with a failure is left out of all totals, so that no sum is too small. Use
    `between` for the days on which it has no failure.
    """

    grid: Grid
    revision: int
    parts: list[Part]
    curves: Curves

    def between(self, start: date, end: date | None = None) -> "Sums":
        """One day or a shorter period, without reading the database again."""
        grid = Grid(start, end or start + DAY)
        if grid.start < self.grid.start or grid.end > self.grid.end:
            raise ValueError(f"{grid} does not lie within {self.grid}")
        days = slice((grid.start - self.grid.start).days, (grid.end - self.grid.start).days)
        return Sums(grid, self.revision, [p.on_days(days) for p in self.parts if p.points[days].any()], self.curves)

    @cached_property
    def failures(self) -> list[Failure]:
        found: dict[tuple[str, ProfileKind, str, str], set[date]] = {}
        for part in self.parts:
            for days, reason in self._faults(part):
                found.setdefault((part.bilanzkreis, part.kind, part.key.profile, reason), set()).update(days)
        return [
            Failure(bilanzkreis, kind, profile, tuple(sorted(days)), reason)
            for (bilanzkreis, kind, profile, reason), days in found.items()
        ]

    def kw(self, part: Part) -> Floats:
        """The partial sum, unrounded. It is NaN where its curve is."""
        curve, weights = self.curves.curve(part.key), self.grid.spread(part.weights)
        kw = weights * curve.kw[self._span]
        return np.where(weights != 0, kw, 0.0) if curve.gaps else kw

    def by_supplier(self) -> dict[tuple[str, str, ProfileKind], Floats]:
        """Unrounded, by Bilanzkreis, supplier and kind."""
        return dict(self._supplier_totals())

    def by_bilanzkreis(self) -> dict[tuple[str, ProfileKind], Floats]:
        """Unrounded, by Bilanzkreis and kind."""
        totals: dict[tuple[str, ProfileKind], Floats] = {}
        for (bilanzkreis, __, kind), kw in self._supplier_totals():
            totals[bilanzkreis, kind] = totals.get((bilanzkreis, kind), 0.0) + kw
        return totals

    def rounded_by_supplier(self) -> dict[tuple[str, str, ProfileKind], WholeKw]:
        return {name: round_scaled(kw) for name, kw in self._supplier_totals()}

    def rounded(self) -> dict[tuple[str, ProfileKind], WholeKw]:
        """By Bilanzkreis and kind: rounded once, or each supplier's total and then added (`rounding.level`)."""
        if not self.curves.catalogue.rules.round_per_supplier:
            return {name: round_scaled(kw) for name, kw in self.by_bilanzkreis().items()}
        totals: dict[tuple[str, ProfileKind], WholeKw] = {}
        for (bilanzkreis, __, kind), kw in self._supplier_totals():
            totals[bilanzkreis, kind] = totals.get((bilanzkreis, kind), 0) + round_scaled(kw)
        return totals

    def total_kw(self, parts: Iterable[Part]) -> Floats:
        return sum(map(self.kw, parts), np.zeros(len(self.grid)))

    @cached_property
    def _span(self) -> slice:
        return self.curves.grid.span(self.grid.start, self.grid.end)

    def _supplier_totals(self) -> Iterator[tuple[tuple[str, str, ProfileKind], Floats]]:
        failed = {(failure.bilanzkreis, failure.kind) for failure in self.failures}
        whole = (part for part in self.parts if (part.bilanzkreis, part.kind) not in failed)
        for name, parts in groupby(whole, lambda part: (part.bilanzkreis, part.supplier, part.kind)):
            yield name, self.total_kw(parts)

    def _faults(self, part: Part) -> Iterator[tuple[Iterable[date], str]]:
        profile = part.key.profile
        if part.unweighted.any():
            lack = _(
                "Points of supplier {supplier} on profile {profile} have no {quantity}",
                supplier=part.supplier,
                profile=profile,
                quantity=part.quantity,
            )
            yield compress(self.grid.days, part.unweighted), self.curves.catalogue.lacks(profile) or lack
        for gap in self.curves.curve(part.key).gaps:
            if days := set(compress(self.grid.days, part.weights)).intersection(gap.days):
                yield days, gap.reason


def partial_sums(
    snapshot: Snapshot,
    start: date,
    end: date,
    *,
    bilanzkreise: Collection[str] | None = None,
    curves: Curves | None = None,
) -> Sums:
    """The sums of a period as the snapshot knows them. `curves`, if given, must be of this snapshot and cover it."""
    curves = curves or Curves(snapshot, start, end)
    sums = Sums(curves.grid, snapshot.revision, curves.parts(bilanzkreise), curves)
    return sums if (start, end) == (curves.grid.start, curves.grid.end) else sums.between(start, end)
