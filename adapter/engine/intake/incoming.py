"""Raw bytes are stored before anything looks at them."""

from collections.abc import Collection
from datetime import datetime

from adapter.engine.failures import storable
from adapter.engine.intake.quarantine import quarantine
from adapter.engine.work import UnitOfWork


def store(
    work: UnitOfWork,
    name: str,
    content: bytes,
    source: str,
    *,
    arrived: datetime | None = None,
    may_be_from: Collection[str] | None = None,
    defect: str | None = None,
) -> int:
    """Put a file in the inbox, for the next sweep, and return its id.

    `may_be_from` holds the MP-IDs that the transport vouches for. A file with a `defect` that the transport
    found goes straight into quarantine.
    """
    inbox_id = work.inbox.add(
        content,
        name=storable(name, 255),
        source=source,
        received_at=min(arrived or work.now, work.now),
        may_be_from=None if may_be_from is None else " ".join(may_be_from),
        sender=next(iter(may_be_from)) if may_be_from and len(may_be_from) == 1 else None,
    )
    if defect and (delivery := work.inbox.get(inbox_id)):
        quarantine(work, delivery, defect)
    return inbox_id
