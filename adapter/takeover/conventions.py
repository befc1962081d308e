"""Finding the conventions by which the previous system calculated, by trying ours.

Each step takes the convention that shrinks the squared gap most, so several are found in turn. Mere shrinking could be
chance, so one is named only if without it some series stops agreeing on some day. Where wrong points keep every
series from agreeing, one that changes the shape of the curves can still be called likely.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from adapter.calendar import DayType, Grid, Holidays
from adapter.calendar.daytypes import STATES
from adapter.engine.work import Snapshot
from adapter.profiles.catalogue import rules_of
from adapter.profiles.rules.base import Floats, Method, ProfileKind
from adapter.profiles.rules.definitions import FactorsVersion
from adapter.profiles.rules.standard import Scaling, unrounded_dynamisation
from adapter.profiles.rules.tables import DayFactors
from adapter.profiles.rules.tlp import CurveTemperature
from adapter.profiles.sums import Curves, Part, Sums
from adapter.profiles.use_cases import catalogue
from adapter.settings import Settings
from adapter.takeover.figures import Figures, PreviousMonth, gaps_wh
from adapter.takeover.points import PointComparison
from messages.text import Text, _

_SAMPLE = 6  # Bilanzkreise on which conventions are tried; the result is then checked on all
_SAMPLES = 3
_MAX_STEPS = 12
_SUSPECT_DAYS = 3
_LIKELY = 10  # times smaller must the misfit in shape be with a convention than without it
_NOISE = 1e-5  # of a value: what other float arithmetic, or a tie rounded the other way, does to a large series
_LOCAL_HOLIDAYS = ("08-08", "08-15")  # Augsburg's, and Assumption in much of Bavaria
_WEIGHTS = (("0.5", "0.3", "0.15", "0.05"), ("8", "4", "2", "1"), ("1",))
_HOLIDAYS, _IGNORED, _DAY_FACTORS = "calendar.extra_holidays", "calendar.ignored_holidays", "day factors"
_FACTORS = {"none": DayFactors(np.ones(366)), "unrounded": DayFactors(unrounded_dynamisation(366))}


class Convention(NamedTuple):
    key: str  # of the setting; the day factors have none
    value: Any
    text: Text

    @property
    def remedy(self) -> Text:
        if self.key == _DAY_FACTORS:
            return _("`import profile` with a table of its day factors")
        return _("{key} = {value}", key=self.key, value=_toml(self.value))


def combined(conventions: Iterable[Convention]) -> list[Convention]:
    """One for each key: the last, but the holidays of all, since a month shows only its own."""
    found: dict[str, Convention] = {}
    for one in conventions:
        if one.key in found and one.key in _HOLIDAY_LISTS:
            found[one.key] = _HOLIDAY_LISTS[one.key]({*found[one.key].value, *one.value})
        else:
            found[one.key] = one
    return list(found.values())


def _toml(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_toml, value))}]"
    return f'"{value}"' if isinstance(value, str) else str(value).lower()


@dataclass(frozen=True)
class _Score:
    by_day: Floats  # the squared gap
    agreeing: int  # days of series with energy that agree to the Wh, plus those that agree but for noise

    @property
    def gap(self) -> float:
        return float(self.by_day.sum())


class Trials:
    """One month, with the points as the previous system had them, under any conventions."""

    def __init__(self, snapshot: Snapshot, month: PreviousMonth, points: PointComparison) -> None:
        self._snapshot, self._month, self._points = snapshot, month, points
        self._parts: dict[object, list[Part]] = {}
        self.likely: list[Convention] = []  # by the last search, which could not prove them
        self._has_heating = any(p.kind is ProfileKind.TLP for p in catalogue(snapshot).profiles.values())

    def gaps(self, conventions: Sequence[Convention], bilanzkreise: Collection[str] | None = None) -> Figures:
        grid, known = self._month.grid, catalogue(self._snapshot)
        altered = Snapshot(self._snapshot.connection, _with(self._snapshot.settings, conventions), self._snapshot.now)
        rules = rules_of(altered.settings)
        factors = [
            FactorsVersion(None, _FACTORS[one.value], grid.start) for one in conventions if one.key == _DAY_FACTORS
        ]
        curves = Curves(self._snapshot, grid.start, grid.end)
        curves.catalogue = replace(known, rules=rules, factors=[*known.factors, *factors])
        key = rules.seat, rules.holidays_by_point, bilanzkreise and tuple(bilanzkreise)  # all that parts depend on
        if key not in self._parts:
            parts = curves.parts(bilanzkreise) + self._points.parts(curves.catalogue, bilanzkreise)
            self._parts[key] = sorted(parts, key=lambda part: (part.bilanzkreis, part.kind, part.supplier))
        ours = self._month.ours(altered, Sums(grid, self._snapshot.revision, self._parts[key], curves))
        return gaps_wh(self._previous(bilanzkreise), ours)

    def search(self, hints: Sequence[Convention]) -> tuple[list[Convention], Figures]:
        """The conventions that are proved, and the gaps that they leave. `hints` are those of other months."""
        named: list[Convention] = []
        gaps, tried = self.gaps(named), set[str]()
        for _round in range(_SAMPLES):
            if not (sample := self._sample(gaps, tried)):
                break
            tried.update(sample)
            starts = [named] if named or not hints else [list(hints), []]
            start = min(starts, key=lambda start: self._try(start, sample).gap)
            fitting = self._descend(start, sample)
            found = self._proved(fitting, named, sample)
            unproved = (one for one in fitting if one not in found)
            self.likely += (self._seen_in_month(one) for one in unproved if self._fits_shape(one, fitting, sample))
            if (
                found != named
                and self._score(left := self.gaps(found), None).agreeing > self._score(gaps, None).agreeing
            ):
                named, gaps = found, left
            self._parts.clear()
        self.likely = [one for one in dict.fromkeys(self.likely) if gaps and one not in named]
        return named, gaps

    def _sample(self, gaps: Figures, tried: set[str]) -> list[str]:
        """The largest that differ, since rounding hides least in them."""
        size: dict[str, int] = {}
        for name in gaps.keys() & self._month.figures.keys():
            size[name.bilanzkreis] = max(size.get(name.bilanzkreis, 0), int(self._month.figures[name].sum()))
        return sorted(size.keys() - tried, key=lambda name: (-size[name], name))[:_SAMPLE]

    def _descend(self, chosen: list[Convention], sample: list[str]) -> list[Convention]:
        whole_kw = self._month.is_in_whole_kw()
        if whole_kw is not None and whole_kw != _with(self._snapshot.settings, chosen).mabis.in_whole_kw(
            self._month.month
        ):
            text = _("the series carry whole kW") if whole_kw else _("the series are not rounded to whole kW")
            chosen = [one for one in chosen if one.key != "mabis.whole_kw"]
            chosen.append(Convention("mabis.whole_kw", whole_kw, text))
        score = self._try(chosen, sample)
        for _step in range(_MAX_STEPS):
            if not score.gap:
                break
            options = [[*(c for c in chosen if c.key != new.key), new] for new in self._candidates(chosen, score)]
            options += [[c for c in chosen if c is not old] for old in chosen if old.key != "mabis.whole_kw"]
            scored = [(self._try(option, sample), option) for option in options]
            best, option = min(scored, key=lambda pair: pair[0].gap)  # of equals the first, which is the plainest
            if best.gap >= score.gap:
                break
            score, chosen = best, option
        return chosen

    def _proved(self, chosen: list[Convention], named: list[Convention], sample: list[str]) -> list[Convention]:
        for one in [one for one in reversed(chosen) if one not in named]:
            others = [other for other in chosen if other is not one]
            if self._try(others, sample).agreeing >= self._try(chosen, sample).agreeing:
                chosen = others
        return chosen

    def _fits_shape(self, one: Convention, chosen: list[Convention], sample: list[str]) -> bool:
        """Each series may be off by any factor, as a wrong forecast makes it. So scaling is never likely."""

        def misfit(conventions: list[Convention]) -> float:
            total = 0.0
            for name, gap in self.gaps(conventions, sample).items():
                if (wh := self._month.figures.get(name, np.zeros(1)).astype(np.float64)).any():
                    total += float(np.square(gap - wh * (gap @ wh) / (wh @ wh)).sum())
            return total

        others = [other for other in chosen if other is not one]
        return one.key != "profiles.scaling" and misfit(others) > _LIKELY * misfit(chosen)

    def _seen_in_month(self, one: Convention) -> Convention:
        """A holiday in another month moves only the level, as a wrong forecast does."""
        if one.key != _HOLIDAYS:
            return one
        seen = {*self._snapshot.settings.calendar.extra_holidays, *(f"{day:%m-%d}" for day in self._month.grid.days)}
        return _local_holidays(seen.intersection(one.value))

    def _try(self, conventions: Sequence[Convention], sample: list[str]) -> _Score:
        return self._score(self.gaps(conventions, sample), sample)

    def _score(self, gaps: Figures, bilanzkreise: Collection[str] | None) -> _Score:
        grid = self._month.grid
        squared = (grid.sum_by_day(np.square(gap, dtype=np.float64)) for gap in gaps.values())
        agreeing = 0
        for name, wh in self._previous(bilanzkreise).items():
            has_energy, gap = grid.sum_by_day(wh.astype(np.float64)) > 0, np.abs(gaps.get(name, 0))
            for tolerance in (0, _NOISE):
                differing = grid.sum_by_day((gap > tolerance * wh).astype(np.float64))
                agreeing += int(np.count_nonzero(has_energy & (differing == 0)))
        return _Score(sum(squared, np.zeros(len(grid.days))), agreeing)

    def _previous(self, bilanzkreise: Collection[str] | None) -> Figures:
        figures = self._month.figures
        return (
            figures if bilanzkreise is None else {n: wh for n, wh in figures.items() if n.bilanzkreis in bilanzkreise}
        )

    def _candidates(self, chosen: list[Convention], score: _Score) -> Iterator[Convention]:
        """Only values that are neither in force nor the home's own: dropping a convention restores those."""
        own, current = self._snapshot.settings, _with(self._snapshot.settings, chosen)
        days = [self._month.grid.days[n] for n in np.argsort(-score.by_day, kind="stable")]
        for one in (*_holidays(own, current, days), *_GENERAL, *(_HEATING if self._has_heating else ())):
            if one not in chosen and (one.key == _DAY_FACTORS or one.value != _value(own, one.key)):
                yield one


