"""Nested savepoints within one transaction, at one round trip each."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from adapter.store.base import driver_of
from adapter.store.database import is_outage


class Savepoints:
    """One whose block has ended is released only together with the start of the next, or by the commit."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._open = 0  # blocks that we are in
        self._standing = 0  # savepoints that the database has

    @contextmanager
    def undone_on_error(self) -> Iterator[None]:
        """After an outage there is nothing to undo: the whole transaction is lost."""
        level = self._open + 1
        release = [f"RELEASE SAVEPOINT level_{level}"] if self._standing >= level else []
        self._execute(*release, f"SAVEPOINT level_{level}")
        self._open = self._standing = level
        try:
            yield
        except Exception as error:
            if not is_outage(error):
                self._execute(f"ROLLBACK TO SAVEPOINT level_{level}")
                self._standing = level
            raise
        finally:
            self._open = level - 1

    def _execute(self, *statements: str) -> None:
        if self._connection.dialect.name == "postgresql":
            self._cursor.execute("; ".join(statements))
        else:
            for statement in statements:
                self._cursor.execute(statement)

    @cached_property
    def _cursor(self) -> Any:
        return driver_of(self._connection).cursor()
