"""A clerk is shown the jobs that have something to do."""

from dataclasses import replace
from datetime import date

import pytest

from adapter.profiles.rules.base import Method
from adapter.profiles.use_cases import save_method
from adapter.web.queries.today import today
from tests.support.operator import AUENSTROM

MABIS = {"mabis-activation", "mabis-series"}


def jobs_shown(operator):
    operator.tick()
    page = today(operator.home, "en")
    listed = [row["what"] for row in operator.cli("deadlines", "--format", "csv").rows]
    assert ([due.what for due in page.due], page.due_count) == (listed, len(listed))
    return set(listed) - {"settlement"}


@pytest.mark.parametrize(
    ("preset", "jobs"),
    [
        ("gpke", MABIS),
        ("landsberg", MABIS),
        ("analytic", {*MABIS, "analytic", "list-of-points"}),
        ("monthly", {"schedules", "list-of-points"}),
    ],
)
def test_a_preset_shows_only_its_own_jobs(new_operator, preset, jobs):
    assert jobs_shown(new_operator(preset)) == jobs


def test_a_job_appears_once_a_partner_or_a_method_gives_it_work(new_operator):
    operator = new_operator("gpke")
    operator.tick()
    with operator.write() as work:
        work.partners.save(replace(work.partners.get(AUENSTROM), schedule_copy=True))
        save_method(work, "H0", Method.ANALYTIC, date(2026, 12, 1))
    assert jobs_shown(operator) == {*MABIS, "schedules", "analytic"}


def test_mabis_is_not_shown_before_a_home_changes_over_to_it(new_operator):
    keys = {"balancing.exceptions": [{"report": "mabis", "valid_from": date(2027, 6, 1)}]}
    assert jobs_shown(new_operator("monthly", keys=keys)) == {"schedules", "list-of-points"}


def test_an_idle_job_is_never_late(new_operator):
    """Series are due on the 10th working day, and schedules would be on the 24th."""
    operator = new_operator("gpke")
    operator.tick()
    late = today(operator.at("2027-01-25 08:00").home, "en").late
    assert {due.what for due in late} - {"settlement"} == {"mabis-series"}
