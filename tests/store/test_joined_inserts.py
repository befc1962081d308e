"""On PostgreSQL, two to four rows are joined into one INSERT, and writes to several tables into one statement."""

import pytest
from sqlalchemy import insert, select

from adapter.store.outbox import outbox
from adapter.store.prepared import Prepared, together
from tests.support.operator import when


def columns(name, now):
    return {"created_at": now, "recipient": "r", "kind": "edifact", "subject": "s", "name": name, "reference": None}


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 5])
def test_each_file_gets_the_id_of_its_own_row(new_operator, count):
    files = [("z", b"first"), ("y", b"packed" * 100_000), ("x", b""), ("w", b"\0\xff"), ("v", b"last")][:count]
    with new_operator().write() as work:
        for _ in range(2):  # the second time with the kept plan
            ids = work.outbox.add_many([(content, columns(name, work.now)) for name, content in files])
            assert [(work.outbox.get(one).name, work.outbox.content(one)) for one in ids] == files


def test_ids_keep_their_order_with_more_values_than_one_statement_may_have(new_operator):
    names = [f"file {9500 - n}" for n in range(9500)]  # of 7 values each: 66,500, and PostgreSQL allows 65,535
    with new_operator().write() as work:
        rows = [{"attempts": 0, **columns(name, work.now)} for name in names]
        ids = Prepared(insert(outbox)).insert_many(work.connection, rows)
        stored = dict(work.connection.execute(select(outbox.c.id, outbox.c.name)).all())
    assert [stored[one] for one in ids] == names


def test_deadlines_set_together_move_those_that_exist(new_operator):
    early, middle, late = when("2031-01-01 08:00"), when("2031-01-02 08:00"), when("2031-01-03 08:00")
    with new_operator().write() as work:
        work.deadlines.set("test", "b", early)
        work.deadlines.set_many("test", {"a": late, "b": middle, "c": early})
        found = [(one.key, one.due_at) for one in work.deadlines.pending() if one.kind == "test"]
    assert found == [("c", early), ("b", middle), ("a", late)]


def test_writes_sent_together_keep_their_values_and_order_and_are_seen_by_a_read(new_operator):
    early, late = when("2031-01-01 08:00"), when("2031-01-02 08:00")
    with new_operator().write() as work:
        with together(work.connection):
            work.key_values.set("a", "first")
            work.deadlines.set_many("test", {"x": late, "y": early})
            work.key_values.set("a", "second")
            assert work.key_values.get("a") == "second"
            work.deadlines.cancel("test", "x")
            work.key_values.set("b", "$1")
        assert work.key_values.starting_with("b")[""] == "$1"
        assert [(one.key, one.due_at) for one in work.deadlines.pending("test")] == [("y", early)]


def test_files_stored_together_each_keep_their_content(new_operator):
    contents = [b"first", b"", b"\0\xff" * 50, b"last"]
    with new_operator().write() as work:
        with together(work.connection):
            ids = [work.inbox.add(one, name="n", source="command", received_at=work.now) for one in contents]
        assert [work.inbox.content(one) for one in ids] == contents
        assert work.inbox.contents_below(100, ids[1:]) == {ids[1]: b"", ids[3]: b"last"}


def test_writes_held_back_in_a_block_that_fails_are_not_sent_later(new_operator):
    with new_operator().write() as work:
        with pytest.raises(ZeroDivisionError), work.attempt(), together(work.connection):
            work.key_values.set("a", "undone")
            raise ZeroDivisionError
        with together(work.connection):
            work.key_values.set("b", "kept")
        assert (work.key_values.get("a"), work.key_values.get("b")) == (None, "kept")
