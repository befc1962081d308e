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
        "3987 has no measured temperature for 2027-01-16 to 2027-01-17" in t for t in office.operator.task_texts()
    )
    assert "warning" in doctors_word(office)

    measure(office, date(2027, 1, 10), date(2027, 1, 18))
    assert office.operator.tasks(STALE) == [] and "warning" not in doctors_word(office)


def test_a_station_that_no_point_follows_is_not_watched(new_office):
    office = heated(new_office, date(2027, 1, 1), "2027-01-20 09:00")
    assert "3987" in doctors_word(office)
    office.change(ONE, date(2027, 1, 1), profile="H0", annual_kwh=Decimal(3000), specific_work=None)
    assert "3987" not in doctors_word(office)
