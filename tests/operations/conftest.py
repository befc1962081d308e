import pytest

from tests.support.mail import Certificates
from tests.support.rabbit import Rabbit


@pytest.fixture
def rabbit():
    with Rabbit() as rabbit:
        yield rabbit


@pytest.fixture
def certificates(tmp_path):
    return Certificates(tmp_path)
