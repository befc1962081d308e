"""Why two versions of a sum differ.

A sum is weights times curves, so the difference splits without remainder: the change of the weights on the
new curves, which the points caused, and the change of the curves under the old weights.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np

from adapter.calendar import Grid, days
from adapter.engine.work import Snapshot
from adapter.explain import queries
from adapter.explain.curve import daily_mean, table_version
from adapter.explain.facts import FIELDS, TERMS, curve_name, master_data, origin, outage_node, point_node
from adapter.explain.tree import Node, fact, figure, period_words, unavailable, written
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.synthetic import version_periods
from adapter.profiles.rules.weighting import CurveKey
from adapter.profiles.store import grid_series, outages
from adapter.profiles.store.outages import Outage
from adapter.profiles.sums import Curves, Part, partial_sums
from adapter.profiles.sums.parts import key_order
from adapter.profiles.weather import LEAD_IN
from adapter.register import PointData, Timeline
from adapter.settings.history import calculation_settings
from messages.text import _

CHANGES = 20  # points named for each sum
_EXAMINED = 2000  # after a mass import the rest is given as one figure

SumKey = tuple[str, ProfileKind]


@dataclass(frozen=True, eq=False)
class SumDifference:
    """Unrounded kW for each quarter-hour; NaN where a version could not be computed."""

    bilanzkreis: str
    kind: ProfileKind
    before_kw: Floats
    after_kw: Floats
    explanation: Node


@dataclass(frozen=True, eq=False)
class Comparison:
    grid: Grid
    differences: list[SumDifference]
    explanation: Node  # holds those of the differences


def compare_sums(
    snapshot: Snapshot,
    start: date,
    end: date,
    before: int | datetime,
    after: int | datetime | None = None,
    *,
    bilanzkreis: str | None = None,
    supplier: str | None = None,
) -> Comparison:
    """The sums as known at two revisions or instants. Without `after`, as the snapshot knows them."""
    old, new = snapshot.as_of(before), snapshot if after is None else snapshot.as_of(after)
    pair = SumVersions(old, new, start, end, [bilanzkreis] if bilanzkreis else None, supplier)
    differences = [difference for group in pair.groups() if (difference := pair.difference(*group))]
    title = _(
        "Sums of {period}, from revision {old} to {new}",
        period=period_words(start, end),
        old=old.revision,
        new=new.revision,
    )
    return comparison(pair.grid, title, differences)


def comparison(grid: Grid, title: str, differences: list[SumDifference]) -> Comparison:
    children = [d.explanation for d in differences] or [fact("same", _("No difference"))]
    return Comparison(grid, differences, fact("comparison", title, children=children))


class _SumVersion:
    def __init__(
        self, snapshot: Snapshot, start: date, end: date, scope: Collection[str] | None, supplier: str | None
    ) -> None:
        self.snapshot = snapshot
        self.sums = partial_sums(snapshot, start, end, bilanzkreise=scope)
        self.curves: Curves = self.sums.curves
        self.parts: dict[SumKey, list[Part]] = {}
        for part in self.sums.parts:
            if supplier in (None, part.supplier):
                self.parts.setdefault((part.bilanzkreis, part.kind), []).append(part)
        self.outages: dict[str, list[Outage]] = {}
        for outage in outages.between(snapshot.connection, snapshot.revision, start, end):
            self.outages.setdefault(outage.malo, []).append(outage)


class SumVersions:
    """The sums of one period at two revisions."""

    def __init__(
        self, old: Snapshot, new: Snapshot, start: date, end: date, scope: Collection[str] | None, supplier: str | None
    ) -> None:
        self._old, self._new = (_SumVersion(snapshot, start, end, scope, supplier) for snapshot in (old, new))
        self._supplier = supplier
        self._causes: dict[CurveKey, list[Node]] = {}
        self.grid = self._new.sums.grid

    def groups(self) -> list[SumKey]:
        return sorted(self._old.parts.keys() | self._new.parts.keys())

    def difference(self, bilanzkreis: str, kind: ProfileKind) -> SumDifference | None:
        group = (bilanzkreis, kind)
        before, after = (side.sums.total_kw(side.parts.get(group, ())) for side in (self._old, self._new))
        if np.allclose(before, after, rtol=1e-12, atol=1e-9, equal_nan=True):
            return None
        change = after - before
        facts = [
            fact("before", _("Before"), figure(before.sum() / 4, 3), "kWh"),
            fact("after", _("After"), figure(after.sum() / 4, 3), "kWh"),
            self._largest(change),
            *(
                unavailable(failure.reason)
                for failure in (*self._old.sums.failures, *self._new.sums.failures)
                if (failure.bilanzkreis, failure.kind) == group
            ),
        ]
        curve_effects = self._curve_effects(group)
        for key, kw in curve_effects.items():
            name = _("Curve {curve}", curve=curve_name(key, self._new.curves))
            facts.append(fact("curve-change", name, figure(kw.sum() / 4, 3), "kWh", self._why(key)))
        points_kwh = float(change.sum() - sum(kw.sum() for kw in curve_effects.values())) / 4
        facts += self._point_changes(group, points_kwh)
        label = _("{bilanzkreis}, {kind}", bilanzkreis=bilanzkreis, kind=TERMS[kind])
        node = fact("difference", label, figure(change.sum() / 4, 3), "kWh", facts)
        return SumDifference(bilanzkreis, kind, before, after, node)

    def _largest(self, change: Floats) -> Node | None:
        if np.isnan(change).all():
            return None
        position = int(np.nanargmax(np.abs(change)))
        label = _("Largest change, at {instant}", instant=written(self.grid.instant(position)))
        return fact("largest", label, figure(change[position], 3), "kW")

    # Changes of the curves

    def _curve_effects(self, group: SumKey) -> dict[CurveKey, Floats]:
        effects: dict[CurveKey, Floats] = {}
        for part in self._old.parts.get(group, ()):
            old, new = (side.curves.curve(part.key).kw for side in (self._old, self._new))
            weights = self.grid.spread(part.weights)
            differs = (weights != 0) & (old != new) & ~(np.isnan(old) & np.isnan(new))
            if differs.any():
                effects[part.key] = effects.get(part.key, 0.0) + np.where(differs, weights * (new - old), 0.0)
        return {key: effects[key] for key in sorted(effects, key=key_order)}

    def _why(self, key: CurveKey) -> list[Node]:
        if key not in self._causes:
            found = (
                *self._settings,
                *self._versions(key),
                *self._temperatures(key),
                *self._reference(key),
                *self._analytic(key),
            )
            self._causes[key] = list(dict.fromkeys(found))
        return self._causes[key]

    @cached_property
    def _settings(self) -> list[Node]:
        old, new = (calculation_settings(side.snapshot.settings) for side in (self._old, self._new))
        return [
            fact("setting", _("Setting {name}.{key}", name=name, key=key), f"{old[name][key]} → {value}")
            for name, section in new.items()
            for key, value in section.items()
            if old[name][key] != value
        ]

    def _versions(self, key: CurveKey) -> Iterator[Node]:
        snapshot, old, new = self._new.snapshot, self._old.curves.catalogue, self._new.curves.catalogue
        name = key.profile
        if not new.has_table(name):
            return
        for day in sorted({start for known in (old, new) for start, __ in version_periods(self.grid, known)}):
            is_new = bool(old.lacks(name))
            if is_new or new.version(name, day).revision != old.version(name, day).revision:
                yield table_version(snapshot, new.version(name, day))
            if is_new:
                continue
            if (factors := new.own_factors(name, day)) and factors != old.own_factors(name, day):
                source = origin(snapshot, factors.revision)
                yield fact("day-factors", _("Day factors"), factors.origin, "", [source])
            times = new.times_version(key.postcode, day)
            if new.profile(name).step and times.revision != old.times_version(key.postcode, day).revision:
                source = origin(snapshot, times.revision)
                yield fact("switching-times", _("Switching times"), times.times.code, "", [source])
            if (method := new.method(name, day)) is not old.method(name, day):
                yield fact("method", _("Method"), TERMS[method])

    def _reference(self, key: CurveKey) -> Iterator[Node]:
        if not self._new.curves.kind(key).follows_reference:
            return
        old, new = self._old.curves.reference, self._new.curves.reference
        if old and new and (changed := old.revisions != new.revisions).any():
            origins = [origin(self._new.snapshot, int(one)) for one in np.unique(new.revisions[changed])]
            label = _("Quarter-hours with another measurement of the reference plant")
            yield fact("reference-plant", label, int(changed.sum()), "", origins)

    def _temperatures(self, key: CurveKey) -> Iterator[Node]:
        if key.station is None:
            return
        old, new = (side.curves.weather(key.station) for side in (self._old, self._new))
        for day in days(self.grid.start - LEAD_IN, self.grid.end):
            before, after = old.get(day), new.get(day)
            if (before and before.celsius) != (after and after.celsius):
                node = daily_mean(self._new.snapshot, day, after)
                was = _("{celsius} °C ({kind})", celsius=before.celsius, kind=TERMS[before.source]) if before else "–"
                children = (*node.children, fact("was", _("Before"), was))
                yield Node(node.name, node.label, node.value, node.unit, children)

    def _analytic(self, key: CurveKey) -> Iterator[Node]:
        old, new = (
            {month.grid for month in side.curves.analytic_months if key.profile in month.groups}
            for side in (self._old, self._new)
        )
        snapshot = self._new.snapshot
        for grid in sorted(old | new, key=lambda grid: grid.start):
            if grid not in old:
                text = _("analytic instead of synthetic")
            elif grid not in new:
                text = _("synthetic instead of analytic")
            else:
                text = _("the residual or the groups that share it")
            stored = grid_series.days(snapshot.connection, snapshot.revision, grid.start, grid.end)
            newer = sorted({day.revision for day in stored if day.revision > self._old.snapshot.revision})
            label = _("Analytic method, {period}", period=period_words(grid.start, grid.end))
            yield fact("analytic", label, text, "", [origin(snapshot, r) for r in newer[:CHANGES]])

    # Changes of the points

    def _point_changes(self, group: SumKey, total_kwh: float) -> list[Node]:
        revisions, snapshot = (self._old.snapshot.revision, self._new.snapshot.revision), self._new.snapshot
        malos = queries.changed_points(
            snapshot.connection, revisions, self.grid.start, self.grid.end, group[:1], _EXAMINED
        )
        old, new = (side.snapshot.register.timelines(malos) for side in (self._old, self._new))
        effects = {}
        for malo in malos:
            before = self._point_kw(group, old.get(malo, Timeline()), self._old.outages.get(malo, []))
            change = self._point_kw(group, new.get(malo, Timeline()), self._new.outages.get(malo, [])) - before
            if change.any():
                effects[malo] = (float(np.abs(change).sum()), float(change.sum()) / 4)
        named = sorted(effects, key=lambda malo: -effects[malo][0])[:CHANGES]
        nodes = [
            point_node(malo, effects[malo][1], "kWh", self._edits(malo, old.get(malo), new.get(malo))) for malo in named
        ]
        if rest := figure(total_kwh - sum(effects[malo][1] for malo in named), 3):
            nodes.append(fact("other-points", _("Other points"), rest, "kWh"))
        return nodes

    def _point_kw(self, group: SumKey, timeline: Timeline, interruptions: list[Outage]) -> Floats:
        """What the point adds to the group's sum, on the new curves."""
        curves, kw = self._new.curves, np.zeros(len(self.grid))
        for outage in interruptions:
            timeline = timeline.without(outage.start, outage.end)
        for start, end, data in timeline.between(self.grid.start, self.grid.end):
            if data.bilanzkreis != group[0] or not data.supplier or self._supplier not in (None, data.supplier):
                continue
            span = self.grid.span(start, end)
            for key, quantity in curves.weighting(data):
                if curves.kind(key) is group[1]:
                    kw[span] += float(getattr(data, quantity) or 0) * curves.curve(key).kw[span]
        return kw

    def _edits(self, malo: str, old: Timeline | None, new: Timeline | None) -> list[Node | None]:
        snapshot, period = self._new.snapshot, (self.grid.start, self.grid.end)
        before, after = (set(side.outages.get(malo, ())) for side in (self._old, self._new))
        edits: list[Node | None] = [outage_node(snapshot, outage) for outage in sorted(after - before)]
        for outage in sorted(before - after):
            edits.append(
                fact(
                    "outage-ended",
                    _("Outage replaced or withdrawn"),
                    period_words(outage.start, outage.end),
                )
            )
        differences = (old or Timeline()).between(*period).differences((new or Timeline()).between(*period))
        for start, end, was, now in differences:
            edits += self._fields(malo, start, end, was or PointData(), now or PointData())
        return edits

    def _fields(self, malo: str, start: date, end: date, was: PointData, now: PointData) -> Iterator[Node]:
        snapshot = self._new.snapshot
        sources = {node.name: node.children for node in master_data(snapshot, malo, start)}
        for name, (label, unit) in FIELDS.items():
            if (old := getattr(was, name)) != (new := getattr(now, name)):
                title = _("{label}, {period}", label=label, period=period_words(start, end))
                source = sources.get(name) or [origin(snapshot, self._last_change(malo, start))]
                yield fact(name, title, _("{old} → {new}", old=written(old), new=written(new)), unit, source)

    def _last_change(self, malo: str, day: date) -> int:
        """For a value that is gone: the revision that last closed a row of that day."""
        history = self._new.snapshot.register.history(malo)
        return max((v.known_to or 0 for v in history if v.slice.start <= day < v.slice.end), default=0)
