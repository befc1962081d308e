"""Which price series counts, and the price of each line."""

from datetime import date

import numpy as np

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.base import Flags, Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.profiles.rules.weighting import CurveKey
from adapter.profiles.sums import Curves
from adapter.settlement.rules.lines import Lines
from adapter.settlement.rules.money import PRICE_PLACES
from adapter.settlement.rules.prices import Prices, SheetKind
from adapter.settlement.rules.shares import Tariff
from adapter.settlement.rules.spans import Ints, distinct
from adapter.settlement.store import prices as store
from messages.text import _


def prices_for(snapshot: Snapshot, start: date, end: date, name: str | None) -> Prices:
    """Without any series all prices are missing, and the quantities can still be seen."""
    grid = Grid(start, end)
    sheets = store.sheet_names(snapshot.connection, snapshot.revision)
    exchanges = store.exchange_names(snapshot.connection, snapshot.revision)
    if name := name or snapshot.settings.settlement.prices:
        if name not in (*sheets, *exchanges):
            known = ", ".join((*sheets, *exchanges)) or "none"
            raise Refused(_("There is no price series {name!r}; imported are: {known}", name=name, known=known))
        return _sheet(snapshot, name, grid) if name in sheets else _exchange(snapshot, name, grid)
    for load, names in ((_sheet, sheets), (_exchange, exchanges)):
        usable = [prices for prices in (load(snapshot, name, grid) for name in names) if not np.isnan(prices.ct).all()]
        if len(usable) > 1:
            choices = ", ".join(prices.name for prices in usable)
            raise Refused(
                _(
                    "Several series have prices for this period: {choices}. Set settlement.prices to one of them; "
                    "files that belong together are imported under one --name",
                    choices=choices,
                )
            )
        if usable:
            return usable[0]
    return Prices.of_sheet("", grid, (), SheetKind.PERIOD_END)


def _sheet(snapshot: Snapshot, name: str, grid: Grid) -> Prices:
    rows = store.sheet(snapshot.connection, snapshot.revision, name)
    return Prices.of_sheet(name, grid, rows, SheetKind(snapshot.settings.settlement.sheet_price))


def _exchange(snapshot: Snapshot, name: str, grid: Grid) -> Prices:
    ct = store.exchange(snapshot.connection, snapshot.revision, name, grid)
    return Prices.of_exchange(name, grid, ct, by_tariff=snapshot.settings.settlement.exchange_price == "ht-nt")


def price_lines(
    snapshot: Snapshot, prices: Prices, lines: Lines, keys: list[CurveKey], start: Ints, end: Ints
) -> tuple[Ints, Flags]:
    """Each line's price over the period given for it, in the last place of ct/kWh, and whether it has one."""
    ct = prices.of_last_day(lines.tariff, end)
    rest = np.flatnonzero(np.isnan(ct))
    curves = Curves(snapshot, prices.grid.start, prices.grid.end, synthetic=True)
    first_rows, number = distinct(lines.curve[rest], lines.tariff[rest])
    for index, row in enumerate(rest[first_rows]):
        key, own = keys[lines.curve[row]], rest[number == index]
        weights = _weighting_kw(snapshot, curves, key), _nt_share(curves, key)
        ct[own] = prices.weighted(*weights, Tariff(lines.tariff[row]), start[own], end[own])
    priced = ~np.isnan(ct)
    return round_scaled(np.where(priced, ct, 0), PRICE_PLACES), priced


def _weighting_kw(snapshot: Snapshot, curves: Curves, key: CurveKey) -> Floats:
    """A published curve, so that a supplier can compute the price too: never an analytic one."""
    if mix := snapshot.settings.settlement.price_profiles:
        shares = (float(share) * curves.normalised_kw(name) for name, share in mix.items())
        return sum(shares, np.zeros(len(curves.grid)))
    # A formula can have a shape for each plant; all are priced by that of its first term.
    return curves.synthetic_curve(key._replace(term=None)).kw


def _nt_share(curves: Curves, key: CurveKey) -> Floats:
    try:
        return curves.nt(key).astype(np.float64)
    except Refused:  # no switching times, which matters only where HT and NT are priced apart
        return np.full(len(curves.grid), np.nan)
