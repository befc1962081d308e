"""A shadow home also gets what the previous system sends. Those files bear our own MP-ID as their sender.

Each is entered in outbox and journal as if we had made it, and withheld. So a receipt or an answer that quotes it
finds it, before go-live and after.
"""

from adapter.engine.failures import storable
from adapter.engine.feature import Feature
from adapter.engine.intake.decoding import Decoded, DecodedFile, DecodedInterchange
from adapter.engine.outgoing import SERVICE_MESSAGES
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.store.outbox import PREVIOUS
from adapter.store.previous import Previous
from messages.edifact import Interchange, units
from messages.text import _

COMPARE = "shadow.compare"  # the deadline of a copied decision, which may have overtaken its request

_MAX_ID = 70


def take(features: Feature, work: UnitOfWork, delivery: Delivery, decoded: Decoded) -> bool:
    """False if the file is ordinary incoming traffic."""
    if not work.shadow.has_begun:
        return False
    if isinstance(decoded, DecodedFile):
        taken = any(read(work, delivery, decoded.content) for read in features.copied_files)
    elif taken := isinstance(decoded, DecodedInterchange) and is_copy(work, delivery, decoded.interchange.sender):
        assert isinstance(decoded, DecodedInterchange)
        _take_interchange(features, work, delivery, decoded.interchange)
    return taken


def is_copy(snapshot: Snapshot, delivery: Delivery, sender: str) -> bool:
    """What a transport knows to come from a partner cannot speak for the previous system."""
    vouched = delivery.may_be_from is None or sender in delivery.may_be_from.split()
    return vouched and sender == snapshot.settings.operator.mp_id


def is_previous_systems(snapshot: Snapshot, partner: str, name: str) -> bool:
    """Whether a number or Zählpunkt that a partner quotes, and that no route knows, is the previous system's."""
    if not snapshot.shadow.has_begun:
        return False
    if (entry := snapshot.journal.sent(name)) and entry.outbox_id and entry.partner == partner:
        dispatch = snapshot.outbox.get(entry.outbox_id)
        return dispatch is not None and dispatch.kind == PREVIOUS
    return name in Previous(snapshot.connection, snapshot.revision).zaehlpunkte


def _take_interchange(features: Feature, work: UnitOfWork, delivery: Delivery, interchange: Interchange) -> None:
    if not work.shadow.is_running and interchange.created >= work.go_live:
        raise Refused(_("it was sent under our MP-ID after go-live. Is the previous system still running?"))
    reference, message_type = storable(interchange.reference, 35), storable(interchange.messages[0].message_type, 35)
    claim = f"{interchange.sender} {storable(interchange.recipient, 35)} {reference}"
    envelope = {"sender": interchange.sender, "reference": reference, "message_type": message_type}
    if first := work.inbox.related(delivery, claim).claimant:
        reason = _("repeats delivery {first}", first=first.id)
        work.inbox.update(delivery.id, status=DeliveryStatus.REPEAT.value, reason=reason, **envelope)
        return
    if not interchange.test:
        content = work.inbox.content(delivery.id) or b""
        if message_type not in SERVICE_MESSAGES:
            _enter(work, delivery, interchange, content)
        for follow in features.copied_interchanges:
            follow(work, delivery, interchange, content)
    reason = _("sent by the previous system")
    work.inbox.update(delivery.id, status=DeliveryStatus.HANDLED.value, claim=claim, reason=reason, **envelope)


def _enter(work: UnitOfWork, delivery: Delivery, interchange: Interchange, content: bytes) -> None:
    at, partner = min(interchange.created, delivery.received_at), storable(interchange.recipient, 35)
    lines = [
        {
            "pruefidentifikator": storable(unit.pruefidentifikator, _MAX_ID),
            "number": storable(unit.number, _MAX_ID),
            "malo": storable(unit.segments.text("LOC+Z16+*"), _MAX_ID) or None if unit.is_vorgang else None,
        }
        for unit in units(interchange)
    ]
    outbox_id = work.outbox.add(
        content,
        created_at=at,
        recipient=partner,
        kind=PREVIOUS,
        subject=storable(f"{interchange.messages[0].message_type} {lines[0]['pruefidentifikator']}", _MAX_ID),
        name=delivery.name,
        reference=storable(interchange.reference, 35),
        withheld=True,
    )
    work.journal.add(*({"at": at, "partner": partner, "outbox_id": outbox_id, **line} for line in lines))
