"""An invoice of Mehr-/Mindermengen, down to the master data, tables and readings behind each line."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import compress

from adapter.engine.work import Snapshot
from adapter.explain import queries
from adapter.explain.curve import divisor, table_version
from adapter.explain.facts import TERMS, curve_name, known_as_of, master_data, origin, point_node
from adapter.explain.price import price_series
from adapter.explain.tree import Node, agreement, fact, figure, period_words, unavailable
from adapter.profiles.rules.base import ProfileKind, Unavailable, describe_days
from adapter.profiles.rules.synthetic import version_periods
from adapter.profiles.rules.temperatures import DailyMean, TemperatureSource
from adapter.profiles.sums import Curves
from adapter.profiles.use_cases import daily_means, tmz_sum
from adapter.settlement.previous import PREVIOUS
from adapter.settlement.rules.money import PRICE_PLACES, Item
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice
from adapter.settlement.use_cases import EnergySlice, InvoiceBasis, invoice_basis
from messages.text import _

Run = tuple[date, date, int]  # days, and the revision behind what was sent for them


def explain_invoice(snapshot: Snapshot, number: str, malo: str | None = None) -> Node:
    """An invoice for all of a supplier's points shows its lines, and the part of the point `malo`."""
    invoice = invoices.get(snapshot.connection, number)
    if invoice and invoice.cancels:
        title = _("Cancellation {number}, which takes back this invoice; we pay net", number=number)
        original = explain_invoice(snapshot, invoice.cancels, malo)
        return fact("cancellation", title, _scaled(invoice.net_cents, 2), "EUR", [original])
    if invoice and not (invoice.bill.malo or malo):
        hint = _("name one to see its part")
        details = [fact("points", _("Points"), hint, children=_weather_of_groups(snapshot, invoice))]
    else:
        basis = invoice_basis(snapshot, number, malo)
        invoice, details = basis.invoice, list(_point(snapshot, basis))
    bill, partner = invoice.bill, snapshot.partners.get(invoice.bill.supplier)
    title = _(
        "Invoice {number} to {supplier}, {period}; we pay net",
        number=number,
        supplier=f"{bill.supplier} ({partner.name})" if partner else bill.supplier,
        period=period_words(bill.start, bill.end),
    )
    lines = (_line(item) for item in bill.items)
    facts = [known_as_of(snapshot.as_of(invoice.revision)), *lines, price_series(snapshot, invoice), *details]
    return fact("invoice", title, _scaled(bill.net_cents, 2), "EUR", facts)


def _line(item: Item) -> Node:
    if item.feed_in:
        rule = _("Mehrmenge: measured − balanced, in whole kWh")
    else:
        rule = _("Mehrmenge: balanced − measured, in whole kWh")
    quantities = [
        fact("balanced", _("Balanced"), _scaled(item.balanced_wh, 3), "kWh"),
        fact("measured", _("Measured"), _scaled(item.measured_wh, 3), "kWh"),
    ]
    steps = [
        fact("settled", rule, item.settled_kwh, "kWh", quantities),
        fact("price", _("× price"), _scaled(item.price, PRICE_PLACES), "ct/kWh"),
    ]
    name = item.group if item.tariff == "total" else f"{item.group} {item.tariff}"
    return fact("line", _("Line {name}", name=name), _scaled(item.net_cents, 2), "EUR", steps)


def _point(snapshot: Snapshot, basis: InvoiceBasis) -> Iterator[Node]:
    [(malo, periods)], bill = basis.readings.items(), basis.invoice.bill
    kwh = sum(piece.kwh for piece in basis.slices)
    by_tariff = any(item.tariff != "total" for item in bill.items)
    facts: list[Node | None] = [_slice(snapshot, piece, basis, by_tariff) for piece in basis.slices]
    if bill.malo:
        # Each line is rounded to whole Wh.
        facts.insert(0, agreement(abs(kwh * 1000 - sum(item.balanced_wh for item in bill.items)) <= len(bill.items)))
    yield fact("balanced-energy", _("Balanced"), children=[point_node(malo, kwh, "kWh", facts)])

    learnt = queries.reading_revisions(snapshot.connection, basis.invoice.revision, malo)
    for period in periods:
        label = _("Reading of {period}", period=period_words(period.start, period.end))
        nt = None if period.nt_wh is None else fact("nt", _("Of it NT"), _scaled(period.nt_wh, 3), "kWh")
        is_cut = period.start < bill.start or period.end > bill.end
        cut = fact("split", _("Split by the profile's energy")) if is_cut else None
        source = origin(snapshot, learnt[period.start, period.end])
        yield fact("reading", label, _scaled(period.wh, 3), "kWh", [nt, cut, source])


