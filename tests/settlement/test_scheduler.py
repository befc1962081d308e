"""Settlements that start by themselves."""

from datetime import date

from tests.settlement import wire
from tests.settlement.office import ONE, TWO

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)


def read_in_january(new_office, **keys):
    """The 30th working day after January 2027 is Monday 15 March: 8 March is a holiday in Berlin."""
    office = new_office(now="2027-01-31 09:00", **keys)
    office.point(ONE)
    office.point(TWO)
    office.read(f"{TWO},2026-01-01,2026-12-31,3000,")  # the previous system's business
    office.operator.receive(
        wire.interchange(wire.energy_message(ONE, JANUARY, FEBRUARY, 400, number="D1")), "2027-02-03 09:00"
    )
    return office


def test_a_point_is_settled_after_its_waiting_time_and_corrected_after_a_cancellation(new_office):
    office = read_in_january(new_office)
    office.price()
    office.operator.tick("2027-03-15 23:00")
    assert office.invoices() == []
    office.operator.tick("2027-03-16 08:00")
    assert [(row["malo"], row["from"], row["to"]) for row in office.invoices()] == [(ONE, "2027-01-01", "2027-01-31")]

    office.operator.receive(wire.interchange(wire.cancellation_message("D1", FEBRUARY)))
    office.operator.tick("2027-03-18 08:00")
    assert [row["kind"] for row in office.invoices()] == ["invoice", "cancellation"]
    assert [unit.pruefidentifikator for unit in office.post()[0]] == ["13014", "31005", "31004"]


def test_what_waits_for_a_price_goes_out_once_it_is_there(new_office):
    office = read_in_january(new_office, settlement__wait_working_days=3)
    office.operator.tick("2027-02-05 08:00")
    assert len(office.operator.tasks("settlement.waiting")) == 1
    office.price()
    office.operator.tick("2027-02-06 08:00")
    assert (len(office.invoices()), office.operator.tasks("settlement.waiting")) == (1, [])


def test_a_year_is_settled_by_group_and_again_when_a_late_reading_comes(new_office):
    office = new_office(now="2027-12-30 09:00", settlement__scope="group", settlement__first_month=2)
    office.point(ONE)
    office.point(TWO)
    office.price("10")
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
    office.operator.tick("2028-02-15 07:59")
    assert office.invoices() == []
    office.operator.tick("2028-02-15 08:00")
    assert TWO in office.operator.tasks("settlement.unread")[0].details["points"]

    office.read(f"{TWO},2027-01-01,2027-12-31,3400,")
    office.operator.tick("2028-04-20 08:00")
    assert [row["net_eur"] for row in office.invoices()] == ["50.00", "-50.00", "60.00"]
    assert office.operator.tasks("settlement.unread") == []
