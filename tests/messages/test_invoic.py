"""What we write equals the samples, which were put together apart from the product, and passes makotest."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from messages.edifact import read_interchange, units, write_interchange
from messages.invoic import Address, Cancellation, Invoice, Party, Position, Remittance, Terms
from messages.mscons import BalancedQuantity
from tests.support.environment import FIXTURES
from tests.support.makotest import assert_passes_makotest

OPERATOR, SUPPLIER = "9900000000011", "9900000000029"
YEAR = date(2025, 10, 1), date(2026, 10, 1)


def sample(name):
    return (FIXTURES / "invoic" / f"{name}.edi").read_bytes()


def invoice(number, kwh, net, vat, due, *, mehrmenge=False, self_billed=False, reverse_charge=False):
    terms = Terms(
        malo="51238696012",
        place=Address("Birkenhof", "", "86899", "Talgrund"),
        sender=Party("Talgrund Netz GmbH", Address("Am Umspannwerk", "", "86899", "Talgrund"), "DE000000011"),
        recipient=Party("Lieferant A GmbH", Address("Alte Mühle", "", "86899", "Talgrund"), "DE000000029"),
        start=YEAR[0],
        end=YEAR[1],
        self_billed=self_billed,
        reverse_charge=reverse_charge,
        vat_percent=Decimal(0 if reverse_charge else 19),
        net_eur=Decimal(net),
        vat_eur=Decimal(vat),
    )
    return Invoice(
        number=f"DNB26120108{number}01",
        terms=terms,
        due=date(2026, 12, due),
        positions=(Position(mehrmenge, kwh, Decimal("0.091234"), Decimal(net)),),
        feed_in=False,
        balanced_from=YEAR[0],
        quantity_number="DNB261130080101" if mehrmenge else "DNB261130080001",
        supplied_until=YEAR[1],
    )


INVOICES = {
    "31005-mindermenge": invoice("00", 228, "20.80", "3.95", 17),
    "31005-mindermenge-reverse-charge": invoice("01", 228, "20.80", "0.00", 17, reverse_charge=True),
    "31005-mehrmenge": invoice("02", 212, "-19.34", "-3.67", 14, mehrmenge=True),
    "31006-mehrmenge-self-billed": invoice("03", 212, "19.34", "3.67", 14, mehrmenge=True, self_billed=True),
}


def written_like(name, message):
    envelope = read_interchange(sample(name))
    return write_interchange(OPERATOR, SUPPLIER, envelope.created, envelope.reference, [message])


@pytest.mark.parametrize("name", INVOICES)
def test_invoices_equal_the_samples(name):
    assert written_like(name, INVOICES[name]) == sample(name)


def test_the_balanced_quantity_equals_the_sample():
    quantity = BalancedQuantity("DNB261130080001", "51238696012", *YEAR, Decimal("3512.384"))
    assert written_like("13014-balanced-less", quantity) == sample("13014-balanced-less")


@pytest.mark.parametrize("sent", [datetime(2026, 9, 1, 8, tzinfo=UTC), datetime(2026, 12, 2, 8, tzinfo=UTC)])
@pytest.mark.parametrize("name", INVOICES)
def test_a_cancellation_negates_the_amounts(name, sent):
    original = INVOICES[name]
    cancellation = Cancellation(
        number="S1", terms=original.terms, due=date(2026, 12, 17), original_number="R1", original_date=sent
    )
    data = write_interchange(OPERATOR, SUPPLIER, sent, "X1", [cancellation])
    assert_passes_makotest(data)
    assert f"MOA+125:{-original.terms.net_eur}'".encode() in data
    assert (b"BGM+Z25" if original.terms.self_billed else b"BGM+457") in data


def test_long_names_and_house_numbers_fit_their_components():
    original = INVOICES["31005-mindermenge"]
    address = Address("Bürgermeister-Friedrich-Wilhelm-Straße am See", "12 a", "86899", "Talgrund")
    party = Party("Stadt- und Überlandwerke 'Oberes Tal' GmbH + Co. KG", address)
    data = written_like("31005-mindermenge", replace(original, terms=replace(original.terms, recipient=party)))
    assert_passes_makotest(data)
    (unit,) = units(read_interchange(data))
    nad = unit.segments.require("NAD+MR")
    assert "".join(nad.components(4)[:5]) == party.name
    assert (nad.get(5, 1) + nad.get(5, 2), nad.get(5, 3)) == (address.street, "12 a")


@pytest.mark.parametrize(
    ("name", "accepted", "transferred", "reasons"),
    [
        ("33001-accepted", True, "24.75", ()),
        ("33001-accepted-self-billed", True, "-23.01", ()),
        ("33002-refused", False, "0", ("Z38 (GS_002): the balanced quantity is wrong",)),
    ],
)
def test_remittances(name, accepted, transferred, reasons):
    (unit,) = units(read_interchange(sample(name)))
    remittance = Remittance.read(unit)
    (advice,) = remittance.advices
    assert (remittance.accepted, advice.transferred_eur, advice.reasons) == (
        accepted,
        Decimal(transferred),
        reasons,
    )
