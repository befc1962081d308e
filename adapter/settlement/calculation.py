"""Works out a settlement. It reads and changes nothing else, so a preview and a run cannot differ."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import WrongCall
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.books import Books
from adapter.settlement.pricing import line_prices, prices_for
from adapter.settlement.result import Settlement, Unread, mp_id
from adapter.settlement.rules.lines import Lines, group_lines, point_lines
from adapter.settlement.rules.measured import MAX_PERIOD_DAYS, Quality
from adapter.settlement.rules.money import PRICE_PLACES, amounts_cents
from adapter.settlement.rules.parts import NOBODY, Balance, Parts, Pieces, Readings, parts_of
from adapter.settlement.rules.prices import Prices
from adapter.settlement.rules.spans import Ints, Spans, cut, distinct, extent, gaps, overlaps, runs
from adapter.settlement.store import columns as settlement_columns
from adapter.settlement.store import invoices
from messages.text import _


def calculate(
    snapshot: Snapshot, start: date, end: date, *, prices: str | None = None, asked: Spans | None = None
) -> Settlement:
    """Settle a period by `settlement.scope`. A reading that straddles its edge counts with the profile's share.

    `asked` narrows it to some periods of some points, by MaLo-ID. They must lie within it and not overlap.
    """
    if asked is None and (end - start).days > MAX_PERIOD_DAYS:
        raise WrongCall(_("a settlement covers at most {limit} days", limit=MAX_PERIOD_DAYS))
    settings = snapshot.settings.settlement
    by_point = settings.scope == "point"
    malos = None if asked is None else [str(malo) for malo in np.unique(asked.point)]
    worst = Quality.PROVISIONAL if settings.count_provisional else Quality.SUBSTITUTE
    readings = settlement_columns.readings(snapshot.connection, snapshot.revision, start, end, malos, worst)
    first = date.fromordinal(readings.start.min(initial=start.toordinal()))
    books = Books(snapshot, first, date.fromordinal(readings.end.max(initial=end.toordinal())), malos)
    readings = books.numbered(readings)
    price_series = prices_for(snapshot, start, end, prices)

    wanted = _everyone(books, start, end) if asked is None else books.numbered(asked)
    cuts = _earlier_cuts(snapshot, books, wanted, start, end, malos) if by_point else None
    pieces = _pieces(readings, wanted, cuts, price_series)
    with_nt = bool(pieces.by_tariff.any())
    sent, today = books.as_sent(start, end, with_nt=with_nt), books.as_today(with_nt=with_nt)
    parts = parts_of(pieces, readings, sent, today)
    unknown = parts.take(np.isnan(parts.kwh))
    left_out = np.isin(parts.piece, unknown.piece)
    incomplete = {mp_id(supplier) for supplier in np.unique(parts.supplier[left_out])}
    parts = parts.take(~left_out)

    lines = (point_lines if by_point else group_lines)(parts, books.group_of_curve, books.feed_in_of_curve)
    periods = (lines.start, lines.end) if by_point else _group_periods(lines, today, start, end)
    ct = line_prices(snapshot, price_series, lines, books.curves, *periods)
    priced = ~np.isnan(ct)
    scaled = round_scaled(np.where(priced, ct, 0), PRICE_PLACES)
    return Settlement(
        start=start,
        end=end,
        by_point=by_point,
        books=books,
        asked=wanted.take(np.zeros(0, dtype=np.int64)) if asked is None else asked,
        readings=readings,
        pieces=pieces,
        parts=parts,
        lines=lines,
        price_series=price_series.name,
        priced=priced,
        prices=scaled,
        net_cents=amounts_cents(lines.settled_kwh, scaled),
        unread=_unread(today, readings, wanted, len(books.malos), start, end),
        unbalanced=_reasons(unknown, books),
        incomplete=incomplete,
    )


def _everyone(books: Books, start: date, end: date) -> Spans:
    count = len(books.malos)
    return Spans(np.arange(count), np.full(count, start.toordinal()), np.full(count, end.toordinal()))


def _earlier_cuts(
    snapshot: Snapshot, books: Books, wanted: Spans, start: date, end: date, malos: Sequence[str] | None
) -> Spans:
    """Spans whose edges divide a reading, so that what is billed already stays a piece of its own.

    Those are the edges that an earlier run cut, and the edges of every invoice that reaches beyond this one.
    """
    billed, cuts = settlement_columns.billed_periods(snapshot.connection, snapshot.revision, start, end, malos)
    billed, cuts = books.numbered(billed), books.numbered(cuts)
    row, __, first, last = overlaps(billed, wanted)
    cuts = cuts.joined(billed.take(row[(first > billed.start[row]) | (last < billed.end[row])]))
    by_group = invoices.standing(snapshot.connection, snapshot.revision, start, end, None)
    for period in {(invoice.bill.start, invoice.bill.end) for invoice in by_group}:
        cuts = cuts.joined(_everyone(books, *period))
    return cuts


def _pieces(readings: Readings, wanted: Spans, cuts: Spans | None, prices: Prices) -> Pieces:
    reading, __, start, end = overlaps(readings, wanted)
    if cuts is not None:
        whole = Spans(readings.point[reading], start, end)
        row, start, end = cut(whole, np.tile(cuts.point, 2), np.concatenate((cuts.start, cuts.end)))
        reading = reading[row]
    by_tariff = prices.by_tariff[end - 1 - prices.grid.start.toordinal()] & ~np.isnan(readings.nt_kwh[reading])
    return Pieces(readings.point[reading], start, end, reading, by_tariff)


def _reasons(unknown: Parts, books: Books) -> dict[str, list[str]]:
    points: dict[str, set[int]] = {}
    for curve in np.unique(unknown.curve).tolist():
        reason = books.unavailable.get(
            curve, _("Profile {profile} lacks its forecast or a curve", profile=books.curves[curve].profile)
        )
        points.setdefault(reason, set()).update(books.malos[unknown.point[unknown.curve == curve]].tolist())
    return {reason: [str(malo) for malo in sorted(malos)] for reason, malos in points.items()}


def _group_periods(lines: Lines, today: Balance, start: date, end: date) -> tuple[Ints, Ints]:
    """All suppliers get one price for a group: that of the days on which anyone in the grid was supplied."""
    supplied = today.supply.take(today.supply.supplier != NOBODY).clipped(start.toordinal(), end.toordinal())
    first = min(supplied.start.min(initial=end.toordinal()), lines.start.min(initial=end.toordinal()))
    last = max(supplied.end.max(initial=0), lines.end.max(initial=0))
    return np.full(len(lines), first), np.full(len(lines), last)


def _unread(today: Balance, readings: Readings, wanted: Spans, points: int, start: date, end: date) -> Unread:
    free = gaps(readings, points, start.toordinal(), end.toordinal())
    row, __, first, last = overlaps(free, wanted)
    supplied = today.supply.take(today.supply.supplier != NOBODY)
    row, __, first, last = overlaps(supplied, free.take(row).during(first, last))
    point, supplier = supplied.point[row], supplied.supplier[row]
    run = runs(distinct(point, supplier)[1], first, last)
    typical, __ = distinct(run)
    return Unread(point[typical], *extent(run, first, last, len(typical)), supplier[typical]).ordered()
