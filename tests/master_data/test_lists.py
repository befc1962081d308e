"""The list of points on day 15, objections through day 20, and its later versions."""

import csv
import io
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

from adapter.register import Customer
from tests.master_data.support import AT_AUENSTROM, BAKERY, FEBRUARY, HEATING, MUELLER, files, history, switch_mueller
from tests.support.operator import AUENSTROM, BERGLICHT, NB


def lists(operator):
    """The lists sent since the last look: recipient -> (month and version, rows)."""
    return {
        recipient: (
            name.removeprefix(f"Zuordnungsliste_{NB}_{recipient}_"),
            list(csv.DictReader(io.StringIO(content.decode()))),
        )
        for recipient, name, content in files(operator)
        if name.startswith("Zuordnungsliste")
    }


def brief(rows, *columns):
    return [tuple(row[column] for column in ("malo", *columns)) for row in rows]


@pytest.fixture
def operator(new_operator):
    operator = new_operator("monthly", "2027-01-04 08:00")
    switch_mueller(operator)
    operator.add_point(BAKERY, profile="G5", annual_kwh=Decimal(40000))
    return operator


@pytest.fixture
def listed(operator):
    """The operator after day 15, and the rows of Auenstrom's list."""
    operator.tick("2027-01-15 08:00")
    return operator, lists(operator)[AUENSTROM][1]


def returned(rows, **filled):
    text = io.StringIO()
    writer = csv.DictWriter(text, rows[0].keys(), delimiter=";")
    writer.writeheader()
    writer.writerows([rows[0] | filled, *rows[1:]])
    return text.getvalue().encode("cp1252")


def test_each_supplier_gets_next_months_points_on_day_15_and_only_once(operator):
    operator.add_point(HEATING, end=date(2027, 2, 11))
    operator.add_point(HEATING, date(2027, 2, 11), date(2027, 3, 1), profile="H0+3", annual_nt_kwh=Decimal(900))
    with operator.write() as work:
        work.customers.save(MUELLER, Customer("=Müller", "Jürgen"))
    operator.tick("2027-01-15 07:59")
    assert lists(operator) == {}

    operator.tick("2027-01-15 08:00")
    sent = lists(operator)
    assert sent[AUENSTROM][0] == "2027-02_v1.csv"
    assert brief(sent[AUENSTROM][1], "bilanzkreis", "change", "method", "annual_kwh", "name") == [
        (MUELLER, "11XAUENSTROM---9", "new", "synthetic", "3500", "'=Müller")
    ]
    assert brief(sent[BERGLICHT][1], "valid_from", "valid_to", "change", "profile_code", "switching_times") == [
        (HEATING, "2027-02-01", "2027-02-10", "", "H0", ""),
        (HEATING, "2027-02-11", "2027-02-28", "changed", "H03", "ZT1"),
        (BAKERY, "2027-02-01", "", "", "G5", ""),
    ]
    operator.tick("2027-01-16 08:00")
    assert lists(operator) == {}


def test_a_supplier_that_lost_its_last_point_gets_one_empty_list(new_operator):
    operator = new_operator("monthly", "2027-01-04 08:00")
    switch_mueller(operator)
    operator.tick("2027-01-15 08:00")
    assert lists(operator)[BERGLICHT][1] == []
    operator.tick("2027-02-15 08:00")
    assert list(lists(operator)) == [AUENSTROM]


def test_the_list_can_be_a_workbook_and_is_off_under_the_gpke(new_operator):
    for keys, expected in (({}, 0), ({"lists.send": True, "lists.format": "xlsx"}, 1)):
        operator = new_operator("gpke", keys=keys)
        operator.add_point(MUELLER)
        operator.tick("2027-01-15 08:00")
        sent = files(operator)
        assert len(sent) == expected
    header, row = openpyxl.load_workbook(io.BytesIO(sent[0][2])).active.values
    assert (row[header.index("malo")], row[header.index("annual_kwh")]) == (MUELLER, 3500)


def test_a_later_change_updates_only_the_lists_it_alters_and_at_most_hourly(listed):
    operator, _ = listed
    operator.cli(
        "change", "point", BAKERY, "--from", "2027-02-01", "--annual-kwh", "45000", "--agreed", at="2027-01-18 09:00"
    )
    operator.cli("change", "point", MUELLER, "--from", "2027-03-01", "--annual-kwh", "3000", "--agreed")
    operator.tick()
    [(recipient, (name, rows))] = lists(operator).items()
    assert (recipient, name) == (BERGLICHT, "2027-02_v2.csv")
    assert brief(rows, "annual_kwh", "change") == [(BAKERY, "45000", "changed")]

    operator.add_point(BAKERY, FEBRUARY, **AT_AUENSTROM)
    operator.tick("2027-01-18 09:59")
    assert lists(operator) == {}
    operator.tick("2027-01-18 10:00")
    assert {to: brief(rows) for to, (_, rows) in lists(operator).items()} == {
        AUENSTROM: [(MUELLER,), (BAKERY,)],
        BERGLICHT: [],
    }


