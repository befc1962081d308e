"""Under the analytic method a month is synthetic at first. No invoice may rest on that while it can still change."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np

from adapter.calendar import days, month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Flags, Method
from adapter.profiles.use_cases import catalogue, month_coverage
from adapter.reporting.standing import standing_series
from adapter.reporting.store.schedules import Schedules
from adapter.settlement.portfolio import Portfolio
from adapter.settlement.result import mp_id
from adapter.settlement.rules.shares import Shares
from adapter.settlement.rules.spans import Ints, unique
from messages.text import Text, _, joined

_NO_SERIES = _(
    "the grid series of {months} are not complete, so the analytic figures are provisional; "
    "`analytic status` lists the gaps, and `import series` fills them"
)
_NOT_CORRECTED = _("the sum series of {months} are still the synthetic ones; `run` or `tick` corrects them")


class _Month(NamedTuple):
    label: str
    reason: Text
    is_analytic: Flags  # by curve
    open_days: list[int]


class AwaitedFigures:
    """Takes a settlement's shares part by part, and notes who was balanced provisionally."""

    def __init__(self, snapshot: Snapshot, portfolio: Portfolio, start: date, end: date, by_point: bool) -> None:
        self._malos, self._by_point = portfolio.malos, by_point
        self._months = list(_provisional_months(snapshot, portfolio, start, end))
        self._labels: dict[Text, set[str]] = defaultdict(set)
        self._waiting: dict[Text, list[Ints]] = defaultdict(list)

    def add(self, shares: Shares) -> None:
        """Not by line, since a line names only the last profile of its point."""
        for label, reason, is_analytic, open_days in self._months:
            own = shares.take(shares.is_balanced & is_analytic[shares.curve])
            touches = np.searchsorted(open_days, own.start) < np.searchsorted(open_days, own.end)
            if touches.any():
                self._labels[reason].add(label)
                self._waiting[reason].append(unique((own.point if self._by_point else own.supplier)[touches]))

    def reasons(self) -> dict[str, list[str]]:
        """For each, the points or suppliers that it concerns."""
        return {
            reason.format(months=joined(sorted(self._labels[reason]))): self._names(unique(np.concatenate(numbers)))
            for reason, numbers in self._waiting.items()
        }

    def _names(self, numbers: Ints) -> list[str]:
        return list(map(str, self._malos[numbers].tolist()) if self._by_point else map(mp_id, numbers.tolist()))


def _provisional_months(snapshot: Snapshot, portfolio: Portfolio, start: date, end: date) -> Iterator[_Month]:
    known = catalogue(snapshot)
    for first, last in months(start, end):
        groups = [name in known.profiles and known.method(name, first) is Method.ANALYTIC for name in portfolio.groups]
        if any(groups) and (reason := _why_provisional(snapshot, month_start(first))):
            is_analytic = np.array(groups)[portfolio.group_of_curve]
            yield _Month(f"{first:%Y-%m}", reason, is_analytic, _days_open_to_change(snapshot, first, last))


def _why_provisional(snapshot: Snapshot, month: date) -> Text | None:
    """Once the BIKO takes no more corrections, what it was sent is final, whichever method gave it."""
    sent = standing_series(snapshot, month, month_start(month, 1))
    if sent and snapshot.now >= snapshot.settings.mabis.last_correction(month):
        return None
    if not month_coverage(snapshot, month).is_complete:
        return _NO_SERIES
    checked = min(max((one.checked_revision for one in sent), default=snapshot.revision), snapshot.revision)
    return None if month_coverage(snapshot.as_of(checked), month).is_complete else _NOT_CORRECTED


def _days_open_to_change(snapshot: Snapshot, start: date, end: date) -> list[int]:
    """As ordinals. A day that was balanced by its schedule alone stays as it was scheduled."""
    scheduled = {one.day for one in Schedules(snapshot.connection).standing(start, end, snapshot.revision)}
    balancing = snapshot.settings.balancing
    return [day.toordinal() for day in days(start, end) if day not in scheduled or balancing.uses("mabis", day)]
