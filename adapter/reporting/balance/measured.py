"""The grid's measured series, added up by role, with all that is missing from them."""

from dataclasses import dataclass, field
from datetime import date

import numpy as np

from adapter.calendar import Grid, month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.grid_series import MonthCoverage, SeriesGap, month_coverage, totals_kw
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Flags, Floats, describe_days, runs
from adapter.profiles.use_cases import series_kw
from messages.text import _

_NO_SERIES = {
    SeriesRole.FEED_IN: _("No feed-in for {days}: load it with `import series --role feed-in`"),
    SeriesRole.LOSSES: _(
        "No losses for {days}: load them with `import series --role losses`, or set analytic.loss_linear"
    ),
    SeriesRole.METERED_LOAD: _(
        "No metered load for {days}: load it with `import series --role metered-load`, or set "
        "analytic.metered_loads = false"
    ),
}


@dataclass(eq=False)
class Measured:
    kw: dict[SeriesRole, Floats]  # NaN where any series of the role has a gap
    lacks_losses: Flags  # the month has no series of losses, so that a formula may stand in
    gaps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def read_measured(snapshot: Snapshot, grid: Grid) -> Measured:
    """As under the analytic method, a series with one value in a month needs all of that month's."""
    found = Measured({role: np.zeros(len(grid)) for role in SeriesRole}, np.zeros(len(grid), dtype=bool))
    missing_days: dict[SeriesRole, list[date]] = {}
    before = month_coverage(snapshot, month_start(grid.start, -1))
    for start, end in months(grid.start, grid.end):
        piece, span, coverage = Grid(start, end), grid.span(start, end), month_coverage(snapshot, start)
        for role, kw in totals_kw(snapshot, piece).items():
            found.kw[role][span] = kw
        for series in coverage.incomplete:
            missing = np.isnan(series_kw(snapshot, series, piece))
            found.kw[series.role][span][missing] = np.nan
            for first, after in runs(missing):
                found.gaps.append(str(SeriesGap(series, piece.instant(first), piece.instant(after))))
        for role in coverage.missing_roles:
            found.kw[role][span] = np.nan
            missing_days.setdefault(role, []).extend(piece.days)
        found.lacks_losses[span] = all(series.role is not SeriesRole.LOSSES for series in coverage.series)
        found.warnings += _ended(before, coverage)
        before = coverage
    found.gaps[:0] = (_NO_SERIES[role].format(days=describe_days(days)) for role, days in missing_days.items())
    return found


def _ended(before: MonthCoverage, month: MonthCoverage) -> list[str]:
    """A forgotten file leaves no gap. Series are counted, since files named by month make new ones each time."""
    if month.missing_roles or len(month.series) >= len(before.series):
        return []
    text = _("{month:%Y-%m} has fewer grid series than the month before, which also had {series}")
    return [text.format(month=month.month, series=sorted(map(str, set(before.series) - set(month.series))))]
