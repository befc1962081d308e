"""All that a command, a page or a program can ask of reporting."""

from datetime import date

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.reporting.mabis.balance_comparison import Exchanged, exchanged_series
from adapter.reporting.mabis.balance_series import BalanceRun, send_balance_series
from adapter.reporting.mabis.clearing import ClearingQuery, ClearingRow, clearing_rows
from adapter.reporting.mabis.profiles import send_profiles
from adapter.reporting.mabis.series import SeriesRun, send_corrections, send_series
from adapter.reporting.mabis.zaehlpunkte import adopt, deactivate
from adapter.reporting.schedules.collecting import waiting_note
from adapter.reporting.schedules.documents import by_trade, misaddressed_days
from adapter.reporting.schedules.sending import ScheduleRun, send_schedules
from adapter.reporting.store.mabis import Mabis, SeriesVersion, Zaehlpunkt
from adapter.reporting.store.schedules import ForecastKind, Ints, Schedules, ScheduleVersion, SentSeries
from adapter.store.outbox import TSO

__all__ = [
    "BalanceRun",
    "ClearingQuery",
    "ClearingRow",
    "Exchanged",
    "ScheduleRun",
    "ScheduleVersion",
    "SeriesRun",
    "SeriesVersion",
    "adopt",
    "clearing_rows",
    "deactivate",
    "exchanged_series",
    "misaddressed_days",
    "schedule_series",
    "schedule_trades",
    "schedule_versions",
    "send_balance_series",
    "send_corrections",
    "send_profiles",
    "send_schedules",
    "send_series",
    "series_values",
    "series_versions",
    "waiting_note",
    "zaehlpunkte",
]


def schedule_versions(
    snapshot: Snapshot, start: date, end: date, *, recipient: str | None = TSO, latest: bool = False
) -> list[ScheduleVersion]:
    """By day, recipient and version. A recipient is the TSO or a supplier's MP-ID; None means all."""
    store = Schedules(snapshot.connection)
    return store.latest(start, end, recipient) if latest else store.versions(start, end, recipient)


def schedule_series(snapshot: Snapshot, version: ScheduleVersion) -> list[SentSeries]:
    """The rounded sums in a version, by Bilanzkreis and kind. Each recomputes from its own revision."""
    return [series for _group, series in sorted(Schedules(snapshot.connection).series(version).items())]


def schedule_trades(snapshot: Snapshot, version: ScheduleVersion) -> dict[str, list[SentSeries]]:
    """By the identity of each series in the file: the sums, and our forecast, that it adds up."""
    stored = Schedules(snapshot.connection).all_series(version).values()
    return by_trade(sorted(stored, key=lambda one: (one.bilanzkreis, isinstance(one.kind, ForecastKind), one.kind)))


def series_versions(snapshot: Snapshot, start: date, end: date, *, latest: bool = False) -> list[SeriesVersion]:
    """The MaBiS series of the months that the period touches, by month, Zählpunkt and version."""
    store = Mabis(snapshot.connection)
    return store.latest(month_start(start), end) if latest else store.versions(month_start(start), end)


def series_values(snapshot: Snapshot, version: SeriesVersion) -> Ints:
    """Wh for each quarter-hour of the month. They are zero on the version's `scheduled_days`."""
    return Mabis(snapshot.connection).values(version)


def zaehlpunkte(snapshot: Snapshot) -> list[Zaehlpunkt]:
    return Mabis(snapshot.connection).zaehlpunkte()
