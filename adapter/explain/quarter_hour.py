"""One quarter-hour of a sum or of a point, down to the points and the steps of their curves."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby, islice

from adapter.calendar import DAY, local_day
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.explain import queries
from adapter.explain.curve import Moment, explain_curve
from adapter.explain.facts import (
    FIELDS,
    TERMS,
    curve_name,
    fields_of,
    known_as_of,
    master_data,
    outage_node,
    point_node,
)
from adapter.explain.tree import Node, fact, figure, unavailable, written
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.rounding import round_float
from adapter.profiles.rules.weighting import Quantity
from adapter.profiles.store import outages
from adapter.profiles.sums import Curves, Part, Sums, partial_sums
from adapter.profiles.sums.parts import part_keys
from adapter.register import PointData
from adapter.store.register import Version
from messages.text import _

POINTS = 5  # named in each partial sum, unless more are asked for
MAX_POINTS = 10_000


class QuarterHour:
    """The sums of one Bilanzkreis in the quarter-hour that holds an instant."""

    def __init__(self, snapshot: Snapshot, instant: datetime, bilanzkreis: str, points: int = POINTS) -> None:
        self.moment = moment_of(snapshot, instant)
        self.bilanzkreis = bilanzkreis
        self._points = min(points, MAX_POINTS)
        day = self.moment.day
        self.sums: Sums = partial_sums(snapshot, day, day + DAY, bilanzkreise=[bilanzkreis], curves=self.moment.curves)
        self._named: dict[Part, list[tuple[str, PointData]]] = {}  # the largest points
        self._versions: dict[str, list[Version]] = {}  # of the points that are named
        self._outages = {
            row.malo: row for row in outages.between(snapshot.connection, snapshot.revision, day, day + DAY)
        }

    @property
    def start(self) -> datetime:
        return self.sums.grid.instant(self.moment.position)

    def parts(self, kind: ProfileKind | None = None, supplier: str | None = None) -> list[Part]:
        return [part for part in self.sums.parts if kind in (None, part.kind) and supplier in (None, part.supplier)]

    def kw(self, kind: ProfileKind, supplier: str | None = None) -> float:
        """Unrounded; zero where there are no points."""
        by_supplier = groupby(self.parts(kind, supplier), lambda part: part.supplier)
        return sum(float(self.sums.total_kw(parts)[self.moment.position]) for __, parts in by_supplier)

    def rounded(self, kind: ProfileKind, supplier: str | None = None) -> Node:
        """The value in whole kW that a schedule carries."""
        label = _("Sum of {kind}", kind=TERMS[kind])
        children = self.suppliers(kind, supplier, rounded=self.moment.curves.catalogue.rules.round_per_supplier)
        if reasons := [failure.reason for failure in self.sums.failures if failure.kind is kind]:
            return fact("sum", label, children=[*map(unavailable, reasons), *children], alarming=True)
        if supplier:
            whole = self.sums.rounded_by_supplier().get((self.bilanzkreis, supplier, kind))
        else:
            whole = self.sums.rounded().get((self.bilanzkreis, kind))
        if self.moment.curves.catalogue.rules.round_per_supplier:
            rule = _("each supplier's total to whole kW, then added")
        else:
            rule = _("once, to whole kW")
        steps = [
            fact("unrounded", _("Unrounded"), figure(self.kw(kind, supplier)), "kW"),
            fact("rounding", _("Rounded half away from zero"), rule),
        ]
        value = 0 if whole is None else int(whole[self.moment.position])
        return fact("sum", label, value, "kW", [*steps, *children])

    def suppliers(self, kind: ProfileKind, supplier: str | None, *, rounded: bool = False) -> list[Node]:
        nodes, snapshot = [], self.moment.snapshot
        unread = (part for part in self.parts(kind, supplier) if part not in self._named)
        named = {part: list(islice(self._members(part), self._points)) for part in unread}
        self._named |= named
        malos = {malo for members in named.values() for malo, __ in members}
        self._versions |= queries.versions_on(snapshot.connection, snapshot.revision, self.moment.day, malos)
        for mp_id, parts in groupby(self.parts(kind, supplier), lambda part: part.supplier):
            partner = snapshot.partners.get(mp_id)
            name, kw = f"{mp_id} ({partner.name})" if partner else mp_id, self.kw(kind, mp_id)
            children: list[Node | None] = [self._partial_sum(part, self._named[part]) for part in parts]
            if rounded and figure(kw) is not None:
                children.insert(0, fact("supplier-rounded", _("Rounded"), round_float(kw), "kW"))
            nodes.append(fact("supplier-sum", _("Supplier {name}", name=name), figure(kw), "kW", children))
        return nodes

    def _partial_sum(self, part: Part, named: list[tuple[str, PointData]]) -> Node:
        count, (quantity, unit) = int(part.points[0]), FIELDS[part.quantity]
        unit_kw = float(self.moment.curves.curve(part.key).kw[self.moment.position])
        points = [self._point(malo, data, part.quantity, unit_kw) for malo, data in named]
        if (others := count - sum(malo not in self._outages for malo, __ in named)) > 0:
            rest = part.weights[0] - sum(float(getattr(d, part.quantity)) for m, d in named if m not in self._outages)
            more = _("{others} more", others=written(others))
            points.append(fact("other-points", more, figure(rest * unit_kw), "kW"))
        summed = _("1 point") if count == 1 else _("{count:,} points", count=count)
        total = _("{quantity}, summed over {summed}", quantity=quantity, summed=summed)
        weight = fact("weight", total, figure(part.weights[0], 3), unit, points)
        label = _("Partial sum {curve}", curve=curve_name(part.key, self.moment.curves))
        kw = figure(self.sums.kw(part)[self.moment.position])
        return fact("partial-sum", label, kw, "kW", [explain_curve(self.moment, part.key, part.quantity), weight])

    def _members(self, part: Part) -> Iterator[tuple[str, PointData]]:
        snapshot, catalogue = self.moment.snapshot, self.moment.curves.catalogue
        group = (part.bilanzkreis, part.supplier, part.key.profile, part.quantity)
        for malo, data in queries.largest_points(snapshot.connection, snapshot.revision, self.moment.day, *group):
            if (part.key, part.quantity) in part_keys(data, catalogue):
                yield malo, data

    def _point(self, malo: str, data: PointData, quantity: Quantity, unit_kw: float) -> Node:
        snapshot, outage = self.moment.snapshot, self._outages.get(malo)
        profiles = ("profile", "heating_profile")
        children = fields_of(snapshot, self._versions[malo], (quantity, *profiles, "supplier", "bilanzkreis"))
        kw = 0.0 if outage else float(getattr(data, quantity)) * unit_kw
        return point_node(malo, kw, "kW", [outage and outage_node(snapshot, outage), *children])


def explain_sum(
    snapshot: Snapshot,
    instant: datetime,
    bilanzkreis: str,
    *,
    kind: ProfileKind | None = None,
    supplier: str | None = None,
    points: int = POINTS,
) -> Node:
    """The sums as the snapshot knows them. `points` is how many of the largest are named in each partial sum."""
    quarter = QuarterHour(snapshot, instant, bilanzkreis, points)
    kinds = dict.fromkeys(part.kind for part in quarter.parts(kind, supplier))
    if not kinds:
        raise Refused(
            _("Bilanzkreis {bilanzkreis} has no such points on {day}", bilanzkreis=bilanzkreis, day=quarter.moment.day)
        )
    title = _("Bilanzkreis {bilanzkreis}, {start}", bilanzkreis=bilanzkreis, start=written(quarter.start))
    return fact("sums", title, children=[known_as_of(snapshot), *(quarter.rounded(k, supplier) for k in kinds)])


def explain_point(snapshot: Snapshot, malo: str, instant: datetime) -> Node:
    moment = moment_of(snapshot, instant)
    day = moment.day
    if (data := snapshot.register.timeline(malo).on(day)) is None:
        raise Refused(_("The register has no point {malo} on {day}", malo=malo, day=day))
    if not (data.profile and data.supplier and data.bilanzkreis):
        raise Refused(_("Point {malo} has no supplier or no profile on {day}, so it is in no sum", malo=malo, day=day))
    outage = next(
        (o for o in outages.between(snapshot.connection, snapshot.revision, day, day + DAY) if o.malo == malo), None
    )
    shares, total_kw = [], 0.0
    for (key, quantity), (__, weight) in zip(moment.curves.weighting(data), moment.curves.weights(data), strict=True):
        kw = 0.0 if outage else weight * float(moment.curves.curve(key).kw[moment.position])
        name = curve_name(key, moment.curves)
        shares.append(fact("share", name, figure(kw), "kW", [explain_curve(moment, key, quantity)]))
        total_kw += kw
    start = fact("start", _("Quarter-hour from"), moment.curves.grid.instant(moment.position))
    facts = [
        start,
        known_as_of(snapshot),
        outage and outage_node(snapshot, outage),
        *master_data(snapshot, malo, day),
        *shares,
    ]
    return point_node(malo, total_kw, "kW", facts)


def moment_of(snapshot: Snapshot, instant: datetime) -> Moment:
    day = local_day(instant)
    curves = Curves(snapshot, day, day + DAY)
    return Moment(snapshot, curves, curves.grid.position(instant))
