"""Why a quarter-hour of the grid's balance is what it is."""

from collections.abc import Iterator
from datetime import datetime
from math import isnan

from adapter.calendar import DAY, local_day
from adapter.engine.work import Snapshot
from adapter.explain.tree import Node, fact, figure, unavailable
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.use_cases import month_coverage, series_kw
from adapter.reporting.balance.series import Balance, grid_balance, merged
from messages.text import _


def explain_balance(snapshot: Snapshot, at: datetime) -> Node:
    balance = grid_balance(snapshot, local_day(at), local_day(at) + DAY)
    position, terms = balance.grid.position(at), balance.terms
    rules = balance.sums.curves.catalogue.rules.analytic

    def series(role: SeriesRole) -> list[Node]:
        names = (one for one in month_coverage(snapshot, local_day(at)).series if one.role is role)
        values = ((one.name, series_kw(snapshot, one, balance.grid)[position]) for one in names)
        return [_power("series", _("Series {name!r}", name=name), kw) for name, kw in values]

    plants = list(_profiles(balance, position, plants=True)) if rules.add_profile_feed_in else []
    losses = series(SeriesRole.LOSSES)
    if rules.loss_formula and balance.by_formula[position]:
        formula = _(
            "{constant:g} kW + {linear:g} × feed-in + {quadratic:g} × feed-in²",
            constant=rules.loss_formula.constant_kw,
            linear=rules.loss_formula.linear,
            quadratic=rules.loss_formula.quadratic_per_kw,
        )
        losses = [fact("loss-formula", _("Loss formula"), formula)]
    children = [
        fact("start", _("Quarter-hour"), balance.grid.instant(position)),
        _power("feed-in", _("Feed-in"), terms.feed_in_kw[position], *series(SeriesRole.FEED_IN), *plants),
        _power("losses", _("Less losses"), terms.losses_kw[position], *losses),
        _power("metered", _("Less metered load"), terms.metered_kw[position], *series(SeriesRole.METERED_LOAD)),
        _power("profiles", _("Less profile load"), terms.profile_kw[position], *_profiles(balance, position)),
    ]
    difference_kw = terms.difference_kw[position]
    reasons = map(unavailable, balance.gaps) if isnan(difference_kw) else ()
    return _power("difference", _("Difference (positive: the operator buys)"), difference_kw, *children, *reasons)


def _profiles(balance: Balance, position: int, *, plants: bool = False) -> Iterator[Node]:
    sums, by_name = balance.sums, dict[str, float]()
    for part in merged(part for part in sums.parts if part.kind.feeds_in == plants):
        kw = float("nan") if part.unweighted.any() else sums.kw(part)[position]
        by_name[part.key.profile] = by_name.get(part.key.profile, 0.0) + kw
    analytic = {name for month in sums.curves.analytic_months for name in month.groups}
    for name, kw in sorted(by_name.items()):
        label = _("Profile {name}, analytic", name=name) if name in analytic else _("Profile {name}", name=name)
        yield _power("profile", label, kw)


def _power(name: str, label: str, kw: float, *children: Node) -> Node:
    if isnan(kw):
        return fact(name, label, _("no value"), children=children, alarming=True)
    return fact(name, label, figure(kw), "kW", children)
