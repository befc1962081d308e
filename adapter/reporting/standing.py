"""What stands at the TSO: for each day and Bilanzkreis, the last version that it did not refuse."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from adapter.calendar import days, month_start
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.base import ProfileKind, periods
from adapter.reporting.store.mabis import QUEUED, Mabis, SeriesVersion
from adapter.reporting.store.schedules import Group, Schedules, ScheduleVersion
from adapter.store.outbox import TSO
from adapter.store.revisions import Touch
from messages.mabis import Verdict

_SERIES_CHANGED = "series-changed "  # with month and Bilanzkreis; the value is a revision

_Scope = tuple[str | None, ProfileKind | None]


class SentRevision(NamedTuple):
    """The revision whose data is behind what the TSO has. Of those for one day, the most specific counts."""

    start: date
    end: date
    bilanzkreis: str | None  # None: all that are not named
    kind: ProfileKind | None
    revision: int


def standing_series(snapshot: Snapshot, start: date, end: date) -> list[SeriesVersion]:
    """For each Zählpunkt and each month that the period touches, the last version that was not refused."""
    return list({(one.zaehlpunkt, one.month): one for one in _taken_series(snapshot, start, end)}.values())


def settled_series(snapshot: Snapshot, start: date, end: date) -> list[SeriesVersion]:
    """The versions that the BIKO settles: the highest marked Abrechnungsdaten, or where none is, the last."""
    taken = _taken_series(snapshot, start, end)
    marked = [one for one in taken if one.billable_from is not None and one.billable_from <= snapshot.revision]
    return list({(one.zaehlpunkt, one.month): one for one in taken + marked}.values())


def undelivered_days(snapshot: Snapshot, start: date, end: date) -> list[date]:
    """The days whose latest schedule or Bilanzkreis series is stuck: its recipient's transport has failed."""
    failing = {head.recipient for head in snapshot.outbox.heads() if head.attempts}
    found: set[date] = set()
    if TSO in failing:
        schedules = Schedules(snapshot.connection).standing(start, end, snapshot.revision)
        found.update(one.day for one in schedules if one.status == QUEUED)
    for one in settled_series(snapshot, start, end) if failing else ():
        if one.supplier is None and one.status == QUEUED and one.recipient in failing:
            found.update(day for day in covered_days(one) if start <= day < end)
    return sorted(found)


def note_series_change(work: UnitOfWork, month: date, bilanzkreis: str) -> None:
    """With the revision just made, the BIKO may settle another version of this month's series."""
    work.key_values.set(f"{_SERIES_CHANGED}{month} {bilanzkreis}", work.revision)


def series_changed_since(snapshot: Snapshot, revision: int) -> list[Touch]:
    """Where a later revision corrected a series, or learnt that it was refused or will be settled."""
    noted = snapshot.key_values.starting_with(_SERIES_CHANGED)
    changed = (key.split() for key, changed_in in noted.items() if int(changed_in) > revision)
    return [Touch(name, start := date.fromisoformat(month), month_start(start, 1)) for month, name in changed]


def _taken_series(snapshot: Snapshot, start: date, end: date) -> list[SeriesVersion]:
    versions = Mabis(snapshot.connection).versions(month_start(start), end)
    return [one for one in versions if one.status != Verdict.REFUSED and one.revision <= snapshot.revision]


def scheduled_days(snapshot: Snapshot, start: date, end: date) -> dict[str, set[date]]:
    """By Bilanzkreis, the days on which a schedule gives the TSO energy."""
    store = Schedules(snapshot.connection)
    found: dict[str, set[date]] = {}
    for version in store.standing(start, end, snapshot.revision):
        for series in store.series(version).values():
            if series.power_kw.any():
                found.setdefault(series.bilanzkreis, set()).add(version.day)
    return found


def mabis_days(snapshot: Snapshot, start: date, end: date) -> dict[str, set[date]]:
    """By Bilanzkreis, the days that a sum series with any energy covers at the BIKO."""
    found: dict[str, set[date]] = {}
    for version in standing_series(snapshot, start, end):
        if version.supplier is None and version.total_wh:
            found.setdefault(version.bilanzkreis, set()).update(covered_days(version))
    return found


def covered_days(version: SeriesVersion) -> list[date]:
    month = days(version.month, month_start(version.month, 1))
    return [day for day in month if day.day not in version.scheduled_days]


def sent_revisions(snapshot: Snapshot, start: date, end: date) -> list[SentRevision]:
    """The revisions to settle by. A day on which nothing stands is not listed.

    A change that leaves a rounded series as it was sends no version, yet that series then also stands for
    the newer revision. So a day has one revision for nearly all groups, and a point that moved is in one
    of them. A group of which nothing could be sent is listed with the snapshot's own revision.
    """
    schedules = {v.day: v for v in Schedules(snapshot.connection).standing(start, end, snapshot.revision)}
    series: dict[date, list[SeriesVersion]] = {}
    for version in settled_series(snapshot, start, end):
        if version.supplier is None:
            series.setdefault(version.month, []).append(version)
    gaps = {month.month: month.gaps for month in Mabis(snapshot.connection).months()}

    found: dict[tuple[_Scope, int], list[date]] = {}
    for day in days(start, end):
        month = month_start(day)
        scopes = dict(_scopes(snapshot, day, schedules.get(day), series.get(month, []), gaps.get(month, {})))
        revisions = {scope: min(revision, snapshot.revision) for scope, revision in scopes.items()}
        for scope, revision in revisions.items():
            bilanzkreis, kind = scope
            if kind is None or revision != revisions.get((bilanzkreis, None), revisions[None, None]):
                found.setdefault((scope, revision), []).append(day)
    return [
        SentRevision(first, last, *scope, revision)
        for (scope, revision), found_days in found.items()
        for first, last in periods(found_days)
    ]


def _scopes(
    snapshot: Snapshot, day: date, schedule: ScheduleVersion | None, series: list[SeriesVersion], gaps: dict[str, str]
) -> Iterator[tuple[_Scope, int]]:
    """From the general to the specific; a later entry for the same scope replaces an earlier one."""
    left_to_schedule = [version.bilanzkreis for version in series if day.day in version.scheduled_days]
    series = [version for version in series if day.day not in version.scheduled_days]
    if schedule is None and not series:
        return
    balancing = snapshot.settings.balancing
    by_way = {
        "schedule": schedule.checked_revision if schedule else snapshot.revision,
        "mabis": max((version.checked_revision for version in series), default=snapshot.revision),
    }
    usual = balancing.report_for(None, day)
    if schedule and not series and not balancing.uses("schedule", day):
        usual = "schedule"  # the setting was changed afterwards
    yield (None, None), by_way[usual]
    for name in filter(None, (exception.bilanzkreis for exception in balancing.exceptions)):
        yield (name, None), by_way[balancing.report_for(name, day)]
    for name in left_to_schedule:
        yield (name, None), by_way["schedule"]
    for group in gaps:
        yield _scope_of(group), snapshot.revision
    for group, revision in schedule.held.items() if schedule else ():
        yield _scope_of(group), snapshot.revision if revision is None else revision
    for version in series:
        yield (version.bilanzkreis, version.kind), version.checked_revision


def _scope_of(group: str) -> _Scope:
    """Only profile sums can lack data."""
    bilanzkreis, kind = Group.parse(group)
    return bilanzkreis, ProfileKind(kind)
