"""Compares the forecasts of losses and difference, as they were made, with what the schedules carry."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date

import numpy as np

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.explain.reconcile.checks import Check, Level, Result
from adapter.profiles.rules.base import describe_days
from adapter.reporting.schedules.nominations import forecast_kw
from adapter.reporting.store.schedules import ForecastKind, Group, Ints, Schedules, ScheduleVersion


def forecast_checks(snapshot: Snapshot, start: date, end: date) -> Iterator[Check]:
    """For days of one month. A forecast has no revision, so only a day's latest schedule can be held against it."""
    store = Schedules(snapshot.connection)
    by_group: dict[Group, list[tuple[ScheduleVersion, Ints, Ints]]] = defaultdict(list)
    for version in store.latest(start, end):
        made = forecast_kw(snapshot, version.day)
        if not made or version.revision > snapshot.revision:
            continue
        sent = {g: one.power_kw for g, one in store.all_series(version).items() if isinstance(g.kind, ForecastKind)}
        zeros = np.zeros_like(next(iter(made.values())))
        for group in made.keys() | sent.keys():
            by_group[group].append((version, made.get(group, zeros), sent.get(group, zeros)))

    not_sent = Result.WITHHELD if snapshot.shadow.is_running else Result.QUEUED
    for group, days in by_group.items():
        made_kw, sent_kw = (np.concatenate([day[column] for day in days]) for column in (1, 2))
        differing = [version.day for version, ours, theirs in days if (ours != theirs).any()]
        queued = [version.day for version, *_values in days if version.sent_at is None]
        yield Check(
            *(month_start(start), group.bilanzkreis, group.kind, None, Level.FORECAST, len(days)),
            sum_kwh=int(made_kw.sum()) / 4,
            level_kwh=int(sent_kw.sum()) / 4,
            quarter_hours=int((made_kw != sent_kw).sum()),
            verdict=not_sent if queued and not differing else None,
            note=describe_days(differing or queued),
        )
