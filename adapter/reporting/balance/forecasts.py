"""Day-ahead forecasts of losses and difference, and how good they would have been."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np

from adapter.calendar import DAY, Grid
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, describe_days
from adapter.profiles.store import grid_series
from adapter.profiles.use_cases import catalogue, daily_means
from adapter.reporting.balance.rules import forecast as model
from adapter.reporting.balance.rules.forecast import DAY_AHEAD, ErrorMeasures, Forecaster
from adapter.reporting.balance.series import grid_balance
from messages.text import _

LOSSES, DIFFERENCE = "losses", "difference"
MAX_BACKTEST_DAYS = 2 * 366

_TOO_LITTLE = _(
    "A forecast needs about six weeks of the grid's balance without gaps, ending at most {limit} days before the "
    "day. `balance series` shows what there is"
).format(limit=model.MAX_LAG_DAYS)


@dataclass(frozen=True, eq=False)
class Forecast:
    grid: Grid
    kw: dict[str, Floats]  # by LOSSES and DIFFERENCE
    basis: str  # what it was learnt from


@dataclass(frozen=True)
class BacktestRequest:
    start: date
    end: date
    lag_days: int = DAY_AHEAD  # how old the last measured day is


class BacktestRow(NamedTuple):
    series: str
    method: str  # "model", "zero" or "last-week"
    days: int
    mae_kw: float
    rmse_kw: float


@dataclass(frozen=True)
class Backtest:
    rows: list[BacktestRow]
    remarks: list[str]


def forecast_day(snapshot: Snapshot, day: date) -> Forecast:
    """As it could be made on the morning before the day: later measurements are not looked at."""
    grid, forecasters = _forecasters(snapshot, day, day + DAY, measured_until=day - DAY)
    own, kw = Grid(day, day + DAY), {}
    for name, forecaster in forecasters.items():
        if (made := forecaster.forecast(len(grid.days) - 1)) is None:
            raise Refused(_TOO_LITTLE)
        kw[name] = _possible(name, own.lay(made.clock_kw))
        basis = _(
            "Learnt from {count} days up to {last}, {weather}",
            count=made.learnt_days,
            last=day - made.lag_days * DAY,
            weather=_("with temperatures") if made.used_temperature else _("without temperatures"),
        )
    return Forecast(own, kw, basis)


def backtest(snapshot: Snapshot, request: BacktestRequest) -> Backtest:
    """Forecast each day from the days before it alone. All three methods are judged on the same days."""
    if (request.end - request.start).days > MAX_BACKTEST_DAYS:
        raise Refused(_("A backtest covers at most {limit} days", limit=MAX_BACKTEST_DAYS))
    if not DAY_AHEAD <= request.lag_days <= model.MAX_LAG_DAYS:
        raise Refused(_("The lag is {least} to {most} days", least=DAY_AHEAD, most=model.MAX_LAG_DAYS))
    grid, forecasters = _forecasters(snapshot, request.start, request.end, measured_until=request.end)
    rows, left_out, without_weather = [], set(), set()
    for name, forecaster in forecasters.items():
        errors: dict[str, list[Floats]] = {"model": [], "zero": [], "last-week": []}
        for position in range((request.start - grid.start).days, len(grid.days)):
            actual, made = forecaster.clock_kw[position], forecaster.forecast(position, request.lag_days)
            if made is None or np.isnan(actual + forecaster.clock_kw[position - 7]).any():
                left_out.add(grid.days[position])
                continue
            if not made.used_temperature:
                without_weather.add(position)
            errors["model"].append(_possible(name, made.clock_kw) - actual)
            errors["zero"].append(-actual)
            errors["last-week"].append(forecaster.clock_kw[position - 7] - actual)
        if not errors["model"]:
            raise Refused(_TOO_LITTLE)
        for method, by_day in errors.items():
            error = ErrorMeasures.of(np.array(by_day))
            rows.append(BacktestRow(name, method, len(by_day), error.mean_absolute_kw, error.root_mean_square_kw))
    remarks: list[str] = []
    if left_out:
        remarks.append(_("Left out, for gaps or too little history: {days}", days=describe_days(left_out)))
    if without_weather:
        remarks.append(_("Days forecast without temperatures (tlp.station): {count}", count=len(without_weather)))
    return Backtest(rows, remarks)


def _possible(name: str, kw: Floats) -> Floats:
    return kw.clip(min=0) if name == LOSSES else kw


def _forecasters(
    snapshot: Snapshot, start: date, end: date, measured_until: date
) -> tuple[Grid, dict[str, Forecaster]]:
    """On a grid that holds the period and its history."""
    first, after = grid_series.extent(snapshot.connection, snapshot.revision)
    first, after = max(first, start - model.HISTORY_DAYS * DAY), min(after, measured_until)
    if first >= after:
        raise Refused(_TOO_LITTLE)
    grid, terms = Grid(min(first, start), end), grid_balance(snapshot, first, after).terms
    station = snapshot.settings.tlp.station
    means = daily_means(snapshot, station, grid.start, grid.end) if station else {}
    celsius = np.array([float(means[day].celsius) if day in means else np.nan for day in grid.days])
    forecasters = {}
    for name, known_kw in ((LOSSES, terms.losses_kw), (DIFFERENCE, terms.difference_kw)):
        kw = np.full(len(grid), np.nan)
        kw[grid.span(first, after)] = known_kw
        forecasters[name] = Forecaster(grid, kw, celsius, catalogue(snapshot).rules.holidays())
    return grid, forecasters
