"""Works out Mehr-/Mindermengen. It only reads, so a preview and a run cannot differ."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import WrongCall
from adapter.profiles import weather
from adapter.profiles.rules.base import ProfileKind, describe_days
from adapter.settlement.portfolio import Portfolio
from adapter.settlement.previous import billed_days
from adapter.settlement.pricing import price_lines, prices_for
from adapter.settlement.provisional import AwaitedFigures
from adapter.settlement.result import Settlement, Unread, mp_id
from adapter.settlement.rules.lines import Lines, group_lines, point_lines
from adapter.settlement.rules.measured import MAX_PERIOD_DAYS, Quality
from adapter.settlement.rules.money import amounts_cents
from adapter.settlement.rules.packed import Packed, Pile
from adapter.settlement.rules.prices import Prices
from adapter.settlement.rules.shares import NOBODY, Balance, Readings, SettledPeriods, Shares, energy_shares
from adapter.settlement.rules.spans import Ints, Spans, cut, distinct, extent, overlaps, position, runs, without
from adapter.settlement.store import columns, invoices
from adapter.settlement.store.columns import Billed
from messages.text import _

POINTS_PER_PART = 20_000  # a point has about ten shares, so only one part's are kept at a time


@dataclass(frozen=True)
class _Loaded:
    """All that is read for a settlement. The packed spans are by MaLo-ID."""

    start: date
    end: date
    by_point: bool
    portfolio: Portfolio
    readings: Packed[Readings]
    prices: Prices
    asked: Packed[Spans] | None
    billed_before: Packed[Spans]  # by the previous system
    billed: Packed[Billed] | None  # None unless we settle by point
    billed_by_group: set[tuple[date, date]]

    def parts(self) -> list[range]:
        return parts_of(self.portfolio) if self.by_point else [range(len(self.portfolio.malos) + 1)]


class _Part(NamedTuple):
    requested: Spans
    billed_before: int  # points that lose days to the previous system's invoices
    readings: Readings
    periods: SettledPeriods
    as_today: Balance
    shares: Shares
    incomputable: Shares


class _Found:
    """What is kept of each part."""

    def __init__(self, snapshot: Snapshot, loaded: _Loaded) -> None:
        self._loaded, self._documents = loaded, 0
        self.awaited = AwaitedFigures(snapshot, loaded.portfolio, loaded.start, loaded.end, loaded.by_point)
        self.lines, self.cuts, self.unread = Pile[Lines](), Pile[Spans](), Pile[Unread]()
        self.incomputable, self.heating = Pile[Shares](), Pile[Shares]()
        self.billed_before = 0

    def add(self, part: _Part) -> None:
        portfolio, lines_of = self._loaded.portfolio, point_lines if self._loaded.by_point else group_lines
        lines = lines_of(part.shares, portfolio.group_of_curve, portfolio.feed_in_of_curve)
        self.lines.add(replace(lines, document=lines.document + self._documents))
        self._documents += int(lines.document.max(initial=0)) + 1
        self.cuts.add(_where_readings_were_cut(part, lines))
        self.unread.add(_days_without_reading(part))
        self.incomputable.add(part.incomputable)
        heats = np.array([kind is ProfileKind.TLP for kind in portfolio.kinds], dtype=bool)
        self.heating.add(part.shares.take(heats[part.shares.curve]))
        self.awaited.add(part.shares)
        self.billed_before += part.billed_before


def calculate(
    snapshot: Snapshot, start: date, end: date, *, prices: str | None = None, asked: Spans | None = None
) -> Settlement:
    """Settle a period by `settlement.scope`. A reading that straddles its edge counts with the profile's share.

    `asked` narrows it to some periods of some points, by MaLo-ID. They must lie within it and not overlap.
    """
    if asked is None and (end - start).days > MAX_PERIOD_DAYS:
        raise WrongCall(_("a settlement covers at most {limit} days", limit=MAX_PERIOD_DAYS))
    loaded = _load(snapshot, start, end, prices, asked)
    portfolio, by_point, parts = loaded.portfolio, loaded.by_point, loaded.parts()

    # Quantities: balanced by the data that were sent, measured by the data that we know today.
    part_of = lru_cache(maxsize=1)(partial(_part, loaded))
    found = _Found(snapshot, loaded)
    for points in parts:
        found.add(part_of(points))
    lines, incomputable = found.lines.taken(), found.incomputable.taken()
    stale_weather = _resting_on_stale_weather(snapshot, portfolio, found.heating.taken(), by_point)

    # Money.
    price_periods = (lines.start, lines.end)
    if not by_point:
        price_periods = _common_price_period(lines, part_of(parts[0]).as_today, start, end)
    if len(parts) > 1:
        part_of.cache_clear()  # `shares` will begin with the first
    line_prices, priced = price_lines(snapshot, loaded.prices, lines, portfolio.curves, *price_periods)

    return Settlement(
        start=start,
        end=end,
        by_point=by_point,
        portfolio=portfolio,
        asked=asked,
        shares=lambda: _shares_for_statements(map(part_of, parts), by_point),
        lines=lines,
        cuts=found.cuts.taken(),
        price_series=loaded.prices.name,
        priced=priced,
        prices=line_prices,
        net_cents=amounts_cents(lines.settled_kwh, line_prices),
        unread=found.unread.taken(),
        unbalanced=_why_incomputable(incomputable, portfolio),
        incomplete={mp_id(supplier) for supplier in np.unique(incomputable.supplier)},
        billed_by_previous_system=found.billed_before,
        provisional=stale_weather | found.awaited.reasons(),
    )


def parts_of(portfolio: Portfolio) -> list[range]:
    """Of its points' numbers; at least one."""
    return [range(first, first + POINTS_PER_PART) for first in range(0, len(portfolio.malos) or 1, POINTS_PER_PART)]


