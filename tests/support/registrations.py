"""Many single-registration interchanges for the operator of the samples, cut from one sample."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from adapter.register import FOREVER, PointData, Timeline
from messages.identifiers import malo_from
from tests.support.environment import FIXTURES
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

NOW = "2027-01-11 09:15"
_SAMPLE = (FIXTURES / "utilmd/55001.edi").read_bytes()
_QUOTED = re.compile(rb"RFF\+TN:([^']+)'")


@dataclass(frozen=True)
class Registration:
    number: str  # of the Vorgang
    malo: str
    content: bytes


def point(index):
    return malo_from(f"52{index:08}")


def registration(index, malo, supplier=AUENSTROM):
    reference = f"R{index:09}"
    content = _SAMPLE.replace(b"LA270111081501", reference.encode()).replace(b"51000000102", malo.encode())
    if supplier == BERGLICHT:
        content = content.replace(AUENSTROM.encode(), BERGLICHT.encode())
        content = content.replace(AUENSTROM_BK.encode(), BERGLICHT_BK.encode())
    return Registration(f"V{reference}", malo, content)


def add_points(operator, vacant, supplied=()):
    """Households without a supplier from 1 February, when the registrations start, or with Berglicht for good."""

    def timeline(malo, end):
        data = {"profile": "H0", "annual_kwh": Decimal(3500), "melo": f"DE00011186899{malo:0>20}"}
        whole = Timeline().put(date(2026, 1, 1), FOREVER, PointData(**data))
        return whole.change(date(2026, 1, 1), end, supplier=BERGLICHT, bilanzkreis=BERGLICHT_BK)

    timelines = {malo: timeline(malo, date(2027, 2, 1)) for malo in vacant}
    timelines |= {malo: timeline(malo, FOREVER) for malo in supplied}
    with operator.write() as work:
        work.register.save_many(timelines, quietly=True)


def answered_in(content):
    """The numbers of the registrations that an interchange of ours confirms or rejects."""
    if b"RFF+Z13:55002'" not in content and b"RFF+Z13:55003'" not in content:
        return []
    return [number.decode() for number in _QUOTED.findall(content)]
