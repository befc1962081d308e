"""The samples' points, and short ways to say and read balancing data."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import numpy as np

from adapter.profiles.rules.family import CurveFamily, FamilyUnit
from adapter.profiles.use_cases import save_profile
from messages.edifact import read_interchange, units
from messages.iftsta import ProcessingStatus
from messages.orders import OrderResponse
from messages.utilmd.billing import BillingData, BillingFeedback
from messages.utilmd.grid_fees import GridFeeData
from messages.utilmd.slices import SliceAnswer, TimeSlice
from messages.utilts import DefinitionOverview, RolledOutDefinition
from tests.support.environment import FIXTURES
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, AUENSTROM_BK

MUELLER, HEATING, BAKERY, METERED_PLANT, SMALL_PLANT = (
    "51000000102",
    "51000000201",
    "51000000300",
    "51000000607",
    "51000000706",
)
FEBRUARY = date(2027, 2, 1)
AT_AUENSTROM = {"supplier": AUENSTROM, "bilanzkreis": AUENSTROM_BK}
PLANT = {"profile": "SEP", "generating": True, "net_power_kw": Decimal(30), "annual_kwh": Decimal(84000)}

READERS = {
    "55126": BillingData,
    "55672": BillingData,
    "55156": BillingFeedback,
    "55218": GridFeeData,
    "21047": ProcessingStatus,
    "19123": OrderResponse,
    "19133": OrderResponse,
    "25004": DefinitionOverview,
    "25005": RolledOutDefinition,
}


def only_unit(data):
    [unit] = units(read_interchange(data))
    return unit


def sample(name):
    unit = only_unit((FIXTURES / name).read_bytes())
    return READERS[unit.pruefidentifikator].read(unit)


def sent(operator):
    """(recipient, typed message) of the notices and answers sent since the last look. All must pass makotest."""
    found = []
    for row, content in operator.sent():
        if row.kind == "edifact" and (reader := READERS.get(row.subject.split()[-1])):
            assert_passes_makotest(content)
            found += [(row.recipient, reader.read(unit)) for unit in units(read_interchange(content))]
    return found


def files(operator):
    """(recipient, name, bytes) of all but EDIFACT and schedules."""
    return [(row.recipient, row.name, content) for row, content in operator.sent() if row.kind in ("file", "list")]


def refusal(operator):
    """The code of the negative APERAK, which must be all that was sent."""
    [unit] = operator.sent_units(receipts=True)
    return unit.segments.text("ERC+*")


def unnumbered(message):
    return replace(message, number="")


def switch_mueller(operator):
    """Berglicht until 1 February, then Auenstrom."""
    operator.add_point(MUELLER)
    operator.add_point(MUELLER, FEBRUARY, **AT_AUENSTROM)


def add_storage_heating(operator, name="NS0", code=None):
    curves = {degrees: np.full(96, max(18 - degrees, 0) / 24) for degrees in range(-15, 19)}
    with operator.write() as work:
        save_profile(work, name, CurveFamily.of(curves, FamilyUnit("K/h")), code=code)


def expecting(start=FEBRUARY, **values):
    """The samples' Müller at Auenstrom as one open slice, with other values."""
    return (TimeSlice(start, None, replace(sample("utilmd/55126-slp.edi").slices[1].data, **values)),)


def reply(notice_number, expected, number="R1", malo=MUELLER):
    return BillingFeedback(number, malo, notice_number, (SliceAnswer(1, "A02"),), expected)


def history(operator, malo, *fields):
    """(first day, the fields' values) for each slice of the point."""
    return [(str(s.start), *(getattr(s.data, field) for field in fields)) for s in operator.timeline(malo)]
