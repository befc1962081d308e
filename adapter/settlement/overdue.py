"""One task for each supplier with overdue invoices, whichever side has to pay."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime

from adapter.calendar import DAY
from adapter.engine.feature import Action, Job, TaskKind
from adapter.engine.jobs import next_daily
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.settings import Settings
from adapter.settlement.rules.money import eur
from adapter.settlement.store import invoices
from adapter.store.tasks import Task
from adapter.wording import some
from messages.text import _

_POSTPONED_DAYS = 14


@dataclass
class _Arrears:
    numbers: list[str] = field(default_factory=list)
    since: date = date.max
    they_owe_cents: int = 0
    we_owe_cents: int = 0


def refresh(work: UnitOfWork, supplier: str) -> None:
    """After a payment, dispute or cancellation: bring the supplier's task up to date, if it has one."""
    if work.tasks.find(OVERDUE.name, supplier):
        _report(work, supplier, _arrears(work, {"supplier": supplier}).get(supplier))


def _check_all(work: UnitOfWork, due_at: datetime) -> None:
    arrears = _arrears(work, {})
    for supplier in sorted({*arrears, *(task.key for task in work.tasks.all(kind=OVERDUE.name))}):
        if (work.key_values.get(_postponed_key(supplier)) or "") <= work.today.isoformat():
            _report(work, supplier, arrears.get(supplier))


def _arrears(snapshot: Snapshot, equal: Mapping[str, str]) -> dict[str, _Arrears]:
    found: dict[str, _Arrears] = defaultdict(_Arrears)
    for invoice in invoices.where(snapshot.connection, equal, *invoices.unpaid_and_due_before(_cutoff(snapshot))):
        if cents := invoice.gross_cents:
            arrears = found[invoice.bill.supplier]
            arrears.numbers.append(invoice.number)
            arrears.since = min(arrears.since, invoice.due)
            arrears.we_owe_cents += max(cents, 0)
            arrears.they_owe_cents += max(-cents, 0)
    return found


def _cutoff(snapshot: Snapshot) -> date:
    return snapshot.today - snapshot.settings.settlement.grace_days * DAY


def _report(work: UnitOfWork, supplier: str, arrears: _Arrears | None) -> None:
    if arrears is None:
        work.close_task(OVERDUE, supplier)
        return
    work.open_task(
        OVERDUE,
        supplier,
        partner=supplier,
        numbers=some(arrears.numbers),
        since=arrears.since,
        they_owe_eur=str(eur(arrears.they_owe_cents)),
        we_owe_eur=str(eur(arrears.we_owe_cents)),
    )


def _postpone(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    work.key_values.set(_postponed_key(task.key), (work.today + _POSTPONED_DAYS * DAY).isoformat())


def _postponed_key(supplier: str) -> str:
    return f"overdue-postponed {supplier}"


def _next_check(settings: Settings, after: datetime) -> datetime | None:
    return next_daily(after, settings.settlement.at) if settings.settlement.watch_payments else None


def _is_idle(snapshot: Snapshot, due_at: datetime) -> bool:
    """After downtime, only the last occurrence looks."""
    if next_daily(due_at, snapshot.settings.settlement.at) <= snapshot.now:
        return True
    unpaid = invoices.where(snapshot.connection, {}, *invoices.unpaid_and_due_before(_cutoff(snapshot)), limit=1)
    return not list(unpaid) and not snapshot.tasks.all(kind=OVERDUE.name, limit=1)


OVERDUE = TaskKind(
    "settlement.overdue",
    _(
        "Invoices with {partner} are overdue, the oldest since {since}: {numbers}. The supplier owes "
        "{they_owe_eur:f} EUR, and we owe {we_owe_eur:f} EUR. `invoices --overdue` lists them, and `invoices paid` "
        "records a payment."
    ),
    (Action("postpone", _("Ask again in two weeks"), _postpone),),
)
JOB = Job("overdue-invoices", _next_check, _check_all, _is_idle)
