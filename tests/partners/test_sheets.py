"""PARTIN: partners' sheets change their records, and ours reaches each of them once."""

from dataclasses import replace
from datetime import date

import pytest

from adapter.errors import Refused
from adapter.register import Partner, Role
from adapter.web import accounts
from messages.edifact import read_interchange, units
from messages.partin import Contact, PartnerSheet
from tests.messages.samples import changed, sample
from tests.support.operator import AUENSTROM, BERGLICHT, BIKO, BKV, MSB, PARTNERS, TSO
from tests.web.client import add_clerk, client_of

NOW = "2027-01-11 09:00"
SHEET = PartnerSheet.read(next(units(read_interchange(sample("partin/37003.edi")))))
OURS = {
    "partin.send": True,
    "partin.iban": "DE89 3704 0044 0532 0130 00",
    "partin.bic": "COBADEFFXXX",
    "partin.tax_number": "125/123/45678",
    "partin.bank": "Talbank",
    "partin.website": "https://talgrund.example",
    "partin.contacts": {
        "default": {"department": "Marktkommunikation", "email": "mako@talgrund.example", "phone": "+49819110"},
        "balancing": {"department": "Bilanzierung", "email": "edm@talgrund.example", "phone": "+49819120"},
    },
}


def record(operator, mp_id=BKV):
    return next(row for row in operator.cli("partin", "list", "--format", "csv").rows if row["mp_id"] == mp_id)


def version(number, valid_from=None, **company):
    return replace(
        SHEET, number=f"P{number}", version=number, valid_from=valid_from, company=replace(SHEET.company, **company)
    )


def errors(operator):
    return [error.get(1) for unit in operator.sent_units(receipts=True) for error in unit.segments.find_all("ERC")]


def test_a_sheet_brings_address_and_tax_numbers_and_leaves_the_way_to_the_partner(new_operator):
    operator = new_operator("gpke", NOW)
    with operator.write() as work:
        work.partners.save(Partner(BKV, "Alt", Role.BKV, emails=("edi@bkv.example",), debtor_number="10007"))
    operator.receive("partin/37003.edi")
    assert errors(operator) == []
    assert list(record(operator).values()) == [
        *(BKV, "Flussland Energiehandel GmbH", "BKV", "Uferweg", "7a", "80331", "München", "DE811111113"),
        *("", "1", "143/123/45678", "DE02120300000000202051"),
    ]
    with operator.read() as snapshot:
        kept = snapshot.partners.get(BKV)
    assert (kept.emails, kept.debtor_number) == (("edi@bkv.example",), "10007")
    contacts = operator.cli("partin", "list", "--contacts", "--format", "csv").rows
    assert [(row["topic"], row["email"]) for row in contacts] == [
        ("data_exchange", "edi@flussland.example"),
        ("balancing", "bk@flussland.example"),
    ]
    assert operator.tasks() == []


def test_a_version_counts_from_its_day_and_a_stale_one_never(new_operator):
    operator = new_operator("gpke", NOW)
    operator.receive_items(BKV, version(3, date(2027, 1, 13), name="Neu GmbH"))
    operator.receive_items(BKV, version(2, name="Zwischen GmbH"))
    operator.tick("2027-01-12 23:59")
    assert record(operator)["name"] == "Zwischen GmbH"
    operator.tick("2027-01-13 00:00")
    operator.receive_items(BKV, version(1, name="Uralt GmbH"))
    assert (record(operator)["name"], record(operator)["version"]) == ("Neu GmbH", "3")


@pytest.mark.parametrize(
    ("company", "said", "kept"),
    [
        ({"iban": "DE89370400440532013000"}, "the IBAN changes from DE02120300000000202051", {}),
        ({"vat_id": "DE 81"}, "is not a VAT ID", {"vat_id": "DE811111113"}),
        ({"vat_id": "DE123456788"}, "in place of DE811111113", {"vat_id": "DE123456788"}),
        (
            {"address": replace(SHEET.company.address, city="Wien", country="AT"), "tax_number": ""},
            "abroad",
            {"city": "München"},
        ),
    ],
)
def test_a_clerk_sees_what_may_cost_money(new_operator, company, said, kept):
    operator = new_operator("gpke", NOW)
    operator.receive("partin/37003.edi")
    operator.receive_items(BKV, version(2, **company))
    [text] = operator.task_texts()
    assert said in text
    assert kept.items() <= record(operator).items()


