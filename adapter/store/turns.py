"""Named locks across all workers of a home, for work that must not hold up the writer: sending, collecting.

A lock lives in a connection of its own, so it is free again the moment its holder dies.
"""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from adapter.store.database import Database

_NAMESPACE = 0x534C50
_WAIT_S = 600


@contextmanager
def turn(database: Database, name: str) -> Iterator[None]:
    """Wait until no other thread or process is inside a turn of this name."""
    if database.is_sqlite:
        with _lock_file(database, name, _WAIT_S) as lock:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN IMMEDIATE")
            yield
    else:
        with database.engine.connect() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_key(name)})")
            yield
            connection.commit()  # after a rollback, psycopg drops all its prepared statements


@contextmanager
def turn_if_free(database: Database, name: str) -> Iterator[bool]:
    """Never waits. False if another has the turn."""
    if database.is_sqlite:
        with _lock_file(database, name, 0) as lock:
            try:
                lock.execute("PRAGMA journal_mode=OFF")
                lock.execute("BEGIN IMMEDIATE")
            except sqlite3.OperationalError as error:
                if error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
                    raise
            yield lock.in_transaction
    else:
        with database.engine.connect() as connection:
            yield connection.exec_driver_sql(f"SELECT pg_try_advisory_xact_lock({_key(name)})").scalar_one()
            connection.commit()


def _lock_file(database: Database, name: str, wait_s: float) -> closing[sqlite3.Connection]:
    """An empty database is a file lock that works on every system."""
    folder = Path(str(database)).parent / "locks"
    folder.mkdir(exist_ok=True)
    return closing(sqlite3.connect(folder / name, timeout=wait_s, isolation_level=None))


def _key(name: str) -> str:
    return f"{_NAMESPACE}, {zlib.crc32(name.encode()) >> 1}"
