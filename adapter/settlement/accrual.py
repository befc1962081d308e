"""An estimate of the Mehr-/Mindermengen that a period has caused, and that were not invoiced by its last day."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from itertools import chain
from typing import Literal, NamedTuple

import numpy as np

from adapter.calendar import DAY, at
from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.calculation import calculate, parts_of
from adapter.settlement.pricing import price_lines, prices_for
from adapter.settlement.result import Settlement, mp_id
from adapter.settlement.rules.lines import Lines, group_lines
from adapter.settlement.rules.money import amounts_cents, eur
from adapter.settlement.rules.shares import Readings, SettledPeriods, Shares, energy_shares
from adapter.settlement.rules.spans import overlaps, total
from adapter.settlement.store import columns, invoices
from adapter.wording import period_text, some
from messages.text import _

Basis = Literal["read", "estimate"]


@dataclass(frozen=True)
class AccrualRequest:
    first: date
    last: date  # the balance sheet date
    prices: str | None = None  # another price series than `settlement.prices`

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise WrongCall(_("--to {last} lies before --from {first}", last=self.last, first=self.first))


class AccrualLine(NamedTuple):
    """Positive amounts are paid by the operator. None stands for a figure that nothing supports."""

    supplier: str
    group: str
    basis: Basis
    balanced_kwh: int
    mehrmenge_kwh: int | None
    net_eur: Decimal | None


class Accrual(NamedTuple):
    lines: list[AccrualLine]
    unread_points: int
    gaps: list[str]  # why figures are missing

    def net_eur(self, basis: Basis) -> Decimal:
        return sum((line.net_eur for line in self.lines if line.net_eur and line.basis == basis), eur(0))


class _Part(NamedTuple):
    supplier: str
    group: str
    basis: Basis
    balanced_kwh: float
    mehrmenge_kwh: int | None
    net_cents: int | None


def estimate_accrual(snapshot: Snapshot, request: AccrualRequest) -> Accrual:
    """Days with a reading count as the settlement has them. The others are taken to miss their profile by the same
    share as the read days of their customer group.
    """
    if request.last >= snapshot.today:
        raise Refused(_("the period is not over yet"))
    settlement = calculate(snapshot, request.first, request.last + DAY, prices=request.prices)
    unread, incomputable = _unread_lines(snapshot, settlement)
    lines = _added_up(chain(_read(snapshot, settlement), _estimated(snapshot, settlement, unread, request.prices)))

    gaps: list[str] = [
        _("{reason} ({who})", reason=reason, who=some(who)) for reason, who in settlement.unbalanced.items()
    ]
    if incomputable:
        gaps.append(_("the balanced energy of these unread points is unknown: {points}", points=some(incomputable)))
    if groups := sorted({line.group for line in lines if line.mehrmenge_kwh is None}):
        gaps.append(_("no point of {groups} has a reading in the period to estimate by", groups=some(groups)))
    if any(line.net_eur is None and line.mehrmenge_kwh is not None for line in lines):
        gaps.append(_("prices are missing within {days}", days=period_text(settlement.start, settlement.end)))
    return Accrual(lines, len(settlement.points_without_reading()), gaps)


def _read(snapshot: Snapshot, settlement: Settlement) -> Iterator[_Part]:
    """The settlement's lines, less what stood invoiced at the end of its last day."""
    start, end, lines = settlement.start, settlement.end, settlement.lines
    revision = snapshot.as_of(at(end, time())).revision
    billed_points = columns.Billed.joined(*columns.billed_periods(snapshot.connection, revision, start, end, None))
    by_group = invoices.standing(snapshot.connection, revision, start, end, None)
    straddles = any(one.bill.start < start or one.bill.end > end for one in by_group)
    if straddles or (len(billed_points) and (by_group or not settlement.by_point)):
        text = _("invoices by customer group cannot be divided at the edge of {days} or by point; choose other days")
        raise Refused(text.format(days=period_text(start, end)))

    is_open = np.ones(len(lines), dtype=bool)
    is_open[overlaps(lines, settlement.portfolio.numbered(billed_points).ordered())[0]] = False
    settled_kwh = lines.settled_kwh
    for row in np.flatnonzero(is_open).tolist():
        cents = int(settlement.net_cents[row]) if settlement.priced[row] else None
        whose = mp_id(lines.supplier[row]), settlement.portfolio.groups[lines.group[row]]
        yield _Part(*whose, "read", lines.balanced_kwh[row], int(settled_kwh[row]), cents)
    for bill in (invoice.bill for invoice in by_group):
        for item in bill.items:
            yield _Part(bill.supplier, item.group, "read", -item.balanced_wh / 1000, -item.settled_kwh, -item.net_cents)


