"""Schedules for the TSO, their copies for suppliers, and the TSO's answers."""

from adapter.services.schedules.history import schedule_series, schedule_versions
from adapter.services.schedules.sending import Run, send_schedules
from adapter.store.schedules import ScheduleVersion, SentSeries, Status

__all__ = [
    "Run",
    "ScheduleVersion",
    "SentSeries",
    "Status",
    "schedule_series",
    "schedule_versions",
    "send_schedules",
]
