"""The balance of a period, quarter-hour by quarter-hour."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date

import numpy as np

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Flags, Floats
from adapter.profiles.sums import CurveKey, Curves, Part, Sums, partial_sums
from adapter.reporting.balance.measured import read_measured
from adapter.reporting.balance.rules.terms import Terms
from messages.text import _

TITLE = _("The grid's balance")
LABELS = {
    "feed_in_kw": _("Feed-in"),
    "losses_kw": _("Losses"),
    "metered_kw": _("Metered load"),
    "profile_kw": _("Profile load"),
    "difference_kw": _("Difference"),
}


@dataclass(frozen=True, eq=False)
class Balance:
    grid: Grid
    terms: Terms
    by_formula: Flags  # where the losses come from the loss formula
    sums: Sums  # the profiles behind it
    gaps: tuple[str, ...]  # why some values are NaN
    warnings: tuple[str, ...]


def grid_balance(snapshot: Snapshot, start: date, end: date, *, curves: Curves | None = None) -> Balance:
    """With the profiles as they are balanced, unless other `curves` are given."""
    sums = partial_sums(snapshot, start, end, curves=curves)
    rules, measured = sums.curves.catalogue.rules.analytic, read_measured(snapshot, sums.grid)
    feed_in_kw, losses_kw = measured.kw[SeriesRole.FEED_IN], measured.kw[SeriesRole.LOSSES]
    if rules.add_profile_feed_in:
        feed_in_kw = feed_in_kw + profile_total_kw(sums, plants=True)
    by_formula = measured.lacks_losses & (rules.loss_formula is not None)
    if rules.loss_formula:
        losses_kw = np.where(by_formula, rules.loss_formula.losses_kw(feed_in_kw), losses_kw)
    terms = Terms(feed_in_kw, losses_kw, measured.kw[SeriesRole.METERED_LOAD], profile_total_kw(sums))
    failures = (one for one in sums.failures if rules.add_profile_feed_in or not one.kind.feeds_in)
    gaps = (*measured.gaps, *dict.fromkeys(failure.reason for failure in failures))
    return Balance(sums.grid, terms, by_formula, sums, gaps, tuple(measured.warnings))


def profile_total_kw(sums: Sums, *, plants: bool = False) -> Floats:
    """Of all loads in the grid, or of all plants. It is NaN on a day on which any of their sums fails."""
    total = np.zeros(len(sums.grid))
    for part in merged(part for part in sums.parts if part.kind.feeds_in == plants):
        total += np.where(sums.grid.spread(part.unweighted > 0), np.nan, sums.kw(part))
    return total


def merged(parts: Iterable[Part]) -> list[Part]:
    """One part for each unit curve, over all Bilanzkreise and suppliers, so that each is multiplied out once."""
    alike: dict[CurveKey, list[Part]] = {}
    for part in parts:
        alike.setdefault(part.key, []).append(part)
    return [
        Part(
            bilanzkreis="",
            supplier="",
            kind=own[0].kind,
            key=key,
            quantity=own[0].quantity,
            weights=np.sum([part.weights for part in own], axis=0),
            points=np.sum([part.points for part in own], axis=0),
            unweighted=np.sum([part.unweighted for part in own], axis=0),
        )
        for key, own in alike.items()
    ]
