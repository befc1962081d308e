"""What the previous system balanced and billed.

The best evidence counts: its balanced quantity for a point's period, else its clearing list for the series and month,
else the register as it was handed over. Today's register never does, since nobody has balanced by it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from adapter.calendar import month_start, months
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.weighting import Traits, weighting
from adapter.profiles.sums import Curves
from adapter.reporting.handover import archive, profile_name
from adapter.reporting.store.mabis import KINDS
from adapter.settlement.rules.shares import Balance
from adapter.settlement.rules.spans import Ints, Spans, distinct, merged, overlaps, position, total, without
from adapter.settlement.store.columns import TRAIT_COLUMNS, SupplyRows, first_revisions, past_undone_imports
from adapter.settlement.store.fetching import Numbering
from adapter.store.previous_records import ALL_POINTS, PreviousList, PreviousSeries
from messages.text import _

PREVIOUS = -1  # in place of the revision behind a day
LISTED = -2  # the `known_from` of a row that comes from a clearing list
_MAX_GAP = 0.05  # between a list and its series; no convention makes more
_WH_PER_KW = 250


class ListedSeries(NamedTuple):
    bilanzkreis: str
    supplier: int
    kind: ProfileKind
    month: date


@dataclass(frozen=True, slots=True)
class Told(Spans):
    """Balanced quantities that the previous system sent."""

    supplier: Ints
    kwh: Floats


def handed_over(snapshot: Snapshot, rows: SupplyRows, handover: int, oldest: int) -> SupplyRows:
    """The rows, with those that were handed over also known at `PREVIOUS`. No revision before `oldest` is asked for.

    A point that was loaded after the handover counts as it was first loaded. Imports that were taken back do not count.
    """
    malos, point = np.unique(rows.point, return_inverse=True)
    moments = np.full(len(malos), handover)
    if (is_later := ~np.isin(malos, rows.point[rows.known_from <= handover])).any():
        moments[is_later] = np.maximum(first_revisions(snapshot.connection, malos[is_later]), handover)
    moment = past_undone_imports(snapshot.connection, snapshot.revision, malos, moments)[point]
    is_handed, is_old = (rows.known_from <= moment) & (moment < rows.known_to), rows.known_from <= oldest
    copies = _known_only_then(rows.take(is_handed & ~is_old), PREVIOUS)
    rows = replace(rows, known_from=np.where(is_handed & is_old, PREVIOUS, rows.known_from))
    return rows.joined(copies) if len(copies) else rows


class ClearingLists:
    """The previous system's lists for the months of a period. `faults` says, by profile, why one cannot be used."""

    def __init__(self, snapshot: Snapshot, start: date, end: date) -> None:
        self._snapshot, self._stored = snapshot, archive(snapshot)
        self.series: list[ListedSeries] = []
        self.faults: dict[str, str] = {}
        self._scales: list[float] = []
        self._series_of_part: dict[int, int] = {}
        for month in sorted({month_start(first) for first, _end in months(start, end)} & {*self._stored.list_months()}):
            sent, curves = self._stored.series(month), Curves(snapshot, month, month_start(month, 1))
            for name, one in self._stored.lists(month).items():
                if name.supplier and name.series_type in KINDS:
                    series = ListedSeries(name.bilanzkreis, int(name.supplier), KINDS[name.series_type], month)
                    self._series_of_part |= dict.fromkeys(one.parts, len(self.series))
                    self.series.append(series)
                    self._scales.append(self._scale(series, one, sent.get(name), curves))

    def rows(
        self,
        known: SupplyRows,
        bilanzkreise: list[str | None],
        traits: list[tuple[Any, ...]],
        malos: Sequence[str] | None,
    ) -> SupplyRows:
        """The entries as rows that are known only at `PREVIOUS`. The two lists grow by what these rows need.

        What a list does not say, such as the station or a plant's power, comes from the point's latest `known` row.
        """
        part, entries = self._stored.entries(list(self._series_of_part), malos)
        parts, part = np.unique(part, return_inverse=True)
        number = np.array([self._series_of_part[one] for one in parts.tolist()], dtype=np.int64)[part]
        numbered = Numbering({name: n for n, name in enumerate(bilanzkreise)})
        bilanzkreis = numbered.of(one.bilanzkreis for one in self.series)[number]
        bilanzkreise[:] = numbered

        latest = known.take(np.argsort(position(known.point, known.start), kind="stable"))
        row = np.searchsorted(latest.point, entries["malo"], "right") - 1
        row[np.append(latest.point, 0)[row] != entries["malo"]] = -1
        place = np.append(latest.traits, -1)[row]
        codes: Numbering[str] = Numbering()
        first_rows, shape = distinct(place, codes.of(entries["profile"]))
        shape += len(traits)
        for first in first_rows.tolist():
            where = traits[place[first]][2:] if place[first] >= 0 else (None,) * len(TRAIT_COLUMNS[2:])
            traits.append((profile_name(self._snapshot, entries["profile"][first]), None, *where))

        bounds = [(one.supplier, one.month.toordinal(), month_start(one.month, 1).toordinal()) for one in self.series]
        supplier, start, end = np.array(bounds, dtype=np.int64).reshape(-1, 3)[number].T
        quantity = entries["quantity"] / 1000 * np.array(self._scales)[number]
        period = np.maximum(entries["start"], start), np.minimum(entries["end"], end)
        net_power_kw = np.append(latest.net_power_kw, np.nan)[row]
        rows = SupplyRows(
            entries["malo"], *period, number, number, supplier, bilanzkreis, quantity, quantity, net_power_kw, shape
        )
        return _known_only_then(rows.take(rows.start < rows.end), LISTED)

    def _scale(self, series: ListedSeries, listed: PreviousList, sent: PreviousSeries | None, curves: Curves) -> float:
        """What makes a list of standard profiles add up to its series, where the previous system scaled otherwise."""
        if sent is None or series.kind is not ProfileKind.SLP:
            return 1.0
        first, wh = series.month.toordinal(), 0.0
        profiles = {code: profile_name(self._snapshot, code) for code, *_rest in listed.totals}
        daily_kwh = {
            code: curves.grid.daily_kwh(curves.curve(weighting(Traits(name), curves.catalogue)[0][0]).kw)
            for code, name in profiles.items()
        }
        for code, start, end, quantity in listed.totals:
            wh += quantity * daily_kwh[code][start - first : max(end - first, 0)].sum()
        in_whole_kw = sent.total_wh % _WH_PER_KW == 0 and not (self._stored.values(sent) % _WH_PER_KW).any()
        rounding_wh = len(curves.grid) * (_WH_PER_KW if in_whole_kw else 1) / 2
        if np.isnan(wh) or abs(sent.total_wh - wh) <= rounding_wh:
            return 1.0
        if abs(sent.total_wh - wh) <= _MAX_GAP * wh:
            return sent.total_wh / wh
        fault = _(
            "the previous system's clearing list of {supplier} in {bilanzkreis} for {month:%Y-%m} does not add up to "
            "its series; import the list behind the last version",
            supplier=f"{series.supplier:013}",
            bilanzkreis=series.bilanzkreis,
            month=series.month,
        )
        self.faults |= dict.fromkeys(profiles.values(), fault)
        return np.nan


