"""The analytic method, as in § 3 of E-Werk Mittelbaden's rules on load profiles.

After the month, what small customers really took is what the grid's measurements leave over. That residual
is split among the customer groups in the proportions of their synthetic curves.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from adapter.calendar import Grid
from adapter.profiles.rules.base import Floats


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
class Group:
    """All points on one profile."""

    synthetic_kw: Floats  # for each quarter-hour
    weight: Floats  # for each day: the sum of forecasts, or of specific work


@dataclass(frozen=True, eq=False)
class Balance:
    """The grid's balance in kW for each quarter-hour."""

    measured_feed_in: Floats
    assumed_feed_in: Floats
    losses: Floats
    metered_loads: Floats
    synthetic_groups: Floats  # the groups that are not balanced analytically

    @property
    def residual(self) -> Floats:
        """It may be negative, and is then kept so."""
        grid_load = self.measured_feed_in + self.assumed_feed_in
        return grid_load - self.losses - self.metered_loads - self.synthetic_groups


def z_factors(groups: Mapping[str, Group], grid: Grid) -> dict[str, Floats]:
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


def unit_kw(residual_kw: Floats, z: Floats, group: Group, grid: Grid) -> Floats:
    """A point takes its group's curve in proportion to its forecast: this is it for a weight of one."""
    weight = grid.spread(group.weight)
    kw: Floats = np.divide(residual_kw * z, weight, out=np.zeros(len(grid)), where=weight > 0)
    return kw
