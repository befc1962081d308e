"""The few figures that tell whether a home is keeping up. All come from the database, so any worker knows them."""

import shutil
from dataclasses import dataclass
from datetime import datetime, timedelta

from adapter.engine.holds import open_holds
from adapter.engine.home import Home
from adapter.engine.sweep import LAST_SWEEP
from adapter.store.inbox import DeliveryStatus

LATE = timedelta(minutes=5)  # a third of the market's shortest clock, the CONTRL's


@dataclass(frozen=True)
class Vitals:
    last_sweep_age: timedelta | None  # None before the first
    next_deadline: datetime | None
    unsent: int
    oldest_unsent_age: timedelta
    unhandled: int
    oldest_unhandled_age: timedelta
    quarantined: int
    open_tasks: int
    holds: list[str]  # the kinds of the tasks for which figures wait
    free_bytes: int


def vitals(home: Home) -> Vitals:
    with home.read() as snapshot:
        swept = snapshot.key_values.instant(LAST_SWEEP)
        deadlines, unsent, unhandled = (
            snapshot.deadlines.pending(limit=1),
            snapshot.outbox.unsent(1),
            snapshot.inbox.oldest_new(),
        )
        return Vitals(
            last_sweep_age=abs(home.wall_clock() - swept) if swept else None,
            next_deadline=deadlines[0].due_at if deadlines else None,
            unsent=snapshot.outbox.count_unsent(),
            oldest_unsent_age=snapshot.now - unsent[0].created_at if unsent else timedelta(),
            unhandled=snapshot.inbox.count(DeliveryStatus.NEW),
            oldest_unhandled_age=snapshot.now - unhandled[0].received_at if unhandled else timedelta(),
            quarantined=snapshot.inbox.count(DeliveryStatus.QUARANTINED),
            open_tasks=snapshot.tasks.count_open(),
            holds=[task.kind for task in open_holds(snapshot)],
            free_bytes=shutil.disk_usage(home.folder).free,
        )
