"""From a transport into the inbox: commit first, acknowledge second."""

import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass, field

from adapter.engine import intake
from adapter.engine.home import Home
from adapter.engine.transports import TRANSPORTS, Endpoint, has_source, open_source, owners_of
from adapter.store.prepared import together
from adapter.store.revisions import Cause
from adapter.store.turns import turn
from adapter.transport import Arrival, TransportError

CATCH_UP_S = 60  # a source that takes longer to empty must not hold deadlines up
# How long the sweep waits for a server that says nothing. A deadline is worth more patience than the order of inputs.
SILENCE_S = 2
SILENCE_BEFORE_DEADLINE_S = 10
_BATCH_FILES = 100
_BATCH_BYTES = 16 * 2**20
_SETTLE_S = 0.5


@dataclass
class Collected:
    inbox_ids: list[int] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def collect_all(home: Home, handle: Callable[[], None] = lambda: None) -> Collected:
    """Empty every configured source once. One that fails or hangs does not stop the others.

    `handle` is called once the sources have caught up, and again if a slow one brings more afterwards.
    """
    wait_for_other_writers(home)
    collected, leaving = Collected(), threading.Event()
    directory, *servers = (
        Collector(home, transport, collected.inbox_ids.extend, leaving.is_set)
        for transport in TRANSPORTS
        if has_source(home.settings, transport)
    )

    def drain(collector: Collector, done: threading.Event) -> None:
        try:
            with closing(collector):
                collector.drain()
        except TransportError as error:
            collected.errors.append(str(error))
        finally:
            done.set()

    with ThreadPoolExecutor(thread_name_prefix="collect") as pool:
        try:
            asked = {server: threading.Event() for server in servers}
            draining = [pool.submit(drain, *pair) for pair in asked.items()]
            drain(directory, threading.Event())
            for server, done in asked.items():
                server.wait_until(done)
            handled = len(collected.inbox_ids)
            handle()
            for future in draining:
                future.result()
        finally:
            leaving.set()
    if len(collected.inbox_ids) > handled:
        handle()
    return collected


def wait_for_other_writers(home: Home) -> None:
    """Call it before catching up. Behind a long import nothing can be stored, and that would pass for silence."""
    with home.database.writing():
        pass


class Collector:
    """Serves one source. `stored` hears of each commit's inbox ids."""

    def __init__(
        self,
        home: Home,
        transport: str,
        stored: Callable[[list[int]], None],
        stopping: Callable[[], bool] = lambda: False,
    ) -> None:
        self._home = home
        self._transport = transport
        self._stored = stored
        self._stopping = stopping
        self._endpoint = Endpoint(home, transport, open_source)
        self._heard_at = 0.0

    def wait_until(self, drained: threading.Event, give_up: Callable[[], bool] = lambda: False) -> None:
        """Wait for a `drain` on another thread, so that an objection which came in time counts before its deadline.

        A server is waited for only as long as it keeps answering.
        """
        asked_at = time.monotonic()
        if self._transport == "directory":
            patience_s = CATCH_UP_S
        else:
            with self._home.read() as snapshot:
                is_due = snapshot.deadlines.next_due(snapshot.now, snapshot.now)
            patience_s = SILENCE_BEFORE_DEADLINE_S if is_due else SILENCE_S
        while not drained.wait(0.05) and not give_up():
            if time.monotonic() > min(asked_at + CATCH_UP_S, max(asked_at, self._heard_at) + patience_s):
                return

    def drain(self) -> None:
        """Return when all that had reached the source is stored, by us or by another worker."""
        if self._transport == "broker":
            self._drain_queue()
            return
        with turn(self._home.database, f"collect-{self._transport}"), closing(self._endpoint):
            self.take(self._home.settings.transport.quiet_seconds)

    def take(self, wait_s: float) -> int:
        """Store what one poll brings, and say how many files that was."""
        count = 0
        try:
            for batch in _batches(map(self._heard, self._endpoint.end().poll(wait_s))):
                self._store(batch)
                count += len(batch)
                if self._stopping():
                    break
        except BaseException:
            self.close()  # gives back all that we took and did not commit, in its order
            raise
        return count

    def close(self) -> None:
        self._endpoint.close()

    def _heard(self, arrival: Arrival) -> Arrival:
        self._heard_at = time.monotonic()
        return arrival

    def _drain_queue(self) -> None:
        """The broker serves one worker at a time, so silence alone does not show that the queue is empty.

        Once it is, each worker holds one last batch at most, and the final wait gives it time to be stored.
        """
        give_up = time.monotonic() + CATCH_UP_S
        while time.monotonic() < give_up and not self._stopping():
            was_empty = not self._endpoint.end().backlog()
            self._heard_at = time.monotonic()
            settled = self._heard_at + _SETTLE_S
            self.take(_SETTLE_S)
            if was_empty:
                while (left_s := settled - time.monotonic()) > 0:
                    self.take(left_s)
                return

    def _store(self, batch: list[Arrival]) -> None:
        live = not self._home.is_rehearsal  # a file's real time means nothing on a rehearsal's clock
        with self._home.write(Cause("system", self._transport)) as work, together(work.connection):
            inbox_ids = [
                intake.store(
                    work,
                    arrival.name,
                    arrival.content,
                    arrival.source,
                    arrived=arrival.arrived if live else None,
                    may_be_from=owners_of(work, arrival.address or "") if arrival.source == "mail" else None,
                    defect=arrival.defect,
                )
                for arrival in batch
            ]
        self._stored(inbox_ids)
        for arrival in batch:
            arrival.acknowledge()


def _batches(arrivals: Iterable[Arrival]) -> Iterator[list[Arrival]]:
    batch: list[Arrival] = []
    size = 0
    for arrival in arrivals:
        batch.append(arrival)
        size += len(arrival.content)
        if len(batch) >= _BATCH_FILES or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch
