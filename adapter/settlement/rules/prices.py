"""The price of a Mehr-/Mindermenge: from a price sheet, or from exchange prices weighted by a profile."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from adapter.calendar import Grid
from adapter.profiles.rules.base import Flags, Floats
from adapter.settlement.rules.shares import Tariff
from adapter.settlement.rules.spans import Ints, RunningTotals
from messages.text import _


class SheetKind(StrEnum):
    """What counts where a sheet has several prices within a period."""

    PERIOD_END = "period-end"  # the price of the last day, as with BDEW's prices by Anwendungsmonat
    WEIGHTED = "weighted"  # their mean, weighted by the profile, as with monthly market prices

    @property
    def rule(self) -> str:
        if self is SheetKind.PERIOD_END:
            return _("A period takes the price of its last day.")
        return _("A period takes the mean of its prices, weighted by the profile.")


class SheetPrice(NamedTuple):
    start: date
    end: date
    tariff: Tariff
    ct_per_kwh: Decimal
    kind: SheetKind | None = None  # None if the sheet does not say

    def overlaps(self, other: "SheetPrice") -> bool:
        return self.tariff is other.tariff and self.start < other.end and other.start < self.end


@dataclass(frozen=True)
class Prices:
    """`ct[tariff]` holds ct/kWh for each quarter-hour of the grid. NaN is a missing price, never zero."""

    name: str
    grid: Grid
    ct: Floats
    by_tariff: Flags  # for each day: HT and NT are priced apart
    at_period_end: Flags  # for each day: its price counts for the whole of a period that ends on it

    @classmethod
    def of_sheet(cls, name: str, grid: Grid, rows: Iterable[SheetPrice], default_kind: SheetKind) -> "Prices":
        """A later row replaces an earlier one. A day without HT or NT price has the uniform one for it."""
        daily = np.full((len(Tariff), len(grid.days)), np.nan)
        at_period_end = np.zeros(len(grid.days), dtype=bool)
        for row in rows:
            first, last = (max((day - grid.start).days, 0) for day in (row.start, row.end))
            daily[row.tariff, first:last] = float(row.ct_per_kwh)
            at_period_end[first:last] = (row.kind or default_kind) is SheetKind.PERIOD_END
        by_tariff = ~np.isnan(daily[Tariff.HT]) & ~np.isnan(daily[Tariff.NT])
        daily = np.where(np.isnan(daily), daily[Tariff.TOTAL], daily)
        return cls(name, grid, grid.spread(daily), by_tariff, at_period_end)

    @classmethod
    def of_exchange(cls, name: str, grid: Grid, ct: Floats, *, by_tariff: bool) -> "Prices":
        days = len(grid.days)
        return cls(name, grid, np.tile(ct, (len(Tariff), 1)), np.full(days, by_tariff), np.zeros(days, dtype=bool))

    def of_last_day(self, tariff: Ints | Tariff, end: Ints) -> Floats:
        """The price of each period's last day, where that counts for the whole period; NaN for the others."""
        last_day = end - 1 - self.grid.start.toordinal()
        return np.where(self.at_period_end[last_day], self.ct[tariff, self.grid.offsets[last_day]], np.nan)

    def weighted(self, kw: Floats, nt_share: Floats, tariff: Tariff, start: Ints, end: Ints) -> Floats:
        """Cost divided by energy of the curve `kw` within each period, in the tariff's hours.

        This equals the monthly prices weighted by each month's energy, so it is the uniform price "on the
        basis of the monthly market prices". `nt_share` is 1 in NT and 0 in HT, and NaN without switching times.
        """
        if tariff is not Tariff.TOTAL:
            return self._mean(self.ct[tariff], kw, nt_share if tariff is Tariff.NT else 1 - nt_share, start, end)
        # A sheet may price only HT and NT, while a meter has only one register. The curve then mixes the two.
        always = np.ones(len(kw))
        mixed = nt_share * self.ct[Tariff.NT] + (1 - nt_share) * self.ct[Tariff.HT]
        over_period = self._mean(np.where(np.isnan(self.ct[tariff]), mixed, self.ct[tariff]), kw, always, start, end)
        in_nt = self._mean(nt_share, kw, always, start, end)
        at_end = in_nt * self.of_last_day(Tariff.NT, end) + (1 - in_nt) * self.of_last_day(Tariff.HT, end)
        return np.where(np.isnan(at_end), over_period, at_end)

    def _mean(self, values: Floats, kw: Floats, hours: Floats, start: Ints, end: Ints) -> Floats:
        """Weighted by the curve's energy in `hours`. Where it has none, all those hours count alike."""
        daily = self.grid.sum_by_day(np.array([kw * hours * values, kw * hours, hours * values, hours]))
        first_day = self.grid.start.toordinal()
        running = RunningTotals(daily, first_day)
        weighted, energy, plain, count = (running.over(np.full(len(start), row), start, end) for row in range(4))
        with np.errstate(invalid="ignore", divide="ignore"):
            means = np.where(energy == 0, plain / count, weighted / energy)
        # A price that never changes needs no curve, which may be unavailable on days that nobody settles.
        changes = np.cumsum(np.diff(values, prepend=values[:1]) != 0)
        first, last = self.grid.offsets[start - first_day], self.grid.offsets[end - first_day] - 1
        return np.where(changes[first] == changes[last], values[first], means)
