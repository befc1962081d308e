"""Where no INVOIC goes, each invoice and cancellation is an EN 16931 file. Its readers are German, and so is it."""

from collections.abc import Sequence

from adapter.calendar import DAY, local_day
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.settlement import documents
from adapter.settlement.rules.money import Item, ct_per_kwh, eur
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice
from messages.einvoice import Annex, EInvoice, InvoiceLine, Trader, write_einvoice

# All copies of a workbook together. In base64 that stays below 10 MB, at which mail servers and XML parsers stop.
_MAX_EMBEDDED_BYTES = 5_000_000


def send(work: UnitOfWork, written: Sequence[Invoice], workbook_name: str, workbook: bytes) -> None:
    """`written` are invoices of one supplier, and the workbook is their statement."""
    annex = Annex(workbook_name, workbook if len(workbook) * len(written) <= _MAX_EMBEDDED_BYTES else None)
    for invoice in written:
        supplier = invoice.bill.supplier
        name = f"E-Rechnung_{work.settings.operator.mp_id}_{supplier}_{invoice.number}.xml"
        content = write_einvoice(_einvoice(work, invoice, annex))
        work.send_file(supplier, name, content, subject=f"E-Rechnung {invoice.number}")


def _einvoice(snapshot: Snapshot, invoice: Invoice, annex: Annex) -> EInvoice:
    """As in the INVOIC, we are the seller and a Mehrmenge is negative, unless the invoice is self-billed."""
    bill, partner = invoice.bill, snapshot.partners.get(invoice.bill.supplier)
    assert partner
    us = Trader(snapshot.settings.operator.mp_id, documents.with_plain_vat_id(documents.own_party(snapshot)))
    them = Trader(partner.mp_id, documents.with_plain_vat_id(documents.party_of(partner)))
    seller, buyer, sign = (them, us, 1) if invoice.self_billed else (us, them, -1)
    original = invoices.get(snapshot.connection, invoice.cancels) if invoice.cancels else None
    we_are_paid_as_seller = seller is us and invoice.gross_cents < 0
    return EInvoice(
        number=invoice.number,
        issued=local_day(invoice.issued_at),
        due=invoice.due,
        seller=seller,
        buyer=buyer,
        first_day=bill.start,
        last_day=bill.end - DAY,
        lines=tuple(_line(item, sign) for item in bill.items),
        vat_percent=invoice.vat_percent,
        vat_eur=eur(sign * invoice.vat_cents),
        reverse_charge=invoice.reverse_charge,
        self_billed=invoice.self_billed,
        notes=_notes(invoice),
        annex=annex,
        seller_iban=snapshot.settings.settlement.iban if we_are_paid_as_seller else None,
        cancels=(original.number, local_day(original.issued_at)) if original else None,
    )


def _line(item: Item, sign: int) -> InvoiceLine:
    kind, price = "Mehrmenge" if item.settled_kwh > 0 else "Mindermenge", ct_per_kwh(item.price)
    tariff = "" if item.tariff == "total" else f" {item.tariff}"
    direction = "Einspeisung" if item.feed_in else "Entnahme"
    return InvoiceLine(
        name=f"{kind} Strom, {item.group}{tariff}",
        description=f"{direction}: {abs(item.settled_kwh)} kWh {kind} zu {price:f} ct/kWh".replace(".", ","),
        kwh=sign * item.settled_kwh,
        eur_per_kwh=price.scaleb(-2),
        net_eur=eur(sign * item.net_cents),
    )


def _notes(invoice: Invoice) -> tuple[str, ...]:
    notes = ["Mehr-/Mindermengenabrechnung Strom"]
    if invoice.bill.malo:
        notes.append(f"Marktlokation {invoice.bill.malo}")
    if invoice.cancels:
        notes.append(f"Storno zu {invoice.cancels}")
    if invoice.gross_cents:
        notes.append(f"Den Betrag zahlt der {'Netzbetreiber' if invoice.gross_cents > 0 else 'Lieferant'}.")
    return tuple(notes)
