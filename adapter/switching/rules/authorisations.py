"""Zuordnungsermächtigungen: which Bilanzkreise a supplier may put points into, and when."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from adapter.profiles.rules.base import ProfileKind
from adapter.register import PointData, Timeline
from adapter.register.point import METERED_EEG_TYPES

# The Zeitreihentypen in which our points are balanced.
SERIES_TYPES = (*(kind.series_type for kind in ProfileKind), "LGS", "EGS", *METERED_EEG_TYPES.values())


class Grant(NamedTuple):
    bilanzkreis: str
    series_type: str | None  # None: all
    start: date
    end: date


def withdraw(grants: Iterable[Grant], bilanzkreis: str, series_type: str, day: date) -> Iterator[Grant]:
    """The grants that are left when one series type is withdrawn from `day` on.

    One that has not begun is left without days, so that no later file of partners grants it anew.
    """
    for grant in grants:
        if grant.bilanzkreis != bilanzkreis or grant.series_type not in (None, series_type) or grant.end <= day:
            yield grant
            continue
        yield grant._replace(series_type=series_type, end=max(grant.start, day))
        if grant.series_type is None:
            yield from (grant._replace(series_type=other) for other in SERIES_TYPES if other != series_type)


@dataclass(frozen=True, slots=True)
class Authorisations:
    """Those of one supplier."""

    grants: Sequence[Grant]
    series_types: Callable[[PointData], Iterable[str]]  # each of them needs its own authorisation

    def cover(self, bilanzkreis: str, data: PointData, day: date) -> bool:
        granted = {g.series_type for g in self.grants if g.bilanzkreis == bilanzkreis and g.start <= day < g.end}
        return None in granted or (bool(granted) and granted.issuperset(self.series_types(data)))

    def bilanzkreise(self, data: PointData, day: date) -> list[str]:
        return sorted({grant.bilanzkreis for grant in self.grants if self.cover(grant.bilanzkreis, data, day)})

    def first_lapse(self, supplier: str, timeline: Timeline) -> date | None:
        """The first day on which the supplier holds the point in a Bilanzkreis that it may not use."""
        for start, end, data in timeline:
            if data.supplier == supplier and data.bilanzkreis:
                ends = (g.end for g in self.grants if g.bilanzkreis == data.bilanzkreis and g.end < end)
                for day in sorted({start, *(max(start, day) for day in ends)}):
                    if not self.cover(data.bilanzkreis, data, day):
                        return day
        return None
