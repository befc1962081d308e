"""From the database's grouped rows to the weight of each unit curve on each day."""

from array import array
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.weighting import CurveKey, Quantity, Traits, kind_of, weighting
from adapter.profiles.store.weights import Weights
from adapter.register import PointData
from adapter.store.weight_steps import GROUP, QUANTITIES, TOTALS

_COLUMN_OF = {quantity: TOTALS.index(f"{quantity}_milli") for quantity in QUANTITIES}


@dataclass(frozen=True, eq=False, slots=True)
class Part:
    """A supplier's points in a Bilanzkreis that follow one unit curve. The arrays have one value a day."""

    bilanzkreis: str
    supplier: str
    kind: ProfileKind
    key: CurveKey
    quantity: Quantity  # what the weights are sums of
    weights: Floats
    points: NDArray[np.int64]
    unweighted: NDArray[np.int64]  # those of the points that lack the quantity

    def on_days(self, days: slice) -> "Part":
        return replace(self, weights=self.weights[days], points=self.points[days], unweighted=self.unweighted[days])


def read_parts(
    snapshot: Snapshot, grid: Grid, catalogue: Catalogue, bilanzkreise: Collection[str] | None, moved: Mapping[str, str]
) -> list[Part]:
    """In a fixed order, so that the same data always adds up to the same floats.

    The points on a profile in `moved` count as if they were on the one that it names.
    """
    variants = [name for name in catalogue.profiles if catalogue.profiles[moved.get(name, name)].step]
    weights = Weights(
        snapshot.connection, snapshot.revision, grid.start, grid.end, bilanzkreise, variants, catalogue.areas
    )

    @cache
    def terms(traits: tuple[Any, ...]) -> list[tuple[ProfileKind, tuple[str, ...], CurveKey, Quantity]]:
        *texts, above_branch = traits
        profile, heating_profile, state, station, postcode = (text or None for text in texts)
        profiles = (moved.get(profile or "", profile), moved.get(heating_profile or "", heating_profile))
        planned = Traits(*profiles, state, station, postcode, bool(above_branch))
        return [(kind_of(key, catalogue), key_order(key), key, unit) for key, unit in weighting(planned, catalogue)]

    found: dict[tuple[Any, ...], NDArray[np.int64]] = {}
    for group, daily in _daily_totals(weights, grid):
        for kind, order, key, quantity in terms(group[2:]):
            name, column = (group[0], kind, group[1], order, quantity, key), _COLUMN_OF[quantity]
            own = daily.take((0, column, column + 1), axis=0)
            found[name] = found[name] + own if name in found else own
    return [
        Part(bilanzkreis, supplier, kind, key, quantity, own[1] / 1000, own[0], own[0] - own[2])
        for (bilanzkreis, kind, supplier, _, quantity, key), own in sorted(found.items(), key=lambda item: item[0][:5])
    ]


def part_keys(data: PointData, catalogue: Catalogue) -> tuple[tuple[CurveKey, Quantity], ...]:
    """The keys of the parts that hold a point. Its postcode matters only to an HT/NT variant."""
    profile, traits = catalogue.profiles.get(data.profile or ""), Traits.of(data)
    return weighting(traits if profile and profile.step else traits._replace(postcode=None), catalogue)


def key_order(key: CurveKey) -> tuple[str, ...]:
    return tuple(str(value or "") for value in key)


def _daily_totals(weights: Weights, grid: Grid) -> list[tuple[tuple[Any, ...], NDArray[np.int64]]]:
    """Each group's totals as [total, day]. A group counts even if all its points are in an outage."""
    groups: dict[tuple[Any, ...], int] = {}
    registered, interrupted = (_numbered(rows, groups, grid) for rows in (weights.registered(), weights.interrupted()))
    totals = _spread(registered, len(groups), len(grid.days))
    has_points = np.count_nonzero(totals[:, 0], axis=1)
    if len(interrupted):
        totals += _spread(interrupted, len(groups), len(grid.days))
    return list(compress(zip(groups, totals, strict=True), has_points))


def _numbered(rows: Iterable[Sequence[Any]], groups: dict[tuple[Any, ...], int], grid: Grid) -> NDArray[np.int64]:
    """The rows with numbers in place of their group and their two days."""
    position = {day: number for number, day in enumerate((*grid.days, grid.end))}
    numbers, width = array("q"), len(GROUP)
    for row in rows:
        start, end, *totals = row[width:]
        numbers.extend((groups.setdefault(tuple(row[:width]), len(groups)), position[start], position[end], *totals))
    return np.frombuffer(numbers, dtype=np.int64).reshape(-1, 3 + len(TOTALS))


def _spread(rows: NDArray[np.int64], groups: int, days: int) -> NDArray[np.int64]:
    """As [group, total, day]. Whole numbers add up exactly in any order."""
    steps = np.zeros((groups, days + 1, len(TOTALS)), dtype=np.int64)
    np.add.at(steps, (rows[:, 0], rows[:, 1]), rows[:, 3:])
    np.subtract.at(steps, (rows[:, 0], rows[:, 2]), rows[:, 3:])
    return np.cumsum(steps, axis=1, out=steps)[:, :-1].transpose(0, 2, 1)
