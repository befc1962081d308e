"""`compare previous`: our figures beside the previous system's, and why they differ. It only reads."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal

import numpy as np

from adapter.calendar import Grid, month_start, months
from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.base import describe_days
from adapter.profiles.sums import partial_sums
from adapter.register import BEGINNING, FOREVER
from adapter.reporting.handover import archive
from adapter.reporting.store.mabis import KINDS
from adapter.store.previous_records import Ints, SeriesName
from adapter.takeover.conventions import Convention, Trials, combined
from adapter.takeover.figures import Figures, PreviousMonth, failed_names, gaps_wh
from adapter.takeover.points import PointComparison, PointFinding, compare_points
from adapter.wording import period_text, some
from messages.text import Text, _, ngettext

MAX_DAYS = 731
COLUMNS = ("month", "bilanzkreis", "supplier", "type", "previous_kwh", "our_kwh", "quarter_hours")


@dataclass(frozen=True)
class ComparisonRequest:
    start: date
    end: date
    explain: bool = True  # also look for conventions, and work out what stays unexplained


@dataclass(frozen=True)
class SeriesRow:
    """One series, or the schedules of one Bilanzkreis, in one month."""

    month: date
    bilanzkreis: str
    supplier: str | None
    type: str
    previous_kwh: Decimal | None  # None: it sent no such series
    our_kwh: Decimal | None  # None: we cannot compute it
    quarter_hours: int  # that differ
    largest_gap_kwh: Decimal  # in one quarter-hour
    # What would still differ with the named points and conventions put right. None unless that was worked out.
    unexplained_quarter_hours: int | None
    unexplained_kwh: Decimal | None  # the gaps added up without their signs

    def cells(self) -> tuple[str | Decimal | int | None, ...]:
        """As in COLUMNS."""
        names = f"{self.month:%Y-%m}", self.bilanzkreis, self.supplier, self.type
        return *names, self.previous_kwh, self.our_kwh, self.quarter_hours


@dataclass(frozen=True)
class NamedConvention:
    text: str
    remedy: str
    months: list[date]


@dataclass
class Comparison:
    start: date
    end: date
    made_at: datetime
    revision: int
    series: list[SeriesRow] = field(default_factory=list)
    conventions: list[NamedConvention] = field(default_factory=list)
    points: list[PointFinding] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)  # each keeps the whole from agreeing
    notes: list[str] = field(default_factory=list)

    @property
    def differing(self) -> list[SeriesRow]:
        return [row for row in self.series if row.quarter_hours]

    @property
    def unexplained(self) -> list[SeriesRow]:
        return [row for row in self.series if row.unexplained_quarter_hours]

    @property
    def agrees(self) -> bool:
        return not (self.differing or self.points or self.not_compared)

    @property
    def verdict(self) -> Text:
        count, differing = len(self.series), len(self.differing)
        if self.agrees:
            return _("No difference: {count:,} series agree in every quarter-hour.", count=count)
        if not differing:
            return _("Not proved: the {count:,} series that were compared agree, but see below.", count=count)
        return _(
            "{differing:,} of {count:,} series differ, and {unexplained:,} would still differ with the named causes "
            "put right.",
            differing=differing,
            count=count,
            unexplained=len(self.unexplained),
        )


def compare_previous(snapshot: Snapshot, request: ComparisonRequest) -> Comparison:
    if not 0 < (request.end - request.start).days <= MAX_DAYS:
        raise WrongCall(_("a comparison covers 1 to {limit} days", limit=MAX_DAYS))
    found: list[Convention] = []
    result = _compare(snapshot, request, found)
    hints = combined(found)
    if len({row.month for row in result.series}) > 1 and hints and (result.unexplained or len(hints) < len(set(found))):
        result = _compare(snapshot, request, hints)  # what a later month showed may explain an earlier one
    return result


def _compare(snapshot: Snapshot, request: ComparisonRequest, found: list[Convention]) -> Comparison:
    """`found` holds the conventions to try first, and grows by those that each month shows."""
    result = Comparison(request.start, request.end, snapshot.now, snapshot.revision)
    days_without: list[date] = []
    unscheduled: list[date] = []
    for start, end in months(request.start, request.end):
        month = PreviousMonth(snapshot, start, end)
        (unscheduled if month.series else days_without).extend(month.days_without)
        if month.unknown_zaehlpunkte:
            result.not_compared.append(
                _(
                    "Nothing says what these Zählpunkte stand for; add their 55062 or a table: {names}",
                    names=some(month.unknown_zaehlpunkte),
                )
            )
        if month.other_types:
            result.notes.append(_("Series of these types are left out: {types}", types=month.other_types))
        if month.figures:
            found += _compare_month(snapshot, month, result, combined(found) if request.explain else None)
    if not result.series:
        period = period_text(request.start, request.end)
        reason = _("there is nothing of the previous system's for {period}; `import previous` loads it", period=period)
        raise Refused(reason, dict.fromkeys(result.not_compared))
    if days_without:
        result.not_compared.append(_("The archive has nothing for {days}.", days=describe_days(days_without)))
    if unscheduled:
        result.not_compared.append(_("The archive has no schedule for {days}.", days=describe_days(unscheduled)))
    result.not_compared = list(dict.fromkeys(result.not_compared))
    result.notes = list(dict.fromkeys(result.notes))
    result.points = list(_joined_over_months(result.points))
    return result


def series_values(snapshot: Snapshot, month: date, name: SeriesName) -> tuple[Grid, Ints | None, Ints | None]:
    """The previous system's Wh and ours, for a chart. None where a side has no such series."""
    previous = PreviousMonth(snapshot, month_start(month), month_start(month, 1))
    sums = partial_sums(snapshot, previous.grid.start, previous.grid.end, bilanzkreise=[name.bilanzkreis])
    theirs, ours = previous.figures.get(name), previous.ours(snapshot, sums).get(name)
    if theirs is None and ours is None:
        raise Refused(_("neither side has the series {name} in {month:%Y-%m}", name=str(name), month=month))
    return previous.grid, theirs, ours