def unlisted(rows: SupplyRows, kind: Ints, listed: Sequence[tuple[int, int, int, date]]) -> tuple[Ints, Ints, Ints]:
    """Row, start and end of what remains of the previous system's rows, once its lists have had their say.

    `listed` has the Bilanzkreis, supplier, kind and month of each list. A register row gives way on the days on
    which its series has a list, or another series lists its point.
    """
    is_entry = rows.known_from == LISTED
    lists = np.array([(*one[:3], one[3].toordinal(), month_start(one[3], 1).toordinal()) for one in listed]).T
    columns = (rows.bilanzkreis, rows.supplier, kind)
    __, series = distinct(*(np.concatenate(pair) for pair in zip(columns, lists[:3], strict=True)))
    by_series = Spans(series[: len(rows)], rows.start, rows.end).take(~is_entry)
    row, start, end = without(by_series, Spans(series[len(rows) :], *lists[3:]))
    row = np.flatnonzero(~is_entry)[row]
    point = rows.point * len(ProfileKind) + kind
    kept, start, end = without(Spans(point[row], start, end), Spans(point, rows.start, rows.end).take(is_entry))
    pieces = (row[kept], np.flatnonzero(is_entry)), (start, rows.start[is_entry]), (end, rows.end[is_entry])
    row, start, end = (np.concatenate(pair) for pair in pieces)
    return row, start, end


def with_quantities(balance: Balance, told: Told) -> Balance:
    """The balance, scaled within each period to what its supplier was told."""
    supply = balance.supply
    row, period, start, end = overlaps(supply, told)
    inside = supply.take(row).during(start, end)
    is_told = inside.supplier == told.supplier[period]
    computed_kwh = total(period[is_told], balance.kwh(inside.take(is_told)), len(told))
    is_usable = computed_kwh > 0
    factor = np.where(is_usable, told.kwh / np.where(is_usable, computed_kwh, 1), 1)
    inside = replace(inside, weight=inside.weight * np.where(is_told, factor[period], 1))
    row, start, end = without(supply, told)
    return replace(balance, supply=supply.take(row).during(start, end).joined(inside))


def billed_days(
    snapshot: Snapshot, supplied_by: Callable[[int], Spans], start: date, end: date, malos: Sequence[str] | None
) -> Spans:
    """What the previous system's invoices cover. One by customer group covers each point while its supplier has it.

    Points are MaLo-IDs, from `supplied_by` and in the result.
    """
    billed = [one[1:5] for one in archive(snapshot).invoices(start, end, malos)]
    malo, billed_supplier, first, last = np.array(billed, dtype=np.int64).reshape(-1, 4).T
    found = Spans(malo, first, last).take(malo != ALL_POINTS)
    for row in np.flatnonzero(malo == ALL_POINTS).tolist():
        found = found.joined(supplied_by(billed_supplier[row]).clipped(first[row], last[row]))
    return merged(found)


def _known_only_then(rows: SupplyRows, known_from: int) -> SupplyRows:
    return replace(rows, known_from=np.full(len(rows), known_from), known_to=np.full(len(rows), PREVIOUS + 1))
