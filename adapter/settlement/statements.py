"""The workbook that lets a supplier check a settlement line by line. Its readers are German, and so is it.

It goes with the INVOICs or e-invoices. Where neither is sent, it is the invoice itself.
"""

from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from adapter.calendar import DAY, local_day
from adapter.engine.work import UnitOfWork
from adapter.profiles.rules.rounding import round_array
from adapter.settlement import documents, einvoices
from adapter.settlement.result import Settlement
from adapter.settlement.rules.lines import group_details
from adapter.settlement.rules.measured import kwh
from adapter.settlement.rules.money import Bill, ct_per_kwh, eur
from adapter.settlement.rules.shares import Shares, Tariff
from adapter.settlement.rules.spans import Ints, Spans, overlaps
from adapter.settlement.store.invoices import Invoice
from adapter.tables import Formula, Page, write_xlsx
from adapter.tables.long_pages import LongPages, write_long_pages, write_long_xlsx
from adapter.tables.writer import Value
from messages.invoic import Party

Rows = Iterable[Sequence[Value]]
Numbered = Sequence[tuple[str, Bill]]
BackingRows = Mapping[str, Rows]  # by the page's title
StoredPages = list[Any] | BackingRows  # in a step of mass work: titles and archive, or rows that are yet to be written

_ROWS_PER_PAGE = 1_000_000
_LEGEND = "Positive Beträge zahlt der Netzbetreiber, negative der Lieferant. Zeiträume schließen den letzten Tag ein."
_TARIFFS = {"total": "gesamt", "HT": "HT", "NT": "NT"}
_BASES = {"annual_kwh": "Prognose kWh/a", "specific_work": "spezifische Arbeit kWh/K", "net_power_kw": "Leistung kW"}
_INVOICE_HEADER = (
    *("Nummer", "Art", "Storno zu", "Marktlokation", "von", "bis", "Netto EUR", "USt %", "USt EUR", "Brutto EUR"),
    *("zahlt", "fällig am", "Preisreihe", "Hinweis"),
)
_LINE_HEADER = (
    *("Nummer", "Marktlokation", "Kundengruppe", "Tarif", "Richtung", "bilanziert kWh", "gemessen kWh"),
    *("Mehrmenge kWh", "abgerechnet kWh", "Preis ct/kWh", "Netto EUR"),
)
_POINT_HEADER = ("Marktlokation", "von", "bis", "Kundengruppe", "Tarif", "bilanziert kWh", "gemessen kWh")
_BALANCED_HEADER = ("Marktlokation", "von", "bis", "Profil", "Tarif", "Grundlage", "Wert", "bilanziert kWh")
_BACKING_HEADERS = {
    "Marktlokationen": _POINT_HEADER,
    "Bilanzierung": _BALANCED_HEADER,
    "Ohne Messwert": ("Marktlokation", "von", "bis"),
}


class Backing:
    """The rows that only the settlement knows. Ask for a supplier's statements in the order of their points."""

    def __init__(self, settlement: Settlement) -> None:
        self._settlement, self.is_by_point = settlement, settlement.by_point
        self._shares = settlement.shares()
        self._order = np.lexsort((self._shares.point, self._shares.supplier))
        self._supplier, self._point = self._shares.supplier[self._order], self._shares.point[self._order]
        self._told_until: dict[str, int] = {}  # by supplier, the first point that no statement has covered

    def count_shares(self, supplier: str) -> int:
        first, last = self._rows_of(supplier)
        return last - first

    def pages(self, supplier: str, bills: Sequence[Bill], *, is_last: bool) -> StoredPages:
        """Written here, as that takes long for a large supplier and needs nothing that the invoices decide."""
        pages = _written(self._rows(supplier, bills, is_last=is_last), bills)
        return [pages.titles, b64encode(pages.archive).decode()] if pages else {}

    def _rows(self, supplier: str, bills: Sequence[Bill], *, is_last: bool) -> BackingRows:
        settlement = self._settlement
        since = until = self._told_until.get(supplier, 0)
        if is_last:
            until = len(settlement.portfolio.malos)
        elif bills:
            until = int(np.searchsorted(settlement.portfolio.malos, int(bills[-1].malo or 0), "right"))
        self._told_until[supplier] = until
        first, last = self._rows_of(supplier)
        first, last = first + np.searchsorted(self._point[first:last], (since, until))
        shares, pages = self._shares.take(self._order[first:last]), {}
        if bills and self.is_by_point:
            shares = shares.take(_within(settlement, shares, bills))
        elif bills:
            pages["Marktlokationen"] = _point_rows(settlement, shares)
        if bills:
            pages["Bilanzierung"] = _balanced_rows(settlement, shares)
        unread = settlement.unread.take(np.arange(*np.searchsorted(settlement.unread.point, (since, until))))
        unread = unread.take(unread.supplier == int(supplier))
        rows = zip(*_where_and_when(settlement, unread.point, unread.start, unread.end), strict=True)
        return pages | {"Ohne Messwert": rows}

    def _rows_of(self, supplier: str) -> tuple[int, int]:
        first, last = np.searchsorted(self._supplier, (int(supplier), int(supplier) + 1)).tolist()
        return first, last


