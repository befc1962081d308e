"""Which sums a change reaches beyond its own Bilanzkreis."""

from collections.abc import Iterable

from adapter.calendar import month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Method
from adapter.profiles.store import grid_series
from adapter.profiles.use_cases import catalogue, month_cover
from adapter.store.revisions import Touch


def spread_touches(snapshot: Snapshot, touches: Iterable[Touch]) -> list[Touch]:
    """In an analytic month all groups share one residual, so a change in one Bilanzkreis touches them all."""
    touches = list(touches)
    known = catalogue(snapshot)
    if Method.ANALYTIC not in (known.rules.method, *(choice.method for choice in known.methods)):
        return touches
    first, end = grid_series.extent(snapshot.connection, snapshot.revision)
    periods = {(max(t.start, first), min(t.end, end)) for t in touches if t.bilanzkreis is not None}
    pieces = {piece for period in periods for piece in months(*period)}
    complete = {
        month
        for month in {month_start(start) for start, _ in pieces}
        if Method.ANALYTIC in known.methods_on(month) and month_cover(snapshot, month).is_complete
    }
    return touches + [Touch(None, start, end) for start, end in sorted(pieces) if month_start(start) in complete]