def _load(snapshot: Snapshot, start: date, end: date, prices: str | None, asked: Spans | None) -> _Loaded:
    """The portfolio covers each reading whole, because its energy is shared out over all of its days."""
    settings, touching = snapshot.settings.settlement, (snapshot.connection, snapshot.revision, start, end)
    by_point = settings.scope == "point"
    malos = None if asked is None else [str(malo) for malo in np.unique(asked.point)]
    worst = Quality.PROVISIONAL if settings.count_provisional else Quality.SUBSTITUTE
    readings = Packed(columns.readings(*touching, malos, worst))
    earliest = min(chunk.start.min(initial=start.toordinal()) for chunk in readings)
    latest = max(chunk.end.max(initial=end.toordinal()) for chunk in readings)
    portfolio = Portfolio(snapshot, date.fromordinal(earliest), date.fromordinal(latest), malos)
    by_group = invoices.standing(*touching, None) if by_point else []
    return _Loaded(
        *(start, end, by_point, portfolio, readings),
        prices=prices_for(snapshot, start, end, prices),
        asked=None if asked is None else Packed([Spans(asked.point, asked.start, asked.end)]),
        billed_before=Packed([billed_days(snapshot, portfolio.supplied_by, start, end, malos)]),
        billed=Packed(columns.billed_periods(*touching, malos)) if by_point else None,
        billed_by_group={(invoice.bill.start, invoice.bill.end) for invoice in by_group},
    )


def _part(loaded: _Loaded, points: range) -> _Part:
    """What is settled: the days that were asked for and have a reading, and were not billed by the previous system."""
    part = loaded.portfolio.part(points)
    requested = part.own(loaded.asked) if loaded.asked else part.throughout(loaded.start, loaded.end)
    requested, billed_before = _without_billed(requested, part.own(loaded.billed_before))
    edges = None
    if loaded.billed:
        by_group = (part.throughout(*period) for period in loaded.billed_by_group)
        edges = _edges_of_earlier_invoices(part.own(loaded.billed), requested).joined(*by_group)
    readings = part.own(loaded.readings)
    periods = _periods_to_settle(readings, requested, edges, loaded.prices)
    with_nt = bool(periods.by_tariff.any())
    as_sent, as_today = part.as_sent(loaded.start, loaded.end, with_nt=with_nt), part.as_today(with_nt=with_nt)
    shares, incomputable = _set_aside_incomputable(energy_shares(periods, readings, as_sent, as_today))
    return _Part(requested, billed_before, readings, periods, as_today, shares, incomputable)


def _shares_for_statements(parts: Iterable[_Part], by_point: bool) -> Shares:
    pile = Pile[Shares]()
    for part in parts:
        pile.add(part.shares.take(part.shares.is_balanced) if by_point else part.shares)
    return pile.taken()


def _without_billed(requested: Spans, billed: Spans) -> tuple[Spans, int]:
    """Also the number of points that lose days."""
    if not len(billed):
        return requested, 0
    met, *__ = overlaps(requested, billed)
    row, start, end = without(requested, billed)
    return requested.take(row).during(start, end), len(np.unique(requested.point[met]))


def _edges_of_earlier_invoices(billed: Billed, requested: Spans) -> Spans:
    """Spans at whose start and end a reading is divided, so that what is billed already keeps its own period.

    They are the days at which an earlier run divided a reading, and the invoices that reach beyond the requested days.
    """
    row, __, first, last = overlaps(billed, requested)
    reaches_beyond = (first > billed.start[row]) | (last < billed.end[row])
    return Spans(billed.point, billed.cut_start, billed.cut_end).joined(billed.take(row[reaches_beyond]))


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


def _where_readings_were_cut(part: _Part, lines: Lines) -> Spans:
    """The start and the end of each line's settled period, where that is not also its reading's; else 0."""
    starts = position(part.periods.point, part.periods.start)
    period = part.periods.take(np.searchsorted(starts, position(lines.point, lines.start), "right") - 1)
    reading = part.readings.take(period.reading)
    start = np.where(period.start > reading.start, period.start, 0)
    return Spans(lines.point, start, np.where(period.end < reading.end, period.end, 0))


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


def _days_without_reading(part: _Part) -> Unread:
    """One row for each unbroken run of requested days on which a point had a supplier and no reading."""
    row, first, last = without(part.requested, part.readings)
    unread, supply = part.requested.take(row).during(first, last).ordered(), part.as_today.supply
    supplied = supply.take((supply.supplier != NOBODY) & np.isin(supply.point, unread.point))
    row, __, first, last = overlaps(supplied, unread)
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
