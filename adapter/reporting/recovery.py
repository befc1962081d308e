"""Bringing the TSO, the BIKO and the suppliers back in step after a restore or a wrong clock."""

from dataclasses import replace
from datetime import date

from adapter.calendar import DAY, month_start
from adapter.engine.work import UnitOfWork
from adapter.register import FOREVER
from adapter.reporting.mabis.series import send_series
from adapter.reporting.schedules import alerts
from adapter.reporting.schedules.documents import skip_versions
from adapter.reporting.store.mabis import Mabis
from adapter.reporting.store.schedules import Schedules

_LONGEST_LEAD = 6 * DAY  # of a Zählpunkt's activation: two working days over Easter


def send_everything_again(work: UnitOfWork, highest_version: int) -> None:
    """We do not know what the others hold, so all that they still take gets a new version."""
    skip_versions(work, highest_version)
    if open_days := _open_days(work):
        Schedules(work.connection).make_due(open_days[0], work.now)
    for month in sorted(Mabis(work.connection).due_times()):
        if month_start(month, 1) <= work.today and work.now < work.settings.mabis.last_correction(month):
            send_series(work, month, again=True)


def after_clock_reset(work: UnitOfWork) -> None:
    """Gates that seemed closed are open, and months that seemed over are not."""
    schedules, open_days = Schedules(work.connection), _open_days(work)
    for month in sorted({month_start(day) for day in open_days}):
        before = schedules.days(month, month_start(month, 1))
        for day in {state.day for state in before}.intersection(open_days):
            schedules.update_day(day, due_at=work.now, late={})
        alerts.report_month(work, before, schedules.days(month, month_start(month, 1)))

    mabis = Mabis(work.connection)
    mabis.forget_months(month_start(work.today))
    for month in mabis.due_times():
        mabis.update_month(month, due_at=work.now)
    for zaehlpunkt in mabis.zaehlpunkte():
        if zaehlpunkt.usable_at > work.now + _LONGEST_LEAD:
            mabis.save_zaehlpunkt(replace(zaehlpunkt, usable_at=work.now))


def _open_days(work: UnitOfWork) -> list[date]:
    released = Schedules(work.connection).days(month_start(work.today, -2), FOREVER)
    return [state.day for state in released if work.now < work.settings.last_gate(state.day)]
