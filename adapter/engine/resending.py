"""Sending a file again, byte for byte. The copy has its own row in the outbox, and the first keeps its times."""

from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.outbox import Dispatch
from messages.text import _


def send_file_again(work: UnitOfWork, outbox_id: int) -> Dispatch:
    """Queues a copy, and returns it."""
    named = work.outbox.get(outbox_id)
    first = work.outbox.get(named.copy_of) if named and named.copy_of else named
    if first is None:
        raise Refused(_("there is no outgoing file {number}", number=str(outbox_id)))
    if first.withheld or work.shadow.is_running:
        raise Refused(_("nothing of a shadow run is sent"))
    if any(not one.sent_at and not one.withheld for one in (first, *work.outbox.copies(first.id))):
        raise Refused(_("{name} is still queued, and goes as soon as its recipient can be reached", name=first.name))
    content = work.outbox.content(first.id)
    if content is None:
        raise Refused(_("the content of {name} was erased at the end of its retention", name=first.name))
    same = {"recipient": first.recipient, "kind": first.kind, "subject": first.subject, "name": first.name}
    copy = work.outbox.get(work.outbox.add(content, created_at=work.now, copy_of=first.id, **same))
    work.audit("file.resend", outbox_id=first.id)
    assert copy
    return copy
