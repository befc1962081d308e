"""Bringing the TSO, the BIKO and the suppliers back in step after a restore or a wrong clock."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from adapter.calendar import DAY, midnight, month_start
from adapter.engine.feature import Feature
from adapter.engine.work import UnitOfWork
from adapter.register import FOREVER
from adapter.reporting.mabis import balance_series
from adapter.reporting.mabis.dispatch import next_sending
from adapter.reporting.mabis.series import send_series
from adapter.reporting.schedules import alerts
from adapter.reporting.schedules.documents import skip_versions
from adapter.reporting.schedules.sending import send_schedules
from adapter.reporting.store.mabis import Mabis
from adapter.reporting.store.schedules import Schedules
from adapter.store.deadlines import Deadline

SCHEDULE_AGAIN, SERIES_AGAIN = "schedule.send-again", "mabis.send-again"

_LONGEST_LEAD = 6 * DAY  # of a Zählpunkt's activation: two working days over Easter


def send_everything_again(work: UnitOfWork, highest_version: int, answered: Iterable[date]) -> None:
    """We do not know what the others hold, so all that they still take gets a new version.

    The days that the TSO has `answered` may lie beyond today's gates, if the lost home's clock was ahead.
    """
    skip_versions(work, highest_version, max([work.now, *map(work.settings.schedule.first_gate, answered)]))
    if open_days := _open_days(work):
        Schedules(work.connection).make_due(open_days[0], work.now)
    for month in sorted(Mabis(work.connection).due_times()):
        if month_start(month, 1) <= work.today and work.now < work.settings.mabis.last_correction(month):
            send_series(work, month, again=True)
    for month in balance_series.open_months(work):
        balance_series.send_balance_series(work, month, again=True)


def _after_clock_reset(work: UnitOfWork) -> None:
    """Gates that seemed closed are open, and months that seemed over are not. What went out early goes again."""
    _reopen_days(work)
    _reopen_months(work)


def _reopen_days(work: UnitOfWork) -> None:
    schedules, open_days = Schedules(work.connection), _open_days(work)
    for version in schedules.latest(open_days[0], FOREVER) if open_days else ():
        if version.created_at > work.now:
            gate = work.settings.schedule.first_gate(version.day)
            work.deadlines.set(SCHEDULE_AGAIN, version.day.isoformat(), max(gate, work.now))
    for month in sorted({month_start(day) for day in open_days}):
        before = schedules.days(month, month_start(month, 1))
        for day in {state.day for state in before}.intersection(open_days):
            schedules.update_day(day, due_at=work.now, late={})
        alerts.report_month(work, before, schedules.days(month, month_start(month, 1)))


def _reopen_months(work: UnitOfWork) -> None:
    mabis = Mabis(work.connection)
    for month in {version.month for version in mabis.versions(month_start(work.today), FOREVER)}:
        work.deadlines.set(
            SERIES_AGAIN, month.isoformat(), next_sending(work.settings, midnight(month_start(month, 1)))
        )
    mabis.forget_months(month_start(work.today))
    for month in mabis.due_times():
        mabis.update_month(month, due_at=work.now)
    for zaehlpunkt in mabis.zaehlpunkte():
        if zaehlpunkt.usable_at > work.now + _LONGEST_LEAD:
            mabis.save_zaehlpunkt(replace(zaehlpunkt, usable_at=work.now))


def _open_days(work: UnitOfWork) -> list[date]:
    released = Schedules(work.connection).days(month_start(work.today, -2), FOREVER)
    return [state.day for state in released if work.now < work.settings.last_gate(state.day)]


def _send_schedule_again(work: UnitOfWork, deadline: Deadline) -> None:
    day = date.fromisoformat(deadline.key)
    send_schedules(work, day, day + DAY, again=True)


def _send_series_again(work: UnitOfWork, deadline: Deadline) -> None:
    send_series(work, date.fromisoformat(deadline.key), again=True)


FEATURE = Feature(
    deadlines={SCHEDULE_AGAIN: _send_schedule_again, SERIES_AGAIN: _send_series_again},
    after_clock_reset=[_after_clock_reset],
)
