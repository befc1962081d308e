"""What clerks and suppliers read: German throughout, and users' own text untouched."""

from datetime import date
from decimal import Decimal

import pytest
from sqlalchemy import insert

from adapter.engine.failures import STUCK, storable, task_for
from adapter.engine.feature import Feature, TaskKind
from adapter.engine.tasks import describe
from adapter.errors import Refused
from adapter.language import german
from adapter.master_data.files import letters
from adapter.master_data.rules.wording import describe as describe_values
from adapter.store.tasks import task as task_table
from messages.identifiers import malo_from
from messages.text import _
from tests.support.operator import AUENSTROM, AUENSTROM_BK, run

MALO = malo_from("5100001000")
POINTS = "malo;supplier;bilanzkreis;profile;annual_kwh;valid_from\n"


def point_row(malo, kwh="3500"):
    return f"{malo};{AUENSTROM};{AUENSTROM_BK};H0;{kwh};01.01.2027\n"


def task_in_german(operator, features=None):
    (task,) = operator.tasks()
    return describe(features or operator.home.features, task, "de")


@pytest.mark.parametrize("remark", ["1.500 Euro", "1.500", "the file is empty", "bis 2027-02-01 zahlen"])
def test_a_partners_remark_stays_as_it_is(new_operator, remark):
    operator = new_operator()
    with operator.write() as work:
        work.open_task(STUCK, "key", what="X", reason=remark)
    assert task_in_german(operator).startswith(f"X konnte nicht erledigt werden: {remark}. ")


def test_a_files_name_stays_as_it_is(new_operator):
    operator = new_operator()
    operator.receive(b"Guten Tag", name="Liste to go.csv")
    text = task_in_german(operator)
    assert text.startswith("Liste to go.csv liegt in der Quarantäne")
    assert "bis go" not in text


def test_a_letter_keeps_the_profiles_name_and_gives_numbers_a_comma():
    old = describe_values({"profile": "H0", "specific_work": None})
    new = describe_values({"profile": "NS1.2", "specific_work": Decimal("1.2")})
    assert letters.changes([(MALO, date(2027, 2, 1), f"{old}", f"{new}")]).paragraphs == (
        f"Marktlokation {MALO} ab dem 01.02.2027: Profil NS1.2, spezifische Arbeit (kWh/K) 1,2; "
        "zuvor Profil H0, spezifische Arbeit (kWh/K) keine Angabe.",
    )


def test_a_task_gives_energy_with_a_decimal_comma(new_operator, tmp_path):
    operator = new_operator()
    operator.add_point(MALO)
    file = tmp_path / "readings.csv"
    file.write_text(f"malo;date;reading\n{MALO};01.03.2026;500,0\n{MALO};01.06.2026;232,5\n")
    assert operator.cli("import", "readings", file).status == 0
    assert "232,500" in task_in_german(operator)
    assert "232.500" in operator.task_texts()[0]


def test_a_decimal_detail_keeps_its_type_in_the_database(new_operator):
    operator, kind = new_operator(), TaskKind("test.energy", _("{kwh} kWh, {day}"))
    with operator.write() as work:
        work.open_task(kind, "key", kwh=Decimal("232.500"), day=date(2027, 2, 1))
    assert task_in_german(operator, Feature(tasks=[kind])) == "232,500 kWh, 01.02.2027"


@pytest.mark.parametrize(
    ("kind", "details", "expected"),
    [
        ("settlement.reading-odd", {"finding": {"en": "it fell", "de": "er fällt"}}, "prüfen: er fällt"),
        ("schedule.unanswered", {"days": [{"en": "2027-02-01", "de": "01.02.2027"}]}, "für 01.02.2027 "),
        ("sweep.stuck", {"what": "X", "reason": "the disk is full"}, "erledigt werden: the disk is full."),
        ("settlement.approval", {"invoices": 2, "cancellations": 0, "net_eur": "232.50"}, "232,50 EUR"),
    ],
)
def test_a_task_of_release_0_1_0_still_shows(new_operator, kind, details, expected):
    operator = new_operator()
    with operator.write() as work:
        row = {"kind": kind, "key": "", "malo": MALO, "details": details, "opened_at": work.now}
        work.connection.execute(insert(task_table), row)
    assert expected in task_in_german(operator)


