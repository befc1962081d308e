"""No message is met with silence: one of every use case that an operator can receive, built from BDEW's tables."""

from collections import Counter
from functools import cache

from messages.edifact import read_interchange, units
from messages.edifact.unit import SERVICE_TYPES
from messages.edifact.versions import DIRECTORIES
from messages.rules import receivable, supported
from messages.service import Aperak
from tests.support.handbook_messages import MALO, build, table

ARRIVAL = "2027-02-01 09:00"
ONLY_IN_FV2604 = {"19115"}
# 55235 needs a repeated group, which the builder cannot make. In 55617 makotest lacks the code Z64.
NOT_WHOLLY_VALID = {"55235", "55617"}


def arriving():
    return {row["pid"]: row["type"] for row in table("operator-use-cases.tsv") if row["direction"] != "out"}


@cache
def messages():
    return {code: build(code, "FV2604" if code in ONLY_IN_FV2604 else "FV2610") for code in arriving()}


def receive_all(operator):
    """Returns the APERAKs, by the Prüfidentifikator that they answer."""
    operator.add_point(MALO)
    folder = operator.folder / "samples"
    folder.mkdir()
    for code, (content, _findings) in messages().items():
        (folder / code).write_bytes(content)
    result = operator.cli("receive", *sorted(folder.iterdir()), at=ARRIVAL)
    assert result.status == 0, result.err
    assert not operator.tasks("sweep.stuck"), operator.task_texts()
    aperaks = [Aperak.read(unit) for unit in operator.sent_units(receipts=True) if unit.pruefidentifikator == "APERAK"]
    assert set(Counter(one.interchange_reference for one in aperaks).values()) == {1}
    return {one.interchange_reference.removeprefix("R"): one for one in aperaks}


def without_rules():
    return {code for code, (content, _) in messages().items() if not supported(next(units(read_interchange(content))))}


def test_we_know_what_an_operator_can_receive():
    assert {code: message_type for code, (message_type, _name) in receivable().items()} == arriving()


def test_the_messages_are_valid():
    assert {code for code, (_content, findings) in messages().items() if findings} <= NOT_WHOLLY_VALID


def test_each_gets_its_aperak_and_what_nobody_takes_gets_a_task(new_operator):
    operator = new_operator()
    aperaks = receive_all(operator)
    assert aperaks.keys() == arriving().keys()
    assert "Z31" not in {error.code for one in aperaks.values() for error in one.errors}
    assert all(aperaks[code].accepted for code in without_rules())
    taken = {code for code, one in aperaks.items() if one.accepted}
    shown = {task.details["pruefidentifikator"] for task in operator.tasks("intake.unclaimed")}
    assert shown == taken - operator.home.features.routes.keys()
    # APERAK AHB, condition [16]
    with_vorgang = {arriving()[code] for code, one in aperaks.items() if one.vorgang_number}
    without = {arriving()[code] for code, one in aperaks.items() if not one.vorgang_number}
    assert with_vorgang == {"IFTSTA", "INSRPT", "UTILMD", "UTILTS"}
    assert with_vorgang.isdisjoint(without)


def test_each_is_answered_by_us_or_forwarded(new_operator):
    types = sorted(DIRECTORIES.keys() - set(SERVICE_TYPES))
    operator = new_operator(keys={"forwarding.systems.rest": {"takes": types, "aperak": "system"}})
    answered = receive_all(operator).keys()
    files = {file.read_bytes() for file in (operator.folder / "forwarded/rest").iterdir()}
    forwarded = {code for code, (content, _findings) in messages().items() if content in files}
    assert len(forwarded) == len(files)
    assert answered ^ forwarded == arriving().keys()
    assert forwarded >= arriving().keys() - operator.home.features.routes.keys()
    assert not operator.tasks("intake.unclaimed")
