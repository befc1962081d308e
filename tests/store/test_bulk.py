import sqlite3

import psycopg
import pytest

from adapter.register import BEGINNING, Customer
from adapter.store.customers import Tenancy

NAMES = ["O'Neill", "tab\there", "back\\slash", "\\N", "line\nbreak", "Müller", ""]


def undated(customers):
    return {malo: [Tenancy(BEGINNING, customer)] for malo, customer in customers.items()}


@pytest.mark.parametrize("count", [0, 1, 9, 10, 1000, 2345])
def test_any_number_of_rows_is_stored_as_given(new_operator, count):
    given = {str(n): Customer(NAMES[n % 7], household=[None, True, False][n % 3]) for n in range(count)}
    with new_operator().write() as work:
        work.customers.add_new(undated(given))
        assert work.customers.many([*given, "other"]) == given


def test_after_a_failed_batch_nothing_is_stored(new_operator):
    operator = new_operator()
    with pytest.raises((sqlite3.IntegrityError, psycopg.IntegrityError)), operator.write() as work:
        work.customers.add_new(undated({"1": Customer("A")}))
        work.customers.add_new(undated({"2": Customer("B"), "1": Customer("A again")}))
    with operator.read() as snapshot:
        assert snapshot.customers.many(["1", "2"]) == {}
