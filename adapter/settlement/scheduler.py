"""Settlements that start by themselves: per point once a reading is old enough, or per group after the year.

Nothing that ended before go-live is settled unasked, because the previous system may have billed it.
"""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import NamedTuple

import numpy as np

from adapter.calendar import DAY, local_day, month_start
from adapter.engine.failures import reason_for
from adapter.engine.feature import Action, Job, TaskKind
from adapter.engine.following import Follower
from adapter.engine.home import Home
from adapter.engine.jobs import next_daily, next_monthly
from adapter.engine.tasks import OUTDATED
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.sums import spread_touches
from adapter.reporting.standing import series_changed_since
from adapter.reporting.use_cases import send_corrections
from adapter.settings import Settings
from adapter.settlement.billing import WAITING, report_held
from adapter.settlement.calculation import calculate
from adapter.settlement.invoicing import INVOICING, OVERTAKEN, Invoicing
from adapter.settlement.plan import POINTS_PER_BATCH
from adapter.settlement.rules.spans import Spans, distinct, extent, runs
from adapter.settlement.store import columns as settlement_columns
from adapter.settlement.store import readings
from adapter.settlement.store.columns import Pending
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from adapter.wording import period_text, some
from messages.text import _

_KEY = "scheduler"
_DUE = "settlement-due"  # the day of a run that is yet to be planned


class _Run(NamedTuple):
    start: date
    end: date
    asked: Spans | None  # None for a year by customer group
    pending: Pending


class _Planned(NamedTuple):
    day: date
    revision: int
    invoicing: Invoicing
    held: dict[str, list[str]]
    unread: dict[str, list[str]]  # by period, the points that lack a reading


def next_run(settings: Settings, after: datetime) -> datetime | None:
    rules = settings.settlement
    if not rules.automatic:
        return None
    return next_daily(after, rules.at) if rules.scope == "point" else next_monthly(after, rules.day_of_month, rules.at)


def run(work: UnitOfWork, due_at: datetime) -> None:
    """The planning takes minutes in a large grid, so it is left to `settle_if_due`."""
    send_corrections(work)  # first, or an invoice would go out today and be cancelled tomorrow
    work.key_values.set(_DUE, local_day(due_at).isoformat())


def settle_if_due(home: Home) -> None:
    with home.read() as snapshot:
        if not (day := snapshot.key_values.get(_DUE)) or INVOICING.is_under_way(snapshot):
            return
    cause = Cause("system", JOB.name)
    try:
        with home.write(cause) as work:
            if INVOICING.is_under_way(work):
                return
            _CORRECTIONS.catch_up(work)
        with home.read() as snapshot:
            planned = _plan(snapshot, date.fromisoformat(day))
        with home.write(cause) as work:
            if work.key_values.get(_DUE) == day and not _is_overtaken(work, planned):
                work.key_values.set(_DUE, "")
                if not (work.settings.settlement.approval and _ask_for_approval(work, planned)):
                    _send(work, planned)
    except Exception as error:
        reason = error.reason if isinstance(error, Refused) else reason_for(JOB.name, error)
        with home.write(cause) as work:
            work.key_values.set(_DUE, "")
            work.open_task(WAITING, _KEY, reason=reason)


def _corrected(snapshot: Snapshot, followed: int) -> dict[str | None, tuple[date, date]]:
    """By Bilanzkreis, the settled days whose master data, tables, temperatures, outages or series have changed."""
    if (until := readings.settled_until(snapshot.connection)) is None:
        return {}
    touches = (touch for touch in snapshot.revisions.touched_since(followed) if touch.start < until)
    periods: dict[str | None, tuple[date, date]] = {}
    for bilanzkreis, start, end in spread_touches(snapshot, touches) + series_changed_since(snapshot, followed):
        first, last = periods.get(bilanzkreis, (start, end))
        periods[bilanzkreis] = min(first, start), max(last, end)
    return periods


def _reopen(work: UnitOfWork, periods: dict[str | None, tuple[date, date]]) -> None:
    for bilanzkreis, period in periods.items():
        readings.reopen(work.connection, *period, bilanzkreis)


_CORRECTIONS = Follower("settlement", _corrected, _reopen)


def _plan(snapshot: Snapshot, day: date) -> _Planned:
    invoicing = Invoicing(snapshot, _("Invoices due on {day}", day=day))
    planned = _Planned(day, snapshot.revision, invoicing, {}, {})
    pending = settlement_columns.pending_periods(snapshot.connection)
    before_go_live = pending.end <= local_day(snapshot.go_live).toordinal()
    runs_due = _due_points if snapshot.settings.settlement.scope == "point" else _due_years
    for due in runs_due(snapshot, day, pending.take(~before_go_live)):
        settlement = calculate(snapshot, due.start, due.end, asked=due.asked)
        held = invoicing.add(snapshot, settlement).held
        for reason, who in held.items():
            planned.held.setdefault(reason, []).extend(who)
        if settlement.by_point:
            waiting = [int(malo) for who in held.values() for malo in who]
            invoicing.mark_settled(due.pending.row[~np.isin(due.pending.point, waiting)].tolist())
        else:
            planned.unread[period_text(due.start, due.end)] = settlement.points_without_reading()
            invoicing.mark_settled(due.pending.row.tolist())
            invoicing.remember(_year_key(due.start.year), "held" if held else "settled")
    invoicing.mark_settled(pending.row[before_go_live].tolist())
    return planned


