"""Many cases that wait for one cause are one task."""

from decimal import Decimal

import pytest

from messages import utilmd as u
from messages.identifiers import malo_from
from tests.master_data.support import add_storage_heating
from tests.support.operator import BKV
from tests.switching.cast import BK_A, GEBIET, LA, LB, MUELLER
from tests.switching.market import FEB, only

POINTS = [malo_from(f"52000000{number:02}") for number in range(6)]
AT_LA = {"supplier": LA, "bilanzkreis": BK_A}
ADDRESS = {"street": "Weg", "postcode": "86899", "city": "Talgrund", "name": "Alt", "household": "yes"}
NOTICE_DAY = "2027-01-29 00:00"


def withdrawn(market):
    market.send(BKV, u.Authorisation("W1", False, FEB, LA, BK_A, GEBIET, "SLS"), "2027-01-11 09:00")
    market.tick("2027-01-12 06:00")
    market.tick(NOTICE_DAY)
    return market


@pytest.fixture
def without_addresses(new_market):
    market = new_market(now="2027-01-11 08:00")
    for malo in POINTS:
        market.operator.add_point(malo, **AT_LA)
    return withdrawn(market)


def test_a_missing_setting_is_one_task_until_it_is_set(new_market):
    market = new_market(now="2027-01-11 08:00", default_supplier=None)
    for malo in POINTS:
        market.add_point(malo, **AT_LA)
    [task] = withdrawn(market).tasks()
    [text] = market.operator.task_texts()
    assert "switching.default_supplier" in text and "5 more cases wait for the same reason" in text
    market.tick("2027-01-29 03:00")
    assert market.tasks() == [task]

    file = market.operator.folder / "operator.toml"
    file.write_text(file.read_text("utf-8").replace("# default_supplier =", f'default_supplier = "{LB}"'), "utf-8")
    assert sorted(message.malo for _to, message in market.tick("2027-01-29 03:01")) == POINTS
    assert market.tasks() == []


def test_the_task_turns_from_point_to_point(without_addresses):
    market = without_addresses
    for done, malo in enumerate(POINTS):
        [task] = market.tasks()
        assert (task.malo, task.details["further_cases"]) == (malo, 5 - done)
        market.operator.decide(task, "complete", **ADDRESS)
        assert only(market.sent(), u.DefaultSupply).malo == malo
    assert market.tasks() == []


def test_a_case_that_comes_to_lack_something_else_leaves_the_task(without_addresses):
    market = without_addresses
    assert market.operator.cli("switching", "complete", POINTS[2], "street=Weg").status == 0
    assert [(task.malo, task.details["further_cases"]) for task in market.tasks()] == [(POINTS[0], 4), (POINTS[2], 0)]


def test_a_supplier_that_cannot_be_reached_is_one_task(new_market):
    market = new_market(now="2027-01-11 08:00")
    for malo in POINTS:
        market.add_point(malo, **AT_LA)
    (market.operator.folder / "outbox" / LA).write_text("a file where the supplier's folder belongs")
    [task] = withdrawn(market).tasks()
    assert (task.kind, task.partner, task.details["further_cases"]) == ("switching.undelivered", LA, 5)


def test_registrations_that_need_the_default_meter_operator_are_ticked_off_together(new_operator):
    operator = new_operator(keys={"operator.default_msb": None})
    for malo in POINTS[:3]:
        operator.add_point(malo)
        package, name = u.Package.of(BK_A), u.PersonName("Neu", "Nora")
        address = u.Address("Weg", "1", "86899", "Talgrund")
        request = u.Registration(malo, malo, FEB, (package,), customer=name, postal_address=address, household=True)
        operator.receive_items(LA, request)
    [task] = operator.tasks("switching.master-data-ahead")
    operator.decide(task, "done")
    assert operator.cli("switching", "reject", POINTS[1], "--reason", "Irrtum").status == 0
    assert operator.tasks("switching.master-data-ahead") == []


def test_a_heat_pump_with_only_its_specific_work_gets_its_forecast_in_the_task(new_market):
    market = new_market(now="2027-01-11 08:00")
    add_storage_heating(market.operator, "WP0")
    market.add_point(**AT_LA, profile="WP0", annual_kwh=None, specific_work=Decimal("2.5"), station="3379")
    market.deregister(LA, FEB)
    market.tick(NOTICE_DAY)
    [task] = market.tasks()
    assert task.details["missing"] == ["annual_kwh"]
    market.operator.decide(task, "complete", annual_kwh="8000")
    message = only(market.sent(), u.DefaultSupply)
    assert (message.annual_kwh, message.specific_work) == (8000, Decimal("2.5"))
    assert "`change point` changes it" in market.operator.cli("switching", "complete", MUELLER, "annual_kwh=9000").err
