"""Turns bills into invoices: numbers, VAT, due dates and messages."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from adapter.engine.holds import refuse_if_held
from adapter.engine.work import UnitOfWork
from adapter.register import Partner
from adapter.settlement import documents
from adapter.settlement.plan import Batch, Draft
from adapter.settlement.remittances import DISPUTED
from adapter.settlement.rules.money import vat_cents
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice, PaymentStatus

# INVOIC's conditions 24 and 25: a claim falls due no sooner than 10 working days after its date, and a payment of
# ours no later. The due date is a day's beginning, so a claim needs the 11th.
_CLAIM_DUE_WORKING_DAYS, _PAYMENT_DUE_WORKING_DAYS = 11, 10


class Issuer:
    """Numbers have no gaps, because there is one writer at a time and a failed transaction stores nothing."""

    def __init__(self, work: UnitOfWork, price_series: str, vat_percent: Decimal, revision: int) -> None:
        self._work, self._price_series = work, price_series
        self._vat_percent, self._revision = vat_percent, revision
        self._year = work.today.year
        self._sequence = invoices.last_sequence(work.connection, self._year)
        calendar = work.settings.market_calendar
        self._claim_due = calendar.working_day(work.today, _CLAIM_DUE_WORKING_DAYS)
        self._payment_due = calendar.working_day(work.today, _PAYMENT_DUE_WORKING_DAYS)

    def write(self, batch: Batch) -> list[Invoice]:
        """Cancellations come first, so that a supplier never holds two invoices for the same days."""
        work, written = self._work, []
        for original in batch.cancel:
            written.append(cancellation := self._cancellation(original))
            if original.status is PaymentStatus.DISPUTED:
                work.close_task(DISPUTED, original.number, "cancelled")
            if original.bill.malo and documents.goes_by_edifact(work, original.bill):
                partner, place = self._partner(original.bill.supplier), batch.places[original.bill.malo]
                documents.send_cancellation(work, cancellation, original, partner, place)
        for draft in batch.issue:
            partner = self._partner(draft.bill.supplier)
            written.append(invoice := self._invoice(draft, partner))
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

    def _invoice(self, draft: Draft, partner: Partner) -> Invoice:
        reverse_charge = documents.is_reverse_charge(self._work, partner)
        vat_percent = Decimal(0) if reverse_charge else self._vat_percent
        return Invoice(
            bill=draft.bill,
            number=self._next_number(),
            year=self._year,
            sequence=self._sequence,
            revision=self._revision,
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

    def _cancellation(self, original: Invoice) -> Invoice:
        return replace(
            original,
            number=self._next_number(),
            year=self._year,
            sequence=self._sequence,
            revision=self._revision,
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
