"""Connections and transactions, alike on SQLite and PostgreSQL.

There is one writer at a time, on either database. That single rule gives revisions their commit order,
keeps each point's messages in sequence, and lets no deadline fire twice, however many workers run.
Readers see a snapshot and never wait.
"""

import errno
import sqlite3
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event, exc, make_url

from adapter.errors import Refused
from messages.text import _

SQLITE_FILE = "slp-adapter.sqlite"
_WRITER_LOCK = 0x534C50  # PostgreSQL's advisory lock, per database
_BUSY_SECONDS = 600  # how long a SQLite writer queues behind a long import
_SQLITE_OUTAGES = ("BUSY", "LOCKED", "NOMEM", "READONLY", "IOERR", "CORRUPT", "FULL", "CANTOPEN", "PROTOCOL")
_POSTGRESQL_OUTAGES = ("08", "25", "40", "53", "55P03", "57", "58", "XX001", "XX002")  # SQLSTATEs and classes
_SERVER_OPTIONS = {
    "tcp_keepalives_idle": 30,
    "tcp_keepalives_interval": 10,
    "tcp_keepalives_count": 3,
    "idle_in_transaction_session_timeout": 0,  # a turn holds its lock in an idle transaction
    "jit": "off",  # compiling takes longer than our queries run
    "work_mem": "32MB",  # a month's weights are grouped in memory
}


def is_outage(error: BaseException) -> bool:
    """Whether the database or the disk failed, rather than the work: then the same work is tried again."""
    if isinstance(error, exc.TimeoutError | exc.PendingRollbackError):
        return True
    if isinstance(error, exc.DBAPIError):
        return error.connection_invalidated or (error.orig is not None and is_outage(error.orig))
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorname", "").removeprefix("SQLITE_").startswith(_SQLITE_OUTAGES)
    if state := getattr(error, "sqlstate", None):
        return str(state).startswith(_POSTGRESQL_OUTAGES)
    if type(error).__module__.startswith("psycopg"):  # by name: a SQLite home never loads the driver
        return type(error).__name__ in ("OperationalError", "InterfaceError", "ConnectionTimeout")
    return isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EIO)


class Database:
    def __init__(self, location: Path | str) -> None:
        """`location` is a SQLite file or a PostgreSQL URL."""
        self.is_sqlite = isinstance(location, Path)
        self.engine = _sqlite(location) if isinstance(location, Path) else _postgresql(location)
        self._queue = threading.Lock()

    def __str__(self) -> str:
        url = self.engine.url
        return str(url.database) if self.is_sqlite else url.set(query={}).render_as_string(hide_password=True)

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        with self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN" if self.is_sqlite else "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY"
            )
            yield connection
            if not self.is_sqlite:
                connection.commit()  # after a rollback, psycopg drops all its prepared statements

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """Wait for our turn as the writer. Commits if the block ends well, and rolls back otherwise."""
        with self._queued(), self.engine.connect() as connection:
            connection.exec_driver_sql(
                "BEGIN IMMEDIATE" if self.is_sqlite else f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
            )
            yield connection
            connection.commit()

    @contextmanager
    def _queued(self) -> Iterator[None]:
        """A SQLite writer that finds the lock taken sleeps for up to 100 ms. Our own threads need not poll."""
        queued = self.is_sqlite and self._queue.acquire(timeout=_BUSY_SECONDS)
        try:
            yield
        finally:
            if queued:
                self._queue.release()

    def close(self) -> None:
        self.engine.dispose()


def _sqlite(path: Path) -> Engine:
    engine = create_engine(
        URL.create("sqlite", database=str(path)),
        connect_args={"timeout": _BUSY_SECONDS, "isolation_level": None},  # we send BEGIN ourselves
        hide_parameters=True,  # errors reach the log, and parameters hold customers' names
        max_overflow=60,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _record: Any) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "cache_size=-65536"):
            connection.execute(f"PRAGMA {pragma}")
        connection.execute("PRAGMA threads=1")  # one more, for large sorts

    return engine


def _postgresql(text: str) -> Engine:
    try:
        url = make_url(text)
    except (exc.ArgumentError, ValueError):
        raise Refused(_("database.url is not a URL such as postgresql://user:password@host/name")) from None
    if "@" in f"{url.host}{url.database}":  # or the rest of the password would be printed as the host
        raise Refused(_("database.url: write @ in the password as %40"))
    if url.get_backend_name() not in ("postgresql", "postgres"):
        raise Refused(
            _(
                "database.url must name PostgreSQL, not {backend}; leave it out for SQLite",
                backend=url.get_backend_name(),
            )
        )
    # Without keepalives a worker cut off by the network would wait for hours, and the server would keep its lock.
    defaults = {
        "connect_timeout": "10",
        "keepalives_idle": "30",
        "keepalives_interval": "10",
        "keepalives_count": "3",
        "tcp_user_timeout": "60000",  # keepalives do not run while sent data is unacknowledged
        "client_encoding": "utf8",
    }
    ours = (f"-c {name}={value}" for name, value in _SERVER_OPTIONS.items())
    options = " ".join((*ours, *url.normalized_query.get("options", ())))  # the last one given counts
    return create_engine(
        url.set(drivername="postgresql+psycopg", query={**defaults, **url.query, "options": options}),
        # Only `Prepared` asks the server to keep a plan. One that is made for an average Bilanzkreis sorts the largest.
        connect_args={"prepare_threshold": sys.maxsize},
        hide_parameters=True,
        isolation_level="READ COMMITTED",  # a writer must see what was committed while it waited for the lock
        pool_pre_ping=True,
        max_overflow=30,
    )
