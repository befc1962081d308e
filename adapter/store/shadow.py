"""What a shadow run remembers. The database decides whether a home is a shadow; the setting only begins the run."""

import json
from collections.abc import Sequence
from datetime import date, datetime
from functools import cached_property
from typing import NamedTuple

from sqlalchemy import Connection

from adapter.store.key_values import KeyValues

_STATE, _SINCE = "shadow", "shadow-since"
_RUNNING, _ENDED = "running", "ended"
_CASE = "shadow-case "
_ANSWERED = "shadow-answered "
_SCHEDULE = "shadow-schedule "


class CaseTrace(NamedTuple):
    before: int | None = None  # the revision before the case last changed the register
    unmatched: Sequence[str] = ()  # the numbers of its last messages, until the previous system is seen to send its own


class Shadow:
    def __init__(self, connection: Connection) -> None:
        self._values = KeyValues(connection)

    @cached_property
    def _state(self) -> str | None:
        return self._values.get(_STATE)

    @property
    def is_running(self) -> bool:
        return self._state == _RUNNING

    @property
    def has_begun(self) -> bool:
        """Still true after go-live."""
        return self._state is not None

    @property
    def since(self) -> datetime | None:
        return self._values.instant(_SINCE)

    def begin(self, now: datetime) -> None:
        self._values.set(_SINCE, now)
        self._values.set(_STATE, _RUNNING)
        self._state = _RUNNING

    def end(self) -> None:
        self._values.set(_STATE, _ENDED)
        self._state = _ENDED

    def forget(self) -> None:
        """After a rollback."""
        self.__dict__.pop("_state", None)

    def trace(self, case_id: int) -> CaseTrace:
        return CaseTrace(*json.loads(self._values.get(f"{_CASE}{case_id}") or "[]"))

    def traces(self) -> dict[int, CaseTrace]:
        return {int(key): CaseTrace(*json.loads(text)) for key, text in self._values.starting_with(_CASE).items()}

    def update_trace(self, case_id: int, **fields: object) -> None:
        self._values.set(f"{_CASE}{case_id}", json.dumps(list((self.trace(case_id)._asdict() | fields).values())))

    def note_answered(self, partner: str, request: str) -> None:
        self._values.set(f"{_ANSWERED}{partner} {request}", "")

    def was_answered(self, partner: str, request: str) -> bool:
        """After go-live: whether the previous system has answered, so that we must not."""
        return self._state == _ENDED and self._values.get(f"{_ANSWERED}{partner} {request}") is not None

    def schedule_version(self, day: date) -> int:
        """The highest version that the TSO was seen to answer, or that the shadow itself reached."""
        return int(self._values.get(f"{_SCHEDULE}{day}") or 0)

    def note_schedule_version(self, day: date, version: int) -> None:
        if version > self.schedule_version(day):
            self._values.set(f"{_SCHEDULE}{day}", version)
