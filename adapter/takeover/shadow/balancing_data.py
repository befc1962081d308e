"""The previous system's balancing data (55126, 55672) tell the forecast, profile and Bilanzkreis that it has set."""

from adapter.engine.feature import TaskKind
from adapter.errors import Refused
from adapter.master_data.loading import overwritten
from adapter.register import PointData
from adapter.takeover.shadow.copied import Copy, NoCase
from adapter.wording import word
from messages.identifiers import InvalidIdentifier
from messages.text import _
from messages.utilmd import BillingData

OTHER_DATA = TaskKind(
    "shadow.other-data",
    _("{malo}: the previous system sent {partner} other balancing data as {number}: {changes}. We have followed it."),
)

_NAMES = ("bilanzkreis", "profile")
_QUANTITIES = ("annual_kwh", "annual_nt_kwh", "specific_work")


def follow_balancing_data(copy: Copy) -> None:
    """Who supplies is left to the switching processes, whose copies may still be on their way."""
    work, message = copy.work, BillingData.read(copy.unit)
    ours = followed = work.register.timeline(message.malo)
    if any(piece.data and ours.supplier_on(piece.start) != copy.partner for piece in message.slices):
        raise NoCase
    try:
        theirs = overwritten(work, ours, copy.unit.header, message, {})
    except (Refused, InvalidIdentifier) as error:
        copy.cannot_follow(str(error))
        return
    changes: list[str] = []
    for start, end, old, new in ours.differences(theirs):
        if old and new and old.supplier == new.supplier and (names := _differing(old, new)):
            followed = followed.put(start, end, new)
            text = _("{name} {old} → {new} from {start}")
            changes += (
                text.format(name=word(name), old=getattr(old, name) or "–", new=getattr(new, name) or "–", start=start)
                for name in names
            )
    if changes:
        work.register.save_many({message.malo: followed}, quietly=True)
        work.open_task(OTHER_DATA, message.malo, malo=message.malo, changes=changes, **copy.about)


def _differing(ours: PointData, theirs: PointData) -> list[str]:
    """The messages carry whole kWh, so a figure that rounds to ours is no difference."""

    def rounds_to_ours(name: str) -> bool:
        own, stated = getattr(ours, name), getattr(theirs, name)
        return bool(own == stated or (name != "specific_work" and own and stated and 2 * abs(own - stated) <= 1))

    names = [name for name in _NAMES if getattr(ours, name) != getattr(theirs, name)]
    return names + [name for name in _QUANTITIES if not rounds_to_ours(name)]
