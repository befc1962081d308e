"""A silent server or a slow file holds up no answer and no other writer."""

import socket
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import pytest
from starlette.applications import Starlette
from starlette.testclient import TestClient

from adapter.engine.importing import Upload
from adapter.engine.intake import decoding
from adapter.imports import run_import
from adapter.operations import collect
from adapter.operations.daemon import worker_thread
from adapter.operations.daemon.worker import Worker
from adapter.tables import Page, sheets, write_xlsx
from adapter.transport import Arrival, Source
from adapter.web.monitoring import Monitoring
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM
from tests.support.service import Service, eventually
from tests.support.workbooks import TEXT_ROW, xlsx

REGISTRATION = (FIXTURES / "utilmd/55001.edi").read_bytes()
NOW = "2027-01-11 09:15"
QUICK = {"transport.quiet_seconds": 0}


@pytest.fixture
def silent():
    """Takes connections, and says nothing."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener


@pytest.fixture
def waiting(new_operator, silent):
    """An operator whose weather service and mailbox are silent, with a registration in its inbox."""
    port = silent.getsockname()[1]
    weather = {"weather.downloads": [{"url": f"http://127.0.0.1:{port}/a.csv"}], "weather.timeout_seconds": 600}
    mail = {"mail.imap_host": "127.0.0.1", "mail.imap_port": port, "mail.imap_security": "none", "mail.user": "netz"}
    operator = new_operator(now=NOW, keys=QUICK | weather | mail)
    operator.add_point("51000000102")
    (operator.folder / "inbox/a.txt").write_bytes(REGISTRATION)
    return operator


def answers(operator):
    return list(operator.folder.glob(f"outbox/{AUENSTROM}/APERAK_*"))


def test_run_answers_while_weather_and_mailbox_are_silent(waiting, tmp_path):
    with Service(waiting.folder, tmp_path / "log") as service:
        eventually(lambda: answers(waiting), "the answer")
        assert not service.log("interrupted")  # so neither has timed out yet


def test_tick_answers_before_it_waits_for_weather_and_mailbox(waiting, silent):
    with ThreadPoolExecutor(1) as pool:
        tick = pool.submit(waiting.cli, "tick")
        try:
            eventually(lambda: answers(waiting), "the answer", 25)
            assert not tick.done()
        finally:
            silent.close()
    assert tick.result().status == 1 and "mailbox 127.0.0.1" in tick.result().err
    assert len(waiting.tasks("weather.download-failed")) == 1


@pytest.mark.parametrize(("deadline_is_due", "handled"), [(True, [1]), (False, [0, 1])])
def test_a_slow_mailbox_is_waited_for_before_a_deadline_and_otherwise_handled_afterwards(
    new_operator, monkeypatch, deadline_is_due, handled
):
    operator = new_operator(now=NOW, keys={**QUICK, "mail.imap_host": "127.0.0.1", "mail.user": "netz"})
    operator.tick()
    if deadline_is_due:
        with operator.write() as work:
            work.deadlines.set("objection", "1", work.now)
    seen, first_round = [], threading.Event()

    class SlowMailbox(Source):
        def check(self): ...

        def close(self): ...

        def poll(self, wait_s=0):
            first_round.wait(0.5 if deadline_is_due else 30)
            yield Arrival("a.txt", b"late", "mail")

    def handle():
        with operator.read() as snapshot:
            seen.append(int(snapshot.inbox.get(1) is not None))
        first_round.set()

    open_source = collect.open_source
    monkeypatch.setattr(
        collect, "open_source", lambda home, way: SlowMailbox() if way == "mail" else open_source(home, way)
    )
    monkeypatch.setattr(collect, "SILENCE_S", 0.05)
    collect.collect_all(operator.home, handle)
    assert seen == handled


def test_files_are_decoded_once_and_outside_the_write_lock(new_operator, monkeypatch):
    operator, writing, decoded = new_operator("monthly", NOW), [], []
    write = operator.home.write

    @contextmanager
    def watched_write(cause):
        with write(cause) as work:
            writing.append(cause)
            yield work
            writing.pop()

    def watch(module, name):
        original = getattr(module, name)
        monkeypatch.setattr(module, name, lambda *given: decoded.append((name, len(writing))) or original(*given))

    monkeypatch.setattr(operator.home, "write", watched_write)
    watch(sheets, "read_workbook")
    watch(decoding, "read_interchange")
    row = ["Abmeldung", "51000000110", AUENSTROM]
    listed = write_xlsx([Page("Liste", ["Vorgang", "Marktlokation", "Lieferant"], [row])])
    assert operator.receive(listed, name="liste.xlsx").status == "handled"
    assert operator.receive(REGISTRATION).status == "handled"
    partners = write_xlsx([Page("Partner", ["mp_id", "name", "role"], [[AUENSTROM, "Auenstrom", "LF"]])])
    run_import(operator.home, "partners", [Upload("partner.xlsx", partners)])
    assert decoded == [("read_workbook", 0), ("read_interchange", 0), ("read_workbook", 0)]


def test_a_file_that_kills_the_process_while_it_is_decoded_goes_into_quarantine(new_operator):
    operator = new_operator(now=NOW)
    (operator.folder / ".decoding-1").write_bytes(bytes(3))  # as three deaths leave it
    assert "died 3 times" in operator.receive(REGISTRATION).reason


def test_healthz_notices_a_sweep_that_makes_no_progress(new_operator, monkeypatch):
    operator = new_operator(now=NOW, keys=QUICK)
    operator.tick()
    operator.home.given_now = None
    monkeypatch.setattr(worker_thread, "STALLED_S", 0.2)
    freed, decode = threading.Event(), decoding.read_interchange
    monkeypatch.setattr(decoding, "read_interchange", lambda content: freed.wait(60) and decode(content))
    (operator.folder / "inbox/a.txt").write_bytes(REGISTRATION)
    worker = Worker(operator.home)
    client = TestClient(Starlette(routes=Monitoring(operator.home, worker.threads).routes))
    worker.start()
    try:
        eventually(lambda: client.get("/healthz").json() == {"status": "degraded", "failing": ["sweep"]}, "the alarm")
        freed.set()
        eventually(lambda: client.get("/healthz").json()["status"] == "ok", "the all-clear")
    finally:
        freed.set()
        worker.stop(10)


def test_a_hostile_workbook_goes_into_quarantine_and_the_message_behind_it_is_answered(new_operator):
    operator = new_operator(now=NOW, keys=QUICK)
    operator.add_point("51000000102")
    (operator.folder / "inbox/1.xlsx").write_bytes(xlsx(TEXT_ROW * 100_000, sheets=250))
    (operator.folder / "inbox/2.txt").write_bytes(REGISTRATION)
    assert "several sheets name the same content" in operator.cli("tick").err
    assert answers(operator)
