"""The first stage of validation: is this file new, for us, from a partner, and free of syntax errors?"""

from collections.abc import Sequence
from typing import Any

from adapter.calendar import local_day
from adapter.engine.failures import storable
from adapter.engine.feature import Reader, TaskKind
from adapter.engine.intake.decoding import DecodedInterchange
from adapter.engine.intake.quarantine import quarantine, supersede
from adapter.engine.work import UnitOfWork
from adapter.store.inbox import Delivery, DeliveryStatus
from messages.edifact import Envelope, Finding, Interchange, SyntaxFault
from messages.rules import check_addressing
from messages.service import Contrl
from messages.text import _, joined

DIFFERENT_REPEAT = TaskKind(
    "intake.different-repeat",
    _(
        "{partner} used the reference {reference} again, for different content. Delivery {first} counts; {name} "
        "had no effect. Ask for it under a new reference."
    ),
)

_MAX_ID = 35
_FINDINGS_IN_REASON = 5


def admit_interchange(
    work: UnitOfWork, delivery: Delivery, decoded: DecodedInterchange | SyntaxFault
) -> Interchange | None:
    """The interchange, now claimed; or None if it is a repeat or went into quarantine."""
    if isinstance(decoded, SyntaxFault):
        _refuse(work, delivery, decoded.envelope, decoded.message_type, [decoded.finding])
        return None
    interchange = decoded.interchange
    sender, message_type = interchange.sender, interchange.messages[0].message_type
    known = [sender] if _is_partner(work, delivery, sender) else []
    claim = f"{sender} {interchange.reference}"
    findings = check_addressing(interchange, work.settings.operator.mp_id, known)
    first, twins = (None, []) if findings else work.inbox.related(delivery, claim)
    if first:
        _note_envelope(work, delivery, interchange, message_type)
        _repeat(work, delivery, first)
        return None
    if findings := findings or decoded.syntax_errors:
        _refuse(work, delivery, interchange, message_type, findings)
        return None
    _note_envelope(work, delivery, interchange, message_type, claim=claim, reason=None)
    supersede(work, twins, delivery)
    return interchange


def admit_other(work: UnitOfWork, delivery: Delivery, content: bytes, reader: Reader) -> None:
    """A list or an acknowledgement has no reference, so its bytes tell a repeat.

    A list need not hold a date either: next month's objection for the same point may have the same bytes.
    """
    day = f" {local_day(delivery.received_at)}" if reader.may_recur else ""
    claim = f"{delivery.sender or ''} {delivery.sha256}{day}"
    work.inbox.update(delivery.id, message_type=reader.name)
    first, twins = work.inbox.related(delivery, claim)
    if first:
        _repeat(work, delivery, first)
        return
    reader.handle(work, delivery, content)
    work.inbox.update(delivery.id, status=DeliveryStatus.HANDLED.value, claim=claim, reason=None, done=1)
    supersede(work, twins, delivery)


def _is_partner(work: UnitOfWork, delivery: Delivery, mp_id: str) -> bool:
    vouched = delivery.may_be_from is None or mp_id in delivery.may_be_from.split()
    return vouched and mp_id.isdecimal() and work.partners.get(mp_id) is not None


def _refuse(
    work: UnitOfWork, delivery: Delivery, envelope: Envelope | None, message_type: str, findings: Sequence[Finding]
) -> None:
    reason = joined(map(str, findings[:_FINDINGS_IN_REASON]), "; ")
    if envelope is None:
        quarantine(work, delivery, reason)
        return
    _note_envelope(work, delivery, envelope, message_type)
    if delivery.may_be_from is not None and envelope.sender not in delivery.may_be_from.split():
        reason = _("it names the sender {sender}, but came from another party's address", sender=envelope.sender)
    # We have no way to a stranger, and a CONTRL is never answered.
    answerable = _is_partner(work, delivery, envelope.sender) and message_type != "CONTRL"
    if quarantine(work, delivery, reason) and answerable:
        work.send(envelope.sender, Contrl.rejecting(envelope, findings))


def _repeat(work: UnitOfWork, delivery: Delivery, first: Delivery) -> None:
    work.inbox.update(
        delivery.id, status=DeliveryStatus.REPEAT.value, reason=_("repeats delivery {first}", first=first.id)
    )
    if first.sha256 != delivery.sha256:
        details: dict[str, Any] = {"reference": first.reference, "first": first.id, "name": delivery.name}
        work.open_task(DIFFERENT_REPEAT, delivery.sha256, partner=first.sender, inbox_id=delivery.id, **details)


def _note_envelope(
    work: UnitOfWork, delivery: Delivery, envelope: Envelope, message_type: str, **more: str | None
) -> None:
    facts = {"sender": envelope.sender, "reference": envelope.reference, "message_type": message_type}
    work.inbox.update(delivery.id, **{name: storable(text, _MAX_ID) for name, text in facts.items()}, **more)
