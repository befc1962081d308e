"""Holding the previous system's clearing lists against the register, point by point."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from adapter.calendar import DAY, Grid
from adapter.engine.work import Snapshot
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.weighting import CurveKey, Traits, kind_of, weighting
from adapter.profiles.sums import Curves, Part
from adapter.profiles.use_cases import outages
from adapter.reporting.handover import archive, profile_name
from adapter.reporting.store.mabis import KINDS, SERIES_TYPES
from adapter.settlement.rules.shares import NOBODY
from adapter.settlement.rules.spans import Ints, Spans, distinct, total, without
from adapter.settlement.store.columns import supply_rows
from adapter.settlement.store.fetching import Numbering
from adapter.store.previous_records import SeriesName
from adapter.takeover.figures import PreviousMonth
from messages.text import Text, _, joined

MAX_POINTS = 100_000  # that differ in a month; beyond it, the register is another one


class Cause(StrEnum):
    ONLY_PREVIOUS = "only-previous"
    ONLY_OURS = "only-ours"
    LISTED_TWICE = "listed-twice"
    SUPPLIER = "supplier"
    BILANZKREIS = "bilanzkreis"
    PROFILE = "profile"
    FORECAST = "forecast"


_WORDS = {
    Cause.ONLY_PREVIOUS: _("missing in our register; the previous system has it with {previous}"),
    Cause.ONLY_OURS: _("missing in the previous system; we have it with {ours}"),
    Cause.LISTED_TWICE: _("balanced twice by the previous system, the second time with {previous}"),
    Cause.SUPPLIER: _("another supplier: {previous} in the previous system, {ours} with us"),
    Cause.BILANZKREIS: _("another Bilanzkreis: {previous} in the previous system, {ours} with us"),
    Cause.PROFILE: _("another profile: {previous} in the previous system, {ours} with us"),
    Cause.FORECAST: _("another forecast: {previous} in the previous system, {ours} with us"),
}


@dataclass(frozen=True)
class PointFinding:
    malo: str
    start: date
    end: date
    cause: Cause
    previous: str
    ours: str
    kwh: float | None  # ours less theirs; on the first finding of a period, and None where it cannot be computed

    @property
    def last(self) -> date:
        return self.end - DAY

    @property
    def text(self) -> Text:
        return _WORDS[self.cause].format(previous=self._readable(self.previous), ours=self._readable(self.ours))

    def _readable(self, values: str) -> str:
        """Where there is a forecast it comes last, and each language writes it as a number."""
        if not values or self.cause in (Cause.SUPPLIER, Cause.BILANZKREIS, Cause.PROFILE):
            return values
        *names, forecast = values.split(", ")
        return joined([*names, Decimal(forecast)])


class _Entry(NamedTuple):
    """A point as a list has it, or would have it."""

    series: SeriesName
    traits: Traits  # with the one profile that belongs to this series
    quantity: float
    net_power_kw: float

    @property
    def stated(self) -> float:
        """Lists round all but a specific work to whole kWh."""
        has_decimals = not KINDS[self.series.series_type].has_whole_forecast
        return self.quantity if has_decimals else np.floor(self.quantity + 0.5)

    def values(self) -> dict[Cause, str]:
        return {
            Cause.SUPPLIER: str(self.series.supplier),
            Cause.BILANZKREIS: self.series.bilanzkreis,
            Cause.PROFILE: str(self.traits.profile),
            Cause.FORECAST: f"{self.stated:.3f}".rstrip("0").rstrip("."),
        }

    def full_traits(self) -> Traits:
        formula = FORMULAS.get(self.traits.profile or "")
        above = formula is not None and formula.above_branch(self.quantity, np.nan_to_num(self.net_power_kw))
        return self.traits._replace(above_branch=bool(above))


@dataclass(frozen=True, slots=True)
class _Rows(Spans):
    """`point` is the MaLo-ID. The other numbers refer to the numberings of `_Sides`."""

    series: Ints
    profile: Ints
    quantity: Floats
    place: Ints  # -1 in a list
    net_power_kw: Floats


@dataclass
class PointComparison:
    findings: list[PointFinding] = field(default_factory=list)
    listed: set[SeriesName] = field(default_factory=set)  # the series whose lists were compared
    too_many: int = 0  # the points that differ, if they were too many to name
    # By series, traits and unit curve: what to add to our weight on each day to get the previous system's.
    _changes: dict[tuple[SeriesName, Traits, int], Floats] = field(default_factory=dict)

    def parts(self, catalogue: Catalogue, bilanzkreise: Collection[str] | None) -> list[Part]:
        """Added to ours, they give the register as the previous system had it."""
        found = []
        for (series, traits, term), weights in self._changes.items():
            if bilanzkreise is None or series.bilanzkreis in bilanzkreise:
                key, quantity = weighting(traits, catalogue)[term]
                whose = series.bilanzkreis, str(series.supplier), KINDS[series.series_type]
                none = np.zeros(len(weights), dtype=np.int64)
                found.append(Part(*whose, key, quantity, np.nan_to_num(weights), none + 1, none + np.isnan(weights)))
        return found

    def note_change(self, entry: _Entry, sign: int, days: slice, curves: Curves) -> float:
        """Returns its energy."""
        traits, kwh = entry.full_traits(), 0.0
        span = slice(*curves.grid.offsets[[days.start, days.stop]])
        for term, (key, quantity) in enumerate(weighting(traits, curves.catalogue)):
            weight = entry.net_power_kw if quantity == "net_power_kw" else entry.quantity
            self._changes.setdefault((entry.series, traits, term), np.zeros(len(curves.grid.days)))[days] += (
                sign * weight
            )
            kwh += sign * weight * curves.curve(key).kw[span].sum() / 4
        return kwh


def compare_points(snapshot: Snapshot, month: PreviousMonth, curves: Curves) -> PointComparison:
    """A list counts if it belongs to the last version of its series."""
    lists = {
        name: one
        for name, one in archive(snapshot).lists(month.month).items()
        if name.supplier and name.series_type in KINDS and not _is_outdated(one.version, month, name)
    }
    result = PointComparison(listed=set(lists))
    if not lists:
        return result
    sides = _Sides(snapshot, month.grid, curves.catalogue)
    theirs, ours = sides.listed({part: name for name, one in lists.items() for part in one.parts}), sides.registered()

    # The lists say nothing of a series without one, unless the previous system had no such series at all.
    has_all_lists = lists.keys() >= {name for name in month.series if name.supplier}
    sends_suppliers = any(name.supplier for name in month.series)

    def is_covered(name: SeriesName) -> bool:
        is_unknown = has_all_lists and sends_suppliers and name not in month.series
        is_unknown = is_unknown and month.goes_by_series(snapshot, name.bilanzkreis)  # schedules have no lists
        return name in lists or (is_unknown and snapshot.settings.switching.takes_edifact(name.supplier))

    covered = np.array([is_covered(name) for name in sides.series], dtype=bool)
    ours = ours.take(covered[ours.series] | np.isin(ours.point, theirs.point))
    suspects = sides.unmatched_points(theirs, ours)
    if len(suspects) > MAX_POINTS:
        return replace(result, too_many=len(suspects))
    by_point = sides.entries(theirs, suspects), sides.entries(ours, suspects)
    for malo in suspects.tolist():
        for start, end, previous, own in _differing_periods(by_point[0][malo], by_point[1][malo]):
            if previous or is_covered(own[0].series):
                _note(result, str(malo), start, end, previous, own, curves)
    return result


def _is_outdated(version: datetime | None, month: PreviousMonth, name: SeriesName) -> bool:
    series = month.series.get(name)
    return bool(version and series and series.version and version < series.version)


class _Sides:
    """Both sides as columns, so that a million points that agree are set aside without a loop."""

    def __init__(self, snapshot: Snapshot, grid: Grid, catalogue: Catalogue) -> None:
        self._snapshot, self._grid, self._catalogue = snapshot, grid, catalogue
        self._period = grid.start.toordinal(), grid.end.toordinal()
        self.series: Numbering[SeriesName] = Numbering()
        self._profiles: Numbering[str] = Numbering()
        self._places: list[tuple[Any, ...]] = []

    def listed(self, parts: dict[int, SeriesName]) -> _Rows:
        part, entries = archive(self._snapshot).entries(list(parts))
        numbers, part = np.unique(part, return_inverse=True)
        codes: Numbering[str] = Numbering()
        code = codes.of(entries["profile"])
        return _Rows(
            point=entries["malo"],
            start=entries["start"],
            end=entries["end"],
            series=self.series.of(parts[number] for number in numbers.tolist())[part],
            profile=self._profiles.of(profile_name(self._snapshot, one) for one in codes)[code],
            quantity=entries["quantity"] / 1000,
            place=np.full(len(entries), -1),
            net_power_kw=np.full(len(entries), np.nan),
        ).clipped(*self._period)

    def registered(self) -> _Rows:
        """One row for each profile of a point, without the days of its outages."""
        snapshot, grid, catalogue = self._snapshot, self._grid, self._catalogue
        rows, bilanzkreise, self._places = supply_rows(
            snapshot.connection, (snapshot.revision, snapshot.revision), grid.start, grid.end, None
        )
        rows = rows.take(rows.supplier != NOBODY).clipped(*self._period)
        out = outages(snapshot, grid.start, grid.end)
        periods = [(int(malo), a.toordinal(), b.toordinal()) for malo, spans in out.items() for a, b in spans]
        row, start, end = without(rows, Spans(*np.array(periods, dtype=np.int64).reshape(-1, 3).T))
        rows = rows.take(row).during(start, end)

        kinds, found = list(ProfileKind), []
        for column in (0, 1):  # the profile, and the heating profile beside it
            names = [place[column] or "" for place in self._places]
            own = rows.take(np.array([bool(name) for name in names], dtype=bool)[rows.traits])
            kind = np.array([kinds.index(kind_of(CurveKey(name), catalogue)) for name in names], dtype=np.int64)
            by_work = np.array([catalogue.by_specific_work(name) for name in names], dtype=bool)[own.traits]
            first_rows, number = distinct(own.bilanzkreis, own.supplier, kind[own.traits])
            series = self.series.of(
                SeriesName(
                    str(bilanzkreise[own.bilanzkreis[row]]),
                    f"{own.supplier[row]:013}",
                    SERIES_TYPES[kinds[kind[own.traits[row]]]].value,
                )
                for row in first_rows
            )
            quantity = np.where(by_work, own.specific_work, own.annual_kwh)
            profile = self._profiles.of(names)[own.traits]
            found.append(
                _Rows(own.point, own.start, own.end, series[number], profile, quantity, own.traits, own.net_power_kw)
            )
        return found[0].joined(found[1])

    def unmatched_points(self, theirs: _Rows, ours: _Rows) -> Ints:
        both = theirs.joined(ours)
        is_heating = np.array([KINDS[name.series_type] is ProfileKind.TLP for name in self.series], dtype=bool)
        quantity = np.nan_to_num(both.quantity, nan=-1)
        stated = np.floor(np.where(is_heating[both.series], quantity * 1000, quantity) + 0.5).astype(np.int64)
        first_rows, number = distinct(both.point, both.start, both.end, both.series, both.profile, stated)
        surplus = total(number, np.repeat([1.0, -1.0], [len(theirs), len(ours)]), len(first_rows))
        return np.unique(both.point[first_rows[surplus != 0]])

    def entries(self, rows: _Rows, malos: Ints) -> dict[int, list[tuple[int, int, _Entry]]]:
        rows = rows.take(np.isin(rows.point, malos))
        series, profiles, found = list(self.series), list(self._profiles), defaultdict(list)
        for row in range(len(rows)):
            station, state, postcode = self._places[rows.place[row]][2:5] if rows.place[row] >= 0 else (None,) * 3
            traits = Traits(profiles[rows.profile[row]], None, state, station, self._catalogue.area_postcode(postcode))
            entry = _Entry(series[rows.series[row]], traits, float(rows.quantity[row]), float(rows.net_power_kw[row]))
            found[int(rows.point[row])].append((int(rows.start[row]), int(rows.end[row]), entry))
        return found


def _differing_periods(
    theirs: list[tuple[int, int, _Entry]], ours: list[tuple[int, int, _Entry]]
) -> Iterator[tuple[int, int, list[_Entry], list[_Entry]]]:
    """Each period in which one point's entries differ, with all entries of both sides."""
    for start, end in pairwise(sorted({day for *period, _entry in theirs + ours for day in period})):
        previous, own = ([entry for a, b, entry in side if a <= start < b] for side in (theirs, ours))
        if sorted(tuple(e.values().values()) for e in previous) != sorted(tuple(e.values().values()) for e in own):
            yield start, end, previous, own


