"""Unit curves on any period: each method's arithmetic, with the versions that hold on each day."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from itertools import pairwise

import numpy as np

from adapter.calendar import DAY, SLOTS, Grid
from adapter.profiles.rules import tariff, tlp
from adapter.profiles.rules.base import Flags, Floats, ProfileKind, Unavailable, describe_days
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.temperatures import DailyMean
from adapter.profiles.rules.weighting import CurveKey, kind_of
from messages.text import _

StationMeans = Callable[[str], Mapping[date, DailyMean]]  # a station's best daily means, from three days earlier


@dataclass(frozen=True, slots=True)
class Gap:
    days: tuple[date, ...]
    reason: str


@dataclass(frozen=True, eq=False)
class UnitCurve:
    """kW for a weight of one. It is NaN on the days of its gaps, and shared: copy it before changing it."""

    kw: Floats
    gaps: tuple[Gap, ...] = ()

    def complete(self) -> Floats:
        if self.gaps:
            raise Unavailable(self.gaps[0].reason, (gap.reason for gap in self.gaps[1:]))
        return self.kw


def unit_curve(key: CurveKey, grid: Grid, catalogue: Catalogue, weather: StationMeans) -> UnitCurve:
    if lacking := catalogue.lacks(key.profile):
        return _nothing(grid, lacking)
    if formula := catalogue.formula(key.profile):
        return UnitCurve(formula.unit_kw(key.term or formula.terms[0], grid))
    if kind_of(key, catalogue) is ProfileKind.TLP:
        return _temperature_dependent(key, grid, catalogue, weather)
    return _standard(key, grid, catalogue)


def nt_mask(key: CurveKey, grid: Grid, catalogue: Catalogue) -> Flags:
    """For each quarter-hour, whether it is NT where the key's points are."""
    holidays = catalogue.rules.holidays(key.state)
    return np.concatenate(
        [
            catalogue.switching_times_at(key.postcode, start).nt(Grid(start, end), holidays)
            for start, end in version_periods(grid, catalogue)
        ]
    )


def version_periods(grid: Grid, catalogue: Catalogue) -> Iterator[tuple[date, date]]:
    """The period, cut at each new year and wherever a version of a table, factors, times or method starts."""
    new_years = (date(year, 1, 1) for year in range(grid.start.year + 1, grid.end.year + 1))
    cuts = {day for day in (*new_years, *catalogue.change_days) if grid.start < day < grid.end}
    return pairwise((grid.start, *sorted(cuts), grid.end))


def _standard(key: CurveKey, grid: Grid, catalogue: Catalogue) -> UnitCurve:
    pieces, gaps = [], []
    for start, end in version_periods(grid, catalogue):
        try:
            pieces.append(_year_kw(key, start, catalogue)[Grid.year(start.year).span(start, end)])
        except Unavailable as error:
            pieces.append(np.full(len(Grid(start, end)), np.nan))
            gaps.append(
                Gap(Grid(start, end).days, _("Profile {profile}: {reason}", profile=key.profile, reason=error.reason))
            )
    return UnitCurve(pieces[0] if len(pieces) == 1 else np.concatenate(pieces), tuple(gaps))


def _year_kw(key: CurveKey, day: date, catalogue: Catalogue) -> Floats:
    """A version is scaled over the whole year, so that a later one never changes the days before it."""
    year = catalogue.rolled_year(key.profile, day, key.state)
    if not (step := catalogue.profile(key.profile).step):
        return year.kw
    times, rules = catalogue.switching_times_at(key.postcode, day), catalogue.rules
    return tariff.variant(year, step, times, rules.holidays(key.state), rules.peak_windows)


def _temperature_dependent(key: CurveKey, grid: Grid, catalogue: Catalogue, weather: StationMeans) -> UnitCurve:
    if key.station is None:
        return _nothing(
            grid, _("Profile {profile} has no weather station: set tlp.station, or the point's", profile=key.profile)
        )
    means, parameters = weather(key.station), catalogue.rules.tlp_for(key.profile)
    on_clock = np.full((len(grid.days), SLOTS), np.nan)
    unknown: list[tlp.HeatingDay] = []
    for start, end in version_periods(grid, catalogue):
        family = catalogue.version(key.profile, start).table
        assert isinstance(family, CurveFamily)
        curves = family.kw_per_weight
        for row in range((start - grid.start) // DAY, (end - grid.start) // DAY):
            day = tlp.heating_day(grid.days[row], means, parameters)
            if day.degree is None:
                unknown.append(day)
            else:
                on_clock[row] = curves[family.clamp(day.degree) - family.coldest]
    if not unknown:
        return UnitCurve(grid.lay(on_clock))
    reason = no_temperatures(key.station, [missing for day in unknown for missing in day.missing])
    return UnitCurve(grid.lay(on_clock), (Gap(tuple(day.day for day in unknown), reason),))


def no_temperatures(station: str, days: list[date]) -> str:
    return _(
        "Station {station} has no temperature for {days}; load them with `slp-adapter import temperatures FILE`",
        station=station,
        days=describe_days(days),
    )


def _nothing(grid: Grid, reason: str) -> UnitCurve:
    return UnitCurve(np.full(len(grid), np.nan), (Gap(grid.days, reason),))
