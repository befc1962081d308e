"""Scratch databases on the local PostgreSQL server. With SLP_TEST_DATABASE=postgresql every home uses one."""

import atexit
import os
import uuid
from contextlib import ExitStack, contextmanager

import psycopg

from adapter.store import schema
from tests.support.environment import missing

SERVER = os.environ.get("SLP_TEST_POSTGRESQL", "postgresql://postgres@127.0.0.1:5432")
ON_POSTGRESQL = os.environ.get("SLP_TEST_DATABASE") == "postgresql"


@contextmanager
def scratch_postgresql():
    """The URL of a new, empty database."""
    name = f"slp_test_{uuid.uuid4().hex}"
    try:
        admin = psycopg.connect(f"{SERVER}/postgres", autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        missing(f"PostgreSQL at {SERVER}")
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield f"{SERVER}/{name}"
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


_VERSION = schema.known_versions()[-1]  # taken before any test can pretend otherwise
_spare = []
_kept = ExitStack()
atexit.register(_kept.close)


@contextmanager
def reused_postgresql():
    """The URL of a database without rows. Emptying one is much quicker than making one with its tables."""
    url = _spare.pop() if _spare else _kept.enter_context(scratch_postgresql())
    yield url
    with psycopg.connect(url) as connection:
        connection.execute(f"ALTER DATABASE {connection.info.dbname} SET synchronous_commit = off")  # for its next use
        others = "FROM pg_stat_activity WHERE datname = current_database() AND pid <> pg_backend_pid()"
        connection.execute(f"SELECT pg_terminate_backend(pid) {others} AND backend_type = 'client backend'")
        try:
            connection.execute(";".join(f'DELETE FROM "{t.name}"' for t in reversed(schema.all_tables().sorted_tables)))
        except psycopg.errors.UndefinedTable:
            return  # the test has spoilt it
        connection.execute("SELECT setval(oid, 1, false) FROM pg_class WHERE relkind = 'S'")
        connection.execute("UPDATE alembic_version SET version_num = %s", [_VERSION])
    _spare.append(url)
