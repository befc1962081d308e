"""What comes in while another writer holds the lock is taken before the deadlines that fell due meanwhile."""

import pytest

from adapter.engine.sweep import sweep
from adapter.operations.receiving import tick
from tests.support.environment import FIXTURES


@pytest.fixture
def operator(new_operator):
    """With a deadline that is due."""
    operator = new_operator(now="2027-01-11 09:15", keys={"transport.quiet_seconds": 0})
    operator.tick()
    with operator.write() as work:
        work.deadlines.set("receipt.due", "999", work.now)
    return operator


def during_each_wait_for_the_lock(monkeypatch, operator, happen):
    writing = operator.home.database.writing
    monkeypatch.setattr(operator.home.database, "writing", lambda: (happen(), writing())[1])


def test_a_sweep_that_is_called_off_while_it_waits_fires_nothing(operator, monkeypatch):
    """The service calls it off when a quarter-hour begins, to empty its sources first."""
    waits = []
    during_each_wait_for_the_lock(monkeypatch, operator, lambda: waits.append(1))
    assert sweep(operator.home, stopping=lambda: bool(waits)).deadlines == []
    assert [deadline.key for deadline in sweep(operator.home).deadlines] == ["999"]


def test_tick_collects_what_came_while_it_waited(operator, monkeypatch):
    files = [FIXTURES / "utilmd/55001.edi"]

    def arrive():
        while files:
            (operator.folder / "inbox/a.txt").write_bytes(files.pop().read_bytes())

    during_each_wait_for_the_lock(monkeypatch, operator, arrive)
    collected, __ = tick(operator.home)
    assert len(collected.inbox_ids) == 1
