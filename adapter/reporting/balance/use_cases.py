"""All that a command, a page or a program can ask about the grid's balance. Its MaBiS series are in `reporting`."""

from pathlib import Path

from adapter.engine.work import Snapshot
from adapter.profiles.publication import Publication, publication, write_publication
from adapter.reporting.balance.forecasts import Backtest, BacktestRequest, BacktestRow, Forecast, backtest, forecast_day
from adapter.reporting.balance.publication import add_grid_data
from adapter.reporting.balance.series import Balance, grid_balance

__all__ = [
    "Backtest",
    "BacktestRequest",
    "BacktestRow",
    "Balance",
    "Forecast",
    "backtest",
    "forecast_day",
    "grid_balance",
    "publish",
]


def publish(snapshot: Snapshot, year: int, folder: Path) -> Publication:
    """The profiles and the grid's series, for the website."""
    made = publication(snapshot, year)
    add_grid_data(made, snapshot, year)
    write_publication(made, folder)
    return made
