import pytest

from tests.faults import storm

QUEUED = [("A", b"1"), ("B", b"2"), ("A", b"3")]
ONE, TWO, THREE = ("k1", "A", b"1"), ("k2", "B", b"2"), ("k3", "A", b"3")


def test_kills_and_cuts_change_nothing(tmp_path):
    tally = storm.run(tmp_path, count=100, kills=4)
    assert tally.kills == 4
    assert tally.broker_connections_cut and tally.database_connections_cut
    assert (tally.forwarded, tally.invoices) == (10, 50)
    assert {"55002", "55010"} <= tally.outcomes.keys()


def test_resends_and_another_order_between_recipients_pass():
    storm.check_delivery([TWO, ONE, THREE, ONE], QUEUED)


@pytest.mark.parametrize(
    "delivered",
    [
        [ONE, TWO],
        [THREE, TWO, ONE],
        [ONE, TWO, THREE, ("k1", "A", b"changed")],
        [ONE, TWO, THREE, ("k4", "A", b"3")],
        [ONE, ("k2", "A", b"2"), THREE],
    ],
    ids=["lost", "reordered", "changed resend", "doubled", "misdirected"],
)
def test_a_faulty_delivery_is_caught(delivered):
    with pytest.raises(AssertionError):
        storm.check_delivery(delivered, QUEUED)
