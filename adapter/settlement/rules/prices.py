"""The price of a Mehr-/Mindermenge: from a price sheet, or from exchange prices weighted by a profile."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adapter.calendar import Grid
from adapter.profiles.rules.base import Flags, Floats
from adapter.settlement.rules.parts import Tariff
from adapter.settlement.rules.spans import Ints, Running


class SheetPrice(NamedTuple):
    start: date
    end: date
    tariff: Tariff
    ct_per_kwh: Decimal

    def overlaps(self, other: "SheetPrice") -> bool:
        return self.tariff is other.tariff and self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class Prices:
    """`ct[tariff]` holds ct/kWh for each quarter-hour of the grid. NaN is a missing price, never zero."""

    name: str
    grid: Grid
    ct: Floats
    by_tariff: Flags  # for each day: HT and NT are priced apart
    at_period_end: bool = False  # the price of a period's last day counts for all of it

    @classmethod
    def of_sheet(cls, name: str, grid: Grid, rows: Iterable[SheetPrice], *, at_period_end: bool) -> "Prices":
        """A later row replaces an earlier one. A day without HT or NT price has the uniform one for it."""
        daily = np.full((len(Tariff), len(grid.days)), np.nan)
        for row in rows:
            first, last = (max((day - grid.start).days, 0) for day in (row.start, row.end))
            daily[row.tariff, first:last] = float(row.ct_per_kwh)
        by_tariff = ~np.isnan(daily[Tariff.HT]) & ~np.isnan(daily[Tariff.NT])
        daily = np.where(np.isnan(daily), daily[Tariff.TOTAL], daily)
        return cls(name, grid, grid.spread(daily), by_tariff, at_period_end)

    @classmethod
    def of_exchange(cls, name: str, grid: Grid, ct: Floats, *, by_tariff: bool) -> "Prices":
        return cls(name, grid, np.tile(ct, (len(Tariff), 1)), np.full(len(grid.days), by_tariff))

    def stated(self, tariff: Ints, end: Ints) -> Floats:
        """The prices that need no weighting; NaN for the others."""
        if not self.at_period_end:
            return np.full(len(end), np.nan)
        return self.ct[tariff, self.grid.offsets[end - 1 - self.grid.start.toordinal()]]

    def weighted(self, kw: Floats, nt_share: Floats, tariff: Tariff, start: Ints, end: Ints) -> Floats:
        """Cost divided by energy of the curve `kw` within each period, in the tariff's hours.

        This equals the monthly prices weighted by each month's energy, so it is the uniform price "on the
        basis of the monthly market prices". Where the curve has no energy, all its hours count alike.
        `nt_share` is 1 in NT and 0 in HT, and NaN where no switching times are known.
        """
        ct = self.ct[tariff]
        hours = {Tariff.TOTAL: np.ones(len(ct)), Tariff.HT: 1 - nt_share, Tariff.NT: nt_share}[tariff]
        if tariff is Tariff.TOTAL:  # a sheet may price only HT and NT, and a meter have only one register
            ct = np.where(np.isnan(ct), nt_share * self.ct[Tariff.NT] + (1 - nt_share) * self.ct[Tariff.HT], ct)
        daily = self.grid.sum_by_day(np.array([kw * hours * ct, kw * hours, hours * ct, hours]))
        first_day = self.grid.start.toordinal()
        running = Running(daily, first_day)
        cost, energy, plain_cost, count = (running.over(np.full(len(start), row), start, end) for row in range(4))
        with np.errstate(invalid="ignore", divide="ignore"):
            means = np.where(energy == 0, plain_cost / count, cost / energy)
        # A price that never changes needs no curve, which may be unavailable on days that nobody settles.
        changes = np.cumsum(np.diff(ct, prepend=ct[:1]) != 0)
        first, last = self.grid.offsets[start - first_day], self.grid.offsets[end - first_day] - 1
        return np.where(changes[first] == changes[last], ct[first], means)
