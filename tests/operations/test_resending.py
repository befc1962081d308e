"""Sending again, through each transport: a file by command and by the API, and a refused schedule day."""

from contextlib import ExitStack
from datetime import date

import pytest

from adapter.engine.relay import relay
from messages.schedule import read_schedule
from tests.reporting.schedules.scene import add_band
from tests.reporting.schedules.tso import acknowledgement
from tests.support.mail import smtp_server
from tests.support.operator import AUENSTROM
from tests.support.rabbit import url
from tests.web.client import api_of

DAY = date(2026, 12, 28)


@pytest.fixture(params=["directory", "broker", "mail"])
def line(request, new_operator):
    """An operator whose schedule for one day is out, and a function that collects what has reached the TSO."""
    keys = {"transport.tso": request.param}
    with ExitStack() as servers:
        if request.param == "broker":
            rabbit = request.getfixturevalue("rabbit")
            keys |= {"broker.url": url(), "broker.prefix": rabbit.prefix}
        elif request.param == "mail":
            postbox = servers.enter_context(smtp_server(request.getfixturevalue("certificates"), "none"))
            keys |= {"mail.smtp_host": "127.0.0.1", "mail.smtp_port": postbox.port, "mail.smtp_security": "none"}
            keys |= {"mail.address": "netz@operator.example", "mail.tso_address": "plan@tso.example"}
        operator = new_operator("monthly", "2026-12-27 10:00", keys=keys)

        def collect():
            if request.param == "broker":
                return [rabbit.take("outbound")[2] for _ in range(rabbit.count("outbound"))]
            if request.param == "mail":
                mails, postbox.mails = postbox.mails, []
                return [part.get_payload(decode=True) for _, mail in mails for part in mail.iter_attachments()]
            files = {path: path.read_bytes() for path in operator.folder.glob("outbox/tso/*")}
            for path in files:
                path.unlink()
            return list(files.values())

        add_band(operator, 1, 100)
        assert operator.cli("schedule", "--from", DAY, "--to", DAY).status == 0
        yield operator, collect


def test_a_file_arrives_again_unchanged_and_keeps_the_time_of_its_first_dispatch(line):
    operator, collect = line
    [first], [(row, _)] = collect(), operator.sent()
    assert operator.cli("resend", row.name, at="2026-12-27 10:05").status == 0
    assert collect() == [first]

    api = api_of(operator.at("2026-12-27 10:09").home)
    assert api.post(f"/api/v1/messages/out/{row.id}/copies").status_code == 201
    refused = api.post(f"/api/v1/messages/out/{row.id}/copies")
    assert (refused.status_code, "still queued" in refused.json()["error"]) == (422, True)
    relay(operator.home)
    assert collect() == [first]
    shown = api.get(f"/api/v1/messages/out/{row.id}").json()
    times = [file["sent_at"][11:16] for file in (shown["dispatch"], *shown["copies"])]
    assert times == ["09:00", "09:05", "09:09"]


def test_a_refused_day_goes_again_in_a_new_version(line):
    operator, collect = line
    collect()
    operator.receive(acknowledgement(DAY, 1, "A02"))
    api = api_of(operator.home)
    assert [file["state"] for file in api.get("/api/v1/messages/out?partner=tso").json()] == ["refused"]
    assert api.post(f"/api/v1/schedules/{DAY}/versions").status_code == 201
    relay(operator.home)
    assert len(collect()) == 1
    assert [read_schedule(content).version for _, content in operator.sent()] == [1, 2]


def test_what_cannot_go_again_is_refused(new_operator):
    operator = new_operator("monthly", "2026-12-27 10:00")
    add_band(operator, 1, 100)
    for _ in range(2):
        with operator.write() as work:
            work.send_file(AUENSTROM, "same.csv", b"x", subject="list")
    for file, cause in (
        ("nothing.csv", "no outgoing file"),
        ("9", "no outgoing"),
        ("same.csv", "1, 2"),
        ("1", "queued"),
    ):
        result = operator.cli("resend", file)
        assert (result.status, cause in result.err) == (1, True), result.err
    too_old = api_of(operator.home).post("/api/v1/schedules/2026-06-01/versions")
    assert (too_old.status_code, len(operator.sent())) == (422, 2)
