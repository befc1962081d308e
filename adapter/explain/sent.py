"""What was sent, recomputed from the revision behind it and set beside the value that really went out."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import TypeVar

from adapter.calendar import DAY, Grid, local_day, month_start
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.explain.comparison import Comparison, SumDifference, SumVersions, comparison
from adapter.explain.facts import TERMS, known_as_of
from adapter.explain.quarter_hour import POINTS, QuarterHour
from adapter.explain.tree import Node, NodeLink, agreement, fact, figure, written
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.rounding import round_float
from adapter.reporting.store.mabis import QUEUED, WITHHELD
from adapter.reporting.store.schedules import SentSeries
from adapter.reporting.use_cases import (
    ScheduleVersion,
    SeriesVersion,
    schedule_series,
    schedule_trades,
    schedule_versions,
    series_values,
    series_versions,
)
from adapter.store.outbox import TSO
from messages.text import _

Version = TypeVar("Version", ScheduleVersion, SeriesVersion)


def explain_schedule(
    snapshot: Snapshot,
    instant: datetime,
    bilanzkreis: str,
    *,
    kind: ProfileKind | None = None,
    version: int | None = None,
    supplier: str | None = None,
    points: int = POINTS,
) -> Node:
    """A quarter-hour of the TSO's schedule, or of a supplier's copy. Without `version`, of the latest.

    Each value in the file comes first, with all that it adds up. Then follow the sums of the kinds that were asked for.
    """
    day = local_day(instant)
    document, grid = _numbered(_schedules(snapshot, day, supplier), version), Grid(day, day + DAY)
    position, status = grid.position(instant), document.status
    quarter_at = _by_revision(snapshot, instant, bilanzkreis, points)
    nodes = []
    for identity, added in schedule_trades(snapshot, document).items():
        wanted = [one for one in added if one.bilanzkreis == bilanzkreis and kind in (None, one.kind)]
        if wanted:
            nodes.append(_in_file(document, identity, added, position))
        for series in wanted:
            sent = int(series.power_kw[position])
            if isinstance(series.kind, ProfileKind):
                quarter = quarter_at(series.revision)
                facts = _recomputed(quarter, quarter.rounded(series.kind, supplier), sent, status)
            else:
                facts = [fact("forecast", _("Made on the day before and kept as it was; not computed again"))]
            nodes.append(fact("sent", _("Share of {kind}", kind=TERMS[series.kind]), _mw(sent), "MW", facts))
    if not nodes:
        raise Refused(
            _(
                "Version {version} of the schedule for {day} has no such series of {bilanzkreis}",
                version=document.version,
                day=day,
                bilanzkreis=bilanzkreis,
            )
        )
    title = _(
        "Schedule version {version} of {created}: {bilanzkreis}, {start}",
        version=document.version,
        created=written(document.created_at),
        bilanzkreis=bilanzkreis,
        start=written(grid.instant(position)),
    )
    return fact("schedule", title, children=nodes, link=NodeLink("outbox", str(document.outbox_id)))


def _in_file(document: ScheduleVersion, identity: str, added: list[SentSeries], position: int) -> Node:
    label = _("Sent as {identity}") if document.sent_at else _("Queued as {identity}")
    if document.status == WITHHELD:
        label = _("Withheld as {identity}")
    kw = {series.kind: int(series.power_kw[position]) for series in added}
    summands = [fact("summand", _("+ {kind}", kind=TERMS[kind]), _mw(value), "MW") for kind, value in kw.items()]
    return fact(
        "in-file", label.format(identity=identity), _mw(sum(kw.values())), "MW", summands if len(kw) > 1 else ()
    )


def _mw(kw: int) -> Decimal:
    return Decimal(kw).scaleb(-3)


def version_numbers(versions: Iterable[SeriesVersion]) -> dict[int, int]:
    """By id: what to give as `version`, `before` or `after` to mean that MaBiS series. Pass all of a month."""
    counted: Counter[tuple[str, str | None, str]] = Counter()
    numbers = {}
    for series in sorted(versions, key=lambda series: series.version):
        name = series.bilanzkreis, series.supplier, series.series_type
        counted[name] += 1
        numbers[series.id] = counted[name]
    return numbers


def explain_series(
    snapshot: Snapshot,
    instant: datetime,
    bilanzkreis: str,
    *,
    kind: ProfileKind | None = None,
    version: int | None = None,
    supplier: str | None = None,
    points: int = POINTS,
) -> Node:
    """A quarter-hour of the MaBiS series of a Bilanzkreis, or of a supplier in it. Versions count from 1."""
    month = month_start(local_day(instant))
    position = Grid(month, month_start(month, 1)).position(instant)
    nodes = []
    quarter_at = _by_revision(snapshot, instant, bilanzkreis, points)
    for versions in _series(snapshot, month, bilanzkreis, supplier, kind, at_least=version or 1):
        series = _numbered(versions, version)
        quarter = quarter_at(series.revision)
        sent = Decimal(int(series_values(snapshot, series)[position])).scaleb(-3)
        if quarter.moment.day.day in series.scheduled_days:
            why = _("a schedule carries this day")
            facts = [_agreement(not sent, series.status), fact("scheduled", _("Left at zero"), why)]
        else:
            facts = _recomputed(quarter, _energy(quarter, series, sent), sent, series.status)
        template = _("Sent as {series_type}, version {number} of {at}")
        if series.status == QUEUED:
            template = _("Queued as {series_type}, version {number} of {at}")
        if series.status == WITHHELD:
            template = _("Withheld as {series_type}, version {number} of {at}")
        label = template.format(
            series_type=series.series_type,
            number=versions.index(series) + 1,
            at=written(series.version),
        )
        nodes.append(fact("sent", label, sent, "kWh", facts))
    title = _("Sum series of {bilanzkreis}, {start}", bilanzkreis=bilanzkreis, start=written(quarter.start))
    return fact("series", title, children=nodes)


def compare_schedules(
    snapshot: Snapshot,
    day: date,
    before: int | None = None,
    after: int | None = None,
    *,
    bilanzkreis: str | None = None,
    supplier: str | None = None,
) -> Comparison:
    """Two versions of a day's schedule; by default the latest and the one before it."""
    old, new = _two(_schedules(snapshot, day, supplier), before, after)
    was, now = ({(s.bilanzkreis, ProfileKind(s.kind)): s for s in schedule_series(snapshot, v)} for v in (old, new))
    by_revisions: dict[tuple[int, int], list[tuple[str, ProfileKind]]] = {}
    for group in sorted(was.keys() | now.keys()):
        # A series that a version leaves unchanged keeps its older revision; one it lacks had no points.
        revisions = (
            was[group].revision if group in was else old.revision,
            now[group].revision if group in now else new.revision,
        )
        is_same = group in was and group in now and (was[group].power_kw == now[group].power_kw).all()
        if not is_same and bilanzkreis in (None, group[0]):
            by_revisions.setdefault(revisions, []).append(group)
    differences: list[SumDifference] = []
    for (first, second), groups in by_revisions.items():
        pair = SumVersions(
            snapshot.as_of(first), snapshot.as_of(second), day, day + DAY, {name for name, __ in groups}, supplier
        )
        differences += filter(None, (pair.difference(*group) for group in groups))
    title = _("Schedule for {day}, from version {old} to {new}", day=day, old=old.version, new=new.version)
    return comparison(Grid(day, day + DAY), title, differences)


