import threading
from datetime import datetime, timedelta

from adapter.operations.daemon.intervals import Intervals


class AnHourEarlier(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime.now(tz) - timedelta(hours=1)


def test_calls_go_on_after_the_clock_is_set_back(monkeypatch):
    calls = threading.Semaphore(0)
    intervals = Intervals()
    intervals.every(0.02, calls.release)
    intervals.start()
    try:
        assert calls.acquire(timeout=10)
        for module in ("apscheduler.schedulers.base", "adapter.operations.daemon.intervals"):
            monkeypatch.setattr(f"{module}.datetime", AnHourEarlier)
        while calls.acquire(timeout=0.3):
            pass
        intervals.follow_clock()
        assert all(calls.acquire(timeout=10) for _ in range(5))
    finally:
        intervals.stop()
