"""The operator's commands."""

import pytest

from adapter.store.partners import Permit
from adapter.switching.files.supplier_list import read_supplier_list
from messages import utilmd as u
from tests.support.operator import run
from tests.switching.cast import BK_A, BK_B, FLAT, LA, LB, MELO, MUELLER
from tests.switching.market import FEB, brief, only

MONDAY = "2027-01-11 09:00"


def test_a_filled_in_template_registers_a_point(monthly, tmp_path):
    path = tmp_path / "Meldung.csv"
    assert run("switching", "template", path).status == 0
    assert run("switching", "template", path).status == 1  # it overwrites nothing
    path.write_bytes(path.read_bytes() + f"Anmeldung;{MUELLER};{LA};01.02.2027;;{BK_A};ja\r\n".encode())
    assert monthly.operator.cli("receive", path, at="2026-12-28 10:00").status == 0
    assert brief(monthly.sent()) == [(LA, "Anmeldung eingegangen")]


def test_the_workbook_template_reads_back_when_a_spreadsheet_has_filled_it(tmp_path):
    import openpyxl

    path = tmp_path / "Meldung.xlsx"
    run("switching", "template", path)
    workbook = openpyxl.load_workbook(path)
    workbook["Liste"].append(["Abmeldung", int(MUELLER), int(LA), None, FEB.replace(day=28)])
    workbook.save(path)
    (row,), problems = read_supplier_list(path.name, path.read_bytes())
    assert (row["action"], row["supplier"], row["valid_to"].isoformat(), problems) == (
        "deregister",
        LA,
        "2027-03-01",
        [],
    )


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["objection"], [(LA, "55003 A50")]),
        (["consent"], [(LA, "55002 A51"), (LB, "55037")]),
        (["reject", "--reason", "Kein Rahmenvertrag"], [(LA, "55003 A99"), (LB, "55022")]),
    ],
)
def test_a_clerk_settles_an_open_registration(monthly, arguments, expected):
    monthly.register(LA, FEB, "2026-12-28 10:00")
    monthly.tick("2027-01-05 08:00")
    result = monthly.operator.cli("switching", arguments[0], MUELLER, *arguments[1:], at="2027-01-08 10:00")
    assert (result.status, brief(monthly.sent())) == (0, expected)


def test_processes_lists_cases_and_shows_the_path(gpke):
    gpke.register(LA, FEB.replace(year=2026), MONDAY)
    gpke.register(LA, FEB)
    rows = gpke.operator.cli("processes", "--malo", MUELLER, "--format", "csv").rows
    assert [row["state"] for row in rows] == ["asked", "rejected"]
    assert len(gpke.operator.cli("processes", "--open", "--format", "csv").rows) == 1
    (step,) = gpke.operator.cli("processes", rows[1]["id"], "--format", "csv").rows
    assert (step["by"], step["code"], step["path"]) == (LA, "A07", "E_0622 10 yes, E_0622 15 no")


def test_complete_lets_the_waiting_answer_go_out(new_market):
    market = new_market().add_point(melo=None)
    market.switch(LA, FEB, MONDAY)
    assert "accepted" in market.operator.cli("switching", "complete", MUELLER, f"melo={MELO}").out
    assert only(market.sent(), u.RegistrationAccepted).metering.melo == MELO


def test_default_supply_for_a_new_connection(new_market):
    market = new_market().add_point(start=FEB, supplier=None, bilanzkreis=None)
    arguments = ("switching", "default-supply", MUELLER, "--from", "2027-02-01", "--new-connection")
    assert [market.operator.cli(*arguments, at=MONDAY).status for _ in range(2)] == [0, 1]
    assert only(market.tick("2027-01-29 00:00"), u.DefaultSupply).reason == "Z37"


def test_terminate_ends_a_supply_whose_series_type_is_not_authorised(gpke):
    with gpke.operator.write() as work:
        work.partners.set_permits(LB, [Permit(LB, BK_B, "TLS")])
    rows = gpke.operator.cli("switching", "authorisations", "--format", "csv").rows
    assert [row["series_type"] for row in rows if row["supplier"] == LB] == ["TLS"]
    gpke.operator.cli("switching", "terminate", MUELLER, at=MONDAY)
    assert only(gpke.sent(), u.Termination).reason == "ZT0"


@pytest.mark.parametrize(
    ("arguments", "status", "complaint"),
    [
        (["objection", MUELLER], 1, "no answer is awaited"),
        (["objection", FLAT], 1, "has no point"),
        (["confirm", MUELLER], 1, "no registration is open"),
        (["close", MUELLER, "--to", "2027-01-11"], 1, "before 2027-01-13"),
        (["terminate", MUELLER], 1, "is authorised"),
        (["default-supply", MUELLER, "--from", "2027-02-01"], 1, "without a supplier"),
        (["complete", MUELLER, "melo=DE1"], 1, "melo:"),
        (["complete", MUELLER, "city=Москва"], 1, "cannot be sent"),
        (["complete", MUELLER, "colour=red"], 2, "NAME=VALUE"),
        (["template", "list.pdf"], 2, ".xlsx or .csv"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_reason(gpke, arguments, status, complaint):
    result = gpke.operator.cli("switching", *arguments, at=MONDAY)
    assert (result.status, gpke.cases()) == (status, [])
    assert complaint in result.err
