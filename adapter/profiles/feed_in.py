"""The feed-in band profile for small plants without interval metering.

A plant feeds in P = net power × f, with f = offset + slope × T / 1,000 h, where T is its yearly forecast
divided by its net power. Offset and slope change at T = 1,000 h, so plants cannot simply be added up first.
On either side of that limit, though, P = net power × offset + forecast × slope / 1,000, which is linear in
net power and forecast. So three unit curves, the `Term`s, give the exact sum of any number of plants.
"""

from datetime import date
from decimal import Decimal
from enum import StrEnum

import numpy as np

from adapter.calendar import Grid
from adapter.profiles.base import Floats

NAME = "SEP"
BRANCH_HOURS = 1000
MAX_HOURS = 8760
_DAYTIME = range(7 * 4, 19 * 4)


class Band(StrEnum):
    WINTER_DAY = "winter-day"
    WINTER_NIGHT = "winter-night"
    SUMMER_DAY = "summer-day"
    SUMMER_NIGHT = "summer-night"


class Term(StrEnum):
    LOW_SLOPE = "low-slope"  # per kWh of the plants up to 1,000 h
    HIGH_SLOPE = "high-slope"  # per kWh of the plants above
    HIGH_OFFSET = "high-offset"  # per kW of the plants above


# In the order of Band.
_KW_PER_WEIGHT = {
    Term.LOW_SLOPE: np.array([0.22406, 0.09060, 0.09060, 0.04702]) / BRANCH_HOURS,
    Term.HIGH_SLOPE: np.array([0.09999, 0.11719, 0.11719, 0.12281]) / BRANCH_HOURS,
    Term.HIGH_OFFSET: np.array([0.12407, -0.02659, -0.02659, -0.07579]),
}


def band(day: date, slot: int) -> Band:
    """Winter is 15 September to 20 March, and day is 07:00 to 19:00. There are no day types."""
    return tuple(Band)[2 * _is_summer(day) + (slot not in _DAYTIME)]


def above_branch(annual_kwh: Decimal | None, net_power_kw: Decimal | None) -> bool:
    """A plant without net power counts as above, where its sum then fails for lack of that weight."""
    return (annual_kwh or 0) > BRANCH_HOURS * (net_power_kw or 0)


def unit_kw(term: Term, grid: Grid) -> Floats:
    summer = grid.spread(np.array([_is_summer(day) for day in grid.days]))
    night = (grid.slots < _DAYTIME.start) | (grid.slots >= _DAYTIME.stop)
    kw: Floats = _KW_PER_WEIGHT[term][2 * summer + night]
    return kw


def _is_summer(day: date) -> bool:
    return (3, 20) < (day.month, day.day) < (9, 15)


def forecast_for(energy_kwh: float, net_power_kw: float, grid: Grid) -> float:
    """The yearly forecast with which a plant's profile gives this energy in the period, up to MAX_HOURS."""
    kwh = {term: float(unit_kw(term, grid).sum()) / 4 for term in Term}
    forecast = energy_kwh / kwh[Term.LOW_SLOPE]
    if forecast > BRANCH_HOURS * net_power_kw:
        forecast = (energy_kwh - net_power_kw * kwh[Term.HIGH_OFFSET]) / kwh[Term.HIGH_SLOPE]
    return min(forecast, MAX_HOURS * net_power_kw)
