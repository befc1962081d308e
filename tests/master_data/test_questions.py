"""Partners dispute master data, ask for them, report a meter, and order another basis of balancing."""

from datetime import date
from decimal import Decimal

import pytest

from tests.master_data.support import (
    BAKERY,
    HEATING,
    MUELLER,
    PLANT,
    SMALL_PLANT,
    add_storage_heating,
    history,
    refusal,
)
from tests.master_data.test_parties import FEB, MARCH, change
from tests.master_data.wire import (
    ADDRESS,
    MELO,
    METER,
    NEW_MSB,
    basis_order,
    data_request,
    midnight,
    new_meter,
    slices,
    told,
    utilmd,
)
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK, MSB, TSO

DUE = "2027-01-13 16:00"


def status(unit):
    return unit.segments.text("STS+Z43++*"), unit.segments.text("STS+Z43++:*")


def reply(grid, code, more=""):
    change(grid, "--msb", NEW_MSB)
    number = told(grid)[BERGLICHT, "55620"].number
    answers = f"STS+E01++A01:E_0408::1'STS+E01++{code}:E_0408::2'"
    grid.receive(utilmd(grid, BERGLICHT, f"STS+7++ZX7'{answers}LOC+Z17+{MELO}'RFF+Z13:55626'RFF+TN:{number}'{more}"))


def dispute(grid):
    expected = f"RFF+Z48::1'DTM+Z25:{midnight('2027-01-12')}'SEQ+ZG6+1'CCI+++ZB3'CAV+Z91:{MSB}::Z39:Z19'CAV+ZF0:{MSB}'"
    reply(grid, "A02", expected)
    [task] = grid.tasks()
    return task


def test_consent_needs_no_answer(grid):
    reply(grid, "A01")
    assert refusal(grid) == ""
    assert grid.tasks() == []


def test_a_clerk_corrects_the_point_and_the_data_follow(grid):
    task = dispute(grid)
    assert f"msb {MSB} from {FEB}" in grid.task_texts()[0]
    change(grid, "--msb", MSB)
    told(grid)
    grid.decide(task, "accept")
    sent = told(grid)
    assert status(sent[BERGLICHT, "21047"]) == ("A01", "E_0626")
    assert slices(sent[BERGLICHT, "55620"], "CAV+Z91:*") == [("2027-01-12", MSB)]


def test_without_a_decision_our_data_stand(grid):
    dispute(grid)
    grid.tick(DUE)
    sent = told(grid)
    assert (status(sent.pop((BERGLICHT, "21047"))), sent, grid.tasks()) == (("A02", "E_0626"), {}, [])


@pytest.mark.parametrize(("held", "code", "again"), [(BERGLICHT, "A01", False), (AUENSTROM, "A04", True)])
def test_the_tsos_clearing_is_answered_by_comparing(grid, held, code, again):
    change(grid, "--profile", "RLM", "--correction", start="2027-01-01")
    told(grid)
    data = f"RFF+Z47::1'DTM+Z25:{midnight('2027-01-01')}'SEQ+Z81+1'CCI+++ZB3'CAV+Z89:{held}'CCI+Z19++{BERGLICHT_BK}'"
    grid.receive(utilmd(grid, TSO, f"STS+7++ZAN'LOC+Z16+{MUELLER}'RFF+Z13:55614'{data}", "Z88"))
    sent = told(grid)
    assert (status(sent[TSO, "21047"]), (TSO, "55613") in sent) == ((code, "E_0613"), again)


def test_a_stranger_gets_no_data_by_clearing(grid):
    data = f"RFF+Z54::1'DTM+Z25:{midnight('2027-01-01')}'"
    grid.receive(utilmd(grid, AUENSTROM, f"STS+7++ZX6+ZW4'LOC+Z16+{MUELLER}'RFF+Z13:55622'{data}", "Z88"))
    assert refusal(grid) == "Z17"


def test_a_party_of_the_point_gets_all_its_data(grid):
    grid.add_point(SMALL_PLANT, **PLANT, **ADDRESS, **METER | {"registers": "1-1:2.8.0"})
    grid.receive(data_request(grid, BERGLICHT))
    grid.receive(data_request(grid, BERGLICHT, SMALL_PLANT))
    grid.receive(data_request(grid, MSB, MELO))
    sent = told(grid)
    consumer, plant, for_operator = (
        sent[key].segments for key in [(BERGLICHT, "55035"), (BERGLICHT, "55095"), (MSB, "55060")]
    )
    places = ("QTY+31:*", "CAV+Z30:::*", "NAD+Z63++++*", "LOC+Z17+*")
    assert [consumer.text(place) for place in places] == ["3500", "1EMH0012345678", "Am Bach", MELO]
    assert (plant.text("QTY+31:*"), plant.text("PIA+5+*")) == ("84000", "1-1:2.9.0")
    assert for_operator.text("CAV+Z89:*") == BERGLICHT


