import random
import re
from dataclasses import replace
from datetime import date

import openpyxl
import pytest
import tomlkit

from tests.takeover.old_system import (
    AUEN_BK,
    AUENSTROM,
    BAVARIA,
    BERG_BK,
    BERGLICHT,
    DAY,
    NATIONWIDE,
    OldSystem,
    Point,
    malo,
    points_csv,
)

JUNE, JULY, OCTOBER = (date(2026, month, 1) for month in (6, 7, 10))
IN_JUNE = ("compare", "previous", "--from", "2026-06-01", "--to", "2026-06-30")
HOLDERS = ((BERGLICHT, BERG_BK), (AUENSTROM, AUEN_BK), (AUENSTROM, BERG_BK))


def grid_of(count):
    dice = random.Random(15)
    profiles = ["H0"] * 7 + ["G0", "G1", "L0"]
    return [
        Point(malo(n), *HOLDERS[n % 3], dice.choice(profiles) if n > 9 else "H0", dice.randrange(800, 9000))
        for n in range(count)
    ]


def compared(new_home, old, points=None, keys=None):
    old.activate()
    operator = new_home(points or old.points, keys)
    assert operator.cli("import", "previous", old.folder).status == 0
    return operator, operator.cli(*IN_JUNE)


def remedies(result):
    return dict(re.findall(r": ([a-z_]+\.[a-z_]+) = (.+)", result.out))


def set_all(operator, settings):
    document = tomlkit.parse((path := operator.folder / "operator.toml").read_text())
    for key, value in settings.items():
        section, name = key.split(".")
        document.setdefault(section, {})[name] = tomlkit.value(value)
    path.write_text(tomlkit.dumps(document))


def test_every_convention_and_planted_fault_is_named_and_no_other(new_home, tmp_path):
    truth = grid_of(1000)
    old = OldSystem(tmp_path / "archive", truth, nominal=True, holidays=BAVARIA | {(6, 17)}, whole_kw_by_supplier=True)
    old.report(JUNE)
    ours = [*truth[1:], Point(malo(1000))]
    ours[0] = replace(truth[1], annual_kwh=truth[1].annual_kwh + 1)
    ours[1] = replace(truth[2], profile="G0")
    ours[2] = replace(truth[3], supplier=AUENSTROM)

    operator, result = compared(new_home, old, ours)

    assert result.status == 1 and "5 of 5 series differ, and 0 would still differ" in result.out
    assert remedies(result) == {
        "profiles.scaling": '"nominal"',
        "calendar.extra_holidays": '["06-17"]',
        "mabis.whole_kw": "true",
        "rounding.level": '"supplier"',
    }
    assert dict(re.findall(r"^  (\d{11}), [^:]+: ([^:;]+)", result.out, re.MULTILINE)) == {
        malo(0): "missing in our register",
        malo(1): "another forecast",
        malo(2): "another profile",
        malo(3): "another supplier",
        malo(1000): "missing in the previous system",
    }
    assert "Unexplained" not in result.out and "No difference" not in result.out

    set_all(operator, remedies(result))
    assert operator.cli(*IN_JUNE).status == 1
    (tmp_path / "right.csv").write_text(points_csv(truth[:4]) + f"{malo(1000)},,,H0,3500,2026-01-01\n")
    assert operator.cli("import", "points", tmp_path / "right.csv", "--overrule").status == 0
    result = operator.cli(*IN_JUNE)
    assert result.status == 0 and "No difference: 5 series agree" in result.out, result.out


def test_the_rows_give_both_energies_and_count_the_quarter_hours(new_home, old):
    ours = list(old.points)
    old.change(2, start=date(2026, 10, 26))
    old.report(OCTOBER)
    operator, _result = compared(new_home, old, ours)
    result = operator.cli("compare", "previous", "--from", "2026-10-01", "--to", "2026-10-31", "--format", "csv")

    assert result.status == 1
    assert [(row["month"], row["supplier"], row["type"], row["quarter_hours"]) for row in result.rows] == [
        ("2026-10", "", "SLS", "2404"),  # 25 days, of which the last has 25 hours
        ("2026-10", AUENSTROM, "SLS", "2404"),
        ("2026-10", "", "SLS", "0"),
        ("2026-10", BERGLICHT, "SLS", "0"),
    ]
    expected = [old.kwh(point, OCTOBER, date(2026, 11, 1)) for point in (old.points[2], ours[2])]
    assert [float(result.rows[0][side]) for side in ("previous_kwh", "our_kwh")] == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("conventions", "named"),
    [
        ({"holidays": NATIONWIDE | {(10, 31)}}, "2026-06-04"),
        ({"dynamised": False}, "households are not dynamised"),
        ({"holidays": BAVARIA | {(8, 15), (6, 2)}}, '"06-02"'),
    ],
)
def test_other_holidays_and_dynamisation_are_found(new_home, old, conventions, named):
    old = replace(old, points=grid_of(30), **conventions)
    old.report(JUNE)
    _operator, result = compared(new_home, old)
    assert named in result.out and "0 would still differ" in result.out and "nominal" not in result.out