def compare_series(
    snapshot: Snapshot,
    month: date,
    bilanzkreis: str,
    before: int | None = None,
    after: int | None = None,
    *,
    kind: ProfileKind | None = None,
    supplier: str | None = None,
) -> Comparison:
    """Two versions of a month's MaBiS series; by default the latest and the one before it."""
    grid = Grid(month_start(month), month_start(month, 1))
    differences = []
    for versions in _series(snapshot, grid.start, bilanzkreis, supplier, kind, at_least=max(before or 2, after or 2)):
        old, new = _two(versions, before, after)
        pair = SumVersions(
            snapshot.as_of(old.revision), snapshot.as_of(new.revision), grid.start, grid.end, [bilanzkreis], supplier
        )
        if difference := pair.difference(bilanzkreis, new.kind):
            differences.append(difference)
    return comparison(grid, _("Sum series for {month:%Y-%m}", month=month), differences)


def _recomputed(quarter: QuarterHour, again: Node, sent: Decimal | int, status: str) -> list[Node]:
    return [_agreement(again.value == sent, status), known_as_of(quarter.moment.snapshot), again]


def _agreement(agrees: bool, status: str) -> Node:
    if status == WITHHELD:
        text = _("equal to the withheld value") if agrees else _("DIFFERS from the withheld value")
    elif status == QUEUED:
        text = _("equal to the queued value") if agrees else _("DIFFERS from the queued value")
    else:
        return agreement(agrees)
    return fact("check", _("Recomputed"), text, alarming=not agrees)


