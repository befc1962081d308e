"""From lines to invoices: numbers, VAT, corrections, answers, and never twice."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.settlement import statements
from adapter.settlement.use_cases import invoice_basis, settle
from adapter.store.revisions import Cause
from tests.settlement import plain, wire
from tests.settlement.office import ONE, THREE, TWO
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT


def two_points(office):
    """A Mehrmenge of 500 kWh and a Mindermenge of 228 kWh, at 9.1234 ct."""
    office.point(ONE)
    office.point(TWO)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,", f"{TWO},2027-01-01,2027-12-31,3728,")
    office.price("9.1234")
    return office


def amounts(invoice):
    return [invoice.segments.text(f"MOA+{qualifier}:*") for qualifier in (125, 161, 9)]


def test_the_quantity_goes_first_and_the_invoice_cites_it(office):
    two_points(office).settle("--send")
    (first, second, more, less), _ = office.post()
    assert [unit.pruefidentifikator for unit in (first, second, more, less)] == ["13014", "13014", "31005", "31005"]
    assert first.segments.text("QTY+79:*") == "3500.000"
    assert [unit.segments.text("RFF+ACE:*") for unit in (more, less)] == [first.number, second.number]
    assert (amounts(more), amounts(less)) == (["-45.62", "-8.67", "-54.29"], ["20.80", "3.95", "24.75"])
    assert [unit.segments.day("DTM+265") for unit in (more, less)] == [date(2028, 3, 16), date(2028, 3, 17)]
    assert [(row["number"], row["gross_eur"], row["status"]) for row in office.invoices()] == [
        ("MMM2028-0000001", "54.29", "open"),
        ("MMM2028-0000002", "-24.75", "open"),
    ]


def test_self_billing_and_reverse_charge(new_office):
    office = two_points(new_office(settlement__reseller=True))
    office.partner(BERGLICHT, self_billing=True, reseller=True, vat_id="DE000000037")
    office.settle("--send")
    invoices = {unit.pruefidentifikator: unit for unit in office.post()[0]}
    assert amounts(invoices["31006"]) == ["45.62", "0.00", "45.62"]
    assert amounts(invoices["31005"]) == ["20.80", "0.00", "20.80"]
    assert invoices["31005"].segments.find("FTX+REG++RCH")


def test_reverse_charge_needs_two_resellers(office):
    two_points(office).partner(BERGLICHT, reseller=True, vat_id="DE000000037")
    office.settle("--send")
    assert office.invoices()[1]["vat_eur"] == "-3.95"


def test_a_supplier_without_edifact_gets_only_the_statement(new_office):
    office = two_points(new_office(switching__list_suppliers=[BERGLICHT]))
    office.settle("--send")
    messages, (workbook,) = office.post()
    assert (messages, [row[1] for row in workbook["Positionen"][1:]]) == ([], [ONE, TWO])


def test_a_zero_quantity_is_invoiced_too(office):
    office.point(ONE)
    office.read(f"{ONE},2027-01-01,2027-12-31,3500,")
    office.price()
    office.settle("--send")
    assert amounts(office.post()[0][1]) == ["0.00", "0.00", "0.00"]


@pytest.mark.parametrize("scope", ["point", "group"])
def test_running_again_bills_nothing_and_a_correction_cancels_first(new_office, scope):
    office = two_points(new_office(settlement__scope=scope))
    first = office.settle("--send").rows
    office.post()
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
    assert office.settle("--send").rows == first
    assert office.post() == ([], [])

    office.read(f"{ONE},2027-01-01,2027-12-31,3100,")
    (total,) = office.settle("--send").rows
    messages, _ = office.post()
    original, *_, cancellation, _ = invoices = office.invoices()
    assert [row["number"] for row in invoices] == [f"MMM2028-{n:07}" for n in range(1, len(invoices) + 1)]
    assert (cancellation["cancels"], original["cancelled_by"]) == (original["number"], cancellation["number"])
    assert sum(Decimal(row["net_eur"]) for row in invoices) == Decimal(total["net_eur"]) == Decimal("15.69")
    assert [unit.pruefidentifikator for unit in messages] == (["31004", "13014", "31005"] if scope == "point" else [])


def test_overlapping_periods_never_bill_a_day_twice(office):
    office.point(ONE)
    office.read(f"{ONE},2027-01-01,2027-12-31,3000,")
    office.price("10")
    for first, last in [("03-01", "06-30"), ("05-01", "08-31"), ("01-01", "12-31"), ("02-01", "11-30")]:
        office.settle("--from", f"2027-{first}", "--to", f"2027-{last}", "--send")
    invoices = office.invoices()
    assert sorted((row["from"][5:], row["to"][5:]) for row in invoices) == [
        ("01-01", "02-28"),
        ("03-01", "06-30"),
        ("07-01", "08-31"),
        ("09-01", "12-31"),
    ]
    assert sum(Decimal(row["net_eur"]) for row in invoices) == pytest.approx(50, abs=Decimal("0.2"))


def test_a_year_by_group_is_not_settled_again_in_part_or_by_point(new_office):
    office = two_points(new_office(settlement__scope="group"))
    office.settle("--send")
    assert "already settles" in office.settle("--from", "2027-07-01", "--to", "2028-01-31", "--send", status=1).err
    settings = office.operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace('scope = "group"', 'scope = "point"'))
    assert "Left alone" in office.settle("--send").err
    assert len(office.invoices()) == 1


def test_a_failed_run_leaves_no_gap_in_the_numbers(office, monkeypatch):
    def fail(*_):
        raise OSError("disk full")

    two_points(office)
    with pytest.raises(OSError), monkeypatch.context() as broken:
        broken.setattr(statements, "send", fail)
        settle(office.operator.home, Cause("command"), date(2027, 1, 1), date(2028, 1, 1))
    assert office.post() == ([], [])
    office.settle("--send")
    assert office.invoices()[0]["number"] == "MMM2028-0000001"


def test_missing_master_data_waits_with_a_task(new_office):
    office = two_points(new_office(operator__vat_id=None))
    office.operator.add_point(THREE, supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    office.partner(AUENSTROM, city=None)
    office.read(f"{THREE},2027-01-01,2027-12-31,3000,")
    assert "warning: an invoice needs operator.vat_id" in office.settle("--send").err
    (task,) = office.operator.tasks("settlement.waiting")
    assert all(
        gap in task.details["reason"] for gap in ("operator.vat_id", f"city of supplier {AUENSTROM}", "its point")
    )
    assert office.invoices() == []

    settings = office.operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace("[operator]", '[operator]\nvat_id = "DE123456788"', 1))
    office.settle("--send")
    assert [row["malo"] for row in office.invoices()] == [ONE, TWO]


def test_the_statement_can_be_checked_line_by_line(new_office):
    office = two_points(new_office("monthly"))
    office.point(THREE)
    office.change(TWO, date(2027, 7, 1), annual_kwh=Decimal(4200))
    office.settle("--send")
    messages, (workbook,) = office.post()
    first_half = plain.period_kwh("H0", 1, date(2027, 1, 1), date(2027, 7, 1))
    expected = [3500, 3500 * first_half, 4200 * (1 - first_half)]
    assert [row[-1] for row in workbook["Bilanzierung"][1:]] == pytest.approx(expected, abs=1e-6)
    assert [(row[0], row[-1]) for row in workbook["Marktlokationen"][1:]] == [(ONE, 3000), (TWO, 3728)]
    *_, balanced, measured, _, settled, price, net = workbook["Positionen"][1]
    assert (balanced, measured, price) == (round(sum(expected), 3), 6728, 9.1234)
    assert (settled, net) == (round(balanced - measured), float(plain.net_eur(balanced, measured, "9.1234")))
    assert workbook["Rechnungen"][-1][:2] == ("MMM2028-0000001", "Rechnung")
    assert [row[0] for row in workbook["Ohne Messwert"][1:]] == [THREE]
    assert messages == []


def test_an_invoice_keeps_its_basis(office):
    two_points(office).settle("--send")
    office.change(ONE, date(2027, 7, 1), annual_kwh=Decimal(9000))
    office.read(f"{ONE},2027-01-01,2027-12-31,1,")
    with office.operator.read() as snapshot:
        basis = invoice_basis(snapshot, "MMM2028-0000001")
    assert [(piece.weight, piece.kwh) for piece in basis.slices] == [(3500, pytest.approx(3500))]
    assert basis.readings[ONE][0].wh == 3_000_000


def answer(office, *arguments, supplier=BERGLICHT, **keywords):
    office.operator.receive(wire.remittance(supplier, date(2028, 3, 1), *arguments, **keywords))
    return [row["status"] for row in office.invoices()]


def test_remadv_marks_paid_or_disputed(office):
    two_points(office).settle("--send")
    assert answer(office, "MMM2028-0000001", "-54.29", "-54.29", supplier=AUENSTROM) == ["open", "open"]
    assert answer(office, "MMM2028-0000001", "-54.29", "-54.29") == ["paid", "open"]
    assert answer(office, "MMM2028-0000002", "24.00", "24.00") == ["paid", "disputed"]
    assert answer(office, "MMM2028-0000002", "24.75", "0", refusal="Z38") == ["paid", "disputed"]
    assert any("the balanced quantity is wrong" in text for text in office.operator.task_texts())
    assert answer(office, "MMM2028-0000002", "24.75", "24.75") == ["paid", "paid"]
    assert office.operator.tasks("settlement.disputed") == []


def test_a_remadv_that_also_answers_the_billing_system_is_handled_and_forwarded(new_office):
    office = new_office(forwarding__systems={"billing": {"takes": ["REMADV"]}})
    two_points(office).settle("--send")
    forwarded = office.operator.folder / "forwarded"
    assert answer(office, "MMM2028-0000002", "24.75", "24.75") == ["open", "paid"]
    assert not forwarded.exists()
    ours = wire.remittance(BERGLICHT, date(2028, 3, 1), "MMM2028-0000001", "-54.29", "-54.29")
    theirs = b"DOC+380+NN7'MOA+9:0'MOA+12:0'DTM+137:202802292300?+00:303'"
    office.operator.receive(mixed := ours.replace(b"UNS+S", theirs + b"UNS+S").replace(b"UNT+14", b"UNT+18"))
    assert [row["status"] for row in office.invoices()] == ["paid", "paid"]
    assert [file.read_bytes() for file in (forwarded / "billing").iterdir()] == [mixed]
    assert not office.operator.tasks("settlement.unknown-invoices")


def test_a_clerk_cancels_an_invoice_and_records_a_payment(office):
    two_points(office).settle("--send")
    answer(office, "MMM2028-0000002", "24.75", "0", refusal="Z40")
    assert office.operator.cli("invoices", "cancel", "MMM2028-0000002").status == 0
    assert office.operator.cli("invoices", "cancel", "MMM2028-0000002").status == 1
    assert office.operator.tasks("settlement.disputed") == []
    office.settle("--send")
    office.operator.cli("invoices", "paid", "MMM2028-0000004")
    assert [(row["number"][-1], row["status"]) for row in office.standing()] == [("1", "open"), ("4", "paid")]
    assert [unit.pruefidentifikator for unit in office.post()[0]][4:] == ["31004", "13014", "31005"]
