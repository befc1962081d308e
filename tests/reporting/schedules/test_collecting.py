"""The service collects changes to distant days, and says that they wait."""

from datetime import timedelta
from decimal import Decimal

import pytest

from adapter.engine.sweep import sweep
from adapter.register import FOREVER
from adapter.reporting.standing import sent_revisions
from tests.reporting.schedules.scene import add_band, change, edit_settings, feb, levels, sent_schedules
from tests.support.live import LiveOperator
from tests.support.operator import BERGLICHT_BK, when
from tests.web.client import add_clerk, client_of, log_in

WEEK = ("--from", "2027-02-01", "--to", "2027-02-07")
PAGES = ("?month=2027-02-01", "/2027-02-03", "/2027-02-02")
QUIET = {"schedule.answer_minutes": 0}


def send_week(operator):
    add_band(operator, 1, 100)
    assert operator.cli("schedule", *WEEK).status == 0
    operator.tick()
    assert len(sent_schedules(operator)) == 7


@pytest.fixture
def service(tmp_path):
    with LiveOperator(tmp_path / "home", "2027-02-01 09:00", QUIET, "monthly") as operator:
        send_week(operator)
        yield operator


def draw(operator, kw):
    change(operator, 1, feb(1), FOREVER, annual_kwh=Decimal(kw * 8760))


def swept(operator, at=None):
    """By day of February: the version and the kW of what a sweep has queued."""
    sweep(operator.at(at).home)
    return {day.day: levels(one)[f"IN_{BERGLICHT_BK}"] for day, one in sent_schedules(operator).items()}


def test_distant_days_share_one_version_an_hour_after_the_first_change(service):
    draw(service, 110)
    assert swept(service) == {1: (2, 110), 2: (2, 110)}
    draw(service.at("2027-02-01 09:40"), 120)
    assert swept(service) == {1: (3, 120), 2: (3, 120)}
    assert swept(service, "2027-02-01 09:59") == {}
    assert swept(service, "2027-02-01 10:00") == dict.fromkeys(range(3, 8), (2, 120))
    assert swept(service, "2027-02-01 11:00") == {}


def test_nothing_waits_into_the_day_before_delivery(service):
    draw(service.at("2027-02-01 23:30"), 110)
    assert sorted(swept(service)) == [1, 2, 3]


def test_nothing_waits_until_close_to_an_early_gate(service):
    edit_settings(service, schedule={"last_gate_days": -1, "last_gate_time": "06:00"})
    swept(service, "2027-02-01 17:30")
    draw(service, 110)
    assert sorted(swept(service)) == [3]


@pytest.mark.parametrize("command", [("tick",), ("schedule", *WEEK)])
def test_a_command_sends_what_waits_at_once(service, command):
    draw(service, 110)
    swept(service)
    assert service.cli(*command).status == 0
    assert sorted(day.day for day in sent_schedules(service)) == [3, 4, 5, 6, 7]
    assert "collected" not in service.cli("schedules", *WEEK).err
    assert swept(service, "2027-02-01 10:00") == {}


def test_while_changes_wait_nothing_says_that_the_tso_has_them(service):
    with service.read() as snapshot:
        before = snapshot.revision
    draw(service, 110)
    swept(service)
    said = service.cli("schedules", *WEEK).err
    assert "2027-02-03 to 2027-02-07 are being collected, and have not been sent" in said and "2027-02-01 10:00" in said
    assert service.cli("reconcile", *WEEK).status == 1
    with service.read() as snapshot:
        assert [one.revision for one in sent_revisions(snapshot, feb(3), feb(8))] == [before]
    swept(service, "2027-02-01 10:00")
    assert "collected" not in service.cli("schedules", *WEEK).err


def test_a_home_without_the_setting_sends_at_once(tmp_path):
    with LiveOperator(tmp_path / "home", "2027-02-01 09:00", QUIET, "monthly") as operator:
        file = operator.folder / "operator.toml"
        file.write_text(file.read_text().replace("collect_minutes = 60", ""))
        send_week(operator)
        draw(operator, 110)
        assert len(swept(operator)) == 7


def test_a_rehearsal_collects_by_the_wall_clock(new_operator):
    operator = new_operator("monthly", "2027-02-01 09:00", keys=QUIET)
    send_week(operator)
    operator.home.is_service, operator.home.wall_clock = True, lambda: when("2030-05-05 12:00")
    draw(operator, 110)
    assert sorted(swept(operator)) == [1, 2]
    operator.home.wall_clock = lambda: when("2030-05-05 12:00") + timedelta(hours=1)
    assert sorted(swept(operator)) == [3, 4, 5, 6, 7]


def test_the_console_says_which_days_wait(service):
    draw(service, 110)
    swept(service)
    add_clerk(service.home)
    with client_of(service.home) as client:
        log_in(client)
        says_so = ["noch nicht gesendet" in client.get(f"/schedules{page}").text for page in PAGES]
    assert says_so == [True, True, False]
