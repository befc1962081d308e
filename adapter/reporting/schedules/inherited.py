"""Going on with a day that a previous system has scheduled.

The TSO refuses a version that renames the document or a series, or leaves a series out.
"""

from dataclasses import replace

from adapter.calendar import DAY, Grid
from adapter.engine.feature import TaskKind
from adapter.engine.work import UnitOfWork
from adapter.reporting.handover import archive
from adapter.reporting.store.schedules import NOT_TAKEN, Schedules
from adapter.store.previous_records import NamedSeries
from adapter.wording import some
from messages.schedule import BusinessType, Schedule, Series
from messages.text import _

ZEROED = TaskKind(
    "schedule.previous-zeroed",
    _(
        "The previous system's schedule for {day} had energy in series that we do not have: {names}. A series cannot "
        "be left out, so ours gives them as zeros. Check with the other Bilanzkreis that this is right."
    ),
)


def with_previous_names(work: UnitOfWork, schedule: Schedule) -> Schedule:
    """A series is the same if it has the same parties and business type."""
    names = None if work.shadow.is_running else archive(work).schedule_names(schedule.day)
    if names is None:
        return schedule
    left, series = list(names.series), []
    used = {one.identity for one in left}
    for one in schedule.series:
        if old := next((old for old in left if _flow(old) == _flow(one)), None):
            left.remove(old)
            series.append(replace(one, identity=old.identity))
        else:
            series.append(replace(one, identity=f"{one.identity}_N") if one.identity in used else one)

    earlier = Schedules(work.connection).versions(schedule.day, schedule.day + DAY)
    since = min((one.version for one in earlier if one.status not in NOT_TAKEN), default=schedule.version)
    zeros = [0] * len(Grid(schedule.day, schedule.day + DAY))
    series += (Series(old.identity, since, *_flow(old), zeros) for old in left)
    trades = [old.identity for old in left if old.has_energy and old.business_type == BusinessType.INTERNAL_TRADE]
    if trades and not earlier:
        day, gate = schedule.day.isoformat(), work.settings.last_gate(schedule.day)
        work.open_task(ZEROED, day, due_at=gate, day=day, names=some(trades))
    return replace(schedule, identity=names.identity, series=tuple(series))


def _flow(series: Series | NamedSeries) -> tuple[str, str, str]:
    return series.business_type, series.out_party, series.in_party
