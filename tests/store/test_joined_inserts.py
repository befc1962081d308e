"""On PostgreSQL, two to four rows are joined into one INSERT, and writes to several tables into one statement."""

import pytest
from sqlalchemy import insert, select, text

from adapter.store.outbox import outbox
from adapter.store.prepared import Prepared, together
from messages.text import _
from tests.support.operator import when


def columns(name, now):
    return {"created_at": now, "recipient": "r", "kind": "edifact", "subject": "s", "name": name, "reference": None}


@pytest.mark.parametrize("count", [0, 1, 2, 3, 4, 5])
def test_each_file_gets_the_id_of_its_own_row(new_operator, count):
    files = [("z", b"first"), ("y", b"packed" * 100_000), ("x", b""), ("w", b"\0\xff"), ("v", b"last")][:count]
    with new_operator().write() as work:
        for _round in range(2):  # the second time with the kept plan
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


def test_many_journal_lines_are_stored_as_single_ones_are(new_operator):
    notes = [None, "no reason", _("no {what}", what="reason"), "tab\t and \\N"]
    lines = [
        {"at": when(f"2027-03-28 {hour:02}:30"), "partner": "p", "pruefidentifikator": "55126", "note": notes[hour % 4]}
        for hour in range(3, 24)
    ]
    with new_operator().write() as work:
        work.journal.add(*({**line, "number": "together"} for line in lines))
        for line in lines:
            work.journal.add({**line, "number": "alone"})
        query = text("SELECT at, note, malo FROM journal WHERE number = :number ORDER BY id")
        in_bulk, alone = (work.connection.execute(query, {"number": one}).all() for one in ("together", "alone"))
    assert len(in_bulk) == len(lines) and in_bulk == alone


@pytest.mark.parametrize("count", [3, 30])
def test_pending_deadlines_are_found_among_few_or_many_keys(new_operator, count):
    with new_operator().write() as work:
        work.deadlines.set_many("test", dict.fromkeys(["0", "1", "not asked for"], work.now))
        work.deadlines.set("other", "2", work.now)
        work.deadlines.finish(work.deadlines.get("test", "0"), work.now)
        assert list(work.deadlines.pending_among("test", [str(key) for key in range(count)])) == ["1"]
