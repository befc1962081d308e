"""The series and statuses that the BIKO and neighbouring operators send about the grid's balance."""

from collections.abc import Mapping
from datetime import date

from adapter.calendar import QUARTER_HOUR, Grid, midnight, month_start
from adapter.engine.feature import Action, Incoming, TaskKind
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.register import Role
from adapter.reporting.mabis.balance_series import send_balance_series
from adapter.reporting.store import balance_series as store
from adapter.reporting.store.balance_series import BalanceVersion
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.mabis import BalanceSeries, SeriesStatus, Verdict
from messages.text import _

_SENDERS = (Role.BIKO, Role.UENB, Role.NB)


def _send_again(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    month = date.fromisoformat(task.details["month"] + "-01")
    if not send_balance_series(work, month, again={task.details["zaehlpunkt"]}).queued:
        raise Refused(_("no new version can be sent for {month:%Y-%m} now; `balance send` says why", month=month))


NOT_ACCEPTED = TaskKind(
    "balance.not-accepted",
    _("{partner} has refused or disputed our series {zaehlpunkt} for {month}, version {version}, with {code}."),
    (Action("resend", _("Send a new version"), _send_again), TICK_OFF),
)


def take_series(work: UnitOfWork, incoming: Incoming) -> None:
    """A version may come in several messages, one for each direction."""
    series = BalanceSeries.read(incoming.unit)
    _check_sender(work, incoming, series.zaehlpunkt)
    length = len(Grid(series.month, month_start(series.month, 1)))
    before = (series.start - midnight(series.month)) // QUARTER_HOUR
    known = next((one for one in _matching(work, series) if not one.is_ours), None)
    energy_wh = dict(known.energy_wh) if known else {}
    for obis, values in series.energy_wh.items():
        if (series.start - midnight(series.month)) % QUARTER_HOUR or not 0 <= before <= length - len(values):
            raise ContentFault("Z35", _("the values are not quarter-hours of {month:%Y-%m}", month=series.month))
        whole_month = [None] * before + [*values] + [None] * (length - before - len(values))
        if energy_wh.setdefault(obis, whole_month) != whole_month:
            raise ContentFault("Z35", _("this version has already come with other values"))
    if known:
        store.change(work.connection, known, energy_wh=energy_wh, partner=incoming.sender)
    else:
        _add_theirs(work, series, incoming.sender, energy_wh)


def take_status(work: UnitOfWork, incoming: Incoming, status: SeriesStatus, *, of_ours: bool) -> None:
    """The status of another's series may come before the series, or without it."""
    _check_sender(work, incoming, status.zaehlpunkt)
    found = _matching(work, status)
    if not found and of_ours:
        raise ContentFault("Z33", _("we sent no such version for {month:%Y-%m}", month=status.month))
    if not found:
        _add_theirs(work, status, incoming.sender, {})
    for version in found or _matching(work, status):
        if version.status_at and status.changed_at < version.status_at:
            continue  # overtaken by a later report
        data_status = status.data_status or version.data_status
        store.change(work.connection, version, status_at=status.changed_at, data_status=data_status)
        if status.verdict and not status.is_about_a_repeat:
            store.change(work.connection, version, verdict=status.verdict.value, code=status.code)
            if version.is_ours:
                _report(work, incoming, status, version)


def _report(work: UnitOfWork, incoming: Incoming, status: SeriesStatus, before: BalanceVersion) -> None:
    key = f"{status.zaehlpunkt} {status.month:%Y-%m}"
    if status.verdict is Verdict.ACCEPTED:
        if status.version == store.versions(work.connection, status.month, status.zaehlpunkt)[-1].version:
            work.close_task(NOT_ACCEPTED, key)
    elif (status.verdict, status.code) != (before.verdict, before.code):  # a Datenstatus repeats the verdict
        work.open_task(
            NOT_ACCEPTED,
            key,
            partner=incoming.sender,
            inbox_id=incoming.inbox_id,
            zaehlpunkt=status.zaehlpunkt,
            month=f"{status.month:%Y-%m}",
            version=f"{status.version:%Y%m%d%H%M%S}",
            code=status.code,
        )


def _check_sender(work: UnitOfWork, incoming: Incoming, zaehlpunkt: str) -> None:
    partner = work.partners.get(incoming.sender)
    if partner is None or partner.role not in _SENDERS:
        reason = _("{sender} is neither a BIKO nor a grid operator", sender=incoming.sender)
        raise ContentFault("Z17", reason, value=zaehlpunkt)


def _matching(work: UnitOfWork, named: BalanceSeries | SeriesStatus) -> list[BalanceVersion]:
    return [
        one for one in store.versions(work.connection, named.month, named.zaehlpunkt) if one.version == named.version
    ]


def _add_theirs(
    work: UnitOfWork, named: BalanceSeries | SeriesStatus, sender: str, energy_wh: dict[str, list[int | None]]
) -> None:
    place = {"zaehlpunkt": named.zaehlpunkt, "month": named.month, "version": named.version}
    store.add(work.connection, **place, is_ours=False, partner=sender, energy_wh=energy_wh)
