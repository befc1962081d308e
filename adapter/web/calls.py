"""Carries out an action at most once, after asking if it cannot be undone, and notes which files it queued."""

import hashlib
import json
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from weakref import WeakValueDictionary

from fastapi.encoders import jsonable_encoder
from sqlalchemy import Connection

from adapter.engine.feature import Wait
from adapter.engine.home import Home
from adapter.engine.mass_work import has_service
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store import mass_work
from adapter.store.mass_work import Progress
from adapter.store.revisions import Cause
from adapter.web.store import outcomes
from adapter.web.store.outcomes import Outcome, Queued
from messages.text import _

UNDER_WAY = "/under-way"

# Stands from the action's commit until its outcome is stored, and for good if the service dies in between.
_UNTOLD = Outcome(warnings=[_("This was carried out, but its result is not known here. The audit trail has it.")])
_MORE_FOLLOW = _("The work is done in steps. Only the files of the first are listed here, and more will follow.")
_LEFT_TO_SERVICE = _("{title}: {done:,} of {total:,} were done at once, and the rest was left to the service.")
_LEFT_WAITING = _("{title}: {done:,} of {total:,} were done at once, and the rest waits until the service is started.")
_running: "WeakValueDictionary[str, threading.Lock]" = WeakValueDictionary()
_running_lock = threading.Lock()


class Unconfirmed(Exception):
    """The action was tried and undone. It is carried out when it comes back with `digest`."""

    def __init__(self, question: Sequence[str], queued: Sequence[Queued]) -> None:
        self.question, self.queued = question, queued
        self.digest = digest_of(question, sorted((one.recipient, one.subject) for one in queued))


class _Repeated(Exception):
    pass


class Call:
    """One request to act. An action writes through `write`, or hands `home` to a use case that does."""

    def __init__(self, home: Home, cause: Cause, key: str, confirmed: str | None = None) -> None:
        """Calls with the same `key` act once. `confirmed` is None for a program, which is never asked."""
        self.home = home.watched_by(self._watch).in_a_hurry()
        self.cause, self.key = cause, key
        self.under_way: list[Progress] = []  # the mass work that this call has begun, as it left it
        self._confirmed = confirmed
        self._question: Sequence[str] = ()
        self._queued: list[Queued] = []
        self._has_committed = False

    def write(self) -> AbstractContextManager[UnitOfWork]:
        return self.home.write(self.cause)

    def ask(self, *question: str) -> None:
        """Have the clerk agree before the first transaction commits. Name the party and the date.

        The clerk also sees who would get which files, and is asked again if that or the question has changed since.
        """
        self._question = question

    def ask_at_once(self, question: Callable[[], Sequence[str]]) -> None:
        """The same without trying the action, for one that takes long or commits in steps."""
        if self._confirmed is not None and (asking := Unconfirmed(question(), ())).digest != self._confirmed:
            raise asking

    def sending(self, why_not: str) -> Outcome:
        """The outcome of an action whose only purpose is to send."""
        return Outcome() if self._queued else Outcome(warnings=[_("Nothing was sent."), why_not])

    def carry_out(self, action: Callable[["Call"], Outcome]) -> Outcome:
        """A repeated call gets the outcome of the first."""
        with _running_lock:
            turn = _running.setdefault(self.key, threading.Lock())
        with turn:  # so that the second click of two waits for the outcome of the first
            if earlier := self._earlier():
                return earlier
            try:
                outcome = action(self)
            except _Repeated:  # another worker had the first click
                return self._earlier() or _UNTOLD
            except Wait as wait:  # a job would wait for what is missing; a person is told
                raise Refused(wait.kind.fill(wait.details)) from wait
            except Refused:
                if self._has_committed:  # a task that was brought up to date, and not decided
                    with self.home.database.writing() as connection:
                        outcomes.forget(connection, self.key)
                raise
            if self.under_way:
                outcome = replace(outcome, said=[*outcome.said, *self._what_is_left()], page=UNDER_WAY)
            outcome = replace(outcome, queued=self._queued, answer=jsonable_encoder(outcome.answer))
            with self.home.database.writing() as connection:
                outcomes.save(connection, self.key, outcome, self.home.wall_clock())
            return outcome

    def _what_is_left(self) -> list[str]:
        with self.home.read() as snapshot:
            text = _LEFT_TO_SERVICE if has_service(self.home, snapshot) else _LEFT_WAITING
        return [text.format(title=one.title, done=one.done, total=one.total) for one in self.under_way]

    def _earlier(self) -> Outcome | None:
        with self.home.database.reading() as connection:
            return outcomes.get(connection, self.key)

    @contextmanager
    def _watch(self, connection: Connection) -> Iterator[None]:
        is_first = not self._has_committed
        if is_first and outcomes.get(connection, self.key):
            raise _Repeated
        before = outcomes.last_file(connection)
        others = {one.number for one in mass_work.unfinished(connection)} - {one.number for one in self.under_way}
        yield
        queued = outcomes.queued_after(connection, before)
        begun = [one for one in mass_work.unfinished(connection) if one.number not in others]
        if is_first:
            asking = Unconfirmed([*self._question, _MORE_FOLLOW] if begun and queued else self._question, queued)
            if self._question and self._confirmed not in (None, asking.digest):
                raise asking
            outcomes.save(connection, self.key, _UNTOLD, self.home.wall_clock())
        self._queued += queued
        self.under_way = begun
        self._has_committed = True


def digest_of(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]
