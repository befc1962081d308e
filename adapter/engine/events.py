"""What a change to a point means to billing and CRM systems."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from adapter.calendar import DAY
from adapter.register import FOREVER, PointData, Timeline

_NOTHING = PointData()


def register_events(before: Timeline, after: Timeline) -> Iterator[tuple[str, dict[str, Any]]]:
    """One event for each period that differs. `to` is the period's last day, or None if it is open."""
    for start, end, was, now in before.differences(after):
        old, new = was or _NOTHING, now or _NOTHING
        period = {"from": start, "to": _last_day(end)}
        if old.supplier != new.supplier:
            if old.supplier:
                yield "supply.ended", {"supplier": old.supplier, **period}
            if new.supplier:
                yield "supply.started", {"supplier": new.supplier, **period, **_balancing(new)}
        elif new.supplier and _balancing(old) != _balancing(new):
            yield "forecast.changed", {"supplier": new.supplier, **period, **_balancing(new)}


def _balancing(data: PointData) -> dict[str, Any]:
    names = ("bilanzkreis", "profile", "annual_kwh", "annual_nt_kwh", "specific_work")
    return {name: getattr(data, name) for name in names}


def _last_day(end: date) -> date | None:
    return None if end == FOREVER else end - DAY
