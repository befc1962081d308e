"""The master data messages, against our samples, other people's files and makotest."""

from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from messages.edifact import ContentFault, read_interchange, write_interchange
from messages.iftsta import ProcessingStatus
from messages.orders import FORECAST_PRODUCT, BillingOrder, Complaint, DefinitionComplaint, OrderResponse
from messages.rules import check_unit
from messages.utilmd.balancing_data import StandardProfile, Station, TemperatureProfile
from messages.utilmd.billing import BillingData, BillingFeedback
from messages.utilmd.customer import CustomerChange, CustomerChangeReply, CustomerData
from messages.utilmd.grid_fees import FeeArticle, GridFeeData, GridFeeFeedback, GridFees
from messages.utilmd.parts import Address, PersonName
from messages.utilmd.slices import SliceAnswer, TimeSlice
from messages.utilts import RolledOutDefinition
from tests.master_data.support import FEBRUARY, MUELLER, READERS, expecting, only_unit, sample
from tests.support.environment import FIXTURES, shared
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, NB

SAMPLES = [
    *(f"utilmd/55126-{story}.edi" for story in ("slp", "old-supplier", "revised", "tlp")),
    *("utilmd/55156.edi", "utilmd/21047.edi", "utilmd/55672.edi", "utilmd/55672-metered.edi"),
    *("utilts/25004.edi", "utilts/25005.edi"),
]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_written_back_byte_for_byte(name):
    data = (FIXTURES / name).read_bytes()
    envelope = read_interchange(data)
    written = write_interchange(
        envelope.sender, envelope.recipient, envelope.created, envelope.reference, [sample(name)]
    )
    assert written == data.replace(b"\n", b"").replace(b"\r", b"")


def test_feedback_holds_the_suppliers_values():
    feedback = sample("utilmd/55156.edi")
    assert feedback.answers == (SliceAnswer(1, "A01"), SliceAnswer(2, "A02"))
    before, supplied = feedback.expected
    assert before == TimeSlice(date(2027, 1, 12), FEBRUARY, None)
    assert (supplied.start, supplied.end) == (FEBRUARY, None)
    assert (supplied.data.annual_kwh, supplied.data.profile) == (5200, StandardProfile("G0"))


def field_file(name):
    return BillingData.read(only_unit(shared(f"field/utilmd/{name}").read_bytes()))


def test_a_file_from_before_time_slices_holds_both_kinds_of_profile():
    [piece] = field_file("S1.1a_55126_slp_and_tlp.edi").slices
    assert (piece.start, piece.end) == (date(2024, 7, 1), None)
    assert (piece.data.profile.code, piece.data.annual_kwh) == ("H0", 2000)
    assert (piece.data.temperature_profile.code, piece.data.specific_work) == ("T1", 200)
    assert piece.data.series_types == ("TLS", "SLS")


def test_of_thirteen_periods_only_the_twelfth_has_data():
    slices = field_file("S2.1_55126_13_periods.edi").slices
    assert [piece.data is not None for piece in slices] == [False] * 11 + [True, False]
    assert (slices[11].data.annual_kwh, slices[11].data.specific_work) == (1318, Decimal("1.585"))
    assert slices[12].end is None


def test_a_temperature_dependent_point_has_no_annual_forecast():
    [piece] = field_file("S2.1_55126_tlp.edi").slices
    assert (piece.start, piece.data.specific_work, piece.data.annual_kwh) == (date(2025, 1, 1), 5, None)
    assert piece.data.temperature_profile == TemperatureProfile("ABC", "XYB", Station("1234", "ZT1"), analytic=True)


