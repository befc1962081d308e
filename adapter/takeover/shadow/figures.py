"""At go-live: the shadow's own schedules, series and invoices go, since nobody has them.

What is left is a home that has imported the previous system's archive, and has reported nothing yet.
"""

from datetime import date

from sqlalchemy import delete, func, select

from adapter.calendar import DAY, days, local_day, midnight, month_start
from adapter.engine.feature import TaskKind
from adapter.engine.jobs import next_monthly
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.register import BEGINNING, FOREVER
from adapter.reporting.mabis.balance_series import forget_own_series
from adapter.reporting.mabis.zaehlpunkte import leave_to_previous_system
from adapter.reporting.schedules.sending import ANSWER_DUE, FOLLOWER
from adapter.reporting.store.mabis import Mabis, mabis_month, mabis_series, mabis_values, mabis_zaehlpunkt
from adapter.reporting.store.schedules import Schedules, schedule_day, schedule_series, schedule_version
from adapter.settlement.store.columns import pending_periods
from adapter.settlement.store.invoices import invoice
from adapter.store.previous import Previous
from adapter.takeover.adopting import adopt_all
from adapter.wording import some
from messages.text import _

UNREPORTED = TaskKind(
    "shadow.unreported",
    _(
        "No copy shows that the previous system sent the sum series of {months}. If it did, load them with "
        "`import previous`. If not, send ours with `mabis send --month`."
    ),
)
UNSCHEDULED = TaskKind(
    "shadow.unscheduled",
    _(
        "No copy shows that the previous system sent all schedules for {first} to {last}. If it did, load them with "
        "`import previous`. In either case, `schedule --from {first} --to {last}` then sends ours; until then, no "
        "change to those days reaches the TSO."
    ),
)
UNBILLED = TaskKind(
    "shadow.unbilled",
    _(
        "Mehr-/Mindermengen that ended before go-live are not billed unasked. Once `import previous` has all the "
        "previous system's invoices, `settle --from {first} --to {last} --send` bills what they leave open."
    ),
)
NOT_ADOPTED = TaskKind(
    "shadow.not-adopted",
    _("The previous system's Zählpunkte were not adopted: {reasons}. Then run `import previous --adopt`."),
)
TASKS = (UNREPORTED, UNSCHEDULED, UNBILLED, NOT_ADOPTED)

_ABOUT_FIGURES = ("schedule.", "mabis.", "balance.", "settlement.", "takeover.")


def drop(work: UnitOfWork, day: date) -> None:
    for task in work.tasks.all():
        if task.kind.startswith(_ABOUT_FIGURES) and not work.deadlines.held_by(task.id):
            work.tasks.close(task.id, work.now, "go-live", work.cause.actor)
    _drop_schedules(work, day)
    _drop_series(work)
    _drop_invoices(work, day)


def _drop_schedules(work: UnitOfWork, day: date) -> None:
    """The days from go-live on that either system has scheduled get a version above all that were used."""
    store = Schedules(work.connection)
    for version in store.latest(BEGINNING, FOREVER):
        work.shadow.note_schedule_version(version.day, version.version)
    scheduled = {state.day for state in store.days(day, FOREVER)}
    scheduled.update(Previous(work.connection, work.revision).schedule_versions(day, FOREVER))
    ours = sorted(one for one in scheduled if work.now < work.settings.last_gate(one))
    for table in (schedule_series, schedule_version, schedule_day):
        work.connection.execute(delete(table))
    for due in work.deadlines.pending(ANSWER_DUE):
        work.deadlines.cancel(due.kind, due.key)
    if ours:
        store.release(ours, work.now)
    FOLLOWER.skip_to_now(work)
    if missing := [one for one in _days_already_due(work, day) if one not in scheduled]:
        work.open_task(UNSCHEDULED, "go-live", first=missing[0], last=missing[-1])


def _days_already_due(work: UnitOfWork, day: date) -> list[date]:
    """The days from `day` on that go by schedule, and that the next monthly run will not send."""
    settings = work.settings
    next_run = next_monthly(midnight(day), settings.schedule.send_day, settings.schedule.send_time)
    return [one for one in days(day, month_start(local_day(next_run), 1)) if settings.balancing.uses("schedule", one)]


def _drop_series(work: UnitOfWork) -> None:
    """The BIKO has never heard of the Zählpunkte that the shadow made."""
    computed, previous = set(Mabis(work.connection).due_times()), Previous(work.connection, work.revision)
    for table in (mabis_values, mabis_series, mabis_month):
        work.connection.execute(delete(table))
    work.connection.execute(delete(mabis_zaehlpunkt).where(mabis_zaehlpunkt.c.request.is_not(None)))
    forget_own_series(work)
    if previous.zaehlpunkte:
        try:
            with work.attempt():
                adopt_all(work)
        except Refused as refusal:
            work.open_task(NOT_ADOPTED, "go-live", reasons=some(refusal.problems or [refusal.reason]))
    if reported := previous.months():
        leave_to_previous_system(work, month_start(reported[-1], 1))
    if missing := sorted(computed.difference(reported)):
        work.open_task(UNREPORTED, "go-live", months=[f"{month:%Y-%m}" for month in missing])


def _drop_invoices(work: UnitOfWork, day: date) -> None:
    """The scheduler leaves alone what ended before go-live, so a task names the period that may be open."""
    pending = pending_periods(work.connection)
    starts = [date.fromordinal(start) for start in pending.start[pending.end <= day.toordinal()].tolist()]
    starts += filter(None, [work.connection.execute(select(func.min(invoice.c.start_day))).scalar()])
    work.connection.execute(delete(invoice))
    for year in work.key_values.starting_with("settlement-"):
        if year.isdecimal():
            work.key_values.set(f"settlement-{year}", "dropped")
    if starts:
        work.open_task(UNBILLED, "go-live", first=min(starts), last=day - DAY)
