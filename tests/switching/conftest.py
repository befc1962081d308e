import pytest

from tests.switching.market import Market


@pytest.fixture
def new_market(new_operator):
    return lambda *arguments, **switching: Market(new_operator, *arguments, **switching)


@pytest.fixture
def gpke(new_market):
    return new_market("gpke").add_point()


@pytest.fixture
def monthly(new_market):
    return new_market("monthly").add_point()
