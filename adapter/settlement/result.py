"""A settlement as it was worked out, and the ways to look at it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adapter.profiles.rules.base import Flags
from adapter.profiles.rules.rounding import round_float
from adapter.settlement.portfolio import Portfolio
from adapter.settlement.rules.lines import Lines
from adapter.settlement.rules.money import ct_per_kwh, eur
from adapter.settlement.rules.shares import Shares, Tariff
from adapter.settlement.rules.spans import Ints, Spans, distinct, total
from adapter.wording import period_text
from messages.text import Text, _


class Total(NamedTuple):
    """`net_eur` adds up lines that were rounded one by one. It is None if one of them has no price."""

    supplier: str
    group: str
    tariff: str
    balanced_kwh: Decimal
    measured_kwh: Decimal
    mehrmenge_kwh: Decimal
    net_eur: Decimal | None


class SettlementLine(NamedTuple):
    """One line as it is shown. `last` is the last day. A line for a customer group names no point."""

    supplier: str
    malo: str | None
    first: date
    last: date
    group: str
    tariff: str
    balanced_kwh: Decimal
    measured_kwh: Decimal
    settled_kwh: int
    ct_per_kwh: Decimal | None
    net_eur: Decimal | None


@dataclass(frozen=True, slots=True)
class Unread(Spans):
    """Days of supply for which no reading counts."""

    supplier: Ints


@dataclass(frozen=True)
class Settlement:
    start: date
    end: date
    by_point: bool
    portfolio: Portfolio
    asked: Spans | None  # by MaLo-ID; None if every point was asked for the whole period
    # What the statements list: by point, only the balanced ones. Computed again, so call it within the snapshot.
    shares: Callable[[], Shares]
    lines: Lines
    cuts: Spans  # by line: the days at which its reading was cut, or 0
    price_series: str
    priced: Flags  # by line
    prices: Ints  # by line, in the last place of ct/kWh; 0 where it is not priced
    net_cents: Ints  # by line
    unread: Unread
    unbalanced: dict[str, list[str]]  # for each reason why energy cannot be computed, the points it concerns
    incomplete: set[str]  # the suppliers of those points
    provisional: dict[str, list[str]]  # for each reason, the points or suppliers whose invoices wait for final figures
    billed_by_previous_system: int = 0  # points of which some days are left out for that reason

    def malo(self, point: int) -> str:
        return str(self.portfolio.malos[point])

    def totals(self) -> list[Total]:
        lines = self.lines
        first_rows, number = distinct(lines.supplier, lines.group, lines.tariff)
        quantities = (lines.balanced_kwh, lines.measured_kwh, lines.mehrmenge_kwh)
        balanced, measured, mehrmenge = (total(number, kwh, len(first_rows)) for kwh in quantities)
        cents = np.zeros(len(first_rows), dtype=np.int64)
        np.add.at(cents, number, self.net_cents)
        unpriced = set(number[~self.priced].tolist())
        return [
            Total(
                mp_id(lines.supplier[row]),
                self.portfolio.groups[lines.group[row]],
                Tariff(lines.tariff[row]).label,
                round_float(balanced[index], 3),
                round_float(measured[index], 3),
                round_float(mehrmenge[index], 3),
                net_eur=None if index in unpriced else eur(int(cents[index])),
            )
            for index, row in enumerate(first_rows)
        ]

    def each_line(self) -> Iterator[SettlementLine]:
        lines, settled_kwh = self.lines, self.lines.settled_kwh
        for row, priced in enumerate(self.priced.tolist()):
            yield SettlementLine(
                mp_id(lines.supplier[row]),
                self.malo(lines.point[row]) if self.by_point else None,
                date.fromordinal(lines.start[row]),
                date.fromordinal(lines.end[row] - 1),
                self.portfolio.groups[lines.group[row]],
                Tariff(lines.tariff[row]).label,
                round_float(lines.balanced_kwh[row], 3),
                round_float(lines.measured_kwh[row], 3),
                int(settled_kwh[row]),
                ct_per_kwh(int(self.prices[row])) if priced else None,
                eur(int(self.net_cents[row])) if priced else None,
            )

    def points_without_reading(self) -> list[str]:
        return [str(malo) for malo in self.portfolio.malos[np.unique(self.unread.point)].tolist()]

    def without_reading(self) -> Iterator[tuple[str, str, date, date]]:
        """Point, supplier and period."""
        unread = self.unread
        for point, start, end, supplier in zip(unread.point, unread.start, unread.end, unread.supplier, strict=True):
            yield self.malo(point), mp_id(supplier), date.fromordinal(start), date.fromordinal(end)

    def missing_prices(self) -> Text | None:
        """A sentence on the lines that have no price."""
        unpriced = self.lines.take(~self.priced)
        if not len(unpriced):
            return None
        period = date.fromordinal(unpriced.start.min()), date.fromordinal(unpriced.end.max())
        days = period_text(*period)
        if not self.price_series:
            return _("no series has prices for {days}", days=days)
        return _(
            "lines within {days} have no price: the series {series!r} or their profile has gaps",
            days=days,
            series=self.price_series,
        )


def mp_id(number: int) -> str:
    return f"{number:013}"
