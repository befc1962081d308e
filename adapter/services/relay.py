"""Hands what is in the outbox to the transport."""

from adapter.services.home import Home
from adapter.store.outbox import Dispatch
from adapter.store.revisions import Cause
from adapter.transport import Cargo, DirectorySender, Parcel

_CARGO = {"edifact": Cargo.EDIFACT, "schedule": Cargo.SCHEDULE, "event": Cargo.EVENT}


def relay(home: Home) -> list[Dispatch]:
    """Send all that is unsent, and return it."""
    sender = DirectorySender(home.folder / "outbox", home.folder / "staging")
    with home.write(Cause("system", "relay")) as work:
        unsent = work.outbox.unsent()
        for dispatch in unsent:
            content = work.outbox.content(dispatch.id) or b""
            sender.send(Parcel(dispatch.recipient, dispatch.name, content, _CARGO.get(dispatch.kind, Cargo.FILE)))
            work.outbox.update(dispatch.id, sent_at=work.now)
    return unsent
