"""What is due, what is late, what needs a decision, and whether the TSO accepted."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, datetime

from adapter.calendar import DAY, month_start
from adapter.engine.home import Home
from adapter.engine.mass_work import under_way
from adapter.engine.sweep import LAST_SWEEP
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.operations.vitals import LATE
from adapter.reporting.use_cases import schedule_versions, series_versions
from adapter.store.inbox import DeliveryStatus
from adapter.store.outbox import Dispatch
from adapter.web.queries import lookup
from adapter.web.queries.deadlines import Due, earliest
from adapter.web.queries.schedules import missing_days
from adapter.web.queries.tasks import ShownTask, shown

_ROWS = 12
_LOOK_AHEAD = 70 * DAY  # schedules go out for the whole of next month at most


@dataclass(frozen=True)
class Verdicts:
    """How many of a month's latest schedules or sum series have each status."""

    what: str  # "schedules" or "mabis-series"
    month: date
    counts: dict[str, int]


@dataclass(frozen=True)
class UnderWay:
    """Mass work, which commits in steps."""

    title: str
    begun_at: datetime
    done: int
    total: int


@dataclass(frozen=True)
class Today:
    now: datetime
    rehearsal: bool
    sweep_stalled: bool
    task_count: int
    tasks: list[ShownTask]
    due_count: int
    due: list[Due]
    late_count: int  # deadlines, files and tasks together
    overdue_task_count: int
    unsent_count: int
    late: list[Due]
    unsent: list[Dispatch]  # the first of those that should have left by now
    quarantined: int
    tso: list[Verdicts]
    under_way: list[UnderWay]


def today(home: Home, language: Language) -> Today:
    with home.read() as snapshot:
        swept = snapshot.key_values.instant(LAST_SWEEP)
        late_count, late = earliest(snapshot, home.features, _ROWS, overdue=True)
        due_count, due = earliest(snapshot, home.features, _ROWS, overdue=False)
        unsent_count, unsent = lookup.late_files(snapshot.connection, snapshot.now - LATE, _ROWS)
        overdue_tasks = lookup.count_overdue_tasks(snapshot.connection, snapshot.now)
        return Today(
            now=snapshot.now,
            rehearsal=home.is_rehearsal,
            sweep_stalled=swept is None or home.wall_clock() - swept > LATE,
            task_count=snapshot.tasks.count_open(),
            tasks=[
                shown(snapshot, home.features, task, language)
                for task in lookup.urgent_tasks(snapshot.connection, _ROWS)
            ],
            due_count=due_count,
            due=due,
            late_count=late_count + unsent_count + overdue_tasks,
            overdue_task_count=overdue_tasks,
            unsent_count=unsent_count,
            late=late,
            unsent=unsent,
            quarantined=snapshot.inbox.count(DeliveryStatus.QUARANTINED),
            tso=_verdicts(snapshot),
            under_way=[
                UnderWay(worded(one.title, language), one.begun_at, one.done, one.total) for one in under_way(snapshot)
            ],
        )


def _verdicts(snapshot: Snapshot) -> list[Verdicts]:
    counts: dict[tuple[str, date], Counter[str]] = {}
    for schedule in schedule_versions(snapshot, snapshot.today, snapshot.today + _LOOK_AHEAD, latest=True):
        counts.setdefault(("schedules", month_start(schedule.day)), Counter())[schedule.status] += 1
    for month in sorted({month_start(snapshot.today), *(month for __, month in counts)}):
        for missing in missing_days(snapshot, month):
            if missing.status == "never-sent" or missing.reasons:
                counts.setdefault(("schedules", month), Counter())[missing.status] += 1
    for series in series_versions(snapshot, month_start(snapshot.today, -2), snapshot.today, latest=True):
        if series.supplier is None:
            counts.setdefault(("mabis-series", series.month), Counter())[series.status] += 1
    return [Verdicts(what, month, dict(found)) for (what, month), found in counts.items()]
