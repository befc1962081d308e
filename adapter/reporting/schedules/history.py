"""What was sent, and what the TSO answered."""

from datetime import date

from adapter.engine.work import Snapshot
from adapter.reporting.store.schedules import Schedules, ScheduleVersion, SentSeries
from adapter.store.outbox import TSO


def schedule_versions(
    snapshot: Snapshot, start: date, end: date, *, recipient: str | None = TSO, latest: bool = False
) -> list[ScheduleVersion]:
    """By day, recipient and version. A recipient is the TSO or a supplier's MP-ID; None means all."""
    store = Schedules(snapshot.connection)
    return store.latest(start, end, recipient) if latest else store.versions(start, end, recipient)


def schedule_series(snapshot: Snapshot, version: ScheduleVersion) -> list[SentSeries]:
    """The rounded sums in a version, by Bilanzkreis and kind. Each recomputes from its own revision."""
    return [series for _, series in sorted(Schedules(snapshot.connection).series(version).items())]
