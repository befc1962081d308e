"""The invoice (31005), the self-billed invoice (31006) and the cancellation of either (31004).

Amounts are signed as on the wire. In 31005 a positive amount is owed to the sender, in 31006 by the sender.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from messages.edifact import Header, Kind, Segment, dtm_day, dtm_instant, nad_party, seg, write_decimal

_MEHRMENGE, _MINDERMENGE = "9990001000748", "9990001000756"  # BDEW's article numbers
_COMPONENT_LENGTH = 35


@dataclass(frozen=True, slots=True)
class Address:
    street: str
    house_number: str
    postcode: str
    city: str


@dataclass(frozen=True, slots=True)
class Party:
    name: str
    address: Address
    vat_id: str = ""


@dataclass(frozen=True, slots=True)
class Position:
    is_mehrmenge: bool
    kwh: int  # never negative
    eur_per_kwh: Decimal  # six decimals
    net_eur: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class Terms:
    """What an invoice and its cancellation both state."""

    malo: str
    place: Address
    sender: Party
    recipient: Party
    start: date
    end: date  # exclusive
    self_billed: bool
    reverse_charge: bool
    vat_percent: Decimal  # 0 under reverse charge
    net_eur: Decimal
    vat_eur: Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class Invoice:
    number: str
    terms: Terms
    due: date
    positions: tuple[Position, ...]
    feed_in: bool
    balanced_from: date | None  # None if nothing was balanced, and then there is no `quantity_number`
    quantity_number: str | None  # of the MSCONS with the balanced quantity
    supplied_until: date | None  # exclusive; None if the supplier never used the grid

    @property
    def malo(self) -> str:
        return self.terms.malo

    @property
    def kind(self) -> Kind:
        return Kind("INVOIC", "31006", "389") if self.terms.self_billed else Kind("INVOIC", "31005", "380")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _opening(header, self.number, self.terms)
        if self.balanced_from:
            yield dtm_day("Z11", self.balanced_from)
        if self.supplied_until:
            yield dtm_day("Z12", self.supplied_until)
        yield seg("IMD", "", "MMM", "Z06" if self.feed_in else "Z07")
        yield from _subject(self.kind, self.terms)
        if self.quantity_number:
            yield seg("RFF", ("ACE", self.quantity_number))
        yield from _parties_and_payment(header, self.terms, self.due)
        for number, position in enumerate(self.positions, 1):
            yield from _position(number, position, self.terms)
        yield from _totals(self.terms, sign=1)


@dataclass(frozen=True, slots=True, kw_only=True)
class Cancellation:
    """Repeats the original's terms with every amount times -1, as decision tree E_0804 expects."""

    number: str
    terms: Terms  # of the original
    due: date
    original_number: str
    original_date: datetime

    @property
    def malo(self) -> str:
        return self.terms.malo

    @property
    def kind(self) -> Kind:
        return Kind("INVOIC", "31004", "Z25" if self.terms.self_billed else "457")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _opening(header, self.number, self.terms)
        yield seg("IMD", "", "MMM")
        yield from _subject(self.kind, self.terms)
        yield seg("RFF", ("OI", self.original_number))
        yield dtm_instant("171", self.original_date)
        yield from _parties_and_payment(header, self.terms, self.due)
        yield from _totals(self.terms, sign=-1)


def _opening(header: Header, number: str, terms: Terms) -> Iterator[Segment]:
    yield seg("BGM", header.document_code, number, "9")
    yield dtm_instant("137", header.created)
    yield dtm_instant("9", header.created)
    yield dtm_day("155", terms.start)
    yield dtm_day("156", terms.end)


def _subject(kind: Kind, terms: Terms) -> Iterator[Segment]:
    if terms.reverse_charge:
        yield seg("FTX", "REG", "", "RCH")
    yield seg("RFF", ("Z13", kind.pruefidentifikator))


def _parties_and_payment(header: Header, terms: Terms, due: date) -> Iterator[Segment]:
    yield _company("MS", header.sender, terms.sender)
    yield seg("RFF", ("VA", terms.sender.vat_id))
    yield _company("MR", header.recipient, terms.recipient)
    if terms.reverse_charge or terms.self_billed:
        yield seg("RFF", ("VA", terms.recipient.vat_id))
    yield seg("NAD", "DP", "", "", "", *_address(terms.place))
    yield seg("LOC", "172", terms.malo)
    yield seg("CUX", ("2", "EUR", "4"))
    yield seg("PYT", "3")
    yield dtm_day("265", due)


def _company(qualifier: str, mp_id: str, party: Party) -> Segment:
    return seg("NAD", qualifier, nad_party(mp_id), "", (*_folded(party.name, 5), "Z02"), *_address(party.address))


def _address(address: Address) -> tuple[str | tuple[str, ...], ...]:
    street = (*_folded(address.street, 2), *_folded(address.house_number, 1))
    return street, address.city[:_COMPONENT_LENGTH], "", address.postcode, "DE"


def _folded(text: str, components: int) -> tuple[str, ...]:
    """A text spread over the components that the guide gives it. What does not fit is cut off."""
    starts = range(0, components * _COMPONENT_LENGTH, _COMPONENT_LENGTH)
    return tuple(text[start : start + _COMPONENT_LENGTH] for start in starts)


def _position(number: int, position: Position, terms: Terms) -> Iterator[Segment]:
    yield seg("LIN", str(number), "", (_MEHRMENGE if position.is_mehrmenge else _MINDERMENGE, "Z01"))
    yield seg("QTY", ("47", str(position.kwh), "KWH"))
    if position.is_mehrmenge and not terms.self_billed:
        yield seg("QTY", ("Z17", "-1"))
    yield dtm_day("155", terms.start)
    yield dtm_day("156", terms.end)
    yield _amount("203", position.net_eur)
    yield seg("PRI", ("CAL", write_decimal(position.eur_per_kwh)))
    yield _tax(terms)


def _totals(terms: Terms, sign: int) -> Iterator[Segment]:
    gross_eur = terms.net_eur + terms.vat_eur
    yield seg("UNS", "S")
    yield _amount("77", sign * gross_eur)
    yield _amount("9", sign * gross_eur)
    yield _tax(terms)
    yield _amount("125", sign * terms.net_eur)
    yield _amount("161", sign * terms.vat_eur)


def _amount(qualifier: str, eur: Decimal) -> Segment:
    return seg("MOA", (qualifier, write_decimal(eur)))


def _tax(terms: Terms) -> Segment:
    rate = ("", "", "", write_decimal(terms.vat_percent))
    return seg("TAX", "7", "VAT", "", "", rate, "AE" if terms.reverse_charge else "S")
