"""Tasks for what neither we nor another system take. One use case opens only a few, however many of it come."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from adapter.engine.failures import storable
from adapter.engine.feature import Action, TaskKind
from adapter.engine.intake.forwarding import forward
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.store.inbox import Delivery
from adapter.store.journal import Entry
from adapter.store.tasks import Task
from messages.edifact import Unit
from messages.rules import receivable
from messages.text import _

OUTCOME = "clerk"  # in the journal

_SHOWN_SINGLY = 5
_MAX_ID = 70


def leave_to_clerk(work: UnitOfWork, delivery: Delivery, position: int, unit: Unit, point: str | None) -> None:
    code = unit.pruefidentifikator
    if rest := work.tasks.find(MORE_UNCLAIMED.name, code):
        work.open_task(MORE_UNCLAIMED, code, **{**rest.details, "count": rest.details["count"] + 1})
    else:
        _open(work, code, unit.interchange.sender, unit.number, point, delivery.id, position)


def note_misdirected(work: UnitOfWork, delivery: Delivery, unit: Unit) -> None:
    """The sender has been told by APERAK, so one task for each partner is enough."""
    sender = unit.interchange.sender
    task = work.tasks.find(MISDIRECTED.name, sender)
    what = storable(f"{unit.message.message_type} {unit.pruefidentifikator}", _MAX_ID)
    first: dict[str, Any] = {"what": what, "name": delivery.name, "inbox_id": delivery.id, "count": 1}
    details = {**task.details, "count": task.details["count"] + 1} if task else first
    work.open_task(MISDIRECTED, sender, partner=sender, **details)


def _open(
    work: UnitOfWork,
    code: str,
    sender: str,
    number: str,
    point: str | None,
    inbox_id: int,
    position: int,
    more: int = 1,
) -> bool:
    """Opens a task of its own and returns True; or else the task for the `more` that begin with this one."""
    details: dict[str, Any] = {
        "pruefidentifikator": code,
        "use_case": receivable()[code][1],
        "number": storable(number, _MAX_ID),
        "point": point or _("no point"),
        "inbox_id": inbox_id,
        "position": position,
    }
    key = next((key for key in _keys(code) if not work.tasks.find(UNCLAIMED.name, key)), None)
    if key is None:
        work.open_task(MORE_UNCLAIMED, code, count=more, sender=sender, **details)
        return False
    malo = point if point and len(point) == 11 and point.isdecimal() else None
    work.open_task(UNCLAIMED, key, malo=malo, partner=sender, **details)
    return True


def _keys(code: str) -> list[str]:
    return [f"{code} {slot}" for slot in range(_SHOWN_SINGLY)]


def _entries(work: UnitOfWork, task: Task) -> list[Entry]:
    """The journal lines that a task stands for."""
    code, place = task.details["pruefidentifikator"], (task.details["inbox_id"], task.details["position"])
    in_its_file = work.journal.where(1, inbox_id=place[0], position=place[1], outcome=OUTCOME)
    if task.kind == UNCLAIMED.name or not in_its_file:
        return in_its_file
    return [one for one in work.journal.where(pruefidentifikator=code, outcome=OUTCOME) if one.id >= in_its_file[0].id]


def _show_next(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    entries = _entries(work, task)
    for shown, one in enumerate(entries):
        place = one.inbox_id or 0, one.position or 0
        if not _open(work, one.pruefidentifikator, one.partner, one.number, one.malo, *place, len(entries) - shown):
            if not shown:
                raise Refused(_("first finish some of the single tasks on {code}", code=one.pruefidentifikator))
            return


def _forward_all(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    """All open ones of the use case go together, so that a partner's file still makes one interchange."""
    code, forwarding = task.details["pruefidentifikator"], work.settings.forwarding
    message_type = receivable()[code][0]
    system = forwarding.taker(code) or forwarding.taker(message_type)
    if system is None:
        raise Refused(_("no system in forwarding.systems takes {code} or {type}", code=code, type=message_type))
    others = [work.tasks.find(MORE_UNCLAIMED.name, code), *(work.tasks.find(UNCLAIMED.name, k) for k in _keys(code))]
    by_file: dict[int, list[int]] = defaultdict(list)
    for one in (task, *filter(None, others)):
        work.tasks.close(one.id, work.now, "forward", work.cause.actor)
        for entry in _entries(work, one):
            by_file[entry.inbox_id or 0].append(entry.position or 0)
            work.journal.conclude(entry, "forwarded", _("to {systems}", systems=[system]))
    for inbox_id, positions in sorted(by_file.items()):
        if delivery := work.inbox.get(inbox_id):
            forward(work, delivery, {system: positions})


_FORWARD = Action("forward", _("Forward all of this use case"), _forward_all)
UNCLAIMED = TaskKind(
    "intake.unclaimed",
    _(
        "{use_case} ({pruefidentifikator}) from {partner}, for {point}: {number} in delivery {inbox_id} has had its "
        "APERAK, but no system takes it. Deal with it by hand."
    ),
    (TICK_OFF, _FORWARD),
)
MORE_UNCLAIMED = TaskKind(
    "intake.more-unclaimed",
    _(
        "{use_case} ({pruefidentifikator}): {count} more have had their APERAK, but no system takes them. The first "
        "is {number} from {sender}, for {point}, in delivery {inbox_id}."
    ),
    (Action("next", _("Show the next as single tasks"), _show_next), _FORWARD, TICK_OFF),
)
MISDIRECTED = TaskKind(
    "intake.misdirected",
    _(
        "{partner} sends what a grid operator does not receive, such as {what} in {name}. Refused by APERAK so far: "
        "{count}."
    ),
)
# Only release 0.1.0 opened this one.
UNSUPPORTED = TaskKind(
    "intake.unsupported",
    _(
        "{name} from {partner} holds Prüfidentifikator {pruefidentifikator}, which is not handled here. It has "
        "had no APERAK and no answer."
    ),
)
TASKS = (UNCLAIMED, MORE_UNCLAIMED, MISDIRECTED, UNSUPPORTED)
