"""From a stored invoice to its messages, and the master data that those need."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from adapter.engine.work import Snapshot, UnitOfWork
from adapter.register import Partner
from adapter.settlement.rules.measured import kwh
from adapter.settlement.rules.money import Bill, ct_per_kwh, eur
from adapter.settlement.store import addresses
from adapter.settlement.store.invoices import Invoice
from messages import invoic
from messages.mscons import BalancedQuantity
from messages.text import Text, _

_OWN_KEYS = ("name", "street", "postcode", "city", "vat_id")
_PARTNER_FIELDS = ("street", "postcode", "city")
_VAT_ID = re.compile(r"DE[0-9]{9}|(?!DE)[A-Z]{2}[0-9A-Z]{2,12}")


class Periods(NamedTuple):
    """Balancing and grid use may differ from the bill's period, which spans both. Ends are exclusive."""

    balanced: tuple[date, date] | None
    supplied_until: date | None


def gaps(
    snapshot: Snapshot, bill: Bill, known_places: Mapping[str, invoic.Address], cancelled: Invoice | None = None
) -> Iterator[Text]:
    """What § 14 UStG and the handbook ask of this invoice, or of the cancellation of one, and we do not know."""
    if keys := ", ".join(f"operator.{key}" for key in _OWN_KEYS if not getattr(snapshot.settings.operator, key)):
        yield _("an invoice needs {keys} in operator.toml", keys=keys)
    if fields := ", ".join(_partner_gaps(snapshot, bill.supplier, cancelled)):
        yield _(
            "an invoice needs {fields} of supplier {supplier}, which `import partners` takes",
            fields=fields,
            supplier=bill.supplier,
        )
    if goes_by_edifact(snapshot, bill) and bill.malo not in known_places:
        yield _("an invoice needs street, postcode and city of its point, which `import points` takes")
    if goes_as_einvoice(snapshot, bill):
        partner = snapshot.partners.get(bill.supplier)
        for vat_id in filter(None, (snapshot.settings.operator.vat_id, partner.vat_id if partner else None)):
            if not _VAT_ID.fullmatch(_plain(vat_id)):
                yield _("an e-invoice needs a VAT ID such as DE123456789 in place of {vat_id!r}", vat_id=vat_id)


def _partner_gaps(snapshot: Snapshot, supplier: str, cancelled: Invoice | None) -> list[str]:
    partner = snapshot.partners.get(supplier)
    if partner is None:
        return ["name", *_PARTNER_FIELDS]
    needs_vat_id = partner.self_billing or is_reverse_charge(snapshot, partner)
    if cancelled and (cancelled.self_billed or cancelled.reverse_charge):
        needs_vat_id = True
    fields = (*_PARTNER_FIELDS, "vat_id") if needs_vat_id else _PARTNER_FIELDS
    unnamed = ["name"] if partner.name in ("", supplier) else []
    return unnamed + [field for field in fields if not getattr(partner, field)]


def goes_by_edifact(snapshot: Snapshot, bill: Bill) -> bool:
    """An INVOIC names one point, and some suppliers take only lists."""
    return bill.malo is not None and snapshot.settings.switching.takes_edifact(bill.supplier)


def goes_as_einvoice(snapshot: Snapshot, bill: Bill) -> bool:
    """With neither an INVOIC nor an e-invoice, the statement is the invoice."""
    return snapshot.settings.settlement.e_invoice and not goes_by_edifact(snapshot, bill)


def is_reverse_charge(snapshot: Snapshot, partner: Partner) -> bool:
    """§ 13b (2) no. 5b UStG: for electricity, both sides must be resellers."""
    return snapshot.settings.settlement.reseller and partner.reseller


def own_party(snapshot: Snapshot) -> invoic.Party:
    us = snapshot.settings.operator
    address = invoic.Address(us.street or "", us.house_number or "", us.postcode or "", us.city or "")
    return invoic.Party(us.name or "", address, us.vat_id or "")


def party_of(partner: Partner) -> invoic.Party:
    address = invoic.Address(
        partner.street or "", partner.house_number or "", partner.postcode or "", partner.city or ""
    )
    return invoic.Party(partner.name, address, partner.vat_id or "")


def with_plain_vat_id(party: invoic.Party) -> invoic.Party:
    return replace(party, vat_id=_plain(party.vat_id))


def _plain(vat_id: str) -> str:
    return "".join(vat_id.split()).upper()


def places(snapshot: Snapshot, malos: list[str]) -> dict[str, invoic.Address]:
    """The latest address of each point that has a whole one."""
    return addresses.latest(snapshot.connection, snapshot.revision, malos)


def send_invoice(work: UnitOfWork, invoice: Invoice, partner: Partner, place: invoic.Address, periods: Periods) -> None:
    """The balanced quantity goes first, because the invoice cites it."""
    bill, terms = invoice.bill, _terms(work, invoice, partner, place)
    feed_in, quantity_number = bill.items[0].feed_in, None
    if periods.balanced:
        quantity_number = work.number()
        balanced_kwh = kwh(sum(item.balanced_wh for item in bill.items))
        work.send(
            bill.supplier, BalancedQuantity(quantity_number, terms.malo, *periods.balanced, balanced_kwh, feed_in)
        )
    positions = tuple(
        invoic.Position(
            is_mehrmenge=item.settled_kwh > 0,
            kwh=abs(item.settled_kwh),
            eur_per_kwh=ct_per_kwh(item.price).scaleb(-2),
            net_eur=_signed(invoice, item.net_cents),
        )
        for item in bill.items
    )
    message = invoic.Invoice(
        number=invoice.number,
        terms=terms,
        due=invoice.due,
        positions=positions,
        feed_in=feed_in,
        balanced_from=periods.balanced[0] if periods.balanced else None,
        quantity_number=quantity_number,
        supplied_until=periods.supplied_until,
    )
    work.send(bill.supplier, message)


def send_cancellation(
    work: UnitOfWork, invoice: Invoice, original: Invoice, partner: Partner, place: invoic.Address
) -> None:
    message = invoic.Cancellation(
        number=invoice.number,
        terms=_terms(work, original, partner, place),
        due=invoice.due,
        original_number=original.number,
        original_date=original.issued_at,
    )
    work.send(original.bill.supplier, message)


def _terms(snapshot: Snapshot, invoice: Invoice, partner: Partner, place: invoic.Address) -> invoic.Terms:
    bill = invoice.bill
    assert bill.malo, "an INVOIC names one point"
    return invoic.Terms(
        malo=bill.malo,
        place=place,
        sender=own_party(snapshot),
        recipient=party_of(partner),
        start=bill.start,
        end=bill.end,
        self_billed=invoice.self_billed,
        reverse_charge=invoice.reverse_charge,
        vat_percent=invoice.vat_percent,
        net_eur=_signed(invoice, bill.net_cents),
        vat_eur=_signed(invoice, invoice.vat_cents),
    )


def _signed(invoice: Invoice, cents_we_pay: int) -> Decimal:
    return eur(cents_we_pay if invoice.self_billed else -cents_we_pay)