def test_a_withdrawn_sheet_changes_nothing_and_raises_a_task(new_operator):
    operator = new_operator("gpke", NOW)
    operator.receive("partin/37003.edi")
    operator.receive_items(BKV, replace(version(2), company=None))
    assert [task.kind for task in operator.tasks()] == ["partners.sheet-withdrawn"]
    assert record(operator)["street"] == "Uferweg"


def test_a_sheet_of_another_role_is_refused(new_operator):
    operator = new_operator("gpke", NOW)
    operator.receive_items(BIKO, SHEET)
    assert errors(operator) == ["Z37"]
    assert record(operator, BIKO)["name"] == "Bilanzkoordinator"


@pytest.mark.parametrize(("sender", "role"), [(AUENSTROM, "LF"), (MSB, "MSB"), (BIKO, "BIKO"), (TSO, "UENB")])
def test_every_role_can_send_its_sheet(new_operator, sender, role):
    more = {"LF": ["master_data", "meter_values", "balancing"], "MSB": ["meter_values"]}.get(role, ["balancing"])
    contacts = tuple(Contact(topic, "Team", "a@b.example", "+491234") for topic in ("data_exchange", *more))
    operator = new_operator("gpke", NOW)
    operator.receive_items(sender, replace(version(1, contacts=contacts), role=role))
    assert errors(operator) == []
    assert record(operator, sender)["city"] == "München"


def test_a_sheet_without_a_weekday_is_refused(new_operator):
    operator = new_operator("gpke", NOW)
    operator.receive(changed("partin/37003.edi", "DTM+Z38:08001700:501'", ""))
    assert errors(operator)
    assert record(operator)["version"] == ""


def test_our_sheet_goes_once_to_each_partner_with_the_contacts_for_its_role(new_operator):
    operator = new_operator("gpke", NOW, keys=OURS)
    operator.tick()
    sheets = {unit.header.recipient: PartnerSheet.read(unit) for unit in operator.sent_units()}
    assert {mp_id: len(sheet.company.contacts) for mp_id, sheet in sheets.items()} == {
        AUENSTROM: 11,
        BERGLICHT: 11,
        MSB: 11,
        TSO: 6,
        BIKO: 2,
        BKV: 2,
    }
    assert [contact.email for contact in sheets[BKV].company.contacts] == [
        "mako@talgrund.example",
        "edm@talgrund.example",
    ]
    assert (sheets[BKV].company.iban, sheets[BKV].company.hours[0]) == ("DE89370400440532013000", "08001600")

    with operator.write() as work:
        work.partners.save(Partner("9900000000087", "Nachbar", Role.NB))
    operator.tick("2027-01-12 09:00")
    assert [(unit.header.recipient, PartnerSheet.read(unit).version) for unit in operator.sent_units()] == [
        ("9900000000087", 1)
    ]
    assert operator.cli("partin", "send", MSB).status == 0
    assert [unit.header.recipient for unit in operator.sent_units()] == [MSB]


def test_edited_settings_make_a_new_version(new_operator):
    operator = new_operator("gpke", NOW, keys=OURS)
    operator.tick()
    operator.sent()
    file = operator.folder / "operator.toml"
    file.write_text(file.read_text().replace("Talbank", "Bergbank"))
    operator.cli("tick", at="2027-01-12 09:00")
    sheets = [PartnerSheet.read(unit) for unit in operator.sent_units()]
    assert len(sheets) == len(PARTNERS)
    assert {(s.version, s.previous_version, s.valid_from, s.company.bank) for s in sheets} == {
        (2, 1, date(2027, 1, 13), "Bergbank")
    }


def test_nothing_is_sent_until_the_settings_say_so_and_are_whole(new_operator):
    operator = new_operator("gpke", NOW)
    operator.tick()
    assert "partin.send is off" in operator.cli("partin", "send").err
    assert operator.sent() == []
    with pytest.raises(Refused, match=r"partin\.bic, partin\.bank"):
        new_operator("gpke", NOW, keys={"partin.send": True})


def test_the_api_lists_partners_and_queues_our_sheet(new_operator):
    operator = new_operator("gpke", NOW, keys=OURS)
    operator.receive("partin/37003.edi")
    operator.sent()
    add_clerk(operator.home)
    with operator.write() as work:
        token = accounts.new_token(work, "clerk")
    client = client_of(operator.home, token)
    assert {one["mp_id"]: len(one["contacts"]) for one in client.get("/api/v1/partners").json()}[BKV] == 2
    assert client.post("/api/v1/partners/sheet", json={"partner": "9900000000087"}).status_code == 422
    assert client.post("/api/v1/partners/sheet", json={"partner": MSB}).json() == {"partners": [MSB]}
    assert [unit.header.recipient for unit in operator.sent_units()] == [MSB]
