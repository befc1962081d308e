"""The validation stages around a route, with a route of the test's own."""

from datetime import date

import pytest

from adapter.engine import failures, intake
from adapter.engine.feature import Feature, TaskKind, Wait
from adapter.web.queries import messages as viewer
from messages.edifact import ContentFault
from messages.service import Aperak, Contrl
from messages.text import _
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, BERGLICHT

SAMPLE = (FIXTURES / "utilmd/55004.edi").read_bytes()
MALO, OTHER = "51000000409", "51000000102"
ARRIVAL = "2027-02-02 08:40"
LACKING = TaskKind("test.lacking", _("lacking"))


def interchange(malos, reference="R1"):
    head, rest = SAMPLE.split(b"IDE+", 1)
    vorgang = b"IDE+" + rest.split(b"UNT+")[0]
    body = b"".join(
        vorgang.replace(b"VLA270202074001", b"V%d" % n).replace(MALO.encode(), malo.encode())
        for n, malo in enumerate(malos)
    )
    content = head + body + b"UNT+%d+1'UNZ+1+LA270202074001'" % (6 + 5 * len(malos))
    return content.replace(b"+LA270202074001", b"+" + reference.encode())


@pytest.fixture
def operator(new_operator):
    """Its route ends the supply, and then does what `operator.then` says."""
    operator = new_operator()
    operator.add_point(MALO)
    operator.add_point(OTHER)
    operator.calls, operator.then = [], {}

    def route(work, incoming):
        malo = incoming.unit.segments.text("LOC+Z16+*")
        operator.calls.append(incoming.unit.number)
        work.register.save(malo, work.register.timeline(malo).change(date(2027, 2, 4), supplier=None))
        if error := operator.then.get(malo):
            raise error

    own = Feature(routes={"55004": route}, tasks=[LACKING])
    operator.home.features = Feature.combining(intake.FEATURE, failures.FEATURE, own)
    return operator


def supplier(operator, malo):
    return operator.timeline(malo).supplier_on(date(2027, 2, 4))


def test_a_vorgang_is_routed_and_acknowledged(operator):
    assert operator.receive(SAMPLE, ARRIVAL).status == "handled"
    (unit,) = operator.sent_units(receipts=True)
    aperak = Aperak.read(unit)
    assert (aperak.accepted, aperak.vorgang_number) == (True, "VLA270202074001")
    assert supplier(operator, MALO) is None
    assert len(list((operator.folder / "outbox" / AUENSTROM).iterdir())) == 1


def test_the_same_interchange_twice_has_one_effect(operator):
    operator.receive(SAMPLE, ARRIVAL)
    operator.sent()
    assert operator.receive(SAMPLE).status == "repeat"
    assert (len(operator.calls), operator.sent(), operator.tasks()) == (1, [], [])


def test_a_reference_used_again_for_other_content_raises_a_task(operator):
    operator.receive(interchange([MALO]), ARRIVAL)
    assert operator.receive(interchange([OTHER])).status == "repeat"
    assert supplier(operator, OTHER) == BERGLICHT
    assert [task.kind for task in operator.tasks()] == ["intake.different-repeat"]


def test_a_vorgang_sent_again_under_a_new_reference_has_one_effect(operator):
    operator.receive(interchange([MALO], "R1"), ARRIVAL)
    operator.receive(interchange([MALO], "R2"))
    assert operator.calls == ["V0"]
    assert [task.kind for task in operator.tasks()] == ["intake.repeated-vorgang"]


def test_a_truncated_file_is_quarantined_and_claims_no_reference(operator):
    delivery = operator.receive(SAMPLE[:-40], ARRIVAL)
    assert delivery.status == "quarantined"
    assert "UNZ" in delivery.reason
    assert not Contrl.read(*operator.sent_units(receipts=True)).accepted
    assert operator.calls == []
    operator.receive(SAMPLE[:-40])
    assert (operator.sent(), len(operator.tasks())) == ([], 1)
    assert operator.receive(SAMPLE).status == "handled"


@pytest.mark.parametrize("content", [b"", b"\x00\xff" * 50, b"UNB+UNOC:3+99\x0000:500+1:500+270101:0000+\x00'"])
def test_an_unreadable_file_is_kept_with_its_reason(operator, content):
    delivery = operator.receive(content, ARRIVAL)
    assert (delivery.status, operator.sent()) == ("quarantined", [])
    assert delivery.reason in operator.task_texts()[0]
    with operator.read() as snapshot:
        assert snapshot.inbox.content(delivery.id) == content


