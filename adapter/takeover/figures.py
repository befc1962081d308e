"""One month of the previous system's series and schedules, and ours in the same form: Wh for each quarter-hour."""

from collections.abc import Collection, Mapping
from datetime import date

import numpy as np

from adapter.calendar import Grid, month_start
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Flags, ProfileKind
from adapter.profiles.sums import Sums
from adapter.reporting.handover import archive
from adapter.reporting.mabis.energy import rounded_wh
from adapter.reporting.store.mabis import KINDS, SERIES_TYPES
from adapter.store.previous_records import Ints, SeriesName

WH_PER_KW = 250  # in a quarter-hour
SCHEDULE_TYPES = {False: "schedule", True: "schedule-feed-in"}  # they stand where a series has its Zeitreihentyp

Figures = dict[SeriesName, Ints]


def series_wh(snapshot: Snapshot, sums: Sums, days: Mapping[tuple[str, ProfileKind], Flags] | None = None) -> Figures:
    """The sum series as we would send them. With `days`, only those groups on those days."""
    found = {}
    for key, wh in rounded_wh(snapshot, sums).items():
        name, group = (
            SeriesName(key.bilanzkreis, key.supplier, SERIES_TYPES[key.kind].value),
            (key.bilanzkreis, key.kind),
        )
        if days is None or group in days:
            found[name] = wh if days is None else wh * sums.grid.spread(days[group])
    return found


def kinds_of(name: SeriesName) -> tuple[ProfileKind, ...]:
    if name.series_type in KINDS:
        return (KINDS[name.series_type],)
    return tuple(kind for kind in ProfileKind if kind.feeds_in == (name.series_type == SCHEDULE_TYPES[True]))


class PreviousMonth:
    """What the previous system sent for the days from `start` to `end`, which lie within one month."""

    def __init__(self, snapshot: Snapshot, start: date, end: date) -> None:
        self.month, self.grid = month_start(start), Grid(start, end)
        stored = archive(snapshot)
        span = Grid(self.month, month_start(start, 1)).span(start, end)
        sent = stored.series(self.month)
        self.series = {name: one for name, one in sent.items() if name.series_type in KINDS}
        self.other_types = sorted({name.series_type for name in sent} - KINDS.keys())
        self.figures: Figures = {name: stored.values(one)[span] for name, one in self.series.items()}
        self.unknown_zaehlpunkte = stored.unknown_zaehlpunkte(self.month)
        self._by_series = {name.bilanzkreis for name in self.series}
        self._has_supplier_series = any(name.supplier for name in self.series)

        scheduled = stored.scheduled_days(start, end)
        self._is_scheduled = self.grid.spread(np.array([day in scheduled for day in self.grid.days]))
        self._by_schedule: dict[str, set[date]] = {}
        for day in scheduled:
            for flow, power_kw in stored.schedule(day).items():
                name = SeriesName(flow.bilanzkreis, None, SCHEDULE_TYPES[flow.feed_in])
                wh = self.figures.setdefault(name, np.zeros(len(self.grid), dtype=np.int64))
                wh[self.grid.span(day)] = power_kw * WH_PER_KW
                self._by_schedule.setdefault(flow.bilanzkreis, set()).add(day)
        is_all_by_series = bool(self.series) and self._by_series >= self._by_schedule.keys()
        self.days_without = [] if is_all_by_series else [day for day in self.grid.days if day not in scheduled]

    def is_in_whole_kw(self) -> bool | None:
        """Whether the series carry whole kW. None if they have no energy to tell by."""
        with_energy = [self.figures[name] for name in self.series if self.figures[name].any()]
        return not any((wh % WH_PER_KW).any() for wh in with_energy) if with_energy else None

    def ours(self, snapshot: Snapshot, sums: Sums) -> Figures:
        """Each Bilanzkreis goes the way that it went then; one that the archive lacks, by our settings.

        What cannot be computed is left out.
        """
        found: Figures = {}
        for name, wh in series_wh(snapshot, sums).items() if self.series else ():
            is_sent = not name.supplier or (
                self._has_supplier_series and snapshot.settings.switching.takes_edifact(name.supplier)
            )
            if name in self.series or (is_sent and self.goes_by_series(snapshot, name.bilanzkreis)):
                found[name] = self._without_scheduled_days(name, wh)
        for (bilanzkreis, kind), power_kw in sums.rounded().items() if self._is_scheduled.any() else ():
            if bilanzkreis in self._by_schedule or not self.goes_by_series(snapshot, bilanzkreis):
                name = SeriesName(bilanzkreis, None, SCHEDULE_TYPES[kind.feeds_in])
                found[name] = found.get(name, 0) + power_kw * WH_PER_KW * self._is_scheduled
        failed = failed_names(sums, found)
        return {name: wh for name, wh in found.items() if name not in failed and (name in self.figures or wh.any())}

    def goes_by_series(self, snapshot: Snapshot, bilanzkreis: str) -> bool:
        if bilanzkreis in self._by_series or bilanzkreis in self._by_schedule:
            return bilanzkreis in self._by_series
        by_settings = snapshot.settings.balancing.report_for(bilanzkreis, self.month) == "mabis"
        return bool(self.series) and (by_settings or not self._is_scheduled.any())

    def _without_scheduled_days(self, name: SeriesName, wh: Ints) -> Ints:
        for day in self._by_schedule.get(name.bilanzkreis, ()):
            if name not in self.figures or not self.figures[name][self.grid.span(day)].any():
                wh[self.grid.span(day)] = 0
        return wh


def failed_names(sums: Sums, names: Collection[SeriesName]) -> set[SeriesName]:
    failed = {(failure.bilanzkreis, failure.kind) for failure in sums.failures}
    return {name for name in names if failed and any((name.bilanzkreis, kind) in failed for kind in kinds_of(name))}


def gaps_wh(previous: Figures, ours: Figures) -> Figures:
    """Ours less theirs, for the series that differ. One that is missing counts as zeros."""
    found = {name: np.asarray(ours.get(name, 0) - previous.get(name, 0)) for name in previous.keys() | ours.keys()}
    return {name: gap for name, gap in found.items() if gap.any()}
