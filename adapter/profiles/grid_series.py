"""The grid's feed-ins, losses and metered loads, and whether they cover a month."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from adapter.calendar import Grid, month_start, months
from adapter.engine.importing import Saved, unchanged
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.catalogue import catalogue
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.base import Floats, runs
from adapter.profiles.store import grid_series as store
from adapter.profiles.store.grid_series import SeriesName
from adapter.wording import word
from messages.text import _

ANALYTIC_RUN = "analytic-run"  # the kind of deadline; its key is the first day of the month
_MAX_NAME = 200


@dataclass(frozen=True, slots=True)
class SeriesGap:
    series: SeriesName
    start: datetime
    end: datetime

    def __str__(self) -> str:
        return _("{series}: {start} – {end}", series=self.series, start=self.start, end=self.end)


@dataclass(frozen=True, slots=True)
class MonthCoverage:
    """Whether a month's grid series are complete: each series that has one value in it needs all of them."""

    month: date
    series: tuple[SeriesName, ...]
    incomplete: tuple[SeriesName, ...]
    missing_roles: tuple[SeriesRole, ...]

    @property
    def is_complete(self) -> bool:
        return not self.incomplete and not self.missing_roles

    def gaps(self, snapshot: Snapshot) -> list[SeriesGap]:
        grid = Grid(self.month, month_start(self.month, 1))
        return [
            SeriesGap(series, grid.instant(start), grid.instant(end))
            for series in self.incomplete
            for start, end in runs(np.isnan(series_kw(snapshot, series, grid)))
        ]

    def lacks(self, snapshot: Snapshot) -> list[str]:
        """All that keeps the month from being complete, one line each."""
        return [
            *(_("{role}: {month:%Y-%m}", role=word(role), month=self.month) for role in self.missing_roles),
            *map(str, self.gaps(snapshot)),
        ]


def month_coverage(snapshot: Snapshot, day: date) -> MonthCoverage:
    start, end = month_start(day), month_start(day, 1)
    rules = catalogue(snapshot).rules.analytic
    complete_days = store.complete_days(snapshot.connection, snapshot.revision, start, end)
    needed = {
        SeriesRole.FEED_IN: True,
        SeriesRole.LOSSES: rules.loss_formula is None,
        SeriesRole.METERED_LOAD: rules.has_metered_loads,
    }
    present = {series.role for series in complete_days}
    return MonthCoverage(
        start,
        tuple(complete_days),
        incomplete=tuple(series for series, count in complete_days.items() if count < (end - start).days),
        missing_roles=tuple(role for role in SeriesRole if needed[role] and role not in present),
    )


def series_kw(snapshot: Snapshot, series: SeriesName, grid: Grid) -> Floats:
    """NaN where there is no value."""
    kw = np.full(len(grid), np.nan)
    for stored in store.days(snapshot.connection, snapshot.revision, grid.start, grid.end, series):
        kw[grid.span(stored.day)] = stored.kw
    return kw


def totals_kw(snapshot: Snapshot, grid: Grid) -> dict[SeriesRole, Floats]:
    """The sum of each role that has a series, for days of a complete month."""
    totals: dict[SeriesRole, Floats] = {}
    for stored in store.days(snapshot.connection, snapshot.revision, grid.start, grid.end):
        if stored.series.role not in totals:
            totals[stored.series.role] = np.zeros(len(grid))
        totals[stored.series.role][grid.span(stored.day)] += stored.kw
    return totals


def save_series(work: UnitOfWork, name: str, role: SeriesRole, values: QuarterHourSeries, *, origin: str = "") -> Saved:
    """New values replace those of the same role and name, but a gap keeps the old one. A role's series add up."""
    if not 0 < len(name.strip()) <= _MAX_NAME or not name.isprintable():
        raise Refused(
            _("{name!r} cannot name a series: use 1 to {limit} printable characters", name=name, limit=_MAX_NAME)
        )
    series = SeriesName(SeriesRole(role), name.strip())
    grid, kw = values.on_whole_days()
    before = series_kw(work, series, grid)
    after = np.where(np.isnan(kw), before, kw)
    differs = grid.sum_by_day((~np.isnan(kw) & (after != before)).astype(np.float64)) > 0
    changed = [day for day, is_new in zip(grid.days, differs, strict=True) if is_new]
    if not changed:
        return unchanged(_("Series {series}", series=series))
    store.add(work.connection, work.new_revision(), series, ((day, after[grid.span(day)]) for day in changed), origin)
    months_changed(work, changed)
    note = _(
        "Series {series}: new or changed on {count:,} of its days. Series of other names add up with it",
        series=series,
        count=len(changed),
    )
    replaced = ~np.isnan(before) & (after != before)
    if not replaced.any():
        return Saved(True, (note,))
    warning = _(
        "{count:,} of the stored quarter-hours got another value: {before_kwh:,.3f} kWh became {after_kwh:,.3f} kWh. "
        "If this file was meant to add to the earlier one, import that again, and then this one with --name",
        count=replaced.sum(),
        before_kwh=before[replaced].sum() / 4,
        after_kwh=after[replaced].sum() / 4,
    )
    return Saved(True, (note,), (warning,))


def withdraw_series(work: UnitOfWork, name: str, role: SeriesRole, start: date, end: date) -> int:
    """Take back a series that was loaded by mistake. Returns the number of its days in the period."""
    series = SeriesName(SeriesRole(role), name)
    stored = sorted(row.day for row in store.days(work.connection, work.revision, start, end, series))
    if not stored:
        raise Refused(_("There is no series {series} in this period", series=series))
    store.add(work.connection, work.new_revision(), series, ((day, None) for day in stored), "withdrawn")
    months_changed(work, stored)
    work.audit("series.withdraw", role=role, name=name, start=start, end=end)
    return len(stored)


def months_changed(work: UnitOfWork, days: list[date]) -> None:
    """Mark whole months as changed, since one value can complete a month, and repeat their analytic runs."""
    start, end = month_start(days[0]), month_start(days[-1], 1)
    work.touch(start, end)
    for month, __ in months(start, end):
        if (run := work.deadlines.get(ANALYTIC_RUN, month.isoformat())) and run.done_at:
            work.deadlines.set(ANALYTIC_RUN, month.isoformat(), work.now)
