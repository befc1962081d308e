"""EN 16931 invoices. The amounts are by hand: 500 kWh at 9.1234 ct are 45.62 EUR, and 228 kWh are 20.80 EUR."""

import base64
import io

import openpyxl
import pytest
from lxml import etree

from adapter.settlement import einvoices
from tests.settlement.office import ONE, TWO
from tests.settlement.test_invoices import two_points
from tests.support.en16931 import violations
from tests.support.operator import BERGLICHT

IBAN = "DE89370400440532013000"


class Read:
    """An e-invoice that passes the official rules."""

    def __init__(self, content):
        assert violations(content) == []
        self.root = etree.fromstring(content)

    def all(self, path):
        return [found.text for found in self.root.iterfind(".//{*}" + path.replace("/", "/{*}"))]

    def __getitem__(self, path):
        (text,) = self.all(path)
        return text

    @property
    def gist(self):
        paths = ("ExchangedDocument/TypeCode", "TaxBasisTotalAmount", "TaxTotalAmount", "DuePayableAmount")
        return tuple(self[path] for path in paths)


def settled(office):
    office.settle("--send")
    office.post()
    return [Read(content) for content in office.einvoices]


def by_point(new_office, **keys):
    return two_points(new_office(switching__list_suppliers=[BERGLICHT], **keys))


@pytest.mark.parametrize("preset", ["monthly", "landsberg"])
def test_a_year_by_group_is_one_invoice_with_the_statement_inside(new_office, preset):
    (invoice,) = settled(two_points(new_office(preset)))
    assert invoice.gist == ("380", "-24.82", "-4.72", "-29.54")  # 272 kWh that we pay for
    assert (invoice["BilledQuantity"], invoice["ChargeAmount"]) == ("-272", "0.091234")
    assert invoice["BuyerTradeParty/ID"] == BERGLICHT
    assert invoice.all("DateTimeString") == ["20280301", "20271231", "20270101", "20271231", "20280316"]
    annex = openpyxl.load_workbook(io.BytesIO(base64.b64decode(invoice["AttachmentBinaryObject"])))
    assert "keine Rechnung" in annex["Rechnungen"]["A1"].value
    assert [row[0] for row in annex["Marktlokationen"].values][1:] == [ONE, TWO]


def test_the_rules_can_fail(new_office):
    office = two_points(new_office("monthly"))
    settled(office)
    (content,) = office.einvoices
    assert any("BR-CO-15" in text for text in violations(content.replace(b">-29.54<", b">-29.55<")))
    assert violations(content.replace(b"TypeCode>", b"Kind>"))


def test_none_goes_beside_an_invoic(new_office):
    assert settled(two_points(new_office())) == []


def test_an_older_home_keeps_the_statement_as_its_invoice(new_office):
    office = two_points(new_office("monthly", settlement__e_invoice=False))
    office.settle("--send")
    _, (workbook,) = office.post()
    assert (office.einvoices, workbook["Rechnungen"][0][0]) == ([], "Mehr-/Mindermengenabrechnung Strom")
    settings = office.operator.folder / "operator.toml"
    settings.write_text(settings.read_text().replace("e_invoice = false", "e_invoice = true"))
    assert settled(office) == []


def test_each_point_of_a_supplier_without_edifact_has_its_own(new_office):
    more, less = settled(by_point(new_office, settlement__iban="de89 3704 0044 0532 0130 00"))
    assert (more.gist, less.gist) == (("380", "-45.62", "-8.67", "-54.29"), ("380", "20.80", "3.95", "24.75"))
    assert (more.all("IBANID"), less.all("IBANID")) == ([], [IBAN])
    assert f"Marktlokation {TWO}" in less.all("Content")


def test_a_correction_cancels_with_a_credit_note(new_office):
    office = by_point(new_office)
    settled(office)
    office.read(f"{TWO},2027-01-01,2027-12-31,3600,")
    cancellation, new = settled(office)
    assert (cancellation.gist, new.gist) == (("381", "20.80", "3.95", "24.75"), ("380", "9.12", "1.73", "10.85"))
    assert cancellation["InvoiceReferencedDocument/IssuerAssignedID"] == "MMM2028-0000002"


def test_self_billing_and_reverse_charge_and_their_cancellation(new_office):
    office = by_point(new_office, settlement__reseller=True, settlement__iban=IBAN)
    office.partner(BERGLICHT, self_billing=True, reseller=True, vat_id="de 000000037")
    more, less = settled(office)
    assert (more.gist, less.gist) == (("389", "45.62", "0.00", "45.62"), ("380", "20.80", "0.00", "20.80"))
    assert more["SellerTradeParty/SpecifiedTaxRegistration/ID"] == "DE000000037"
    assert more.all("Content")[:2] == ["Gutschrift", "Steuerschuldnerschaft des Leistungsempfängers"]
    assert "Gutschrift" not in less.all("Content") and set(less.all("CategoryCode")) == {"AE"}

    office.partner(BERGLICHT, self_billing=False, reseller=False, vat_id=None)
    assert "vat_id" in office.operator.cli("invoices", "cancel", "MMM2028-0000001").err
    office.partner(BERGLICHT, vat_id="DE000000037")
    assert office.operator.cli("invoices", "cancel", "MMM2028-0000001").status == 0
    office.post()
    (cancellation,) = map(Read, office.einvoices)
    assert (cancellation.gist, cancellation.all("IBANID")) == (("261", "45.62", "0.00", "45.62"), [])


def test_negative_prices_no_vat_and_odd_names_pass_the_rules(new_office):
    office = by_point(new_office, settlement__vat_percent=0)
    office.price("-2")
    office.read(f"{TWO},2027-01-01,2027-12-31,3500,")
    office.partner(BERGLICHT, name="Berg & <Licht>\x0bGmbH")
    more, nothing = settled(office)
    assert (more.gist, nothing.gist) == (("380", "10.00", "0.00", "10.00"), ("380", "0.00", "0.00", "0.00"))
    assert (more["BilledQuantity"], more["ChargeAmount"]) == ("500", "0.020000")
    assert more["BuyerTradeParty/Name"] == "Berg & <Licht> GmbH"


def test_a_large_statement_is_only_named(new_office, monkeypatch):
    monkeypatch.setattr(einvoices, "_MAX_EMBEDDED_BYTES", 1000)
    (invoice,) = settled(two_points(new_office("monthly")))
    assert invoice.all("AttachmentBinaryObject") == []
    assert invoice["AdditionalReferencedDocument/IssuerAssignedID"].endswith("_MMM2028-0000001.xlsx")


def test_a_tax_number_in_place_of_a_vat_id_holds_the_invoice(new_office):
    office = two_points(new_office("monthly"))
    office.partner(BERGLICHT, vat_id="125/111/22222")
    assert "in place of '125/111/22222'" in office.settle("--send").err
    assert office.invoices() == []
