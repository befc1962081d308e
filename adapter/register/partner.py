"""The other parties in the market."""

import re
from dataclasses import dataclass
from enum import StrEnum


class Role(StrEnum):
    LF = "LF"  # supplier
    MSB = "MSB"  # meter operator
    NB = "NB"  # neighbouring grid operator
    UENB = "UENB"  # transmission system operator
    BKV = "BKV"  # party responsible for a Bilanzkreis
    BIKO = "BIKO"  # the TSO as settler of Bilanzkreise


@dataclass(frozen=True, slots=True)
class Partner:
    """One market partner in one role. A company has an MP-ID for each of its roles."""

    mp_id: str  # 9900000000029
    name: str
    role: Role
    emails: tuple[str, ...] = ()  # we write to the first, and take mail from any
    transport: str | None = None  # "directory", "broker" or "mail"; None is the operator's default
    schedule_copy: bool = False  # the supplier asked for a copy of its schedules
    street: str | None = None
    house_number: str | None = None
    postcode: str | None = None
    city: str | None = None
    vat_id: str | None = None  # DE123456789
    reseller: bool = False  # holds form USt 1 TH, which reverse charge needs on both sides
    self_billing: bool = False  # Mehrmengen are self-billed (31006)
    debtor_number: str | None = None  # its account in our accounting
    api_url: str | None = None  # where its web services are; answers to its MaLo-ID requests go only there


def is_vat_id(text: str) -> bool:
    return re.fullmatch(r"DE[0-9]{9}|(?!DE)[A-Z]{2}[0-9A-Z]{2,12}", text) is not None
