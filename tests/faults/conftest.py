from contextlib import ExitStack

import pytest

from tests.reporting.schedules.scene import AUEN, add_band
from tests.support.databases import ON_POSTGRESQL, reused_postgresql
from tests.support.live import LiveOperator


@pytest.fixture
def live(tmp_path):
    """A live home that has sent the schedules of 1 and 2 February, with 5 kW. The TSO takes them 8 days ahead."""
    keys = {"balancing.report": "schedule", "schedule.days_ahead": 8, "schedule.answer_minutes": 0}
    keys["schedule.collect_minutes"] = 0
    with ExitStack() as stack:
        if ON_POSTGRESQL:
            keys["database.url"] = stack.enter_context(reused_postgresql())
        operator = stack.enter_context(LiveOperator(tmp_path / "home", "2027-01-23 09:00", keys))
        add_band(operator, 1, 5, **AUEN)
        operator.tick("2027-01-25 09:00")
        assert len(operator.sent()) == 2
        yield operator