def test_a_returned_list_with_a_plausible_figure_gets_the_corrected_list(listed):
    operator, rows = listed
    delivery = operator.receive(
        returned(rows, objection="Wärmepumpe", annual_kwh="6000"), "2027-01-20 23:59", name="a.csv"
    )
    assert delivery.status == "handled", delivery.reason
    name, corrected = lists(operator)[AUENSTROM]
    assert (name, brief(corrected, "annual_kwh")) == ("2027-02_v2.csv", [(MUELLER, "6000")])
    operator.tick("2027-01-21 12:00")
    assert (lists(operator), operator.tasks()) == ({}, [])


def test_an_objection_after_day_20_is_refused_by_letter(listed):
    operator, rows = listed
    operator.receive(returned(rows, objection="zu niedrig", annual_kwh="6000"), "2027-01-21 00:00", name="a.csv")
    [(_, _, letter)] = files(operator)
    assert "Frist für den Einspruch war abgelaufen" in letter.decode()
    assert history(operator, MUELLER, "annual_kwh")[-1] == ("2027-02-01", 3500)


def objection(operator, malo, at, *options):
    return operator.cli(
        "lists", "objection", malo, "--supplier", AUENSTROM, "--month", "2027-02", "--reason", "fehlt", *options, at=at
    )


def test_a_list_that_went_out_late_moves_the_end_of_the_period(operator):
    assert "has had no list for 2027-02" in objection(operator, BAKERY, "2027-01-10 09:00").err
    operator.tick("2027-01-18 11:00")
    assert "waits for the operator" in objection(operator, BAKERY, "2027-01-23 23:59").out
    assert "too late" in objection(operator, HEATING, "2027-01-24 00:00").out


def test_a_missing_point_goes_to_a_clerk_whose_acceptance_sends_the_corrected_list(listed):
    operator, _ = listed
    objection(operator, BAKERY, "2027-01-19 09:00")
    operator.add_point(BAKERY, FEBRUARY, **AT_AUENSTROM)
    operator.decide(operator.tasks()[0], "accept")
    assert brief(lists(operator)[AUENSTROM][1]) == [(MUELLER,), (BAKERY,)]
    assert [row["version"] for row in operator.cli("lists", "show", "--month", "2027-02", "--format", "csv").rows] == [
        "1",
        "2",
        "1",
    ]


def test_an_undecided_objection_leaves_the_list_as_it_is_before_the_schedules(listed):
    operator, _ = listed
    objection(operator, MUELLER, "2027-01-16 09:00", "--annual-kwh", "90000")
    operator.tick("2027-01-23 15:59")
    assert files(operator) == []
    operator.tick("2027-01-23 16:00")
    [(_, name, _)] = files(operator)
    assert (name.startswith("Entscheidung"), operator.tasks()) == (True, [])


@pytest.mark.parametrize(
    ("filled", "sender", "cause"),
    [
        ({}, None, "no row has a text"),
        ({"objection": "x", "annual_kwh": "viel"}, None, "row 2"),
        ({"objection": "x"}, BERGLICHT, "came from another party"),
        ({"objection": "x", "month": "2027-03-01"}, None, "no list for 2027-03"),
    ],
)
def test_a_bad_objection_list_goes_into_quarantine(listed, filled, sender, cause):
    operator, rows = listed
    delivery = operator.receive(returned(rows, **filled), "2027-01-18 09:00", name="a.csv", sender=sender)
    assert (delivery.status, cause in delivery.reason) == ("quarantined", True), delivery.reason
    assert operator.tasks("changes.request") == []


def test_a_supplier_without_edifact_gets_lists_and_letters_under_the_gpke_too(new_operator):
    operator = new_operator("gpke", keys={"switching.list_suppliers": [AUENSTROM]})
    switch_mueller(operator)
    operator.add_point(BAKERY)
    operator.tick("2027-01-15 08:00")
    assert list(lists(operator)) == [AUENSTROM]

    operator.cli("change", "point", MUELLER, "--from", "2027-02-01", "--annual-kwh", "4000")
    [(row, letter)] = operator.sent()
    assert row.recipient == AUENSTROM
    assert f"{MUELLER} ab dem 01.02.2027: Jahresprognose (kWh) 4000; zuvor Jahresprognose (kWh) 3500" in letter.decode()
    operator.add_point(BAKERY, FEBRUARY, annual_kwh=Decimal(1))
    operator.tick()
    assert list(lists(operator)) == [AUENSTROM]
