"""Notices when heating points are balanced without measured temperatures.

Forecasts and means of earlier years stand in for a missing measurement, so no sum fails when a feed dies.
"""

from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import compress

from adapter.calendar import DAY, days, local_day
from adapter.engine.feature import Feature, Findings, Job, Verdict
from adapter.engine.home import Home
from adapter.engine.jobs import next_daily
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.base import ProfileKind, describe_days, periods
from adapter.profiles.sums import Curves
from adapter.profiles.weather import STALE, report_stale, stale_days, stations
from messages.text import _

_AT = time(7)
_LOOKED_BACK = 366 * DAY


def stale_stations(snapshot: Snapshot) -> dict[str, list[date]]:
    """By station, the stale days of the last year on which a point followed it."""
    today = snapshot.today
    stale = {station: gap for station in stations(snapshot) if (gap := _stale_since_go_live(snapshot, station))}
    if not stale:
        return {}
    followed = set(_followed(Curves(snapshot, min(gap[0] for gap in stale.values()), today)))
    stale = {station: [day for day in gap if (station, day) in followed] for station, gap in stale.items()}
    return {station: gap for station, gap in stale.items() if gap}


def _stale_since_go_live(snapshot: Snapshot, station: str) -> list[date]:
    """Gaps that ended before go-live were the previous system's business."""
    gaps = periods(stale_days(snapshot, station, snapshot.today - _LOOKED_BACK, snapshot.today))
    return [day for start, end in gaps if end >= local_day(snapshot.go_live) for day in days(start, end)]


def _followed(curves: Curves) -> Iterator[tuple[str | None, date]]:
    for part in curves.parts():
        if part.kind is ProfileKind.TLP:
            yield from ((part.key.station, day) for day in compress(curves.grid.days, part.points))


def _is_idle(snapshot: Snapshot, due: datetime) -> bool:
    return not stale_stations(snapshot) and not snapshot.tasks.all(kind=STALE.name)


def _watch(work: UnitOfWork, due: datetime) -> None:
    stale = stale_stations(work)
    for station in stations(work):
        report_stale(work, station, stale.get(station, []))


def _check(home: Home) -> Findings:
    with home.read() as snapshot:
        stale = stale_stations(snapshot)
    for station, gap in stale.items():
        text = _("station {station} has no measured temperature for {days}", station=station, days=describe_days(gap))
        yield Verdict.WARNING, text


FEATURE = Feature(
    jobs=[Job("weather-watch", lambda settings, after: next_daily(after, _AT), _watch, _is_idle)],
    tasks=[STALE],
    checks={"measured temperatures": _check},
)
