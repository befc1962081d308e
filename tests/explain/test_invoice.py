from datetime import date
from decimal import Decimal

import pytest

from adapter.errors import Refused
from adapter.services import profiles
from adapter.services.explain import explain_invoice
from tests.settlement.office import ONE, TWO, Office
from tests.sums.support import FEB_1, MARCH_1, load_bdew, load_family, load_temperatures


def office_of(new_operator, preset="gpke"):
    office = Office(new_operator(preset, "2028-03-01 09:00", {"tlp.station": "10857"}))
    office.price()
    return office


def explained(office, malo=None):
    office.settle("--send")
    [invoice] = office.invoices()
    with office.operator.read() as view:
        return explain_invoice(view, invoice["number"], malo)


def shown(tree, *names):
    return [node.shown() for name in names for node in tree.find(name)]


def test_the_worked_settlement(new_operator):
    office = office_of(new_operator)
    load_bdew(office.operator, "H0")
    office.point(ONE, FEB_1)
    office.change(ONE, date(2027, 7, 1), annual_kwh=Decimal(4200))
    office.read(f"{ONE},2027-02-01,2027-12-31,3100,")
    tree = explained(office)
    assert shown(tree, "invoice", "settled", "balanced", "price", "reading") == [
        "31.96 EUR",
        "379 kWh",
        "3,478.911 kWh",
        "8.4321 ct/kWh",
        "3,100.000 kWh",
    ]
    assert shown(tree, "annual_kwh", "divisor") == ["3,500 kWh/a", "4,200 kWh/a", "998.1700 kWh", "998.1700 kWh"]
    assert float(sum(node.value for node in tree.find("slice"))) == pytest.approx(3478.911, abs=1e-3)
    assert "import of file.csv" in tree.find("reading")[0].children[0].shown()

    office.change(ONE, FEB_1, annual_kwh=Decimal(1))
    result = office.operator.cli("explain", "invoice", office.invoices()[0]["number"], "--language", "de")
    assert result.status == 0
    assert "Nachgerechnet: gleich dem gesendeten Wert" in result.out


def test_heating_with_an_outage(new_operator):
    office = office_of(new_operator)
    load_family(office.operator)
    load_temperatures(office.operator, date(2027, 1, 1), MARCH_1, "8")
    office.point(ONE, profile="NS0", annual_kwh=None, specific_work=Decimal(2))
    with office.operator.write() as work:
        profiles.record_outage(work, [ONE], FEB_1, date(2027, 2, 4), "flood")
    office.read(f"{ONE},2027-02-01,2027-02-28,400,")
    tree = explained(office)
    assert shown(tree, "tmz", "slice", "outage", "point") == ["280.0 K", "560.000 kWh", "-60.000 kWh", "500.000 kWh"]
    assert not tree.find("check")[0].alarming


def test_an_invoice_for_many_points_is_opened_a_point_at_a_time(new_operator):
    office = office_of(new_operator, "monthly")
    for malo in (ONE, TWO):
        office.point(malo)
        office.read(f"{malo},2027-01-01,2027-12-31,3000,")
    assert shown(explained(office), "balanced", "point") == ["7,000.000 kWh"]
    assert shown(explained(office, TWO), "point") == ["3,500.000 kWh"]
    with pytest.raises(Refused, match="no invoice"), office.operator.read() as view:
        explain_invoice(view, "nothing")
