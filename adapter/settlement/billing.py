"""Settling and cancelling by hand, and the task for what is held back."""

from dataclasses import dataclass
from datetime import date

from adapter.engine.feature import TaskKind
from adapter.engine.home import Home
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.settlement import documents, overdue, statements
from adapter.settlement.calculation import calculate
from adapter.settlement.invoicing import INVOICING, Invoicing
from adapter.settlement.issuer import Issuer
from adapter.settlement.plan import Batch
from adapter.settlement.result import Settlement
from adapter.settlement.rules.money import Bill
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice
from adapter.store.revisions import Cause
from adapter.wording import period_text, some
from messages.text import _

_CHANGED = _("nothing was sent: since the preview its invoices have changed or been sent; calculate it again")

WAITING = TaskKind(
    "settlement.waiting",
    _("Mehr-/Mindermengen are held back: {reason}. The scheduler tries again; after `settle --send`, run that again."),
)


@dataclass(frozen=True)
class BillingResult:
    issued: int
    cancelled: int
    unchanged: int
    left_alone: list[str]  # invoices that reach beyond the period, and whose days were not settled again
    held: dict[str, list[str]]  # for each reason, the points or suppliers that wait
    master_data_gaps: set[str]  # those of the reasons that are only a missing name, address or VAT ID
    awaiting_master_data: dict[str, list[Bill]]  # by supplier, the bills that wait for nothing else


def settle(
    home: Home, cause: Cause, start: date, end: date, *, previewed: str | None = None
) -> tuple[Settlement, BillingResult]:
    """Settle a period and send the result. What is billed already and has not changed is not billed again.

    Where an invoice lacks only master data, the supplier gets its figures in advance. `previewed` is the digest of
    the figures that a clerk has seen; no others go out then.
    """
    with INVOICING.turn(home):
        with home.read() as snapshot:
            settlement = calculate(snapshot, start, end)
            invoicing = Invoicing(snapshot, _("Invoices for {period}", period=period_text(start, end)))
            plan = invoicing.add(snapshot, settlement)
            if previewed not in (None, invoicing.figures.digest):
                raise Refused(_CHANGED)
            invoicing.add_advance(snapshot, settlement, plan.awaiting_master_data)
        with home.write(cause) as work:
            steps = invoicing.begin(work)
            report_held(work, f"{start} {end}", plan.held)
        steps += INVOICING.rest(home)
    issued, cancelled = sum(step.invoices for step in steps), sum(step.cancellations for step in steps)
    waiting = dict(plan.held), plan.master_data_gaps, dict(plan.awaiting_master_data)
    return settlement, BillingResult(issued, cancelled, plan.unchanged, sorted(plan.left_alone), *waiting)


def cancel_invoice(work: UnitOfWork, number: str) -> Invoice:
    """Withdraw an invoice whose figures still hold, such as one with the wrong VAT. The next run issues it anew."""
    original = invoices.get(work.connection, number)
    if original is None or original.cancels or original.cancelled_by:
        raise Refused(_("there is no standing invoice {number}", number=number))
    malo, supplier = original.bill.malo, original.bill.supplier
    batch = Batch(cancel=[original], places=documents.places(work, [malo] if malo else []))
    if gaps := list(documents.gaps(work, original.bill, batch.places, original)):
        raise Refused(_("{number} cannot be cancelled yet:", number=number), gaps)
    written = Issuer(work, original.price_series, original.vat_percent, work.new_revision()).write(batch)
    statements.send(work, supplier, written)
    overdue.refresh(work, supplier)
    work.audit("invoice.cancel", number=number)
    return written[0]


def report_held(work: UnitOfWork, key: str, held: dict[str, list[str]]) -> None:
    if not held:
        work.close_task(WAITING, key)
        return
    reason = some([_("{reason} ({who})", reason=reason, who=some(who)) for reason, who in held.items()])
    first = next(iter(held.values()))[0]  # the task links to one of those that wait
    partner = first if work.partners.get(first) else None
    work.open_task(WAITING, key, partner=partner, malo=first if work.register.timeline(first) else None, reason=reason)