def _slice(snapshot: Snapshot, piece: EnergySlice, basis: InvoiceBasis, by_tariff: bool) -> Node:
    period = period_words(piece.start, piece.end)
    nt = fact("nt", _("Of it NT"), figure(piece.nt_kwh, 3), "kWh") if by_tariff else None
    if piece.weight < 0:
        label = _("Outage, {period}", period=period)
        return fact("outage", label, figure(piece.kwh, 3), "kWh", [nt])
    runs = list(_runs_of(piece, basis.revisions))
    views = {
        revision: snapshot.as_of(basis.invoice.revision if revision == PREVIOUS else revision)
        for __, __, revision in runs
    }
    curves = [Curves(views[revision], start, end) for start, end, revision in runs]
    steps = [step for each, run in zip(curves, runs, strict=True) for step in _steps(views[run[2]], each, piece)]
    if piece.kind is ProfileKind.TLP:
        steps.append(_tmz(views, runs, piece))
    unit_kwh = figure(piece.kwh / piece.weight, 9) if piece.weight else None
    sent = [
        fact("run", period_words(start, end), _("Previous system") if revision == PREVIOUS else str(revision))
        for start, end, revision in runs
    ]
    facts = [
        nt,
        *master_data(views[runs[0][2]], piece.malo, piece.start),
        fact(
            "unit-energy",
            _("Energy of the unit curve"),
            unit_kwh,
            "kWh",
            dict.fromkeys(steps),
        ),
        fact("revisions", _("Revisions behind these days"), children=sent),
    ]
    label = _("{curve}, {period}", curve=curve_name(piece.key, curves[0]), period=period)
    return fact("slice", label, figure(piece.kwh, 3), "kWh", facts)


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
    for start, __ in version_periods(curves.grid, catalogue):
        yield table_version(snapshot, catalogue.version(name, start))
        if piece.kind is not ProfileKind.TLP:
            yield divisor(catalogue.rolled_year(name, start, piece.key.state), catalogue.rules.scaling)
    for grid in curves.analytic_periods:
        method = catalogue.method(name, grid.start)
        yield fact("method", _("Method in {start:%Y-%m}", start=grid.start), TERMS[method])


def _tmz(views: dict[int, Snapshot], runs: list[Run], piece: EnergySlice) -> Node:
    profile, station = piece.key.profile, piece.key.station
    try:
        total = sum(
            (tmz_sum(views[revision], profile, station, start, end) for start, end, revision in runs), Decimal(0)
        )
    except Unavailable as error:
        return unavailable(error.reason)
    means = [mean for start, end, revision in runs for mean in _means(views[revision], station, start, end)]
    return fact("tmz", _("Sum of the TMZ"), total, "K", _unmeasured(station, means))


def _weather_of_groups(snapshot: Snapshot, invoice: Invoice) -> Iterator[Node]:
    """The unmeasured days at the stations of the supplier's heating points, as known when it was invoiced."""
    then, bill = snapshot.as_of(invoice.revision), invoice.bill
    curves = Curves(then, bill.start, bill.end)
    heated: dict[str | None, set[date]] = defaultdict(set)
    for part in curves.parts():
        if part.kind is ProfileKind.TLP and part.supplier == bill.supplier:
            heated[part.key.station].update(compress(curves.grid.days, part.points))
    for station, days in heated.items():
        yield from _unmeasured(station, [m for m in _means(then, station, bill.start, bill.end) if m.day in days])


def _means(snapshot: Snapshot, station: str | None, start: date, end: date) -> Iterable[DailyMean]:
    return daily_means(snapshot, station, start, end).values() if station else ()


def _unmeasured(station: str | None, means: Sequence[DailyMean]) -> Iterator[Node]:
    for source in (TemperatureSource.SUBSTITUTE, TemperatureSource.FORECAST, TemperatureSource.CALENDAR_MEAN):
        if days := [mean.day for mean in means if mean.source is source]:
            label = _("Not measured at station {station}: {source}", station=station, source=TERMS[source])
            yield fact("unmeasured", label, describe_days(days), alarming=source is not TemperatureSource.SUBSTITUTE)


def _scaled(whole: int, places: int) -> Decimal:
    return Decimal(whole).scaleb(-places)
