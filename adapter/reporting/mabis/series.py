"""Keeping each released month's sum series equal to the data at hand, while the BIKO takes corrections."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal

import numpy as np

from adapter.calendar import DAY, midnight, month_start
from adapter.engine.feature import TaskKind
from adapter.engine.following import Follower
from adapter.engine.holds import refuse_if_held
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.reporting.changes import Scope, abridged, differences, merge_findings, touched_months
from adapter.reporting.mabis import clearing, profiles
from adapter.reporting.mabis.dispatch import biko, known_biko, next_version, send_alone, went_to_wrong_biko
from adapter.reporting.mabis.energy import MonthEnergy, month_energy
from adapter.reporting.mabis.zaehlpunkte import (
    SeriesKey,
    adopted_later,
    ensure_active,
    is_among,
    take_over,
    zaehlpunkte_in_use,
)
from adapter.reporting.standing import note_series_change
from adapter.reporting.store.mabis import ActivationState, Mabis, MabisMonth, SeriesVersion, Zaehlpunkt
from adapter.reporting.store.mabis_profiles import MabisProfiles
from adapter.reporting.store.schedules import Group, Ints
from adapter.store.previous import Previous
from messages.mabis import SeriesType, SumSeries, Verdict
from messages.text import _

_CHOICES = "mabis-choices"

ERSTAUFSCHLAG_WORKING_DAY = 12  # until then a series counts without the BKV's consent (tree E_0057)

INCOMPLETE = TaskKind(
    "mabis.incomplete",
    _(
        "The sum series of {month} cannot be sent for {groups}: {reasons}. The others are not held up, and these "
        "follow once that is put right."
    ),
)
AFTER_DEADLINE = TaskKind(
    "mabis.after-deadline",
    _(
        "The BIKO takes no more corrections for {month}, but the sums differ from what it was sent: "
        "{differences}. `reconcile --from {first} --to {last}` shows all of it."
    ),
)


@dataclass
class SeriesRun:
    """What became of a month."""

    queued: int = 0
    waits_until: datetime | None = None  # some series need the BIKO's lead after their activation
    gaps: dict[str, str] = field(default_factory=dict)
    too_late: bool = False
    adopted_later: list[str] = field(default_factory=list)  # groups that were left to the previous system


def send_series(work: UnitOfWork, month: date, *, again: bool = False) -> SeriesRun:
    """Send a past month's series where they changed or were refused, and follow later changes.

    With `again`, even unchanged series get a new version.
    """
    if month_start(month, 1) > work.today:
        raise Refused(_("{month:%Y-%m} is not over; a sum series holds past quarter-hours only", month=month))
    _begin_following(work)
    latest = Mabis(work.connection).latest(month, month + DAY)
    repeat = {version.zaehlpunkt for version in latest if again or version.status == Verdict.REFUSED}
    run = update_month(work, month, None, repeat)
    run.adopted_later = sorted({str(Group(key.bilanzkreis, key.kind)) for key in adopted_later(work, month)})
    return run


def correct_previous_month(work: UnitOfWork, month: date, bilanzkreise: Collection[str]) -> SeriesRun:
    """Send our series in place of those that the previous system sent for these Bilanzkreise, and follow them."""
    _begin_following(work)
    take_over(work, month, bilanzkreise)
    work.new_revision()  # so that an invoice issued just before is not explained by these versions
    for bilanzkreis in bilanzkreise:
        note_series_change(work, month, bilanzkreis)
    return update_month(work, month, bilanzkreise)


def _begin_following(work: UnitOfWork) -> None:
    if not Mabis(work.connection).due_times():
        FOLLOWER.skip_to_now(work)
        work.key_values.set(_CHOICES, _current_choices(work))


def send_corrections(work: UnitOfWork) -> None:
    """Send what the latest revisions call for, and series that waited for their activation."""
    FOLLOWER.catch_up(work)


def _is_due(snapshot: Snapshot, followed: int) -> bool:
    due_times = Mabis(snapshot.connection).due_times().values()
    return bool(due_times) and (
        followed < snapshot.revision
        or any(due and due <= snapshot.now for due in due_times)
        or snapshot.key_values.get(_CHOICES) != _current_choices(snapshot)
    )


def _current_choices(snapshot: Snapshot) -> str:
    """What decides the recipient and the rounding, and changes without a revision."""
    mabis = snapshot.settings.mabis
    return f"{known_biko(snapshot)} {mabis.whole_kw} {mabis.add_supplier_series}"


def _months_to_update(snapshot: Snapshot, followed: int) -> dict[date, Scope]:
    due_times = Mabis(snapshot.connection).due_times()
    due_months = {month: None for month, due in due_times.items() if due and due <= snapshot.now}
    earlier = snapshot.key_values.get(_CHOICES)  # release 0.1 stored none, and had no `whole_kw`
    if earlier != _current_choices(snapshot) and (earlier or snapshot.settings.mabis.whole_kw):
        due_months |= {m: None for m in due_times if snapshot.now < snapshot.settings.mabis.last_correction(m)}
    return touched_months(snapshot, followed, due_times) | due_months


def _update_months(work: UnitOfWork, scopes: dict[date, Scope]) -> None:
    for month, scope in sorted(scopes.items()):
        if scope is None and MabisProfiles(work.connection).subscriptions():  # a table or the weather may have changed
            work.deadlines.set(profiles.CORRECTION, month.isoformat(), work.now)
        update_month(work, month, scope)
    work.key_values.set(_CHOICES, _current_choices(work))


FOLLOWER = Follower("mabis", _months_to_update, _update_months, _is_due)


def activate_for(work: UnitOfWork, month: date) -> None:
    """Activate ahead of time what the month's series will need."""
    ensure_active(work, month_energy(work, month, None, ()).keys, month)


