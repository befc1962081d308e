"""From shares to the lines of a settlement, per point or per supplier and customer group."""

from dataclasses import dataclass, replace

import numpy as np

from adapter.profiles.rules.base import Flags, Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.rules.shares import Shares
from adapter.settlement.rules.spans import Ints, Spans, distinct, extent, order_by, runs, total, unique


@dataclass(frozen=True, slots=True)
class Lines(Spans):
    """Lines in the order of their documents. A document is what becomes one invoice."""

    document: Ints
    supplier: Ints
    group: Ints
    curve: Ints  # one of the line's curves, for the switching times that its price follows
    tariff: Ints
    feed_in: Flags
    balanced_kwh: Floats
    measured_kwh: Floats
    balanced_start: Ints  # 0 where nothing was balanced
    balanced_end: Ints
    supplied_end: Ints  # 0 where nothing was supplied

    @property
    def mehrmenge_kwh(self) -> Floats:
        """Positive: the operator pays. For feed-in that is energy measured beyond what was balanced."""
        return np.where(self.feed_in, -1, 1) * (self.balanced_kwh - self.measured_kwh)

    @property
    def settled_kwh(self) -> Ints:
        """Whole kWh, from the two quantities as the supplier gets them: with three decimals each."""
        wh = round_scaled(self.balanced_kwh, 3) - round_scaled(self.measured_kwh, 3)
        return np.where(self.feed_in, -1, 1) * round_scaled(wh / 1000, 0)


def point_lines(shares: Shares, group: Ints, feed_in: Flags) -> Lines:
    """One document for each unbroken supply within a period, with a line for each tariff.

    `group` and `feed_in` are indexed by curve. A point that changed its profile counts under the last one.
    """
    supplier = np.searchsorted(unique(shares.supplier), shares.supplier)  # small numbers are quicker to sort
    _, owner = distinct(shares.period, supplier, feed_in[shares.curve].astype(np.int64))
    document = runs(owner, shares.start, shares.end)
    first, line = distinct(document, shares.tariff)
    latest = np.empty_like(first)
    order = order_by(shares.end, shares.is_balanced.astype(np.int64), -shares.curve)
    latest[line[order]] = order  # of repeated indices, the last assignment stays
    return _summed(shares, line, latest, document, group, feed_in)


def group_lines(shares: Shares, group: Ints, feed_in: Flags) -> Lines:
    """One document for each supplier, with a line for each customer group and tariff."""
    first, line = distinct(shares.supplier, group[shares.curve], shares.tariff)
    lowest_curve = np.full(len(first), len(group))
    np.minimum.at(lowest_curve, line, shares.curve)
    return replace(_summed(shares, line, first, shares.supplier, group, feed_in), curve=lowest_curve)


def group_details(shares: Shares, group: Ints, feed_in: Flags) -> Lines:
    """What each point adds to the lines of `group_lines`."""
    first, line = distinct(shares.supplier, shares.period, group[shares.curve], shares.tariff)
    return _summed(shares, line, first, shares.supplier, group, feed_in)


def _summed(shares: Shares, line: Ints, model_rows: Ints, document: Ints, group: Ints, feed_in: Flags) -> Lines:
    """Adds up the shares by `line`. Each line takes its point, supplier, curve and tariff from its model row."""
    count, balanced, supplied = len(model_rows), shares.is_balanced, ~shares.is_balanced
    start, end = extent(line, shares.start, shares.end, count)
    balanced_start, balanced_end = extent(line[balanced], shares.start[balanced], shares.end[balanced], count)
    _, supplied_end = extent(line[supplied], shares.start[supplied], shares.end[supplied], count)
    curve = shares.curve[model_rows]
    return Lines(
        point=shares.point[model_rows],
        start=start,
        end=end,
        document=document[model_rows],
        supplier=shares.supplier[model_rows],
        group=group[curve],
        curve=curve,
        tariff=shares.tariff[model_rows],
        feed_in=feed_in[curve],
        balanced_kwh=total(line[balanced], shares.kwh[balanced], count),
        measured_kwh=total(line[supplied], shares.kwh[supplied], count),
        balanced_start=balanced_start,
        balanced_end=balanced_end,
        supplied_end=supplied_end,
    )
