"""Under the analytic method, invoices wait while a month's figures are only synthetic."""

from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import midnight
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from tests.settlement.office import ONE
from tests.support.operator import BIKO

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)
BOTH = ("--from", "2027-01-01", "--to", "2027-02-28")
ONLY_FEBRUARY = ("--from", "2027-02-01", "--to", "2027-02-28")


def band_point(new_office, now, **keys):
    """1 kW by its forecast, and 600 kWh in each of the two months by its meter."""
    office = new_office("analytic", now, **keys)
    office.point(ONE, JANUARY, profile="B0", annual_kwh=Decimal(8760))
    office.read(f"{ONE},2027-01-01,2027-01-31,600,", f"{ONE},2027-02-01,2027-02-28,600,")
    office.price("10")
    return office


def load_series(office, month, days):
    """They leave a residual of 2 kW."""
    with office.operator.write() as work:
        for role, kw in ((SeriesRole.FEED_IN, 3.0), (SeriesRole.LOSSES, 0.25), (SeriesRole.METERED_LOAD, 0.75)):
            profiles.save_series(work, "grid", role, QuarterHourSeries(midnight(month), np.full(days * 96, kw)))


def net_eur(office):
    return sum(Decimal(row["net_eur"]) for row in office.invoices())


@pytest.mark.parametrize("scope", ["group", "point"])
def test_an_invoice_waits_for_the_months_that_lack_their_series(new_office, scope):
    office = band_point(new_office, "2027-03-10 09:00", settlement__scope=scope)
    load_series(office, JANUARY, 31)
    load_series(office, FEBRUARY, 27)
    assert "invoices will wait, as the grid series of 2027-02 are not complete" in office.settle(*BOTH).err
    assert "the grid series of 2027-02 are not complete" in office.settle(*BOTH, "--send", status=1).err
    assert office.invoices() == [] and office.operator.tasks("settlement.waiting")

    load_series(office, FEBRUARY, 28)
    office.settle(*BOTH, "--send")
    assert net_eur(office) == Decimal(2 * 24 * 59 - 1200) / 10
    assert office.operator.tasks("settlement.waiting") == []


def changing_point(new_office, january, february):
    """Only G0 is analytic. One reading covers both months."""
    office = new_office("gpke", "2026-09-10 09:00")
    assert office.operator.cli("change", "method", "analytic", "--group", "G0", "--from", "2027-01-01").status == 0
    office.operator.at("2027-03-10 09:00")
    office.point(ONE, JANUARY, profile=january, annual_kwh=Decimal(8760))
    office.change(ONE, FEBRUARY, profile=february)
    office.read(f"{ONE},2027-01-01,2027-02-28,1200,")
    office.price("10")
    return office


def test_a_point_waits_for_the_analytic_group_that_it_left_within_its_reading(new_office):
    office = changing_point(new_office, "G0", "B0")
    assert "the grid series of 2027-01 are not complete" in office.settle(*BOTH, "--send", status=1).err
    assert office.invoices() == []

    load_series(office, JANUARY, 31)
    office.settle(*BOTH, "--send")
    assert net_eur(office) == Decimal(2 * 24 * 31 + 24 * 28 - 1200) / 10


def test_a_point_does_not_wait_for_a_month_before_it_joined_an_analytic_group(new_office):
    office = changing_point(new_office, "B0", "G0")
    load_series(office, FEBRUARY, 28)
    office.settle(*BOTH, "--send")
    assert net_eur(office) == Decimal(24 * 31 + 2 * 24 * 28 - 1200) / 10


def reported_synthetically(new_office):
    office = band_point(new_office, "2027-02-27 09:00", mabis__biko_mp_id=BIKO, settlement__automatic=False)
    for moment in (None, "2027-03-08 09:00", "2027-03-15 09:00"):
        office.operator.tick(moment)
    assert any(row.subject == "MSCONS 13003" for row, __ in office.operator.sent())
    return office


def test_it_also_waits_until_the_synthetic_sum_series_are_corrected(new_office):
    office = reported_synthetically(new_office)
    load_series(office, FEBRUARY, 28)
    assert "still the synthetic ones" in office.settle(*ONLY_FEBRUARY, "--send", status=1).err
    office.operator.tick()
    office.settle(*ONLY_FEBRUARY, "--send")
    assert net_eur(office) == Decimal(2 * 24 * 28 - 600) / 10


def test_synthetic_sum_series_are_final_once_the_biko_takes_no_corrections(new_office):
    office = reported_synthetically(new_office)
    office.settle(*ONLY_FEBRUARY, "--send", status=1)
    office.operator.at("2028-03-01 09:00")
    office.settle(*ONLY_FEBRUARY, "--send")
    assert net_eur(office) == Decimal(24 * 28 - 600) / 10


def test_days_that_were_balanced_by_schedule_do_not_wait(new_office):
    office = new_office("analytic", "2027-01-18 09:00", balancing__report="schedule")
    office.point(ONE, JANUARY, profile="B0", annual_kwh=Decimal(8760))
    office.operator.tick()
    office.operator.tick("2027-02-01 09:00")
    office.operator.at("2027-03-10 09:00")
    office.read(f"{ONE},2027-02-01,2027-02-28,600,")
    office.price("10")
    office.settle(*ONLY_FEBRUARY, "--send")
    assert net_eur(office) == Decimal(24 * 28 - 600) / 10
