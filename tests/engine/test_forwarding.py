"""Messages for the operator's other systems, and those that nobody takes."""

import re
from dataclasses import replace
from datetime import date

import pytest
from pydifact.segmentcollection import RawSegmentCollection

from adapter.engine.intake import batches, vorgang
from adapter.errors import Refused
from adapter.settings import check
from messages.edifact import read_interchange, units
from messages.service import Aperak, Contrl
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, KEYS, NB, run
from tests.support.rabbit import Rabbit, url
from tests.support.service import Service, eventually

MALO, ARRIVAL = "51000000409", "2027-02-02 08:40"
HEAD = f"DTM+137:202702020740?+00:303'NAD+MS+{AUENSTROM}::293'NAD+MR+{NB}::293'"
READING = (FIXTURES / "mscons/13019-energy.edi").read_bytes()


def interchange(identifier, *bodies, reference="R1"):
    messages = (f"UNH+{n}+{identifier}'{body}UNT+{body.count(chr(39)) + 2}+{n}'" for n, body in enumerate(bodies, 1))
    unb = f"UNB+UNOC:3+{AUENSTROM}:500+{NB}:500+270202:0740+{reference}'"
    return f"{unb}{''.join(messages)}UNZ+{len(bodies)}+{reference}'".encode("latin-1")


def utilmd(*codes, reference="R1", first=0, more=""):
    """A Vorgang for each code, numbered V0, V1 and so on."""
    vorgaenge = (
        f"IDE+24+V{n}'DTM+93:202702282300?+00:303'STS+7++E01+ZW4'LOC+Z16+{MALO}'RFF+Z13:{code}'{more}"
        for n, code in enumerate(codes, first)
    )
    return interchange("UTILMD:D:11A:UN:S2.2", f"BGM+E02+D1'{HEAD}{''.join(vorgaenge)}", reference=reference)


def systems(new_operator, keys=None, **tables):
    operator = new_operator(now=ARRIVAL, keys={"forwarding.systems": tables, **(keys or {})})
    operator.add_point(MALO, supplier=AUENSTROM, bilanzkreis="11XAUENSTROM---9")
    operator.tick()
    operator.sent()
    return operator


def files(operator, system):
    return [file.read_bytes() for file in sorted((operator.folder / "forwarded" / system).glob("*"))]


def numbers(operator, system):
    return [[unit.number for unit in units(read_interchange(content))] for content in files(operator, system)]


def aperaks(operator):
    return [Aperak.read(unit) for unit in operator.sent_units(receipts=True) if unit.pruefidentifikator == "APERAK"]


def verdicts(operator):
    return {one.vorgang_number or one.document_number: one.reason[:3] or "ok" for one in aperaks(operator)}


def test_each_system_gets_only_its_vorgaenge_and_the_route_says_who_acknowledges(new_operator):
    operator = systems(new_operator, a={"takes": ["55042"]}, b={"takes": ["utilmd"], "aperak": "system"})
    operator.receive(utilmd("55042", "55004", "55051", "55042"))
    first = "IDE+24+V0'DTM+93:202702282300?+00:303'STS+7++E01+ZW4'LOC+Z16+51000000409'RFF+Z13:55042'"
    expected = interchange("UTILMD:D:11A:UN:S2.2", f"BGM+E02+D1'{HEAD}{first}{first.replace('V0', 'V3')}")
    assert files(operator, "a") == [b"UNA:+.? '" + expected]
    assert numbers(operator, "b") == [["V2"]]
    assert verdicts(operator) == {"V0": "ok", "V1": "ok", "V3": "ok"}
    assert all(folder.name.isdecimal() for folder in (operator.folder / "outbox").iterdir())
    assert not operator.tasks("intake.unclaimed")


@pytest.mark.filterwarnings("ignore:segments.xml not found")
def test_an_excerpt_keeps_the_values_of_a_file_with_other_service_characters(new_operator):
    operator = systems(new_operator, a={"takes": ["55042"]})
    plain = utilmd("55042", "55051", more="NAD+Z09+++MXller'").replace(b"?+", b"\0")
    odd = plain.translate(bytes.maketrans(b":+'\0", b"|*~+")).replace(b"MXller", "O'Mül+ler!~".encode("latin-1"))
    operator.receive(b"UNA|*,! ~" + odd)
    (content,) = files(operator, "a")
    assert content.startswith(b"UNA:+,? '")
    read = RawSegmentCollection.from_str(content.decode("latin-1")).segments
    assert [one.elements[3] for one in read if one.tag == "NAD" and one.elements[0] == "Z09"] == ["O'Mül+ler~"]


