"""Files that are handed in by a person or a program, and not by a transport."""

from collections.abc import Iterable

from adapter.engine import intake
from adapter.engine.home import Home
from adapter.engine.sweep import sweep
from adapter.errors import Refused
from adapter.store.inbox import Delivery
from adapter.store.revisions import Cause
from adapter.transport import MAX_BYTES, unpack


def receive(
    home: Home, files: Iterable[tuple[str, bytes]], source: str, actor: str, sender: str | None = None
) -> list[Delivery]:
    """Store the files and handle them. `sender` vouches for whom they come from, which a list may not say."""
    unpacked = [_unpacked(name, content) for name, content in files]
    vouched = [sender] if sender else None
    with home.write(Cause("system", "receive", actor)) as work:
        inbox_ids = [
            intake.store(work, name, content, source, may_be_from=vouched, defect=defect)
            for name, content, defect in unpacked
        ]
        work.audit("receive", inbox_ids=inbox_ids)
    return handled(home, inbox_ids)


def handled(home: Home, inbox_ids: Iterable[int]) -> list[Delivery]:
    """These deliveries, after a sweep."""
    sweep(home)
    with home.read() as snapshot:
        return list(filter(None, map(snapshot.inbox.get, inbox_ids)))


def _unpacked(name: str, content: bytes) -> tuple[str, bytes, str | None]:
    """Name, content and, if it cannot be unpacked, why."""
    try:
        return *unpack(name, content), None
    except Refused as refusal:
        return name, content if len(content) <= MAX_BYTES else b"", str(refusal)
