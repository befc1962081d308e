"""The TSO's answers, through the inbox."""

import json
import random
from datetime import date, timedelta
from decimal import Decimal

import pytest

from adapter.engine.tasks import describe
from adapter.errors import Refused
from adapter.reporting.standing import sent_revisions
from tests.reporting.schedules.scene import AUEN, add_band, change, levels, malo, sent_schedules
from tests.reporting.schedules.tso import acknowledgement, anomaly, confirmation
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT_BK, TSO, when

DAY, NEXT = date(2026, 12, 28), date(2026, 12, 29)
AUEN_IN, BERG_IN = f"IN_{AUENSTROM_BK}", f"IN_{BERGLICHT_BK}"


@pytest.fixture
def operator(new_operator):
    """Version 1 of one day is out."""
    operator = new_operator("monthly", "2026-12-27 10:00", keys={"broker.events": True})
    add_band(operator, 1, 100)
    add_band(operator, 2, 30, **AUEN)
    operator.cli("schedule", "--from", DAY, "--to", DAY)
    operator.sent()
    return operator


def statuses(operator):
    rows = operator.cli("schedules", "--from", DAY, "--to", DAY, "--all", "--format", "csv").rows
    return [row["status"] for row in rows]


def second_version(operator):
    operator.receive(acknowledgement(DAY, 1, "A01"))
    change(operator, 1, DAY, NEXT, annual_kwh=Decimal(105 * 8760))
    operator.tick()
    assert sent_schedules(operator)[DAY].version == 2


def sample(format, version):
    return next((FIXTURES / "schedule" / format).glob(f"*_00{version}_ACK_*"))


@pytest.mark.parametrize("format", ["ess", "cim"])
def test_an_acceptance_is_tied_to_its_version_and_ends_the_wait(operator, format):
    assert operator.receive(sample(format, 1)).status == "handled"
    operator.tick("2026-12-27 12:00")
    assert statuses(operator) == ["accepted"]
    assert not operator.tasks()


def test_a_refusal_raises_a_task_and_the_accepted_version_stands(operator):
    with operator.read() as snapshot:
        first_revision = snapshot.revision
    second_version(operator)
    operator.receive(sample("cim", 2))
    assert statuses(operator) == ["accepted", "rejected"]
    sent = operator.sent()
    assert not sent_schedules(operator, sent=sent)  # never repeated blindly
    (event,) = [json.loads(content) for row, content in sent if row.subject == "schedule.refused"]
    assert (event["day"], event["version"]) == ("2026-12-28", 2)
    assert "A22 invalid in or out party" in operator.task_texts()[0]
    with operator.read() as snapshot:
        assert [sent.revision for sent in sent_revisions(snapshot, DAY, NEXT)] == [first_revision]

    operator.decide(operator.tasks()[0], "resend")
    assert levels(sent_schedules(operator)[DAY]) == {AUEN_IN: (1, 30), BERG_IN: (3, 105), "CONSUMPTION": (3, 135)}


def test_a_version_conflict_is_answered_with_one_higher_version(operator):
    second_version(operator)
    operator.receive(sample("ess", 2))
    assert levels(sent_schedules(operator)[DAY]) == {AUEN_IN: (1, 30), BERG_IN: (3, 105), "CONSUMPTION": (3, 135)}
    assert len(operator.tasks("schedule.refused")) == 1

    operator.receive(acknowledgement(DAY, 3, "A02", "A51"))
    assert not sent_schedules(operator)
    operator.cli("schedule", "--from", DAY, "--to", DAY)
    operator.receive(acknowledgement(DAY, 4, "A01"))
    assert statuses(operator) == ["accepted", "rejected", "rejected", "accepted"]
    assert not operator.tasks()


def test_a_partial_acceptance_names_the_series(operator):
    operator.receive(acknowledgement(DAY, 1, "A01", "A03", series=AUEN_IN))
    assert statuses(operator) == ["partly-accepted"]
    (task,) = operator.tasks("schedule.partly-accepted")
    assert f"A22 ungültiger Bilanzkreis in Zeitreihe {AUEN_IN}" in describe(operator.home.features, task, "de")
    with pytest.raises(Refused, match="takes no more schedules"):
        operator.at("2026-12-29 16:00").decide(task, "resend")


