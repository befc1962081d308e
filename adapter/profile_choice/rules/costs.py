"""What the difference between the residual and a profile load costs."""

from typing import NamedTuple

import numpy as np

from adapter.profiles.rules.base import Floats

_HOURS = 0.25  # of a quarter-hour


class Costs(NamedTuple):
    """Positive amounts are bought by the operator. Euros are NaN if any price is."""

    difference_kwh: float
    absolute_kwh: float  # bought and sold alike
    cost_eur: float
    shape_cost_eur: float  # what is left once the profile load has the residual's energy


def costs(residual_kw: Floats, profile_kw: Floats, ct_per_kwh: Floats) -> Costs:
    """The error in the year's energy comes back as Mehr-/Mindermengen, so the cost of the shape is shown apart."""
    difference_kw = residual_kw - profile_kw
    shape_kw = residual_kw - energy_ratio(residual_kw, profile_kw) * profile_kw
    eur_per_kw = ct_per_kwh * _HOURS / 100
    return Costs(
        float(difference_kw.sum() * _HOURS),
        float(np.abs(difference_kw).sum() * _HOURS),
        float(difference_kw @ eur_per_kw),
        float(shape_kw @ eur_per_kw),
    )


def energy_ratio(residual_kw: Floats, profile_kw: Floats) -> float:
    return float(residual_kw.sum() / profile_kw.sum()) if profile_kw.any() else 1.0
