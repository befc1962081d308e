"""A process that dies at a chosen place. The storm's kills fall at random, and a short one may miss these."""

import os
import subprocess
import sys

import pytest

from tests.faults.storm import check_delivery
from tests.support.environment import ROOT
from tests.support.rabbit import Rabbit, url
from tests.support.registrations import NOW, add_points, answered_in, point, registration

DIED = 137
DYING_TICK = """
import os, time
from adapter.cli import main
from {module} import {owner} as owner

def dying(*arguments, sound=owner.{function}, **options):
    result = sound(*arguments, **options)
    if {condition}:
        time.sleep(0.3)  # what other threads have to send still leaves
        os._exit({status})
    return result

owner.{function} = dying
main(["tick"])
"""


def tick_that_dies(operator, place, condition="True"):
    """Runs until the function at `place` returns, and gives the exit status."""
    module, owner, function = place.rsplit(".", 2)
    script = DYING_TICK.format(module=module, owner=owner, function=function, condition=condition, status=DIED)
    environment = {**os.environ, "SLP_ADAPTER_HOME": str(operator.folder)}
    return subprocess.run([sys.executable, "-c", script], cwd=ROOT, env=environment).returncode


def answered(sent):
    return [number for _, content in sent for number in answered_in(content)]


@pytest.mark.parametrize(
    ("place", "resends"),
    [
        ("adapter.engine.intake.store", False),
        ("adapter.engine.intake.Intake.advance", False),
        ("adapter.store.outbox.Outbox.mark_sent", True),
    ],
    ids=["received but not committed", "handled but not committed", "sent but not committed"],
)
def test_a_registration_is_answered_once_wherever_the_process_dies(new_operator, place, resends):
    one = registration(0, point(0))
    with Rabbit() as rabbit:
        keys = {"broker.url": url(), "broker.prefix": rabbit.prefix, "transport.default": "broker"}
        operator = new_operator(now=NOW, keys=keys)
        add_points(operator, [point(0)])
        operator.cli("tick")  # declares the queues
        rabbit.put(one.content)
        assert tick_that_dies(operator, place) == DIED
        assert operator.cli("tick").status == 0
        messages = [rabbit.take("outbound") for _ in range(rabbit.count("outbound"))]
        assert rabbit.count("inbound") == 0
    sent = operator.sent()
    assert answered(sent) == [one.number]
    delivered = [(facts.message_id, facts.headers["recipient"], content) for _, facts, content in messages]
    check_delivery(delivered, [(row.recipient, content) for row, content in sent])
    assert (len(delivered) > len(sent)) == resends


def test_a_file_that_kills_the_process_three_times_goes_into_quarantine_alone(new_operator):
    operator = new_operator(now=NOW, keys={"transport.quiet_seconds": 0})
    add_points(operator, [point(index) for index in range(3)])
    registrations = [registration(index, point(index)) for index in range(3)]
    for index, one in enumerate(registrations):
        (operator.folder / f"inbox/{index}.txt").write_bytes(one.content)

    fatal = ("adapter.engine.intake.vorgang.handle", "arguments[2].name == '1.txt'")
    assert [tick_that_dies(operator, *fatal) for _ in range(4)] == [DIED, DIED, DIED, 0]
    assert answered(operator.sent()) == [registrations[0].number, registrations[2].number]
    [text] = operator.task_texts()
    assert "1.txt is in quarantine: the process died 3 times" in text
    assert not list(operator.folder.glob(".handling-*"))

    assert operator.cli("quarantine", "replay", 2).status == 0
    assert answered(operator.sent()) == [registrations[1].number]
