"""A better default reaches new homes, and leaves older ones as they are."""

from adapter import settings

KEY = "changes.assign_by_nt_share"


def hints(operator):
    return [row["detail"] for row in operator.cli("doctor", "--format", "csv").rows if KEY in row["detail"]]


def test_a_new_home_gets_the_new_value_unless_it_asks_for_another(new_operator):
    new, own, other = new_operator("gpke"), new_operator("gpke", keys={KEY: True}), new_operator("monthly")
    assert [one.home.settings.changes.assign_by_nt_share for one in (new, own, other)] == [False, True, True]
    assert hints(new) == hints(own) == hints(other) == []


def test_an_older_home_keeps_its_value_and_doctor_points_to_the_new_one(new_operator):
    operator = new_operator("gpke")
    file = operator.folder / settings.FILE_NAME
    file.write_text(file.read_text("utf-8").replace("\nassign_by_nt_share = false", ""), "utf-8")
    assert settings.load(operator.folder).changes.assign_by_nt_share is True
    assert hints(operator) == [f"new homes get {KEY} = false; this one keeps its behaviour until you set the key"]