@pytest.mark.parametrize(
    "point",
    [
        {"registers": "1-1:1.8.1 1-1:1.8.2"},
        {"profile": "NS0", "specific_work": Decimal("3.142"), "station": "10857"},
        {"profile": None, "smart_meter": True},
    ],
)
def test_other_kinds_of_point_are_described_too(grid, point):
    add_storage_heating(grid)
    grid.add_point(HEATING, **ADDRESS, **METER | point)
    grid.receive(data_request(grid, NEW_MSB, HEATING))
    grid.decide(grid.tasks()[0], "accept")
    change(grid, "--msb", NEW_MSB, malo=HEATING)
    assert {"55060", "55628"} <= {name for recipient, name in told(grid) if recipient == NEW_MSB}


def test_a_stranger_is_refused_unless_a_clerk_knows_better(grid):
    grid.receive(data_request(grid, AUENSTROM))
    assert told(grid) == {}
    grid.tick(DUE)
    sent = told(grid)
    assert (str(sent.pop((AUENSTROM, "19101")).segments.find("AJT")), sent) == ("AJT+A01+E_0441", {})
    grid.receive(data_request(grid, AUENSTROM))
    grid.decide(grid.tasks()[0], "accept")
    assert list(told(grid)) == [(AUENSTROM, "55035")]


def test_an_answer_waits_for_the_meter(grid):
    grid.add_point(BAKERY, **ADDRESS)
    grid.receive(data_request(grid, BERGLICHT, BAKERY))
    assert (told(grid), grid.tasks()[0].details["missing"]) == ({}, ["meter_type", "meter_number", "registers"])
    change(grid, *(f"--set={name}={value}" for name, value in METER.items()), malo=BAKERY, start="2026-01-01")
    grid.tick()
    assert ((BERGLICHT, "55035") in told(grid), grid.tasks()) == (True, [])


def test_a_metered_points_grid_fee_is_left_to_the_billing_system(grid):
    grid.add_point(BAKERY, **ADDRESS, **METER, profile=None)
    grid.receive(data_request(grid, BERGLICHT, BAKERY))
    assert (told(grid), [task.kind for task in grid.tasks()]) == ({}, ["notices.answer-owed"])


def test_an_unknown_point_is_refused(grid):
    grid.receive(data_request(grid, BERGLICHT, BAKERY))
    assert refusal(grid) == "Z10"


def test_a_smart_meter_is_taken_over_and_a_clerk_ends_the_profile(grid):
    grid.receive(new_meter(grid, MSB, "2027-01-08", smart=True))
    sent = told(grid)
    assert sent[MSB, "55648"].segments.text("STS+E01++*") == "A01"
    assert sent[BERGLICHT, "55616"].segments.group("CCI+++Z83").text("CAV+*") == "Z52"
    grid.decide(grid.tasks("changes.smart-meter")[0], "leave")
    assert history(grid, MUELLER, "meter_number", "smart_meter", "profile")[1:] == [
        ("2027-01-08", "1EMH0099999999", True, "H0"),
        ("2027-01-16", "1EMH0099999999", True, None),
    ]
    assert (TSO, "55613") in told(grid)


def test_a_meter_operator_speaks_only_for_its_own_days(grid):
    grid.receive(new_meter(grid, NEW_MSB, "2027-01-08", smart=False))
    assert refusal(grid) == "Z17"
    change(grid, "--msb", NEW_MSB)
    grid.receive(new_meter(grid, NEW_MSB, "2027-01-08", smart=False))
    assert history(grid, MUELLER, "meter_number") == [("2026-01-01", "1EMH0012345678"), (FEB, "1EMH0099999999")]


