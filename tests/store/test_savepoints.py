from contextlib import contextmanager
from datetime import date

import pytest
from sqlalchemy import select

from adapter.register import FOREVER, PointData, Timeline
from adapter.store.base import driver_of
from adapter.store.key_values import mark


@contextmanager
def failing(work):
    with pytest.raises(ZeroDivisionError), work.attempt():
        yield
        raise ZeroDivisionError


def note(work, letter):
    work.key_values.set(letter, "noted")


def noted(operator):
    with operator.read() as snapshot:
        return "".join(sorted(snapshot.connection.scalars(select(mark.c.name).where(mark.c.value == "noted"))))


def test_a_failure_undoes_its_own_block_and_nothing_before_it(new_operator):
    operator = new_operator()
    with operator.write() as work:
        with work.attempt():
            note(work, "a")
            with work.attempt():
                note(work, "b")
            note(work, "c")
            with failing(work):
                note(work, "d")
            note(work, "e")
        note(work, "f")
        with failing(work):
            note(work, "g")
        with work.attempt(), work.attempt():
            note(work, "h")
    assert noted(operator) == "abcefh"


def test_a_failure_undoes_the_blocks_that_ended_well_inside_it(new_operator):
    operator = new_operator()
    with operator.write() as work:
        with work.attempt():
            note(work, "a")
            with failing(work):
                note(work, "b")
                with work.attempt(), work.attempt():
                    note(work, "c")
            with work.attempt(), failing(work):
                note(work, "d")
            note(work, "e")
        with failing(work), work.attempt():
            note(work, "f")
        with work.attempt(), work.attempt():
            note(work, "g")
    assert noted(operator) == "aeg"


def test_work_goes_on_after_a_statement_that_the_database_refuses(new_operator):
    operator = new_operator()
    with operator.write() as work, work.attempt():
        note(work, "a")
        with pytest.raises(Exception, match=r"(?i)unique"), work.attempt():
            note(work, "b")
            driver_of(work.connection).execute("INSERT INTO mark (name, value) VALUES ('a', 'again')")
        with work.attempt():
            note(work, "c")
    assert noted(operator) == "ac"


def test_ctrl_c_undoes_the_blocks_that_ended_well(new_operator):
    operator = new_operator()
    with pytest.raises(KeyboardInterrupt), operator.write() as work:
        with work.attempt():
            note(work, "a")
        with work.attempt():
            raise KeyboardInterrupt
    assert noted(operator) == ""


def test_a_point_saved_again_and_again_keeps_only_what_was_not_undone(new_operator):
    january, march, may, july = (date(2027, month, 1) for month in (1, 3, 5, 7))

    def move(work, start, end, postcode):
        work.register.save("1", work.register.timeline("1").put(start, end, PointData(postcode=postcode)))

    operator = new_operator()
    with operator.write() as work:
        work.register.save("1", Timeline().put(january, FOREVER, PointData(postcode="11111")))
        move(work, march, may, "22222")  # three new rows at once
        move(work, march, may, "33333")  # closes the middle one by its remembered id
        with failing(work):
            move(work, january, FOREVER, "44444")
        move(work, july, FOREVER, "55555")
    with operator.read() as snapshot:
        assert [(start, end, data.postcode) for start, end, data in snapshot.register.timeline("1")] == [
            (january, march, "11111"),
            (march, may, "33333"),
            (may, july, "11111"),
            (july, FOREVER, "55555"),
        ]
