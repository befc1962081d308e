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
        folder = Path(str(database)).parent / "locks"
        folder.mkdir(exist_ok=True)
        # An empty database is a file lock that works on every system.
        with closing(sqlite3.connect(folder / name, timeout=_WAIT_S, isolation_level=None)) as lock:
            lock.execute("PRAGMA journal_mode=OFF")
            lock.execute("BEGIN IMMEDIATE")
            yield
    else:
        with database.engine.connect() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {zlib.crc32(name.encode()) >> 1})")
            yield
            connection.commit()  # after a rollback, psycopg drops all its prepared statements
