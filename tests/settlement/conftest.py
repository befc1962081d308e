import pytest

from tests.settlement.office import Office


@pytest.fixture
def new_office(new_operator):
    """By default in March 2028, when 2027 is over and no series was ever sent for it."""

    def make(preset="gpke", now="2028-03-01 09:00", **keys):
        dotted = {key.replace("__", "."): value for key, value in keys.items()}
        return Office(new_operator(preset, now, dotted))

    return make


@pytest.fixture
def office(new_office):
    return new_office()
