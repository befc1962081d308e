"""Which profiles exist, and which table, day factors, switching times and method hold on a day."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from difflib import get_close_matches
from functools import cached_property
from typing import TypeVar

from adapter.errors import Refused
from adapter.profiles.rules import builtin, standard, tariff
from adapter.profiles.rules.base import Floats, Method, Unavailable
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.definitions import (
    BUILT_IN,
    FactorsVersion,
    MethodChoice,
    Profile,
    TableVersion,
    TimesVersion,
)
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.formula import Formula
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes
from adapter.profiles.rules.tables import TypicalDays
from adapter.register import BEGINNING, FOREVER, PointData
from messages.text import _

Dated = TypeVar("Dated", TableVersion, FactorsVersion, TimesVersion, MethodChoice)


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The built-in profiles and what the operator added, each sequence in the order in which it was stored."""

    rules: Rules = field(default_factory=Rules)
    tables: Sequence[TableVersion] = ()
    factors: Sequence[FactorsVersion] = ()
    times: Sequence[TimesVersion] = ()
    methods: Sequence[MethodChoice] = ()

    # Names

    @cached_property
    def profiles(self) -> dict[str, Profile]:
        """By name, variants included, and L1 even while it lacks its table."""
        offered = (one for one in BUILT_IN if one.formula is None or one.formula.is_offered(self.rules))
        bases = {profile.name: profile for profile in (*offered, *(v.profile for v in self.tables))}
        return {profile.name: profile for base in bases.values() for profile in (base, *base.variants())}

    def names(self, variants: bool = False) -> list[str]:
        """The profiles that can be used."""
        return [p.name for p in self.profiles.values() if (variants or not p.step) and not self.lacks(p.name)]

    def profile(self, name: str) -> Profile:
        if name not in self.profiles:
            raise Unavailable(self._unknown(name))
        return self.profiles[name]

    def by_code(self, code: str) -> Profile | None:
        return self._by_code.get(code)

    def find(self, text: str) -> Profile | None:
        """By name or code, as people type it."""
        return self.profiles.get(text) or self._by_spelling.get("".join(text.split()).casefold())

    def lacks(self, name: str) -> str | None:
        """Why the profile cannot be used, if so."""
        if name not in self.profiles:
            return self._unknown(name)
        base = self.profiles[name].base
        if base in builtin.WITHHELD and base not in self._versions:
            return _(
                "Profile {base} has no built-in table. Load BDEW's workbook of the 1999 profiles with "
                "`slp-adapter import profile FILE`",
                base=base,
            )
        return None

    def formula(self, name: str) -> Formula | None:
        profile = self.profiles.get(name)
        return profile.formula if profile else None

    # Tables

    def has_table(self, name: str) -> bool:
        return not (self.lacks(name) or self.formula(name))

    def versions(self, name: str) -> list[TableVersion]:
        """In the order of their start dates. The first also applies to the days before its start."""
        base = self.profile(name).base
        imported = self._versions.get(base, [])
        replaced = any(v.replaces_builtin or v.valid_from == BEGINNING for v in imported)
        if not replaced and (table := builtin.table(base)):
            imported = [TableVersion(self.profiles[base], table, origin=builtin.origin(base)), *imported]
        by_start = {version.valid_from: version for version in imported}
        return [by_start[start] for start in sorted(by_start)]

    def version(self, name: str, day: date) -> TableVersion:
        if not (versions := self.versions(name)):
            raise Unavailable(self.lacks(name) or _("Profile {name} is a formula and has no table", name=name))
        return _in_force(versions, day) or versions[0]

    def own_factors(self, name: str, day: date) -> FactorsVersion | None:
        """The profile's own day factors, else the operator's for all dynamised profiles."""
        base, table = self.profile(name).base, self.version(name, day).table
        own = _in_force((v for v in self.factors if v.profile == base), day)
        if own is None and isinstance(table, TypicalDays) and table.dynamised:
            return _in_force((v for v in self.factors if v.profile is None), day)
        return own

    def rolled_year(self, name: str, day: date, state: str | None = None) -> standard.RolledYear:
        """The whole year of `day`, from the table and factors that hold on it. For a variant, its base."""
        table, own = self.version(name, day).table, self.own_factors(name, day)
        if isinstance(table, CurveFamily):
            raise Refused(_("Profile {name} depends on temperatures", name=name))
        holidays = self.rules.holidays(state)
        return standard.roll_out(table, day.year, holidays, self.rules.scaling, own.factors if own else None)

    def day_factors(self, name: str, year: int) -> Floats | None:
        """For each day of the year, as they hold on its first day; None if the profile has none."""
        return self.rolled_year(name, date(year, 1, 1)).day_factors if self.profile(name).is_rolled_out else None

    def by_specific_work(self, name: str) -> bool:
        """Whether the profile is scaled by specific work. All versions of a profile agree on that."""
        versions = self._versions.get(name)
        table = versions[0].table if versions else None
        return isinstance(table, CurveFamily) and table.by_specific_work

    def needs_net_power(self, name: str) -> bool:
        formula = self.formula(name)
        return formula is not None and formula.needs_net_power

    # Methods

    def method(self, name: str, day: date) -> Method:
        """The latest choice for the group, its base profile or all groups. Feed-in is never analytic."""
        profile = self.profile(name)
        if profile.kind.feeds_in:
            return Method.SYNTHETIC
        choice = _in_force((c for c in self.methods if c.profile in (None, name, profile.base)), day)
        return choice.method if choice else self.rules.method

    def methods_on(self, day: date) -> set[Method]:
        """The methods of all load profiles."""
        return {self.method(name, day) for name, p in self.profiles.items() if not p.kind.feeds_in}

    # HT and NT

    @cached_property
    def times_versions(self) -> list[TimesVersion]:
        """The default from the settings, then each version that was not overwritten."""
        default = SwitchingTimes(self.rules.nt_code, BEGINNING, (NtRule(self.rules.nt_windows),))
        latest = {(v.times.code, v.valid_from): v for v in (TimesVersion(default), *self.times)}
        return sorted(latest.values(), key=lambda version: (version.valid_from, version.revision))

    @property
    def all_switching_times(self) -> list[SwitchingTimes]:
        return [version.times for version in self.times_versions]

    def switching_times(self, day: date) -> list[SwitchingTimes]:
        """Those that hold somewhere on the day, the general ones first."""
        postcodes = sorted({code for version in self.times for code in version.times.postcodes})
        holding = (self.switching_times_at(postcode, day) for postcode in (None, *postcodes))
        by_point = (self.switching_times_at(code, day) for code in self.times_codes(day))
        return list({times.code: times for times in (*holding, *(one for one in by_point if one.by_point))}.values())

    def times_codes(self, day: date) -> list[str]:
        """Of the switching times that have begun by the day."""
        return sorted({version.times.code for version in self.times_versions if version.valid_from <= day})

    def switching_times_at(self, postcode: str | None, day: date) -> SwitchingTimes:
        return self.times_version(postcode, day).times

    def times_version(self, postcode: str | None, day: date) -> TimesVersion:
        """The latest switching times that name the postcode, or else the latest for the whole grid.

        Here and in curve keys, the code of a point's own switching times stands in place of its postcode.
        """
        started = [version for version in self.times_versions if version.valid_from <= max(day, BEGINNING)]
        newest = {version.times.code: version for version in started}
        if postcode in newest:
            return newest[postcode]
        claiming = [v for v in started if v is newest[v.times.code] and postcode in v.times.postcodes]
        return (claiming or [v for v in started if not (v.times.postcodes or v.times.by_point)])[-1]

    @cached_property
    def areas(self) -> dict[str, list[str]]:
        """Groups of postcodes whose switching times never differ. The key is each group's lowest postcode.

        Each code is a group of its own, for the points that are given it.
        """
        alike: dict[tuple[bool, ...], list[str]] = {}
        for postcode in sorted({code for version in self.times for code in version.times.postcodes}):
            alike.setdefault(tuple(postcode in v.times.postcodes for v in self.times), []).append(postcode)
        codes = {code: [code] for code in self.times_codes(FOREVER)} if self.times else {}
        return {postcodes[0]: postcodes for postcodes in alike.values()} | codes

    def area_postcode(self, postcode: str | None) -> str | None:
        """The postcode that stands for its area; None if no switching times name it."""
        return self._area_postcodes.get(postcode or "")

    def nt_share(self, name: str, day: date, state: str | None = None, postcode: str | None = None) -> float:
        """Of the rolled-out year, with the table and switching times that hold on the day."""
        year = self.rolled_year(name, day, state)
        nt = self.switching_times_at(postcode, day).nt(year.grid, self.rules.holidays(state))
        return tariff.nt_share(year.kw, nt) + self.profile(name).step / 100

    def assign_by_nt_share(self, data: PointData, day: date) -> str | None:
        """The base or variant that suits the point's forecasts; its present profile if there is no choice."""
        if data.profile is None or data.annual_nt_kwh is None or not data.annual_kwh or data.heating_profile:
            return data.profile
        profile = self.profile(data.profile)
        if profile.customer_group is None:
            return data.profile
        key = (profile.base, day, self.rules.state_of(data.state), self.area_postcode(data.times_place))
        if key not in self._base_shares:
            self._base_shares[key] = self.nt_share(*key)
        step = tariff.nearest_step(float(data.annual_nt_kwh / data.annual_kwh), self._base_shares[key])
        return f"{profile.base}+{step}" if step else profile.base

    # Changes over time

    @cached_property
    def change_days(self) -> list[date]:
        """The days on which some version or choice starts."""
        dated = (self.tables, self.factors, self.times, self.methods)
        return sorted({item.valid_from for items in dated for item in items} - {BEGINNING, FOREVER})

    @cached_property
    def _versions(self) -> dict[str, list[TableVersion]]:
        by_name: dict[str, list[TableVersion]] = {}
        for version in self.tables:
            by_name.setdefault(version.profile.name, []).append(version)
        return by_name

    @cached_property
    def _by_code(self) -> dict[str, Profile]:
        return {profile.code: profile for profile in self.profiles.values()}

    @cached_property
    def _by_spelling(self) -> dict[str, Profile]:
        return {text.casefold(): p for text, p in (*self._by_code.items(), *self.profiles.items())}

    @cached_property
    def _area_postcodes(self) -> dict[str, str]:
        return {postcode: name for name, postcodes in self.areas.items() for postcode in postcodes}

    @cached_property
    def _base_shares(self) -> dict[tuple[str, date, str | None, str | None], float]:
        return {}

    def _unknown(self, name: str) -> str:
        if formula := builtin.FORMULAS.get(name):
            return _("Profile {name} needs {setting} in operator.toml", name=name, setting=formula.offered_by)
        close = [p.name] if (p := self.find(name)) else get_close_matches(name.upper(), self.profiles, 1, 0.7)
        if close:
            return _(
                "Profile {name!r} is unknown; did you mean {similar}? Otherwise load it with `slp-adapter import "
                "profile FILE --name NAME`",
                name=name,
                similar=close[0],
            )
        return _("Profile {name!r} is unknown; load it with `slp-adapter import profile FILE --name NAME`", name=name)


def _in_force(items: Iterable[Dated], day: date) -> Dated | None:
    """The one with the latest start so far; among equals, the one stored last."""
    started = [item for item in items if item.valid_from <= day]
    return max(reversed(started), key=lambda item: item.valid_from, default=None)