def items(tomorrow):
    articles = (
        FeeArticle("1-02-0-001", NB),
        FeeArticle("1-06-7-004", NB, count=Decimal(1), surcharge_percent=Decimal("-2.5")),
        FeeArticle("1-10-1", NB, municipal_discount_percent=Decimal(10)),
    )
    fees = (
        TimeSlice(tomorrow, None, GridFees("1231", 2027, 12, heating_shift_percent=Decimal(25), articles=articles)),
    )
    name = PersonName("Müller", "Jürgen")
    customer = CustomerData(name, True, "ZF9", ("ZU6",), name, Address("Am Bach", "4", "86899", "Talgrund"))
    year = date(2027, 1, 1), date(2028, 1, 1)
    switches = ((datetime(2026, 12, 31, 23, tzinfo=UTC), "NT"), (datetime(2027, 1, 4, 5, tzinfo=UTC), "HT"))
    version = datetime(2026, 5, 4, 8, tzinfo=UTC)
    return [
        BillingFeedback("V1", MUELLER, expected=expecting(tomorrow, annual_kwh=Decimal(1)), held=expecting(tomorrow)),
        BillingFeedback("V2", MUELLER, "V1", (SliceAnswer(1, "A01"),), generating=True),
        BillingData("V3", MUELLER, expecting(date(2026, 1, 1)), correction=True),
        BillingData("V4", MUELLER, (TimeSlice(tomorrow, None, None),)),
        GridFeeData("V5", MUELLER, fees),
        GridFeeFeedback("V6", MUELLER, "V5", (SliceAnswer(1, "A02"),), fees),
        CustomerChange("V7", MUELLER, (TimeSlice(tomorrow, None, customer),)),
        CustomerChangeReply("V8", MUELLER, "V7", (SliceAnswer(1, "A01"),)),
        ProcessingStatus("D1", "V1", False, "A03", "E_0595"),
        BillingOrder("D2", MUELLER, FEBRUARY, FORECAST_PRODUCT, "5200", as_soon_as_possible=True),
        OrderResponse("D3", "D2", "A99", "E_0595", "Prognose unplausibel: 5200 + mehr?"),
        DefinitionComplaint("D4", Complaint.OVERVIEW_MISSING),
        DefinitionComplaint("D5", Complaint.DEFINITION_IMPLAUSIBLE, definition="ZT1", refers_to="V9", remark="HT?"),
        OrderResponse("D6", "D5", "A04", "E_0548"),
        RolledOutDefinition("V9", "ZT1", *year, version, switches=switches, complaint="D5"),
        RolledOutDefinition("V10", "ZT1", *year, version, daily=((time(0), "NT"), (time(6, 15), "HT"))),
    ]


@pytest.mark.parametrize("sent_on", [date(2026, 9, 1), date(2027, 1, 11)], ids=["FV2604", "FV2610"])
@pytest.mark.parametrize("index", range(len(items(FEBRUARY))))
def test_what_we_write_is_valid_and_reads_back(sent_on, index):
    item = items(sent_on.replace(day=sent_on.day + 1))[index]
    data = write_interchange(NB, AUENSTROM, datetime.combine(sent_on, time(9), UTC), "T1", [item])
    assert_passes_makotest(data)
    assert check_unit(only_unit(data)) == []
    assert type(item).read(only_unit(data)) == item


@pytest.mark.parametrize(
    ("name", "good", "bad", "code"),
    [
        ("utilmd/55126-slp.edi", b"RFF+Z49::2", b"RFF+Z49::3", "Z35"),
        ("utilmd/55126-slp.edi", b"Z26:202701312300", b"Z26:202701302300", "Z41"),
        ("utilmd/55126-slp.edi", b"SEQ+Z01+2", b"SEQ+Z01+1", "Z29"),
        ("utilmd/55126-slp.edi", b"31:3500", b"31:3,500", "Z35"),
        ("utilmd/55156.edi", b"E_0611::2", b"E_0611::x", "Z29"),
        ("utilts/25005.edi", b"0600:401", b"2500:401", "Z35"),
        ("utilts/25005.edi", b"0600:401", b"2200:401", "Z40"),
        ("utilts/25005.edi", b"0000:401", b"0100:401", "Z29"),
    ],
)
def test_a_fault_names_its_code(name, good, bad, code):
    unit = only_unit((FIXTURES / name).read_bytes().replace(good, bad))
    with pytest.raises(ContentFault) as raised:
        READERS[unit.pruefidentifikator].read(unit)
    assert raised.value.erc_code == code