def test_a_late_refusal_of_a_replaced_version_raises_nothing(operator):
    operator.cli("schedule", "--from", DAY, "--to", DAY, "--again")
    operator.receive(acknowledgement(DAY, 2, "A01"))
    operator.receive(acknowledgement(DAY, 1, "A02", "A51"))
    assert statuses(operator) == ["rejected", "accepted"]
    assert not operator.tasks()


def test_silence_raises_a_task_that_a_late_answer_closes(operator):
    operator.tick("2026-12-27 10:59")
    assert not operator.tasks()
    operator.tick("2026-12-27 11:00")
    assert statuses(operator) == ["unanswered"]
    assert operator.tasks("schedule.unanswered")[0].details["days"][0] == "2026-12-28"
    operator.receive(acknowledgement(DAY, 1, "A01"))
    assert not operator.tasks()


def test_an_anomaly_is_open_until_the_schedule_is_confirmed(operator):
    operator.receive(acknowledgement(DAY, 1, "A01"))
    operator.receive(anomaly(DAY, AUEN_IN))
    assert statuses(operator) == ["disputed"]
    assert f"differs in series {AUEN_IN}" in operator.task_texts()[0]
    operator.receive(confirmation(DAY, 1, "A06").replace(b"09:00:20Z", b"11:00:00Z"))
    assert statuses(operator) == ["confirmed"]
    assert not operator.tasks()


def test_an_answer_that_names_only_the_file(operator):
    data = sample("cim", 1).read_bytes().replace(b"<code>A01", b"<code>A94")
    start, end = data.index(b"<received_"), data.index(b"<Reason>")
    title = b"20261228_TPS_11XTALGRUNDNETZB_10XDE-RWENET---W_001.xml"
    operator.receive(
        data[:start] + b"<received_MarketDocument.title>%s</received_MarketDocument.title>" % title + data[end:]
    )
    assert statuses(operator) == ["rejected"]


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (acknowledgement(DAY, 7, "A01"), "version 7 of the schedule for 2026-12-28, which we have not sent"),
        (acknowledgement(DAY, 1, "A01").replace(b"20261228_TPS", b"other"), "none of our schedules"),
        (acknowledgement(DAY, 1, "A01").replace(b"10XDE-RWENET---W", b"10XDE-EON-NETZ-C"), "it goes from 10XDE-EON"),
        (acknowledgement(DAY, 1, "A01")[:-30], "not well-formed"),
    ],
    ids=["version", "identity", "sender", "cut off"],
)
def test_what_fits_no_schedule_is_quarantined(operator, data, reason):
    delivery = operator.receive(data)
    assert delivery.status == "quarantined"
    assert reason in delivery.reason
    assert statuses(operator) == ["sent"]


def test_a_supplier_cannot_answer_for_the_tso(operator):
    assert operator.receive(acknowledgement(DAY, 1, "A02"), sender=AUENSTROM).status == "quarantined"
    assert operator.receive(acknowledgement(DAY, 1, "A01"), sender=TSO).status == "handled"


def test_a_strict_tso_finds_no_fault_in_any_run_of_changes_refusals_and_silences(operator):
    chance = random.Random(7)
    places = [{"bilanzkreis": name} for name in (AUENSTROM_BK, BERGLICHT_BK, "11XLIEFERANT--A4")]
    edits = [*places, *({"annual_kwh": Decimal(kw * 8760)} for kw in (30, 100))]
    operator.receive(acknowledgement(DAY, 1, "A01"))
    taken, last_version = {AUEN_IN: (1, 30), BERG_IN: (1, 100), "CONSUMPTION": (1, 130)}, 1
    for hour in range(40):
        change(operator, chance.randint(1, 2), DAY, NEXT, **chance.choice(edits))
        operator.tick(when("2026-12-27 11:00") + timedelta(hours=hour))
        if (schedule := sent_schedules(operator).get(DAY)) is None:
            continue
        now, last_version = levels(schedule), last_version + 1
        assert schedule.version == last_version
        assert taken.keys() <= now.keys()
        assert all(level == taken.get(name) or level[0] == last_version for name, level in now.items())
        wanted_kw = sum(operator.timeline(malo(number)).on(DAY).annual_kwh for number in (1, 2)) / 8760
        assert now["CONSUMPTION"][1] == wanted_kw == sum(kw for name, (_, kw) in now.items() if "IN_" in name)

        answer = chance.choice(["A01", "A02", None])  # silence: it was taken, but the answer got lost
        if answer:
            operator.receive(acknowledgement(DAY, last_version, answer))
        taken = taken if answer == "A02" else now
    assert last_version > 15
