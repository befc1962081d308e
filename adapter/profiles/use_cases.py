"""What the operator supplies for the calculation: tables, temperatures, switching times, series, outages."""

from adapter.engine.importing import Saved
from adapter.profiles.catalogue import catalogue, rules_of
from adapter.profiles.forecasts import propose
from adapter.profiles.grid_series import MonthCoverage, month_coverage, save_series, series_kw, withdraw_series
from adapter.profiles.outages import all_outages, outages, record_outage, withdraw_outage
from adapter.profiles.tables import save_day_factors, save_method, save_profile, save_switching_times
from adapter.profiles.weather import (
    daily_means,
    heating_days,
    save_temperatures,
    stations,
    substitute_temperature,
    tmz_sum,
)

__all__ = [
    "MonthCoverage",
    "Saved",
    "all_outages",
    "catalogue",
    "daily_means",
    "heating_days",
    "month_coverage",
    "outages",
    "propose",
    "record_outage",
    "rules_of",
    "save_day_factors",
    "save_method",
    "save_profile",
    "save_series",
    "save_switching_times",
    "save_temperatures",
    "series_kw",
    "stations",
    "substitute_temperature",
    "tmz_sum",
    "withdraw_outage",
    "withdraw_series",
]
