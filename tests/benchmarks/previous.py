"""Comparing a month with a previous system that had other conventions, and other forecasts at some points."""

from collections import defaultdict
from datetime import date

import numpy as np

from adapter.engine.work import Snapshot
from adapter.profiles.sums import Curves, partial_sums
from adapter.reporting.store.mabis import SERIES_TYPES
from adapter.store.previous import Previous
from adapter.store.previous_records import ENTRY, SeriesName
from adapter.takeover.comparison import ComparisonRequest, compare_previous
from adapter.takeover.figures import series_wh
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import Generated, malo

MONTH = date(2026, 6, 1), date(2026, 7, 1)
CONVENTIONS = {"profiles": {"scaling": "nominal"}, "calendar": {"extra_holidays": ("06-17",)}}
FAULTS = 20


class _Undo(Exception):
    pass


def store_archive(site):
    """Straight into the store: the step that follows is timed once imported. It leaves the register as it was."""
    with Generated(site) as operator:
        try:
            with operator.write() as work:
                timelines = work.register.timelines([malo(number) for number in range(min(FAULTS, site.groups))])
                changed = {
                    name: one.change(MONTH[0], annual_kwh=one.on(MONTH[0]).annual_kwh + 500)
                    for name, one in timelines.items()
                }
                work.register.save_many(changed, quietly=True)
                sections = {
                    name: getattr(work.settings, name).model_copy(update=keys) for name, keys in CONVENTIONS.items()
                }
                theirs = Snapshot(work.connection, work.settings.model_copy(update=sections), work.now)
                series, lists = series_wh(theirs, partial_sums(theirs, *MONTH)), _lists(theirs)
                raise _Undo
        except _Undo:
            pass
        with operator.write() as work:
            previous = Previous(work.connection, work.new_revision())
            for name, energy_wh in series.items():
                previous.add_series(str(name), MONTH[0], work.now, energy_wh, work.now)
            for name, entries in lists.items():
                previous.add_list(str(name), MONTH[0], work.now, (1, True), np.array(entries, dtype=ENTRY), work.now)


def _lists(snapshot):
    curves, lists = Curves(snapshot, *MONTH), defaultdict(list)
    for point, (start, end, data) in snapshot.register.between(*MONTH):
        key, quantity = curves.weighting(data)[0]
        name = SeriesName(data.bilanzkreis, data.supplier, SERIES_TYPES[curves.kind(key)].value)
        code, value = curves.catalogue.profile(key.profile).code, int(getattr(data, quantity) * 1000)
        lists[name].append((int(point), start.toordinal(), end.toordinal(), value, code))
    return lists


def compare_a_month(site):
    with Generated(site) as operator, stopwatch() as watch, operator.read() as snapshot:
        found = compare_previous(snapshot, ComparisonRequest(*MONTH))
    named = len(found.points), len(found.conventions), found.unexplained
    assert named == (min(FAULTS, site.groups), len(CONVENTIONS), []), named
    yield Figure("Compare a month with the previous system", watch.seconds, at_most=60, most_mb=2048, grows=True)
