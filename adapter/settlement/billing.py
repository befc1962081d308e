"""Issues what a plan calls for: numbers, VAT, due dates, messages and statements, in one transaction."""

from collections import defaultdict
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from adapter.engine.feature import TaskKind
from adapter.engine.holds import refuse_if_held
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.register import Partner
from adapter.settlement import documents, overdue, statements
from adapter.settlement.calculation import calculate
from adapter.settlement.plan import Batch, Draft, Plan
from adapter.settlement.remittances import DISPUTED
from adapter.settlement.result import Settlement
from adapter.settlement.rules.money import Bill, vat_cents
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice, PaymentStatus
from adapter.wording import some
from messages.text import _

# INVOIC's conditions 24 and 25: a claim falls due no sooner than 10 working days after its date, and a payment of
# ours no later. The due date is a day's beginning, so a claim needs the 11th.
_CLAIM_DUE_WORKING_DAYS, _PAYMENT_DUE_WORKING_DAYS = 11, 10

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


def settle(work: UnitOfWork, start: date, end: date) -> tuple[Settlement, BillingResult]:
    """Settle a period and send the result. What is billed already and has not changed is not billed again.

    Where an invoice lacks only master data, the supplier gets its figures in advance.
    """
    settlement = calculate(work, start, end)
    billed = bill(work, settlement)
    statements.send_in_advance(work, settlement, billed.awaiting_master_data)
    report_held(work, f"{start} {end}", billed.held)
    return settlement, billed


def cancel_invoice(work: UnitOfWork, number: str) -> Invoice:
    """Withdraw an invoice whose figures still hold, such as one with the wrong VAT. The next run issues it anew."""
    original = invoices.get(work.connection, number)
    if original is None or original.cancels or original.cancelled_by:
        raise Refused(_("there is no standing invoice {number}", number=number))
    malo, supplier = original.bill.malo, original.bill.supplier
    batch = Batch(cancel=[original], places=documents.places(work, [malo] if malo else []))
    if gaps := list(documents.gaps(work, original.bill, batch.places, original)):
        raise Refused(_("{number} cannot be cancelled yet:", number=number), gaps)
    written = _Issuer(work, original.price_series).write(batch)
    statements.send_workbook(work, supplier, written)
    overdue.refresh(work, supplier)
    work.audit("invoice.cancel", number=number)
    return written[0]


def bill(work: UnitOfWork, settlement: Settlement) -> BillingResult:
    plan, issuer = Plan(work, settlement), _Issuer(work, settlement.price_series)
    written: dict[str, list[Invoice]] = defaultdict(list)
    for batch in plan:
        for invoice in issuer.write(batch):
            written[invoice.bill.supplier].append(invoice)
        work.outgoing.flush()  # or a million messages would wait in memory for the commit
    statements.send(work, settlement, written)
    for supplier in written:
        overdue.refresh(work, supplier)
    cancelled = sum(invoice.cancels is not None for own in written.values() for invoice in own)
    issued = sum(map(len, written.values())) - cancelled
    if written:
        work.audit("settlement.send", start=settlement.start, end=settlement.end, issued=issued, cancelled=cancelled)
    waiting = dict(plan.held), plan.master_data_gaps, dict(plan.awaiting_master_data)
    return BillingResult(issued, cancelled, plan.unchanged, sorted(plan.left_alone), *waiting)


def report_held(work: UnitOfWork, key: str, held: dict[str, list[str]]) -> None:
    if not held:
        work.close_task(WAITING, key)
        return
    reason = some([_("{reason} ({who})", reason=reason, who=some(who)) for reason, who in held.items()])
    first = next(iter(held.values()))[0]  # the task links to one of those that wait
    partner = first if work.partners.get(first) else None
    work.open_task(WAITING, key, partner=partner, malo=first if work.register.timeline(first) else None, reason=reason)


class _Issuer:
    """Numbers have no gaps, because there is one writer at a time and a failed transaction stores nothing."""

    def __init__(self, work: UnitOfWork, price_series: str) -> None:
        self._work, self._price_series = work, price_series
        self._year = work.today.year
        self._sequence = invoices.last_sequence(work.connection, self._year)
        calendar = work.settings.market_calendar
        self._claim_due = calendar.working_day(work.today, _CLAIM_DUE_WORKING_DAYS)
        self._payment_due = calendar.working_day(work.today, _PAYMENT_DUE_WORKING_DAYS)

    def write(self, batch: Batch) -> list[Invoice]:
        """Cancellations come first, so that a supplier never holds two invoices for the same days."""
        work, written = self._work, []
        revision = work.new_revision() if batch.cancel or batch.issue else work.revision
        for original in batch.cancel:
            written.append(cancellation := self._cancellation(original, revision))
            if original.status is PaymentStatus.DISPUTED:
                work.close_task(DISPUTED, original.number, "cancelled")
            if original.bill.malo and documents.goes_by_edifact(work, original.bill):
                partner, place = self._partner(original.bill.supplier), batch.places[original.bill.malo]
                documents.send_cancellation(work, cancellation, original, partner, place)
        for draft in batch.issue:
            partner = self._partner(draft.bill.supplier)
            written.append(invoice := self._invoice(draft, partner, revision))
            if draft.bill.malo and documents.goes_by_edifact(work, draft.bill):
                documents.send_invoice(work, invoice, partner, batch.places[draft.bill.malo], draft.periods)
        invoices.add(work.connection, written)
        for invoice in written:
            work.publish(
                "invoice.cancelled" if invoice.cancels else "invoice.issued",
                number=invoice.number,
                cancels=invoice.cancels,
                supplier=invoice.bill.supplier,
                malo=invoice.bill.malo,
                gross_cents=invoice.gross_cents,
            )
        return written

    def _invoice(self, draft: Draft, partner: Partner, revision: int) -> Invoice:
        reverse_charge = documents.is_reverse_charge(self._work, partner)
        vat_percent = Decimal(0) if reverse_charge else self._work.settings.settlement.vat_percent
        return Invoice(
            bill=draft.bill,
            number=self._next_number(),
            year=self._year,
            sequence=self._sequence,
            revision=revision,
            issued_at=self._work.now,
            due=self._due(draft.bill.net_cents),
            price_series=self._price_series,
            vat_percent=vat_percent,
            vat_cents=vat_cents(draft.bill.net_cents, vat_percent),
            reverse_charge=reverse_charge,
            self_billed=partner.self_billing and draft.bill.can_be_self_billed,
            cut_start=draft.cut_start,
            cut_end=draft.cut_end,
        )

    def _cancellation(self, original: Invoice, revision: int) -> Invoice:
        return replace(
            original,
            number=self._next_number(),
            year=self._year,
            sequence=self._sequence,
            revision=revision,
            issued_at=self._work.now,
            due=self._due(-original.net_cents),
            cancels=original.number,
            status=PaymentStatus.OPEN,
            remark="",
            paid_on=None,
            booking=None,
        )

    def _next_number(self) -> str:
        refuse_if_held(self._work)
        self._sequence += 1
        prefix = (
            invoices.SHADOW_PREFIX if self._work.shadow.is_running else self._work.settings.settlement.invoice_prefix
        )
        return f"{prefix}{self._year}-{self._sequence:07}"

    def _due(self, cents_we_pay: int) -> date:
        return self._payment_due if cents_we_pay > 0 else self._claim_due

    def _partner(self, supplier: str) -> Partner:
        partner = self._work.partners.get(supplier)
        assert partner, "the plan holds back the bills of unknown suppliers"
        return partner
