import gzip
import shutil
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from adapter.register import FOREVER
from adapter.store.previous import Previous
from adapter.store.previous_records import Flow, SeriesName
from tests.reporting.mabis.scene import queued
from tests.takeover.old_system import (
    AUEN_BK,
    AUENSTROM,
    BERG_BK,
    BERGLICHT,
    BERLIN,
    NB,
    Point,
    malo,
    quarter_hours,
    zaehlpunkt,
)

JUNE, JULY, OCTOBER = (date(2026, month, 1) for month in (6, 7, 10))
MADE = datetime(2026, 7, 14, tzinfo=UTC)
BERG = SeriesName(BERG_BK, None, "SLS")


def stored(operator, read):
    with operator.read() as snapshot:
        return read(Previous(snapshot.connection, snapshot.revision))


def test_an_archive_is_taken_as_it_lies_and_nothing_is_sent(new_home, old, tmp_path):
    old.activate()
    old.report(JUNE)
    old.schedule(date(2026, 5, 4))
    old.quantity(old.points[0], JUNE, JULY, "250.5")
    old.invoice(old.points[0], JUNE, JULY)
    old.write("UTILMD:D:11A:UN:S2.1", NB, MADE, "E01", "", "IDE+24+X'RFF+Z13:55001'", sender=AUENSTROM)
    shutil.make_archive(old.folder / "july", "zip", old.folder / "2026-07")
    shutil.rmtree(old.folder / "2026-07")
    packed = next((old.folder / "2025-12").iterdir())
    packed.with_suffix(".gz").write_bytes(gzip.compress(packed.read_bytes()))
    packed.unlink()
    (old.folder / "letter.pdf").write_bytes(b"%PDF-1.4")
    operator = new_home()

    first = operator.cli("import", "previous", shutil.make_archive(tmp_path / "all", "zip", old.folder))
    again = operator.cli("import", "previous", old.folder)

    for line in ("4 Zählpunkte", "4 sum series", "2 clearing lists", "1 schedule", "1 balanced quantity", "1 invoice"):
        assert line in first.out
    assert "letter.pdf" in first.out and "Already stored" not in first.out
    assert again.out.count("Already stored") == 6
    june_kwh = sum(old.kwh(point, JUNE, JULY) for point in old.points[:2])
    assert stored(operator, lambda p: p.series(JUNE))[BERG].total_wh / 1000 == pytest.approx(june_kwh, abs=0.1)
    operator.tick()
    assert not operator.sent() and not operator.tasks()


def test_a_later_version_outranks_an_earlier_one_in_whatever_order_they_come(new_home, old):
    old.activate()
    later = old.series(zaehlpunkt(BERG_BK), None, JUNE, MADE.replace(day=20), [2] * 2880)
    old.schedule(JUNE, version=3)
    operator = new_home()
    operator.cli("import", "previous", old.folder)
    later.unlink()
    old.series(zaehlpunkt(BERG_BK), None, JUNE, MADE, [1] * 2880)
    old.change(1, annual_kwh=2_000_000)
    old.schedule(JUNE, version=2)
    operator.cli("import", "previous", old.folder)

    assert stored(operator, lambda p: p.series(JUNE))[BERG].total_wh == 5760
    assert stored(operator, lambda p: p.schedule_versions(JUNE, JULY)) == {JUNE: 3}
    assert stored(operator, lambda p: p.schedule(JUNE))[Flow(BERG_BK, False)].max() < 10


@pytest.mark.parametrize("fault", ["cut off", "too short"])
def test_one_faulty_message_is_named_and_nothing_is_stored(new_home, old, fault):
    old.activate()
    path = old.series(zaehlpunkt(BERG_BK), None, JUNE, MADE, [1] * (96 if fault == "too short" else 2880))
    if fault == "cut off":
        path.write_bytes(path.read_bytes()[:5000])
    operator = new_home()
    result = operator.cli("import", "previous", old.folder)
    assert result.status == 1 and path.name in result.err
    assert not stored(operator, lambda p: p.zaehlpunkte)


def test_another_operators_archive_and_an_unknown_table_are_refused(new_home, old, tmp_path):
    old.activate()
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    operator = new_home(keys={"operator.mp_id": "9900000000079"})
    assert "nothing in these files was sent by" in operator.cli("import", "previous", old.folder).err
    assert "none of these sets of columns" in operator.cli("import", "previous", tmp_path / "notes.csv").err
    assert operator.cli("import", "previous", tmp_path / "missing").status == 1


