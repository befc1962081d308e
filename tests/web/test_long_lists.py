"""A list that is cut off says so."""

from adapter.web.queries import messages, points, search
from tests.reporting.schedules.scene import malo


def test_search_and_a_points_page_say_when_they_leave_entries_out(new_operator, monkeypatch):
    operator = new_operator("gpke", "2027-01-11 09:00")
    operator.add_point(malo(1))
    with operator.write() as work:
        file_id = work.send_file("9900000000029", "two.txt", b"two", subject="file")
        entry = {"at": work.now, "partner": "9900000000029", "pruefidentifikator": "55002", "malo": malo(1)}
        work.journal.add(*({**entry, "number": number, "outbox_id": file_id} for number in "AB"))
    for most, is_cut in ((2, False), (1, True)):
        monkeypatch.setattr(points, "_MOST", most)
        monkeypatch.setattr(messages, "MOST_VORGAENGE", most)
        with operator.read() as snapshot:
            found = search.search(snapshot, malo(1), most)
            dossier = points.dossier(snapshot, operator.home.features, malo(1), "en")
            file = messages.shown_file(snapshot, operator.home.features, "out", file_id, "en")
        assert (len(found.vorgaenge), found.is_cut) == (most, is_cut)
        assert (len(dossier.messages), dossier.is_cut) == (most, is_cut)
        assert (len(file.vorgaenge), file.has_more_vorgaenge) == (most, is_cut)


def test_the_audit_command_says_when_it_leaves_rows_out(new_operator):
    operator = new_operator("gpke", "2027-01-11 09:00")
    with operator.write() as work:
        work.audit("first")
        work.audit("second")
    cut = operator.cli("audit", "--limit", 1, "--format", "csv")
    assert [row["action"] for row in cut.rows] == ["second"] and "raise --limit" in cut.err
    assert not operator.cli("audit").err
