"""Invoices for electricity by EN 16931, in the syntax UN/CEFACT CII. BT and BR numbers are the standard's."""

from base64 import b64encode
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from drafthorse.models.accounting import ApplicableTradeTax
from drafthorse.models.document import Document
from drafthorse.models.note import IncludedNote
from drafthorse.models.party import TaxRegistration
from drafthorse.models.payment import PaymentMeans, PaymentTerms
from drafthorse.models.references import AdditionalReferencedDocument
from drafthorse.models.tradelines import LineItem

from messages.invoic import Party

_GUIDELINE = "urn:cen.eu:en16931:2017"
# UNTDID 1001, by whether the buyer issues the document and whether it cancels another.
_TYPE_CODES = {(False, False): "380", (False, True): "381", (True, False): "389", (True, True): "261"}
_SUPPORTING_DOCUMENT, _SEPA_TRANSFER = "916", "58"
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# The words that § 14 (4) no. 10 and § 14a (5) UStG prescribe.
_SELF_BILLED, _REVERSE_CHARGE = "Gutschrift", "Steuerschuldnerschaft des Leistungsempfängers"


class Trader(NamedTuple):
    mp_id: str
    party: Party


class InvoiceLine(NamedTuple):
    """Quantity and price may each be negative."""

    name: str
    description: str
    kwh: int
    eur_per_kwh: Decimal
    net_eur: Decimal


class Annex(NamedTuple):
    """A workbook. Without its content, the invoice only names it."""

    name: str
    content: bytes | None


@dataclass(frozen=True, kw_only=True)
class EInvoice:
    """Positive amounts are owed to the seller. A cancellation repeats its original's amounts, with the same signs."""

    number: str
    issued: date
    due: date
    seller: Trader
    buyer: Trader
    first_day: date
    last_day: date
    lines: tuple[InvoiceLine, ...]
    vat_percent: Decimal
    vat_eur: Decimal
    reverse_charge: bool
    self_billed: bool
    notes: tuple[str, ...]
    annex: Annex
    seller_iban: str | None
    cancels: tuple[str, date] | None  # the original's number and date


def write_einvoice(invoice: EInvoice) -> bytes:
    document = Document()
    document.context.guideline_parameter.id = _GUIDELINE
    document.header.id = invoice.number
    document.header.type_code = _TYPE_CODES[invoice.self_billed, invoice.cancels is not None]
    document.header.issue_date_time = invoice.issued
    prescribed = [_SELF_BILLED] * invoice.self_billed + [_REVERSE_CHARGE] * invoice.reverse_charge
    for note in (*prescribed, *invoice.notes):
        document.header.notes.add(IncludedNote(content=_printable(note)))
    for position, line in enumerate(invoice.lines, 1):
        document.trade.items.add(_line_item(position, line, invoice))
    _fill_party(document.trade.agreement.seller, invoice.seller)
    _fill_party(document.trade.agreement.buyer, invoice.buyer)
    document.trade.agreement.additional_references.add(_reference(invoice.annex))
    document.trade.delivery.event.occurrence = invoice.last_day
    _fill_totals(document.trade.settlement, invoice)
    _fill_terms(document.trade.settlement, invoice)
    return bytes(document.serialize(schema=None))


def _line_item(position: int, line: InvoiceLine, invoice: EInvoice) -> LineItem:
    """BR-27 forbids a negative price, so its sign moves to the quantity."""
    item = LineItem()
    item.document.line_id = str(position)
    item.product.name = _printable(line.name)
    item.product.description = _printable(line.description)
    item.agreement.net.amount = abs(line.eur_per_kwh)
    item.delivery.billed_quantity = (Decimal(-line.kwh if line.eur_per_kwh < 0 else line.kwh), "KWH")
    _fill_vat_category(item.settlement.trade_tax, invoice)
    item.settlement.monetary_summation.total_amount = line.net_eur
    return item


def _fill_party(element: Any, trader: Trader) -> None:
    party, address = trader.party, trader.party.address
    element.id = trader.mp_id
    element.name = _printable(party.name)
    element.address.line_one = _printable(f"{address.street} {address.house_number}".strip())
    element.address.postcode = _printable(address.postcode)
    element.address.city_name = _printable(address.city)
    element.address.country_id = "DE"
    if party.vat_id:
        element.tax_registrations.add(TaxRegistration(id=("VA", party.vat_id)))


def _reference(annex: Annex) -> AdditionalReferencedDocument:
    reference = AdditionalReferencedDocument(type_code=_SUPPORTING_DOCUMENT, name="Aufstellung")
    reference.issuer_assigned_id = annex.name
    if annex.content:
        reference.attached_object = (_XLSX, annex.name, b64encode(annex.content).decode())
    return reference


def _fill_vat_category(tax: Any, invoice: EInvoice) -> None:
    tax.type_code = "VAT"
    tax.category_code = "AE" if invoice.reverse_charge else "S" if invoice.vat_percent else "Z"
    tax.rate_applicable_percent = invoice.vat_percent


def _fill_totals(settlement: Any, invoice: EInvoice) -> None:
    net_eur = sum((line.net_eur for line in invoice.lines), Decimal("0.00"))
    tax = ApplicableTradeTax(calculated_amount=invoice.vat_eur, basis_amount=net_eur)
    _fill_vat_category(tax, invoice)
    if invoice.reverse_charge:
        tax.exemption_reason, tax.exemption_reason_code = _REVERSE_CHARGE, "VATEX-EU-AE"
    settlement.trade_tax.add(tax)
    settlement.currency_code = "EUR"
    totals = settlement.monetary_summation
    totals.line_total = totals.tax_basis_total = net_eur
    totals.tax_total = (invoice.vat_eur, "EUR")
    totals.grand_total = totals.due_amount = net_eur + invoice.vat_eur


def _fill_terms(settlement: Any, invoice: EInvoice) -> None:
    settlement.payment_reference = invoice.number
    settlement.period.start, settlement.period.end = invoice.first_day, invoice.last_day
    settlement.terms.add(PaymentTerms(due=invoice.due))
    if invoice.seller_iban:
        means = PaymentMeans(type_code=_SEPA_TRANSFER)
        means.payee_account.iban = invoice.seller_iban
        settlement.payment_means.add(means)
    if invoice.cancels:
        original = settlement.invoice_referenced_document
        original.issuer_assigned_id, original.issue_date_time = invoice.cancels


def _printable(text: str) -> str:
    """XML cannot carry control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
