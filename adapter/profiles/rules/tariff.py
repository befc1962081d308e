"""HT/NT variants of a profile, after no. 3 of the Bundesnetzagentur's paper BK6-10-101 (2 December 2010).

A variant's NT share of the rolled-out year lies 3, 6 or 9 percentage points above that of its base.
"""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from adapter.calendar import Grid, Holidays
from adapter.profiles.rules.base import Flags, Floats, Unavailable, frozen_values, runs
from adapter.profiles.rules.standard import RolledYear
from adapter.profiles.rules.switching_times import SwitchingTimes, Window, slots_in
from messages.text import _

STEPS = (3, 6, 9)
_EDGE = 8  # quarter-hours in "the first two hours" and "the last two hours" of NT
_SAME_SHARE = 1e-12


def nt_share(kw: Floats, nt: Flags) -> float:
    return float(kw[nt].sum() / kw.sum())


def nearest_step(share: float, base_share: float) -> int:
    """The step, or 0 for the base, whose NT share is nearest to a point's. The lower wins a tie."""
    distances: Mapping[int, float] = {step: abs(base_share + step / 100 - share) for step in (0, *STEPS)}
    least = min(distances.values())
    return min(step for step, distance in distances.items() if distance <= least + _SAME_SHARE)


@lru_cache(maxsize=128)
def variant(
    base: RolledYear, step: int, times: SwitchingTimes, holidays: Holidays, peak: tuple[Window, ...] = ()
) -> Floats:
    """The variant's year, in kW for a forecast of 1 kWh."""
    return shift(base.kw, base.grid, times.nt(base.grid, holidays), step, peak)


def shift(kw: Floats, grid: Grid, nt: Flags, step: int, peak: tuple[Window, ...] = ()) -> Floats:
    """Move `step` percent of the energy from HT to NT, within each day.

    The days that have both tariffs share the work in proportion to their HT energy.
    """
    has_nt = grid.sum_by_day(nt.astype(np.float64)) > 0
    movable = grid.sum_by_day(kw * ~nt) * has_nt
    if not movable.any():
        raise Unavailable(_("no day has both NT and energy in HT, so nothing can be moved"))
    moved = grid.spread(kw.sum() * step / 100 * movable / movable.sum())
    shifted = kw + moved * (_given_to_nt(grid, nt) - _taken_from_ht(kw, grid, ~nt, peak))
    if (shifted < 0).any():
        day = grid.days[grid.day_numbers[np.argmax(shifted < 0)]]
        raise Unavailable(
            _("moving {step} % of its energy into NT makes it negative, first on {day}", step=step, day=day)
        )
    return frozen_values(shifted, _("The variant"))


def _taken_from_ht(kw: Floats, grid: Grid, ht: Flags, windows: tuple[Window, ...]) -> Floats:
    """Half from the peak, in proportion to its values; half evenly from the rest of HT."""
    peak = ht & (slots_in(windows)[grid.slots] if windows else _highest_quarter(kw, grid, ht))
    return (_shares(grid, kw * peak, kw * ht) + _shares(grid, ht & ~peak, ht)) / 2


def _highest_quarter(kw: Floats, grid: Grid, ht: Flags) -> Flags:
    """Of each day's HT quarter-hours. The count is rounded up, and the earlier comes first on a tie."""
    order = np.lexsort((np.where(ht, -kw, np.inf), grid.day_numbers))
    rank = np.empty(len(grid), dtype=np.int64)
    rank[order] = np.arange(len(grid)) - grid.spread(grid.offsets[:-1])
    highest: Flags = rank < grid.spread(np.ceil(grid.sum_by_day(ht.astype(np.float64)) / 4))
    return highest


def _given_to_nt(grid: Grid, nt: Flags) -> Floats:
    """A quarter to the first two hours of an unbroken NT run, a quarter to the last two, half to the rest."""
    # A run does not begin or end just because the year does: repeat the first and the last day beyond it.
    before, after = nt[: grid.lengths[0]], nt[-grid.lengths[-1] :]
    padded = np.concatenate((before, nt, after))
    first, last = np.zeros_like(padded), np.zeros_like(padded)
    for start, end in runs(padded):
        first[start : min(start + _EDGE, end)] = True
        last[max(end - _EDGE, start) : end] = True
    first, last = first[len(before) : -len(after)], last[len(before) : -len(after)]
    rest = nt & ~first & ~last
    return _shares(grid, first, nt) / 4 + _shares(grid, last, nt) / 4 + _shares(grid, rest, nt) / 2


def _shares(grid: Grid, weights: Floats | Flags, fallback: Floats | Flags) -> Floats:
    """Weights that add up to one on each day. A day without any uses `fallback`."""
    has_weights = grid.spread(grid.sum_by_day(weights.astype(np.float64)) > 0)
    chosen = np.where(has_weights, weights, fallback).astype(np.float64)
    totals = grid.spread(grid.sum_by_day(chosen))
    shares: Floats = np.divide(chosen, totals, out=np.zeros(len(grid)), where=totals > 0)
    return shares