def _note(
    result: PointComparison, malo: str, start: int, end: int, previous: list[_Entry], own: list[_Entry], curves: Curves
) -> None:
    """Entries that agree cancel out, and the rest are paired in order."""
    known = own[0] if own else None
    agreeing = []
    for entry in list(previous):
        if twin := next((one for one in own if one.values() == entry.values()), None):
            previous.remove(entry)
            own.remove(twin)
            agreeing.append(twin.series.series_type)
    first = curves.grid.start.toordinal()
    days, period = slice(start - first, end - first), (date.fromordinal(start), date.fromordinal(end))
    while previous or own:
        theirs, ours = (side.pop(0) if side else None for side in (previous, own))
        if theirs and known:  # a list says nothing of the point's place and power
            traits = known.traits._replace(profile=theirs.traits.profile)
            theirs = theirs._replace(traits=traits, net_power_kw=known.net_power_kw)
        kwh = -sum(result.note_change(one, sign, days, curves) for one, sign in ((theirs, 1), (ours, -1)) if one)
        for number, (cause, *values) in enumerate(_causes(theirs, ours, agreeing)):
            effect = None if number or np.isnan(kwh) else kwh
            result.findings.append(PointFinding(malo, *period, cause, values[0], values[1], effect))


def _causes(theirs: _Entry | None, ours: _Entry | None, agreeing: list[str]) -> list[tuple[Cause, str, str]]:
    previous, own = (entry.values() if entry else {} for entry in (theirs, ours))
    if theirs and ours:
        return [(cause, previous[cause], own[cause]) for cause in previous if previous[cause] != own[cause]]
    if theirs and theirs.series.series_type in agreeing:
        cause = Cause.LISTED_TWICE
    else:
        cause = Cause.ONLY_PREVIOUS if theirs else Cause.ONLY_OURS
    return [(cause, ", ".join(previous.values()), ", ".join(own.values()))]
