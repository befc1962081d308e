"""A home that release 0.1.0 stored with open cases and tasks carries on as that release did."""

import gzip
import json

import pytest

from adapter.bootstrap import open_home
from adapter.engine.tasks import describe
from tests.support.databases import ON_POSTGRESQL
from tests.support.operator import run
from tests.support.stored_home import HOMES, answer

RECORDED = HOMES / "open-0.1.0"


@pytest.mark.parametrize("preset", ["gpke", "monthly"])
def test_it_sends_the_same_bytes_and_ends_in_the_same_state(preset, tmp_path, request, monkeypatch):
    monkeypatch.setattr("adapter.operations.backup.mark_restored", lambda *_: None)  # this home was never lost
    database = request.getfixturevalue("postgresql_url") if ON_POSTGRESQL else "sqlite"
    folder = tmp_path / "home"
    assert run("--home", folder, "restore", RECORDED / f"{preset}.zip", "--database", database).status == 0
    assert run("--home", folder, "upgrade").status == 0
    said = json.loads(gzip.decompress((RECORDED / f"{preset}.json.gz").read_bytes()))

    with open_home(folder) as home:
        assert_state(home, said["before"])
        for step in said["steps"]:
            sent = take(home, step)
            assert [message[:3] for message in sent] == [message[:3] for message in step["sent"]], step["at"]
            for ours, theirs in zip(sent, step["sent"], strict=True):
                assert ours[3].split("'") == theirs[3].split("'"), (step["at"], ours[1])
        assert_state(home, said["after"])


def take(home, step):
    """Runs the step's command. Returns recipient, subject, name and content of each file that it queued."""
    arguments = step["command"]
    if "file" in step:
        (home.folder / "message.txt").write_bytes(step["file"].encode("latin-1"))
        arguments = [*arguments, home.folder / "message.txt"]
    with home.read() as snapshot:
        seen = max(row.id for row in snapshot.outbox.latest())
    result = run("--home", home.folder, "--now", step["at"], *arguments)
    assert result.status == 0, result.err
    with home.read() as snapshot:
        new = [row for row in reversed(snapshot.outbox.latest()) if row.id > seen]
        return [
            [row.recipient, row.subject, row.name, snapshot.outbox.content(row.id).decode("latin-1")] for row in new
        ]


def assert_state(home, said):
    with home.read() as snapshot:
        cases = snapshot.connection.exec_driver_sql("SELECT process, malo, state FROM process_case ORDER BY id")
        assert [list(case) for case in cases] == said["cases"]
        assert {malo: snapshot.customers.history(malo)[-1].customer.name for malo in said["customers"]} == said[
            "customers"
        ]
        tasks = snapshot.tasks.all()
    assert sorted([task.kind, task.key] for task in tasks) == sorted(said["tasks"])
    for task in tasks:
        assert describe(home.features, task, "en") != describe(home.features, task, "de"), task
    points = answer(home.folder, "points --on 2027-03-01")
    assert [{name: row[name] for name in said["points"][0]} for row in points] == said["points"]  # columns may join
