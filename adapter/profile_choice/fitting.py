"""Fitting a profile's table to the grid's residual, and replaying the period with tables that have not seen it."""

from dataclasses import dataclass, replace

import numpy as np

from adapter.calendar import months
from adapter.errors import Refused
from adapter.profile_choice.rules.fit import Sample, check_length, fit_table
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.definitions import Profile, TableVersion
from adapter.profiles.rules.synthetic import unit_curve, version_periods
from adapter.profiles.rules.tables import MONTHS, TypicalDays
from adapter.profiles.sums import Part
from adapter.reporting.balance.series import Balance, merged
from messages.text import _


@dataclass(frozen=True, eq=False)
class Fit:
    version: TableVersion  # fitted to all months
    held_out_kw: Floats  # the grid's profile load, each month by a table that was fitted without it


def standard_profile(known: Catalogue, name: str) -> Profile:
    profile = known.find(name) or known.profile(name)
    if profile.kind is not ProfileKind.SLP or profile.step or not known.has_table(profile.name):
        raise Refused(_("{name} is no standard load profile with a table of its own", name=profile.name))
    return profile


def fit_profile(balance: Balance, name: str) -> Fit:
    """The profile's HT/NT variants count with it. The table keeps the profile's day factors."""
    sums, grid = balance.sums, balance.grid
    known = sums.curves.catalogue
    profile = standard_profile(known, name)
    names = {one.name for one in (profile, *profile.variants())}
    parts = merged(part for part in sums.parts if part.key.profile in names)
    if not parts:
        raise Refused(_("No point is on profile {name} in this period", name=profile.name))
    present, group_kw = known.version(profile.name, grid.start).table, sums.total_kw(parts)
    dynamised = isinstance(present, TypicalDays) and present.dynamised

    def with_table(table: TypicalDays) -> Catalogue:
        others = [version for version in known.tables if version.profile.name != profile.name]
        return replace(known, tables=[*others, TableVersion(profile, table, replaces_builtin=True)])

    flat = with_table(TypicalDays.every_day(np.ones(96), dynamised=dynamised))
    weight = grid.spread(np.sum([part.weights for part in parts], axis=0) * _day_factors(flat, profile, balance))
    others_kw = balance.terms.profile_kw - group_kw
    sample = Sample(grid, known.rules.holidays(), balance.terms.residual_kw, group_kw, others_kw, weight, dynamised)
    check_length(sample)

    held_out_kw = others_kw.copy()
    for month in MONTHS:
        load_kw = _load_kw(balance, parts, with_table(fit_table(sample, held_out=month)))
        for start, end in months(grid.start, grid.end):
            if start.month == month:
                held_out_kw[grid.span(start, end)] += load_kw[grid.span(start, end)]
    return Fit(TableVersion(profile, fit_table(sample)), held_out_kw)


def _day_factors(known: Catalogue, profile: Profile, balance: Balance) -> Floats:
    factors = []
    for start, end in version_periods(balance.grid, known):
        year = known.rolled_year(profile.name, start)
        own = np.ones(len(year.grid.days)) if year.day_factors is None else year.day_factors
        factors.append(own[(start - year.grid.start).days : (end - year.grid.start).days])
    return np.concatenate(factors)


def _load_kw(balance: Balance, parts: list[Part], known: Catalogue) -> Floats:
    grid, total = balance.grid, np.zeros(len(balance.grid))
    for part in parts:
        total += grid.spread(part.weights) * unit_curve(part.key, grid, known, balance.sums.curves.weather).complete()
    return total
