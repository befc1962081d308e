"""Prüfmitteilungen, refusals and the Datenstatus of our sum series."""

from collections.abc import Mapping
from datetime import date

from adapter.calendar import DAY
from adapter.engine.feature import Action, Incoming, TaskKind
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.reporting.mabis import balance_inbox
from adapter.reporting.mabis.clearing import sent_version
from adapter.reporting.mabis.series import update_month
from adapter.reporting.mabis.zaehlpunkte import addressed, task_details
from adapter.reporting.standing import note_series_change
from adapter.reporting.store.mabis import Mabis
from adapter.store.tasks import Task
from messages.mabis import BalanceType, SeriesStatus, StatusReport, Verdict
from messages.mabis.status import ALREADY_THERE
from messages.text import _

MEANINGS = {
    code: words
    for codes, words in {
        ("A01:E_0038", "A01:E_0007"): _("too late"),
        ("A02:E_0038", "A02:E_0007"): _("the Zählpunkt is not active then"),
        ("A03:E_0038",): _("activated under two working days before"),
        ALREADY_THERE: _("this version is already there"),
        ("A05:E_0038", "A04:E_0007"): _("a higher version is already there"),
    }.items()
    for code in codes
}


def _send_again(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    month = date.fromisoformat(task.details["month"] + "-01")
    run = update_month(work, month, {task.details["bilanzkreis"]}, {task.details["zaehlpunkt"]})
    if not run.queued:
        raise Refused(_("no new version can be sent for {month:%Y-%m} now; `mabis send` says why", month=month))


_ACTIONS = (Action("resend", _("Send a new version"), _send_again), TICK_OFF)

DISPUTED = TaskKind(
    "mabis.disputed",
    _(
        "{partner} reports a negative Prüfmitteilung ({code}) on the {series_type} series of {bilanzkreis} for "
        "{month}, version {version}. `mabis clearing {zaehlpunkt} --month {month} --version {version}` shows its "
        "points; a correction to the register sends a new version."
    ),
    _ACTIONS,
)
REFUSED = TaskKind(
    "mabis.refused",
    _("{partner} refused the {series_type} series of {bilanzkreis} for {month}, version {version}: {code} {meaning}."),
    _ACTIONS,
)


def take_report(work: UnitOfWork, incoming: Incoming) -> None:
    for status in StatusReport.read(incoming.unit).statuses:
        known = Mabis(work.connection).zaehlpunkt(status.zaehlpunkt)
        if known is None and incoming.unit.pruefidentifikator == "21004":
            balance_inbox.take_status(work, incoming, status, of_ours=False)
        elif known and known.series_type in tuple(BalanceType):
            addressed(work, status.zaehlpunkt, incoming.sender)
            balance_inbox.take_status(work, incoming, status, of_ours=True)
        else:
            _take_status(work, incoming, status)


def _take_status(work: UnitOfWork, incoming: Incoming, status: SeriesStatus) -> None:
    zaehlpunkt = addressed(work, status.zaehlpunkt, incoming.sender)
    version = sent_version(work, zaehlpunkt, status.month, status.version)
    store = Mabis(work.connection)
    becomes_billable = status.is_billable and version.billable_from is None
    if becomes_billable or status.verdict is Verdict.REFUSED:
        work.new_revision()
        if version.supplier is None:
            note_series_change(work, status.month, version.bilanzkreis)
    if becomes_billable:
        store.update_versions([version], billable_from=work.revision)
    if version.status_at and status.changed_at < version.status_at:
        return  # overtaken by a later report

    store.update_versions([version], status_at=status.changed_at, data_status=status.data_status or version.data_status)
    if status.verdict is None:
        return
    if not status.is_about_a_repeat:
        store.update_versions([version], status=status.verdict.value, code=status.code)

    key = f"{zaehlpunkt.id} {status.month:%Y-%m}"
    if status.verdict is Verdict.ACCEPTED:
        if version.id == store.versions(status.month, status.month + DAY, zaehlpunkt.id)[-1].id:
            work.close_task(DISPUTED, key)
            work.close_task(REFUSED, key)
    elif (status.verdict, status.code) != (version.status, version.code):  # a Datenstatus repeats the verdict
        work.open_task(
            REFUSED if status.verdict is Verdict.REFUSED else DISPUTED,
            key,
            month=f"{status.month:%Y-%m}",
            version=f"{status.version:%Y%m%d%H%M%S}",
            code=status.code,
            meaning=MEANINGS.get(status.code, ""),
            **task_details(zaehlpunkt, incoming),
        )
