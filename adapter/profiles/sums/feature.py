"""The analytic method's run after the month.

Sums turn analytic by themselves once a month's series are complete. The run makes sure that somebody hears
if they are not, or if the result looks wrong.
"""

from datetime import date, datetime

import numpy as np

from adapter.calendar import BERLIN, local_day, month_start
from adapter.engine.feature import Feature, Job, TaskKind, Wait
from adapter.engine.jobs import next_monthly
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.grid_series import ANALYTIC_RUN
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.rounding import round_float
from adapter.profiles.sums.analytic import AnalyticMonth, is_analytic
from adapter.profiles.sums.curves import Curves
from adapter.profiles.use_cases import catalogue, month_coverage
from adapter.settings import Settings
from adapter.store.deadlines import Deadline
from adapter.wording import some
from messages.text import _

_LISTED = 20  # lines in a task

GAPS = TaskKind(
    "analytic.gaps",
    _(
        "{month} stays synthetic until its grid series are complete. Missing: {lines}. `analytic status` lists "
        "all gaps."
    ),
)
BLOCKED = TaskKind(
    "analytic.blocked",
    _("The analytic method cannot split {month}: {lines}"),
)
NEGATIVE = TaskKind(
    "analytic.negative-residual",
    _(
        "The residual of {month} is negative in {count} of its quarter-hours, down to {lowest_kw:f} kW at {at}. It "
        "is kept as it is; check the grid series."
    ),
)
SERIES_ENDED = TaskKind(
    "analytic.series-ended",
    _("{month} was worked out without these series of the month before: {lines}."),
)


def _next_run(settings: Settings, after: datetime) -> datetime:
    return next_monthly(after, settings.analytic.day, settings.analytic.at)


def _is_synthetic(snapshot: Snapshot, due: datetime) -> bool:
    return Method.ANALYTIC not in catalogue(snapshot).methods_on(month_start(local_day(due), -1))


def _start(work: UnitOfWork, due: datetime) -> None:
    month = month_start(local_day(due), -1)
    if local_day(work.go_live) < month_start(month, 1):
        work.deadlines.set(ANALYTIC_RUN, month.isoformat(), due)


def _run(work: UnitOfWork, deadline: Deadline) -> None:
    month = date.fromisoformat(deadline.key)
    label = f"{month:%Y-%m}"
    curves = Curves(work, month, month_start(month, 1))
    if not any(is_analytic(name, curves.grid, curves.catalogue) for name in {p.key.profile for p in curves.parts()}):
        return
    if not curves.analytic_months:
        raise Wait(GAPS, label, month=label, lines=some(month_coverage(work, month).lacks(work), _LISTED, "; "))
    result = curves.analytic_months[0]
    if result.blocked_by:
        raise Wait(BLOCKED, label, month=label, lines=some(result.blocked_by, _LISTED, "; "))
    _flag_negative(work, result, label)
    _flag_ended(work, month, label)
    work.audit("analytic.run", month=label, residual_kwh=round_float(result.balance.residual.sum() / 4, 3))


def _flag_negative(work: UnitOfWork, result: AnalyticMonth, label: str) -> None:
    residual = result.balance.residual
    if not (count := int(np.count_nonzero(residual < 0))):
        work.close_task(NEGATIVE, label)
        return
    at = f"{result.grid.instant(int(residual.argmin())).astimezone(BERLIN):%Y-%m-%d %H:%M}"
    work.open_task(NEGATIVE, label, month=label, count=count, lowest_kw=round_float(residual.min(), 3), at=at)


def _flag_ended(work: UnitOfWork, month: date, label: str) -> None:
    """Warn if the month has fewer series than the one before, since a forgotten file leaves no gap.

    Names are not compared, because files that are named by month make new series each time.
    """
    now, before = (set(month_coverage(work, month_start(month, back)).series) for back in (0, -1))
    if len(now) < len(before):
        work.open_task(SERIES_ENDED, label, month=label, lines=some(sorted(map(str, before - now)), _LISTED, "; "))
    else:
        work.close_task(SERIES_ENDED, label)


FEATURE = Feature(
    deadlines={ANALYTIC_RUN: _run},
    jobs=[Job("analytic", _next_run, _start, _is_synthetic)],
    tasks=[GAPS, BLOCKED, NEGATIVE, SERIES_ENDED],
)
