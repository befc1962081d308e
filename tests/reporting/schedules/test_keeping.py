"""How the files of schedules are kept, and for how long."""

from decimal import Decimal

import pytest
from sqlalchemy import func, select

from adapter.reporting.standing import sent_revisions
from adapter.reporting.use_cases import schedule_series, schedule_versions
from adapter.store.outbox import outbox_content
from tests.reporting.schedules.scene import add_band, change, edit_settings, feb
from tests.reporting.schedules.tso import acknowledgement
from tests.support.operator import BERGLICHT_BK


@pytest.fixture
def operator(new_operator):
    """1 February has gone out with 100, 200 and 300 kW. The TSO took the second version, and rejected the third."""
    operator = new_operator("monthly", "2027-01-21 12:00", keys={"schedule.answer_minutes": 0, "schedule.send_day": 1})
    add_band(operator, 1, 100)
    operator.cli("schedule", "--from", "2027-02-01", "--to", "2027-02-01")
    for kw in (200, 300):
        change(operator, 1, feb(1), feb(2), annual_kwh=Decimal(kw * 8760))
        operator.cli("tick")
    operator.receive(acknowledgement(feb(1), 2, "A01"), name="2.xml")
    operator.receive(acknowledgement(feb(1), 3, "A02", "A54"), name="3.xml")
    return operator


def files_after_erasing(operator, at):
    assert operator.cli("retention", "--erase", at=at).status == 0
    with operator.read() as snapshot:
        versions = schedule_versions(snapshot, feb(1), feb(2))
        return [one.version for one in versions if snapshot.outbox.content(one.outbox_id)]


def test_the_smallest_schedule_is_packed(operator):
    with operator.read() as snapshot:
        file = schedule_versions(snapshot, feb(1), feb(2))[0].outbox_id
        size = select(func.length(outbox_content.c.content)).where(outbox_content.c.outbox_id == file)
        assert snapshot.connection.scalar(size) < len(snapshot.outbox.content(file)) / 4


def test_a_replaced_file_goes_after_ninety_days_and_its_values_stay(operator):
    with operator.read() as snapshot:
        settled_by = sent_revisions(snapshot, feb(1), feb(2))
    assert files_after_erasing(operator, "2027-05-02 23:00") == [1, 2, 3]
    assert files_after_erasing(operator, "2027-05-03 00:00") == [2, 3]
    with operator.read() as snapshot:
        [series] = schedule_series(snapshot, schedule_versions(snapshot, feb(1), feb(2))[0])
        assert (series.bilanzkreis, set(series.power_kw)) == (BERGLICHT_BK, {100})
        assert sent_revisions(snapshot, feb(1), feb(2)) == settled_by


def test_a_home_may_keep_them_for_ever(operator):
    edit_settings(operator, retention={"replaced_schedules_days": "forever"})
    assert files_after_erasing(operator, "2045-01-01 00:00") == [1, 2, 3]
