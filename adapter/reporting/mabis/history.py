"""Which sum series were sent, and what became of them."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.reporting.store.mabis import Mabis, SeriesVersion


def series_versions(snapshot: Snapshot, start: date, end: date, *, latest: bool = False) -> list[SeriesVersion]:
    """Of the months that the period touches, by month, Zählpunkt and version."""
    versions = Mabis(snapshot.connection).versions(month_start(start), end)
    return list({(v.month, v.zaehlpunkt): v for v in versions}.values()) if latest else versions


def series_values(snapshot: Snapshot, version: SeriesVersion) -> NDArray[np.int64]:
    """Wh for each quarter-hour of the month, as sent. They are zero on the version's `scheduled_days`."""
    return Mabis(snapshot.connection).values(version)
