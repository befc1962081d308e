"""The home that a restored one was backed up from.

If it is still there and has done nothing since the backup, as in a planned move, there is nothing to catch up on.
That must still be so when the restored home first writes, which for a standby is much later. Only one restored home
may rely on it, and leaves a file in the old folder to say so.
"""

import hashlib
import json
from contextlib import closing
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple

from sqlalchemy import Connection, func, insert, select
from sqlalchemy.exc import SQLAlchemyError

from adapter import settings as configuration
from adapter.engine import holds
from adapter.errors import Refused
from adapter.store.audit import audit
from adapter.store.database import SQLITE_FILE, Database
from adapter.store.inbox import inbox
from adapter.store.key_values import KeyValues
from adapter.store.outbox import outbox
from adapter.store.revisions import revision
from adapter.store.tasks import task

_UNCLAIMED = "predecessor"


class Predecessor(NamedTuple):
    folder: str
    state: str  # at the backup
    since: str  # the day of the backup

    def stands_still(self) -> bool:
        folder = Path(self.folder)
        try:
            url = configuration.load(folder).database.url
            if self._claim.exists() or not (url or (folder / SQLITE_FILE).exists()):
                return False
            database = Database(configuration.reveal(url) if url else folder / SQLITE_FILE)
            with closing(database), database.reading() as connection:
                return state_of(connection) == self.state
        except (Refused, OSError, SQLAlchemyError):
            return False

    def claim(self, successor: Path) -> bool:
        """False if it has gone on, is out of reach, or has another successor."""
        if not self.stands_still():
            return False
        try:
            with self._claim.open("x", encoding="utf-8") as file:
                file.write(f"{successor.resolve()}\n")
        except OSError:
            return False
        return True

    @property
    def _claim(self) -> Path:
        return Path(self.folder, f".continued-{self.state[:16]}")


def state_of(connection: Connection) -> str:
    """Changes with each sweep, file, revision and audited action. Reads only what every schema has."""
    newest = [connection.scalar(select(func.max(table.c.id))) for table in (audit, inbox, outbox, revision)]
    marks = sorted(KeyValues(connection).starting_with("").items())
    return hashlib.sha256(json.dumps([newest, marks]).encode()).hexdigest()


def rely_on_or_hold(connection: Connection, origin: str, state: str, since: date, now: datetime) -> bool:
    """For a copy that is being restored. Returns whether it is on hold."""
    predecessor, key_values = Predecessor(origin, state, since.isoformat()), KeyValues(connection)
    # A copy that never wrote knows no more than its own predecessor, which may have gone on.
    if origin and not key_values.get(_UNCLAIMED) and not _is_held(connection) and predecessor.stands_still():
        key_values.set(_UNCLAIMED, json.dumps(predecessor))
        return False
    _hold(connection, predecessor, now)
    return True


def succeed_or_hold(database: Database, folder: Path, now: datetime) -> None:
    """Call before a home first writes. Does nothing unless it was restored and has not written since."""
    with database.reading() as connection:
        if not KeyValues(connection).get(_UNCLAIMED):
            return
    with database.writing() as connection:  # no other writer can be waiting with work of its own yet
        if stored := KeyValues(connection).get(_UNCLAIMED):
            predecessor = Predecessor(*json.loads(stored))
            if not predecessor.claim(folder):
                _hold(connection, predecessor, now)
            KeyValues(connection).set(_UNCLAIMED, "")


def _is_held(connection: Connection) -> bool:
    return bool(connection.scalar(select(task.c.id).where(task.c.kind == holds.RESTORE, task.c.closed_at.is_(None))))


def _hold(connection: Connection, predecessor: Predecessor, now: datetime) -> None:
    if not _is_held(connection):
        details = {"since": predecessor.since}
        connection.execute(insert(task).values(kind=holds.RESTORE, key=holds.KEY, opened_at=now, details=details))