def _holidays(own: Settings, current: Settings, suspects: list[date]) -> Iterator[Convention]:
    """One more local holiday, one fewer, another state's list, or one public holiday fewer."""
    holidays = rules_of(current).holidays()
    working = [f"{day:%m-%d}" for day in suspects if holidays.day_type(day) is not DayType.SUNDAY]
    extra, year = current.calendar.extra_holidays, suspects[0].year
    lists = [(*extra, day) for day in dict.fromkeys((*working[:_SUSPECT_DAYS], *_LOCAL_HOLIDAYS)) if day not in extra]
    for days in (*lists, *(tuple(day for day in extra if day != dropped) for dropped in extra)):
        yield _local_holidays(days)
    ours = _days_off(own.operator.state, year)
    # The nearest lists first. A month seldom tells them apart.
    for state in sorted(STATES, key=lambda state: len(_days_off(state, year) ^ ours)):
        if differing := sorted(_days_off(state, year) ^ ours):
            text = _("the holidays fit those of {state}, which differ from us on {days}", state=state, days=differing)
            yield Convention("operator.state", state, text)
    public = replace(holidays, extra=())
    for name in filter(None, map(public.name, suspects)):
        yield _ignored_holidays({*current.calendar.ignored_holidays, name})


def _local_holidays(days: Collection[str]) -> Convention:
    text = _("the local holidays are {days}", days=sorted(days)) if days else _("there are no local holidays")
    return Convention(_HOLIDAYS, tuple(sorted(days)), text)


