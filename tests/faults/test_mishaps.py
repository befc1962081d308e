"""The simulation in brief, and proof that its check can fail."""

from datetime import timedelta

import pytest

from adapter.engine.failures import STUCK
from adapter.operations import catching_up
from adapter.store.tasks import Tasks
from tests.faults.counterparts import NumberUsedTwice
from tests.faults.mishaps import MISHAPS, Simulation, simulate


def test_no_difference_goes_unreported_and_all_are_made_good(tmp_path):
    tally = simulate(tmp_path, seed=0)
    assert all(tally[mishap] for mishap in MISHAPS)
    assert all(tally[f"{book} differed"] for book in ("schedule", "series", "supply", "invoices"))


def test_an_unrelated_task_does_not_excuse_a_difference(tmp_path, monkeypatch):
    with Simulation(tmp_path, seed=0) as simulation:
        with simulation.operator.write() as work:
            work.open_task(STUCK, "something else", what="something else", reason="unrelated")
        monkeypatch.setattr(Tasks, "open", lambda *_, **__: 0)
        (simulation.operator.folder / "outbox/tso").touch()
        with pytest.raises(AssertionError, match=r"nothing points to .*schedule.*unrelated"):
            simulation.pass_days(4)


def test_a_restore_that_counts_on_from_its_backup_is_caught(tmp_path, monkeypatch):
    monkeypatch.setattr(catching_up.invoices, "skip_to", lambda *_: None)
    with Simulation(tmp_path, seed=0) as simulation, pytest.raises(NumberUsedTwice, match="MMM2027-0000001"):
        with simulation.lost_machine():
            simulation.invoice()
            simulation.exchange()
        simulation.operator.true_time += timedelta(minutes=1)
        simulation.invoice()
        simulation.exchange()


def test_a_feed_that_dies_before_the_month_ends_is_reported_and_made_good(tmp_path):
    with Simulation(tmp_path, seed=0) as simulation:
        simulation.pass_days(1)
        with simulation.dead_weather_feed():
            simulation.operator.at("2027-01-31 10:00")
            simulation.pass_days(3)
        assert simulation.tally["heating series differed"]
        simulation.exchange()
        simulation.check_recovered()
