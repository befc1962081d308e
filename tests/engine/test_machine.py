from datetime import UTC, datetime

import pytest

from adapter.engine.rules.machine import NEW, Decision, IllegalTransition, Process, Timer, Transition
from adapter.engine.rules.manual import page
from adapter.engine.rules.tree import PASSED, Branch, Check, Tree

NOON = datetime(2027, 1, 11, 12, tzinfo=UTC)


def go(facts, context, decision):
    return decision


ASK = Transition(NEW, "ask", ("asked",), go, "We ask.")
EXPIRE = Transition("asked", "silence", ("done",), go, "Nobody minds.")


def process(*rows, states=("asked", "done")):
    events = {"ask": "A question", "silence": "No answer"}
    return Process("toy", "Toy", "A toy.", dict, dict.fromkeys(states, "-"), frozenset({"done"}), events, rows)


def test_a_step_returns_its_actions_decision():
    decision = Decision("asked", {}, timers=[Timer("silence", NOON)])
    assert process(ASK, EXPIRE).step(NEW, "ask", {}, None, decision) is decision


@pytest.mark.parametrize(
    ("event", "decision", "complaint"),
    [
        ("silence", None, "silence cannot happen in state new"),
        ("ask", Decision("done", {}), "cannot lead from new to done"),
        ("ask", Decision("asked", {}, timers=[Timer("ask", NOON)]), "asked has no row for ask"),
    ],
)
def test_what_the_table_lacks_is_an_error(event, decision, complaint):
    with pytest.raises(IllegalTransition, match=complaint):
        process(ASK, EXPIRE).step(NEW, event, {}, None, decision)


@pytest.mark.parametrize(
    ("rows", "states", "complaint"),
    [
        ((ASK,), ("asked", "done"), "unused events: silence; unreachable states: done; dead ends: asked"),
        ((ASK, EXPIRE), ("done",), "undeclared states: asked"),
        ((ASK, EXPIRE, EXPIRE), ("asked", "done"), "two rows"),
    ],
)
def test_an_unsound_table_is_refused(rows, states, complaint):
    with pytest.raises(ValueError, match=complaint):
        process(*rows, states=states)


TREE = Tree("E_0000", "Toy", {10: Branch("In time?", 20, "A07"), 20: Branch("Known?", PASSED, "A02")})


def test_a_walk_keeps_the_path_and_asks_nothing_beyond_it():
    assert TREE.walk({10: False}) == ("E_0000", "A07", (Check("E_0000", 10, "In time?", False),))
    assert TREE.walk({10: True, 20: True}).code == PASSED


def test_the_page_shows_arrows_rows_and_trees():
    text = page(process(ASK, EXPIRE), [TREE])
    assert "[*] --> asked: ask" in text
    assert "| `asked` | `silence` | `done` | Nobody minds. |" in text
    assert "| 10 | In time? | 20 | **A07** |" in text
