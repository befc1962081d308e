"""MaBiS: sum series for the BIKO and the suppliers, their clearing lists, and normalised profiles."""

from adapter.services.mabis.corrections import send_corrections
from adapter.services.mabis.history import series_values, series_versions
from adapter.services.mabis.profiles import send_profiles
from adapter.services.mabis.series import Run, send_series
from adapter.services.mabis.zaehlpunkte import adopt, deactivate
from adapter.store.mabis import SeriesVersion, Zaehlpunkt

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
