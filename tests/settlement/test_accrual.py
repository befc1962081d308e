"""The year-end accrual. Each point is balanced with 3,500 kWh, and a kWh costs 10 ct."""

import pytest

from adapter.settlement import calculation
from tests.settlement.office import FOUR, ONE, THREE, TWO, YEAR


def one_of_three_read(office):
    for malo in (ONE, TWO, THREE):
        office.point(malo)
    office.read(f"{ONE},2027-01-01,2027-12-31,3150,")
    office.price("10")
    return office


def accrue(office, period=YEAR, status=0):
    result = office.operator.cli("accrual", *period, "--format", "csv")
    assert result.status == status, result.err
    return [tuple(row.values())[1:] for row in result.rows], result.err


@pytest.mark.parametrize(("preset", "points_per_part"), [("gpke", 100), ("gpke", 1), ("monthly", 2)])
def test_unread_points_miss_their_profile_as_the_read_ones_do(new_office, monkeypatch, preset, points_per_part):
    monkeypatch.setattr(calculation, "POINTS_PER_PART", points_per_part)
    office = one_of_three_read(new_office(preset))
    expected = [("H0", "estimate", "7000", "700", "70.00"), ("H0", "read", "3500", "350", "35.00")]
    rows, said = accrue(office)
    assert rows == expected and "an estimate, not an invoice" in said
    assert office.invoices() == []
    office.settle("--send")  # in the new year, so it is still accrued in the old one
    assert accrue(office)[0] == expected


@pytest.mark.parametrize("preset", ["gpke", "monthly"])
def test_what_was_invoiced_by_the_last_day_is_left_out(new_office, preset):
    office = one_of_three_read(new_office(preset))
    office.settle("--send")
    office.operator.at("2028-04-01 09:00")
    rows, _ = accrue(office, ("--from", "2027-01-01", "--to", "2028-03-31"))
    assert [row for row in rows if row[1] == "read" and row[-1] != "0.00"] == []


def test_an_invoice_by_group_is_not_divided(new_office):
    office = one_of_three_read(new_office("monthly"))
    office.settle("--send")
    office.operator.at("2028-04-01 09:00")
    assert "cannot be divided" in accrue(office, ("--from", "2027-04-01", "--to", "2028-03-31"), status=1)[1]


def test_nothing_is_invented_without_readings_or_prices(office):
    office.point(ONE)
    office.point(TWO)
    office.point(FOUR, profile="G0")
    office.read(f"{ONE},2027-01-01,2027-12-31,3150,")
    rows, said = accrue(office, status=1)
    assert rows[:2] == [("G0", "estimate", "3500", "", ""), ("H0", "estimate", "3500", "350", "")]
    assert "no point of G0 has a reading" in said and "prices are missing" in said


def test_an_empty_home_accrues_nothing_and_an_open_year_is_refused(office):
    assert accrue(office)[0] == []
    assert "not over" in accrue(office, ("--from", "2028-01-01", "--to", "2028-12-31"), status=1)[1]
