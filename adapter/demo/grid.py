"""The example grid's measurements and exchange prices for last year. They are made up: its households follow H25."""

from collections.abc import Iterator

import numpy as np

from adapter.calendar import BERLIN, DAY, Grid
from adapter.demo.talgrund import LAST_YEAR
from adapter.engine.work import Snapshot
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.checks import checked_moves
from adapter.profiles.sums import Curves, partial_sums
from adapter.profiles.use_cases import catalogue
from adapter.reporting.balance.series import profile_total_kw
from adapter.tables.writer import write_csv

YEAR = Grid(LAST_YEAR[0], LAST_YEAR[1] + DAY)
SWAP = {"H0": "H25"}

_NOISE = 0.03


def series_files(snapshot: Snapshot) -> Iterator[tuple[SeriesRole, bytes]]:
    curves = Curves(snapshot, YEAR.start, YEAR.end, moved=checked_moves(SWAP, catalogue(snapshot)))
    sums = partial_sums(snapshot, YEAR.start, YEAR.end, curves=curves)
    taken_kw = profile_total_kw(sums) * np.random.default_rng(2026).normal(1, _NOISE, len(YEAR))
    metered_kw = _by_hour(250 + 150 * _bump(hour=11, width=4))
    losses_kw = _by_hour(0.03 * (taken_kw + metered_kw))
    upstream_kw = taken_kw + metered_kw + losses_kw - profile_total_kw(sums, plants=True)
    starts = [start.astimezone(BERLIN) for start in YEAR.starts()]
    for role, kw in zip(SeriesRole, (upstream_kw, losses_kw, metered_kw), strict=True):
        step = 1 if role is SeriesRole.FEED_IN else 4  # hourly files are quicker to write and read
        yield role, write_csv(("start", "kw"), zip(starts[::step], kw[::step].round(1).tolist(), strict=True))


def exchange_prices_file() -> bytes:
    """By the hour: cheap at noon, and dear in the evening."""
    eur_per_mwh = 85 - 45 * _bump(hour=13, width=3) + 55 * _bump(hour=19, width=2)
    starts = (start.astimezone(BERLIN) for start in YEAR.starts()[::4])
    return write_csv(("start", "eur_per_mwh"), zip(starts, eur_per_mwh[::4].round(2).tolist(), strict=True))


def _by_hour(kw: Floats) -> Floats:
    return np.repeat(kw[::4], 4)


def _bump(hour: float, width: float) -> Floats:
    """One at that hour of each day, and falling away to both sides."""
    return np.asarray(np.exp(-(((YEAR.slots / 4 - hour) / width) ** 2)), dtype=np.float64)
