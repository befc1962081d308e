"""The operator changes forecasts, profiles and methods."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.master_data import methods
from adapter.master_data.use_cases import Proposal, propose
from messages.identifiers import malo_from
from tests.master_data.support import (
    AT_AUENSTROM,
    BAKERY,
    FEBRUARY,
    HEATING,
    MUELLER,
    PLANT,
    SMALL_PLANT,
    add_storage_heating,
    files,
    history,
    sent,
    switch_mueller,
)
from tests.support.operator import AUENSTROM, BERGLICHT


def change(operator, start, *options, malo=MUELLER):
    return operator.cli("change", "point", malo, "--from", start, *options)


@pytest.mark.parametrize(
    ("preset", "too_early", "earliest"),
    [
        ("monthly", "2027-01-17", "2027-01-18"),
        ("gpke", "2027-01-15", "2027-01-16"),
        ("landsberg", "2027-01-11", "2027-01-16"),
        ("analytic", "2027-02-01", "2027-03-01"),
        ("analytic", "2027-03-15", "2027-04-01"),
    ],
)
def test_a_profile_changes_with_its_presets_notice(new_operator, preset, too_early, earliest):
    operator = new_operator(preset, "2027-01-11 10:00")
    operator.add_point(MUELLER)
    refused = change(operator, too_early, "--profile", "G0", "--reason", "Laden")
    assert refused.status == 1
    assert f"the earliest lawful date is {earliest}" in refused.err
    assert sent(operator) == []

    assert change(operator, earliest, "--profile", "G0", "--reason", "Laden").status == 0
    [(recipient, notice)] = sent(operator)
    assert recipient == BERGLICHT
    assert [(str(s.start), s.data.profile.code) for s in notice.slices] == [("2027-01-12", "H0"), (earliest, "G0")]


def test_a_change_reaches_the_sums_from_its_first_day(new_operator):
    operator = new_operator("monthly", "2027-01-11 10:00")
    operator.add_point(MUELLER, profile="B0", annual_kwh=Decimal(8760))
    change(operator, "2027-02-01", "--annual-kwh", "17520", "--agreed")
    rows = operator.cli("sums", "--from", "2027-01-31", "--to", "2027-02-01", "--format", "csv").rows
    assert [float(row["kw"]) for row in rows] == [1] * 96 + [2] * 96


def test_the_reason_is_required_kept_and_given_only_to_the_supplier_concerned(new_operator):
    operator = new_operator("gpke", "2027-01-11 10:00")
    switch_mueller(operator)
    assert "needs a reason" in change(operator, "2027-03-01", "--profile", "G5").err
    change(operator, "2027-03-01", "--profile", "G5", "--reason", "Bäckerei mit Backstube")
    assert [recipient for recipient, _ in sent(operator)] == [AUENSTROM]

    [row] = operator.cli("change", "reasons", MUELLER, "--format", "csv").rows
    assert (row["old"], row["new"], row["reason"]) == ("profile H0", "profile G5", "Bäckerei mit Backstube")
    assert operator.cli("change", "reasons", MUELLER, "--send-to", BERGLICHT).status == 1
    operator.cli("change", "reasons", MUELLER, "--send-to", AUENSTROM)
    [(_, _, letter)] = files(operator)
    assert "Ab dem 01.03.2027: Profil G5; zuvor Profil H0.\nGrund: Bäckerei mit Backstube" in letter.decode()


def test_a_forecast_changes_within_the_year_only_jointly(new_operator):
    operator = new_operator("analytic", "2027-01-11 10:00")
    operator.add_point(MUELLER)
    assert "only if the supplier agrees" in change(operator, "2027-07-01", "--annual-kwh", "4000").err
    assert change(operator, "2027-07-01", "--annual-kwh", "4000", "--agreed").status == 0
    assert change(operator, "2028-01-01", "--annual-kwh", "4100").status == 0
    sources = [row["source"] for row in operator.cli("change", "reasons", MUELLER, "--format", "csv").rows]
    assert sources == ["joint", "operator"]


def test_only_an_agreed_correction_reaches_into_the_past(new_operator):
    operator = new_operator("gpke", "2027-01-11 10:00")
    operator.add_point(MUELLER)
    assert change(operator, "2027-01-01", "--annual-kwh", "4000", "--agreed").status == 1
    assert change(operator, "2027-01-01", "--annual-kwh", "4000", "--correction").status == 0
    [(_, notice)] = sent(operator)
    assert (notice.correction, notice.slices[0].start) == (True, date(2027, 1, 1))


@pytest.mark.parametrize(
    ("malo", "options", "cause"),
    [
        (MUELLER, ("--profile", "H9", "--reason", "x"), "'H9' is unknown"),
        (MUELLER, ("--profile", "NS0", "--reason", "x"), "needs specific_work"),
        (MUELLER, ("--annual-kwh", "3.500"), "whole kWh"),
        (MUELLER, ("--annual-nt-kwh", "3501"), "but larger"),
        (MUELLER, ("--annual-kwh", "1", "--to", "2027-06-30"), "last day lies before the first"),
        (SMALL_PLANT, ("--annual-kwh", "300000"), "a year has 8,760"),
        (BAKERY, ("--annual-kwh", "1"), "not a point in the register"),
    ],
)
def test_what_cannot_be_balanced_is_refused(new_operator, malo, options, cause):
    operator = new_operator("gpke")
    add_storage_heating(operator)
    operator.add_point(MUELLER)
    operator.add_point(SMALL_PLANT, **PLANT)
    refused = change(operator, "2028-01-01", *options, malo=malo)
    assert (refused.status, cause in refused.err) == (1, True), refused.err
    assert sent(operator) == []


def test_an_ht_nt_point_follows_its_nt_share(new_operator):
    """No profile has 51 % of its energy from 22 to 6, nor as little as 2 %. The band profile has no variants."""
    operator = new_operator("gpke", keys={"changes.assign_by_nt_share": True})
    operator.add_point(MUELLER, profile="G3", annual_kwh=Decimal(10000), annual_nt_kwh=Decimal(2000))
    operator.add_point(BAKERY, profile="B0", annual_kwh=Decimal(10000), annual_nt_kwh=Decimal(2000))
    for malo in (MUELLER, BAKERY):
        change(operator, "2028-01-01", "--annual-nt-kwh", "6000", malo=malo)
    change(operator, "2029-01-01", "--annual-kwh", "5000")
    change(operator, "2030-01-01", "--profile", "H0", "--reason", "Wohnung")
    change(operator, "2031-01-01", "--annual-nt-kwh", "100")
    assert history(operator, MUELLER, "profile", "annual_nt_kwh")[1:] == [
        ("2028-01-01", "G3+9", 6000),
        ("2029-01-01", "G3+9", 3000),
        ("2030-01-01", "H0+9", 3000),
        ("2031-01-01", "H0", 100),
    ]
    assert history(operator, BAKERY, "profile")[-1] == ("2028-01-01", "B0")


def test_a_file_of_changes_is_all_or_nothing_and_names_every_bad_row(new_operator, tmp_path):
    operator = new_operator("monthly", "2027-01-11 10:00")
    operator.add_point(MUELLER)
    operator.add_point(BAKERY)
    file = tmp_path / "changes.csv"
    good = [
        "Marktlokation;Gültig ab;Profil;Prognose;Grund",
        f"{MUELLER};01.01.2029;;4.300,5;",
        f"{MUELLER};01.01.2028;;4.200;",
        f"{BAKERY};01.02.2027;G5;;Bäckerei",
    ]
    bad = [f"{BAKERY};12.01.2027;G0;;Laden", f"{HEATING};01.01.2028;;1;", f"{MUELLER};nie;;1;"]
    file.write_bytes("\r\n".join(good + bad).encode("cp1252"))
    refused = operator.cli("change", "file", file)
    assert refused.status == 1
    assert [f"row {number}" in refused.err for number in range(2, 8)] == [False] * 3 + [True] * 3

    file.write_bytes("\r\n".join(good).encode("cp1252"))
    assert "annual_kwh 4200" in operator.cli("change", "file", file, "--dry-run").out
    assert (sent(operator), len(history(operator, MUELLER))) == ([], 1)
    assert operator.cli("change", "file", file).status == 0
    assert history(operator, MUELLER, "annual_kwh")[1:] == [("2028-01-01", 4200), ("2029-01-01", Decimal("4300.5"))]
    assert [(notice.malo, len(notice.slices)) for _, notice in sent(operator)] == [(MUELLER, 3), (BAKERY, 2)]


def test_a_method_changes_after_three_months_with_a_letter_and_new_data(new_operator, monkeypatch):
    monkeypatch.setattr(methods, "_POINTS_PER_STEP", 2)
    operator = new_operator("gpke", "2027-01-11 10:00")
    households = [malo_from(f"510000100{n}") for n in range(5)]
    for malo in households:
        operator.add_point(malo, profile="H0+3")
    operator.add_point(BAKERY, profile="G5")
    command = ("change", "method", "analytic", "--group", "H0", "--from")
    assert "the earliest lawful date is 2027-05-01" in operator.cli(*command, "2027-04-01").err
    assert "first of a month" in operator.cli(*command, "2027-05-02").err

    assert operator.cli(*command, "2027-05-01").status == 0
    letters = files(operator)
    assert [recipient for recipient, _, _ in letters] == [AUENSTROM, BERGLICHT]
    assert "Ab dem 01.05.2027 bilanzieren wir die Kundengruppen H0, H0+3, H0+6, H0+9" in letters[0][2].decode()
    operator.tick()
    notices = [notice for _, notice in sent(operator)]
    assert [notice.malo for notice in notices] == households
    assert [(str(s.start), s.data.profile.analytic) for s in notices[0].slices] == [
        ("2027-01-12", False),
        ("2027-05-01", True),
    ]
    assert "already analytic" in operator.cli(*command, "2027-06-01").err


def read(operator, *proposals):
    with operator.write() as work:
        propose(
            work,
            [Proposal(malo, "reading of 2026", Decimal(kwh), read_until=date(2027, 1, 1)) for malo, kwh in proposals],
        )


def test_proposals_wait_in_one_task_and_start_on_the_earliest_lawful_first(new_operator):
    operator = new_operator("gpke", "2027-01-27 10:00")
    operator.add_point(MUELLER)
    operator.add_point(BAKERY)
    read(operator, (MUELLER, "3000"), (BAKERY, "3500"))
    read(operator, (MUELLER, "3811.5"))
    assert [row["annual_kwh"] for row in operator.cli("change", "proposals", "--format", "csv").rows] == [
        "3812",
        "3500",
    ]
    assert (
        "earliest lawful date is 2027-02-03" in operator.cli("change", "proposals", "--apply", "--from", "1.2.2027").err
    )

    [task] = operator.tasks()
    operator.decide(task, "apply")
    assert history(operator, MUELLER, "annual_kwh") == [("2026-01-01", 3500), ("2027-03-01", 3812)]
    assert ([notice.malo for _, notice in sent(operator)], operator.tasks()) == ([MUELLER], [])


def test_unattended_proposals_spare_new_customers_and_plants(new_operator):
    operator = new_operator("gpke", "2027-01-11 10:00", {"changes.from_readings": "apply"})
    operator.add_point(MUELLER)
    operator.add_point(MUELLER, date(2027, 4, 1), **AT_AUENSTROM, annual_kwh=Decimal(1200))
    operator.add_point(SMALL_PLANT, **PLANT)
    read(operator, (MUELLER, "4000"), (SMALL_PLANT, "80000"))
    assert history(operator, MUELLER, "annual_kwh") == [
        ("2026-01-01", 3500),
        (str(FEBRUARY), 4000),
        ("2027-04-01", 1200),
    ]
    assert len(history(operator, SMALL_PLANT)) == 1
    assert "propose a new forecast: 1." in operator.task_texts()[0]


def test_where_the_supplier_forecasts_readings_propose_nothing(new_operator):
    operator = new_operator("monthly")
    operator.add_point(MUELLER)
    read(operator, (MUELLER, "4000"))
    assert (operator.tasks(), len(history(operator, MUELLER))) == ([], 1)


@pytest.mark.parametrize(("preset", "next_kwh"), [("monthly", 5000), ("monthly", 3500), ("gpke", 5000)])
def test_a_change_leaves_the_next_suppliers_own_forecast(new_operator, preset, next_kwh):
    operator = new_operator(preset)
    operator.add_point(MUELLER)
    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM, annual_kwh=Decimal(next_kwh))
    result = change(operator, "2027-01-20", "--annual-kwh", "4000", "--agreed")
    assert history(operator, MUELLER, "annual_kwh")[1:] == [("2027-01-20", 4000), ("2027-02-01", next_kwh)]
    assert f"the values of {AUENSTROM} from 2027-02-01 stay as they are" in result.err
    assert sources(operator) == [(BERGLICHT, "joint")]


def sources(operator):
    rows = operator.cli("change", "reasons", MUELLER, "--format", "csv").rows
    return [(row["supplier"], row["source"]) for row in rows]


def test_the_operators_forecast_passes_on_to_the_next_supplier_who_has_not_agreed(new_operator):
    operator = new_operator("gpke")
    switch_mueller(operator)
    change(operator, "2027-01-20", "--annual-kwh", "4000", "--agreed")
    assert history(operator, MUELLER, "annual_kwh")[1:] == [("2027-01-20", 4000), ("2027-02-01", 4000)]
    assert sources(operator) == [(BERGLICHT, "joint"), (AUENSTROM, "operator")]


def test_one_supplier_cannot_waive_the_notice_of_the_next(new_operator):
    operator = new_operator("gpke", "2027-02-10 08:00")
    switch_mueller(operator)
    assert "stay as they are" in change(operator, "2027-01-20", "--annual-kwh", "4000", "--correction").err
    change(operator, "2027-02-01", "--annual-kwh", "4100", "--correction")
    assert history(operator, MUELLER, "annual_kwh")[1:] == [("2027-01-20", 4000), ("2027-02-01", 4100)]
    assert sources(operator) == [(BERGLICHT, "joint"), (AUENSTROM, "joint")]


@pytest.mark.parametrize(
    ("options", "doubt"),
    [
        (("--annual-kwh", "950000000"), "the forecast of 950,000,000 kWh is above the 100,000"),
        (("--profile", "G3", "--reason", "Kühlhaus"), "we do not offer the profile G3"),
        (("--profile", "G0", "--reason", "Laden", "--annual-kwh", "100000"), None),
    ],
)
def test_a_clerks_unusual_value_draws_a_warning_and_a_task(new_operator, options, doubt):
    operator = new_operator("landsberg")
    operator.add_point(MUELLER)
    result = change(operator, "2028-01-01", *options)
    assert result.status == 0 and ("warning" in result.err) == bool(doubt)
    assert [doubt in text and doubt in result.err for text in operator.task_texts()] == ([True] if doubt else [])
