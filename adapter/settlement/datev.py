"""A booking as a DATEV Buchungsstapel: each document's gross amount, between its debtor and a ledger account."""

import re
from collections.abc import Iterator
from datetime import date

from adapter.calendar import BERLIN, DAY, local_day, month_start
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settings.datev import Datev
from adapter.settlement.rules.money import eur
from adapter.settlement.store import invoices
from adapter.settlement.store.bookings import Booking
from adapter.settlement.store.invoices import Invoice
from messages.datev import Batch, Posting, write_batch
from messages.text import _


def fiscal_year(settings: Datev, day: date) -> tuple[date, date]:
    """Its first day, and that of the next."""
    start = month_start(day, -((day.month - settings.fiscal_year_month) % 12))
    return start, month_start(start, 12)


def check(snapshot: Snapshot, booking: Booking) -> None:
    if lacking := sorted({problem for one in _posted(snapshot, booking) for problem in _lacks(snapshot, one)}):
        raise Refused(_("The invoices cannot be booked in DATEV's format"), lacking)


def batch_file(snapshot: Snapshot, booking: Booking) -> bytes:
    check(snapshot, booking)
    settings = snapshot.settings.datev
    assert settings.consultant and settings.client
    days = {local_day(one.issued_at) for one in invoices.where(snapshot.connection, {"booking": booking.number})}
    start, end = fiscal_year(settings, min(days))
    if max(days) >= end:
        text = _("booking {number} spans two fiscal years; unset datev.consultant to get it as a table")
        raise Refused(text.format(number=booking.number))
    batch = Batch(
        title=f"Mehr-/Mindermengen {booking.number}",
        created=booking.created_at.astimezone(BERLIN),
        consultant=settings.consultant,
        client=settings.client,
        fiscal_year_start=start,
        account_length=settings.account_length,
        first_day=min(days),
        last_day=max(days),
    )
    return write_batch(batch, (_posting(snapshot, one) for one in _posted(snapshot, booking)))


def _posted(snapshot: Snapshot, booking: Booking) -> Iterator[Invoice]:
    """DATEV takes no posting of 0 EUR."""
    return (one for one in invoices.where(snapshot.connection, {"booking": booking.number}) if one.gross_cents)


def _tax_case(invoice: Invoice) -> str:
    rate = "reverse-charge" if invoice.reverse_charge else f"{invoice.vat_percent.normalize():f}"
    return f"{'purchase' if invoice.self_billed else 'sale'}-{rate}"


def _debtor_number(snapshot: Snapshot, invoice: Invoice) -> str:
    partner = snapshot.partners.get(invoice.bill.supplier)
    return (partner.debtor_number if partner else None) or ""


def _lacks(snapshot: Snapshot, invoice: Invoice) -> Iterator[str]:
    settings, case = snapshot.settings.datev, _tax_case(invoice)
    if not re.fullmatch(rf"[1-9][0-9]{{{settings.account_length}}}", _debtor_number(snapshot, invoice)):
        yield _(
            "{supplier} needs a debtor number of {digits} digits; `import partners` loads it",
            supplier=invoice.bill.supplier,
            digits=settings.account_length + 1,
        )
    if not 0 < len(settings.accounts.get(case, "")) <= settings.account_length:
        yield _(
            "datev.accounts needs an account of at most {digits} digits for {case}",
            digits=settings.account_length,
            case=case,
        )


def _posting(snapshot: Snapshot, invoice: Invoice) -> Posting:
    settings, bill, case = snapshot.settings.datev, invoice.bill, _tax_case(invoice)
    billed = f"MMM {bill.start:%d.%m.%Y}-{bill.end - DAY:%d.%m.%Y} {bill.malo or ''}".rstrip()
    return Posting(
        debit_eur=eur(-invoice.gross_cents),
        account=_debtor_number(snapshot, invoice),
        contra_account=settings.accounts[case],
        tax_key=settings.tax_keys.get(case, ""),
        day=local_day(invoice.issued_at),
        due=invoice.due,
        document_number=invoice.number,
        text=f"Storno zu {invoice.cancels}" if invoice.cancels else billed,
    )