def test_the_reading_interval_is_taken_over(grid):
    head = f"STS+7++ZX6+ZW4'LOC+Z16+{MUELLER}'RFF+Z13:55640'RFF+Z49::1'DTM+Z25:{midnight('2027-01-12')}'"
    obis = "SEQ+Z02+1'PIA+5+1-1?:1.9.0:SRW+:V01:Z16+:V01:Z16+:V15:Z16'CCI+++ZE4'CAV+ZE9'"
    grid.receive(utilmd(grid, MSB, f"{head}RFF+Z50:1'DTM+752:1231:106'{obis}"))
    assert list(told(grid)) == [(MSB, "55645")]
    assert history(grid, MUELLER, "reading_interval")[-1] == ("2027-01-12", "quarterly")


def order(grid, day, basis):
    grid.receive(basis_order(grid, BERGLICHT, day, basis))
    return told(grid)[BERGLICHT, "19121"].segments.text("AJT+*")


@pytest.mark.parametrize(
    ("point", "day", "basis", "code"),
    [
        ({}, FEB, "Z39", "A02"),
        ({"meter_type": "LAZ"}, "2027-01-13", "Z39", "A03"),
        ({"meter_type": "LAZ", **PLANT}, FEB, "Z39", "A04"),
        ({"smart_meter": True}, FEB, "Z39", "A18"),
        ({"meter_type": "LAZ"}, FEB, "Z38", "A08"),
    ],
)
def test_an_order_of_another_basis_is_refused_as_the_tree_says(grid, point, day, basis, code):
    grid.add_point(MUELLER, **point)
    assert order(grid, day, basis) == code
    assert len(grid.timeline(MUELLER).slices) == 1


def test_a_supplier_orders_metered_values_and_the_profile_again(grid):
    grid.add_point(MUELLER, meter_type="LAZ", **ADDRESS)
    assert [order(grid, FEB, "Z39"), order(grid, MARCH, "Z38")] == ["A17", "A17"]
    assert history(grid, MUELLER, "profile", "smart_meter")[1:] == [(FEB, None, False), (MARCH, "H0", False)]


def test_a_point_that_never_had_a_profile_gets_one_from_a_clerk(grid):
    grid.add_point(MUELLER, profile=None, annual_kwh=None)
    assert order(grid, FEB, "Z38") == "A17"
    grid.decide(grid.tasks("changes.profile-ordered")[0], "assign", profile="G0", annual_kwh="80000")
    assert grid.timeline(MUELLER).on(date(2027, 2, 1)).profile == "G0"


def test_the_data_of_a_solar_plant_name_its_reference_profile(grid):
    plant = {**PLANT, "profile": "SOT", "energy_source": "solar"}
    grid.add_point(SMALL_PLANT, **plant, **ADDRESS, **METER | {"registers": "1-1:2.8.0"})
    grid.receive(data_request(grid, BERGLICHT, SMALL_PLANT))
    grid.receive(data_request(grid, MSB, SMALL_PLANT))
    sent = told(grid)
    assert sent[BERGLICHT, "55095"].segments.group("SEQ+ZG3").text("CAV+*") == "SOT"
    assert sent[MSB, "55060"].segments.find("CAV+Z36")


def test_in_the_earlier_format_version_changes_are_told_and_a_clerk_answers_requests(new_operator):
    keys = {"changes.fee_articles": {"single_rate": ["1-02-0-001"]}, "changes.fee_billing_date": "12-31"}
    operator = new_operator("gpke", "2026-06-08 09:00", keys)
    operator.add_point(MUELLER, **ADDRESS, **METER)
    operator.add_point(SMALL_PLANT, **PLANT, **ADDRESS, **METER | {"registers": "1-1:2.8.0"})
    for sender, location in ((BERGLICHT, MUELLER), (BERGLICHT, SMALL_PLANT), (MSB, MELO)):
        operator.receive(data_request(operator, sender, location))
    change(operator, "--profile", "RLM", "--msb", NEW_MSB, start="2026-07-01")
    names = {name for _recipient, name in told(operator)}
    assert names >= {"55616", "55628", "55613"}
    assert (names & {"55035", "55095", "55060"}, len(operator.tasks("notices.answer-in-fv2604"))) == (set(), 3)


def test_an_overtaken_report_of_a_meter_does_not_undo_the_later_one(grid):
    earlier = new_meter(grid, MSB, "2027-01-05", smart=False)
    grid.receive(new_meter(grid.at("2027-01-11 11:00"), MSB, "2027-01-08", smart=True))
    grid.receive(earlier)
    assert history(grid, MUELLER, "meter_number", "smart_meter")[1:] == [
        ("2027-01-05", "1EMH0099999999", False),
        ("2027-01-08", "1EMH0099999999", True),
    ]
