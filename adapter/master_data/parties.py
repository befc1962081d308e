"""Tells suppliers, meter operators and the TSO what a transaction has changed about their points."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from adapter.engine.feature import TaskKind, Wait
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.master_data.common import area_of, first_slice_day, list_suppliers
from adapter.master_data.rules.change import DETAIL_FIELDS, FORECAST_FIELDS, PROFILE_FIELDS
from adapter.master_data.rules.description import Grid
from adapter.master_data.rules.fees import FeeSheet
from adapter.master_data.rules.topics import BY_NOTICE, TSO, Audience, When, due_notices, ended_assignments, notice
from adapter.profiles.use_cases import catalogue
from adapter.register import Timeline
from adapter.store.deadlines import Deadline
from messages.text import _
from messages.utilmd.forms import FilledForm

WAITING_NOTICE = "notices.master-data"
_POINTS_PER_FLUSH = 1000  # so that a file of changes does not keep all its notices in memory

SETTINGS_LACKING = TaskKind(
    "notices.master-data-settings", _("Master data messages wait for {missing} in operator.toml.")
)
DETAILS_LACKING = TaskKind(
    "notices.details-missing",
    _("The master data of {malo} cannot be sent without {missing}. `change point` or `change file` supplies that."),
)

# Where a value of the forms comes from, if not from the point's column of the same name.
_SETTINGS = {
    "tso": "operator.tso_mp_id",
    "bilanzierungsgebiet": "operator.bilanzierungsgebiet",
    "article": "changes.fee_articles",
}
_COLUMNS = {"default_msb": "msb", "obis": "registers", "basis": "profile", "series_type": "profile"}
_TOLD = attrgetter(*DETAIL_FIELDS, *PROFILE_FIELDS, *FORECAST_FIELDS)


class _News(NamedTuple):
    notices: Sequence[tuple[Audience, date]]  # each with its first day
    endings: Sequence[tuple[str, FilledForm]]  # each with its meter operator


_NO_NEWS = _News((), ())


def grid_of(snapshot: Snapshot) -> Grid:
    """It is built anew when the catalogue changes."""
    if (grid := snapshot.remember(Grid, lambda: _grid(snapshot))).catalogue is catalogue(snapshot):
        return grid
    snapshot.forget(Grid)
    return snapshot.remember(Grid, lambda: _grid(snapshot))


def _grid(snapshot: Snapshot) -> Grid:
    settings, changes = snapshot.settings, snapshot.settings.changes
    articles = {str(kind): entries for kind, entries in changes.fee_articles.items()}
    return Grid(
        catalogue=catalogue(snapshot),
        area=area_of(settings),
        fees=FeeSheet(settings.operator.mp_id, "", articles),
        default_msb=settings.operator.default_msb,
        voltage=changes.voltage,
        reading_interval=changes.reading_interval,
        unmetered_profiles=frozenset(settings.switching.unmetered_profiles),
        nt_register=settings.settlement.nt_register,
        purposes=changes.value_purposes,
    )


def tell_parties(
    work: UnitOfWork, in_any_case: Collection[str] = (), saved: Mapping[str, Timeline] | None = None
) -> list[str]:
    """Send the notices for all points that the transaction has changed so far. Returns what some of them wait for.

    Without `changes.tell_all_parties`, only of the points named and of those with a smart meter. `saved` spares
    reading the points that the caller has just saved.
    """
    changed, work.changed_points = work.changed_points, {}
    unread = [malo for malo in changed if malo not in (saved or {})]
    stored, missing = {**work.register.timelines(unread), **(saved or {})}, []
    news = {
        malo: _news_of(work, malo, before, stored.get(malo, Timeline()), in_any_case=malo in in_any_case)
        for malo, before in changed.items()
    }
    keys = [_key(malo, audience) for malo, (notices, _endings) in news.items() for audience, _day in notices]
    waiting = work.deadlines.pending_among(WAITING_NOTICE, keys)
    for count, (malo, (notices, endings)) in enumerate(news.items(), 1):
        if count % _POINTS_PER_FLUSH == 0:
            work.outgoing.flush()
        for audience, since in notices:
            missing += _send_or_hold(work, malo, stored[malo], audience, since, waiting.get(_key(malo, audience)))
        for operator, ending in endings:
            work.send(operator, replace(ending, number=work.number()))
    return list(dict.fromkeys(missing))


def _news_of(work: UnitOfWork, malo: str, before: Timeline, after: Timeline, *, in_any_case: bool) -> _News:
    is_told = in_any_case or work.settings.changes.tell_all_parties
    if not (is_told or any(piece.data.smart_meter for piece in before.slices + after.slices)):
        return _NO_NEWS
    if not _may_be_news(before, after):
        return _NO_NEWS
    grid = grid_of(work)
    notices = list(due_notices(malo, before, after, work.today, grid)) if after else []
    return _News(notices, list(ended_assignments(malo, before, after, grid)))


def send_notice(work: UnitOfWork, malo: str, timeline: Timeline, audience: Audience, since: date | None) -> list[str]:
    """What cannot be sent without inventing a value waits with a task; the result names what is missing."""
    key = _key(malo, audience)
    earlier = work.deadlines.pending_among(WAITING_NOTICE, [key]).get(key)
    return _send_or_hold(work, malo, timeline, audience, since, earlier)


def _key(malo: str, audience: Audience) -> str:
    return " ".join((audience.topic.pruefidentifikator, malo, audience.recipient, audience.melo))


def _send_or_hold(
    work: UnitOfWork, malo: str, timeline: Timeline, audience: Audience, since: date | None, earlier: Deadline | None
) -> list[str]:
    if audience.recipient in list_suppliers(work):
        return []
    key = _key(malo, audience)
    if earlier:  # this notice takes its place, and leaves it nothing to do
        since = min(filter(None, (since, _since(earlier))), default=None)
        work.deadlines.set(WAITING_NOTICE, key, work.now, since=None, is_sent=True)
    try:
        _send(work, malo, timeline, audience, since)
    except Wait as wait:
        hold(work, WAITING_NOTICE, key, wait, since=since.isoformat() if since else None)
        return list(wait.details["missing"])
    return []


def send_waiting(work: UnitOfWork, deadline: Deadline) -> None:
    name, malo, recipient, melo = deadline.key.split(" ")
    if "is_sent" not in deadline.details and (timeline := work.register.timeline(malo)):
        _send(work, malo, timeline, Audience(BY_NOTICE[name], recipient, melo), _since(deadline))


def hold(work: UnitOfWork, kind: str, key: str, wait: Wait, **details: str | None) -> None:
    """Keep a message for later, as the sweep does with a deadline that waits."""
    work.deadlines.set(kind, key, work.now, **details)
    task_id = work.open_task(wait.kind, wait.key, **wait.details)
    work.deadlines.hold(kind, key, work.now + timedelta(hours=1), task_id)


def require_values(form: FilledForm, more: Iterable[str] = ()) -> None:
    lacking = [*form.lacking, *more]
    if keys := list(dict.fromkeys(_SETTINGS[name] for name in lacking if name in _SETTINGS)):
        raise Wait(SETTINGS_LACKING, " ".join(keys), missing=keys)
    if columns := list(dict.fromkeys(_COLUMNS.get(name, name) for name in lacking)):
        raise Wait(DETAILS_LACKING, " ".join((form.malo, *columns)), malo=form.malo, missing=columns)


def mp_id_of(snapshot: Snapshot, recipient: str) -> str:
    return snapshot.settings.operator.tso_mp_id or "" if recipient == TSO else recipient


def _send(work: UnitOfWork, malo: str, timeline: Timeline, audience: Audience, since: date | None) -> None:
    form = notice(malo, timeline, audience, first_slice_day(work, since), work.today, grid_of(work))
    require_values(form, [] if mp_id_of(work, audience.recipient) else ["tso"])
    if audience.topic.when is When.VIEW_CHANGES or any(piece.data for piece in form.slices):
        work.send(mp_id_of(work, audience.recipient), replace(form, number=work.number()))


def _may_be_news(before: Timeline, after: Timeline) -> bool:
    """A quick look, which spares the plain switch of a point on a profile all further work."""
    points = [piece.data for piece in before.slices + after.slices]
    if any(point.profile is None for point in points) or any(one != two for one, two in pairwise(map(_TOLD, points))):
        return True
    return any(old is None or new is None for _start, _end, old, new in before.differences(after))


def _since(deadline: Deadline) -> date | None:
    text = deadline.details["since"]
    return date.fromisoformat(text) if text else None
