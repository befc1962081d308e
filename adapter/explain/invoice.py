"""An invoice of Mehr-/Mindermengen, down to the master data, tables and readings behind each line."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from adapter.engine.work import Snapshot
from adapter.explain import contributors
from adapter.explain.curve import divisor, table_version
from adapter.explain.origins import master_data, origin
from adapter.explain.price import price_series
from adapter.explain.quarter_hour import curve_name, known_as_of, point_node
from adapter.explain.tree import Node, agreement, fact, figure, period_words, unavailable, words
from adapter.explain.vocabulary import TERMS
from adapter.profiles.rules.base import Kind, Unavailable
from adapter.profiles.rules.synthetic import stretches
from adapter.profiles.sums import Curves
from adapter.profiles.use_cases import tmz_sum
from adapter.settlement.rules.money import PRICE_PLACES, Item
from adapter.settlement.store import invoices
from adapter.settlement.use_cases import EnergySlice, InvoiceBasis, invoice_basis

Run = tuple[date, date, int]  # days, and the revision behind what was sent for them


def explain_invoice(snapshot: Snapshot, number: str, malo: str | None = None) -> Node:
    """An invoice for all of a supplier's points shows its lines, and the part of the point `malo`."""
    invoice = invoices.get(snapshot.connection, number)
    if invoice and not (invoice.cancels or invoice.bill.malo or malo):
        hint = words("name one to see its part", "für Einzelheiten eine angeben")
        details = [fact("points", "Points", "Marktlokationen", hint)]
    else:
        basis = invoice_basis(snapshot, number, malo)
        invoice, details = basis.invoice, list(_point(snapshot, basis))
    bill = invoice.bill
    values = (number, bill.supplier, period_words(bill.start, bill.end))
    title = words("Invoice {} to {}, {}; we pay net", "Rechnung {} an {}, {}; wir zahlen netto", *values)
    lines = (_line(item) for item in bill.items)
    facts = [known_as_of(snapshot.as_of(invoice.revision)), *lines, price_series(snapshot, invoice), *details]
    return fact("invoice", title.en, title.de, _scaled(bill.net_cents, 2), "EUR", facts)


def _line(item: Item) -> Node:
    if item.feed_in:
        rule = ("Mehrmenge: measured − balanced, in whole kWh", "Mehrmenge: gemessen − bilanziert, in ganzen kWh")
    else:
        rule = ("Mehrmenge: balanced − measured, in whole kWh", "Mehrmenge: bilanziert − gemessen, in ganzen kWh")
    quantities = [
        fact("balanced", "Balanced", "Bilanziert", _scaled(item.balanced_wh, 3), "kWh"),
        fact("measured", "Measured", "Gemessen", _scaled(item.measured_wh, 3), "kWh"),
    ]
    steps = [
        fact("settled", *rule, item.settled_kwh, "kWh", quantities),
        fact("price", "× price", "× Preis", _scaled(item.price, PRICE_PLACES), "ct/kWh"),
    ]
    name = item.group if item.tariff == "total" else f"{item.group} {item.tariff}"
    return fact("line", f"Line {name}", f"Position {name}", _scaled(item.net_cents, 2), "EUR", steps)


def _point(snapshot: Snapshot, basis: InvoiceBasis) -> Iterator[Node]:
    [(malo, periods)], bill = basis.readings.items(), basis.invoice.bill
    kwh = sum(piece.kwh for piece in basis.slices)
    by_tariff = any(item.tariff != "total" for item in bill.items)
    facts: list[Node | None] = [_slice(snapshot, piece, basis.revisions, by_tariff) for piece in basis.slices]
    if bill.malo:
        # Each line is rounded to whole Wh.
        facts.insert(0, agreement(abs(kwh * 1000 - sum(item.balanced_wh for item in bill.items)) <= len(bill.items)))
    yield fact("balanced-energy", "Balanced", "Bilanziert", children=[point_node(malo, kwh, "kWh", facts)])

    learnt = contributors.readings_learnt(snapshot.connection, basis.invoice.revision, malo)
    for period in periods:
        label = words("Reading of {}", "Messwert {}", period_words(period.start, period.end))
        nt = None if period.nt_wh is None else fact("nt", "Of it NT", "Davon NT", _scaled(period.nt_wh, 3), "kWh")
        is_cut = period.start < bill.start or period.end > bill.end
        cut = fact("split", "Split by the profile's energy", "Nach der Profilenergie aufgeteilt") if is_cut else None
        source = origin(snapshot, learnt[period.start, period.end])
        yield fact("reading", label.en, label.de, _scaled(period.wh, 3), "kWh", [nt, cut, source])


