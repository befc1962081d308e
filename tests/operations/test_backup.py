import stat
import zipfile

import pytest
from sqlalchemy import select

from adapter.bootstrap import open_home
from adapter.store.schema import all_tables
from tests.support.databases import scratch_postgresql
from tests.support.environment import FIXTURES
from tests.support.operator import run

ON_SQLITE = {"database.url": None}


def busy(new_operator, keys=None):
    operator = new_operator(now="2027-01-11 09:15", keys=keys)
    operator.add_point("51000000102")
    operator.receive("utilmd/55001.edi")
    operator.receive(b"UNB+\x00\xff broken")
    operator.home.close()
    with (operator.folder / "operator.toml").open("a") as file:
        file.write("# our own remark\n")
    return operator


def is_trace(row):
    return any(
        value in ("hold.restore", "restore", "predecessor", "counter", "mabis-zaehlpunkt-serial") for value in row
    )


def rows(folder):
    """Without the traces of a restore itself: its task, its audit row, and the leaps in the counters."""
    with open_home(folder) as home, home.read() as snapshot:
        return {
            name: sorted((row for row in snapshot.connection.execute(select(table)) if not is_trace(row)), key=repr)
            for name, table in all_tables().tables.items()
        }


def assert_works_on(folder):
    """It still knows the repeat, and new rows get new ids."""
    result = run("--home", folder, "receive", FIXTURES / "utilmd/55001.edi", FIXTURES / "utilmd/55004.edi")
    assert (result.status, "repeats delivery 1" in result.out, "sent APERAK" in result.out) == (0, True, True)
    assert "# our own remark" in (folder / "operator.toml").read_text()


@pytest.mark.parametrize("target", ["sqlite", "postgresql"])
@pytest.mark.parametrize("source", ["sqlite", "postgresql"])
def test_a_restored_home_has_every_row_and_goes_on_working(new_operator, tmp_path, postgresql_url, source, target):
    operator = busy(new_operator, {"database.url": postgresql_url} if source == "postgresql" else ON_SQLITE)
    assert run("--home", operator.folder, "backup", tmp_path / "a.zip").status == 0
    assert stat.S_IMODE((tmp_path / "a.zip").stat().st_mode) == 0o600
    with scratch_postgresql() as empty:
        database = empty if target == "postgresql" else "sqlite"
        assert run("--home", tmp_path / "new", "restore", tmp_path / "a.zip", "--database", database).status == 0
        assert (tmp_path / "new/slp-adapter.sqlite").exists() == (target == "sqlite")
        assert rows(tmp_path / "new") == rows(operator.folder)
        assert_works_on(tmp_path / "new")


def test_a_backup_beside_a_writer_holds_only_what_is_committed(new_operator, tmp_path):
    operator = busy(new_operator)
    before = rows(operator.folder)
    with operator.write() as work:
        work.send_file("tso", "a.xml", b"x", subject="schedule")
        assert run("--home", operator.folder, "backup", tmp_path / "a.zip").status == 0
    run("--home", tmp_path / "new", "restore", tmp_path / "a.zip", "--database", "sqlite")
    assert rows(tmp_path / "new") == before


def test_nothing_is_overwritten(new_operator, tmp_path, postgresql_url):
    operator = busy(new_operator, {"database.url": postgresql_url})
    before, file = rows(operator.folder), tmp_path / "a.zip"
    run("--home", operator.folder, "backup", file)
    assert "exists already" in run("--home", operator.folder, "backup", file).err
    assert "Restore into a new folder" in run("--home", operator.folder, "restore", file).err
    assert "is not empty" in run("--home", tmp_path / "new", "restore", file).err
    assert list((tmp_path / "new").iterdir()) == []
    assert rows(operator.folder) == before


@pytest.mark.parametrize("damage", ["cut", "flipped", "other"])
def test_a_damaged_backup_is_refused(new_operator, tmp_path, damage):
    file = tmp_path / "a.zip"
    run("--home", new_operator().folder, "backup", file)
    content = bytearray(file.read_bytes())
    content[-2000] ^= 0xFF
    file.write_bytes(content[:3000] if damage == "cut" else content)
    if damage == "other":
        zipfile.ZipFile(file, "w").close()
    result = run("--home", tmp_path / "new", "restore", file)
    assert (result.status, "is damaged, or is not a backup" in result.err) == (1, True)
    assert list((tmp_path / "new").iterdir()) == []


def test_the_move_to_postgresql_keeps_every_row_and_the_secret(new_operator, postgresql_url, monkeypatch):
    monkeypatch.setenv("DATABASE", postgresql_url)
    operator = busy(new_operator, ON_SQLITE)
    before = rows(operator.folder)
    assert run("--home", operator.folder, "move-to-postgresql", "env:DATABASE").status == 0
    assert not (operator.folder / "slp-adapter.sqlite").exists()
    assert postgresql_url not in (operator.folder / "operator.toml").read_text()
    assert rows(operator.folder) == before
    assert_works_on(operator.folder)


def test_a_move_that_cannot_be_made_leaves_the_home_as_it_was(new_operator, postgresql_url):
    operator = busy(new_operator, ON_SQLITE)
    before = rows(operator.folder)
    with operator.read():
        assert "Stop the service first" in run("--home", operator.folder, "move-to-postgresql", postgresql_url).err
    operator.home.close()
    new_operator(keys={"database.url": postgresql_url})
    assert "is not empty" in run("--home", operator.folder, "move-to-postgresql", postgresql_url).err
    assert rows(operator.folder) == before
