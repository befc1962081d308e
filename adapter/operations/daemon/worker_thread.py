"""One recurring piece of work on a thread of its own, so that a hanging mail server holds up nothing else."""

import logging
import random
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from adapter.operations.daemon.logs import cause_of, is_expected

STALLED_S = 30
_FIRST_PAUSE_S = 0.25
_LONGEST_PAUSE_S = 30.0

log = logging.getLogger(__name__)


class WorkerThread:
    """Calls `step` whenever it is woken, and again at once while `step` returns True.

    After a failure it tries again by itself, with growing pauses.
    """

    def __init__(self, name: str, step: Callable[[], bool], close: Callable[[], None] = lambda: None) -> None:
        self.name = name
        self.failures = 0  # in a row
        self.last_error: type[Exception] = Exception
        self._progress_at: float | None = None
        self._step = step
        self._close = close
        self._woken = threading.Event()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=name, daemon=True)

    def start(self) -> None:
        self._woken.set()
        self._thread.start()

    def wake(self) -> None:
        self._woken.set()

    def stop(self) -> None:
        """Let the step at hand finish, and begin no other."""
        self._stopping.set()
        self._woken.set()

    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    @contextmanager
    def watched(self) -> Iterator[None]:
        """Within it, the step counts as stalled from its last `note_progress` on."""
        self.note_progress()
        try:
            yield
        finally:
            self._progress_at = None

    def note_progress(self) -> None:
        self._progress_at = time.monotonic()

    def stalled_s(self) -> float:
        progress_at = self._progress_at
        return 0 if progress_at is None else time.monotonic() - progress_at

    def is_failing(self) -> bool:
        return self.failures > 0 or self.stalled_s() > STALLED_S

    def join(self, timeout_s: float) -> bool:
        self._thread.join(max(timeout_s, 0))
        return not self._thread.is_alive()

    def _run(self) -> None:
        while self._woken.wait():
            self._woken.clear()
            if self.is_stopping():
                break
            try:
                if self._step():
                    self.wake()
            except Exception as error:
                self._pause_after(error)
                self.wake()
            else:
                if self.failures:
                    log.info("working again", extra={"duty": self.name})
                self.failures = 0
        self._close()

    def _pause_after(self, error: Exception) -> None:
        longest_s = min(_FIRST_PAUSE_S * 2 ** min(self.failures, 10), _LONGEST_PAUSE_S)
        pause_s = random.uniform(longest_s / 2, longest_s)  # workers that failed together do not return together
        self.failures += 1
        self.last_error = type(error)
        facts = {"duty": self.name, "failures": self.failures, "retry_in_s": round(pause_s, 2)}
        if is_expected(error):
            log.warning("interrupted", extra={**facts, "error": cause_of(error)})
        else:
            log.error("failed", extra=facts, exc_info=error)
        self._stopping.wait(pause_s)
