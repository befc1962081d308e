from functools import partial

import pytest

from tests.takeover.shadow.side_by_side import SideBySide


@pytest.fixture
def side_by_side(new_operator):
    return partial(SideBySide, new_operator)


@pytest.fixture
def both(side_by_side):
    return side_by_side()
