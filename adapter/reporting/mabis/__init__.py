"""MaBiS: sum series for the BIKO and the suppliers, their clearing lists, and normalised profiles."""

from adapter.reporting.mabis.corrections import send_corrections
from adapter.reporting.mabis.history import series_values, series_versions
from adapter.reporting.mabis.profiles import send_profiles
from adapter.reporting.mabis.series import Run, send_series
from adapter.reporting.mabis.zaehlpunkte import adopt, deactivate
from adapter.reporting.store.mabis import SeriesVersion, Zaehlpunkt

__all__ = [
    "Run",
    "SeriesVersion",
    "Zaehlpunkt",
    "adopt",
    "deactivate",
    "send_corrections",
    "send_profiles",
    "send_series",
    "series_values",
    "series_versions",
]