def test_one_call_loads_the_register_and_adopts_the_zaehlpunkte(new_home, old):
    old.activate()
    old.activation(zaehlpunkt("11XMETERED"), BERG_BK, None, JUNE, "LGS")
    old.activation(zaehlpunkt("11XGONE"), BERG_BK, None, JUNE, "TLS")
    old.deactivation(zaehlpunkt("11XGONE"), JULY)
    old.report(JUNE)
    old.change(0, annual_kwh=4000)
    old.points[1] = Point(malo(3), start=date(2026, 7, 10))
    old.report(JULY)
    old.balancing_data(Point(malo(4), annual_kwh=1234))
    operator = new_home()

    assert "nothing was stored" in operator.cli("import", "previous", old.folder, "--register", "--dry-run").out
    assert not operator.timeline(malo(0))
    result = operator.cli("import", "previous", old.folder, "--register", "--adopt")

    assert "4 Zählpunkte adopted" in result.out, result
    supplies = {n: [(a, b, d.supplier, d.annual_kwh) for a, b, d in operator.timeline(malo(n))] for n in (0, 1, 3, 4)}
    new_year = date(2026, 1, 1)
    assert supplies == {
        0: [(new_year, JULY, BERGLICHT, 3500), (JULY, FOREVER, BERGLICHT, 4000)],
        1: [(new_year, JULY, BERGLICHT, 20_000), (JULY, FOREVER, None, 20_000)],
        3: [(date(2026, 7, 10), FOREVER, BERGLICHT, 3500)],
        4: [(new_year, FOREVER, BERGLICHT, Decimal(1234))],
    }
    operator.cli("mabis", "send", "--month", "2026-08")
    sent = [(unit.pruefidentifikator, unit.segments.text("LOC+172+*")) for unit in queued(operator)]
    pairs = ((BERG_BK, None), (BERG_BK, BERGLICHT), (AUEN_BK, None), (AUEN_BK, AUENSTROM))
    assert sorted(sent) == sorted(("13003", zaehlpunkt(*pair)) for pair in pairs)
    assert "Adopted before: 4" in operator.cli("import", "previous", "--adopt").out


def test_tables_serve_in_place_of_messages(new_home, tmp_path):
    clock = [f"{start.astimezone(BERLIN):%d.%m.%Y %H:%M}" for start in quarter_hours(OCTOBER, date(2026, 11, 1))]
    tables = {
        "zp": f"Zählpunkt;Bilanzkreis;ZRT;gültig ab\n{zaehlpunkt(BERG_BK)};{BERG_BK};SLS;01.01.2026\n",
        "series": "Zählpunkt;Beginn;Menge\n"
        + "".join(f"{zaehlpunkt(BERG_BK)};{t};{n},5\n" for n, t in enumerate(clock)),
        "schedule": "Beginn;Bilanzkreis;Leistung\n" + "".join(f"{t};{BERG_BK};7\n" for t in clock[:96]),
        "list": f"Monat;MaLo-ID;Lieferant;Bilanzkreis;Profil;JVP\n10.2026;{malo(0)};{BERGLICHT};{BERG_BK};H0;3500\n",
        "quantities": f"MaLo-ID;Lieferant;von;bis;bilanziert\n{malo(0)};{BERGLICHT};01.06.2026;30.06.2026;250,5\n",
        "invoices": f"Rechnung;Lieferant;von;bis\nR1;{BERGLICHT};01.01.2025;31.12.2025\n",
    }
    (folder := tmp_path / "tables").mkdir()
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="cp1252")
    operator = new_home()
    result = operator.cli("import", "previous", folder)

    assert result.status == 0 and "warning" not in result.out, result
    assert stored(operator, lambda p: p.values(p.series(OCTOBER)[BERG])).tolist() == list(range(500, 2980_000, 1000))
    assert stored(operator, lambda p: p.schedule(OCTOBER))[Flow(BERG_BK, False)].tolist() == [7] * 96
    assert list(stored(operator, lambda p: p.lists(OCTOBER))) == [BERG._replace(supplier=BERGLICHT)]
    assert [one.wh for one in stored(operator, lambda p: p.quantities(JUNE, JULY, None))] == [250_500]
    assert [one.number for one in stored(operator, lambda p: p.invoices(date(2025, 6, 1), JULY, [malo(0)]))] == ["R1"]

    (folder / "series.csv").write_text(tables["series"].rsplit("\n", 3)[0] + "\n")
    assert "lacks 2 quarter-hours" in operator.cli("import", "previous", folder).err


def test_an_archive_that_was_taken_back_can_be_imported_again(new_home, old):
    old.activate()
    old.report(JUNE)
    old.quantity(old.points[0], JUNE, JULY, "250.5")
    operator = new_home()
    assert operator.cli("import", "previous", old.folder).status == 0
    assert operator.cli("undo", operator.cli("imports", "--format", "csv").rows[0]["id"]).status == 0
    assert not stored(operator, Previous.has_reports)
    assert "Already stored" not in operator.cli("import", "previous", old.folder).out
    assert BERG in stored(operator, lambda previous: previous.series(JUNE))
