"""A correction that reaches back to what the previous system reported: new series where we may, or else a task."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

import numpy as np

from adapter.calendar import DAY, local_day, month_start
from adapter.engine.feature import Action, TaskKind
from adapter.engine.following import Follower
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import Flags, ProfileKind
from adapter.profiles.sums import Curves, Sums, partial_sums
from adapter.profiles.use_cases import outages
from adapter.reporting.changes import differences
from adapter.reporting.handover import PreviousDays, archive, handover_revision, heeds_previous_system
from adapter.reporting.mabis.series import correct_previous_month
from adapter.reporting.mabis.zaehlpunkte import adopted_for
from adapter.store.previous_records import Ints, SeriesName
from adapter.store.tasks import Task
from adapter.takeover.figures import series_wh
from adapter.takeover.store.register import known_points_changed
from messages.text import _

MAX_MONTHS_BACK = 36
_TOLERANCE_WH = 1  # two systems add their floats in different order

_Group = tuple[str, ProfileKind]


@dataclass(frozen=True)
class _Correction:
    month: date
    bilanzkreise: list[str]  # those that differ from what was reported; none if the month is in order
    differences: list[str]
    obstacle: str | None


def _plan(snapshot: Snapshot, followed: int) -> list[_Correction]:
    """New tables, temperatures and settings touch no Bilanzkreis by name. They are no corrections."""
    handover = handover_revision(snapshot)
    since, go_live = max(followed, handover), local_day(snapshot.go_live)
    touches = [touch for touch in snapshot.revisions.touched_since(since) if touch.bilanzkreis]
    if not touches:
        return []
    last = max([month_start(go_live, 1), *archive(snapshot).months()[-1:]])
    month, found = month_start(go_live, -MAX_MONTHS_BACK), []
    while month <= last:
        end = month_start(month, 1)
        if names := {str(touch.bilanzkreis) for touch in touches if touch.start < end and touch.end > month}:
            found.append(_examine(snapshot, month, names, since, handover))
        month = end
    return [correction for correction in found if correction]


def _examine(snapshot: Snapshot, month: date, touched: set[str], since: int, handover: int) -> _Correction | None:
    """With an open task's Bilanzkreise too, since a point that has moved must change in both or in neither."""
    end, task = month_start(month, 1), snapshot.tasks.find(UNSENT.name, f"{month:%Y-%m}")
    names = touched | set(task.details["bilanzkreise"] if task else ())
    previous_days, stored = PreviousDays(snapshot, month, end), archive(snapshot)
    theirs = {(name, kind): previous_days.for_good(name, kind) for name in names for kind in ProfileKind}
    if not (theirs := {group: days for group, days in theirs.items() if days.any()}):
        return None
    then, reported = snapshot.as_of(since), stored.series(month)
    is_loading = not (reported or known_points_changed(snapshot.connection, since, names))
    if is_loading and outages(then, month, end) == outages(snapshot, month, end):
        return None

    now = partial_sums(snapshot, month, end, bilanzkreise=names)
    before, handed_over = (_with_register_of(snapshot.as_of(number), now, names) for number in (since, handover))
    if not _changed(before, now, theirs):
        return None
    now_wh, before_wh = series_wh(snapshot, now, theirs), series_wh(snapshot, before, theirs)
    sent_wh = {name: stored.values(one) for name, one in reported.items() if name in now_wh | before_wh}
    reference_wh = series_wh(snapshot, handed_over, theirs) | sent_wh
    differing = _differing(reference_wh, now_wh)
    failed = {(failure.bilanzkreis, failure.kind): failure.reason for failure in now.failures}
    failed = {group: failed[group] for group in failed.keys() & _changed(handed_over, now, theirs)}
    bilanzkreise = sorted({name.bilanzkreis for name in differing} | {name for name, _kind in failed})

    obstacle = next(iter(failed.values()), None) or _obstacle(snapshot, month, bilanzkreise)
    ours_before = {name: before_wh[name] for name in sent_wh.keys() & before_wh.keys()}
    if not obstacle and (task or any(name.bilanzkreis in bilanzkreise for name in _differing(sent_wh, ours_before))):
        obstacle = _("our figures differed from its own even before; `compare previous` shows why")
    kwh = {str(name): (_kwh(reference_wh.get(name)), _kwh(now_wh.get(name))) for name in differing}
    return _Correction(month, bilanzkreise, differences(kwh) or bilanzkreise, obstacle)


