"""Settlements that start by themselves: per point once a reading is old enough, or per group after the year.

Nothing that ended before go-live is settled unasked, because the previous system may have billed it.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping
from datetime import date, datetime
from typing import Any, NamedTuple

import numpy as np

from adapter.calendar import DAY, local_day, month_start
from adapter.engine.feature import Action, Job, TaskKind
from adapter.engine.following import Follower
from adapter.engine.jobs import next_daily, next_monthly
from adapter.engine.tasks import OUTDATED
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.sums import spread_touches
from adapter.reporting.standing import series_changed_since
from adapter.reporting.use_cases import send_corrections
from adapter.settings import Settings
from adapter.settlement.billing import WAITING, bill, report_held
from adapter.settlement.calculation import calculate
from adapter.settlement.plan import POINTS_PER_BATCH, Plan
from adapter.settlement.result import Settlement
from adapter.settlement.rules.money import eur
from adapter.settlement.rules.spans import Spans, distinct, extent, runs
from adapter.settlement.store import columns as settlement_columns
from adapter.settlement.store import readings
from adapter.settlement.store.columns import Pending
from adapter.store.tasks import Task
from adapter.wording import period_text, some
from messages.text import _

_KEY = "scheduler"


class _Run(NamedTuple):
    start: date
    end: date
    asked: Spans | None  # None for a year by customer group
    pending: Pending


def next_run(settings: Settings, after: datetime) -> datetime | None:
    rules = settings.settlement
    if not rules.automatic:
        return None
    return next_daily(after, rules.at) if rules.scope == "point" else next_monthly(after, rules.day_of_month, rules.at)


def run(work: UnitOfWork, due_at: datetime) -> None:
    day = local_day(due_at)
    send_corrections(work)  # first, or an invoice would go out today and be cancelled tomorrow
    _CORRECTIONS.catch_up(work)
    try:
        with work.attempt():
            if not (work.settings.settlement.approval and _ask_for_approval(work, day)):
                _send(work, day)
    except Refused as refusal:
        work.open_task(WAITING, _KEY, reason=refusal.reason)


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


def _send(work: UnitOfWork, day: date) -> None:
    held: dict[str, list[str]] = {}
    for due in _due(work, day):
        settlement = calculate(work, due.start, due.end, asked=due.asked)
        billed = bill(work, settlement)
        for reason, who in billed.held.items():
            held.setdefault(reason, []).extend(who)
        if settlement.by_point:
            waiting = [int(malo) for who in billed.held.values() for malo in who]
            readings.mark_settled(work.connection, due.pending.row[~np.isin(due.pending.point, waiting)].tolist())
            continue
        _report_unread(work, settlement)
        work.key_values.set(_year_key(due.start.year), "held" if billed.held else "settled")
        readings.mark_settled(work.connection, due.pending.row.tolist())
    report_held(work, _KEY, held)


def _ask_for_approval(work: UnitOfWork, day: date) -> bool:
    """Open the approval task. False if there is nothing to approve.

    Other figures get a new task, so that a task's number always stands for the figures it first showed.
    """
    figures = _figures(work, day)
    if not figures["invoices"] and not figures["cancellations"]:
        work.close_task(APPROVAL, _KEY, "nothing to send")
        return False
    if task := work.tasks.find(APPROVAL.name, _KEY):
        # Tasks from release 0.1.0 have no digest.
        if all(task.details.get(name, value) == value for name, value in figures.items()):
            return True
        work.close_task(APPROVAL, _KEY, OUTDATED)
    work.open_task(APPROVAL, _KEY, day=day, **figures)
    return True


def _figures(work: UnitOfWork, day: date) -> dict[str, Any]:
    """What a clerk approves. The digest also changes when amounts move between invoices and the sum stays."""
    issued = cancelled = cents = 0
    digest = hashlib.sha256(f"{work.settings.settlement.vat_percent:.2f}".encode())
    for due in _due(work, day):
        for batch in Plan(work, calculate(work, due.start, due.end, asked=due.asked)):
            issued, cancelled = issued + len(batch.issue), cancelled + len(batch.cancel)
            cents += sum(draft.bill.net_cents for draft in batch.issue) - sum(old.net_cents for old in batch.cancel)
            for old in batch.cancel:
                digest.update(old.number.encode())
            for new in (draft.bill for draft in batch.issue):
                digest.update(json.dumps([new.supplier, new.malo, new.start, new.end, new.items], default=str).encode())
    return {"invoices": issued, "cancellations": cancelled, "net_eur": str(eur(cents)), "digest": digest.hexdigest()}


def _refresh_approval(work: UnitOfWork, task: Task) -> None:
    _ask_for_approval(work, date.fromisoformat(task.details["day"]))


def _approve(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    _send(work, date.fromisoformat(task.details["day"]))


def _due(work: UnitOfWork, day: date) -> Iterator[_Run]:
    pending = settlement_columns.pending_periods(work.connection)
    before_go_live = pending.end <= local_day(work.go_live).toordinal()
    readings.mark_settled(work.connection, pending.row[before_go_live].tolist())
    pending = pending.take(~before_go_live)
    return (
        _due_points(work, day, pending) if work.settings.settlement.scope == "point" else _due_years(work, day, pending)
    )


def _due_points(work: UnitOfWork, day: date, pending: Pending) -> Iterator[_Run]:
    """A withdrawn period and those that replace it overlap, and are settled together when the last is due."""
    run = runs(pending.point, pending.start, pending.end - 1)  # less a day, so that mere neighbours stay apart
    first_rows, __ = distinct(run)
    spans = Spans(pending.point[first_rows], *extent(run, pending.start, pending.end, len(first_rows)))
    is_due = spans.end <= _settled_until(work, day).toordinal()
    spans, pending = spans.take(is_due), pending.take(is_due[run])
    points = np.unique(spans.point)
    for first in range(0, len(points), POINTS_PER_BATCH):
        batch = points[first : first + POINTS_PER_BATCH]
        asked = spans.take(np.isin(spans.point, batch))
        period = date.fromordinal(asked.start.min()), date.fromordinal(asked.end.max())
        yield _Run(*period, asked, pending.take(np.isin(pending.point, batch)))


def _settled_until(work: UnitOfWork, day: date) -> date:
    """The end of the last month whose waiting time is over."""
    calendar, end = work.settings.market_calendar, month_start(day)
    while calendar.working_day(end - DAY, work.settings.settlement.wait_working_days) >= day:
        end = month_start(end, -1)
    return end


def _due_years(work: UnitOfWork, day: date, pending: Pending) -> Iterator[_Run]:
    last = day.year - (1 if day.month >= work.settings.settlement.first_month else 2)
    for year in range(local_day(work.go_live).year, last + 1):
        start, end = date(year, 1, 1), date(year + 1, 1, 1)
        changed = pending.clipped(start.toordinal(), end.toordinal())
        if len(changed) or work.key_values.get(_year_key(year)) != "settled":
            yield _Run(start, end, None, changed)


def _year_key(year: int) -> str:
    return f"settlement-{year}"


def _report_unread(work: UnitOfWork, settlement: Settlement) -> None:
    period = period_text(settlement.start, settlement.end)
    if malos := settlement.points_without_reading():
        work.open_task(
            UNREAD,
            period,
            period=period,
            count=len(malos),
            points=some(malos),
        )
    else:
        work.close_task(UNREAD, period)


UNREAD = TaskKind(
    "settlement.unread",
    _("Days without a reading in {period} stay open at these points ({count}): {points}. See `settle --open`."),
)
APPROVAL = TaskKind(
    "settlement.approval",
    _(
        "Approve Mehr-/Mindermengen. Invoices: {invoices}; cancellations: {cancellations}; {net_eur:f} EUR net "
        "(positive: we pay)."
    ),
    (
        Action("approve", _("Approve and send"), _approve, refresh=_refresh_approval),
        Action("postpone", _("Ask again at the next run"), lambda *__: None),
    ),
)
JOB = Job("settlement", next_run, run)
