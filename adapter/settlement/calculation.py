"""Works out Mehr-/Mindermengen. It only reads, so a preview and a run cannot differ."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import WrongCall
from adapter.profiles import weather
from adapter.profiles.rules.base import ProfileKind, describe_days
from adapter.settlement.portfolio import AnySpans, Portfolio
from adapter.settlement.previous import billed_days
from adapter.settlement.pricing import price_lines, prices_for
from adapter.settlement.provisional import awaiting_analytic_figures
from adapter.settlement.result import Settlement, Unread, mp_id
from adapter.settlement.rules.lines import Lines, group_lines, point_lines
from adapter.settlement.rules.measured import MAX_PERIOD_DAYS, Quality
from adapter.settlement.rules.money import amounts_cents
from adapter.settlement.rules.prices import Prices
from adapter.settlement.rules.shares import NOBODY, Balance, Readings, SettledPeriods, Shares, energy_shares
from adapter.settlement.rules.spans import Ints, Spans, cut, distinct, extent, overlaps, runs, without
from adapter.settlement.store import columns, invoices
from messages.text import _

_POINTS_PER_PART = 20_000  # a point has about ten shares, so only one part's are kept at a time


class _Part(NamedTuple):
    readings: Readings
    as_today: Balance
    shares: Shares
    incomputable: Shares


@dataclass
class _Found:
    """What is kept of each part."""

    lines: list[Lines] = field(default_factory=list)
    incomputable: list[Shares] = field(default_factory=list)
    heating: list[Shares] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    documents: int = 0

    def add(self, portfolio: Portfolio, part: _Part, *, by_point: bool) -> None:
        lines_of = point_lines if by_point else group_lines
        lines = lines_of(part.shares, portfolio.group_of_curve, portfolio.feed_in_of_curve)
        self.lines.append(replace(lines, document=lines.document + self.documents))
        self.documents += int(lines.document.max(initial=0)) + 1
        self.incomputable.append(part.incomputable)
        heats = np.array([kind is ProfileKind.TLP for kind in portfolio.kinds], dtype=bool)
        self.heating.append(part.shares.take(heats[part.shares.curve]))


def calculate(
    snapshot: Snapshot, start: date, end: date, *, prices: str | None = None, asked: Spans | None = None
) -> Settlement:
    """Settle a period by `settlement.scope`. A reading that straddles its edge counts with the profile's share.

    `asked` narrows it to some periods of some points, by MaLo-ID. They must lie within it and not overlap.
    """
    if asked is None and (end - start).days > MAX_PERIOD_DAYS:
        raise WrongCall(_("a settlement covers at most {limit} days", limit=MAX_PERIOD_DAYS))
    by_point = snapshot.settings.settlement.scope == "point"
    malos = None if asked is None else [str(malo) for malo in np.unique(asked.point)]

    # What is settled: the days that were asked for and have a reading, and were not billed by the previous system.
    portfolio, readings = _load_points_and_readings(snapshot, start, end, malos)
    price_series = prices_for(snapshot, start, end, prices)
    requested = _all_points(portfolio, start, end) if asked is None else portfolio.numbered(asked)
    billed_before = portfolio.numbered(billed_days(snapshot, portfolio.supplied_by, start, end, malos))
    requested, billed_points = _without_billed(requested, billed_before)
    billed = _edges_of_earlier_invoices(snapshot, portfolio, requested, start, end, malos) if by_point else None
    periods = _periods_to_settle(readings, requested, billed, price_series)

    # Quantities: balanced by the data that were sent, measured by the data that we know today.
    step = _POINTS_PER_PART if by_point else len(portfolio.malos) + 1
    ranges = [range(first, first + step) for first in range(0, len(portfolio.malos) or 1, step)]
    part_of = lru_cache(maxsize=1)(partial(_part, portfolio, readings, periods, start, end))
    found = _Found()
    for points in ranges:
        part = part_of(points)
        found.add(portfolio, part, by_point=by_point)
        found.unread.append(_days_without_reading(part, requested.of_points(points), start, end))
    lines, incomputable = _joined(found.lines), _joined(found.incomputable)

    # Money.
    price_periods = (lines.start, lines.end)
    if not by_point:
        price_periods = _common_price_period(lines, part_of(ranges[0]).as_today, start, end)
    line_prices, priced = price_lines(snapshot, price_series, lines, portfolio.curves, *price_periods)

    return Settlement(
        start=start,
        end=end,
        by_point=by_point,
        portfolio=portfolio,
        asked=asked,
        readings=readings,
        periods=periods,
        shares=lambda: _joined([part_of(points).shares for points in ranges]),
        lines=lines,
        price_series=price_series.name,
        priced=priced,
        prices=line_prices,
        net_cents=amounts_cents(lines.settled_kwh, line_prices),
        unread=_joined(found.unread),
        unbalanced=_why_incomputable(incomputable, portfolio),
        incomplete={mp_id(supplier) for supplier in np.unique(incomputable.supplier)},
        billed_by_previous_system=billed_points,
        provisional=_resting_on_stale_weather(snapshot, portfolio, _joined(found.heating), by_point)
        | awaiting_analytic_figures(snapshot, portfolio, lines, by_point),
    )


def _part(
    portfolio: Portfolio, readings: Readings, periods: SettledPeriods, start: date, end: date, points: range
) -> _Part:
    with_nt, own = bool(periods.by_tariff.any()), portfolio.part(points)
    as_sent, as_today = own.as_sent(start, end, with_nt=with_nt), own.as_today(with_nt=with_nt)
    first_reading, first_period = (np.searchsorted(spans.point, points.start) for spans in (readings, periods))
    readings, periods = readings.of_points(points), periods.of_points(points)
    shares = energy_shares(replace(periods, reading=periods.reading - first_reading), readings, as_sent, as_today)
    return _Part(readings, as_today, *_set_aside_incomputable(replace(shares, period=shares.period + first_period)))


def _joined(parts: list[AnySpans]) -> AnySpans:
    """Empties the list, to free its memory."""
    return parts.pop(0).joined(*(parts.pop(0) for _left in range(len(parts))))


def _load_points_and_readings(
    snapshot: Snapshot, start: date, end: date, malos: Sequence[str] | None
) -> tuple[Portfolio, Readings]:
    """The portfolio covers each reading whole, because its energy is shared out over all of its days."""
    worst = Quality.PROVISIONAL if snapshot.settings.settlement.count_provisional else Quality.SUBSTITUTE
    readings = columns.readings(snapshot.connection, snapshot.revision, start, end, malos, worst)
    earliest = date.fromordinal(readings.start.min(initial=start.toordinal()))
    latest = date.fromordinal(readings.end.max(initial=end.toordinal()))
    portfolio = Portfolio(snapshot, earliest, latest, malos)
    return portfolio, portfolio.numbered(readings)


def _all_points(portfolio: Portfolio, start: date, end: date) -> Spans:
    count = len(portfolio.malos)
    return Spans(np.arange(count), np.full(count, start.toordinal()), np.full(count, end.toordinal()))


def _without_billed(requested: Spans, billed: Spans) -> tuple[Spans, int]:
    """Also the number of points that lose days."""
    if not len(billed):
        return requested, 0
    met, *__ = overlaps(requested, billed)
    row, start, end = without(requested, billed)
    return requested.take(row).during(start, end), len(np.unique(requested.point[met]))


def _edges_of_earlier_invoices(
    snapshot: Snapshot, portfolio: Portfolio, requested: Spans, start: date, end: date, malos: Sequence[str] | None
) -> Spans:
    """Spans at whose start and end a reading is divided, so that what is billed already keeps its own period.

    They are the days at which an earlier run divided a reading, the invoices that reach beyond the requested days,
    and the invoices by customer group.
    """
    billed, divided = columns.billed_periods(snapshot.connection, snapshot.revision, start, end, malos)
    billed, edges = portfolio.numbered(billed), portfolio.numbered(divided)
    row, __, first, last = overlaps(billed, requested)
    reaches_beyond = (first > billed.start[row]) | (last < billed.end[row])
    edges = edges.joined(billed.take(row[reaches_beyond]))
    by_group = invoices.standing(snapshot.connection, snapshot.revision, start, end, None)
    for period in {(invoice.bill.start, invoice.bill.end) for invoice in by_group}:
        edges = edges.joined(_all_points(portfolio, *period))
    return edges


def _periods_to_settle(readings: Readings, requested: Spans, edges: Spans | None, prices: Prices) -> SettledPeriods:
    """The requested days of each reading, divided at `edges`."""
    reading, __, start, end = overlaps(readings, requested)
    if edges is not None:
        undivided = Spans(readings.point[reading], start, end)
        row, start, end = cut(undivided, np.tile(edges.point, 2), np.concatenate((edges.start, edges.end)))
        reading = reading[row]
    has_two_prices = prices.by_tariff[end - 1 - prices.grid.start.toordinal()]
    has_two_registers = ~np.isnan(readings.nt_kwh[reading])
    return SettledPeriods(readings.point[reading], start, end, reading, has_two_prices & has_two_registers)


def _set_aside_incomputable(shares: Shares) -> tuple[Shares, Shares]:
    """The shares that can be settled, and all shares of the periods in which some energy is unknown."""
    incomputable = np.isin(shares.period, shares.period[np.isnan(shares.kwh)])
    return shares.take(~incomputable), shares.take(incomputable)


def _common_price_period(lines: Lines, as_today: Balance, start: date, end: date) -> tuple[Ints, Ints]:
    """All suppliers get one price for a group: that of the days on which anyone in the grid was supplied."""
    supplied = as_today.supply.take(as_today.supply.supplier != NOBODY).clipped(start.toordinal(), end.toordinal())
    first = min(supplied.start.min(initial=end.toordinal()), lines.start.min(initial=end.toordinal()))
    last = max(supplied.end.max(initial=0), lines.end.max(initial=0))
    return np.full(len(lines), first), np.full(len(lines), last)


def _days_without_reading(part: _Part, requested: Spans, start: date, end: date) -> Unread:
    """One row for each unbroken run of requested days on which a point had a supplier and no reading."""
    row, first, last = without(requested, part.readings)
    supplied = part.as_today.supply.take(part.as_today.supply.supplier != NOBODY)
    row, __, first, last = overlaps(supplied, requested.take(row).during(first, last).ordered())
    point, supplier = supplied.point[row], supplied.supplier[row]
    run = runs(distinct(point, supplier)[1], first, last)
    first_rows, __ = distinct(run)
    return Unread(point[first_rows], *extent(run, first, last, len(first_rows)), supplier[first_rows]).ordered()


def _why_incomputable(incomputable: Shares, portfolio: Portfolio) -> dict[str, list[str]]:
    """For each reason, the points that it concerns."""
    unknown = incomputable.take(np.isnan(incomputable.kwh))
    points: dict[str, set[int]] = defaultdict(set)
    for curve in np.unique(unknown.curve).tolist():
        otherwise = _("Profile {profile} lacks its forecast or a curve", profile=portfolio.curves[curve].profile)
        malos = portfolio.malos[unknown.point[unknown.curve == curve]]
        points[portfolio.unavailable.get(curve, otherwise)].update(malos.tolist())
    return {reason: [str(malo) for malo in sorted(malos)] for reason, malos in points.items()}


def _resting_on_stale_weather(
    snapshot: Snapshot, portfolio: Portfolio, shares: Shares, by_point: bool
) -> dict[str, list[str]]:
    """For each station that lacks measurements, a reason, and the points or suppliers with heating on those days."""
    curves_at: dict[str, list[int]] = defaultdict(list)
    for curve, (key, kind) in enumerate(zip(portfolio.curves, portfolio.kinds, strict=True)):
        if kind is ProfileKind.TLP and key.station:
            curves_at[key.station].append(curve)
    found: dict[str, list[str]] = {}
    for station, curves in curves_at.items():
        if not len(heating := shares.take(np.isin(shares.curve, curves))):
            continue
        start, end = date.fromordinal(heating.start.min()), date.fromordinal(heating.end.max())
        stale = weather.stale_days(snapshot, station, start, end)
        ordinals = [day.toordinal() for day in stale]
        concerned = heating.take(np.searchsorted(ordinals, heating.start) < np.searchsorted(ordinals, heating.end))
        if len(concerned):
            reason = _(
                "station {station} has no measured temperature for {days}; "
                "use `import temperatures` or `substitute-temperature`",
                station=station,
                days=describe_days(stale),
            )
            found[reason] = (
                [str(malo) for malo in portfolio.malos[np.unique(concerned.point)]]
                if by_point
                else [mp_id(supplier) for supplier in np.unique(concerned.supplier)]
            )
    return found