def _with_register_of(then: Snapshot, sums: Sums, bilanzkreise: Collection[str]) -> Sums:
    """With today's curves, so that only the register makes the difference."""
    curves = Curves(then, sums.grid.start, sums.grid.end, synthetic=True)
    curves.catalogue = sums.curves.catalogue
    return replace(sums, parts=curves.parts(bilanzkreise))


def _changed(before: Sums, after: Sums, days: Mapping[_Group, Flags]) -> set[_Group]:
    def weights(sums: Sums) -> set[tuple[_Group, object]]:
        own = ((part, days.get((part.bilanzkreis, part.kind))) for part in sums.parts)
        return {
            ((part.bilanzkreis, part.kind), (part.supplier, part.key, part.weights[theirs].tobytes()))
            for part, theirs in own
            if theirs is not None and part.weights[theirs].any()
        }

    return {group for group, _weights in weights(before) ^ weights(after)}


def _differing(one: Mapping[SeriesName, Ints], other: Mapping[SeriesName, Ints]) -> list[SeriesName]:
    names = sorted(one.keys() | other.keys(), key=str)
    return [name for name in names if np.abs(one.get(name, 0) - other.get(name, 0)).max() > _TOLERANCE_WH]


def _kwh(energy_wh: Ints | None) -> Decimal:
    return Decimal(0 if energy_wh is None else int(energy_wh.sum())) / 1000


def _obstacle(snapshot: Snapshot, month: date, bilanzkreise: Collection[str]) -> str | None:
    """Why we may not send these series. A Bilanzkreis that is new to an archived month gets a new Zählpunkt."""
    settings = snapshot.settings
    if any(settings.balancing.report_for(name, month) != "mabis" for name in bilanzkreise):
        return _("it went by schedule; `schedule` corrects the days whose gate is still open")
    if month_start(month, 1) > snapshot.today:
        return _("the month is not over")
    if snapshot.now >= settings.mabis.last_correction(month):
        return _("the BIKO takes no more corrections for it")
    stored = archive(snapshot)
    reported = {name.bilanzkreis for name in stored.series(month)}
    is_complete = bool(reported) and not stored.unknown_zaehlpunkte(month)
    needed = reported.intersection(bilanzkreise) if is_complete else set(bilanzkreise)
    if missing := sorted(needed - adopted_for(snapshot, month)):
        return _(
            "we have not adopted that month's Zählpunkte of {bilanzkreise}; `import previous --adopt` does",
            bilanzkreise=missing,
        )
    return None


def _apply(work: UnitOfWork, corrections: list[_Correction]) -> None:
    for one in corrections:
        key = f"{one.month:%Y-%m}"
        if not one.bilanzkreise:
            work.close_task(UNSENT, key)
        elif one.obstacle is None:
            correct_previous_month(work, one.month, one.bilanzkreise)
        else:
            work.open_task(
                UNSENT,
                key,
                due_at=due if (due := work.settings.mabis.last_correction(one.month) - DAY) > work.now else None,
                month=key,
                differences=one.differences,
                obstacle=one.obstacle,
                bilanzkreise=one.bilanzkreise,
            )


def _is_due(snapshot: Snapshot, followed: int) -> bool:
    """During a shadow run the previous system makes its own corrections."""
    return followed < snapshot.revision and not snapshot.shadow.is_running and heeds_previous_system(snapshot)


def _send_ours(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    month, bilanzkreise = date.fromisoformat(f"{task.key}-01"), task.details["bilanzkreise"]
    if obstacle := _obstacle(work, month, bilanzkreise):
        raise Refused(_("No series can be sent: {obstacle}", obstacle=obstacle))
    correct_previous_month(work, month, bilanzkreise)


UNSENT = TaskKind(
    "takeover.correction-unsent",
    _(
        "A correction reaches back to {month}, which the previous system reported: {differences}. No corrected series "
        "was sent: {obstacle}. Mehr-/Mindermengen go by what was reported, and its invoices stay as they are."
    ),
    (Action("send", _("Send our series"), _send_ours), TICK_OFF),
)
FOLLOWER = Follower(
    "takeover",
    _plan,
    _apply,
    _is_due,
)
