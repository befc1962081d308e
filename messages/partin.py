"""PARTIN 37000 to 37005: a market partner's Kommunikationsdatenblatt."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

from messages.edifact import ContentFault, Header, Kind, Segment, Segments, Unit, dtm_day, dtm_instant, nad, seg
from messages.text import _
from messages.utilmd.parts import Address

# By the sender's role: the Prüfidentifikator, and the NAD that names the company.
SENDERS = {
    "LF": ("37000", "SU"),
    "NB": ("37001", "DDM"),
    "MSB": ("37002", "DEB"),
    "BKV": ("37003", "Z35"),
    "BIKO": ("37004", "Z34"),
    "UENB": ("37005", "Z31"),
}
# What a contact is for, in the order of the message.
TOPICS = {
    "data_exchange": "Z10",
    "contracts": "Z11",
    "terminations": "Z12",
    "switching": "Z13",
    "master_data": "Z14",
    "feed_in": "Z16",
    "billing": "Z17",
    "mehr_mindermengen": "Z18",
    "meter_values": "Z19",
    "disconnection": "Z20",
    "balancing": "Z21",
    "grid_connection": "Z33",
}
_WEEKDAYS = ("Z36", "Z37", "Z38", "Z39", "Z40")
_WITHDRAWN = "11"
_LAST_DAY_OF_TSO_SETTLEMENT = date(2028, 12, 31)  # condition 51


class Contact(NamedTuple):
    topic: str  # of TOPICS
    department: str
    email: str
    phone: str  # +49819112345


@dataclass(frozen=True, slots=True)
class Company:
    name: str
    address: Address
    vat_id: str  # one of the two numbers may be empty
    tax_number: str
    iban: str
    account_holder: str
    bic: str
    bank: str
    website: str
    hours: tuple[str, ...]  # Monday to Friday, each as HHMMHHMM
    contacts: tuple[Contact, ...]


@dataclass(frozen=True, slots=True)
class PartnerSheet:
    number: str
    role: str  # of SENDERS
    version: int  # the highest wins
    company: Company | None  # None if the sender withdraws its data
    valid_from: date | None = None  # None: at once
    previous_version: int | None = None

    @property
    def kind(self) -> Kind:
        return Kind("PARTIN", SENDERS[self.role][0], "10")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        role = next(role for role, (name, _party) in SENDERS.items() if name == unit.pruefidentifikator)
        is_withdrawn = found.require("BGM").get(5) == _WITHDRAWN
        previous = found.find("RFF+ACW")
        return cls(
            number=unit.number,
            role=role,
            version=_version(found.require("RFF+AGK")),
            company=None if is_withdrawn else _read_company(found, SENDERS[role][1]),
            valid_from=found.day("DTM+157"),
            previous_version=_version(previous) if previous else None,
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("BGM", "10", self.number, "", "", "" if self.company else _WITHDRAWN)
        yield dtm_instant("137", header.created)
        yield seg("RFF", ("Z13", self.kind.pruefidentifikator))
        yield seg("RFF", ("AGK", "", "", str(self.version)))
        if self.valid_from:
            yield dtm_day("157", self.valid_from)
        if self.previous_version:
            yield seg("RFF", ("ACW", "", "", str(self.previous_version)))
        yield nad("MS", header.sender)
        yield nad("MR", header.recipient)
        yield seg("UNS", "D")
        if self.company:
            yield from _company_segments(self.company, SENDERS[self.role][1])


def operators_topics(recipient_role: str, day: date) -> list[str]:
    """The contacts that a grid operator names to a partner in this role (37001, conditions 17 to 20 and 35)."""
    topics = {"data_exchange", "balancing"}
    if recipient_role in ("LF", "MSB"):
        topics = set(TOPICS) - {"terminations"}
    elif recipient_role == "NB":
        topics |= {"switching", "master_data", "meter_values"}
    elif recipient_role == "UENB":
        topics |= {"master_data", "meter_values", "disconnection"}
        topics |= {"mehr_mindermengen"} if day <= _LAST_DAY_OF_TSO_SETTLEMENT else set()
    return [topic for topic in TOPICS if topic in topics]


def _version(reference: Segment) -> int:
    if not re.fullmatch(r"[0-9]{1,9}", text := reference.get(1, 4)):
        raise ContentFault("Z35", _("{text!r} is not a version number", text=text), reference, text)
    return int(text)


def _read_company(found: Segments, qualifier: str) -> Company:
    party, own = found.require(f"NAD+{qualifier}"), found.group(f"NAD+{qualifier}")
    account, address = own.require("FII+BK"), Address.find(own, qualifier)
    assert address is not None
    desks = ((topic, found.group(f"NAD+{code}")) for topic, code in TOPICS.items())
    return Company(
        name=_rejoined(party.components(4)[:4]),
        address=address,
        vat_id=own.text("RFF+VA:*"),
        tax_number=own.text("RFF+FC:*"),
        iban=account.get(2, 1),
        account_holder=_rejoined(account.components(2)[1:]),
        bic=account.get(3, 1),
        bank=account.get(3, 7),
        website="".join(own.require("FTX+Z13").components(4)),
        hours=tuple(own.text(f"DTM+{day}:*") for day in _WEEKDAYS),
        contacts=tuple(
            Contact(topic, desk.text("CTA+IC+:*"), desk.text("COM+*:EM"), desk.text("COM+*:TE"))
            for topic, desk in desks
            if desk
        ),
    )


def _company_segments(company: Company, qualifier: str) -> Iterator[Segment]:
    def party(code: str) -> Segment:
        elements = company.address.segment(code).elements
        return seg("NAD", *elements[:3], (*_lines(company.name, 4), "", "Z02"), *elements[4:])

    yield party(qualifier)
    yield seg("FII", "BK", (company.iban, *_lines(company.account_holder, 2)), (company.bic, *[""] * 5, company.bank))
    yield seg("FTX", "Z13", "", "", company.website)
    yield from (seg("RFF", number) for number in (("VA", company.vat_id), ("FC", company.tax_number)) if number[1])
    yield seg("CCI", "Z40")
    yield from (seg("DTM", (day, hours, "501")) for day, hours in zip(_WEEKDAYS, company.hours, strict=True))
    for contact in company.contacts:
        yield party(TOPICS[contact.topic])
        yield seg("CTA", "IC", ("", contact.department))
        yield seg("COM", (contact.email, "EM"))
        yield seg("COM", (contact.phone, "TE"))


def _lines(text: str, count: int) -> list[str]:
    return [text[35 * line : 35 * (line + 1)] for line in range(count)]


def _rejoined(lines: tuple[str, ...]) -> str:
    """A full line was cut within the name; a shorter one ended with a word."""
    return " ".join("".join(line if len(line) == 35 else f"{line} " for line in lines).split())
