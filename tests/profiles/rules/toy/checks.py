"""Three mills, from the import to the invoice. `test_new_formula.py` runs this.

| Mill | kW | kWh a year | Hours | At night | At noon | February |
|---|---|---|---|---|---|---|
| ONE | 20 | 30,000 | 1,500 | 2 kW | 2 + 7.5 kW | 28 × (48 + 60) = 3,024 kWh |
| TWO | 10 | 20,000 | 2,000 | 1 kW | 1 + 5 kW | 28 × (24 + 40) = 1,792 kWh |
| THREE | 10 | 50,000 | 5,000 | 5 kW | 5 kW | 28 × 120 = 3,360 kWh |
"""

from decimal import Decimal

import pytest

from adapter.explain import explain_invoice, explain_schedule
from adapter.profiles.publication import publication
from adapter.profiles.use_cases import propose
from tests.profiles.sums.support import FEB_1, MARCH_1
from tests.reporting.schedules.scene import sent_schedules
from tests.settlement.office import FOUR, ONE, THREE, TWO, Office
from tests.support.operator import BERGLICHT, BERGLICHT_BK, when

HEADER = "malo,valid_from,supplier,bilanzkreis,profile,net_power_kw,annual_kwh,name,street,house_number,postcode,city"


def mill(malo, kw, kwh):
    return f"{malo},2027-01-01,{BERGLICHT},{BERGLICHT_BK},toy,{kw},{kwh},Muster,Am Bach,7,86899,Talgrund"


def shown(tree, name):
    return [node.shown() for node in tree.find(name)]


@pytest.fixture
def office(new_operator):
    office = Office(new_operator("monthly", "2027-01-21 12:00", {"settlement.scope": "point"}))
    office.load("points", HEADER, mill(ONE, 20, 30_000), mill(TWO, 10, 20_000), mill(THREE, 10, 50_000))
    return office


def test_the_import_checks_the_master_data(office):
    assert "profile TOY needs net_power_kw above zero" in office.load("points", HEADER, mill(FOUR, "", 1), status=1)
    assert "a mill has at most 100 kW" in office.load("points", HEADER, mill(FOUR, 101, 1), status=1)


def test_sums_schedule_and_explanation(office):
    operator, day = office.operator, ("--from", FEB_1, "--to", FEB_1)
    rows = operator.cli("sums", *day, "--by", "profile", "--format", "csv").rows
    assert [float(rows[slot]["kw"]) for slot in (31, 32, 63, 64)] == [8, 20.5, 20.5, 8]

    assert operator.cli("schedule", *day).status == 0
    series = {one.identity: one for one in sent_schedules(operator)[FEB_1].series}
    assert list(series[f"OUT_{BERGLICHT_BK}"].power_kw) == [8] * 32 + [21] * 32 + [8] * 32

    with operator.read() as snapshot:
        tree = explain_schedule(snapshot, when("2027-02-01 12:00"), BERGLICHT_BK)
    assert {node.label: shown(node, "point") for node in tree.find("partial-sum")} == {
        "Partial sum TOY, day shift": ["7.500000 kW", "5.000000 kW"],
        "Partial sum TOY, idling": ["2.000000 kW", "1.000000 kW"],
        "Partial sum TOY, steady": ["5.000000 kW"],
    }
    assert shown(tree, "shift") == ["on"] * 3


def test_settlement_and_its_explanation(office):
    office.operator.at("2027-04-01 09:00")
    office.price("10")
    office.read(*(f"{malo},2027-02-01,2027-02-28,3000," for malo in (ONE, TWO, THREE)))
    office.settle("--from", FEB_1, "--to", "2027-02-28", "--send")
    with office.operator.read() as snapshot:
        trees = [explain_invoice(snapshot, invoice["number"]) for invoice in office.invoices()]
    assert [shown(tree, "balanced") + shown(tree, "settled") for tree in trees] == [
        ["3,024.000 kWh", "-24 kWh"],
        ["1,792.000 kWh", "1,208 kWh"],
        ["3,360.000 kWh", "-360 kWh"],
    ]


@pytest.mark.parametrize(("kwh", "forecast"), [(1232, 10_000), (6720, 100_000), (100, 0)])
def test_a_reading_proposes_a_forecast(office, kwh, forecast):
    """At 10 kW, February has 672 kWh of idling and 0.056 of the forecast; above the branch, 0.0672 of it."""
    data = office.operator.timeline(TWO).on(FEB_1)
    with office.operator.read() as snapshot:
        assert propose(snapshot, data, FEB_1, MARCH_1, Decimal(kwh)).annual_kwh == forecast


def test_its_published_sheet_is_read_back(office, tmp_path):
    path = tmp_path / "published.xlsx"
    with office.operator.read() as snapshot:
        path.write_bytes(publication(snapshot, 2027).files["Einspeiseprofile_2027.xlsx"]())
    result = office.operator.cli("import", "profile", path)
    assert "TOY is built in, with these same coefficients" in result.out + result.err
