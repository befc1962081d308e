"""The driver's own connection, for work that SQLAlchemy would slow down."""

import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any

from sqlalchemy import Connection, event

_BACKGROUND = "background"
_MOST_PENDING = 4  # each holds its rows in memory


def driver_of(connection: Connection) -> Any:
    """sqlite3's or psycopg's own connection. Both have `execute` and `cursor`."""
    pooled = connection.connection
    if background := pooled.info.get(_BACKGROUND):
        background.wait()
    return pooled.driver_connection


def hand_over(connection: Connection, job: Callable[[Any], None]) -> None:
    """Call `job` with the driver's connection: at once, or inside `storing_in_background` on another thread."""
    pooled = connection.connection
    if background := pooled.info.get(_BACKGROUND):
        background.add(job, pooled.driver_connection)
    else:
        job(pooled.driver_connection)


@contextmanager
def storing_in_background(connection: Connection) -> Iterator[None]:
    """Lets the database work on what was handed over, while Python prepares the next batch.

    Statements keep their order: any other first waits for those jobs, and raises the error of one that failed.
    """
    info = connection.info
    with ThreadPoolExecutor(1, "storing") as thread, closing(_Background(thread)) as background:
        info[_BACKGROUND] = background
        event.listen(connection, "before_cursor_execute", background.wait)
        try:
            yield
        finally:
            event.remove(connection, "before_cursor_execute", background.wait)
            del info[_BACKGROUND]
            background.wait()


class _Background:
    def __init__(self, thread: ThreadPoolExecutor) -> None:
        self._thread = thread
        self._pending: deque[Future[None]] = deque()
        self._at_work = threading.Lock()
        self._closed = False

    def add(self, job: Callable[[Any], None], driver: Any) -> None:
        if len(self._pending) >= _MOST_PENDING:
            self.wait()
        before = self._pending[-1] if self._pending else None

        def run() -> None:
            if before:
                before.result()  # SQLite ends the transaction on some errors, and would commit this job by itself
            with self._at_work:
                if not self._closed:
                    job(driver)

        self._pending.append(self._thread.submit(run))

    def wait(self, *_statement: Any) -> None:
        if self._pending:
            self._pending[-1].result()
            self._pending.clear()

    def close(self) -> None:
        """Drop the jobs that have not begun, and outwait the one that has, however often Ctrl-C is pressed.

        The rollback comes next, and after it SQLite would commit each statement of a job by itself.
        """
        self._closed = True
        interrupt = None
        while True:
            try:
                with self._at_work:
                    break
            except KeyboardInterrupt as error:
                interrupt = error
        if interrupt:
            raise interrupt
