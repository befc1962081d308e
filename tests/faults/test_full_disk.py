"""A disk that fills up loses nothing, and the work goes on once there is room."""

import errno
import os
import resource
import subprocess
import sys
from collections import Counter

import pytest

from tests.support.environment import ROOT, missing
from tests.support.operator import AUENSTROM, Operator
from tests.support.registrations import NOW, add_points, answered_in, point, registration
from tests.support.service import Service, command, eventually

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's tmpfs and resource limits")
COUNT = 30
KEYS = {"transport.quiet_seconds": 0, "service.sweep_seconds": 0.2}


def prepare(folder):
    """Registrations beside the inbox, ready to be moved in, which takes no room."""
    operator = Operator(folder, "gpke", NOW, KEYS)
    add_points(operator, [point(index) for index in range(COUNT)])
    operator.home.close()
    for index in range(COUNT):
        (folder / f"{index:02}.txt").write_bytes(registration(index, point(index)).content)
    return operator


def deliver(folder):
    for file in sorted(folder.glob("*.txt")):
        file.rename(folder / "inbox" / file.name)


def answers(folder):
    return Counter(number for file in folder.glob("outbox/*/*") for number in answered_in(file.read_bytes()))


def assert_nothing_lost(operator):
    assert answers(operator.folder) == Counter(f"VR{index:09}" for index in range(COUNT))
    delivered = {file.name: file.read_bytes() for file in operator.folder.glob("outbox/*/*")}
    assert delivered == {row.name: content for row, content in operator.sent()}
    assert {list(operator.timeline(point(index)))[-1].data.supplier for index in range(COUNT)} == {AUENSTROM}
    assert (operator.tasks(), list((operator.folder / "inbox").iterdir())) == ([], [])
    operator.home.close()


@pytest.fixture
def small_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if subprocess.run(["mount", "-t", "tmpfs", "-o", "size=24m", "none", disk], capture_output=True).returncode:
        missing("the right to mount a small tmpfs")
    yield disk
    subprocess.run(["umount", "--lazy", disk], check=True)


def fill(ballast):
    with ballast.open("ab", buffering=0) as file, pytest.raises(OSError) as full:
        while True:
            file.write(bytes(65536))
    assert full.value.errno == errno.ENOSPC


def test_the_service_waits_for_room_and_goes_on(small_disk, tmp_path):
    operator, ballast = prepare(small_disk / "home"), small_disk / "ballast"
    with Service(operator.folder, tmp_path / "log") as service:
        service.started()
        fill(ballast)
        deliver(operator.folder)
        eventually(lambda: service.log("interrupted"), "the disk to be found full")
        assert len(list((operator.folder / "inbox").iterdir())) == COUNT
        # Room comes back in crumbs, so that the disk runs full again at later points of the work.
        for _ in range(4):
            failures = len(service.log("interrupted"))
            os.truncate(ballast, ballast.stat().st_size - 128 * 2**10)
            eventually(lambda n=failures: len(service.log("interrupted")) > n or answers(operator.folder), "a try")
        ballast.unlink()
        eventually(
            lambda: service.metrics()["slp_unsent_messages"] == 0 and len(answers(operator.folder)) == COUNT, "all"
        )
        assert service.stop() == 0
        assert not [line for line in service.log() if line["level"] == "error"]
    assert_nothing_lost(operator)


def test_commands_that_run_out_of_room_say_so_and_lose_nothing(tmp_path, monkeypatch):
    """A limit on the size of files stands in for the disk, and needs no privileges."""
    monkeypatch.delenv("SLP_ADAPTER_TRACEBACK")
    operator = prepare(tmp_path / "home")
    deliver(operator.folder)
    for limit in (40_000, 250_000):
        result = subprocess.run(
            command(operator.folder, "tick"),
            preexec_fn=lambda limit=limit: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
            env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
            capture_output=True,
            text=True,
            cwd=ROOT,
        )
        assert (result.returncode, result.stderr[:36]) == (1, "error: the database is not available")
    assert operator.cli("tick").status == 0
    assert_nothing_lost(operator)
