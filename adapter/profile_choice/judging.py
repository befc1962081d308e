"""A past period, replayed under other choices of profiles and priced at the exchange."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from math import isnan
from typing import NamedTuple

import numpy as np

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profile_choice.fitting import fit_profile
from adapter.profile_choice.rules.costs import costs
from adapter.profiles.rules.base import Flags, Floats, Method, describe_days
from adapter.profiles.rules.checks import checked_moves
from adapter.profiles.rules.definitions import TableVersion
from adapter.profiles.rules.rounding import round_float
from adapter.profiles.sums import Curves, partial_sums
from adapter.reporting.balance.series import Balance, grid_balance, profile_total_kw
from adapter.settlement.store import prices as price_store
from messages.text import _

CURRENT = "current"
MAX_SWAPS, MAX_DAYS = 20, 5 * 366


@dataclass(frozen=True)
class JudgementRequest:
    start: date
    end: date
    swaps: Sequence[Mapping[str, str]] = ()  # each is one alternative, and may move several profiles
    fit: str | None = None  # the profile to fit a table for
    prices: str | None = None  # needed only if several series of exchange prices cover the period
    skip_gaps: bool = False  # judge the quarter-hours that have values, where otherwise a gap refuses


class Choice(NamedTuple):
    """The euros are None if a price is missing."""

    choice: str
    difference_kwh: Decimal
    absolute_kwh: Decimal
    cost_eur: Decimal | None
    shape_cost_eur: Decimal | None


@dataclass(frozen=True)
class Judgement:
    choices: list[Choice]  # the current one, the swaps in their order, and the fitted table
    fitted: TableVersion | None
    warnings: list[str]
    missing_prices: list[str]


def judge_profiles(snapshot: Snapshot, request: JudgementRequest) -> Judgement:
    """All groups are replayed synthetically: the analytic method leaves no difference to judge by."""
    start, end = request.start, request.end
    if len(request.swaps) > MAX_SWAPS or (end - start).days > MAX_DAYS:
        raise Refused(_("At most {swaps} swaps over {days:,} days are judged", swaps=MAX_SWAPS, days=MAX_DAYS))
    curves = Curves(snapshot, start, end, synthetic=True)
    moves = [checked_moves(swap, curves.catalogue) for swap in request.swaps]
    balance = grid_balance(snapshot, start, end, curves=curves)
    judged = ~np.isnan(balance.terms.difference_kw)
    if not judged.any() or not (judged.all() or request.skip_gaps):
        raise Refused(_("The balance has gaps. Fill them, or leave them out with --skip-gaps"), balance.gaps)
    warnings = [*balance.warnings, *(_("left out: {reason}", reason=gap) for gap in balance.gaps)]
    if any(
        Method.ANALYTIC in curves.catalogue.methods_on(day) for day in balance.grid.days if day.day == 1 or day == start
    ):
        warnings.append(_("Analytic groups are replayed with their synthetic profiles"))
    ct, missing_prices = _exchange_prices(snapshot, balance.grid, judged, request.prices)

    def choice(name: str, profile_kw: Floats) -> Choice:
        found = costs(balance.terms.residual_kw[judged], profile_kw[judged], ct[judged])
        cost, shape_cost = (None if isnan(eur) else round_float(eur, 2) for eur in found[2:])
        return Choice(name, round_float(found.difference_kwh, 3), round_float(found.absolute_kwh, 3), cost, shape_cost)

    choices = [choice(CURRENT, balance.terms.profile_kw)]
    in_use = {part.key.profile for part in balance.sums.parts}
    for swap, moved in zip(request.swaps, moves, strict=True):
        name = ",".join(map("=".join, swap.items()))
        if in_use.isdisjoint(moved):
            warnings.append(_("{swap} moves no point in this period", swap=name))
        choices.append(choice(name, _replayed_kw(snapshot, balance, moved, judged)))
    if request.fit is None:
        return Judgement(choices, None, warnings, missing_prices)
    fit = fit_profile(balance, request.fit)
    choices.append(choice(f"{fit.version.profile.name}=fitted", fit.held_out_kw))
    return Judgement(choices, fit.version, warnings, missing_prices)


def _replayed_kw(snapshot: Snapshot, balance: Balance, moved: Mapping[str, str], judged: Flags) -> Floats:
    start, end = balance.grid.start, balance.grid.end
    curves = Curves(snapshot, start, end, synthetic=True, moved=moved)
    if any(curves.catalogue.profile(name).kind.feeds_in for name in moved):
        raise Refused(_("Only load profiles are swapped here; `preview` takes feed-in profiles too"))
    sums = partial_sums(snapshot, start, end, curves=curves)
    kw = profile_total_kw(sums)
    if np.isnan(kw[judged]).any():
        raise Refused(_("Some sums cannot be computed"), dict.fromkeys(failure.reason for failure in sums.failures))
    return kw


def _exchange_prices(snapshot: Snapshot, grid: Grid, judged: Flags, name: str | None) -> tuple[Floats, list[str]]:
    """ct/kWh for each quarter-hour, and what is missing. A price sheet will not do: it knows no time of day."""
    names = price_store.exchange_names(snapshot.connection, snapshot.revision)
    if name and name not in names:
        raise Refused(_("There are no exchange prices {name!r}; imported are: {known}", name=name, known=names or None))
    if not name and snapshot.settings.settlement.prices in names:
        name = snapshot.settings.settlement.prices
    loaded = {
        one: price_store.exchange(snapshot.connection, snapshot.revision, one, grid)
        for one in names
        if name in (None, one)
    }
    usable = {one: ct for one, ct in loaded.items() if not np.isnan(ct).all()}
    if len(usable) > 1:
        raise Refused(
            _("Several series have exchange prices for this period: {names}. Choose with --prices", names=list(usable))
        )
    ct = next(iter(usable.values()), np.full(len(grid), np.nan))
    lacking = {grid.days[number] for number in np.unique(grid.day_numbers[np.isnan(ct) & judged])}
    text = _("No exchange prices for {days}: load them with `import prices`", days=describe_days(lacking))
    return ct, [text] if lacking else []