def send(work: UnitOfWork, supplier: str, written: Sequence[Invoice], backing: StoredPages | None = None) -> None:
    """Send the statement of these invoices, and those of them that are e-invoices with it as their annex."""
    issued = [(invoice.number, invoice.bill) for invoice in written if not invoice.cancels]
    workbook = _workbook(_invoice_page(work, supplier, written), issued, backing or {})
    name = _send(work, supplier, written[0].number, workbook)
    if electronic := [invoice for invoice in written if documents.goes_as_einvoice(work, invoice.bill)]:
        einvoices.send(work, electronic, name, workbook)


def send_in_advance(work: UnitOfWork, supplier: str, bills: Sequence[Bill], backing: StoredPages) -> None:
    """Quantities and prices without invoice numbers or VAT."""
    workbook = _workbook(_advance_page(work, supplier, bills), [("", bill) for bill in bills], backing)
    _send(work, supplier, f"Vorab_{work.number()}", workbook)


def _send(work: UnitOfWork, supplier: str, reference: str, workbook: bytes) -> str:
    name = f"MMM_{work.settings.operator.mp_id}_{supplier}_{reference}.xlsx"
    work.send_file(supplier, name, workbook, subject="Mehr-/Mindermengenabrechnung")
    return name


def _workbook(cover: Page, issued: Numbered, backing: StoredPages) -> bytes:
    first_pages = [cover, Page("Positionen", _LINE_HEADER, _line_rows(issued))] if issued else [cover]
    if isinstance(backing, list):
        return write_long_xlsx(first_pages, LongPages(backing[0], b64decode(backing[1])))
    long_pages = _written(backing, [bill for __, bill in issued])
    return write_long_xlsx(first_pages, long_pages) if long_pages else write_xlsx(first_pages)


def _written(backing: BackingRows, bills: Sequence[Bill]) -> LongPages | None:
    pages = [page for title, rows in backing.items() for page in _pages(title, rows)]
    return write_long_pages(pages, after=2 if bills else 1) if pages else None


def _advance_page(work: UnitOfWork, supplier: str, bills: Sequence[Bill]) -> Page:
    above: list[Sequence[Value]] = [
        ["Mehr-/Mindermengen Strom: Aufstellung vorab. Dies ist keine Rechnung; sie folgt."],
        ["Netzbetreiber", f"MP-ID {work.settings.operator.mp_id}"],
        ["Lieferant", f"MP-ID {supplier}"],
        ["Stand", work.today],
        [_LEGEND],
        [],
    ]
    rows = ((bill.malo, bill.start, bill.end - DAY, eur(bill.net_cents)) for bill in bills)
    return Page("Aufstellung", ("Marktlokation", "von", "bis", "Netto EUR"), rows, above)


def _invoice_page(work: UnitOfWork, supplier: str, invoices: Sequence[Invoice]) -> Page:
    partner = work.partners.get(supplier)
    assert partner
    above: list[Sequence[Value]] = [
        [_title(work, invoices[0].bill)],
        ["Netzbetreiber", *_party(documents.own_party(work), work.settings.operator.mp_id)],
        ["Lieferant", *_party(documents.party_of(partner), supplier)],
        ["Rechnungsdatum", local_day(work.now)],
        [_LEGEND],
        [],
    ]
    return Page("Rechnungen", _INVOICE_HEADER, map(_invoice_row, invoices), above)


def _title(work: UnitOfWork, bill: Bill) -> str:
    """The statement must not pass for a second invoice, whose VAT would be owed again (§ 14c UStG)."""
    title = "Mehr-/Mindermengenabrechnung Strom"
    if documents.goes_as_einvoice(work, bill):
        return f"{title} (Anlage zu den E-Rechnungen, selbst keine Rechnung)"
    return f"{title} (Aufstellung zu den INVOIC)" if documents.goes_by_edifact(work, bill) else title


