"""Unit curves for a period, from the best data that a snapshot knows."""

from collections.abc import Collection, Mapping
from datetime import date
from functools import cached_property

import numpy as np

from adapter.calendar import Grid, months
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules import synthetic
from adapter.profiles.rules.base import Flags, Floats, Method, ProfileKind, Unavailable
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.synthetic import Gap, UnitCurve
from adapter.profiles.rules.temperatures import DailyMean
from adapter.profiles.rules.weighting import CurveKey, Quantity, Traits, kind_of, weighting
from adapter.profiles.store.reference import Measurement, measurement
from adapter.profiles.sums import analytic
from adapter.profiles.sums.analytic import AnalyticMonth
from adapter.profiles.sums.parts import Part, read_parts
from adapter.profiles.weather import LEAD_IN
from adapter.register import PointData
from messages.text import _, joined

# The years for which public holidays are known.
FIRST_DAY, END_OF_TIME = date(1991, 1, 1), date(2101, 1, 1)
MAX_DAYS = 20 * 366


def checked_grid(start: date, end: date) -> Grid:
    if start >= end:
        raise Refused(_("The period ends before it starts"))
    if start < FIRST_DAY or end > END_OF_TIME or (end - start).days > MAX_DAYS:
        raise Refused(
            _(
                "Profiles are computed for up to {limit} years at a time, within {first_year} to {last_year}",
                limit=MAX_DAYS // 366,
                first_year=FIRST_DAY.year,
                last_year=END_OF_TIME.year - 1,
            )
        )
    return Grid(start, end)


