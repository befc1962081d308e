"""The migrations make the schema that the code expects, and homes of earlier releases open whole."""

import gzip
import json

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from adapter.store import schema, search_index
from tests.support.databases import ON_POSTGRESQL
from tests.support.operator import run
from tests.support.stored_home import HOMES, answer, files_digest


def test_the_migrations_lead_to_the_declared_tables(new_operator):
    with new_operator().read() as snapshot:
        context = MigrationContext.configure(snapshot.connection, opts={"include_name": search_index.is_ours})
        assert compare_metadata(context, schema.all_tables()) == []
        line = ScriptDirectory.from_config(schema.alembic_config(snapshot.connection)).walk_revisions()
    assert [script.revision for script in line][::-1] == schema.known_versions()


def test_an_older_schema_is_refused_with_the_remedy(new_operator, monkeypatch):
    operator = new_operator()
    monkeypatch.setattr(schema, "known_versions", lambda known=schema.known_versions: [*known(), "9999"])
    result = operator.cli("tick")
    assert (result.status, "slp-adapter upgrade" in result.err) == (1, True)


def test_a_backup_before_the_upgrade_keeps_the_old_schema_for_the_way_back(tmp_path):
    home = ("--home", tmp_path / "home")
    assert run(*home, "restore", HOMES / "0.1.0.zip", "--database", "sqlite").status == 0
    assert run(*home, "backup", tmp_path / "before.zip").status == 0
    assert run("--home", tmp_path / "back", "restore", tmp_path / "before.zip").status == 0
    assert "the older schema 0001" in run("--home", tmp_path / "back", "tasks").err


@pytest.mark.parametrize("release", ["0.1.0", "0.2.0"])
def test_a_stored_home_opens_whole_and_goes_on(release, tmp_path, request, monkeypatch):
    monkeypatch.setattr("adapter.operations.backup.mark_restored", lambda *_: None)  # this home was never lost
    database = request.getfixturevalue("postgresql_url") if ON_POSTGRESQL else "sqlite"
    folder = tmp_path / "home"
    assert run("--home", folder, "restore", HOMES / f"{release}.zip", "--database", database).status == 0
    assert run("--home", folder, "upgrade").status == 0

    said = json.loads(gzip.decompress((HOMES / f"{release}.json.gz").read_bytes()))
    assert files_digest(folder) == said["files"]
    for question, rows in said["answers"].items():
        now = answer(folder, question)
        assert [{name: row[name] for name in rows[0]} for row in now] == rows, question  # new columns may join

    # Its open cases and deadlines play on: the flat gets its default supplier, and March its schedules.
    assert run("--home", folder, "--now", "2027-02-24T08:00+01:00", "tick").status == 0
    assert run("--home", folder, "points", "--on", "2027-03-01", "--unsupplied", "--format", "csv").rows == []
    assert len(list(folder.glob("outbox/tso/202703*_001.xml"))) == 31
    assert "sweep.stuck" not in [row["kind"] for row in answer(folder, "tasks")]