def test_a_file_of_many_batches_makes_one_interchange_and_a_repeat_none(new_operator, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_SEGMENTS", 12)
    operator = systems(new_operator, a={"takes": ["55042"]})
    content = utilmd(*["55042", "55051"] * 4)
    operator.receive(content)
    assert numbers(operator, "a") == [["V0", "V2", "V4", "V6"]]
    operator.receive(content)
    operator.receive(utilmd("55042", "55042", "55042", reference="R2", first=6))
    operator.tick("2027-02-02 09:00")
    assert numbers(operator, "a") == [["V0", "V2", "V4", "V6"], ["V7", "V8"]]


def test_what_was_acknowledged_is_forwarded_though_a_later_batch_fails(new_operator, monkeypatch):
    monkeypatch.setattr(batches, "_BATCH_SEGMENTS", 12)
    point_of = vorgang._point_of
    monkeypatch.setattr(vorgang, "_point_of", lambda work, unit: 1 / 0 if unit.number == "V3" else point_of(work, unit))
    operator = systems(new_operator, a={"takes": ["55042"]})
    assert operator.receive(utilmd(*["55042"] * 4)).status == "quarantined"
    operator.tick("2027-02-02 08:41")
    assert (numbers(operator, "a"), verdicts(operator)) == ([["V0", "V1"]], {"V0": "ok", "V1": "ok"})


def test_a_system_that_names_a_use_case_of_ours_gets_it_and_doctor_says_so(new_operator):
    operator = systems(new_operator, a={"takes": [55004, 55002]}, b={"transport": "broker"})
    operator.receive(content := utilmd("55004"))
    assert files(operator, "a") == [content]
    assert [unit.pruefidentifikator for unit in operator.sent_units(receipts=True)] == ["APERAK"]
    out = operator.cli("doctor").out
    assert "a takes 55004, which we" in out and "a names 55002" in out and "nothing can reach b" in out


def test_meter_values_are_kept_and_copied_and_so_is_their_cancellation(new_operator):
    operator = systems(new_operator, billing={"copies": ["13019"], "aperak": "system"}, metering={"takes": ["MSCONS"]})
    operator.add_point("51238696012", start=date(2025, 1, 1))
    operator.receive(READING.replace(b"QTY+220", b"QTY+999").replace(b"+MS261006060201", b"+R0"))
    assert (list(verdicts(operator).values()), files(operator, "billing")) == (["Z39"], [])
    operator.receive(READING)
    assert (list(verdicts(operator).values()), files(operator, "billing")) == (["ok"], [READING])
    assert [float(row["kwh"]) for row in operator.cli("readings", "--format", "csv", "51238696012").rows] == [3740]
    cancellation = re.sub(rb"ACW:\w+", b"ACW:DMS261006060201", (FIXTURES / "mscons/13006-cancel.edi").read_bytes())
    operator.receive(cancellation)
    assert (set(files(operator, "billing")), files(operator, "metering")) == ({READING, cancellation}, [])


@pytest.mark.parametrize(("aperak", "ours"), [("adapter", ["ok", "ok"]), ("system", [])])
def test_a_system_that_takes_a_type_gets_what_names_a_point_or_invoice_that_is_not_ours(new_operator, aperak, ours):
    operator = systems(new_operator, a={"takes": ["MSCONS", "REMADV"], "aperak": aperak})
    remittance = (FIXTURES / "invoic/33001-accepted.edi").read_bytes()
    operator.receive(READING)
    operator.receive(remittance)
    assert files(operator, "a") == [READING, remittance]
    assert list(verdicts(operator).values()) == ours
    assert not operator.tasks("settlement.reading-unplaced")


def test_a_cancellation_follows_the_vorgang_that_it_quotes(new_operator):
    operator = systems(new_operator, a={"takes": ["55042"]})
    operator.receive(utilmd("55042", "55051"))
    operator.sent()
    vorgaenge = "".join(f"IDE+24+C{n}'STS+7++E05'RFF+Z13:55022'RFF+ACW:V{n}'" for n in range(3))
    operator.receive(interchange("UTILMD:D:11A:UN:S2.2", f"BGM+E01+D2'{HEAD}{vorgaenge}", reference="R2"))
    assert verdicts(operator) == {"C0": "ok", "C1": "ok", "C2": "Z33"}
    assert numbers(operator, "a") == [["V0"], ["C0"]]
    assert [task.details["number"] for task in operator.tasks("intake.unclaimed")] == ["V1", "C1"]


def test_receipts_on_messages_that_we_did_not_send_go_to_the_systems(new_operator):
    operator = systems(new_operator, a={}, b={}, c={"receipts": False})
    operator.receive(utilmd("55004"))
    answer = next(unit for unit in operator.sent_units() if unit.interchange.recipient == AUENSTROM)
    ours = Aperak.accepting(answer, "A1")
    theirs = replace(ours, number="A2", interchange_reference="X", document_number="X", vorgang_number="X")
    operator.receive_items(AUENSTROM, ours, theirs)
    operator.receive_items(AUENSTROM, Contrl("X", NB, AUENSTROM, True))
    operator.receive_items(AUENSTROM, Contrl(answer.interchange.reference, NB, AUENSTROM, True))
    assert numbers(operator, "a") == numbers(operator, "b") == [["A2"], ["1"]]
    assert (files(operator, "c"), operator.sent_units(receipts=True)) == ([], [])
    with operator.read() as snapshot:
        assert snapshot.journal.sent(answer.number).outcome == "accepted"


def test_a_system_that_is_down_holds_back_no_aperak_and_gets_its_file_later(new_operator):
    operator = systems(new_operator, a={"takes": ["55042"]})
    (blocker := operator.folder / "forwarded").write_text("")
    operator.receive(content := utilmd("55042"))
    assert len(list((operator.folder / "outbox" / AUENSTROM).glob("APERAK*"))) == 1
    assert [task.partner for task in operator.tasks("relay.undelivered")] == ["system:a"]
    blocker.unlink()
    operator.tick()
    assert (files(operator, "a"), operator.tasks("relay.undelivered")) == ([content], [])


def test_on_the_broker_a_system_has_a_queue_that_the_gateway_does_not_see(new_operator):
    with Rabbit() as rabbit:
        keys = {"broker.url": url(), "broker.prefix": rabbit.prefix}
        operator = systems(new_operator, keys, own={"takes": ["55042"], "transport": "broker"})
        operator.receive(content := utilmd("55042"))
        _method, properties, body = rabbit.take("forwarded.own")
        assert (body, properties.headers["filename"]) == (content, f"UTILMD__{AUENSTROM}_{NB}_20270202_R1.txt")
        assert rabbit.count("forwarded.own") == rabbit.count("outbound") == 0


@pytest.mark.parametrize(
    ("tables", "problem"),
    [
        ({"a": {"takes": ["INVOIC"]}, "b": {"takes": ["invoic"]}}, "both a and b take INVOIC"),
        ({"a": {"takes": ["INVOICE"]}}, "forwarding.systems.a.takes.0: 'INVOICE' is neither"),
        ({"a": {"copies": ["APERAK"]}}, "`receipts` says"),
        ({"a": {"take": []}}, "forwarding.systems.a.take: unknown key"),
        ({"../a": {}}, "forwarding.systems.../a"),
    ],
)
def test_faulty_settings_are_refused(tables, problem):
    own = {key.removeprefix("operator."): value for key, value in KEYS.items() if key.startswith("operator.")}
    with pytest.raises(Refused) as refusal:
        check({"preset": "gpke", "operator": own, "forwarding": {"systems": tables}})
    assert problem in str(refusal.value)


def test_what_nobody_takes_is_acknowledged_and_shown_by_name(new_operator):
    operator = systems(new_operator)
    operator.receive(utilmd("55042"))
    assert verdicts(operator) == {"V0": "ok"}
    (task,) = operator.tasks("intake.unclaimed")
    assert (task.malo, task.partner) == (MALO, AUENSTROM)
    shown = f"Anmeldung eines Messstellenbetreibers (55042) from {AUENSTROM}, for {MALO}: V0 in delivery 1"
    assert any(text.startswith(shown) for text in operator.task_texts())


def test_each_vorgang_of_a_status_report_gets_an_aperak(new_operator):
    operator = systems(new_operator)
    reports = "".join(f"CNI+{n}'LOC+172+{MALO}'STS+Z10+Z13'RFF+Z13:21009'" for n in (1, 2))
    operator.receive(interchange("IFTSTA:D:18A:UN:2.1", f"BGM+Z09+D1'{HEAD}{reports}"))
    assert [(one.document_number, one.vorgang_number) for one in aperaks(operator)] == [("D1", "1"), ("D1", "2")]


def test_what_no_operator_receives_is_refused_and_not_forwarded(new_operator):
    operator = systems(new_operator, a={"takes": ["UTILMD"], "copies": ["UTILMD"]})
    operator.receive(utilmd("55002", "99999", "17115"))
    assert (verdicts(operator), files(operator, "a")) == ({"V0": "Z31", "V1": "Z31", "V2": "Z31"}, [])
    assert [task.details["count"] for task in operator.tasks("intake.misdirected")] == [3]


def test_a_flood_opens_six_tasks_and_a_clerk_can_work_through_it(new_operator):
    operator = systems(new_operator)
    operator.receive(utilmd(*["55042"] * 8, "55051"))

    def shown():
        singles = [task.details["number"] for task in operator.tasks("intake.unclaimed")]
        return singles, [(t.details["number"], t.details["count"]) for t in operator.tasks("intake.more-unclaimed")]

    assert shown() == (["V0", "V1", "V2", "V3", "V4", "V8"], [("V5", 3)])
    with pytest.raises(Refused, match="first finish some"):
        operator.decide(operator.tasks("intake.more-unclaimed")[0], "next")
    for task in operator.tasks("intake.unclaimed")[:2]:
        operator.decide(task, "done")
    operator.decide(operator.tasks("intake.more-unclaimed")[0], "next")
    assert shown() == (["V2", "V3", "V4", "V8", "V5", "V6"], [("V7", 1)])

    task = operator.tasks("intake.unclaimed")[0]
    assert "no system in forwarding.systems takes 55042" in operator.cli("decide", task.id, "forward").err
    with (operator.folder / "operator.toml").open(encoding="utf-8") as file:
        text = file.read().replace("\nsystems = {}", '\nsystems.a.takes = ["UTILMD"]')
    (operator.folder / "operator.toml").write_text(text, encoding="utf-8")
    assert operator.cli("decide", task.id, "forward").status == 0
    operator.tick()
    assert numbers(operator, "a") == [["V2", "V3", "V4", "V5", "V6", "V7"]]
    assert shown() == (["V8"], [])


def test_a_status_report_of_several_use_cases_reaches_the_system_of_each(new_operator):
    operator = systems(new_operator, a={"takes": ["21009"]}, b={"takes": ["21010"]}, c={"takes": ["21011"]})
    reports = "".join(f"CNI+{n}'LOC+172+{MALO}'STS+Z10+Z13'RFF+Z13:{21008 + n}'" for n in (1, 2))
    operator.receive(content := interchange("IFTSTA:D:18A:UN:2.1", f"BGM+Z09+D1'{HEAD}{reports}"))
    assert [files(operator, system) for system in "abc"] == [[content], [content], []]
    assert verdicts(operator) == {"1": "ok", "2": "ok"}


def test_the_service_forwards_once_across_a_restart(new_operator, tmp_path):
    operator = systems(new_operator, {"transport.quiet_seconds": 0}, a={"takes": ["55042"]})
    for count, reference in enumerate(("R1", "R2"), 1):
        with Service(operator.folder, tmp_path / "log") as service:
            service.started()
            (operator.folder / f"inbox/{reference}.txt").write_bytes(utilmd("55042", reference=reference, first=count))
            eventually(lambda count=count: len(list(operator.folder.glob("forwarded/a/UTILMD*"))) == count, "the file")
            assert service.stop() == 0
    assert (numbers(operator, "a"), verdicts(operator)) == ([["V1"], ["V2"]], {"V1": "ok", "V2": "ok"})


def test_validate_says_what_receipt_does_with_a_use_case_without_rules(tmp_path):
    (file := tmp_path / "in.txt").write_bytes(utilmd("55042"))
    result = run("validate", file)
    assert (result.status, "no findings" in result.out, "Z31" in result.out) == (0, False, False)
    assert "1 of 1 transaction not checked" in result.out
    file.write_bytes(utilmd("55042", "55016"))  # passes between suppliers
    result = run("validate", file)
    assert (result.status, result.out.count("Z31"), "1 of 2 transactions refused" in result.out) == (1, 1, True)
