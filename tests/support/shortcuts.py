"""What the product does once in a process, a test run would do a thousand times. Here it is done once, too.

None of this reaches the commands that tests start as processes of their own.
"""

import gc
import sqlite3
from contextlib import closing
from functools import cache

import typer.main
from sqlalchemy import event
from sqlalchemy.util import LRUCache

from adapter.store import database, schema


def take_all(patch):
    """`patch` is a MonkeyPatch that lasts for the run."""
    patch.setattr(typer.main, "get_command", cache(typer.main.get_command))
    patch.setattr(schema, "upgrade", _migrating_once(schema.upgrade))
    patch.setattr(database, "_sqlite", _compiling_once(_without_fsync(database._sqlite)))
    gc.freeze()  # the modules, and the tests themselves
    gc.set_threshold(50_000)


def _migrating_once(upgrade):
    """The first empty SQLite database is migrated, and the later ones become copies of it."""
    migrated = sqlite3.connect(":memory:", check_same_thread=False)

    def upgrade_or_copy(target, to="head"):
        if not target.is_sqlite or to != "head":
            return upgrade(target, to)
        with closing(target.engine.raw_connection()) as pooled:
            connection = pooled.driver_connection
            if _has_tables(connection):
                return upgrade(target)
            if _has_tables(migrated):
                return migrated.backup(connection)
            upgrade(target)
            return connection.backup(migrated)

    return upgrade_or_copy


def _has_tables(connection):
    return bool(connection.execute("SELECT 1 FROM sqlite_master LIMIT 1").fetchall())


def _compiling_once(make_engine):
    """SQLAlchemy keeps compiled statements by dialect object, and each engine would bring its own."""
    dialects, compiled = {}, LRUCache(5000)

    def make(path):
        engine = make_engine(path)
        engine.dialect = dialects.setdefault(engine.name, engine.dialect)
        engine.update_execution_options(compiled_cache=compiled)
        return engine

    return make


def _without_fsync(make_engine):
    """Only a power cut could tell the difference."""

    def make(path):
        engine = make_engine(path)
        event.listen(engine, "connect", lambda connection, _record: connection.execute("PRAGMA synchronous=OFF"))
        return engine

    return make
