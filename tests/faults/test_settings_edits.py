import json

import pytest
from starlette.applications import Starlette
from starlette.testclient import TestClient

from adapter.store import audit
from adapter.web.monitoring import Monitoring
from tests.reporting.schedules.scene import AUEN, add_band, change, edit_settings, feb, levels, sent_schedules
from tests.support.service import Service, eventually


def health(operator):
    answer = TestClient(Starlette(routes=Monitoring(operator.home, []).routes)).get("/healthz").json()
    return answer["status"], answer["failing"]


def audited(operator):
    with operator.read() as snapshot:
        return [row.details["changes"] for row in audit.latest(snapshot.connection) if row.action == "settings.change"]


def test_a_broken_file_is_a_task_and_degrades_the_service_until_it_is_mended(live):
    file = live.folder / "operator.toml"
    good = file.read_text()
    file.write_text(good + "\n[web")
    live.tick()
    assert "is not valid TOML" in live.task_texts()[0]
    assert health(live) == ("degraded", ["settings"])
    file.write_text(good)
    live.tick()
    assert (live.tasks(), health(live)) == ([], ("ok", []))


def test_a_harmless_edit_is_audited_without_its_secrets_and_holds_nothing(live):
    edit_settings(live, schedule={"send_day": 20}, mail={"password": "hunter2"})
    change(live, 1, feb(1), feb(2), annual_kwh=8760)
    live.tick()
    assert list(sent_schedules(live)) == [feb(1)]
    assert audited(live) == [["schedule.send_day: 24 → 20", "mail.password"]]
    with live.read() as snapshot:
        assert "hunter2" not in str(snapshot.connection.exec_driver_sql("SELECT * FROM mark").all())


def test_zeros_wait_for_a_person(live):
    edit_settings(live, balancing={"report": "mabis"})
    live.tick(allow_stuck=True)
    assert live.sent() == []
    assert "balancing.report: schedule → mabis" in live.task_texts()[0]
    assert (health(live), live.cli("doctor").status) == (("degraded", ["hold.settings"]), 1)

    live.decide(live.tasks("hold.settings")[0], "confirm")
    live.tick()
    assert levels(sent_schedules(live)[feb(1)])["CONSUMPTION"] == (2, 0)
    assert live.tasks() == []


@pytest.mark.parametrize(
    ("old", "new"),
    [('preset = "gpke"', 'preset = "landsberg"'), ('"amprion"', '"tennet"'), ('"schedule"', '"mabis"')],
)
def test_an_edit_that_is_undone_sends_nothing_even_if_a_command_saw_it_first(live, old, new):
    file = live.folder / "operator.toml"
    before = file.read_text()
    assert old in before
    file.write_text(before.replace(old, new))
    assert live.cli("tick").status == 1
    live.tick("2027-01-25 10:00", allow_stuck=True)
    assert live.tasks("hold.settings")
    file.write_text(before)
    live.tick()
    assert (live.sent(), live.tasks(), len(audited(live))) == ([], [], 2)


def test_without_the_service_an_edit_takes_effect_at_once(live):
    edit_settings(live, balancing={"report": "mabis"})
    assert live.cli("tick", at="2027-01-25 10:00").status == 0
    assert levels(sent_schedules(live)[feb(1)])["CONSUMPTION"] == (2, 0)


def test_the_service_holds_a_change_of_preset(new_operator, tmp_path):
    operator = new_operator("monthly", "2027-01-24 08:00", {"service.sweep_seconds": 0.1})
    add_band(operator, 1, 5, **AUEN)
    operator.tick()
    assert len(operator.sent()) == 28
    file = operator.folder / "operator.toml"
    with Service(operator.folder, tmp_path / "log") as service:
        service.started()
        file.write_text(file.read_text().replace('preset = "monthly"', 'preset = "gpke"'))
        eventually(lambda: operator.tasks("sweep.stuck"), "the schedules to wait")
        assert json.loads(service.get("healthz")[1]) == {"status": "degraded", "failing": ["hold.settings"]}
    assert operator.sent() == []
