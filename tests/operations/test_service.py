"""`run`, as a process."""

import json
import logging
import socket
import subprocess
import sys
import tomllib
from datetime import UTC, datetime

import pytest
import tomlkit

from adapter.bootstrap import create_home
from adapter.operations.daemon.logs import JsonFormatter
from adapter.store.revisions import Cause
from adapter.transport.broker import Broker
from adapter.transport.broker_source import BrokerSource
from tests.support.environment import FIXTURES, ROOT, free_port
from tests.support.operator import AUENSTROM, BERGLICHT, KEYS, PARTNERS, run
from tests.support.proxy import Proxy
from tests.support.rabbit import url
from tests.support.service import Service, eventually

REGISTRATION = (FIXTURES / "utilmd/55001.edi").read_bytes()


def test_it_answers_reports_and_stops_cleanly_without_naming_the_customer(new_operator, tmp_path):
    keys = {"transport.quiet_seconds": 0, "service.log_level": "debug", "broker.url": url(free_port())}
    operator = new_operator(now="2027-01-11 09:00", keys={**keys, "transport.tso": "broker"})
    with operator.write() as work:
        work.send_file("tso", "a.xml", b"<a/>", subject="schedule")
    operator.at("2027-01-11 09:15").add_point("51000000102")
    with Service(operator.folder, tmp_path / "log") as service:
        assert service.started()["url"].startswith("http://127.0.0.1:")
        (operator.folder / "inbox/Müller.txt").write_bytes(REGISTRATION)
        eventually(lambda: list(operator.folder.glob(f"outbox/{AUENSTROM}/APERAK_*")), "the answer")
        eventually(lambda: service.metrics()["slp_unsent_messages"] == 1, "all but the schedule to be sent")
        metrics, (status, health) = service.metrics(), service.get("healthz")
        assert "password" in service.get("")[1]
        assert service.stop() == 0
    assert (status, json.loads(health)) == (200, {"status": "degraded", "failing": ["collect-broker"]})
    assert metrics["slp_oldest_unsent_age_seconds"] == 15 * 60
    assert metrics["slp_last_sweep_age_seconds"] < 90
    assert (metrics["slp_duty_up collect-broker"], metrics["slp_duty_up sweep"]) == (0, 1)
    with operator.read() as snapshot:
        assert metrics["slp_next_deadline_timestamp_seconds"] == snapshot.deadlines.pending()[0].due_at.timestamp()
    assert service.log()[-1]["message"] == "stopped"
    assert not [line for line in service.log() if line["level"] == "error"]
    for secret in ("ller", "rgen", "guest"):
        assert secret not in str(service.log())


def test_a_live_home_collects_before_it_fires_deadlines_and_outlives_its_database(tmp_path, postgresql_url):
    """The file arrives in time while the service is down; its deadline passes before the service is back."""
    folder = tmp_path / "home"
    server, _, name = postgresql_url.rpartition("/")
    login, _, port = server.rpartition(":")
    with Proxy(int(port)) as proxy:
        keys = {**KEYS, "preset": "gpke", "database.url": f"{login}:{proxy.port}/{name}", "service.sweep_seconds": 0.2}
        with create_home(folder, {**keys, "transport.quiet_seconds": 4}) as home:
            (folder / "inbox/a.txt").write_bytes(REGISTRATION.replace(b"+55001", b"+55002"))
            with home.write(Cause("command", "test")) as work:
                work.partners.save(PARTNERS[0])
                work.deadlines.set("receipt.due", "999", datetime.now(UTC))
            with Service(folder, tmp_path / "log") as service:
                first = eventually(lambda: service.log("swept"), "a sweep")[0]
                assert (first["inputs"], first["deadlines"]) == (1, 1)
                proxy.down = True
                proxy.cut()
                assert service.get("healthz")[0] == 503
                assert service.metrics()["slp_database_up"] == 0
                eventually(lambda: service.log("interrupted"), "a thread to notice")
                proxy.down = False
                proxy.cut()
                with home.write(Cause("command", "test")) as work:
                    work.send_file(BERGLICHT, "after.csv", b"x", subject="list")
                eventually((folder / "outbox" / BERGLICHT / "after.csv").exists, "the file")
                eventually(lambda: '"ok"' in service.get("healthz")[1], "good health")
                assert not [line for line in service.log() if line["level"] == "error"]


def test_a_broker_that_is_named_while_it_runs_is_served_both_ways(new_operator, rabbit, tmp_path):
    operator = new_operator(now="2027-01-11 09:15", keys={"transport.default": "broker"})
    file = operator.folder / "operator.toml"
    settings = tomllib.loads(file.read_text())
    with Service(operator.folder, tmp_path / "log") as service:
        service.started()
        BrokerSource(Broker(url(), rabbit.prefix)).check()
        rabbit.put(REGISTRATION)
        file.write_text(tomlkit.dumps({**settings, "broker": {"url": url(), "prefix": rabbit.prefix}}))
        assert b"APERAK" in rabbit.take("outbound", wait_s=60)[2]
        assert service.stop() == 0


def test_a_port_in_use_is_named(new_operator):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = run("--home", new_operator().folder, "run", "--port", port)
    assert result.status == 1
    assert f"cannot listen on 127.0.0.1:{port}" in result.err


def test_an_exception_is_logged_by_type_and_place_but_not_by_its_text():
    with pytest.raises(ValueError) as caught:
        int("Müller")
    record = logging.makeLogRecord(
        {"msg": "failed", "levelname": "ERROR", "exc_info": (ValueError, caught.value, None)}
    )
    line = json.loads(JsonFormatter().format(record))
    assert line["error"] == "ValueError"
    assert sys._getframe().f_code.co_name in line["stack"][0]
    assert "Müller" not in str(line)


def test_a_delivery_that_crosses_a_closing_channel_raises_no_alarm():
    """pika reports it as critical. In a process of its own, since the log's set-up is global."""
    script = """if True:
        import logging
        from adapter.operations.daemon.logs import configure
        configure("info")
        logging.getLogger("pika.connection").critical("Received Body frame for unregistered channel 1")
        logging.getLogger("adapter").critical("ours")
    """
    said = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True, cwd=ROOT).stderr
    assert [json.loads(line)["message"] for line in said.splitlines()] == ["ours"]
