import sqlite3
from contextlib import closing

import pytest

from adapter.imports import grid_series
from adapter.master_data import loading
from adapter.reporting.schedules import answers
from adapter.settlement import import_readings
from tests.reporting.schedules.scene import feb
from tests.reporting.schedules.tso import acknowledgement
from tests.support.databases import ON_POSTGRESQL
from tests.support.environment import FIXTURES

pytestmark = pytest.mark.skipif(ON_POSTGRESQL, reason="looks at SQLite's write lock")


def watch(monkeypatch, operator, module, name):
    """For each call of the parser, whether the write lock was held."""
    parse, locked = getattr(module, name), []

    def watched(*arguments, **options):
        with closing(sqlite3.connect(operator.folder / "slp-adapter.sqlite", timeout=0)) as other:
            try:
                other.execute("BEGIN IMMEDIATE")
                locked.append(False)
            except sqlite3.OperationalError:
                locked.append(True)
        return parse(*arguments, **options)

    monkeypatch.setattr(module, name, watched)
    return locked


@pytest.mark.parametrize(
    ("module", "arguments"),
    [
        (loading, ["points", FIXTURES / "utilmd/55126-slp.edi"]),
        (loading, ["points", FIXTURES / "utilmd/55001.edi"]),
        (import_readings, ["readings", FIXTURES / "mscons/13019-energy.edi"]),
        (import_readings, ["readings", FIXTURES / "utilmd/55001.edi"]),
        (grid_series, ["series", FIXTURES / "mscons/13018-day.edi", "--role", "feed-in"]),
    ],
)
def test_an_imported_interchange_is_parsed_once_and_before_the_lock(new_operator, monkeypatch, module, arguments):
    operator = new_operator()
    locked = watch(monkeypatch, operator, module, "read_interchange")
    operator.cli("import", *arguments)
    assert locked == [False]


def test_an_acknowledgement_is_parsed_once_and_before_the_lock(new_operator, monkeypatch):
    operator = new_operator()
    locked = watch(monkeypatch, operator, answers, "read_answer")
    operator.receive(acknowledgement(feb(1), 1, "A01"))
    assert locked == [False]
