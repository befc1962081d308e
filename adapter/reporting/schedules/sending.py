"""Keeping each released day's schedules equal to the data at hand, as far as the gates allow."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta

from adapter.calendar import DAY, days, month_start, months
from adapter.engine.following import Follower
from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.register import BEGINNING, FOREVER, Role
from adapter.reporting.changes import Scope, merge_findings, touched_months
from adapter.reporting.schedules import alerts, collecting
from adapter.reporting.schedules.documents import changes, is_misaddressed, send_version, skipped_versions
from adapter.reporting.schedules.nominations import Nomination, nominations
from adapter.reporting.standing import mabis_days
from adapter.reporting.store.schedules import (
    NOT_TAKEN,
    ForecastKind,
    Group,
    Ints,
    ScheduleDay,
    Schedules,
    ScheduleVersion,
    SentSeries,
)
from adapter.store.outbox import TSO
from messages.schedule import MAX_VERSION
from messages.text import _

ANSWER_DUE = "schedule.answer-due"
_CHOICES = "schedules-choices"
_ADDRESS = "schedules-address"
MAX_DAYS = 366

_PROMPT_VERSIONS = 100  # from this version on, changes are batched so that the remaining numbers last until the gate
_OWN_BILANZKREIS = _("our own Bilanzkreis cannot deliver to itself; report it by mabis in balancing.exceptions")


@dataclass
class ScheduleRun:
    """What became of the days of one run."""

    queued: list[ScheduleVersion] = field(default_factory=list)
    too_early: list[date] = field(default_factory=list)  # they go out when their gate opens
    too_late: list[date] = field(default_factory=list)  # they differ from what the TSO has
    gaps: dict[str, str] = field(default_factory=dict)  # why a group could not be computed


def send_schedules(work: UnitOfWork, start: date, end: date, *, again: bool = False) -> ScheduleRun:
    """Send these days' schedules where they changed or were refused, and follow later changes.

    With `again`, the TSO gets a new version even of an unchanged day.
    """
    if (end - start).days > MAX_DAYS:
        raise Refused(_("schedules are sent for at most {limit} days at a time", limit=MAX_DAYS))
    store = Schedules(work.connection)
    if store.released_period() is None:
        FOLLOWER.skip_to_now(work)
    _follow_settings(work)
    store.release(list(days(start, end)), work.now)
    repeat = {version.day for version in store.latest(start, end) if again or version.status in NOT_TAKEN}
    sender = Sender(work, repeat=repeat, at_once=True)
    for first, last in months(start, end):
        sender.update_days(first, last, None)
    return sender.finish()


def _is_due(snapshot: Snapshot, followed: int) -> bool:
    store = Schedules(snapshot.connection)
    return store.released_period() is not None and bool(
        followed < snapshot.revision
        or store.due_days(snapshot.now)
        or snapshot.key_values.get(_CHOICES) != _current_choices(snapshot)
    )


def _touched_months(snapshot: Snapshot, followed: int) -> dict[date, Scope]:
    first, last = Schedules(snapshot.connection).released_period() or (snapshot.today, snapshot.today)
    return touched_months(snapshot, followed, (month_start(start) for start, _end in months(first, last + DAY)))


def _update_months(work: UnitOfWork, touched: dict[date, Scope]) -> None:
    """Send the new versions that the latest revisions, the settings or the clock call for."""
    _follow_settings(work)
    due = {month_start(day): None for day in Schedules(work.connection).due_days(work.now)}
    sender = Sender(work)
    for month, scope in sorted((touched | due).items()):
        sender.update_days(month, month_start(month, 1), scope)
    sender.finish()


def _follow_settings(work: UnitOfWork) -> None:
    """After a change of the settings, every day whose gate is open is due."""
    choices, operator = _current_choices(work), work.settings.operator
    if work.key_values.get(_CHOICES) == choices:
        return
    work.key_values.set(_CHOICES, choices)
    store, first_open = Schedules(work.connection), work.today
    while work.settings.last_gate(first_open - DAY) > work.now:
        first_open -= DAY
    store.make_due(first_open, work.now)
    if work.key_values.get(_ADDRESS) != (address := f"{operator.eic} {operator.tso_eic}"):
        work.key_values.set(_ADDRESS, address)
        alerts.report_misaddressed(
            work, [one for one in store.latest(BEGINNING, FOREVER) if is_misaddressed(work, one)]
        )


FOLLOWER = Follower("schedules", _touched_months, _update_months, _is_due)


def follow_changes(home: Home) -> None:
    """A chore. A command sends all that has changed; the service lets distant days wait."""

    def collect_and_update(work: UnitOfWork, touched: dict[date, Scope]) -> None:
        collecting.postpone(work, touched, home.wall_clock())
        _update_months(work, touched)

    collecting.end_round(home)
    (replace(FOLLOWER, apply=collect_and_update) if collecting.is_on(home) else FOLLOWER).chore(home)


def copy_recipients(snapshot: Snapshot) -> list[str]:
    return [partner.mp_id for partner in snapshot.partners.all(Role.LF) if partner.schedule_copy]


def _current_choices(snapshot: Snapshot) -> str:
    """A digest of what decides who gets which series and when, and changes without a revision."""
    settings, operator = snapshot.settings, snapshot.settings.operator
    choices = settings.balancing, settings.schedule, operator.eic, operator.tso_eic, copy_recipients(snapshot)
    return hashlib.sha256(repr(choices).encode()).hexdigest()


def await_answers(work: UnitOfWork, versions: list[ScheduleVersion]) -> None:
    """Set the deadline by which the TSO should have acknowledged these versions."""
    asked = [[version.day.isoformat(), version.version] for version in versions if version.recipient == TSO]
    if asked and (minutes := work.settings.schedule.answer_minutes):
        due = work.now + timedelta(minutes=minutes)
        work.deadlines.set(ANSWER_DUE, str(versions[0].id), due, versions=asked)


class Sender:
    """One run over any number of months."""

    def __init__(self, work: UnitOfWork, *, repeat: set[date] | None = None, at_once: bool = False) -> None:
        self._work = work
        self._store = Schedules(work.connection)
        self._gates = work.settings.schedule
        self._repeat = repeat or set()
        self._at_once = at_once
        self._copies_for = copy_recipients(work)
        self._run = ScheduleRun()

    def update_days(self, start: date, end: date, scope: Scope) -> None:
        """Bring the released days of one month up to date, in the Bilanzkreise of the scope."""
        released = [day for day in self._store.days(start, end) if self._is_ready(day, scope)]
        if not released:
            return
        start, end = released[0].day, released[-1].day + DAY
        wanted = nominations(self._work, start, end, scope, self._copies_for)
        by_mabis = mabis_days(self._work, start, end)
        latest = {(v.recipient, v.day): v for v in self._store.latest(start, end, None)}
        before = self._store.days(month_start(start), month_start(start, 1))
        for state in released:
            previous = {name: latest.get((name, state.day)) for name in (TSO, *self._copies_for)}
            self._update_day(state, wanted[state.day], scope, previous, by_mabis)
        alerts.report_month(self._work, before, self._store.days(month_start(start), month_start(start, 1)))

    def finish(self) -> ScheduleRun:
        await_answers(self._work, self._run.queued)
        return self._run

    def _is_ready(self, state: ScheduleDay, scope: Scope) -> bool:
        """A day with a due time is left alone until then, when all its Bilanzkreise are checked."""
        if state.due_at is None:
            return True
        if scope is not None or state.due_at > self._work.now:
            return False
        opens = self._gates.first_gate(state.day)
        if opens > self._work.now:
            self._store.update_day(state.day, due_at=opens)
            self._run.too_early.append(state.day)
        return opens <= self._work.now

    def _update_day(
        self,
        state: ScheduleDay,
        nomination: Nomination,
        scope: Scope,
        previous: Mapping[str, ScheduleVersion | None],
        by_mabis: Mapping[str, set[date]],
    ) -> None:
        day, to_tso = state.day, previous[TSO]
        closed = self._work.now >= self._work.settings.last_gate(day) or (to_tso and to_tso.version == MAX_VERSION)
        sent = self._store.current_series(day, scope)
        sums = (series for series in sent.get(TSO, {}).values() if not isinstance(series.kind, ForecastKind))
        kept = {series.bilanzkreis for series in sums if closed and series.power_kw.any()}
        wanted, tso_gaps = self._for_tso(day, nomination, kept, by_mabis)
        changed = {TSO: changes(sent.get(TSO, {}), wanted, tso_gaps)}
        for supplier in () if closed else self._copies_for:
            own = nomination.power_kw.get(supplier, {})
            changed[supplier] = changes(sent.get(supplier, {}), own, nomination.gaps)

        late, due_at = {}, None
        if closed:
            went_astray = to_tso and is_misaddressed(self._work, to_tso)
            late = _late({}, wanted) if went_astray else _late(sent.get(TSO, {}), changed[TSO])
        else:
            due_at = self._send(day, changed, previous, _held(to_tso, scope, tso_gaps))
        gaps = nomination.gaps | tso_gaps if self._copies_for and not closed else tso_gaps
        self._store.update_day(
            day,
            due_at=due_at,
            gaps=merge_findings(state.gaps, scope, gaps),
            late=merge_findings(state.late, scope, late),
        )
        self._run.gaps |= {str(group): reason for group, reason in gaps.items()}
        if late or (closed and day in self._repeat):
            self._run.too_late.append(day)

    def _for_tso(
        self, day: date, nomination: Nomination, kept: set[str], by_mabis: Mapping[str, set[date]]
    ) -> tuple[dict[Group, Ints], dict[Group, str]]:
        """The values and gaps of the Bilanzkreise that go by schedule.

        Those that a closed day or a MaBiS series has reported keep their way, whatever the settings say now.
        """
        settings = self._work.settings

        def is_scheduled(group: Group) -> bool:
            if isinstance(group.kind, ForecastKind):
                return True
            chosen = settings.balancing.report_for(group.bilanzkreis, day) == "schedule"
            return group.bilanzkreis in kept or (chosen and day not in by_mabis.get(group.bilanzkreis, ()))

        wanted = {group: kw for group, kw in nomination.power_kw.get(TSO, {}).items() if is_scheduled(group)}
        gaps = {group: reason for group, reason in nomination.gaps.items() if is_scheduled(group)}
        gaps |= {group: _OWN_BILANZKREIS for group in wanted if group.bilanzkreis == settings.operator.eic}
        return wanted, gaps

    def _send(
        self,
        day: date,
        changed: Mapping[str, dict[Group, Ints]],
        previous: Mapping[str, ScheduleVersion | None],
        held: dict[str, int | None],
    ) -> datetime | None:
        """Send what has changed, or return the instant until which it is collected."""
        recipients = [name for name, groups in changed.items() if groups or self._must_repeat(previous[name])]
        earliest = max((self._next_send(previous[name]) for name in recipients), default=self._work.now)
        if earliest > self._work.now:
            return earliest
        for name in recipients:
            last = previous[name]
            if last is None or last.version < MAX_VERSION:
                version = send_version(self._work, name, day, last, changed[name], held if name == TSO else {})
                self._run.queued.append(version)
        if TSO not in recipients and (unchanged := previous[TSO]):
            self._store.update_version(unchanged, checked_revision=self._work.revision, held=held)
        return None

    def _must_repeat(self, last: ScheduleVersion | None) -> bool:
        """Whether a recipient gets a new version although no value has changed."""
        if last is None:
            return False
        if last.version < skipped_versions(self._work, last.day):
            return True
        return is_misaddressed(self._work, last) or (last.recipient == TSO and last.day in self._repeat)

    def _next_send(self, last: ScheduleVersion | None) -> datetime:
        if self._at_once or last is None or not _PROMPT_VERSIONS <= last.version < MAX_VERSION:
            return self._work.now
        time_left = self._work.settings.last_gate(last.day) - last.created_at
        return last.created_at + time_left / (MAX_VERSION - last.version + 1)


def _held(previous: ScheduleVersion | None, scope: Scope, gaps: Mapping[Group, str]) -> dict[str, int | None]:
    """For each group that lacks data, the revision behind the values that the TSO keeps."""
    if previous is None:
        return {str(group): None for group in gaps}
    kept = {group: previous.held.get(str(group), previous.checked_revision) for group in gaps}
    return merge_findings(previous.held, scope, kept)


def _late(sent: Mapping[Group, SentSeries], changed: Mapping[Group, Ints]) -> dict[Group, list[int]]:
    return {
        group: [int(sent[group].power_kw.sum()) if group in sent else 0, int(power_kw.sum())]
        for group, power_kw in changed.items()
        if group in sent or power_kw.any()
    }