def test_a_long_or_unprintable_refusal_is_stored_short_and_stays_german(new_operator):
    problems = [_("row {row}", row=row) + ": \0" for row in range(1, 5001)]
    operator = new_operator()
    with operator.write() as work:
        task_for(work, "X", Refused("a.csv", problems))
    text = task_in_german(operator)
    assert "a.csv\n  Zeile 1: ?\n  Zeile 2: ?" in text
    assert len(text) < 4000
    assert german(storable(_("row {row}", row="x" * 9000))) == f"Zeile {'x' * 2000}…"


def test_a_supplier_reads_german_reasons_and_none_of_our_options(new_operator):
    operator = new_operator("monthly", "2026-12-28 10:00")
    operator.add_point(MALO)
    rows = [f"Anmeldung;{MALO};01.02.2027;{AUENSTROM_BK};H0;{kwh};Müller\n" for kwh in ("viel", "3,500")]
    header = "Vorgang;Marktlokation;Beginn;Bilanzkreis;Profil;Jahresprognose;Name\n"
    operator.receive((header + "".join(rows)).encode(), name="liste.csv", sender=AUENSTROM)
    ((_row, answer),) = operator.sent()
    first, second = (line.rpartition(";")[2] for line in answer.decode().splitlines()[1:])
    assert first == "Jahresprognose: 'viel' ist keine Zahl"
    assert second.endswith("mit Nachkommastellen bedeuten, und die Datei lässt es offen")


def test_the_command_line_speaks_german_on_request_and_only_then(new_operator, tmp_path, monkeypatch):
    operator, file = new_operator(), tmp_path / "Liste to go.csv"
    file.write_text(POINTS + point_row(MALO, "viel"))
    command = ("import", "points", file)
    in_german = "Liste to go.csv, Zeile 2, Spalte 'annual_kwh': 'viel' ist keine Zahl"
    refused = operator.cli("--language", "de", *command)
    assert (refused.status, refused.err[:7], in_german in refused.err) == (1, "Fehler:", True)
    assert "row 2, column 'annual_kwh': 'viel' is not a number" in operator.cli(*command).err
    monkeypatch.setenv("SLP_ADAPTER_LANGUAGE", "de")
    assert in_german in operator.cli(*command).err


def test_a_german_preview_groups_its_rows_with_a_point(new_operator, tmp_path):
    file = tmp_path / "points.csv"
    file.write_text(POINTS + "".join(point_row(malo_from(f"510000{n:04}")) for n in range(1200)))
    receipt = new_operator().cli("--language", "de", "import", "points", file, "--dry-run").out
    assert "points.csv: 1.200 Marktlokationen\n  Summe:   4.200.000 kWh" in receipt


def test_a_german_table_has_commas_while_csv_stays_for_scripts(new_operator):
    operator = new_operator()
    operator.add_point(MALO, annual_kwh=Decimal("232.5"))
    command = ("points", "--on", "2027-02-01")
    table = operator.cli("--language", "de", *command).out
    assert ("232,5" in table, "01.01.2026" in table) == (True, True)
    csv = (*command, "--format", "csv")
    assert operator.cli("--language", "de", *csv).out == operator.cli(*csv).out


def test_help_follows_the_language(monkeypatch):
    assert "Der Stichtag." in run("--language", "de", "points", "--help").out
    assert "The day to look at." in run("points", "--help").out
    monkeypatch.setenv("SLP_ADAPTER_LANGUAGE", "de")
    assert "Zeigt die Version." in run("--help").out
