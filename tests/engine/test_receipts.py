"""The partners' CONTRL and APERAK about our messages."""

from dataclasses import dataclass

import pytest

from messages.edifact import Finding, Kind, read_interchange, units
from messages.service import Aperak, Contrl
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, BERGLICHT


@dataclass
class SampleVorgang:
    number: str = "VNB270202080001"
    kind = Kind("UTILMD", "55005", "E02")

    def segments(self, header):
        return next(units(read_interchange((FIXTURES / "utilmd/55005.edi").read_bytes()))).segments


@pytest.fixture
def operator(new_operator):
    operator = new_operator(now="2027-02-02 09:00", keys={"market.watch_receipts": True})
    with operator.write() as work:
        work.send(AUENSTROM, SampleVorgang())
    (operator.ours,) = operator.sent_units()
    return operator


def kinds(operator):
    return [task.kind for task in operator.tasks() if task.partner == AUENSTROM and task.kind.startswith("receipt")]


def outcome(operator):
    with operator.read() as snapshot:
        return snapshot.journal.sent(operator.ours.number).outcome


def test_an_aperak_in_time_raises_nothing_and_is_not_answered(operator):
    operator.tick()
    operator.sent()
    operator.receive_items(AUENSTROM, Aperak.accepting(operator.ours, "A1"), at="2027-02-02 09:10")
    assert operator.sent() == []
    operator.tick("2027-02-02 10:00")
    assert (kinds(operator), outcome(operator)) == ([], "accepted")


def test_a_missing_aperak_raises_a_task_that_a_late_one_closes(operator):
    operator.tick()
    operator.tick("2027-02-02 09:44")
    assert kinds(operator) == []
    operator.tick("2027-02-02 09:45")
    assert kinds(operator) == ["receipt.missing"]
    operator.receive_items(AUENSTROM, Aperak.accepting(operator.ours, "A1"), at="2027-02-02 11:00")
    assert kinds(operator) == []


def test_the_partners_clock_starts_when_the_file_leaves(operator):
    operator.tick("2027-02-02 12:00")
    operator.tick("2027-02-02 12:44")
    assert kinds(operator) == []
    operator.tick("2027-02-02 12:45")
    assert kinds(operator) == ["receipt.missing"]


def test_a_negative_aperak_raises_a_task(operator):
    operator.receive_items(AUENSTROM, Aperak.rejecting(operator.ours, "A1", [Finding("Z33", "not ours")]))
    assert (kinds(operator), outcome(operator)) == (["receipt.refused"], "refused")
    assert any("Z33" in text for text in operator.task_texts())


def test_a_negative_contrl_raises_a_task(operator):
    operator.receive_items(AUENSTROM, Contrl.rejecting(operator.ours.interchange, [Finding("29", "", "UNZ")]))
    assert (kinds(operator), outcome(operator)) == (["receipt.refused"], "refused")


def test_another_partner_cannot_acknowledge_it(operator):
    operator.receive_items(BERGLICHT, Aperak.accepting(operator.ours, "A1"))
    assert outcome(operator) is None
