"""Hands Vorgänge on to the operator's other systems.

A system gets one interchange for each of the partner's, under the partner's own reference, and would take a second
one for a repeat. So the batches of a file only note positions, in a deadline, which queues the files at the end.
"""

from collections.abc import Collection, Mapping
from datetime import timedelta

from adapter.engine.feature import Feature, Findings, Verdict
from adapter.engine.home import Home
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.store.outbox import FORWARDED, SYSTEM
from messages.edifact import Kind, excerpt, file_name, read_interchange
from messages.rules import receivable
from messages.text import _

FORWARD = "intake.forward"  # the deadline. Its details hold the positions for each system.

_AFTER_THE_FILE = timedelta(seconds=1)  # the sweep takes a file before any deadline that is later than its arrival


def note(work: UnitOfWork, delivery: Delivery, positions: Mapping[str, list[int]], *, finished: bool) -> None:
    """Add what one batch has for each system. If a later batch fails for good, this much still goes."""
    earlier = work.deadlines.get(FORWARD, str(delivery.id)) if delivery.done else None
    noted = earlier.details["systems"] if earlier and not earlier.done_at else {}
    if positions or (noted and finished):
        systems = {name: [*noted.get(name, ()), *positions.get(name, ())] for name in {*noted, *positions}}
        due_at = delivery.received_at if finished else delivery.received_at + _AFTER_THE_FILE
        work.deadlines.set(FORWARD, str(delivery.id), due_at, systems=systems)


def forward(work: UnitOfWork, delivery: Delivery, positions: Mapping[str, Collection[int]]) -> None:
    """Queue one interchange for each system. One that gets all of the file gets its very bytes."""
    content = work.inbox.content(delivery.id)
    if content is None:
        raise Refused(_("delivery {delivery} is past its retention", delivery=delivery.id))
    interchange = read_interchange(content)
    kind = Kind(interchange.messages[0].message_type, "", "", interchange.application_reference)
    name = file_name(interchange.sender, interchange.recipient, interchange.created, interchange.reference, kind)
    for system, chosen in sorted(positions.items()):
        is_whole = delivery.status == DeliveryStatus.HANDLED and len(chosen) == delivery.done
        part = content if is_whole else excerpt(interchange, set(chosen))
        work.send_file(SYSTEM + system, name, part, subject=kind.message_type, kind=FORWARDED)


def _forward_noted(work: UnitOfWork, due: Deadline) -> None:
    delivery = work.inbox.get(int(due.key))
    if delivery and delivery.status == DeliveryStatus.NEW:  # a replayed file has come between its batches
        work.deadlines.set(FORWARD, due.key, work.now + _AFTER_THE_FILE, **due.details)
    elif delivery:
        forward(work, delivery, due.details["systems"])


def _check(home: Home) -> Findings:
    for name, system in home.settings.forwarding.systems.items():
        if system.transport == "broker" and not home.settings.broker.url:
            yield Verdict.FAILED, _("nothing can reach {names}: {cause}", names=name, cause=_("broker.url is not set"))
        if ours := [code for code in system.takes if code in home.features.routes]:
            yield Verdict.WARNING, _("{name} takes {codes}, which we therefore do not handle", name=name, codes=ours)
        codes = [code for code in (*system.takes, *system.copies) if code.isdecimal()]
        if odd := [code for code in codes if code not in receivable()]:
            yield Verdict.WARNING, _("{name} names {codes}, which no grid operator receives", name=name, codes=odd)


FEATURE = Feature(deadlines={FORWARD: _forward_noted}, checks={"forwarding": _check})
