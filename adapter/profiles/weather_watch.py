"""Notices when heating points are balanced without measured temperatures.

Forecasts and means of earlier years stand in for a missing measurement, so no sum fails when a feed dies.
"""

from collections.abc import Iterator
from datetime import date, datetime, time
from itertools import compress

from adapter.calendar import DAY, local_day
from adapter.engine.feature import Feature, Findings, Job, Verdict
from adapter.engine.home import Home
from adapter.engine.jobs import next_daily
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.profiles.rules.base import ProfileKind, describe_days
from adapter.profiles.sums import Curves
from adapter.profiles.weather import STALE, report_stale, stale_days, stations
from messages.text import _

_AT = time(7)
_LOOKED_BACK = 366 * DAY


def stale_stations(snapshot: Snapshot) -> dict[str, list[date]]:
    """By station, the stale days of the last year on which a point followed it. Days before go-live do not count."""
    today = snapshot.today
    start = max(min(local_day(snapshot.go_live), today - DAY), today - _LOOKED_BACK)
    stale = {station: days for station in stations(snapshot) if (days := stale_days(snapshot, station, start, today))}
    if not stale:
        return {}
    followed = set(_followed(Curves(snapshot, min(days[0] for days in stale.values()), today)))
    stale = {station: [day for day in days if (station, day) in followed] for station, days in stale.items()}
    return {station: days for station, days in stale.items() if days}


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
    for station, days in stale.items():
        text = _("station {station} has no measured temperature for {days}", station=station, days=describe_days(days))
        yield Verdict.WARNING, text


FEATURE = Feature(
    jobs=[Job("weather-watch", lambda settings, after: next_daily(after, _AT), _watch, _is_idle)],
    tasks=[STALE],
    checks={"measured temperatures": _check},
)
