"""What the MaBiS messages need to know about us. Where it is missing they wait; nothing is invented."""

from datetime import datetime, timedelta

from adapter.engine.feature import TaskKind, Wait, Words
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.register import Role
from messages.edifact import Outgoing

MISSING_SETTING = TaskKind(
    "mabis.setting-missing",
    Words(
        "MaBiS messages are waiting for {setting} in operator.toml.",
        "MaBiS-Nachrichten warten auf {setting} in operator.toml.",
    ),
)


def waiting_for(setting: str) -> Wait:
    return Wait(MISSING_SETTING, setting, setting=setting)


def bilanzierungsgebiet(snapshot: Snapshot) -> str:
    if area := snapshot.settings.operator.bilanzierungsgebiet:
        return area
    raise waiting_for("operator.bilanzierungsgebiet")


def biko(snapshot: Snapshot) -> str:
    """The MP-ID that gets the Bilanzkreis series."""
    if chosen := snapshot.settings.mabis.biko_mp_id:
        return chosen
    partners = snapshot.partners.all(Role.BIKO)
    if len(partners) == 1:
        return partners[0].mp_id
    if not partners and snapshot.settings.operator.tso_mp_id:
        return snapshot.settings.operator.tso_mp_id
    raise waiting_for("mabis.biko_mp_id")


def next_version(now: datetime, last: datetime | None) -> datetime:
    """A version is the second in which it was made, and must be higher than the one before."""
    second = now.replace(microsecond=0)
    return max(second, last + timedelta(seconds=1)) if last else second


def send_alone(work: UnitOfWork, recipient: str, item: Outgoing) -> None:
    """In an interchange of its own: a month's series has 200 kB, and a refusal should hit only that one."""
    work.send(recipient, item)
    work.outgoing.flush()
