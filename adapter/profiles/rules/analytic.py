"""The analytic method, as in § 3 of E-Werk Mittelbaden's rules on load profiles.

After the month, what small customers really took is what the grid's measurements leave over. That residual
is split among the customer groups in the proportions of their synthetic curves.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, Grid, local_day, midnight
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats
from messages.text import _


class SeriesRole(StrEnum):
    FEED_IN = "feed-in"  # from upstream grids and from plants
    LOSSES = "losses"
    METERED_LOAD = "metered-load"


@dataclass(frozen=True, eq=False)
class QuarterHourSeries:
    """Mean power in consecutive quarter-hours. NaN is a gap, which never counts as zero."""

    start: datetime  # of the first quarter-hour
    kw: Floats

    def __post_init__(self) -> None:
        object.__setattr__(self, "kw", np.array(self.kw, dtype=np.float64))
        if self.start.tzinfo is None or self.start.timestamp() % QUARTER_HOUR.total_seconds():
            raise Refused(_("A series starts on a quarter-hour with a time zone, not at {start}", start=self.start))
        if self.kw.ndim != 1 or np.isnan(self.kw).all() or np.isinf(self.kw).any():
            raise Refused(_("The series has no values, or infinite ones"))

    def on_whole_days(self) -> tuple[Grid, Floats]:
        """The days it touches, and its values on them with gaps before and after."""
        first_day = local_day(self.start)
        before = (self.start - midnight(first_day)) // QUARTER_HOUR
        last = midnight(first_day) + (before + len(self.kw) - 1) * QUARTER_HOUR
        grid = Grid(first_day, local_day(last) + DAY)
        return grid, np.pad(self.kw, (before, len(grid) - before - len(self.kw)), constant_values=np.nan)


@dataclass(frozen=True, slots=True)
class LossFormula:
    """Losses in kW at a grid load of P kW: constant + linear × P + quadratic × P²."""

    constant_kw: float = 0.0  # iron losses, which do not depend on the load
    linear: float = 0.0
    quadratic_per_kw: float = 0.0  # copper losses

    def losses_kw(self, grid_load_kw: Floats) -> Floats:
        return self.constant_kw + self.linear * np.abs(grid_load_kw) + self.quadratic_per_kw * grid_load_kw**2


@dataclass(frozen=True, slots=True)
class AnalyticRules:
    loss_formula: LossFormula | None = None  # for months without a series of losses
    add_profile_feed_in: bool = True  # plants on feed-in profiles count among the feed-ins
    has_metered_loads: bool = True


@dataclass(frozen=True, eq=False)
class ProfileGroup:
    """All points on one profile."""

    synthetic_kw: Floats  # for each quarter-hour
    weight: Floats  # for each day: the sum of forecasts, or of specific work


@dataclass(frozen=True, eq=False)
class GridBalance:
    """The grid's balance in kW for each quarter-hour."""

    measured_feed_in: Floats
    assumed_feed_in: Floats
    losses: Floats
    metered_loads: Floats
    synthetic_groups: Floats  # the groups that are not balanced analytically

    @property
    def residual(self) -> Floats:
        """What the analytic groups took together. A negative value is kept."""
        grid_load = self.measured_feed_in + self.assumed_feed_in
        return grid_load - self.losses - self.metered_loads - self.synthetic_groups


def z_factors(groups: Mapping[str, ProfileGroup], grid: Grid) -> dict[str, Floats]:
    """Each group's share of the residual, for each quarter-hour.

    Where all synthetic curves are zero (street lighting at noon) the residual must still go somewhere: by the
    groups' energy of that day, or failing that in equal parts to those that have a forecast.
    """
    if not groups:
        return {}
    basis = np.array([group.synthetic_kw for group in groups.values()])
    by_energy = grid.spread(grid.sum_by_day(basis))
    equally = grid.spread(np.array([group.weight > 0 for group in groups.values()], dtype=np.float64))
    for fallback in (by_energy, equally):
        basis = np.where(basis.sum(axis=0) == 0, fallback, basis)
    total = basis.sum(axis=0)
    return dict(zip(groups, np.divide(basis, total, out=np.zeros_like(basis), where=total != 0), strict=True))


def unit_kw(residual_kw: Floats, z: Floats, group: ProfileGroup, grid: Grid) -> Floats:
    """The group's share of the residual for a weight of one. Each point takes it in proportion to its forecast."""
    weight = grid.spread(group.weight)
    kw: Floats = np.divide(residual_kw * z, weight, out=np.zeros(len(grid)), where=weight > 0)
    return kw
