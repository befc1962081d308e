"""When MaBiS messages go out, to whom, and in whose name. Where a setting is missing, they wait for it."""

from datetime import date, datetime, timedelta

from adapter.calendar import at, local_day, month_start
from adapter.engine.feature import TaskKind, Wait
from adapter.engine.jobs import next_in_month
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.register import Role
from adapter.reporting.store.mabis import SeriesVersion
from adapter.settings import Settings
from messages.edifact import Outgoing
from messages.text import _

MISSING_SETTING = TaskKind(
    "mabis.setting-missing",
    _("MaBiS messages are waiting for {setting} in operator.toml."),
)


def waiting_for(setting: str) -> Wait:
    return Wait(MISSING_SETTING, setting, setting=setting)


def bilanzierungsgebiet(snapshot: Snapshot) -> str:
    if area := snapshot.settings.operator.bilanzierungsgebiet:
        return area
    raise waiting_for("operator.bilanzierungsgebiet")


def biko(snapshot: Snapshot) -> str:
    """The MP-ID that gets the Bilanzkreis series."""
    if mp_id := known_biko(snapshot):
        return mp_id
    raise waiting_for("mabis.biko_mp_id")


def known_biko(snapshot: Snapshot) -> str | None:
    if chosen := snapshot.settings.mabis.biko_mp_id:
        return chosen
    partners = snapshot.partners.all(Role.BIKO)
    if not partners:
        return snapshot.settings.operator.tso_mp_id
    return partners[0].mp_id if len(partners) == 1 else None


def went_to_wrong_biko(snapshot: Snapshot, version: SeriesVersion) -> bool:
    """A recipient that has reported on the version was the BIKO at its time."""
    if version.supplier or version.status_at or version.recipient is None:
        return False
    return known_biko(snapshot) not in (None, version.recipient)


def next_sending(settings: Settings, after: datetime, working_day: int | None = None) -> datetime:
    """By default on `mabis.send_working_day`."""
    calendar, mabis = settings.market_calendar, settings.mabis
    number = working_day or mabis.send_working_day
    return next_in_month(after, lambda month: at(calendar.working_day_of_month(month, number), mabis.send_time))


def past_month(due: datetime) -> date:
    return month_start(local_day(due), -1)


def next_version(now: datetime, last: datetime | None) -> datetime:
    """A version is the second in which it was made, and must be higher than the one before."""
    second = now.replace(microsecond=0)
    return max(second, last + timedelta(seconds=1)) if last else second


def send_alone(work: UnitOfWork, recipient: str, item: Outgoing) -> None:
    """In an interchange of its own: a month's series has 200 kB, and a refusal should hit only that one."""
    work.send(recipient, item)
    work.outgoing.flush()
