"""The threads of one worker, and who wakes whom.

    collect-* ──stored──▶ sweep ──committed──▶ send-*
    download ───stored────┤
    mass-work ──committed─┘

APScheduler also wakes each at its interval, for deadlines and for what other processes have stored. It holds no
state: a run that it misses is made up for by the next.
"""

import logging
import threading
import time
from collections.abc import Callable

from adapter.engine.home import Home
from adapter.engine.relay import Relay
from adapter.engine.sweep import do_mass_work, download, sweep
from adapter.engine.transports import SENDING, TRANSPORTS, has_source
from adapter.operations.collect import Collector, wait_for_other_writers
from adapter.operations.daemon.intervals import Intervals
from adapter.operations.daemon.worker_thread import WorkerThread
from adapter.store.turns import turn
from adapter.transport import TransportError

_LOOK_S = 1.0
_BROKER_WAIT_S = 0.05
_HANG_UP_S = 20
_QUARTER_HOUR_S = 900

log = logging.getLogger(__name__)


class Worker:
    def __init__(self, home: Home) -> None:
        self._home = home
        home.show_progress = _log_progress
        self._sending = [_Sending(home, transport) for transport in SENDING]
        self._sweep = WorkerThread("sweep", self._sweep_once)
        self._collecting = [_Collecting(home, name, self._sweep.wake) for name in TRANSPORTS]
        self._download = WorkerThread("download", self._download_once)
        self._mass_work = WorkerThread("mass-work", self._mass_work_once)
        self._chores_due = True
        self._caught_up_in: int | None = None  # which quarter-hour
        self.intervals = Intervals()
        self.threads = [*(one.thread for one in self._collecting), self._sweep, *(one.thread for one in self._sending)]
        self.threads += (self._download, self._mass_work)

    def start(self) -> None:
        settings = self._home.settings
        self.intervals.every(settings.service.sweep_seconds, self._ask_for_chores)
        self.intervals.every(settings.service.sweep_seconds, self._download.wake)
        self.intervals.every(_LOOK_S, self._wake_sending)
        self.intervals.every(_LOOK_S, self._mass_work.wake)
        for one in self._collecting:
            self.intervals.every(settings.mail.poll_seconds if one.transport == "mail" else _LOOK_S, one.thread.wake)
        for thread in self.threads:
            thread.start()
        self.intervals.start()

    def stop(self, timeout_s: float) -> list[str]:
        """Finish the transactions at hand. Returns the threads that did not end in time."""
        give_up = time.monotonic() + timeout_s
        self.intervals.stop()
        for thread in self.threads:
            thread.stop()
        self._download.join(_LOOK_S)  # a download that is cut off is tried again later
        awaited = (thread for thread in self.threads if thread is not self._download)
        return [thread.name for thread in awaited if not thread.join(give_up - time.monotonic())]

    def _download_once(self) -> bool:
        if download(self._home):
            self._ask_for_chores()
        return False

    def _mass_work_once(self) -> bool:
        if progressed := do_mass_work(self._home, self._mass_work.is_stopping):
            self._sweep.wake()
        return progressed

    def _ask_for_chores(self) -> None:
        self._chores_due = True
        self._sweep.wake()

    def _wake_sending(self) -> None:
        for one in self._sending:
            one.thread.wake()

    def _sweep_once(self) -> bool:
        quarter_hour = self._quarter_hour()
        if quarter_hour != self._caught_up_in:
            self._catch_up()
        self._caught_up_in = None  # stays so if the database fails now, while inputs pile up outside
        chores, self._chores_due = self._chores_due, False

        def between_commits() -> bool:
            self._sweep.note_progress()
            self._wake_sending()
            return self._sweep.is_stopping() or self._quarter_hour() != quarter_hour

        # Sweeps may overlap, but two that take turns in one large file would each read it anew for every batch.
        with turn(self._home.database, "sweep"), self._sweep.watched():
            swept = sweep(self._home, chores=chores, stopping=between_commits)
        self._caught_up_in = quarter_hour
        self._wake_sending()
        if swept.inputs or swept.deadlines:
            log.info("swept", extra={"inputs": len(swept.inputs), "deadlines": len(swept.deadlines)})
        return self._quarter_hour() != quarter_hour

    def _quarter_hour(self) -> int:
        return int(self._home.wall_clock().timestamp() // _QUARTER_HOUR_S)

    def _catch_up(self) -> None:
        """Fetch what waits outside before any deadline fires: an objection that came in time must count.

        That matters after downtime, and on the quarter-hour, where partners' periods end.
        """
        wait_for_other_writers(self._home)
        for one, done in [(one, one.ask_to_catch_up()) for one in self._collecting]:
            one.wait_until(done, self._sweep.is_stopping)


def _log_progress(title: str, done: int, total: int) -> None:
    log.info("mass work", extra={"title": title, "done": done, "total": total})


class _Collecting:
    def __init__(self, home: Home, transport: str, wake_sweep: Callable[[], None]) -> None:
        self.transport = transport
        self._home = home
        self._wake_sweep = wake_sweep
        self._collector = Collector(home, transport, self._stored, lambda: self.thread.is_stopping())
        self._caught_up = threading.Event()
        self.thread: WorkerThread = WorkerThread(f"collect-{transport}", self._step, self._collector.close)

    def ask_to_catch_up(self) -> threading.Event:
        self._caught_up = threading.Event()
        self.thread.wake()
        return self._caught_up

    def wait_until(self, caught_up: threading.Event, stopping: Callable[[], bool]) -> None:
        self._collector.wait_until(caught_up, lambda: stopping() or self._is_down())

    def _is_down(self) -> bool:
        """One failure may be the cut that also hit the sweep. Several are an outage, which must not stop deadlines."""
        return self.thread.failures >= 3 and issubclass(self.thread.last_error, TransportError)

    def _step(self) -> bool:
        caught_up = self._caught_up
        if not has_source(self._home.settings, self.transport):
            self._collector.close()
            caught_up.set()
            return False
        listens = self.transport == "broker"
        if listens and caught_up.is_set():
            self._collector.take(_BROKER_WAIT_S)
        else:
            self._collector.drain()
            caught_up.set()
        return listens

    def _stored(self, inbox_ids: list[int]) -> None:
        log.debug("stored", extra={"transport": self.transport, "inbox_ids": inbox_ids})
        self._wake_sweep()


class _Sending:
    def __init__(self, home: Home, transport: str) -> None:
        self._transport = transport
        self._relay = Relay(home, transport)
        self._last_used = 0.0
        self.thread = WorkerThread(f"send-{transport}", self._step, self._relay.close)

    def _step(self) -> bool:
        if not self._relay.is_needed():
            if time.monotonic() - self._last_used > _HANG_UP_S:
                self._relay.close()  # the next connection reads the secrets anew
            return False
        sent = self._relay.send_round()
        self._last_used = time.monotonic()
        if sent:
            log.info("sent", extra={"transport": self._transport, "files": len(sent)})
            log.debug("sent", extra={"outbox_ids": [dispatch.id for dispatch in sent]})
        return True
