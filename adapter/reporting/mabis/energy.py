"""What a month's sum series should say, by the data at hand."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

import numpy as np

from adapter.calendar import Grid, month_start
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.profiles.sums import Sums, partial_sums
from adapter.reporting.changes import Scope
from adapter.reporting.mabis.zaehlpunkte import SeriesKey, adopted_later, is_among
from adapter.reporting.standing import scheduled_days
from adapter.reporting.store.schedules import Group, Ints
from messages.text import _

_WH_PER_KW = 250  # in a quarter-hour
_NEGATIVE = _("the sum is negative, which a sum series cannot carry")


@dataclass(frozen=True)
class MonthEnergy:
    grid: Grid
    energy_wh: dict[SeriesKey, Ints]
    lacking: set[SeriesKey]  # series with points, but without values yet
    gaps: dict[Group, str]  # why a Bilanzkreis and kind has no series
    scheduled_days: dict[str, list[int]]  # by Bilanzkreis: the days of the month that are left at zero

    @property
    def keys(self) -> set[SeriesKey]:
        """All that need a Zählpunkt."""
        return self.energy_wh.keys() | self.lacking


def month_energy(snapshot: Snapshot, month: date, scope: Scope, reported: Collection[str]) -> MonthEnergy:
    """The series of the Bilanzkreise that go by MaBiS, by the settings or because they are `reported` already.

    A day on which a schedule carries a Bilanzkreis is zero here, or the TSO would count it twice.
    """
    settings = snapshot.settings
    sums = partial_sums(snapshot, month, month_start(month, 1), bilanzkreise=scope)
    scheduled = scheduled_days(snapshot, sums.grid.start, sums.grid.end)

    not_ours = adopted_later(snapshot, month)

    def is_reported(key: SeriesKey) -> bool:
        by_mabis = key.bilanzkreis in reported or settings.balancing.report_for(key.bilanzkreis, month) == "mabis"
        return by_mabis and settings.switching.takes_edifact(key.supplier) and not is_among(key, not_ours)

    energy_wh = {key: wh for key, wh in rounded_wh(snapshot, sums).items() if is_reported(key)}
    gaps = {
        Group(failure.bilanzkreis, failure.kind): failure.reason
        for failure in sums.failures
        if is_reported(SeriesKey(failure.bilanzkreis, None, failure.kind))
    }
    for key, wh in energy_wh.items():
        for day in scheduled.get(key.bilanzkreis, ()):
            wh[sums.grid.span(day)] = 0
        if wh.min() < 0:
            gaps[Group(key.bilanzkreis, key.kind)] = _NEGATIVE
    return MonthEnergy(
        grid=sums.grid,
        energy_wh={
            key: wh
            for key, wh in energy_wh.items()
            if Group(key.bilanzkreis, key.kind) not in gaps and (wh.any() or key.bilanzkreis not in scheduled)
        },
        lacking={
            SeriesKey(part.bilanzkreis, supplier, part.kind)
            for part in sums.parts
            if Group(part.bilanzkreis, part.kind) in gaps
            for supplier in (None, part.supplier)
            if is_reported(SeriesKey(part.bilanzkreis, supplier, part.kind))
        },
        gaps=gaps,
        scheduled_days={name: sorted(day.day for day in days) for name, days in scheduled.items()},
    )


def rounded_wh(snapshot: Snapshot, sums: Sums) -> dict[SeriesKey, Ints]:
    """Wh for each supplier and each Bilanzkreis: of the unrounded sums, or by `mabis.whole_kw` of the rounded ones."""
    if snapshot.settings.mabis.in_whole_kw(sums.grid.start):
        whole_kw = {SeriesKey(*name): kw for name, kw in sums.rounded_by_supplier().items()}
        whole_kw |= {SeriesKey(name, None, kind): kw for (name, kind), kw in sums.rounded().items()}
        return {key: kw * _WH_PER_KW for key, kw in whole_kw.items()}
    found = {SeriesKey(*name): _whole_wh(kw) for name, kw in sums.by_supplier().items()}
    if not snapshot.settings.mabis.add_supplier_series:
        return found | {
            SeriesKey(name, None, kind): _whole_wh(kw) for (name, kind), kw in sums.by_bilanzkreis().items()
        }
    for key, wh in list(found.items()):
        whole = key._replace(supplier=None)
        found[whole] = found.get(whole, np.zeros_like(wh)) + wh
    return found


def _whole_wh(kw: Floats) -> Ints:
    return round_scaled(kw / 4, 3)
