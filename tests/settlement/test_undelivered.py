"""Energy counts as balanced only where the TSO can have got its schedule."""

import pytest

from tests.reporting.schedules.scene import edit_settings
from tests.settlement.office import ONE

DAYS = ("--from", "2027-02-10", "--to", "2027-02-11")


@pytest.fixture
def office(new_office):
    office = new_office("monthly", "2027-02-09 09:00")
    office.point(ONE)
    office.price()
    return office


def settle_later(office, status=0):
    office.operator.at("2027-02-20 09:00")
    office.read(f"{ONE},2027-02-10,2027-02-11,5,")
    return office.settle(*DAYS, "--send", status=status)


def test_an_invoice_waits_while_the_schedules_of_its_days_are_stuck(office):
    (obstacle := office.operator.folder / "outbox/tso").touch()
    assert office.operator.cli("schedule", *DAYS).status == 1
    assert "could not be delivered" in settle_later(office, status=1).err
    assert office.invoices() == []
    obstacle.unlink()
    office.operator.tick("2027-02-20 11:00")
    office.settle(*DAYS, "--send")
    assert len(office.invoices()) == 1
    assert office.operator.tasks("settlement.misaddressed") == []


def test_an_invoice_on_schedules_for_another_tso_opens_a_task(office):
    assert office.operator.cli("schedule", *DAYS).status == 0
    edit_settings(office.operator, operator={"control_area": "tennet"})
    settle_later(office)
    (task,) = office.operator.tasks("settlement.misaddressed")
    assert task.key == "2027-02-10 2027-02-11"
