"""A small grid with measured series."""

from datetime import date

import numpy as np

from adapter.calendar import Grid, midnight
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.use_cases import save_series

OCTOBER = Grid(date(2026, 10, 1), date(2026, 11, 1))


def measure(operator, grid, role, kw, name="total"):
    values = QuarterHourSeries(midnight(grid.start), np.broadcast_to(kw, len(grid)))
    with operator.write() as work:
        save_series(work, name, SeriesRole(role), values)


def measure_all(operator, grid, feed_in, losses=4.0, metered=30.0):
    for role, kw in (("feed-in", feed_in), ("losses", losses), ("metered-load", metered)):
        measure(operator, grid, role, kw)


def between(first, last):
    return "--from", first, "--to", last, "--format", "csv"