@pytest.mark.parametrize("nominal", [False, True])
def test_several_months_give_one_list_of_holidays(new_home, old, nominal):
    """Scaled to the year, each holiday also moves the other months a little."""
    holidays = {(6, 17), (7, 9)} if nominal else {(7, 9)}
    old = replace(old, points=grid_of(300), nominal=nominal, holidays=BAVARIA | holidays)
    old.report(JUNE)
    old.report(JULY)
    operator, _result = compared(new_home, old)
    result = operator.cli("compare", "previous", "--from", JUNE, "--to", "2026-07-31")
    expected = '["06-17", "07-09"]' if nominal else '["07-09"]'
    assert re.findall(r"extra_holidays = (.+)", result.out) == [expected] and "operator.state" not in result.out
    assert "and 0 would still differ" in result.out


def test_a_gap_without_a_known_cause_is_left_unexplained(new_home, old):
    ours = grid_of(30)
    old = replace(old, points=[replace(point, annual_kwh=point.annual_kwh + 20) for point in ours])
    old.report(JUNE, lists=False)
    _operator, result = compared(new_home, old, ours)
    assert "5 would still differ" in result.out and "no current clearing list" in result.out
    assert not remedies(result) and "dynamis" not in result.out


def test_without_lists_wrong_points_in_every_series_leave_a_holiday_likely(new_home, old):
    ours = grid_of(30)
    theirs = [replace(point, annual_kwh=point.annual_kwh + 20) for point in ours]
    old = replace(old, points=theirs, holidays=BAVARIA | {(6, 17)})
    old.report(JUNE, lists=False)
    _operator, result = compared(new_home, old, ours)
    assert "5 would still differ" in result.out and "Other conventions" not in result.out
    assert re.findall(r"^Likely.*: (.+)", result.out, re.MULTILINE) == ['calendar.extra_holidays = ["06-17"]']


def test_a_single_holiday_that_the_previous_system_lacks_is_named_and_can_be_ignored(new_home, old):
    old = replace(old, points=grid_of(30), holidays=BAVARIA - {(6, 4)})
    old.report(JUNE)
    operator, result = compared(new_home, old)
    assert remedies(result) == {"calendar.ignored_holidays": '["Fronleichnam"]'}
    set_all(operator, remedies(result))
    assert operator.cli(*IN_JUNE).status == 0
    set_all(operator, {"calendar.ignored_holidays": '["Fronleichnahm"]'})
    assert "none of these holidays" in operator.cli(*IN_JUNE).err


def test_series_of_one_bilanzkreis_do_not_stand_in_for_anothers_missing_schedules(new_home, old):
    ours = old.points
    old.activate()
    old.points = ours[:2]
    old.report(JUNE)
    old.points = ours[2:]
    old.schedule(JUNE)
    operator, result = compared(new_home, old, ours)
    assert result.status == 1 and "No difference" not in result.out and "has no schedule for" in result.err
    assert operator.cli("compare", "previous", "--from", JUNE, "--to", JUNE).status == 0


def test_a_list_behind_an_earlier_version_blames_no_point(new_home, old):
    old.report(JUNE)
    old.change(0, annual_kwh=9000)
    old.report(JUNE, version=1, lists=False)
    assert compared(new_home, old)[1].status == 0


def test_a_supplier_that_only_one_side_knows_is_a_difference(new_home, old):
    ours, old.points = old.points, old.points[:2]
    old.report(JUNE)
    operator, result = compared(new_home, old, ours)
    assert f"{malo(2)}, " in result.out and "2 of 4 series differ, and 0" in result.out
    assert operator.cli(*IN_JUNE, "--format", "csv").rows[0]["previous_kwh"] == ""


def test_schedules_are_compared_and_days_without_any_keep_the_whole_from_agreeing(new_home, old):
    old = replace(old, points=grid_of(300), whole_kw_by_supplier=True)
    for day in range(7):
        old.schedule(JUNE + day * DAY)
    operator, result = compared(new_home, old, keys={"balancing.report": "schedule"})
    assert remedies(result) == {"rounding.level": '"supplier"'}

    set_all(operator, remedies(result))
    month = operator.cli(*IN_JUNE)
    assert month.status == 1 and "No difference" not in month.out and "The archive has nothing for" in month.err
    assert operator.cli("compare", "previous", "--from", "2026-06-02", "--to", "2026-06-07").status == 0
    assert "nothing of the previous" in operator.cli("compare", "previous", "--from", JULY, "--to", JULY).err


def test_the_workbook_states_the_result_and_has_a_line_to_sign(new_home, old, tmp_path):
    ours = list(old.points)
    old.change(0, annual_kwh=4500)
    old.report(JUNE)
    operator, _result = compared(new_home, old, ours)
    operator.cli(*IN_JUNE, "--format", "csv", "--workbook", tmp_path / "proof.xlsx")

    book = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "proof.xlsx")}
    summary = {label: value for label, value in book["Result"] if label}
    assert summary["Result"].startswith("2 of 4 series differ") and "Signature" in summary
    assert (summary["Points that differ"], summary["Unexplained, kWh"], len(book["Series"])) == (1, 0, 5)
    point, _first, _last, kwh, cause = book["Points"][1]
    assert (point, cause) == (malo(0), "another forecast: 4500 in the previous system, 3500 with us")
    assert kwh == pytest.approx(-old.kwh(Point(malo(0), annual_kwh=1000), JUNE, JULY), abs=0.001)