def update_month(work: UnitOfWork, month: date, scope: Scope, repeat: Collection[str] = ()) -> SeriesRun:
    """Bring a month up to date in the Bilanzkreise of the scope. `repeat` names Zählpunkte to send in any case."""
    store = Mabis(work.connection)
    state = store.month(month)
    in_use = {zaehlpunkt.id: key for key, zaehlpunkt in zaehlpunkte_in_use(work).items()}
    versions = Mabis(work.connection).latest(month, month + DAY)
    latest = {in_use[version.zaehlpunkt]: version for version in versions if version.zaehlpunkt in in_use}
    energy = month_energy(work, month, scope, {key.bilanzkreis for key in latest})
    closed = work.now >= work.settings.mabis.last_correction(month)
    arrived = {key: version for key, version in latest.items() if not went_to_wrong_biko(work, version)}
    zaehlpunkte = zaehlpunkte_in_use(work) if closed else ensure_active(work, energy.keys - arrived.keys(), month)

    run, gaps, late = SeriesRun(), dict(energy.gaps), {}
    corrected: set[str] = set()
    # Series outside the scope count as checked too, so that settlement finds one revision for the whole month.
    unchanged = [
        version
        for key, version in latest.items()
        if scope is not None
        and key.bilanzkreis not in scope
        and str(Group(key.bilanzkreis, key.kind)) not in state.gaps
    ]
    for key, energy_wh in _due_series(work, energy, scope, zaehlpunkte, latest):
        group, last = Group(key.bilanzkreis, key.kind), latest.get(key)
        whole = key._replace(supplier=None)  # suppliers get their series no earlier than the BIKO gets its own
        lead = None if whole in arrived else zaehlpunkte.get(whole)
        if last and key in arrived and last.zaehlpunkt not in repeat and np.array_equal(store.values(last), energy_wh):
            unchanged.append(last)
        elif closed:
            if key.supplier is None and (last or energy_wh.any()):
                late[group] = [arrived[key].total_wh if key in arrived else 0, int(energy_wh.sum())]
        elif whole in zaehlpunkte and zaehlpunkte[whole].state == ActivationState.REFUSED:
            gaps[group] = _("the BIKO has refused to activate its Zählpunkt")
        elif lead and lead.usable_at > work.now:
            run.waits_until = min(lead.usable_at, run.waits_until or lead.usable_at)
        else:
            if last:
                if not corrected:
                    work.new_revision()  # so that an invoice issued just before is not explained by this version
                corrected.add(key.bilanzkreis)
            _send(work, zaehlpunkte[key], month, last, energy_wh, energy.scheduled_days.get(key.bilanzkreis, []))
            run.queued += 1
    for bilanzkreis in sorted(corrected):
        note_series_change(work, month, bilanzkreis)
    if not closed:
        store.update_versions(unchanged, checked_revision=work.revision)

    due_times = (run.waits_until, None if scope is None else state.due_at)
    after = MabisMonth(
        month,
        min(filter(None, due_times), default=None),
        merge_findings(state.gaps, scope, gaps),
        merge_findings(state.late, scope, late),
    )
    store.update_month(month, due_at=after.due_at, gaps=after.gaps, late=after.late)
    _report(work, state, after)
    run.gaps, run.too_late = after.gaps, bool(late)
    return run


