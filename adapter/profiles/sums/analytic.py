"""The analytic method on the days of one month whose grid series are complete, and which sums it ties together."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from adapter.calendar import Grid, month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.catalogue import catalogue as catalogue_of
from adapter.profiles.grid_series import month_coverage, totals_kw
from adapter.profiles.rules import analytic
from adapter.profiles.rules.analytic import GridBalance, ProfileGroup, SeriesRole
from adapter.profiles.rules.base import Floats, Method
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.synthetic import UnitCurve
from adapter.profiles.rules.weighting import CurveKey, kind_of
from adapter.profiles.store import grid_series
from adapter.profiles.sums.parts import Part, key_order
from adapter.store.revisions import Touch


@dataclass(frozen=True, eq=False)
class AnalyticMonth:
    """All is NaN on a day when some synthetic curve is unavailable; `blocked_by` says why."""

    grid: Grid
    balance: GridBalance
    losses_by_formula: bool
    groups: dict[str, ProfileGroup]  # the analytic ones, by profile
    z: dict[str, Floats]
    blocked_by: tuple[str, ...]

    def unit_kw(self, profile: str) -> Floats:
        return analytic.unit_kw(self.balance.residual, self.z[profile], self.groups[profile], self.grid)


def is_analytic(profile: str, grid: Grid, catalogue: Catalogue) -> bool:
    """Methods change on the first of a month, so the first day decides."""
    return profile in catalogue.profiles and catalogue.method(profile, grid.start) is Method.ANALYTIC


def calculate_month(
    snapshot: Snapshot,
    catalogue: Catalogue,
    whole: Grid,
    grid: Grid,
    parts: Sequence[Part],
    parts_start: date,
    synthetic: Callable[[CurveKey], UnitCurve],
) -> AnalyticMonth:
    """`parts` are those of all Bilanzkreise, from `parts_start` on. The curves lie on `whole`. Both hold `grid`."""
    days = slice((grid.start - parts_start).days, (grid.end - parts_start).days)
    rules = catalogue.rules.analytic
    groups: dict[str, ProfileGroup] = {}
    assumed, synthetic_groups = np.zeros(len(grid)), np.zeros(len(grid))
    blocked_by: list[str] = []
    for key, weight in _weights_by_key(parts, days).items():
        is_feed_in = kind_of(key, catalogue).feeds_in
        if not weight.any() or (is_feed_in and not rules.add_profile_feed_in):
            continue
        curve, spread = synthetic(key), grid.spread(weight)
        kw = np.where(spread != 0, spread * curve.kw[whole.span(grid.start, grid.end)], 0.0)
        if np.isnan(kw).any():
            blocked_by += (gap.reason for gap in curve.gaps)
        if is_feed_in:
            assumed += kw
        elif not is_analytic(key.profile, grid, catalogue):
            synthetic_groups += kw
        elif other := groups.get(key.profile):
            groups[key.profile] = ProfileGroup(other.synthetic_kw + kw, other.weight + weight)
        else:
            groups[key.profile] = ProfileGroup(kw, weight)

    measured = totals_kw(snapshot, grid)
    feed_in, losses = measured[SeriesRole.FEED_IN], measured.get(SeriesRole.LOSSES)
    by_formula = losses is None
    if losses is None:
        assert rules.loss_formula is not None  # or the month would not be complete
        losses = rules.loss_formula.losses_kw(feed_in + assumed)
    metered = measured.get(SeriesRole.METERED_LOAD, np.zeros(len(grid)))
    balance = GridBalance(feed_in, assumed, losses, metered, synthetic_groups)
    z = analytic.z_factors(groups, grid)
    return AnalyticMonth(grid, balance, by_formula, groups, z, tuple(dict.fromkeys(blocked_by)))


def _weights_by_key(parts: Sequence[Part], days: slice) -> dict[CurveKey, Floats]:
    by_key: dict[CurveKey, Floats] = {}
    for part in parts:
        by_key[part.key] = by_key.get(part.key, 0.0) + part.weights[days]
    return {key: by_key[key] for key in sorted(by_key, key=key_order)}


def spread_touches(snapshot: Snapshot, touches: Iterable[Touch]) -> list[Touch]:
    """In an analytic month all groups share one residual, so a change in one Bilanzkreis touches them all."""
    touches = list(touches)
    known = catalogue_of(snapshot)
    if Method.ANALYTIC not in (known.rules.method, *(choice.method for choice in known.methods)):
        return touches
    first, end = grid_series.extent(snapshot.connection, snapshot.revision)
    periods = {(max(t.start, first), min(t.end, end)) for t in touches if t.bilanzkreis is not None}
    pieces = {piece for period in periods for piece in months(*period)}
    complete = {
        month
        for month in {month_start(start) for start, _ in pieces}
        if Method.ANALYTIC in known.methods_on(month) and month_coverage(snapshot, month).is_complete
    }
    return touches + [Touch(None, start, end) for start, end in sorted(pieces) if month_start(start) in complete]
