"""Following the register: which balanced months and Bilanzkreise the latest revisions have touched."""

from collections.abc import Collection, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import TypeVar

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.sums import spread_touches
from adapter.reporting.store.schedules import Group
from messages.text import _

# The Bilanzkreise that a run looks at; None means all.
Scope = Collection[str] | None
Finding = TypeVar("Finding")

_LISTED_IN_A_TASK = 12


def touched_months(snapshot: Snapshot, since: int, months: Iterable[date]) -> dict[date, Scope]:
    """Those of the months that a revision after `since` has touched, and in which Bilanzkreise."""
    touches = spread_touches(snapshot, snapshot.revisions.touched_since(since))
    found: dict[date, Scope] = {}
    for month in months if touches else ():
        end = month_start(month, 1)
        if names := {touch.bilanzkreis for touch in touches if touch.start < end and touch.end > month}:
            found[month] = None if None in names else set(filter(None, names))
    return found


def merge_findings(earlier: Mapping[str, Finding], scope: Scope, found: Mapping[Group, Finding]) -> dict[str, Finding]:
    """Findings by group: a run replaces those within its scope, and keeps the others."""
    kept = {k: v for k, v in earlier.items() if scope is not None and Group.parse(k).bilanzkreis not in scope}
    return kept | {str(group): finding for group, finding in found.items()}


def abridged(items: Iterable[str]) -> list[str]:
    """As many as a task's text can show."""
    listed = list(items)
    left_out = len(listed) - _LISTED_IN_A_TASK
    return [*listed[:_LISTED_IN_A_TASK], f"… +{left_out}"] if left_out > 0 else listed


def differences(kwh: Mapping[str, tuple[Decimal, Decimal]]) -> list[str]:
    """Each group's energy as sent and as known now, the largest difference first."""
    by_size = sorted(kwh.items(), key=lambda item: (-abs(item[1][1] - item[1][0]), item[0]))
    return abridged(
        _(
            "{group}: {sent} → {now} kWh ({difference:+})",
            group=group,
            sent=round_decimal(sent, 3),
            now=round_decimal(now, 3),
            difference=round_decimal(now - sent, 3),
        )
        for group, (sent, now) in by_size
    )
