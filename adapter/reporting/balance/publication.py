"""The series that § 23c (3) EnWG asks an operator to publish, as far as we hold them."""

from datetime import date
from functools import partial
from math import isnan

import numpy as np

from adapter.calendar import BERLIN, Grid
from adapter.engine.work import Snapshot
from adapter.language import german
from adapter.profiles.publication import Publication
from adapter.profiles.rules.base import Floats, ProfileKind, describe_days
from adapter.profiles.rules.rounding import round_float
from adapter.reporting.balance.series import Balance, grid_balance
from adapter.reporting.store.schedules import Schedules
from adapter.tables.writer import write_csv
from messages.text import _

_GRID_LOAD = "Netzlast"


def add_grid_data(made: Publication, snapshot: Snapshot, year: int) -> None:
    """A file for each series, through yesterday. A gap is an empty cell, and a series without a value is left out."""
    start, end = date(year, 1, 1), min(date(year + 1, 1, 1), snapshot.today)
    if start >= end:
        return
    balance = grid_balance(snapshot, start, end)
    grid, terms = balance.grid, balance.terms
    has_points = grid.spread(sum((part.points for part in balance.sums.parts), np.zeros(len(grid.days))) > 0)
    series = (
        (_GRID_LOAD, "Lastverlauf des Netzes", 1, terms.feed_in_kw),
        (
            "Summenlast_Profilkunden",
            "Summenlast der nicht leistungsgemessenen Kunden, wie bilanziert",
            3,
            np.where(has_points, terms.profile_kw, np.nan),
        ),
        ("Netzverluste", "Summenlast der Netzverluste", 3, terms.losses_kw),
        ("Fahrplanprognosen", "Summenlast der Fahrplanprognosen für Lastprofilkunden", 4, _scheduled(snapshot, grid)),
        ("Restlastkurve", "Restlastkurve des analytischen Verfahrens", 4, _analytic_residual(balance)),
    )
    for stem, title, number, kw in series:
        if np.isnan(kw).all():
            continue
        holds = [f"{title} (§ 23c Abs. 3 Nr. {number} EnWG)."]
        if lacking := [day for day, total in zip(grid.days, grid.sum_by_day(kw), strict=True) if isnan(total)]:
            holds.append(f"Ohne Werte oder mit Lücken: {german(describe_days(lacking))}.")
        if stem == _GRID_LOAD:
            holds.append(_peak(grid, kw, is_final=not lacking and grid == Grid.year(year)))
        made.add(f"{stem}_{year}", " ".join(holds), csv=partial(_as_csv, grid, kw))


def _scheduled(snapshot: Snapshot, grid: Grid) -> Floats:
    """The slp and tlp sums in the schedules that stand at the TSO."""
    store, kw = Schedules(snapshot.connection), np.full(len(grid), np.nan)
    for version in store.standing(grid.start, grid.end, snapshot.revision):
        loads = [
            one.power_kw for one in store.series(version).values() if one.kind in (ProfileKind.SLP, ProfileKind.TLP)
        ]
        kw[grid.span(version.day)] = np.sum(loads, axis=0)
    return kw


def _analytic_residual(balance: Balance) -> Floats:
    kw = np.full(len(balance.grid), np.nan)
    for month in balance.sums.curves.analytic_months:
        if month.groups:
            kw[balance.grid.span(month.grid.start, month.grid.end)] = month.balance.residual
    return kw


def _peak(grid: Grid, kw: Floats, *, is_final: bool) -> str:
    position = int(np.nanargmax(kw))
    power = german(_("{number:,f}", number=round_float(kw[position], 3)))
    what = "Jahreshöchstlast" if is_final else "Höchstlast der vorliegenden Werte"
    return f"{what}: {power} kW am {grid.instant(position).astimezone(BERLIN):%d.%m.%Y ab %H:%M} Uhr."


def _as_csv(grid: Grid, kw: Floats) -> bytes:
    starts = (start.astimezone(BERLIN) for start in grid.starts())
    values = (None if isnan(value) else round_float(value, 3) for value in kw.tolist())
    return write_csv(("Beginn", "Leistung [kW]"), zip(starts, values, strict=True), german=True)