def _due_series(
    work: UnitOfWork,
    energy: MonthEnergy,
    scope: Scope,
    zaehlpunkte: dict[SeriesKey, Zaehlpunkt],
    latest: dict[SeriesKey, SeriesVersion],
) -> Iterator[tuple[SeriesKey, Ints]]:
    """There is no cancellation: an active Zählpunkt that has lost its points gets zeros."""
    yield from energy.energy_wh.items()
    month = energy.grid.start
    not_ours = adopted_later(work, month)
    for key, zaehlpunkt in zaehlpunkte.items():
        is_in_scope = (scope is None or key.bilanzkreis in scope) and not is_among(key, not_ours)
        if is_in_scope and key not in energy.energy_wh and Group(key.bilanzkreis, key.kind) not in energy.gaps:
            by_mabis = work.settings.balancing.report_for(key.bilanzkreis, month) == "mabis"
            if key in latest or (by_mabis and zaehlpunkt.covers(month)):
                yield key, np.zeros(len(energy.grid), dtype=np.int64)


def _send(
    work: UnitOfWork,
    zaehlpunkt: Zaehlpunkt,
    month: date,
    last: SeriesVersion | None,
    energy_wh: Ints,
    scheduled: list[int],
) -> None:
    refuse_if_held(work)
    previous = Previous(work.connection, work.revision).highest_version(zaehlpunkt.id, month)
    series = SumSeries(
        number=work.number(),
        zaehlpunkt=zaehlpunkt.id,
        month=month,
        version=next_version(work.now, max(filter(None, (last.version if last else None, previous)), default=None)),
        obis=SeriesType(zaehlpunkt.series_type).obis,
        start=midnight(month),
        energy_wh=energy_wh.tolist(),
    )
    send_alone(work, zaehlpunkt.supplier or biko(work), series)
    Mabis(work.connection).add_version(
        energy_wh,
        zaehlpunkt=zaehlpunkt.id,
        month=month,
        version=series.version,
        number=series.number,
        revision=work.revision,
        checked_revision=work.revision,
        scheduled_days=scheduled,
    )
    clearing.follow_series(work, zaehlpunkt, month, series.version)


def _report(work: UnitOfWork, before: MabisMonth, after: MabisMonth) -> None:
    """Open, update or close the month's tasks. A task that was ticked off reopens only if its findings change."""
    key, last_day = f"{after.month:%Y-%m}", month_start(after.month, 1) - DAY
    if not after.gaps:
        work.close_task(INCOMPLETE, key)
    elif after.gaps != before.gaps:
        due = work.settings.market_calendar.end_of_working_day(last_day, ERSTAUFSCHLAG_WORKING_DAY)
        reasons = abridged(sorted(set(after.gaps.values())))
        work.open_task(INCOMPLETE, key, due_at=due, month=key, groups=abridged(sorted(after.gaps)), reasons=reasons)
    if not after.late:
        work.close_task(AFTER_DEADLINE, key)
    elif after.late != before.late:
        kwh = {group: (Decimal(sent) / 1000, Decimal(now) / 1000) for group, (sent, now) in after.late.items()}
        work.open_task(AFTER_DEADLINE, key, month=key, differences=differences(kwh), first=after.month, last=last_day)