def _ignored_holidays(names: Collection[str]) -> Convention:
    return Convention(_IGNORED, tuple(sorted(names)), _("these count as ordinary days: {days}", days=sorted(names)))


def _days_off(state: str, year: int) -> set[date]:
    return set(filter(Holidays(state).name, Grid.year(year).days))


_HOLIDAY_LISTS = {_HOLIDAYS: _local_holidays, _IGNORED: _ignored_holidays}
_GENERAL = (
    Convention("profiles.scaling", Scaling.NOMINAL, _("a table is taken to hold its nominal energy")),
    Convention("profiles.scaling", Scaling.YEAR_SUM, _("each year is scaled to the forecast")),
    Convention("rounding.level", "supplier", _("each supplier's total is rounded to whole kW")),
    Convention("rounding.level", "bilanzkreis", _("a Bilanzkreis is rounded to whole kW once")),
    Convention("mabis.add_supplier_series", True, _("a Bilanzkreis series adds up its suppliers' rounded series")),
    Convention("mabis.add_supplier_series", False, _("a Bilanzkreis series is rounded by itself")),
    Convention("calendar.holidays_by", "point", _("each point has the holidays of its state")),
    Convention("calendar.holidays_by", "seat", _("all points have the holidays of our seat")),
    Convention("profiles.method", Method.SYNTHETIC, _("the method is synthetic")),
    Convention("profiles.method", Method.ANALYTIC, _("the method is analytic")),
    Convention(_DAY_FACTORS, "none", _("households are not dynamised")),
    Convention(_DAY_FACTORS, "unrounded", _("the dynamisation factors are not rounded to four decimals")),
)
_HEATING = (
    *(
        Convention("tlp.curve_temperature", one, _("another temperature picks the heating curve"))
        for one in CurveTemperature
    ),
    *(
        Convention("tlp.weights", tuple(map(Decimal, weights)), _("the days' temperatures have other weights"))
        for weights in _WEIGHTS
    ),
)


def _value(settings: Settings, key: str) -> Any:
    section, name = key.split(".")
    return getattr(getattr(settings, section), name)


def _with(settings: Settings, conventions: Sequence[Convention]) -> Settings:
    for key, value, _text in conventions:
        if key != _DAY_FACTORS:
            section, name = key.split(".")
            settings = settings.model_copy(
                update={section: getattr(settings, section).model_copy(update={name: value})}
            )
    return settings