class Curves:
    """A point's power is the sum of its weights, each times its unit curve in kW.

    Groups on the analytic method get their analytic curve in the months whose grid series are complete,
    unless `synthetic` is set. Without a snapshot there are only the built-in tables and the default rules.
    `moved` is for previews: it puts all points of some profiles on others.
    Each curve is computed once, when it is first asked for, so use this within the snapshot's transaction.
    """

    def __init__(
        self,
        snapshot: Snapshot | None,
        start: date,
        end: date,
        *,
        synthetic: bool = False,
        moved: Mapping[str, str] | None = None,
    ) -> None:
        self.grid = checked_grid(start, end)
        self.catalogue = profiles.catalogue(snapshot) if snapshot else Catalogue()
        self._snapshot = snapshot
        self._only_synthetic = synthetic
        self._moved = moved or {}
        self._synthetic: dict[CurveKey, UnitCurve] = {}
        self._best: dict[CurveKey, UnitCurve] = {}
        self._weather: dict[str, Mapping[date, DailyMean]] = {}
        self._nt: dict[CurveKey, Flags] = {}
        self._all_parts: list[Part] | None = None

    # From a point to its curves

    def weighting(self, data: PointData) -> tuple[tuple[CurveKey, Quantity], ...]:
        return weighting(Traits.of(data), self.catalogue)

    def weights(self, data: PointData) -> list[tuple[CurveKey, float]]:
        weights = []
        for key, quantity in self.weighting(data):
            if (value := getattr(data, quantity)) is None:
                raise Unavailable(
                    self.catalogue.lacks(key.profile)
                    or _("Profile {profile} needs {quantity}", profile=key.profile, quantity=quantity)
                )
            weights.append((key, float(value)))
        return weights

    def kind(self, key: CurveKey) -> ProfileKind:
        return kind_of(key, self.catalogue)

    def point_kw(self, data: PointData) -> Floats:
        return sum((weight * self.kw(key) for key, weight in self.weights(data)), np.zeros(len(self.grid)))

    # Unit curves

    def curve(self, key: CurveKey) -> UnitCurve:
        """With NaN and a reason for the days that cannot be computed. The methods below raise instead."""
        if key not in self._best:
            self._best[key] = self._with_analytic_months(key.profile, self.synthetic_curve(key))
        return self._best[key]

    def synthetic_curve(self, key: CurveKey) -> UnitCurve:
        if key not in self._synthetic:
            curve = synthetic.unit_curve(key, self.grid, self.catalogue, self.weather)
            if self.kind(key).follows_reference and self.reference:
                curve = UnitCurve(np.where(self.reference.revisions > 0, self.reference.kw_per_kw, curve.kw))
            self._synthetic[key] = curve
        return self._synthetic[key]

    def kw(self, key: CurveKey) -> Floats:
        return self.curve(key).complete()

    def normalised_kw(self, name: str) -> Floats:
        """A profile's synthetic unit curve at the operator's seat and station."""
        if self.catalogue.needs_net_power(name):
            raise Unavailable(_("Profile {name} depends on each plant's net power", name=name))
        key, __ = weighting(Traits(name), self.catalogue)[0]
        return self.synthetic_curve(key).complete()

    def daily_kwh(self, key: CurveKey) -> Floats:
        return self.grid.daily_kwh(self.kw(key))

    def nt(self, key: CurveKey) -> Flags:
        """For each quarter-hour, whether it is NT."""
        place = CurveKey("", key.state, postcode=key.postcode)
        if place not in self._nt:
            self._nt[place] = synthetic.nt_mask(place, self.grid, self.catalogue)
        return self._nt[place]

    # Their inputs

    @cached_property
    def reference(self) -> Measurement | None:
        """What the solar reference plant has fed in."""
        if self._snapshot is None:
            return None
        return measurement(self._snapshot.connection, self._snapshot.revision, self.grid)

    def weather(self, station: str) -> Mapping[date, DailyMean]:
        if self._snapshot and station not in self._weather:
            self._weather[station] = profiles.daily_means(
                self._snapshot, station, self.grid.start - LEAD_IN, self.grid.end
            )
        return self._weather.get(station, {})

    def parts(self, bilanzkreise: Collection[str] | None = None) -> list[Part]:
        """The register's weights in the period, without the points in an outage."""
        if self._snapshot is None:
            return []
        if self._all_parts is None:
            if bilanzkreise is not None and not self.analytic_periods:
                return read_parts(self._snapshot, self.grid, self.catalogue, bilanzkreise, self._moved)
            self._all_parts = read_parts(self._snapshot, self.grid, self.catalogue, None, self._moved)
        wanted = None if bilanzkreise is None else set(bilanzkreise)
        return [part for part in self._all_parts if wanted is None or part.bilanzkreis in wanted]

    @cached_property
    def analytic_periods(self) -> list[Grid]:
        """The parts of the period, one per month, in which some group is balanced analytically."""
        if self._snapshot is None or self._only_synthetic:
            return []
        return [
            Grid(start, end)
            for start, end in months(self.grid.start, self.grid.end)
            if Method.ANALYTIC in self.catalogue.methods_on(start)
            and profiles.month_coverage(self._snapshot, start).is_complete
        ]

    @cached_property
    def analytic_months(self) -> list[AnalyticMonth]:
        if self._snapshot is None or not self.analytic_periods:
            return []
        start, end = self.analytic_periods[0].start, self.analytic_periods[-1].end
        if self._all_parts is not None or (start, end) == (self.grid.start, self.grid.end):
            start, parts = self.grid.start, self.parts()
        else:  # a large grid's weights take 20 MB for each month
            parts = read_parts(self._snapshot, Grid(start, end), self.catalogue, None, self._moved)
        return [
            analytic.calculate_month(
                self._snapshot, self.catalogue, self.grid, grid, parts, start, self.synthetic_curve
            )
            for grid in self.analytic_periods
        ]

    def _with_analytic_months(self, profile: str, curve: UnitCurve) -> UnitCurve:
        if not any(analytic.is_analytic(profile, grid, self.catalogue) for grid in self.analytic_periods):
            return curve
        kw, gaps = curve.kw.copy(), list(curve.gaps)
        for month in self.analytic_months:
            if profile not in month.groups:
                continue
            grid, unit_kw = month.grid, month.unit_kw(profile)
            has_points = grid.spread(month.groups[profile].weight > 0)
            kw[self.grid.span(grid.start, grid.end)][has_points] = unit_kw[has_points]
            if blocked := tuple(day for day in grid.days if np.isnan(unit_kw[grid.span(day)]).any()):
                gaps.append(
                    Gap(
                        blocked,
                        _(
                            "The analytic method needs all groups. {blocked_by}",
                            blocked_by=joined(month.blocked_by, " "),
                        ),
                    )
                )
        return UnitCurve(kw, tuple(gaps))