def _party(party: Party, mp_id: str) -> list[Value]:
    address = party.address
    street, town = f"{address.street} {address.house_number}".strip(), f"{address.postcode} {address.city}"
    return [party.name, street, town, f"MP-ID {mp_id}", party.vat_id and f"USt-IdNr. {party.vat_id}"]


def _invoice_row(invoice: Invoice) -> list[Value]:
    bill = invoice.bill
    kind = "Storno" if invoice.cancels else "Gutschrift" if invoice.self_billed else "Rechnung"
    return [
        *(invoice.number, kind, invoice.cancels, bill.malo, bill.start, bill.end - DAY),
        *(eur(invoice.net_cents), invoice.vat_percent, eur(invoice.gross_cents - invoice.net_cents)),
        *(eur(invoice.gross_cents), "Netzbetreiber" if invoice.gross_cents > 0 else "Lieferant", invoice.due),
        invoice.price_series,
        "Steuerschuldnerschaft des Leistungsempfängers (§ 13b UStG)" if invoice.reverse_charge else "",
    ]


def _within(settlement: Settlement, shares: Shares, bills: Sequence[Bill]) -> Ints:
    """The rows of the shares behind these bills of one supplier."""
    billed = np.array(
        [(int(bill.malo or 0), bill.start.toordinal(), bill.end.toordinal()) for bill in bills],
        dtype=np.int64,
    )
    return overlaps(shares, settlement.portfolio.numbered(Spans(*billed.reshape(-1, 3).T)))[0]


def _pages(title: str, rows: Rows) -> Iterator[Page]:
    remaining = iter(rows)
    while page := list(islice(remaining, _ROWS_PER_PAGE)):
        yield Page(title, _BACKING_HEADERS[title], page)


def _line_rows(issued: Numbered) -> Rows:
    """With formulas, so that the arithmetic can be followed in the sheet. Excel also rounds half away from zero."""
    items = ((number, bill.malo, item) for number, bill in issued for item in bill.items)
    for row, (number, malo, item) in enumerate(items, 2):
        balanced, measured = kwh(item.balanced_wh), kwh(item.measured_wh)
        difference, mehrmenge = (
            (f"G{row}-F{row}", measured - balanced) if item.feed_in else (f"F{row}-G{row}", balanced - measured)
        )
        yield [
            *(number, malo, item.group, _TARIFFS[item.tariff]),
            *("Einspeisung" if item.feed_in else "Entnahme", balanced, measured),
            Formula(f"=ROUND({difference},3)", mehrmenge),
            Formula(f"=ROUND(H{row},0)", item.settled_kwh),
            ct_per_kwh(item.price),
            Formula(f"=ROUND(I{row}*J{row}/100,2)", eur(item.net_cents)),
        ]


def _point_rows(settlement: Settlement, shares: Shares) -> Rows:
    portfolio = settlement.portfolio
    details = group_details(shares, portfolio.group_of_curve, portfolio.feed_in_of_curve)
    return zip(
        *_where_and_when(settlement, details.point, details.start, details.end),
        [portfolio.groups[group] for group in details.group.tolist()],
        _tariffs(details.tariff),
        round_array(details.balanced_kwh, 6).tolist(),
        round_array(details.measured_kwh, 6).tolist(),
        strict=True,
    )


def _balanced_rows(settlement: Settlement, shares: Shares) -> Rows:
    portfolio, balanced = settlement.portfolio, shares.take(shares.is_balanced).ordered()
    curves = balanced.curve.tolist()
    return zip(
        *_where_and_when(settlement, balanced.point, balanced.start, balanced.end),
        [portfolio.curves[curve].profile for curve in curves],
        _tariffs(balanced.tariff),
        [
            "Ausfall" if weight < 0 else _BASES[portfolio.quantities[c]]
            for c, weight in zip(curves, balanced.weight.tolist(), strict=True)
        ],
        np.abs(balanced.weight).tolist(),
        round_array(balanced.kwh, 6).tolist(),
        strict=True,
    )


def _where_and_when(settlement: Settlement, point: Ints, start: Ints, end: Ints) -> list[Iterable[Value]]:
    malos = map(str, settlement.portfolio.malos[point].tolist())
    return [malos, map(date.fromordinal, start.tolist()), map(date.fromordinal, (end - 1).tolist())]


def _tariffs(tariffs: Ints) -> list[str]:
    labels = [_TARIFFS[tariff.label] for tariff in Tariff]
    return [labels[tariff] for tariff in tariffs.tolist()]