def _unread_lines(snapshot: Snapshot, settlement: Settlement) -> tuple[Lines, list[str]]:
    """What was balanced on the days without a reading, by supplier and group; and the points where that is unknown."""
    portfolio = settlement.portfolio
    balanced = Shares.joined(*(_unread_shares(settlement, points) for points in parts_of(portfolio)))
    unknown = np.isnan(balanced.kwh)
    lines = group_lines(balanced.take(~unknown), portfolio.group_of_curve, portfolio.feed_in_of_curve)
    return lines, [settlement.malo(point) for point in np.unique(balanced.point[unknown]).tolist()]


def _unread_shares(settlement: Settlement, points: range) -> Shares:
    part, unread = settlement.portfolio.part(points), settlement.unread.of_points(points)
    where, count = (unread.point, unread.start, unread.end), len(unread)
    shares = energy_shares(
        SettledPeriods(*where, np.arange(count), np.zeros(count, dtype=bool)),
        Readings(*where, np.zeros(count), np.full(count, np.nan)),
        part.as_sent(settlement.start, settlement.end, with_nt=False),
        part.as_today(with_nt=False),
    )
    return shares.take(shares.is_balanced)


def _estimated(snapshot: Snapshot, settlement: Settlement, unread: Lines, prices: str | None) -> Iterator[_Part]:
    share = _mehrmenge_shares(settlement)[unread.group]
    kwh = round_scaled(np.nan_to_num(share) * unread.balanced_kwh, 0)
    series = prices_for(snapshot, settlement.start, settlement.end, prices)
    price, priced = price_lines(snapshot, series, unread, settlement.portfolio.curves, unread.start, unread.end)
    cents = amounts_cents(kwh, price)
    for row, has_share in enumerate(~np.isnan(share)):
        whose = mp_id(unread.supplier[row]), settlement.portfolio.groups[unread.group[row]]
        figures = int(kwh[row]) if has_share else None, int(cents[row]) if has_share and priced[row] else None
        yield _Part(*whose, "estimate", unread.balanced_kwh[row], *figures)


def _mehrmenge_shares(settlement: Settlement) -> Floats:
    """By customer group: the Mehrmenge of the read days for each balanced kWh. NaN where nothing was read."""
    lines, groups = settlement.lines, len(settlement.portfolio.groups)
    balanced_kwh = total(lines.group, lines.balanced_kwh, groups)
    return total(lines.group, lines.mehrmenge_kwh, groups) / np.where(balanced_kwh > 0, balanced_kwh, np.nan)


def _added_up(parts: Iterable[_Part]) -> list[AccrualLine]:
    totals: dict[tuple[str, str, Basis], tuple[float, int | None, int | None]] = {}
    for part in parts:
        key = part.supplier, part.group, part.basis
        balanced_kwh, kwh, cents = totals.get(key, (0.0, 0, 0))
        balanced_kwh += float(part.balanced_kwh)
        totals[key] = balanced_kwh, _plus(kwh, part.mehrmenge_kwh), _plus(cents, part.net_cents)
    return [
        AccrualLine(*key, round(balanced_kwh), kwh, None if cents is None else eur(cents))
        for key, (balanced_kwh, kwh, cents) in sorted(totals.items())
    ]


def _plus(one: int | None, other: int | None) -> int | None:
    return None if one is None or other is None else one + other
