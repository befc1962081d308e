"""Schedules for the TSO, their copies for suppliers, and the TSO's answers."""

from adapter.reporting.schedules.history import schedule_series, schedule_versions
from adapter.reporting.schedules.sending import Run, send_schedules
from adapter.reporting.store.schedules import ScheduleVersion, SentSeries, Status

__all__ = [
    "Run",
    "ScheduleVersion",
    "SentSeries",
    "Status",
    "schedule_series",
    "schedule_versions",
    "send_schedules",
]
