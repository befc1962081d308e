"""The demo is the main job from end to end, so all that it sends is held to the outside checks."""

import re
import shutil
from collections import Counter
from datetime import date

import pytest
from lxml import etree

from adapter.demo import talgrund
from messages.edifact import read_interchange, units
from messages.schedule import read_schedule
from tests.support.demo import played_demo
from tests.support.environment import shared
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return shutil.copytree(played_demo(tmp_path_factory).folder, tmp_path_factory.mktemp("demo") / "home")


def test_it_tells_what_is_made_up_and_what_another_profile_would_save(tmp_path_factory):
    told = played_demo(tmp_path_factory).told
    assert "prices are made up" in told and re.search(r"would have saved [1-9][\d,.]+ EUR", told)


def test_every_request_is_answered_and_passes_makotest(folder):
    sent = Counter()
    for path in folder.glob("outbox/99*/[ACIU]*__*.txt"):
        assert_passes_makotest(path.read_bytes())
        sent.update(unit.pruefidentifikator for unit in units(read_interchange(path.read_bytes())))
    # 12 registrations by EDIFACT, of which one meets an objection; 5 by list; one deregistration; one cut-off file.
    expected = {"55010": 17, "55002": 11, "55003": 1, "55037": 16, "55005": 1, "55013": 1, "CONTRL": 1}
    assert {code: sent[code] for code in expected} == expected


def test_the_schedules_pass_the_schema(folder):
    schema = etree.XMLSchema(etree.parse(shared("schemas/ess/schedule-de.xsd")))
    schedules = list(folder.glob("outbox/tso/*.xml"))
    assert schedules
    for path in schedules:
        schema.assertValid(etree.parse(path))


def test_only_affected_days_got_new_versions_of_their_schedule(folder):
    versions = Counter(read_schedule(path.read_bytes()).day for path in folder.glob("outbox/tso/*.xml"))
    # The cold spell reaches 3 February, and the three days behind it by their weights. The forecast changes every day.
    assert len(versions) == 28
    assert (versions[date(2027, 2, 1)], versions[date(2027, 2, 7)], versions[date(2027, 2, 28)]) == (3, 2, 2)


def test_it_ends_with_invoices_that_reconcile(folder):
    invoices = run("--home", folder, "invoices", "--format", "csv").rows
    assert sorted(row["supplier"] for row in invoices) == sorted(one.mp_id for one in talgrund.SUPPLIERS)
    assert run("--home", folder, "reconcile", "--from", "2027-02-01", "--to", "2027-02-28").status == 0
    tasks = run("--home", folder, "tasks", "--format", "csv").rows
    assert [row["kind"] for row in tasks] == ["changes.request", "intake.quarantined"]


def test_it_does_not_replace_a_folder_of_somebody_elses(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    assert run("--home", tmp_path, "demo").status == 1
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
