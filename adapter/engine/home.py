"""One operator's home: its folder, settings, database and clock."""

import copy
import hashlib
import logging
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import datetime
from functools import cached_property
from pathlib import Path

from sqlalchemy import Connection

from adapter import settings as configuration
from adapter.engine import predecessor, settings_edits
from adapter.engine.feature import Feature
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.settings import Settings
from adapter.store import search_index, weight_steps
from adapter.store.database import Database
from adapter.store.key_values import KeyValues
from adapter.store.revisions import Cause
from messages.text import _

REHEARSAL_CLOCK = "rehearsal-clock"
SETTINGS_DIGEST = "settings-digest"

Watch = Callable[[Connection], AbstractContextManager[object]]

log = logging.getLogger(__name__)


class Home:
    """Safe to share between threads. Build one with `adapter.bootstrap`.

    A live home follows `wall_clock`. A rehearsal home's clock stands at the last instant with which
    anything was written; `given_now` moves it.
    """

    def __init__(
        self,
        folder: Path,
        settings: Settings,
        database: Database,
        features: Callable[[], Feature],
        wall_clock: Callable[[], datetime],
        given_now: datetime | None = None,
        uptime: Callable[[], tuple[str | None, float]] = lambda: (None, 0),
    ) -> None:
        self.folder = folder
        self.settings = settings
        self.database = database
        self.wall_clock = wall_clock
        self.given_now = given_now
        self.uptime = uptime  # names the machine's boot, and counts the seconds since
        self.is_service = False
        self.is_in_a_hurry = False
        # Told of each step of mass work: its title, how much is done, and of how much.
        self.show_progress: Callable[[str, int, int], None] = lambda title, done, total: None
        self.settings_fault: Refused | None = None  # why the file cannot be used, while earlier settings stay in force
        self._features = features
        self._has_written = False
        self._watch: Watch = nullcontext
        self._settings_file_seen = self._settings_file_state()
        self._digest_of: tuple[Settings | None, str] = (None, "")

    def __enter__(self) -> "Home":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.database.close()

    @cached_property
    def features(self) -> Feature:
        return self._features()

    @cached_property
    def is_rehearsal(self) -> bool:
        with self.database.reading() as connection:
            return KeyValues(connection).get(REHEARSAL_CLOCK) is not None

    def watched_by(self, watch: Watch) -> "Home":
        """The same home, with `watch` around all that each of its transactions writes. By raising, it undoes that."""
        watched = copy.copy(self)
        watched._watch, watched._features = watch, lambda: self.features
        return watched

    def in_a_hurry(self) -> "Home":
        """The same home, for a request that cannot last an hour. It leaves mass work to the service, if one runs."""
        hurried = self.watched_by(self._watch)
        hurried.is_in_a_hurry = True
        return hurried

    def now(self) -> datetime:
        with self.read() as snapshot:
            return snapshot.now

    @contextmanager
    def read(self, as_of: int | datetime | None = None) -> Iterator[Snapshot]:
        self._follow_settings_file()
        rehearsal = self.is_rehearsal
        with self.database.reading() as connection:
            yield Snapshot(connection, self.settings, self._now(KeyValues(connection), rehearsal), as_of)

    @contextmanager
    def write(self, cause: Cause) -> Iterator[UnitOfWork]:
        """One transaction. Never open a second one for writing inside it: writers take turns."""
        self._follow_settings_file()
        rehearsal = self.is_rehearsal
        if self.given_now and not rehearsal:
            raise Refused(_("this is a live home, which refuses --now on anything that writes"))
        if not self._has_written:
            predecessor.succeed_or_hold(self.database, self.folder, self.now())
            self._has_written = True
        with self.database.writing() as connection, self._watch(connection):
            key_values = KeyValues(connection)
            if self.given_now:
                key_values.set(REHEARSAL_CLOCK, self.given_now)
            work = UnitOfWork(connection, self.settings, self._now(key_values, rehearsal), cause)
            self._note_changed_settings(work)
            yield work
            for step in self.features.after_change if work.changed_points else ():
                step(work)
            work.outgoing.finish()
            search_index.take_in(connection, work.customers.to_index)
            if work.register.was_written:
                weight_steps.catch_up(connection, work.revision)
            if cause.kind in ("import", "command"):
                work.deadlines.release()

    def settings_digest(self) -> str:
        settings, digest = self._digest_of
        if settings is not self.settings:
            settings = self.settings
            digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()
            self._digest_of = (settings, digest)
        return digest

    def _now(self, key_values: KeyValues, rehearsal: bool) -> datetime:
        return self.given_now or (key_values.instant(REHEARSAL_CLOCK) if rehearsal else None) or self.wall_clock()

    def _note_changed_settings(self, work: UnitOfWork) -> None:
        digest = self.settings_digest()
        if work.key_values.get(SETTINGS_DIGEST) == digest:
            return
        work.key_values.set(SETTINGS_DIGEST, digest)
        settings_edits.take_up(work, unattended=self.is_service or settings_edits.service_runs(work, self.wall_clock()))

    def _follow_settings_file(self) -> None:
        """A running service takes up an edit, so that it never disagrees with a command run beside it."""
        if (state := self._settings_file_state()) == self._settings_file_seen:
            return
        self._settings_file_seen = state
        try:
            self.settings = configuration.load(self.folder)
            self.settings_fault = None
        except Refused as refusal:
            self.settings_fault = refusal
            log.error("keeping the previous settings: %s", refusal)

    def _settings_file_state(self) -> tuple[int, int] | None:
        try:
            status = (self.folder / configuration.FILE_NAME).stat()
        except OSError:
            return None
        return status.st_mtime_ns, status.st_size
