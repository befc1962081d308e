"""What a supplier gets before its first supply: the profiles and the switching times."""

from datetime import date, time

from adapter.calendar import DAY
from adapter.engine.jobs import next_daily
from adapter.engine.work import UnitOfWork
from adapter.master_data.common import list_suppliers, require_supplier
from adapter.master_data.definitions import send_switching_times
from adapter.master_data.store.changes import any_supplied
from adapter.profiles.publication import profile_pack
from adapter.store.deadlines import Deadline

WELCOME = "notices.welcome"
_AT_NIGHT = time(23)  # writing workbooks would hold up answers, and a supply is confirmed by the afternoon before
_MONTH_TO_SEND_NEXT_YEAR = 11  # a first supply may then start in the next year


def welcome(work: UnitOfWork, supplier: str) -> None:
    """Look tonight whether the supplier is new. That happens once for each supplier."""

    def plan() -> None:
        if work.deadlines.get(WELCOME, supplier) is None:
            work.deadlines.set(WELCOME, supplier, next_daily(work.now, _AT_NIGHT), asked=work.today.isoformat())

    if work.settings.changes.profile_pack:
        work.remember((WELCOME, supplier), plan)


def welcome_if_new(work: UnitOfWork, deadline: Deadline) -> None:
    supplier, today = deadline.key, work.today
    if any_supplied(work.connection, work.revision, supplier, date.fromisoformat(deadline.details["asked"]) - DAY):
        return
    for year in range(today.year, today.year + 1 + (today.month >= _MONTH_TO_SEND_NEXT_YEAR)):
        send_profile_pack(work, supplier, year)
    if supplier not in list_suppliers(work):
        send_switching_times(work, [supplier])


def send_profile_pack(work: UnitOfWork, supplier: str, year: int) -> None:
    """The same workbooks that the operator publishes."""
    require_supplier(work, supplier)
    for name, content in work.remember(("profile pack", year), lambda: profile_pack(work, year)):
        work.send_file(supplier, f"{work.number()}_{name}", content, subject=f"Lastprofile {year}")