def last_month(snapshot: Snapshot) -> date | None:
    """The archive's last with a series, or else with a schedule."""
    stored = archive(snapshot)
    days = stored.months() or list(stored.schedule_versions(BEGINNING, FOREVER))
    return month_start(days[-1]) if days else None


def _compare_month(
    snapshot: Snapshot, month: PreviousMonth, result: Comparison, hints: list[Convention] | None
) -> list[Convention]:
    """Adds the month to the result, and returns its conventions. Without `hints` it looks for none."""
    sums = partial_sums(snapshot, month.grid.start, month.grid.end)
    ours, failed = month.ours(snapshot, sums), failed_names(sums, month.figures)
    result.not_compared += (failure.reason for failure in sums.failures)
    gaps, points = gaps_wh(month.figures, ours), compare_points(snapshot, month, sums.curves)
    result.points += points.findings
    if points.too_many:
        text = _("In {month:%Y-%m}, {count:,} points differ from the clearing lists: too many to name.")
        result.not_compared.append(text.format(month=month.month, count=points.too_many))

    left: Figures | None = None
    conventions: list[Convention] = []
    if hints is not None:
        left = {}
        if gaps:
            trials = Trials(snapshot, month, points)
            conventions, left = trials.search(hints)
            likely = _("Likely, but not proved while the rest is unexplained: {text}: {remedy}")
            result.notes += (likely.format(text=one.text, remedy=one.remedy) for one in trials.likely)
        _add_conventions(result, conventions, month.month)
        result.notes += _lacking_lists(month, points, left)
    for name in sorted(month.figures.keys() | ours.keys(), key=lambda name: (name[0], name[1] or "", name[2])):
        gap, rest = (np.abs((side or {}).get(name, np.zeros(1, dtype=np.int64))) for side in (gaps, left))
        if name in failed:
            rest = gap
        result.series.append(
            SeriesRow(
                month.month,
                *name,
                previous_kwh=_kwh(month.figures[name].sum()) if name in month.figures else None,
                our_kwh=None if name in failed else _kwh(np.sum(ours.get(name, 0))),
                quarter_hours=int(np.count_nonzero(gap)),
                largest_gap_kwh=_kwh(gap.max()),
                unexplained_quarter_hours=None if left is None else int(np.count_nonzero(rest)),
                unexplained_kwh=None if left is None else _kwh(rest.sum()),
            )
        )
    return conventions


def _add_conventions(result: Comparison, conventions: list[Convention], month: date) -> None:
    for one in conventions:
        named = next((c for c in result.conventions if (c.text, c.remedy) == (one.text, one.remedy)), None)
        if named is None:
            result.conventions.append(named := NamedConvention(one.text, one.remedy, []))
        named.months.append(month)


def _lacking_lists(month: PreviousMonth, points: PointComparison, left: Figures) -> Iterator[str]:
    listed = {(name.bilanzkreis, name.series_type) for name in points.listed}
    lacking = [
        name
        for name in left
        if (name not in points.listed if name.supplier else (name.bilanzkreis, name.series_type) not in listed)
        and (name.series_type in KINDS or not any(name.bilanzkreis == other for other, _type in listed))
    ]
    if lacking:
        yield ngettext(
            "In {month:%Y-%m}, {count} series that differs has no current clearing list, which would name its points.",
            "In {month:%Y-%m}, {count:,} series that differ have no current clearing list, which would name their "
            "points.",
            len(lacking),
            month=month.month,
        )


def _joined_over_months(findings: list[PointFinding]) -> Iterator[PointFinding]:
    last: PointFinding | None = None
    for one in sorted(findings, key=lambda one: (one.malo, one.cause, one.previous, one.ours, one.start)):
        if last and replace(last, start=one.start, end=one.end, kwh=one.kwh) == one and last.end == one.start:
            last = replace(last, end=one.end, kwh=None if last.kwh is None or one.kwh is None else last.kwh + one.kwh)
            continue
        if last:
            yield last
        last = one
    if last:
        yield last


def _kwh(wh: np.integer) -> Decimal:
    return Decimal(int(wh)).scaleb(-3)