def _slice(snapshot: Snapshot, piece: EnergySlice, revisions: list[Run], by_tariff: bool) -> Node:
    period = period_words(piece.start, piece.end)
    nt = fact("nt", "Of it NT", "Davon NT", figure(piece.nt_kwh, 3), "kWh") if by_tariff else None
    if piece.weight < 0:
        label = words("Outage, {}", "Unterbrechung, {}", period)
        return fact("outage", label.en, label.de, figure(piece.kwh, 3), "kWh", [nt])
    runs = list(_runs_of(piece, revisions))
    views = {revision: snapshot.as_of(revision) for _, _, revision in runs}
    curves = [Curves(views[revision], start, end) for start, end, revision in runs]
    steps = [step for each, run in zip(curves, runs, strict=True) for step in _steps(views[run[2]], each, piece)]
    if piece.kind is Kind.TLP:
        steps.append(_tmz(views, runs, piece))
    unit_kwh = figure(piece.kwh / piece.weight, 9) if piece.weight else None
    sent = [fact("run", *_both(start, end), str(revision)) for start, end, revision in runs]
    facts = [
        nt,
        *master_data(views[runs[0][2]], piece.malo, piece.start),
        fact(
            "unit-energy",
            "Energy of the unit curve",
            "Energie der normierten Kurve",
            unit_kwh,
            "kWh",
            dict.fromkeys(steps),
        ),
        fact("revisions", "Revisions behind these days", "Datenstände dieser Tage", children=sent),
    ]
    label = words("{}, {}", "{}, {}", curve_name(piece.key, curves[0]), period)
    return fact("slice", label.en, label.de, figure(piece.kwh, 3), "kWh", facts)


def _runs_of(piece: EnergySlice, revisions: list[Run]) -> Iterator[Run]:
    day = piece.start
    for start, end, revision in revisions:
        if start <= day < min(end, piece.end):
            yield day, min(end, piece.end), revision
            day = end


def _steps(snapshot: Snapshot, curves: Curves, piece: EnergySlice) -> Iterator[Node]:
    catalogue, name = curves.catalogue, piece.key.profile
    if not catalogue.has_table(name):
        return
    for start, _ in stretches(curves.grid, catalogue):
        yield table_version(snapshot, catalogue.version(name, start))
        if piece.kind is not Kind.TLP:
            yield divisor(catalogue.rolled_year(name, start, piece.key.state), catalogue.rules.scaling)
    for grid in curves.analytic_periods:
        method = catalogue.method(name, grid.start)
        yield fact("method", f"Method in {grid.start:%Y-%m}", f"Verfahren {grid.start:%m/%Y}", TERMS[method])


def _tmz(views: dict[int, Snapshot], runs: list[Run], piece: EnergySlice) -> Node:
    profile, station = piece.key.profile, piece.key.station
    try:
        total = sum(
            (tmz_sum(views[revision], profile, station, start, end) for start, end, revision in runs), Decimal(0)
        )
    except Unavailable as error:
        return unavailable(error.reason)
    return fact("tmz", "Sum of the TMZ", "Summe der TMZ", total, "K")


def _both(start: date, end: date) -> tuple[str, str]:
    period = period_words(start, end)
    return period.en, period.de


def _scaled(whole: int, places: int) -> Decimal:
    return Decimal(whole).scaleb(-places)
