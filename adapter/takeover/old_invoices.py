"""A correction of days that the previous system has billed. Only a person can put its invoice right."""

from collections.abc import Iterator
from operator import attrgetter

from adapter.calendar import local_day
from adapter.engine.feature import TaskKind
from adapter.engine.following import Follower
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.register import PointData, Timeline
from adapter.reporting.handover import archive, handover_revision
from adapter.store.previous_records import ALL_POINTS
from adapter.takeover.store.register import replaced_points
from adapter.wording import some
from messages.text import _

_POINTS_PER_QUERY = 5000
_SETTLED_BY = attrgetter("supplier", "profile", "heating_profile", "annual_kwh", "specific_work", "net_power_kw")

OUTDATED = TaskKind(
    "takeover.invoice-outdated",
    _(
        "A correction at {points} changes days that the previous system has billed, with {numbers}. If such an invoice "
        "is wrong now, cancel it there, load the cancellation with `import previous`, and run `settle --send`."
    ),
)


def _plan(snapshot: Snapshot, followed: int) -> list[tuple[str, str]]:
    """Each point with the number of its invoice."""
    since, until = max(followed, handover_revision(snapshot)), local_day(snapshot.go_live)
    touches = snapshot.revisions.touched_since(since)
    names = {touch.bilanzkreis for touch in touches if touch.bilanzkreis and touch.start < until}
    malos = replaced_points(snapshot.connection, since, names) if names else []
    found: list[tuple[str, str]] = []
    for first in range(0, len(malos), _POINTS_PER_QUERY):
        chunk = malos[first : first + _POINTS_PER_QUERY]
        before, after = snapshot.as_of(since).register.timelines(chunk), snapshot.register.timelines(chunk)
        for malo, timeline in before.items():
            found += ((malo, number) for number in _invoices(snapshot, malo, timeline, after.get(malo, Timeline())))
    return found


def _invoices(snapshot: Snapshot, malo: str, before: Timeline, after: Timeline) -> Iterator[str]:
    for start, end, *sides in before.differences(after):
        old, new = (data or PointData() for data in sides)
        if _SETTLED_BY(old) != _SETTLED_BY(new):
            for one in archive(snapshot).invoices(start, end, [malo]):
                if one.malo != ALL_POINTS or f"{one.supplier:013}" in (old.supplier, new.supplier):
                    yield one.number


def _apply(work: UnitOfWork, found: list[tuple[str, str]]) -> None:
    if found:
        points, numbers = (sorted(set(column)) for column in zip(*found, strict=True))
        malo = points[0] if len(points) == 1 else None
        work.open_task(OUTDATED, str(work.revision), malo=malo, points=some(points), numbers=some(numbers))


def _is_due(snapshot: Snapshot, followed: int) -> bool:
    is_behind = followed < snapshot.revision and not snapshot.shadow.is_running
    return is_behind and archive(snapshot).has_invoices()


FOLLOWER = Follower("previous-invoices", _plan, _apply, _is_due)