def test_a_strangers_file_waits_in_quarantine_until_it_is_replayed(operator):
    from adapter.register import Partner, Role

    delivery = operator.receive(SAMPLE.replace(AUENSTROM.encode(), b"9900000000087"), ARRIVAL)
    assert "not a known market partner" in delivery.reason
    with operator.write() as work:
        work.partners.save(Partner("9900000000087", "New", Role.LF))
    operator.decide(operator.tasks()[0], "replay")
    operator.tick()
    assert (len(operator.calls), operator.tasks()) == (1, [])


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [(b"+9900000000011:500", b"+9900000000053:500", "7"), (b"074001'UNH", b"074001++++++1'UNH", "25")],
)
def test_a_wrong_recipient_or_test_flag_gets_a_contrl(operator, old, new, code):
    operator.receive(SAMPLE.replace(old, new), ARRIVAL)
    assert Contrl.read(*operator.sent_units(receipts=True)).findings[0].code == code
    assert operator.calls == []


def test_a_file_from_another_partys_address_is_not_taken(operator):
    delivery = operator.receive(SAMPLE, ARRIVAL, sender=BERGLICHT)
    assert "another party's address" in delivery.reason
    assert (operator.calls, operator.sent()) == ([], [])


def test_a_use_case_without_a_route_raises_a_task(operator):
    operator.receive("utilmd/55002.edi", ARRIVAL)  # not for us at all
    operator.receive("utilmd/55022.edi")
    assert [task.kind for task in operator.tasks()] == ["intake.quarantined", "intake.unclaimed"]


def test_a_refused_vorgang_is_undone_and_does_not_sink_its_neighbour(operator):
    operator.then[MALO] = ContentFault("Z10", "unknown", value=MALO)
    operator.receive(interchange([MALO, OTHER]), ARRIVAL)
    answers = {a.vorgang_number: a.accepted for a in map(Aperak.read, operator.sent_units(receipts=True))}
    assert answers == {"V0": False, "V1": True}
    assert (supplier(operator, MALO), supplier(operator, OTHER)) == (BERGLICHT, None)


@pytest.mark.parametrize(("error", "kind"), [(Wait(LACKING, "k"), "test.lacking"), (KeyError(1), "sweep.stuck")])
def test_a_vorgang_that_cannot_go_on_waits_with_a_task(operator, error, kind):
    operator.then[MALO] = error
    operator.receive(interchange([MALO, OTHER]), ARRIVAL, allow_stuck=True)
    assert [task.kind for task in operator.tasks()] == [kind]
    assert (supplier(operator, MALO), supplier(operator, OTHER)) == (BERGLICHT, None)
    assert len(operator.sent_units(receipts=True)) == 2

    operator.then.clear()
    operator.tick("2027-02-02 09:40")
    assert (supplier(operator, MALO), operator.tasks(), operator.sent()) == (None, [], [])
    assert operator.calls == ["V0", "V1", "V0"]


def test_a_large_interchange_resumes_after_a_crash(operator, monkeypatch):
    monkeypatch.setattr("adapter.engine.intake.batches._BATCH_SEGMENTS", 12)  # two Vorgänge a batch
    operator.then[OTHER] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        operator.receive(interchange([MALO, MALO, MALO, OTHER, MALO]), ARRIVAL)
    operator.then.clear()
    operator.tick()
    assert operator.calls == ["V0", "V1", "V2", "V3", "V2", "V3", "V4"]
    answered = [Aperak.read(unit).vorgang_number for unit in operator.sent_units(receipts=True)]
    assert answered == ["V0", "V1", "V2", "V3", "V4"]


def test_the_viewer_shows_a_long_file_from_the_chosen_vorgang_with_its_findings(operator, monkeypatch):
    monkeypatch.setattr(viewer, "MOST_SEGMENTS", 12)
    wrong_check_digit = "51000000400"
    delivery = operator.receive(interchange([wrong_check_digit, MALO, MALO, wrong_check_digit, MALO, MALO]), ARRIVAL)
    with operator.read() as snapshot:
        body = viewer.shown_file(snapshot, operator.home.features, "in", delivery.id, "en", "V2").body
    assert (body.segments[0].text, len(body.segments), body.is_cut) == ("IDE+24+V2", 12, True)
    # Five segments of head, five for each Vorgang, and LOC is a Vorgang's fourth.
    assert [(row.position, row.text) for row in body.segments if row.findings] == [(24, "LOC+Z16+51000000400")]
