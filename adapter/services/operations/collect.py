"""From a transport into the inbox: commit first, acknowledge second."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field

from adapter.services import intake
from adapter.services.home import Home
from adapter.services.transports import open_source, owners_of, source_names
from adapter.store.revisions import Cause
from adapter.store.turns import turn
from adapter.transport import Arrival, Source, TransportError

_BATCH_FILES = 100
_BATCH_BYTES = 16 * 2**20
_BROKER_SILENCE_S = 0.5  # after this long without a message, the queue counts as empty


@dataclass
class Collected:
    inbox_ids: list[int] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


def collect_all(home: Home) -> Collected:
    """Empty every configured source once. One that fails does not stop the others."""
    collected = Collected()
    for transport in source_names(home.settings):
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

    def __init__(self, home: Home, transport: str, stored: Callable[[list[int]], None]) -> None:
        self._home = home
        self._transport = transport
        self._stored = stored
        self._source: Source | None = None

    def drain(self, stopping: Callable[[], bool] = lambda: False) -> None:
        """Take all that had reached the source when this was called."""
        if self._transport != "broker":
            self.take(self._home.settings.transport.quiet_seconds, stopping)
            return
        while self.take(_BROKER_SILENCE_S, stopping) and not stopping():
            pass

    def take(self, wait_s: float, stopping: Callable[[], bool] = lambda: False) -> int:
        """Store what one poll brings, and say how many files that was."""
        count = 0
        try:
            with ExitStack() as stack:
                if self._transport != "broker":  # the broker itself serves one consumer at a time
                    stack.enter_context(turn(self._home.database, f"collect-{self._transport}"))
                self._source = self._source or open_source(self._home, self._transport)
                for batch in _batches(self._source.poll(wait_s)):
                    self._store(batch)
                    count += len(batch)
                    if stopping():
                        break
        except BaseException:
            self.close()  # gives back all that we took and did not commit, in its order
            raise
        if self._transport != "broker":
            self.close()
        return count

    def close(self) -> None:
        if self._source is not None:
            self._source.close()
            self._source = None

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