def _is_overtaken(snapshot: Snapshot, planned: _Planned) -> bool:
    """Readings that were reopened after the planning must not be marked as settled by it."""
    return planned.invoicing.is_overtaken(snapshot) or _CORRECTIONS.followed(snapshot) > planned.revision


def _send(work: UnitOfWork, planned: _Planned) -> None:
    planned.invoicing.begin(work)
    for period, malos in planned.unread.items():
        if malos:
            work.open_task(UNREAD, period, period=period, count=len(malos), points=some(malos))
        else:
            work.close_task(UNREAD, period)
    report_held(work, _KEY, planned.held)


def _ask_for_approval(work: UnitOfWork, planned: _Planned) -> bool:
    """Open the approval task. False if there is nothing to approve.

    Other figures get a new task, so that a task's number always stands for the figures it first showed.
    """
    if not planned.invoicing.has_invoices:
        work.close_task(APPROVAL, _KEY, "nothing to send")
        return False
    figures = planned.invoicing.figures.as_details()
    if task := work.tasks.find(APPROVAL.name, _KEY):
        # Tasks from release 0.1.0 have no digest.
        if all(task.details.get(name, value) == value for name, value in figures.items()):
            return True
        work.close_task(APPROVAL, _KEY, OUTDATED)
    work.open_task(APPROVAL, _KEY, day=planned.day, **figures)
    return True


def _plan_again(snapshot: Snapshot, task: Task, values: Mapping[str, str]) -> _Planned:
    return _plan(snapshot, date.fromisoformat(task.details["day"]))


def _refresh_approval(work: UnitOfWork, task: Task) -> None:
    if _is_overtaken(work, work.prepared):
        raise Refused(OVERTAKEN)
    _ask_for_approval(work, work.prepared)


def _approve(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    _send(work, work.prepared)


def _due_points(snapshot: Snapshot, day: date, pending: Pending) -> Iterator[_Run]:
    """A withdrawn period and those that replace it overlap, and are settled together when the last is due."""
    run = runs(pending.point, pending.start, pending.end - 1)  # less a day, so that mere neighbours stay apart
    first_rows, __ = distinct(run)
    spans = Spans(pending.point[first_rows], *extent(run, pending.start, pending.end, len(first_rows)))
    is_due = spans.end <= _settled_until(snapshot, day).toordinal()
    spans, pending = spans.take(is_due), pending.take(is_due[run])
    points = np.unique(spans.point)
    for first in range(0, len(points), POINTS_PER_BATCH):
        batch = points[first : first + POINTS_PER_BATCH]
        asked = spans.take(np.isin(spans.point, batch))
        period = date.fromordinal(asked.start.min()), date.fromordinal(asked.end.max())
        yield _Run(*period, asked, pending.take(np.isin(pending.point, batch)))


def _settled_until(snapshot: Snapshot, day: date) -> date:
    """The end of the last month whose waiting time is over."""
    calendar, end = snapshot.settings.market_calendar, month_start(day)
    while calendar.working_day(end - DAY, snapshot.settings.settlement.wait_working_days) >= day:
        end = month_start(end, -1)
    return end


def _due_years(snapshot: Snapshot, day: date, pending: Pending) -> Iterator[_Run]:
    last = day.year - (1 if day.month >= snapshot.settings.settlement.first_month else 2)
    for year in range(local_day(snapshot.go_live).year, last + 1):
        start, end = date(year, 1, 1), date(year + 1, 1, 1)
        changed = pending.clipped(start.toordinal(), end.toordinal())
        if len(changed) or snapshot.key_values.get(_year_key(year)) != "settled":
            yield _Run(start, end, None, changed)


def _year_key(year: int) -> str:
    return f"settlement-{year}"


UNREAD = TaskKind(
    "settlement.unread",
    _("Days without a reading in {period} stay open at these points ({count}): {points}. See `settle --open`."),
)
APPROVAL = TaskKind(
    "settlement.approval",
    _(
        "Approve Mehr-/Mindermengen. Invoices: {invoices}; cancellations: {cancellations}; {net_eur:f} EUR net "
        "(positive: we pay). {summary}"
    ),
    (
        Action("approve", _("Approve and send"), _approve, refresh=_refresh_approval, prepare=_plan_again),
        Action("postpone", _("Ask again at the next run"), lambda *__: None),
    ),
    optional=("summary",),
)
JOB = Job("settlement", next_run, run)
