"""Calculations that take too long for a page. They run in the background, and any worker can show their result."""

import json
import logging
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from typing import Any, Literal

from fastapi import Request, Response

from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.store.key_values import KeyValues
from adapter.web.calls import Call
from adapter.web.store.outcomes import Outcome
from messages.text import _, from_json, to_json

KEPT = 5  # of each kind
LOST_AFTER = timedelta(minutes=30)

_log = logging.getLogger(__name__)
_one_at_a_time = threading.Lock()  # a year of a large grid takes gigabytes


@dataclass(frozen=True)
class Result:
    figures: Any  # in the types of JSON
    remarks: list[str]
    problems: list[str]
    annexes: dict[str, str] = field(default_factory=dict)  # large parts, which are read one at a time


@dataclass(frozen=True)
class Calculation:
    number: int
    first: date
    last: date
    prices: str | None
    started_at: datetime
    started_by: str
    state: Literal["running", "done", "failed"] = "running"
    revision: int | None = None  # of the data behind it
    remarks: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def as_started(self, page: str) -> Outcome:
        said = _("The calculation for {first} to {last} has started.", first=self.first, last=self.last)
        return Outcome([said], page=page, answer=self)


def until_done(request: Request, one: Calculation | None, page: Response) -> Response:
    if one and one.state == "running":
        url = request.url.remove_query_params("done")
        page.headers["Refresh"] = f"2; url={url.path}?{url.query}".rstrip("?")
    return page


Compute = Callable[[Snapshot, Calculation], Result]


class Calculations:
    def __init__(self, kind: str, compute: Compute) -> None:
        self._kind, self._compute = kind, compute

    def start(
        self, call: Call, first: date, last: date, prices: str | None, filters: Mapping[str, Any] | None = None
    ) -> Calculation:
        with call.write() as work:
            store = work.key_values
            number = self._last_number(store) + 1
            started = Calculation(number, first, last, prices, call.home.wall_clock(), call.cause.actor)
            store.set(f"calculation {self._kind}", number)
            store.remove_starting_with(self._key(number - KEPT, ""))
            self._save(store, started)
            if filters:
                store.set(self._key(number, "filters"), json.dumps(filters))
        threading.Thread(target=self._run, args=(call.home, started), name=self._kind, daemon=True).start()
        return started

    def latest(self, home: Home, snapshot: Snapshot) -> list[Calculation]:
        last = self._last_number(snapshot.key_values)
        return [one for number in range(last, last - KEPT, -1) if (one := self.get(home, snapshot, number))]

    def get(self, home: Home, snapshot: Snapshot, number: int) -> Calculation | None:
        if (stored := snapshot.key_values.get(self._key(number, "state"))) is None:
            return None
        found = Calculation(*from_json(json.loads(stored)))
        if found.state == "running" and home.wall_clock() - found.started_at > LOST_AFTER:
            lost = _("there is no result after half an hour, so the service was probably stopped; calculate it again")
            return replace(found, state="failed", problems=[lost])
        return found

    def filters(self, snapshot: Snapshot, number: int) -> Any:
        """Those that it was started with."""
        return json.loads(snapshot.key_values.get(self._key(number, "filters")) or "{}")

    def figures(self, snapshot: Snapshot, number: int) -> Any:
        """None unless it is done."""
        return json.loads(snapshot.key_values.get(self._key(number, "figures")) or "null")

    def annex(self, snapshot: Snapshot, number: int, name: str) -> str | None:
        return snapshot.key_values.get(self._key(number, f"annex {name}"))

    def _run(self, home: Home, started: Calculation) -> None:
        parts: dict[str, str] = {}
        try:
            with _one_at_a_time, home.read() as snapshot:
                if not snapshot.key_values.get(self._key(started.number, "state")):
                    return  # newer ones have displaced it while it waited
                result, revision = self._compute(snapshot, started), snapshot.revision
            ended = replace(started, state="done", revision=revision, remarks=result.remarks, problems=result.problems)
            parts = {f"annex {name}": text for name, text in result.annexes.items()}
            parts["figures"] = json.dumps(result.figures)
        except Refused as error:
            ended = replace(started, state="failed", problems=[error.reason, *error.problems])
        except WrongCall as error:
            ended = replace(started, state="failed", problems=[str(error)])
        except Exception:
            _log.exception("%s %d failed", self._kind, started.number)
            ended = replace(started, state="failed", problems=[_("internal fault; the log has the details")])
        with home.database.writing() as connection:
            store = KeyValues(connection)
            if store.get(self._key(started.number, "state")):  # or newer ones have displaced it
                self._save(store, ended)
                for name, text in parts.items():
                    store.set(self._key(started.number, name), text)

    def _save(self, store: KeyValues, one: Calculation) -> None:
        store.set(self._key(one.number, "state"), json.dumps(to_json(list(vars(one).values()))))

    def _last_number(self, store: KeyValues) -> int:
        return int(store.get(f"calculation {self._kind}") or 0)

    def _key(self, number: int, part: str) -> str:
        return f"calculation {self._kind} {number} {part}"
