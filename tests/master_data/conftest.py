import pytest

from adapter.register import Partner, Role
from tests.master_data.support import MUELLER
from tests.master_data.wire import ADDRESS, METER, NEW_MSB


@pytest.fixture
def grid(new_operator):
    """Monday 11 January 2027. Berglicht supplies Müller, of whose point all is known."""
    keys = {"changes.fee_articles": {"single_rate": ["1-02-0-001", "1-06-7-001"]}, "changes.fee_billing_date": "12-31"}
    operator = new_operator("gpke", "2027-01-11 09:00", {"changes.tell_all_parties": True, **keys})
    operator.add_point(MUELLER, **ADDRESS, **METER)
    with operator.write() as work:
        work.partners.save(Partner(NEW_MSB, "Zählwerk", Role.MSB))
    return operator
