"""Booking files for DATEV. The two invoices are 54.29 EUR that we pay, and 24.75 EUR that the supplier pays."""

from pathlib import Path

from adapter.settlement import booking
from tests.settlement.office import ONE
from tests.settlement.test_accounting import FIRST, SECOND, book
from tests.settlement.test_invoices import two_points
from tests.support.operator import BERGLICHT

KEYS = {"datev__consultant": 12345, "datev__client": 678, "datev__accounts": {"sale-19": 8400}}


def billed(new_office, partner=(), **keys):
    office = two_points(new_office(**KEYS | keys))
    office.partner(BERGLICHT, **{"debtor_number": "10042", **dict(partner)})
    office.settle("--send")
    return office


def files(office):
    paths = sorted(office.operator.folder.glob("fibu/EXTF_*.csv"))
    return [[line.split(";") for line in path.read_bytes().decode("cp1252").split("\r\n")[:-1]] for path in paths]


def gist(rows):
    """Amount, side, account, contra account, tax key, day and number."""
    return [" ".join(row[n].strip('"') or "-" for n in (0, 1, 6, 7, 8, 9, 10)) for row in rows[2:]]


def test_each_document_is_one_posting_in_the_file_of_its_fiscal_year(new_office):
    office = billed(new_office, datev__fiscal_year_month=4)
    office.operator.at("2028-04-01 00:30").cli("invoices", "cancel", SECOND)
    assert book(office).status == 0
    march, april = files(office)
    assert ";".join(march[0]) == (
        '"EXTF";700;21;"Buchungsstapel";13;20280401003000000;;"RE";"";"";12345;678;20270401;4;20280301;20280301;'
        '"Mehr-/Mindermengen 1";"";1;0;0;"EUR";;"";;;"";;;"";""'
    )
    assert [len(row) for row in march] == [31, 125, 125, 125]
    assert gist(march) == [f"54,29 H 10042 8400 - 0103 {FIRST}", f"24,75 S 10042 8400 - 0103 {SECOND}"]
    assert (march[2][13], march[1][116], march[2][116]) == (
        f'"MMM 01.01.2027-31.12.2027 {ONE}"',
        "Fälligkeit",
        "16032028",
    )
    assert (april[0][12], gist(april)) == ("20280401", ["24,75 H 10042 8400 - 0104 MMM2028-0000003"])
    copy = office.operator.cli("invoices", "copy-booking", 2, office.operator.folder).out.strip()
    assert Path(copy).read_bytes() == max(office.operator.folder.glob("fibu/*")).read_bytes()
    assert "Nothing new" in book(office).out


def test_self_billing_and_reverse_charge_have_their_own_accounts(new_office, monkeypatch):
    office = billed(
        new_office,
        {"self_billing": True, "reseller": True, "vat_id": "DE136695976"},
        settlement__reseller=True,
        datev__accounts={"sale-reverse-charge": 8337, "purchase-reverse-charge": 3200},
        datev__tax_keys={"purchase-reverse-charge": 94},
    )
    monkeypatch.setattr(booking, "MAX_POSTINGS", 1)
    book(office)
    assert [gist(rows) for rows in files(office)] == [
        [f"45,62 H 10042 3200 94 0103 {FIRST}"],
        [f"20,80 S 10042 8337 - 0103 {SECOND}"],
    ]


def test_nothing_is_booked_while_a_debtor_or_an_account_is_missing(new_office):
    office = billed(new_office, {"debtor_number": "D-42"}, datev__accounts={"sale-7": 8300})
    refused = book(office)
    assert refused.status == 1 and f"{BERGLICHT} needs a debtor number of 5" in refused.err and "sale-19" in refused.err
    assert files(office) == [] and {row["booking"] for row in office.invoices()} == {""}
