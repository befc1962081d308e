import itertools
import os
import sys
from contextlib import ExitStack

import pytest
from hypothesis import HealthCheck, settings

from tests.support import shortcuts
from tests.support.databases import ON_POSTGRESQL, reused_postgresql, scratch_postgresql
from tests.support.operator import Operator

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_configure():
    """Container images often switch bytecode off, and each command that a test starts would compile the product."""
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False


@pytest.fixture(autouse=True, scope="session")
def _shortcuts():
    with pytest.MonkeyPatch.context() as patch:
        shortcuts.take_all(patch)
        yield


@pytest.fixture(autouse=True)
def _tracebacks(monkeypatch):
    monkeypatch.setenv("SLP_ADAPTER_TRACEBACK", "1")


@pytest.fixture
def new_operator(tmp_path):
    """Makes rehearsal homes. `keys` override settings by their dotted names; None removes one."""
    numbers = itertools.count()
    with ExitStack() as stack:

        def make(preset="gpke", now="2027-01-04 08:00", keys=None, partners=True):
            keys = dict(keys or {})
            if ON_POSTGRESQL and "database.url" not in keys:
                keys["database.url"] = stack.enter_context(reused_postgresql())
            operator = Operator(tmp_path / f"home{next(numbers)}", preset, now, keys, partners)
            stack.callback(operator.home.close)
            return operator

        yield make


@pytest.fixture
def postgresql_url():
    with scratch_postgresql() as url:
        yield url
