"""What is corrected after the invoice: the scheduler bills it again, by what the BIKO settles."""

from datetime import date
from decimal import Decimal

import pytest

from tests.reporting.mabis.scene import OCTOBER, OURS, SENDING, adopt_sample_zaehlpunkte, sample
from tests.settlement.office import ONE, TWO
from tests.support.operator import AUENSTROM, BERGLICHT

MONTH = ("--from", "2026-10-01", "--to", "2026-10-31")


def billed(office):
    return [(row["supplier"], row["net_eur"]) for row in office.invoices()]


@pytest.fixture
def office(new_office):
    """A band of 1 kW gives 745 kWh in October, of which 700 were used. The series is out, and so is the invoice."""
    office = new_office(now="2026-10-31 12:00", settlement__wait_working_days=7)
    office.point(ONE, profile="B0", annual_kwh=Decimal(8760), **OURS)
    office.read(f"{ONE},2026-10-01,2026-10-31,700,")
    office.price("10")
    adopt_sample_zaehlpunkte(office.operator)
    office.operator.cli("mabis", "send", "--month", "2026-10", at=SENDING)
    office.operator.tick("2026-11-11 08:00")
    assert billed(office) == [(AUENSTROM, "4.50")]
    return office


def double_the_forecast(office):
    office.change(ONE, OCTOBER, annual_kwh=Decimal(17520))


def test_a_corrected_price(office):
    office.load("prices", "from,to,ct_per_kwh", "2026-10-01,2026-10-31,20")
    office.operator.tick("2026-11-12 08:00")
    assert [net for _, net in billed(office)] == ["4.50", "-4.50", "9.00"]


def test_a_corrected_register_is_reported_first_and_billed_once(office):
    office.change(ONE, OCTOBER, supplier=BERGLICHT, annual_kwh=Decimal(17520))
    office.operator.tick("2026-11-12 08:00")
    office.operator.tick("2026-11-13 08:00")
    assert billed(office) == [(AUENSTROM, "4.50"), (AUENSTROM, "-4.50"), (BERGLICHT, "79.00")]


def test_pruefdaten_are_not_settled_until_they_become_abrechnungsdaten(office):
    operator = office.operator
    operator.receive("mabis/21003-datenstatus.edi")
    double_the_forecast(office)
    operator.tick("2026-11-12 08:00")
    assert len(billed(office)) == 1
    finding = operator.cli("reconcile", *MONTH, "--findings", "--format", "csv")
    assert [(row["level"], row["difference_kwh"]) for row in finding.rows] == [("settled series", "-745.000")]

    second_version = sample("21003-datenstatus", ("AUU:20261110080000", "AUU:20261112070000"), ("120001", "120002"))
    operator.receive(second_version, "2026-11-12 13:00")
    operator.tick("2026-11-13 08:00")
    assert [net for _, net in billed(office)] == ["4.50", "-4.50", "79.00"]
    assert operator.cli("reconcile", *MONTH).status == 0
    for invoice in office.invoices()[::2]:
        assert operator.cli("explain", "invoice", invoice["number"]).status == 0


def test_an_invoice_is_explained_by_the_series_that_stood_when_it_was_issued(office):
    double_the_forecast(office)
    office.read(f"{ONE},2026-10-01,2026-10-31,600,")
    office.settle(*MONTH, "--send")
    office.operator.tick("2026-11-11 09:00")
    (invoice,) = office.standing()
    assert invoice["net_eur"] == "14.50"
    assert office.operator.cli("explain", "invoice", invoice["number"]).status == 0


def test_a_year_by_group_follows_a_late_switch(new_office):
    office = new_office(
        now="2027-12-30 09:00",
        settlement__scope="group",
        settlement__first_month=1,
        settlement__before_go_live="as-today",
    )
    office.point(TWO)
    office.price("10")
    office.read(f"{TWO},2027-01-01,2027-12-31,3000,")
    office.operator.tick("2028-01-15 08:00")
    office.change(TWO, date(2027, 1, 1), supplier=AUENSTROM)
    office.operator.tick("2028-02-15 08:00")
    assert [(row["supplier"], row["net_eur"]) for row in office.standing()] == [(AUENSTROM, "50.00")]
