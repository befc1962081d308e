"""Calls at fixed intervals, also when the system clock is set."""

from collections.abc import Callable
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler


class Intervals:
    def __init__(self) -> None:
        self._scheduler = BackgroundScheduler(timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None})

    def every(self, seconds: float, call: Callable[[], None]) -> None:
        self._scheduler.add_job(call, "interval", seconds=seconds)

    def start(self) -> None:
        self._scheduler.start()

    def stop(self) -> None:
        self._scheduler.shutdown()

    def follow_clock(self) -> None:
        """APScheduler plans by the wall clock: set back by an hour, it would call nothing for an hour.

        Only then is a run more than its interval away. Call this often, and not from the scheduler.
        """
        for job in self._scheduler.get_jobs():
            if job.next_run_time - job.trigger.interval > datetime.now(UTC):
                job.modify(next_run_time=datetime.now(UTC))
