from tests.faults import storm


def test_kills_and_cuts_change_nothing(tmp_path):
    tally = storm.run(tmp_path, count=100, kills=4)
    assert tally.kills == 4
    assert tally.broker_connections_cut and tally.database_connections_cut
    assert {"55002", "55010"} <= tally.outcomes.keys()
