"""A decision holds only for the facts that the clerk saw."""

from decimal import Decimal

import pytest
from lxml import html

from adapter.errors import Refused
from adapter.web import accounts
from tests.settlement.office import ONE, TWO
from tests.web.client import add_clerk, client_of, log_in

APPROVAL, PROPOSED = "settlement.approval", "changes.proposed"


def read_january(office, kwh_one, kwh_two):
    office.read(f"{ONE},2027-01-01,2027-01-31,{kwh_one},", f"{TWO},2027-01-01,2027-01-31,{kwh_two},")


@pytest.fixture
def asked(new_office):
    """Two band points of 1 kW were balanced with 744 kWh each, and used 44 and 144 kWh less: 18.80 EUR."""
    office = new_office(now="2027-01-31 09:00", settlement__approval=True, settlement__wait_working_days=0)
    for malo in (ONE, TWO):
        office.point(malo, profile="B0", annual_kwh=Decimal(8760))
    office.price("10")
    office.operator.at("2027-02-01 07:00")
    read_january(office, 700, 600)
    office.operator.tick("2027-02-02 08:00")
    (task,) = office.operator.tasks(APPROVAL)
    assert task.details["net_eur"] == "18.80"
    return office, task


def test_unchanged_figures_keep_their_task_and_go_out_when_approved(asked):
    office, task = asked
    office.operator.tick("2027-02-03 08:00")
    assert office.operator.cli("decide", task.id, "approve", "--version", task.version).status == 0
    assert [row["net_eur"] for row in office.invoices()] == ["4.40", "14.40"]
    office.operator.tick("2027-02-04 08:00")
    assert office.operator.tasks(APPROVAL) == []


@pytest.mark.parametrize("scheduler_ran", [False, True])
def test_an_approval_of_old_figures_is_refused_and_points_to_the_new_ones(asked, scheduler_ran):
    office, task = asked
    office.price("20")
    if scheduler_ran:
        office.operator.tick("2027-02-03 08:00")
    result = office.operator.cli("decide", task.id, "approve")
    (new,) = office.operator.tasks(APPROVAL)
    assert (result.status, result.out, office.invoices()) == (1, "", [])
    assert f"Look at task {new.id}" in result.err and new.details["net_eur"] == "37.60"
    office.operator.decide(new, "approve")
    assert [row["net_eur"] for row in office.invoices()] == ["8.80", "28.80"]


def test_an_approval_is_refused_when_amounts_move_and_the_sum_stays(asked):
    office, task = asked
    read_january(office, 600, 700)
    with pytest.raises(Refused, match="facts have changed"):
        office.operator.decide(task, "approve")
    assert office.invoices() == []


def test_an_approval_of_what_was_sent_by_hand_is_refused(asked):
    office, task = asked
    office.settle("--from", "2027-01-01", "--to", "2027-01-31", "--send")
    with pytest.raises(Refused, match="no longer needs a decision"):
        office.operator.decide(task, "approve")
    assert (len(office.invoices()), office.operator.tasks(APPROVAL)) == (2, [])


def test_command_form_and_api_refuse_any_task_that_changed_after_it_was_shown(new_office):
    office = new_office(changes__from_readings="review")
    office.point(ONE)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
    operator, (task,) = office.operator, office.operator.tasks(PROPOSED)
    add_clerk(operator.home)
    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    api, browser = client_of(operator.home, token), client_of(operator.home)
    log_in(browser)

    def form():
        (link,) = html.fromstring(browser.get(f"/tasks/{task.id}").text).xpath("//a[contains(@href, 'apply')]/@href")
        fields = html.fromstring(browser.get(link).text).get_element_by_id("entries").fields
        return {name: fields[name] for name in ("csrf", "version")}

    left_open, seen = {**form(), "from": ""}, api.get(f"/api/v1/tasks/{task.id}").json()["version"]
    assert seen in [row["version"] for row in operator.cli("tasks", "--format", "csv").rows]
    office.read(f"{ONE},2027-01-01,2027-12-31,30000,")

    assert "facts have changed" in operator.cli("decide", task.id, "apply", "--version", seen).err
    assert "facts have changed" in api.post(f"/api/v1/tasks/{task.id}/apply?version={seen}").text
    assert browser.post(f"/tasks/{task.id}/apply", data=left_open).is_client_error
    assert len(operator.tasks(PROPOSED)) == 1
    assert browser.post(f"/tasks/{task.id}/apply", data={**form(), "from": ""}).is_redirect
    assert operator.tasks(PROPOSED) == []
