"""The series of a month that were sent or received, beside our own figures as they are now."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

import numpy as np

from adapter.calendar import Grid, month_start
from adapter.engine.work import Snapshot
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.rounding import round_float, round_scaled
from adapter.profiles.use_cases import month_coverage, series_kw
from adapter.reporting.balance.forecasts import DIFFERENCE, LOSSES
from adapter.reporting.balance.series import Balance, grid_balance
from adapter.reporting.mabis.balance_series import both_ways, directed_kw
from adapter.reporting.store import balance_series as store
from adapter.reporting.store.balance_series import BalanceVersion
from adapter.reporting.store.mabis import Mabis
from messages.mabis import BalanceType

_TYPES = {LOSSES: BalanceType.VZR, DIFFERENCE: BalanceType.DBA}


@dataclass(frozen=True, eq=False)
class Exchanged:
    """One direction of one version. The arrays hold Wh for each quarter-hour of the month, or NaN."""

    version: BalanceVersion
    grid: Grid
    obis: str  # empty while only a status has come
    energy_wh: Floats
    compared_with: str  # "losses", "difference" or a grid series; empty if we do not know what the series is
    our_wh: Floats

    @property
    def kwh(self) -> Decimal | None:
        return self._total(self.energy_wh)

    @property
    def our_kwh(self) -> Decimal | None:
        """Over the same quarter-hours; None if we lack a value for any of them."""
        return self._total(self.our_wh)

    @property
    def differing(self) -> int | None:
        """The number of quarter-hours; None if they could not be compared."""
        return None if self.our_kwh is None else int((np.abs(self.energy_wh - self.our_wh) > 0).sum())

    def _total(self, wh: Floats) -> Decimal | None:
        given = wh[~np.isnan(self.energy_wh)]
        return round_float(given.sum() / 1000, 3) if given.size and not np.isnan(given).any() else None


def exchanged_series(snapshot: Snapshot, month: date, *, every: bool = False) -> list[Exchanged]:
    """Of each Zählpunkt our latest version and theirs, or `every` one."""
    versions = store.versions(snapshot.connection, month)
    if not every:  # a status without its series must not hide the last series that has come
        latest = {(one.zaehlpunkt, one.is_ours): one.id for one in versions}
        with_values = {(one.zaehlpunkt, one.is_ours): one.id for one in versions if one.energy_wh}
        versions = [one for one in versions if one.id in (*latest.values(), *with_values.values())]
    if not versions:
        return []
    balance = grid_balance(snapshot, month, month_start(month, 1))
    ours = {
        zaehlpunkt.id: name
        for name, series_type in _TYPES.items()
        for zaehlpunkt in Mabis(snapshot.connection).zaehlpunkte([series_type])
    }
    meanings = snapshot.settings.balance.compare | ours
    return [row for one in versions for row in _beside(snapshot, balance, one, meanings.get(one.zaehlpunkt, ""))]


def _beside(snapshot: Snapshot, balance: Balance, version: BalanceVersion, meaning: str) -> Iterator[Exchanged]:
    grid, our_kw = balance.grid, _our_kw(snapshot, balance, meaning)
    nothing = np.full(len(grid), np.nan)
    if not version.energy_wh:
        yield Exchanged(version, grid, "", nothing, meaning, nothing)
    for obis, values in sorted(version.energy_wh.items()):
        kw = our_kw.get(obis, nothing)
        our_wh = np.where(np.isnan(kw), np.nan, round_scaled(np.nan_to_num(kw) / 4, 3))
        yield Exchanged(version, grid, obis, np.array(values, dtype=np.float64), meaning, our_wh)


def _our_kw(snapshot: Snapshot, balance: Balance, meaning: str) -> dict[str, Floats]:
    """By OBIS code. A Netzzeitreihe is seen from the grid of the operator that sends it: its export is our feed-in."""
    if meaning in _TYPES:
        return directed_kw(balance, _TYPES[meaning])
    named = [one for one in month_coverage(snapshot, balance.grid.start).series if one.name == meaning]
    if len(named) != 1:
        return {}
    kw = series_kw(snapshot, named[0], balance.grid)
    return both_ways(-kw if named[0].role is SeriesRole.FEED_IN else kw)
