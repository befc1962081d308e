"""The prices that an invoice's period had when it was issued, and the imports that brought them."""

from collections.abc import Iterator
from datetime import date

from adapter.calendar import days
from adapter.engine.work import Snapshot
from adapter.explain.facts import origin
from adapter.explain.tree import Node, fact, period_words
from adapter.profiles.rules.base import periods
from adapter.settlement.rules.prices import SheetPrice
from adapter.settlement.rules.shares import Tariff
from adapter.settlement.store import prices
from adapter.settlement.store.invoices import Invoice
from messages.text import _


def price_series(snapshot: Snapshot, invoice: Invoice) -> Node:
    sources = [*_sheet_rows(snapshot, invoice), *_exchange_imports(snapshot, invoice)]
    return fact("price-series", _("Price series"), invoice.price_series, children=sources)


def _sheet_rows(snapshot: Snapshot, invoice: Invoice) -> Iterator[Node]:
    latest: dict[tuple[date, Tariff], tuple[SheetPrice, int]] = {}
    for price, revision in prices.sheet_with_revisions(snapshot.connection, invoice.revision, invoice.price_series):
        for day in days(max(price.start, invoice.bill.start), min(price.end, invoice.bill.end)):
            latest[day, price.tariff] = price, revision
    for price, revision in sorted(set(latest.values()), key=lambda found: (found[0].start, found[0].tariff, found[1])):
        tariff = "" if price.tariff is Tariff.TOTAL else f", {price.tariff.label}"
        label = _("{period}{tariff}", period=period_words(price.start, price.end), tariff=tariff)
        kind = fact("sheet-kind", price.kind.rule) if price.kind else None
        yield fact("sheet-price", label, price.ct_per_kwh, "ct/kWh", [kind, origin(snapshot, revision)])


def _exchange_imports(snapshot: Snapshot, invoice: Invoice) -> Iterator[Node]:
    period = invoice.bill.start, invoice.bill.end
    by_day = prices.exchange_revisions(snapshot.connection, invoice.revision, invoice.price_series, *period)
    for revision in sorted(set(by_day.values())):
        for start, end in periods(sorted(day for day in by_day if by_day[day] == revision)):
            label = _("Exchange prices, weighted by the profile, {period}", period=period_words(start, end))
            yield fact("exchange-prices", label, children=[origin(snapshot, revision)])
