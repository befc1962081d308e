"""Under the analytic method a month is synthetic at first. No invoice may rest on that while it can still change."""

from collections import defaultdict
from datetime import date

import numpy as np

from adapter.calendar import days, month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Flags, Method
from adapter.profiles.use_cases import catalogue, month_coverage
from adapter.reporting.standing import standing_series
from adapter.reporting.store.schedules import Schedules
from adapter.settlement.portfolio import Portfolio
from adapter.settlement.result import mp_id
from adapter.settlement.rules.lines import Lines
from messages.text import Text, _, joined

_NO_SERIES = _(
    "the grid series of {months} are not complete, so the analytic figures are provisional; "
    "`analytic status` lists the gaps, and `import series` fills them"
)
_NOT_CORRECTED = _("the sum series of {months} are still the synthetic ones; `run` or `tick` corrects them")


def awaiting_analytic_figures(
    snapshot: Snapshot, portfolio: Portfolio, lines: Lines, by_point: bool
) -> dict[str, list[str]]:
    """For each reason, the points or suppliers that were balanced provisionally."""
    known, is_balanced = catalogue(snapshot), lines.balanced_end > 0
    if not is_balanced.any():
        return {}
    period = date.fromordinal(lines.balanced_start[is_balanced].min()), date.fromordinal(lines.balanced_end.max())
    labels: dict[Text, list[str]] = defaultdict(list)
    waiting: dict[Text, Flags] = {}
    for start, end in months(*period):
        is_analytic = np.array(
            [name in known.profiles and known.method(name, start) is Method.ANALYTIC for name in portfolio.groups]
        )
        if not is_analytic.any() or not (reason := _why_provisional(snapshot, month_start(start))):
            continue
        open_days = _days_open_to_change(snapshot, start, end)
        touches = np.searchsorted(open_days, lines.balanced_start) < np.searchsorted(open_days, lines.balanced_end)
        if (concerned := touches & is_analytic[lines.group]).any():
            labels[reason].append(f"{start:%Y-%m}")
            waiting[reason] = concerned | waiting.get(reason, False)

    def who(concerned: Flags) -> list[str]:
        if by_point:
            return [str(malo) for malo in portfolio.malos[np.unique(lines.point[concerned])]]
        return [mp_id(supplier) for supplier in np.unique(lines.supplier[concerned])]

    return {reason.format(months=joined(labels[reason])): who(concerned) for reason, concerned in waiting.items()}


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
