"""Scratch databases on the local PostgreSQL server. With SLP_TEST_DATABASE=postgresql every home uses one."""

import os
import uuid
from contextlib import contextmanager

import psycopg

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
