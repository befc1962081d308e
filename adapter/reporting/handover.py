"""Where the previous system's reports end and ours begin."""

from datetime import date

import numpy as np
from sqlalchemy import func, select

from adapter.calendar import DAY, days, local_day, midnight, month_start, months
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.base import Flags, ProfileKind
from adapter.profiles.use_cases import catalogue
from adapter.reporting.mabis.dispatch import next_sending
from adapter.reporting.mabis.zaehlpunkte import adopted_later, taken_over
from adapter.reporting.standing import standing_series
from adapter.reporting.store.mabis import mabis_series
from adapter.reporting.store.schedules import Schedules, schedule_version
from adapter.store.outbox import outbox
from adapter.store.previous import Previous
from adapter.store.revisions import revision
from adapter.store.undone import undone_import

_HANDOVER = "handover-revision"


def heeds_previous_system(snapshot: Snapshot) -> bool:
    """A home that has never reported has taken over from nobody, unless it holds an archive."""
    if snapshot.key_values.get(_HANDOVER) or archive(snapshot).has_reports():
        return True
    reports = (select(table.c.id).limit(1) for table in (mabis_series, schedule_version))
    is_chosen = snapshot.settings.settlement.before_go_live == "as-reported"
    return is_chosen and any(snapshot.connection.execute(query).first() for query in reports)


def archive(snapshot: Snapshot) -> Previous:
    return Previous(snapshot.connection, snapshot.revision)


def note_handover(work: UnitOfWork) -> None:
    """The register, as it stands now, is what the previous system has balanced by."""
    work.key_values.set(_HANDOVER, work.revision)


def handover_revision(snapshot: Snapshot) -> int:
    """The last revision that still counts as loading the register. Later ones correct what was balanced.

    Unless it was noted, loading ends with our first report. After the day of go-live it also ends with the first
    message, command other than `undo`, or file that we send.
    """
    if noted := snapshot.key_values.get(_HANDOVER):
        return min(int(noted), snapshot.revision)
    c = revision.c
    first_sent = select(outbox.c.created_at).where(~outbox.c.withheld).order_by(outbox.c.id).limit(1).scalar_subquery()
    is_work = c.cause.in_(("message", "command")) & (c.id.not_in(select(undone_import.c.revision)))
    later = c.known_at >= midnight(local_day(snapshot.go_live) + DAY)
    first_change = select(c.id - 1).where(later, is_work | (c.known_at >= first_sent))
    queries = (
        first_change.order_by(c.known_at, c.id).limit(1),
        select(func.min(mabis_series.c.revision)),
        select(func.min(schedule_version.c.revision)),
    )
    found = [snapshot.connection.execute(query).scalar() for query in queries]
    return min([snapshot.revision, *(number for number in found if number is not None)])


def profile_name(snapshot: Snapshot, code: str) -> str:
    """Our name for the profile that the previous system's lists call so. An unknown code stays as it is."""
    code = snapshot.settings.changes.imported_profile_codes.get(code, code)
    profile = catalogue(snapshot).by_code(code) or catalogue(snapshot).find(code)
    return profile.name if profile else code


class PreviousDays:
    """The days of a period on which the previous system's figures stand, and none of ours."""

    def __init__(self, snapshot: Snapshot, start: date, end: date) -> None:
        self._snapshot, self._start = snapshot, start
        self._months = [(month_start(a), slice((a - start).days, (b - start).days)) for a, b in months(start, end)]
        stored, go_live = archive(snapshot), local_day(snapshot.go_live)
        reported, scheduled = set(stored.months()), stored.schedule_versions(start, end)
        ours = {one.day for one in Schedules(snapshot.connection).standing(start, end, snapshot.revision)}
        self._unscheduled = np.array([day not in ours for day in days(start, end)])
        self._earlier = np.array(
            [d < go_live or d in scheduled or month_start(d) in reported for d in days(start, end)]
        )
        self._left_to_previous = {
            month: {(key.bilanzkreis, key.kind) for key in adopted_later(snapshot, month) if key.supplier is None}
            for month, _days in self._months
        }
        self._sent = {(one.month, one.bilanzkreis, one.kind) for one in standing_series(snapshot, start, end)}
        self._our_months = {month for month, *_series in self._sent if not taken_over(snapshot, month)}

    def __bool__(self) -> bool:
        return bool(self._earlier.any()) or any(self._left_to_previous.values())

    def of(self, bilanzkreis: str | None, kind: ProfileKind) -> Flags:
        found: Flags = self._earlier.copy()
        for month, within in self._months:
            if (month, bilanzkreis, kind) in self._sent:
                found[within] = False
            elif (bilanzkreis, kind) in self._left_to_previous[month]:
                found[within] = True
            elif month in self._our_months and self._goes_by_mabis(bilanzkreis, month):
                found[within] = False
        found &= self._unscheduled
        return found

    def for_good(self, bilanzkreis: str, kind: ProfileKind) -> Flags:
        """Without the months whose series we send in the ordinary way, since they fall due after go-live."""
        found = self.of(bilanzkreis, kind)
        for month, within in self._months:
            is_due_later = (
                next_sending(self._snapshot.settings, midnight(month_start(month, 1))) >= self._snapshot.go_live
            )
            is_left = (bilanzkreis, kind) in self._left_to_previous[month]
            if is_due_later and not is_left and self._goes_by_mabis(bilanzkreis, month):
                found[within] = False
        return found

    def _goes_by_mabis(self, bilanzkreis: str | None, month: date) -> bool:
        return self._snapshot.settings.balancing.report_for(bilanzkreis, month) == "mabis"
