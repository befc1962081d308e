from datetime import date
from decimal import Decimal

import pytest

from adapter.errors import Refused
from adapter.explain import explain_invoice
from adapter.profiles import use_cases as profiles
from tests.profiles.sums.support import FEB_1, MARCH_1, load_family, load_temperatures
from tests.settlement import plain
from tests.settlement.office import ONE, THREE, TWO, Office
from tests.support.operator import AUENSTROM


def office_of(new_operator, preset="gpke"):
    office = Office(new_operator(preset, "2028-03-01 09:00", {"tlp.station": "10857"}))
    office.price()
    return office


def explained(office, malo=None):
    office.settle("--send")
    [invoice] = office.invoices()
    with office.operator.read() as snapshot:
        return explain_invoice(snapshot, invoice["number"], malo)


def shown(tree, *names):
    return [node.shown() for name in names for node in tree.find(name)]


def test_the_worked_settlement(new_operator):
    office = office_of(new_operator)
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
    assert shown(tree, "annual_kwh", "divisor") == ["3,500 kWh/a", "4,200 kWh/a", "998.2019 kWh", "998.2019 kWh"]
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
    with pytest.raises(Refused, match="no invoice"), office.operator.read() as snapshot:
        explain_invoice(snapshot, "nothing")


@pytest.mark.parametrize("preset", ["gpke", "monthly"])
def test_a_point_that_is_not_on_the_invoice_is_refused(new_operator, preset):
    office = office_of(new_operator, preset)
    office.point(ONE), office.point(TWO), office.point(THREE, supplier=AUENSTROM)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,", f"{THREE},2027-01-01,2027-12-31,3000,")
    office.settle("--send")
    [number] = (row["number"] for row in office.invoices() if row["supplier"] != AUENSTROM)
    assert office.operator.cli("explain", "invoice", number, "--malo", ONE).status == 0
    for malo in ("123", TWO, THREE):  # unknown, without a reading, and another supplier's
        result = office.operator.cli("explain", "invoice", number, "--malo", malo)
        assert (result.status, f"{malo} is not on invoice" in result.err) == (1, True)


def test_a_cancellation_is_explained_by_the_invoice_that_it_takes_back(new_operator):
    office = office_of(new_operator)
    office.point(ONE)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
    office.settle("--send")
    office.operator.cli("invoices", "cancel", "MMM2028-0000001")
    with office.operator.read() as snapshot:
        tree = explain_invoice(snapshot, "MMM2028-0000002")
    assert shown(tree, "cancellation", "invoice") == ["-42.16 EUR", "42.16 EUR"]  # 500 kWh at 8.4321 ct


def test_ht_and_nt_with_the_rows_of_the_price_sheet_as_they_were(new_operator):
    office = Office(new_operator("gpke", "2028-03-01 09:00", {"tariff.nt": ["22:00-06:00"]}))
    office.point(ONE)
    office.read(f"{ONE},2027-02-01,2027-02-28,300,60")
    header = "from,to,ct_per_kwh,tariff"
    office.load("prices", header, "2027-01-01,2027-12-31,9,HT", "2027-01-01,2027-12-31,5,NT", name="first.csv")
    office.load("prices", header, "2027-02-01,2027-02-28,6,NT", name="second.csv")
    office.settle("--send")
    office.load("prices", header, "2027-02-01,2027-02-28,7,NT")
    with office.operator.read() as snapshot:
        tree = explain_invoice(snapshot, "MMM2028-0000001")
    assert shown(tree, "sheet-price") == ["9.0000 ct/kWh", "6.0000 ct/kWh"]
    assert "import of second.csv" in tree.find("sheet-price")[1].children[0].shown()
    balanced_nt = plain.rounded(plain.period_kwh("H0", 3500, FEB_1, MARCH_1, nt_only=True), "0.001")
    assert [node.value for node in tree.find("nt")] == [balanced_nt, 60]


def test_exchange_prices_name_their_import(new_operator):
    office = Office(new_operator("gpke", "2028-03-01 09:00", {}))
    office.point(ONE)
    office.read(f"{ONE},2027-02-01,2027-02-01,9,")
    hours = (f"2027-02-01T{hour:02}:00+01:00,{50 + hour}" for hour in range(24))
    office.load("prices", "start,price EUR/MWh", *hours, name="auction.csv")
    (source,) = explained(office).find("exchange-prices")
    assert "import of auction.csv" in source.children[0].shown()
