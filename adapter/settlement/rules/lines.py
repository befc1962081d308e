"""From parts to the lines of a settlement, per point or per supplier and customer group."""

from dataclasses import dataclass, replace

import numpy as np

from adapter.profiles.rules.base import Flags, Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.rules.parts import Parts
from adapter.settlement.rules.spans import Ints, Spans, distinct, extent, runs, total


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
    balanced_start: Ints  # this and the next two are 0 where nothing was balanced, or supplied
    balanced_end: Ints
    supplied_end: Ints

    @property
    def mehrmenge_kwh(self) -> Floats:
        """Positive: the operator pays. For feed-in that is energy measured beyond what was balanced."""
        return np.where(self.feed_in, -1, 1) * (self.balanced_kwh - self.measured_kwh)

    @property
    def settled_kwh(self) -> Ints:
        """Whole kWh, from the two quantities as the supplier gets them: with three decimals each."""
        wh = round_scaled(self.balanced_kwh, 3) - round_scaled(self.measured_kwh, 3)
        return np.where(self.feed_in, -1, 1) * round_scaled(wh / 1000, 0)


def point_lines(parts: Parts, group: Ints, feed_in: Flags) -> Lines:
    """One document for each unbroken supply within a piece, with a line for each tariff.

    `group` and `feed_in` are indexed by curve. A point that changed its profile counts under the last one.
    """
    _, owner = distinct(parts.piece, parts.supplier, feed_in[parts.curve].astype(np.int64))
    document = runs(owner, parts.start, parts.end)
    first, line = distinct(document, parts.tariff)
    latest = np.empty_like(first)
    order = np.lexsort((-parts.curve, parts.is_balanced, parts.end))
    latest[line[order]] = order  # of repeated indices, the last assignment stays
    return _summed(parts, line, latest, document, group, feed_in)


def group_lines(parts: Parts, group: Ints, feed_in: Flags) -> Lines:
    """One document for each supplier, with a line for each customer group and tariff."""
    first, line = distinct(parts.supplier, group[parts.curve], parts.tariff)
    lowest_curve = np.full(len(first), len(group))
    np.minimum.at(lowest_curve, line, parts.curve)
    return replace(_summed(parts, line, first, parts.supplier, group, feed_in), curve=lowest_curve)


def group_details(parts: Parts, group: Ints, feed_in: Flags) -> Lines:
    """What each point adds to the lines of `group_lines`."""
    first, line = distinct(parts.supplier, parts.piece, group[parts.curve], parts.tariff)
    return _summed(parts, line, first, parts.supplier, group, feed_in)


def _summed(parts: Parts, line: Ints, typical: Ints, document: Ints, group: Ints, feed_in: Flags) -> Lines:
    count, balanced, supplied = len(typical), parts.is_balanced, ~parts.is_balanced
    start, end = extent(line, parts.start, parts.end, count)
    balanced_start, balanced_end = extent(line[balanced], parts.start[balanced], parts.end[balanced], count)
    _, supplied_end = extent(line[supplied], parts.start[supplied], parts.end[supplied], count)
    curve = parts.curve[typical]
    return Lines(
        point=parts.point[typical],
        start=start,
        end=end,
        document=document[typical],
        supplier=parts.supplier[typical],
        group=group[curve],
        curve=curve,
        tariff=parts.tariff[typical],
        feed_in=feed_in[curve],
        balanced_kwh=total(line[balanced], parts.kwh[balanced], count),
        measured_kwh=total(line[supplied], parts.kwh[supplied], count),
        balanced_start=balanced_start,
        balanced_end=balanced_end,
        supplied_end=supplied_end,
    )
