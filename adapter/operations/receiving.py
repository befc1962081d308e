"""Work on request, without the service: taking files that are handed in, and doing all that is due."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import zip_longest

from adapter.engine import intake
from adapter.engine.home import Home
from adapter.engine.relay import relay
from adapter.engine.sweep import download, sweep
from adapter.errors import Refused
from adapter.operations.collect import Collected, collect_all
from adapter.store.inbox import Delivery
from adapter.store.outbox import Dispatch
from adapter.store.revisions import Cause
from adapter.transport import MAX_BYTES, unpack


def receive(
    home: Home,
    files: Iterable[tuple[str, bytes]],
    source: str,
    actor: str,
    sender: str | None = None,
    arrivals: Sequence[datetime] = (),
) -> list[Delivery]:
    """Store the files and handle them. `sender` vouches for whom they come from, which a list may not say.

    `arrivals` gives the time at which each file reached us, if that was not now.
    """
    unpacked = [_unpacked(name, content) for name, content in files]
    vouched = [sender] if sender else None
    with home.write(Cause("system", "receive", actor)) as work:
        inbox_ids = [
            intake.store(work, name, content, source, arrived=arrived, may_be_from=vouched, defect=defect)
            for (name, content, defect), arrived in zip_longest(unpacked, arrivals)
        ]
        work.audit("receive", inbox_ids=inbox_ids)
    return handled(home, inbox_ids)


def handled(home: Home, inbox_ids: Iterable[int]) -> list[Delivery]:
    """These deliveries, after a sweep."""
    sweep(home)
    with home.read() as snapshot:
        return list(filter(None, map(snapshot.inbox.get, inbox_ids)))


def tick(home: Home) -> tuple[Collected, list[Dispatch]]:
    """What came in, and what went out. A source that fails stops nothing else."""
    sent: list[Dispatch] = []

    def answer() -> None:
        sweep(home)
        sent.extend(relay(home))

    collected = collect_all(home, answer)
    if download(home):
        answer()
    return collected, sent


def _unpacked(name: str, content: bytes) -> tuple[str, bytes, str | None]:
    """Name, content and, if it cannot be unpacked, why."""
    try:
        return *unpack(name, content), None
    except Refused as refusal:
        return name, content if len(content) <= MAX_BYTES else b"", str(refusal)
