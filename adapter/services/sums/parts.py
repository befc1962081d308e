"""From the database's grouped rows to the weight of each unit curve on each day."""

from array import array
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import Grid
from adapter.profiles.base import Floats, Kind
from adapter.profiles.catalogue import Catalogue
from adapter.profiles.weighting import CurveKey, Quantity, Traits, kind_of, weighting
from adapter.register import PointData
from adapter.services.work import View
from adapter.store import weights
from adapter.store.weights import GROUP_COLUMNS, QUANTITIES

_TOTALS = 1 + 2 * len(QUANTITIES)  # in each row: the points, then each quantity's sum and count
_COLUMN_OF = {quantity: 1 + 2 * position for position, quantity in enumerate(QUANTITIES)}


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    """A supplier's points in a Bilanzkreis that follow one unit curve. The arrays have one value a day."""

    bilanzkreis: str
    supplier: str
    kind: Kind
    key: CurveKey
    quantity: Quantity  # what the weights are sums of
    weights: Floats
    points: NDArray[np.int64]
    unweighted: NDArray[np.int64]  # those of the points that lack the quantity

    def on_days(self, days: slice) -> "Part":
        return replace(self, weights=self.weights[days], points=self.points[days], unweighted=self.unweighted[days])


def read_parts(
    view: View, grid: Grid, catalogue: Catalogue, bilanzkreise: Collection[str] | None, moved: Mapping[str, str]
) -> list[Part]:
    """In a fixed order, so that the same data always adds up to the same floats.

    The points on a profile in `moved` count as if they were on the one that it names.
    """
    variants = [name for name in catalogue.profiles if catalogue.profiles[moved.get(name, name)].step]
    groups, totals = _daily_totals(view, grid, bilanzkreise, variants, catalogue.areas)
    weightings: dict[tuple[object, ...], tuple[tuple[CurveKey, Quantity], ...]] = {}
    found: dict[tuple[str, str, CurveKey, Quantity], NDArray[np.int64]] = {}
    for (bilanzkreis, supplier, *traits), daily in zip(groups, totals, strict=True):
        if (alike := tuple(traits)) not in weightings:
            profile, heating_profile, *others = traits
            planned = Traits(moved.get(profile, profile), moved.get(heating_profile, heating_profile), *others)
            weightings[alike] = weighting(planned, catalogue)
        for key, quantity in weightings[alike]:
            name, column = (bilanzkreis, supplier, key, quantity), _COLUMN_OF[quantity]
            own = daily[[0, column, column + 1]]
            found[name] = found[name] + own if name in found else own
    parts = [
        Part(bilanzkreis, supplier, kind_of(key, catalogue), key, quantity, milli / 1000, points, points - weighted)
        for (bilanzkreis, supplier, key, quantity), (points, milli, weighted) in found.items()
    ]
    return sorted(parts, key=lambda part: (part.bilanzkreis, part.kind, part.supplier, key_order(part.key)))


def summed_under(data: PointData, catalogue: Catalogue) -> tuple[tuple[CurveKey, Quantity], ...]:
    """The keys of the parts that hold a point. Its postcode matters only to an HT/NT variant."""
    profile, traits = catalogue.profiles.get(data.profile or ""), Traits.of(data)
    return weighting(traits if profile and profile.step else traits._replace(postcode=None), catalogue)


def key_order(key: CurveKey) -> tuple[str, ...]:
    return tuple(value or "" for value in key)


def _daily_totals(
    view: View,
    grid: Grid,
    bilanzkreise: Collection[str] | None,
    variants: Collection[str],
    areas: Mapping[str, list[str]],
) -> tuple[list[tuple[Any, ...]], NDArray[np.int64]]:
    """The groups, and their totals as [group, total, day]. Whole numbers add up exactly in any order."""
    position = {day: number for number, day in enumerate((*grid.days, grid.end))}
    groups: dict[tuple[Any, ...], int] = {}
    numbers = array("q")
    for row in weights.grouped(
        view.connection, view.revision, grid.start, grid.end, bilanzkreise=bilanzkreise, by_area=variants, areas=areas
    ):
        group = groups.setdefault(row[:GROUP_COLUMNS], len(groups))
        start, end, *totals = row[GROUP_COLUMNS:]
        numbers.extend((group, position[start], position[end], *totals))
    rows = np.frombuffer(numbers, dtype=np.int64).reshape(-1, 3 + _TOTALS)
    steps = np.zeros((len(groups), len(position), _TOTALS), dtype=np.int64)
    np.add.at(steps, (rows[:, 0], rows[:, 1]), rows[:, 3:])
    np.subtract.at(steps, (rows[:, 0], rows[:, 2]), rows[:, 3:])
    return list(groups), np.cumsum(steps, axis=1, out=steps)[:, :-1].transpose(0, 2, 1)