def _energy(quarter: QuarterHour, series: SeriesVersion, sent: Decimal) -> Node:
    """The settings that pick the rounding have no history, so an older version is explained by the rule that fits."""
    kind, supplier = series.kind, series.supplier
    suppliers = dict.fromkeys(part.supplier for part in quarter.parts(kind, supplier))
    added = sum((round_float(quarter.kw(kind, each) / 4, 3) for each in suppliers), Decimal("0.000"))
    rules = [
        (
            added,
            _("each supplier's kW ÷ 4 to three decimals, then added"),
        ),
        (
            round_float(quarter.kw(kind, supplier) / 4, 3),
            _("kW ÷ 4, to three decimals"),
        ),
    ]
    if supplier or not quarter.moment.snapshot.settings.mabis.add_supplier_series:
        rules.reverse()
    whole_kw = quarter.rounded(kind, supplier)
    from_whole_kw = Decimal(str(whole_kw.value)) * Decimal("0.250")
    is_chosen = quarter.moment.snapshot.settings.mabis.in_whole_kw(series.month)
    name = _("Sum of {kind}", kind=TERMS[kind])
    fits_whole, fits_unrounded = from_whole_kw == sent, any(kwh == sent for kwh, _rule in rules)
    if is_chosen if fits_whole == fits_unrounded else fits_whole:
        return fact("sum", name, from_whole_kw, "kWh", [fact("energy", _("Energy"), _("whole kW ÷ 4")), whole_kw])
    kwh, rule = next((each for each in rules if each[0] == sent), rules[0])
    steps = [
        fact("unrounded", _("Unrounded"), figure(quarter.kw(kind, supplier)), "kW"),
        fact("rounding", _("Rounded half away from zero"), rule),
        *quarter.suppliers(kind, supplier),
    ]
    return fact("sum", name, kwh, "kWh", steps)


def _schedules(snapshot: Snapshot, day: date, supplier: str | None) -> list[ScheduleVersion]:
    sent = schedule_versions(snapshot, day, day + DAY, recipient=supplier or TSO)
    if known := [version for version in sent if version.revision <= snapshot.revision]:
        return known
    raise Refused(
        _(
            "No schedule for {day} was sent to {supplier}; `explain sum` shows today's values",
            day=day,
            supplier=supplier or _("the TSO"),
        )
    )


def _series(
    snapshot: Snapshot, month: date, bilanzkreis: str, supplier: str | None, kind: ProfileKind | None, at_least: int
) -> list[list[SeriesVersion]]:
    """The versions of each series that has enough of them, oldest first."""
    by_type: dict[str, list[SeriesVersion]] = {}
    for series in sorted(series_versions(snapshot, month, month_start(month, 1)), key=lambda series: series.version):
        is_wanted = (series.bilanzkreis, series.supplier) == (bilanzkreis, supplier) and kind in (None, series.kind)
        if is_wanted and series.revision <= snapshot.revision:
            by_type.setdefault(series.series_type, []).append(series)
    if found := [versions for __, versions in sorted(by_type.items()) if len(versions) >= at_least]:
        return found
    raise Refused(
        _(
            "No such sum series of {bilanzkreis} for {month:%Y-%m} was sent in a version {at_least}",
            bilanzkreis=bilanzkreis,
            month=month,
            at_least=written(at_least),
        )
    )


def _numbered(versions: Sequence[Version], number: int | None) -> Version:
    if number is not None and not 1 <= number <= len(versions):
        raise Refused(_("There is no version {number}; the latest is {count}", number=number, count=len(versions)))
    return versions[-1 if number is None else number - 1]


def _two(versions: Sequence[Version], before: int | None, after: int | None) -> tuple[Version, Version]:
    after = len(versions) if after is None else after
    before = after - 1 if before is None else before
    if not 1 <= before < after:
        raise Refused(
            _("A comparison needs an earlier and a later version; the latest is {count}", count=len(versions))
        )
    return _numbered(versions, before), _numbered(versions, after)


def _by_revision(snapshot: Snapshot, instant: datetime, bilanzkreis: str, points: int) -> Callable[[int], QuarterHour]:
    """Computes the quarter-hour once for each revision, since the kinds of a version mostly share theirs."""
    return cache(lambda revision: QuarterHour(snapshot.as_of(revision), instant, bilanzkreis, points))
