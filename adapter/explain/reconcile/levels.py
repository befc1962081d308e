"""Compares each level with the unrounded sums. Levels that agree with those agree with each other."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date
from functools import cached_property

import numpy as np

from adapter.calendar import DAY, Grid, midnight, month_start, months
from adapter.engine.work import Snapshot
from adapter.explain.reconcile.checks import Check, Level, Result
from adapter.explain.reconcile.forecasts import forecast_checks
from adapter.profiles.rules.base import Flags, Floats, ProfileKind, describe_days
from adapter.profiles.sums import CurveKey, Curves, partial_sums
from adapter.profiles.sums.curves import checked_grid
from adapter.reporting.mabis.clearing import listed_points
from adapter.reporting.mabis.dispatch import went_to_wrong_biko
from adapter.reporting.mabis.energy import rounded_wh
from adapter.reporting.mabis.series import ERSTAUFSCHLAG_WORKING_DAY
from adapter.reporting.mabis.zaehlpunkte import SeriesKey, adopted_later
from adapter.reporting.schedules.documents import is_misaddressed
from adapter.reporting.standing import (
    covered_days,
    mabis_days,
    scheduled_days,
    settled_series,
    standing_series,
)
from adapter.reporting.store.mabis import QUEUED, WITHHELD, SeriesVersion
from adapter.reporting.store.schedules import Group, Ints, Schedules, ScheduleVersion
from adapter.reporting.use_cases import series_values
from adapter.settlement.use_cases import point_energy
from messages.text import _


def reconcile(snapshot: Snapshot, start: date, end: date) -> list[Check]:
    """Month by month, for each Bilanzkreis and kind. A version agrees only if it has left for the right recipient."""
    checked_grid(start, end)
    found = [line for first, last in months(start, end) for line in _Month(snapshot, first, last).checks()]
    found += [line for first, last in months(start, end) for line in forecast_checks(snapshot, first, last)]
    order = list(Level)
    return sorted(found, key=lambda c: (c.month, c.bilanzkreis, c.kind, order.index(c.level), c.supplier or ""))


class _Month:
    """The part of the period that lies in one month."""

    def __init__(self, snapshot: Snapshot, start: date, end: date) -> None:
        self._snapshot = snapshot
        self._sums = partial_sums(snapshot, start, end)
        self._grid = self._sums.grid
        self._month = month_start(start)
        self._zeros = np.zeros(len(self._grid), dtype=np.int64)
        self._failures = {Group(f.bilanzkreis, f.kind): f.reason for f in self._sums.failures}
        self._kw: dict[SeriesKey, Floats] = {SeriesKey(*name): kw for name, kw in self._sums.by_supplier().items()}
        self._kw |= {SeriesKey(name, None, kind): kw for (name, kind), kw in self._sums.by_bilanzkreis().items()}
        self._series = {
            SeriesKey(version.bilanzkreis, version.supplier, version.kind): version
            for version in standing_series(snapshot, start, end)
        }
        self._settled = {version.zaehlpunkt: version for version in settled_series(snapshot, start, end)}
        self._scheduled = scheduled_days(snapshot, start, end)
        self._by_mabis = mabis_days(snapshot, start, end)
        self._adopted_later = adopted_later(snapshot, self._month)
        self._curves_then: dict[int, Curves] = {}

    def checks(self) -> Iterator[Check]:
        for group, reason in self._failures.items():
            place = self._month, group.bilanzkreis, ProfileKind(group.kind), None, Level.POINTS
            yield Check(*place, len(self._grid.days), 0.0, 0.0, verdict=Result.UNKNOWN, note=reason)
        points_kwh, takes_edifact = self._points_kwh(), self._snapshot.settings.switching.takes_edifact
        keys = self._kw.keys() | self._series.keys() | points_kwh.keys()
        keys |= {SeriesKey(group.bilanzkreis, None, ProfileKind(group.kind)) for group in self._schedule_kw}
        for key in keys:
            if Group(key.bilanzkreis, key.kind) in self._failures:
                continue
            if key.supplier is None:
                yield self._line(key, Level.POINTS, self._grid.days, points_kwh.get(key, 0.0))
                yield from self._ways(key)
            elif version := self._series.get(key):
                yield from self._supplier(key, version)
            elif (whole := self._series.get(key._replace(supplier=None))) and takes_edifact(key.supplier):
                if key in self._adopted_later:
                    continue
                yield self._line(key, Level.SUPPLIER_SERIES, self._within(covered_days(whole)), 0.0)

    # Levels

    def _points_kwh(self) -> dict[SeriesKey, float]:
        found: dict[SeriesKey, float] = {}
        totals = point_energy(self._snapshot, self._grid.start, self._grid.end, as_sent=False).totals()
        for (name, _supplier, kind), kwh in totals.items():
            if name:
                found[SeriesKey(name, None, kind)] = found.get(SeriesKey(name, None, kind), 0.0) + kwh
        return found

    def _ways(self, key: SeriesKey) -> Iterator[Check]:
        """Each day must reach the TSO by exactly one way."""
        name = key.bilanzkreis
        version = self._series.get(key)
        by_series = self._within(covered_days(version)) if version else []
        by_schedule = [day for day in self._grid.days if self._is_scheduled(name, day)]
        yield from self._schedule_lines(key, by_schedule)
        if version and by_series:
            yield self._series_line(key, Level.BILANZKREIS_SERIES, by_series, version)
            if (settled := self._settled[version.zaehlpunkt]) != version:
                line = self._series_line(key, Level.SETTLED_SERIES, by_series, settled)
                yield replace(
                    line, note=_("the BIKO still settles version {version:%Y%m%d%H%M%S}", version=settled.version)
                )

        if twice := sorted(self._scheduled.get(name, set()) & self._by_mabis.get(name, set())):
            yield self._line(key, Level.BOTH_WAYS, twice, 2 * self._sum_kwh(key, twice), Result.DIFFERS)
        unsent = [day for day in self._grid.days if day not in (*by_schedule, *by_series) and self._sum_kwh(key, [day])]
        if overdue := [day for day in unsent if self._is_overdue(key, day)]:
            yield self._line(key, Level.UNREPORTED, overdue, 0.0)
        if waiting := [day for day in unsent if day not in overdue]:
            yield self._line(key, Level.UNREPORTED, waiting, 0.0, Result.NOT_DUE)

    @property
    def _not_sent(self) -> Result:
        return Result.WITHHELD if self._snapshot.shadow.is_running else Result.QUEUED

    def _schedule_lines(self, key: SeriesKey, days: list[date]) -> Iterator[Check]:
        group = Group(key.bilanzkreis, key.kind)
        sent, rounded = self._schedule_kw.get(group, self._zeros), self._rounded_kw.get(group, self._zeros)
        versions = [version for version in self._schedules if version.day in days]
        astray = [version.day for version in versions if is_misaddressed(self._snapshot, version)]
        queued = [version.day for version in versions if version.sent_at is None and version.day not in astray]
        if arrived := [day for day in days if day not in (*astray, *queued)]:
            yield self._curve_line(key, Level.SCHEDULE, arrived, sent, rounded, per_kwh=4)
        if queued:
            line = self._curve_line(key, Level.SCHEDULE, queued, sent, rounded, per_kwh=4)
            yield line if line.is_finding else replace(line, verdict=self._not_sent, note=describe_days(queued))
        if astray:
            note = _("{days} went to another TSO or from another Bilanzkreis", days=describe_days(astray))
            yield replace(self._line(key, Level.SCHEDULE, astray, 0.0, Result.DIFFERS), note=note)

    def _supplier(self, key: SeriesKey, version: SeriesVersion) -> Iterator[Check]:
        if days := self._within(covered_days(version)):
            series = self._series_line(key, Level.SUPPLIER_SERIES, days, version)
            listed_kwh, rounding_kwh = self._clearing_list_kwh(version)
            place = self._month, key.bilanzkreis, key.kind, key.supplier, Level.CLEARING_LIST
            listed = Check(*place, len(days), self._sum_kwh(key, days), listed_kwh, rounding_kwh)
            yield series
            if listed.is_finding and series.result is not Result.DIFFERS:
                listed = self._without_later_changes(listed, key, version, days)
            yield listed

    def _without_later_changes(self, listed: Check, key: SeriesKey, version: SeriesVersion, days: list[date]) -> Check:
        """A change that is lost in the series' rounding makes no new version, and so no new list."""
        then = partial_sums(self._snapshot.as_of(version.revision), self._grid.start, self._grid.end)
        kw = {SeriesKey(*name): kw for name, kw in then.by_supplier().items()}.get(key, self._zeros)
        lost_kwh = float(kw[self._quarter_hours(days)].sum()) / 4 - listed.sum_kwh
        explained = replace(listed, rounding_kwh=listed.rounding_kwh + lost_kwh)
        if explained.is_finding:
            return listed
        return replace(explained, note=_("later changes are lost in the rounding of the series"))

    def _clearing_list_kwh(self, version: SeriesVersion) -> tuple[float, float]:
        """What a supplier gets by rolling out the list, and how much of that comes from whole-kWh forecasts."""
        then = self._snapshot.as_of(version.revision)
        if version.revision not in self._curves_then:
            self._curves_then[version.revision] = Curves(then, self._grid.start, self._grid.end)
        curves = self._curves_then[version.revision]
        weights: dict[tuple[CurveKey, date, date], list[float]] = {}
        for point in listed_points(then, curves, version):
            for curve, quantity in curves.weighting(point.data):
                if curves.kind(curve) is version.kind:
                    exact = getattr(point.data, quantity)
                    listed = point.value if quantity == point.quantity else exact
                    period = max(point.start, self._grid.start), min(point.end, self._grid.end)
                    totals = weights.setdefault((curve, *period), [0.0, 0.0])
                    totals[0] += float(listed)
                    totals[1] += float(listed - exact)
        kwh = np.zeros(2)
        for (curve, first, last), totals in weights.items():
            kwh += np.array(totals) * curves.curve(curve).kw[self._grid.span(first, last)].sum() / 4
        return float(kwh[0]), float(kwh[1])

    # What was sent

    @cached_property
    def _schedule_days(self) -> set[date]:
        return {version.day for version in self._schedules}

    @cached_property
    def _schedules(self) -> list[ScheduleVersion]:
        return Schedules(self._snapshot.connection).standing(self._grid.start, self._grid.end, self._snapshot.revision)

    @cached_property
    def _schedule_kw(self) -> dict[Group, Ints]:
        found: dict[Group, Ints] = {}
        for version in self._schedules:
            for group, series in Schedules(self._snapshot.connection).series(version).items():
                if group not in found:
                    found[group] = self._zeros.copy()
                found[group][self._grid.span(version.day)] = series.power_kw
        return found

    def _is_scheduled(self, name: str, day: date) -> bool:
        """Also where the day's schedule should carry the Bilanzkreis, and has zeros or nothing for it."""
        if day in self._scheduled.get(name, ()):
            return True
        chosen = self._snapshot.settings.balancing.report_for(name, day) == "schedule"
        return chosen and day in self._schedule_days and day not in self._by_mabis.get(name, ())

    def _is_overdue(self, key: SeriesKey, day: date) -> bool:
        settings = self._snapshot.settings
        if settings.balancing.report_for(key.bilanzkreis, day) == "schedule":
            due = settings.last_gate(day)
        elif key in self._adopted_later:
            return False
        else:
            due = settings.market_calendar.end_of_working_day(month_start(day, 1) - DAY, ERSTAUFSCHLAG_WORKING_DAY)
        return midnight(day + DAY) > self._snapshot.go_live and due <= self._snapshot.now

    # Lines

    @cached_property
    def _rounded_kw(self) -> dict[Group, Ints]:
        return {Group(*name): kw for name, kw in self._sums.rounded().items()}

    @cached_property
    def _rounded_wh(self) -> dict[SeriesKey, Ints]:
        return rounded_wh(self._snapshot, self._sums)

    def _series_line(self, key: SeriesKey, level: Level, days: list[date], version: SeriesVersion) -> Check:
        if went_to_wrong_biko(self._snapshot, version):
            note = _("it went to {recipient}, who is not the BIKO", recipient=version.recipient)
            return replace(self._line(key, level, days, 0.0, Result.DIFFERS), note=note)
        span = Grid(self._month, month_start(self._month, 1)).span(self._grid.start, self._grid.end)
        sent = series_values(self._snapshot, version)[span]
        line = self._curve_line(key, level, days, sent, self._rounded_wh.get(key, self._zeros), per_kwh=1000)
        has_left = version.status not in (QUEUED, WITHHELD)
        return line if has_left or line.is_finding else replace(line, verdict=self._not_sent)

    def _curve_line(
        self, key: SeriesKey, level: Level, days: list[date], sent: Ints, rounded: Ints, per_kwh: int
    ) -> Check:
        """`sent` and `rounded` are in the level's unit, of which `per_kwh` make one kWh."""
        chosen, sum_kwh = self._quarter_hours(days), self._sum_kwh(key, days)
        differing = chosen & (sent != rounded)
        differing_days = (self._grid.days[number] for number in set(self._grid.day_numbers[differing].tolist()))
        return Check(
            *(self._month, key.bilanzkreis, key.kind, key.supplier, level, len(days), sum_kwh),
            level_kwh=int(sent[chosen].sum()) / per_kwh,
            rounding_kwh=int(rounded[chosen].sum()) / per_kwh - sum_kwh,
            quarter_hours=int(differing.sum()),
            note=describe_days(differing_days),
        )

    def _line(
        self, key: SeriesKey, level: Level, days: Collection[date], kwh: float, verdict: Result | None = None
    ) -> Check:
        note = "" if level is Level.POINTS else describe_days(days)
        place = self._month, key.bilanzkreis, key.kind, key.supplier, level
        return Check(*place, len(days), self._sum_kwh(key, days), kwh, verdict=verdict, note=note)

    def _sum_kwh(self, key: SeriesKey, days: Collection[date]) -> float:
        kw = self._kw.get(key, self._zeros)
        return float(sum(kw[self._grid.span(day)].sum() for day in days)) / 4

    def _quarter_hours(self, days: Collection[date]) -> Flags:
        return self._grid.spread(np.array([day in days for day in self._grid.days]))

    def _within(self, days: list[date]) -> list[date]:
        return [day for day in days if self._grid.start <= day < self._grid.end]
