"""The text indexes follow the register, and survive what is done to a database."""

from datetime import date

import pytest
from sqlalchemy import select

from adapter.bootstrap import open_home
from adapter.operations import indexing
from adapter.register import Customer
from adapter.store import changed_points, search_index
from adapter.web.queries.search import search
from tests.reporting.schedules.scene import malo
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, run

ONE, TWO = "51000000102", "51000000300"


@pytest.fixture
def operator(new_operator):
    operator = new_operator(now="2027-01-11 09:00")
    operator.add_point(ONE, street="Hauptstraße", house_number="12", postcode="86899", city="Talgrund")
    operator.add_point(TWO, end=date(2027, 6, 1), street="Am Bach", house_number="120", postcode="86916")
    with operator.write() as work:
        work.customers.save(ONE, Customer("Müller", "René"))
        work.customers.save(TWO, Customer("Öztürk-Weiß"))
    return operator


def found(operator, text):
    with operator.read() as snapshot:
        return [point.malo for point in search(snapshot, text).points]


def test_a_point_is_found_however_a_clerk_spells_it(operator):
    expected = {
        (ONE,): ("müller", "MUELLER", "rene müll", "Hauptstr. 12", "hauptstrasse", "talgrund 86899", "12"),
        (TWO,): ("ÖZTÜRK", "weiss", "bach", "0000300", "510 0000 0300", f"de00011186899{TWO:0>20}"),
        (ONE, TWO): ("5100000", "de0001"),
        (): ("müller bach", "bach 12", "%", "_", '"', "' OR 1=1 --", "müller* NOT", ""),
    }
    for malos, texts in expected.items():
        assert {text: tuple(found(operator, text)) for text in texts} == dict.fromkeys(texts, malos)


def test_a_corrected_name_replaces_the_old_one(operator):
    with operator.write() as work:
        work.customers.save(ONE, Customer("Schmidt"))
    assert (found(operator, "müller"), found(operator, "schmidt")) == ([], [ONE])


def test_an_erased_name_leaves_the_index(operator):
    assert operator.cli("retention", "--erase", at="2031-01-01 00:00").status == 0
    assert (found(operator, "öztürk"), found(operator, "bach"), found(operator, "müller")) == ([], [TWO], [ONE])
    with operator.read() as snapshot:
        assert "oeztuerk" not in "".join(snapshot.connection.scalars(select(search_index.point_words.c.words)))
    for file in operator.folder.glob("slp-adapter.sqlite*"):
        assert b"oeztuerk" not in file.read_bytes() and b"ztu" not in file.read_bytes()


def test_a_large_import_is_indexed_afterwards_and_the_search_says_so_until_then(operator, monkeypatch, tmp_path):
    monkeypatch.setattr(changed_points, "_AT_ONCE", 2)
    rows = [f"{malo(n)};{BERGLICHT};{BERGLICHT_BK};H0;2000;01.01.2027;Neuhaus\n" for n in range(3)]
    (file := tmp_path / "points.csv").write_text(
        "malo;supplier;bilanzkreis;profile;annual_kwh;valid_from;name\n" + "".join(rows)
    )
    assert operator.cli("import", "points", file).status == 0
    with operator.read() as snapshot:
        assert search(snapshot, "neuhaus").is_indexing
    assert found(operator, malo(1)) == [malo(1)]
    operator.cli("tick")
    with operator.read() as snapshot:
        assert not search(snapshot, "neuhaus").is_indexing
    assert found(operator, "neuhaus") == [malo(n) for n in range(3)]


def test_files_are_found_before_and_after_they_enter_the_index(operator, monkeypatch):
    monkeypatch.setattr(search_index, "_BATCH", 2)
    with operator.write() as work:
        for name in ("Liste_A1.csv", "ListeXA2.csv", "Liste_A3.csv"):
            work.send_file(AUENSTROM, name, b"x", subject="list")
    for entered in (0, 2):
        with operator.read() as snapshot:
            hits = search(snapshot, "liste_a")
            assert len(snapshot.connection.execute(select(search_index.row_words)).all()) == entered
        assert ([file.name for file in hits.unsent], hits.sent) == (["Liste_A3.csv", "Liste_A1.csv"], [])
        indexing.catch_up(operator.home)


def test_the_index_survives_a_backup_and_the_move_between_databases(operator, tmp_path, postgresql_url):
    assert operator.cli("backup", backup := tmp_path / "backup.zip").status == 0
    operator.home.close()
    for name, database in (("same", "sqlite"), ("moved", postgresql_url)):
        assert run("--home", tmp_path / name, "restore", backup, "--database", database).status == 0
        with open_home(tmp_path / name) as home, home.read() as snapshot:
            assert [point.malo for point in search(snapshot, "müller").points] == [ONE]


def test_the_points_of_an_undone_import_leave_the_index(operator, tmp_path):
    (file := tmp_path / "points.csv").write_text(
        "malo;supplier;bilanzkreis;profile;annual_kwh;valid_from;name\n"
        f"{malo(1)};{BERGLICHT};{BERGLICHT_BK};H0;2000;01.01.2027;Irrtum"
    )
    operator.cli("import", "points", file)
    assert found(operator, "irrtum") == [malo(1)]
    assert operator.cli("undo", operator.cli("imports", "--format", "csv").rows[0]["id"]).status == 0
    with operator.read() as snapshot:
        assert sorted(snapshot.connection.scalars(select(search_index.point_words.c.malo))) == [ONE, TWO]
