"""Deadlines and recurring jobs: once each, in order, merged with the inputs."""

from concurrent.futures import ThreadPoolExecutor
from datetime import time

import pytest

from adapter.bootstrap import open_home
from adapter.calendar import BERLIN
from adapter.engine import failures, intake
from adapter.engine.feature import Feature, Job, TaskKind, Wait
from adapter.engine.jobs import next_daily, next_monthly
from adapter.engine.sweep import sweep
from adapter.errors import Refused
from adapter.store.revisions import Cause
from messages.text import _
from tests.support.environment import FIXTURES
from tests.support.operator import when

LACKING = TaskKind("test.lacking", _("lacking"))


def wire(home, **parts):
    home.features = Feature.combining(intake.FEATURE, failures.FEATURE, Feature(tasks=[LACKING], **parts))


def recording(log, name, next_after):
    return Job(name, next_after, lambda work, due: log.append(f"{name} {due.astimezone(BERLIN):%m-%d %H:%M}"))


def test_after_downtime_each_missed_job_runs_once_in_order(new_operator):
    operator, log = new_operator(now="2027-01-20 12:00"), []
    jobs = [
        recording(log, "schedules", lambda _, after: next_monthly(after, 24, time(8))),
        recording(log, "list", lambda _, after: next_monthly(after, 15, time(8))),
    ]
    wire(operator.home, jobs=jobs)
    operator.tick("2027-03-16 00:00")
    operator.tick()
    # Not the list of 15 January: nothing falls due before the home went live.
    assert log == ["schedules 01-24 08:00", "list 02-15 08:00", "schedules 02-24 08:00", "list 03-15 08:00"]


@pytest.mark.parametrize(("first", "last"), [("2026-03-28", "2026-03-31"), ("2026-10-24", "2026-10-27")])
@pytest.mark.parametrize("clock", [time(0), time(2, 30)])
def test_a_daily_job_runs_once_a_day_when_the_clocks_change(new_operator, first, last, clock):
    operator, log = new_operator(now=f"{first} 00:00"), []
    wire(operator.home, jobs=[recording(log, "daily", lambda _, after: next_daily(after, clock))])
    operator.tick(f"{last} 23:00")
    days = [entry.split()[1] for entry in log]
    assert (len(days), len(set(days)), days[0], days[-1]) == (4, 4, first[5:], last[5:])


def test_a_job_moved_to_a_day_already_past_still_runs_this_month(new_operator):
    operator, log = new_operator(now="2027-01-01 00:00", keys={"web.port": 24}), []
    job = recording(log, "job", lambda settings, after: next_monthly(after, settings.web.port, time(8)))
    wire(operator.home, jobs=[job])
    operator.tick("2027-01-22 00:00")
    settings = operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace("\nport = 24", "\nport = 20 "))
    operator.tick("2027-01-25 00:00")
    assert log == ["job 01-20 08:00"]


@pytest.mark.parametrize(
    ("arrived", "order"), [("2027-02-02 08:59", ["input", "deadline"]), ("2027-02-02 09:00", ["deadline", "input"])]
)
def test_inputs_and_deadlines_are_merged_by_their_time(new_operator, arrived, order):
    operator, log = new_operator(), []
    wire(
        operator.home,
        routes={"55004": lambda *_: log.append("input")},
        deadlines={"end": lambda *_: log.append("deadline")},
    )
    with operator.at("2027-02-03 00:00").write() as work:
        work.deadlines.set("end", "1", when("2027-02-02 09:00"))
        content = (FIXTURES / "utilmd/55004.edi").read_bytes()
        intake.store(work, "late.txt", content, "directory", arrived=when(arrived))
    operator.tick()
    assert log == order


@pytest.mark.parametrize(("error", "kind"), [(Wait(LACKING, "k"), "test.lacking"), (Refused("no"), "sweep.stuck")])
def test_a_job_that_fails_is_kept_and_blocks_nothing(new_operator, error, kind):
    operator, done, broken = new_operator(now="2027-01-01 00:00"), [], {"01-15"}

    def run(work, due):
        work.key_values.set("last", f"{due:%m-%d}")
        if f"{due:%m-%d}" in broken:
            raise error
        done.append(f"{due:%m-%d}")

    wire(operator.home, jobs=[Job("job", lambda _, after: next_monthly(after, 15, time(8)), run)])
    operator.tick("2027-01-16 00:00", allow_stuck=True)
    with operator.read() as snapshot:
        assert snapshot.key_values.get("last") is None
    operator.tick("2027-02-16 00:00", allow_stuck=True)
    assert (done, [task.kind for task in operator.tasks()]) == (["02-15"], [kind])

    broken.clear()
    operator.decide(operator.tasks()[0], "done")
    operator.tick()
    assert (done, operator.tasks()) == (["02-15", "01-15"], [])


def test_several_workers_never_fire_a_deadline_twice(new_operator):
    operator, fired = new_operator(), []
    with operator.write() as work:
        for number in range(200):
            work.deadlines.set("count", str(number), work.now)

    def worker(_):
        with open_home(operator.folder) as home:
            wire(home, deadlines={"count": lambda work, due: fired.append(int(due.key))})
            sweep(home)

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(worker, range(3)))
    assert fired == list(range(200))


def test_a_transaction_that_fails_leaves_nothing(new_operator):
    operator = new_operator()
    with pytest.raises(RuntimeError), operator.home.write(Cause("command")) as work:
        work.send_file("tso", "a.xml", b"", subject="a")
        work.open_task(LACKING, "k")
        raise RuntimeError
    assert (operator.sent(), operator.tasks()) == ([], [])
