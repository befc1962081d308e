"""A weather feed that has died, while means of earlier years keep the sums going."""

from datetime import date
from decimal import Decimal

import numpy as np

from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.temperatures import Temperatures
from tests.settlement import plain
from tests.settlement.office import ONE, TWO

JANUARY = ("--from", "2027-01-01", "--to", "2027-01-31")
STALE = "weather.stale"


def measure(office, start, end):
    with office.operator.write() as work:
        profiles.save_temperatures(work, Temperatures("3987", daily=dict.fromkeys(plain.days(start, end), Decimal(2))))


def heated(new_office, measured_until, now, **keys):
    """A heat pump and a household. The winter before is measured, so every day has a calendar mean."""
    office = new_office(now=now, tlp__station="3987", **keys)
    with office.operator.write() as work:
        family = CurveFamily.of({degree: np.full(96, (18 - degree) / 24) for degree in range(-5, 19)})
        profiles.save_profile(work, "WP0", family)
    measure(office, date(2025, 12, 20), measured_until)
    office.point(ONE, profile="WP0", annual_kwh=None, specific_work=Decimal(3))
    office.point(TWO)
    return office


def doctors_word(office):
    rows = office.operator.cli("doctor", "--format", "csv").rows
    return " ".join(value for row in rows if "measured temperatures" in row.values() for value in row.values())


def test_the_eighth_day_without_a_measurement_opens_a_task_until_the_gap_is_filled(new_office):
    office = heated(new_office, date(2027, 1, 10), "2027-01-16 09:00")
    office.operator.tick("2027-01-17 08:00")
    assert office.operator.tasks(STALE) == [] and "warning" not in doctors_word(office)

    office.operator.tick("2027-01-18 08:00")
    assert any(
        "3987 has no measured temperature for 2027-01-10 to 2027-01-17" in t for t in office.operator.task_texts()
    )
    assert "warning" in doctors_word(office)

    measure(office, date(2027, 1, 10), date(2027, 1, 18))
    assert office.operator.tasks(STALE) == [] and "warning" not in doctors_word(office)


def test_a_station_that_no_point_follows_is_not_watched(new_office):
    office = heated(new_office, date(2027, 1, 1), "2027-01-20 09:00")
    assert "3987" in doctors_word(office)
    office.change(ONE, date(2027, 1, 1), profile="H0", annual_kwh=Decimal(3000), specific_work=None)
    assert "3987" not in doctors_word(office)


def read_january(office):
    office.price()
    office.read(f"{ONE},2027-01-01,2027-01-31,1000,", f"{TWO},2027-01-01,2027-01-31,300,")


def explained(office, *arguments):
    return office.operator.cli("explain", "invoice", office.standing()[-1]["number"], *arguments).out


def test_a_heating_invoice_waits_for_measured_temperatures_and_the_others_go_out(new_office):
    """January lacks only two days, but they begin a gap of a month."""
    office = heated(new_office, date(2027, 1, 30), "2027-03-01 09:00")
    read_january(office)
    assert "invoices will wait" in office.settle(*JANUARY).err
    result = office.settle(*JANUARY, "--send", status=1)
    assert "no measured temperature for 2027-01-30 to 2027-01-31" in result.err
    assert [row["malo"] for row in office.invoices()] == [TWO]
    assert [task.malo for task in office.operator.tasks("settlement.waiting")] == [ONE]

    measure(office, date(2027, 1, 30), date(2027, 2, 1))
    assert office.settle(*JANUARY, "--send", "--lines").rows[0]["balanced_kwh"] == f"{31 * 16 * 3}.000"
    assert [row["malo"] for row in office.invoices()] == [TWO, ONE]
    assert office.operator.tasks("settlement.waiting") == [] and "Not measured" not in explained(office)


def test_the_scheduler_holds_a_heating_invoice_until_the_temperatures_come(new_office):
    office = heated(new_office, date(2027, 1, 10), "2027-01-31 09:00", settlement__wait_working_days=0)
    office.operator.at("2027-02-01 07:00")
    read_january(office)
    office.operator.tick("2027-02-02 08:00")
    assert [row["malo"] for row in office.invoices()] == [TWO]
    measure(office, date(2027, 1, 10), date(2027, 2, 2))
    office.operator.tick("2027-02-03 08:00")
    assert [row["malo"] for row in office.invoices()] == [TWO, ONE]


def test_a_suppliers_invoice_by_group_waits_as_a_whole(new_office):
    office = heated(new_office, date(2027, 1, 10), "2027-03-01 09:00", settlement__scope="group")
    read_january(office)
    assert "no measured temperature" in office.settle(*JANUARY, "--send", status=1).err
    assert office.invoices() == []


def test_a_short_gap_is_invoiced_and_the_explanation_names_it(new_office):
    office = heated(new_office, date(2027, 1, 10), "2027-03-01 09:00", settlement__scope="group")
    measure(office, date(2027, 1, 17), date(2027, 3, 1))
    read_january(office)
    office.settle(*JANUARY, "--send")
    for text in (explained(office), explained(office, "--malo", ONE)):
        (line,) = (line for line in text.splitlines() if "Not measured at station 3987" in line)
        assert "mean of earlier years" in line and "2027-01-10 to 2027-01-16" in line
