import signal
import sqlite3
import threading
import time
from datetime import date

import psycopg
import pytest
from sqlalchemy import select

from adapter.register import FOREVER, Customer, PointData, Slice
from adapter.store.customers import customer
from adapter.store.driver import hand_over, storing_in_background

NAMES = ["O'Neill", "tab\there", "back\\slash", "\\N", "line\nbreak", "Müller", ""]


@pytest.mark.parametrize("count", [0, 1, 9, 10, 1000, 2345])
def test_any_number_of_rows_is_stored_as_given(new_operator, count):
    given = {str(n): Customer(NAMES[n % 7], household=[None, True, False][n % 3]) for n in range(count)}
    with new_operator().write() as work:
        work.customers.add_new(given)
        assert work.customers.many([*given, "other"]) == given


def test_a_statement_sees_all_that_was_handed_over_before_it(new_operator):
    piece = Slice(date(2027, 1, 1), FOREVER, PointData(postcode="86899"))
    with new_operator().write() as work, storing_in_background(work.connection):
        for batch in range(6):
            work.customers.add_new({f"{batch}-{n}": Customer("A") for n in range(1500)})
        assert len(work.connection.execute(select(customer)).all()) == 9000
        work.register.add_new(dict.fromkeys(map(str, range(3000)), piece))
        assert work.register.timeline("2999").slices == (piece,)


def test_after_a_failed_job_no_other_runs_and_nothing_is_stored(new_operator):
    operator, later = new_operator(), []
    with (
        pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError)),
        operator.write() as work,
        storing_in_background(work.connection),
    ):
        work.customers.add_new({"1": Customer("A")})
        work.customers.add_new({"2": Customer("B"), "1": Customer("A again")})
        hand_over(work.connection, later.append)
    with operator.read() as snapshot:
        assert (snapshot.customers.many(["1", "2"]), later) == ({}, [])


@pytest.mark.parametrize("in_the_block", [False, True])
def test_ctrl_c_pressed_again_and_again_stores_nothing(new_operator, in_the_block):
    operator, started, ended = new_operator(), threading.Event(), threading.Event()
    main = threading.get_ident()

    def interrupted_job(driver):
        started.set()
        for _ in range(3):
            time.sleep(0.1)
            if not ended.is_set():
                signal.pthread_kill(main, signal.SIGINT)
        time.sleep(0.1)
        driver.execute("INSERT INTO mark (name, value) VALUES ('late', 'x')")

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt), operator.write() as work, storing_in_background(work.connection):
            hand_over(work.connection, interrupted_job)
            work.customers.add_new({"1": Customer("A")})
            started.wait()
            time.sleep(5 if in_the_block else 0)
    finally:
        ended.set()
        signal.signal(signal.SIGINT, handler)
    time.sleep(0.5)  # for a job that has outlived its transaction
    with operator.read() as snapshot:
        assert (snapshot.key_values.get("late"), snapshot.customers.many(["1"])) == (None, {})
