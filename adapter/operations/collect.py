"""From a transport into the inbox: commit first, acknowledge second."""

import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field

from adapter.engine import intake
from adapter.engine.home import Home
from adapter.engine.transports import TRANSPORTS, Line, has_source, open_source, owners_of
from adapter.store.revisions import Cause
from adapter.store.turns import turn
from adapter.transport import Arrival, TransportError

CATCH_UP_S = 60  # a source that takes longer to empty must not hold deadlines up
_BATCH_FILES = 100
_BATCH_BYTES = 16 * 2**20
_SETTLE_S = 0.5


@dataclass
class Collected:
    inbox_ids: list[int] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def collect_all(home: Home) -> Collected:
    """Empty every configured source once. One that fails does not stop the others."""
    collected = Collected()
    for transport in TRANSPORTS:
        if not has_source(home.settings, transport):
            continue
        collector = Collector(home, transport, collected.inbox_ids.extend)
        try:
            collector.drain()
        except TransportError as error:
            collected.errors.append(str(error))
        finally:
            collector.close()
    return collected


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
        self._line = Line(home, transport, open_source)

    def drain(self) -> None:
        """Return when all that had reached the source is stored, by us or by another worker."""
        if self._transport == "broker":
            self._drain_queue()
            return
        with turn(self._home.database, f"collect-{self._transport}"), closing(self._line):
            self.take(self._home.settings.transport.quiet_seconds)

    def take(self, wait_s: float) -> int:
        """Store what one poll brings, and say how many files that was."""
        count = 0
        try:
            for batch in _batches(self._line.end().poll(wait_s)):
                self._store(batch)
                count += len(batch)
                if self._stopping():
                    break
        except BaseException:
            self.close()  # gives back all that we took and did not commit, in its order
            raise
        return count

    def close(self) -> None:
        self._line.close()

    def _drain_queue(self) -> None:
        """The broker serves one worker at a time, so silence alone does not show that the queue is empty.

        Once it is, each worker holds one last batch at most, and the final wait gives it time to be stored.
        """
        give_up = time.monotonic() + CATCH_UP_S
        while time.monotonic() < give_up and not self._stopping():
            was_empty = not self._line.end().backlog()
            settled = time.monotonic() + _SETTLE_S
            self.take(_SETTLE_S)
            if was_empty:
                while (left_s := settled - time.monotonic()) > 0:
                    self.take(left_s)
                return

    def _store(self, batch: list[Arrival]) -> None:
        live = not self._home.is_rehearsal  # a file's real time means nothing on a rehearsal's clock
        with self._home.write(Cause("system", self._transport)) as work:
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
