"""What became of an invoice: the supplier's REMADV, or a payment that a clerk records."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from adapter.calendar import local_day
from adapter.engine.feature import Action, Field, Incoming, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.settlement import overdue
from adapter.settlement.rules.money import eur
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice, PaymentStatus
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.invoic import Advice, Remittance
from messages.text import _


@dataclass(frozen=True)
class Payment:
    number: str
    remark: str
    day: date | None = None  # by default today, or the day that is recorded already


def receive_remittance(work: UnitOfWork, incoming: Incoming) -> None:
    """An advice may also answer invoices from the grid-use billing, so only one with none of ours is refused."""
    remittance = Remittance.read(incoming.unit)
    unknown = []
    for advice in remittance.advices:
        invoice = invoices.get(work.connection, advice.invoice_number)
        if invoice is None or invoice.bill.supplier != incoming.sender:
            unknown.append(advice.invoice_number)
        elif not remittance.accepted:
            _dispute(work, invoice, "; ".join(advice.reasons), incoming)
        elif difference := _difference(invoice, advice):
            _dispute(work, invoice, difference, incoming)
        else:
            _set_paid(work, invoice, f"REMADV {remittance.number}", invoice.paid_on or local_day(incoming.received_at))
    overdue.refresh(work, incoming.sender)
    if len(unknown) == len(remittance.advices):
        raise ContentFault("Z33", _("we sent you no invoice {unknown}", unknown=unknown[0]), value=unknown[0])
    if unknown and not incoming.share():
        details: dict[str, Any] = {"numbers": unknown[:20], "inbox_id": incoming.inbox_id}
        work.open_task(UNKNOWN_INVOICES, f"{incoming.sender} {remittance.number}", partner=incoming.sender, **details)


def record_payment(work: UnitOfWork, payment: Payment) -> Invoice:
    """For a payment without REMADV, as is usual for an e-invoice. Recording it again corrects its day and remark."""
    invoice = invoices.get(work.connection, payment.number)
    if invoice is None:
        raise Refused(_("there is no invoice {number}", number=payment.number))
    if work.shadow.is_running:
        raise Refused(_("this is a shadow home; its invoices were never sent, and cannot be paid"))
    if payment.day and not (issued := local_day(invoice.issued_at)) <= payment.day <= work.today:
        text = _("{number} was issued on {issued}, so the day of payment lies between then and today")
        raise Refused(text.format(number=invoice.number, issued=issued))
    paid = _set_paid(work, invoice, payment.remark, payment.day)
    overdue.refresh(work, invoice.bill.supplier)
    work.audit("invoice.paid", number=invoice.number, remark=payment.remark, day=paid.paid_on)
    return paid


def _difference(invoice: Invoice, advice: Advice) -> str | None:
    """The transfer counts from the supplier to us, also for a self-billed invoice."""
    expected = eur(-invoice.gross_cents)
    if advice.transferred_eur == expected:
        return None
    return _(
        "accepted with a transfer of {transferred_eur} EUR in place of {expected} EUR",
        transferred_eur=advice.transferred_eur,
        expected=expected,
    )


def _set_paid(work: UnitOfWork, invoice: Invoice, remark: str, day: date | None) -> Invoice:
    day = day or invoice.paid_on or work.today
    invoices.set_status(work.connection, invoice.number, PaymentStatus.PAID, remark, day)
    work.close_task(DISPUTED, invoice.number)
    work.publish("invoice.paid", number=invoice.number, supplier=invoice.bill.supplier)
    return replace(invoice, status=PaymentStatus.PAID, remark=remark, paid_on=day)


def _dispute(work: UnitOfWork, invoice: Invoice, reason: str, incoming: Incoming) -> None:
    invoices.set_status(work.connection, invoice.number, PaymentStatus.DISPUTED, reason)
    work.publish("invoice.disputed", number=invoice.number, supplier=invoice.bill.supplier, reason=reason)
    if not invoice.cancelled_by:
        details: dict[str, Any] = {"number": invoice.number, "reason": reason, "inbox_id": incoming.inbox_id}
        work.open_task(DISPUTED, invoice.number, malo=invoice.bill.malo, partner=invoice.bill.supplier, **details)


def _paid_after_all(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    record_payment(work, Payment(task.key, values["remark"]))


DISPUTED = TaskKind(
    "settlement.disputed",
    _(
        "{partner} disputes invoice {number}: {reason}. If the data are wrong, correct them and settle again; if "
        "only the invoice is, use `invoices cancel` first."
    ),
    (
        Action(
            "paid",
            _("Paid after all"),
            _paid_after_all,
            (Field("remark", _("Remark")),),
        ),
        Action("done", _("Leave it disputed"), lambda work, task, values: None),
    ),
)
UNKNOWN_INVOICES = TaskKind(
    "settlement.unknown-invoices",
    _("A payment advice from {partner} also names invoices that were not issued here: {numbers}"),
)
