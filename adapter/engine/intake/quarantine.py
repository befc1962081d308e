"""Files that cannot be handled are kept with their reason. They claim no reference, and can be replayed."""

from collections.abc import Mapping

from adapter.engine.failures import storable
from adapter.engine.feature import Action, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.store.tasks import Task
from messages.text import _


def quarantine(work: UnitOfWork, delivery: Delivery, reason: str) -> bool:
    """Returns False if the same bytes were already refused for the same reason: that needs no second answer."""
    reason = storable(reason)
    work.inbox.update(delivery.id, status=DeliveryStatus.QUARANTINED.value, reason=reason, claim=None)
    twins = work.inbox.related(delivery).twins
    if any((twin.reason, twin.name) == (reason, delivery.name) for twin in twins):
        return False
    work.open_task(QUARANTINED, str(delivery.id), inbox_id=delivery.id, name=delivery.name, reason=reason)
    return all(twin.reason != reason for twin in (delivery, *twins))


def replay(work: UnitOfWork, inbox_id: int) -> None:
    """Let the next sweep judge the file again. Its clocks still run from when it first arrived."""
    _release(work, inbox_id, DeliveryStatus.NEW, "replay")


def discard(work: UnitOfWork, inbox_id: int) -> None:
    _release(work, inbox_id, DeliveryStatus.DISCARDED, "discard")


def supersede(work: UnitOfWork, twins: list[Delivery], delivery: Delivery) -> None:
    """The same bytes have now been taken, so their copies in quarantine need nobody's attention."""
    for twin in twins:
        work.inbox.update(
            twin.id, status=DeliveryStatus.REPEAT.value, reason=_("taken as delivery {delivery}", delivery=delivery.id)
        )
        work.close_task(QUARANTINED, str(twin.id))


def _release(work: UnitOfWork, inbox_id: int, status: DeliveryStatus, action: str) -> None:
    delivery = work.inbox.get(inbox_id)
    if delivery is None or delivery.status != DeliveryStatus.QUARANTINED:
        raise Refused(_("delivery {inbox_id} is not in quarantine", inbox_id=inbox_id))
    work.inbox.update(inbox_id, status=status.value)
    work.close_task(QUARANTINED, str(inbox_id), action)
    work.audit(f"quarantine.{action}", inbox_id=inbox_id)


def _replay(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    replay(work, task.details["inbox_id"])


def _discard(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    discard(work, task.details["inbox_id"])


QUARANTINED = TaskKind(
    "intake.quarantined",
    _("{name} is in quarantine: {reason}"),
    (
        Action("replay", _("Replay"), _replay),
        Action("discard", _("Discard"), _discard),
    ),
)
