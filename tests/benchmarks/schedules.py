"""A month's schedules from the register to files, and one changed point to their next versions."""

from dataclasses import replace
from decimal import Decimal

from adapter.engine.relay import relay
from adapter.engine.sweep import sweep
from adapter.reporting.use_cases import schedule_versions, send_schedules
from tests.benchmarks.command import import_points
from tests.benchmarks.figures import Figure, stopwatch
from tests.benchmarks.operator import LARGE_CUSTOMER, MONTH, Generated, play_year, write_files


def of_a_month(site):
    work = f"That month's 31 schedules for {site.groups} balance groups, written"
    yield Figure(work, _send_month(site), at_most=20, grows=True)


def of_a_small_operator(site):
    site = replace(site, most_groups=100)
    write_files(site)
    list(import_points(site))
    play_year(site)
    work = f"A month's schedules for {site.points:,} points and {site.groups} balance groups, on SQLite"
    yield Figure(work, _send_month(site), at_most=10, mb=None)


def after_a_change(site):
    """In the incumbent's Bilanzkreis, and large enough to change whole kW on every day."""
    with Generated(site) as operator:
        operator.tick()  # as in a running service, the features are loaded and nothing else is due
        with stopwatch() as queued:
            with operator.write() as work:
                timeline = work.register.timeline(LARGE_CUSTOMER).change(MONTH[0], annual_kwh=Decimal(90_000))
                work.register.save(LARGE_CUSTOMER, timeline)
            sweep(operator.home)
        with stopwatch() as written:
            relay(operator.home)
        _expect_files(operator, version=2)
    note = f"{queued.seconds + written.seconds:.2f} s to files"
    yield Figure("One changed point to 31 new versions, committed", queued.seconds, at_most=1, note=note, grows=True)


def _send_month(site):
    with Generated(site) as operator:
        operator.tick()
        with stopwatch() as watch:
            with operator.write() as work:
                send_schedules(work, *MONTH)
            relay(operator.home)
        _expect_files(operator, version=1)
    return watch.seconds


def _expect_files(operator, version):
    with operator.read() as snapshot:
        assert [one.version for one in schedule_versions(snapshot, *MONTH, latest=True)] == [version] * 31
    assert len(list((operator.folder / "outbox/tso").glob(f"{MONTH[0]:%Y%m}*_{version:03}.xml"))) == 31
