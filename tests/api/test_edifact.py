import gzip
from dataclasses import replace
from datetime import date
from decimal import Decimal

import pandas as pd
import pytest
from pydifact.segmentcollection import Interchange

from adapter import api
from messages import utilmd
from tests.support.environment import FIXTURES, shared
from tests.support.makotest import assert_passes_makotest
from tests.support.operator import AUENSTROM, AUENSTROM_BK, NB, run

pytestmark = pytest.mark.filterwarnings("ignore::pydifact.exceptions.MissingImplementationWarning")

MALO, DAY = "51000000102", date(2027, 2, 1)
ENVELOPE = {"sender": AUENSTROM, "recipient": NB, "created": "2027-01-11T09:15+01:00", "reference": "LA270111081501"}
REGISTRATION = utilmd.Registration(
    number="VLA270111081501",
    malo=MALO,
    start=DAY,
    packages=(utilmd.Package.of(AUENSTROM_BK, 3800),),
    customer=utilmd.PersonName("Müller", "Jürgen"),
    postal_address=utilmd.Address("Mühlenstraße", "12a", "86899", "Talgrund"),
    household=True,
)
CURVE = FIXTURES / "mscons/13025-25h-day.edi"


def test_a_built_registration_is_the_sample_byte_for_byte():
    sample = (FIXTURES / "utilmd/55001.edi").read_bytes().strip()
    assert api.write_utilmd(REGISTRATION, **ENVELOPE) == sample
    assert api.to_interchange(REGISTRATION, **ENVELOPE).serialize().encode("latin-1") == sample
    assert api.write_utilmd([replace(REGISTRATION, start="2027-02-01")], **ENVELOPE) == sample
    assert api.write_utilmd(replace(REGISTRATION, start=pd.Timestamp(DAY, tz="Europe/Berlin")), **ENVELOPE) == sample


def test_an_operator_accepts_what_was_built(new_operator):
    operator = new_operator(now="2027-01-11 09:15")
    operator.add_point(MALO, supplier=None, bilanzkreis=None)
    assert api.receive(operator.home, "a.txt", api.write_utilmd(REGISTRATION, **ENVELOPE)).status == "handled"
    (answer,) = next(api.read_utilmd(data) for _row, data in operator.sent() if b"Z13:55002" in data)
    assert (type(answer), answer.request, answer.start) == (utilmd.RegistrationAccepted, REGISTRATION.number, DAY)


@pytest.mark.parametrize(
    "name", ["55001", "55002", "55003", "55004", "55005", "55006", "55077", "55078", "55126-tlp", "55156", "55672"]
)
def test_pydifacts_objects_read_as_the_file_does_and_come_back(name):
    path = FIXTURES / f"utilmd/{name}.edi"
    (vorgang,) = api.read_utilmd(path)
    theirs = Interchange.from_file(str(path))
    (message,) = theirs.get_messages()
    for source in (theirs, message, theirs.segments, message.segments, api.to_segments(vorgang)):
        assert api.read_utilmd(source) == [vorgang]
    envelope = ENVELOPE | {"sender": theirs.sender[0], "recipient": theirs.recipient[0]}
    written = api.to_interchange(vorgang, **envelope | {"created": f"{theirs.timestamp}Z"})
    assert api.read_utilmd(written.serialize().encode("latin-1")) == [vorgang]


def test_master_data_with_service_characters_in_a_name():
    name = utilmd.PersonName("D'Arc + Söhne: wer?", company=True)
    data = utilmd.CustomerData(name, False, "ZG1", (), name, REGISTRATION.postal_address)
    change = utilmd.CustomerChange("V1", MALO, (utilmd.TimeSlice(date(2027, 1, 12), None, data),))
    assert_passes_makotest(api.write_utilmd(change, **ENVELOPE))
    interchange = api.to_interchange(change, **ENVELOPE)
    assert [segment[3][0] for segment in interchange.get_segments("NAD") if segment[0] == "Z09"] == [name.name]
    assert api.read_utilmd(interchange) == [change]


def slices(data):
    return (utilmd.TimeSlice(DAY, None, data),)


@pytest.mark.parametrize(
    "vorgang",
    [
        utilmd.BillingFeedback("V1", MALO, expected=slices(utilmd.BalancingData(annual_kwh=Decimal("3800.5")))),
        utilmd.GridFeeData("V1", MALO, slices(utilmd.GridFees(interval_months=12))),
        utilmd.GridFeeFeedback("V2", MALO, "V1", (utilmd.SliceAnswer(1, "A01"),)),
        utilmd.CustomerChangeReply("V2", MALO, "V1", (utilmd.SliceAnswer(1, "A01"),)),
        utilmd.Termination("V1", MALO, DAY, "Z33", utilmd.Location.CONSUMING),
        utilmd.TerminationAnswer("V2", "V1", "Z33", utilmd.Answer("A10", "E_0609"), DAY),
    ],
    ids=lambda vorgang: type(vorgang).__name__,
)
def test_the_other_classes_come_back_from_segments_without_a_head(vorgang):
    assert api.read_utilmd(api.to_segments(vorgang)) == [vorgang]


def test_two_vorgaenge_cannot_share_a_number():
    with pytest.raises(api.Refused, match="has the number 'VLA270111081501'"):
        api.write_utilmd([REGISTRATION, replace(REGISTRATION, malo="51000000409")], **ENVELOPE)


@pytest.mark.parametrize(
    ("fields", "error", "said"),
    [
        ({"malo": "51000000103"}, api.Refused, "check digit"),
        ({"customer": None}, api.Refused, r"NAD\+Z09"),
        ({"start": "soon"}, api.WrongCall, r"Registration\.start"),
        ({"start": 0}, api.WrongCall, r"Registration\.start"),
        ({"customer": utilmd.PersonName(None)}, api.WrongCall, r"Registration\.customer\.name"),
        ({"packages": AUENSTROM_BK}, api.WrongCall, r"Registration\.packages"),
    ],
)
def test_a_faulty_message_is_not_written(fields, error, said):
    with pytest.raises(error, match=said):
        api.write_utilmd(replace(REGISTRATION, **fields), **ENVELOPE)


def test_a_message_of_another_kind_is_refused_and_not_skipped():
    with pytest.raises(api.Refused, match="'55010' has no class"):
        api.read_utilmd(FIXTURES / "utilmd/55010.edi")
    with pytest.raises(api.Refused, match="UTILMD, not MSCONS"):
        api.mscons_frame(FIXTURES / "utilmd/55001.edi")
    with pytest.raises(api.Refused, match="cancels document DMS261002060001"):
        api.mscons_frame(FIXTURES / "mscons/13006-cancel.edi")


def test_a_curve_over_the_long_day_from_every_source():
    frame = api.mscons_frame(CURVE)
    assert list(frame.index) == list(pd.date_range("2026-10-25", "2026-10-25 23:45", freq="15min", tz="Europe/Berlin"))
    stated = [float(part.split(b":")[1].split(b"'")[0]) for part in CURVE.read_bytes().split(b"QTY+")[1:]]
    assert frame["value"].tolist() == stated
    theirs = Interchange.from_file(str(CURVE))
    for source in (str(CURVE), gzip.compress(CURVE.read_bytes()), theirs, next(theirs.get_messages())):
        pd.testing.assert_frame_equal(api.mscons_frame(source), frame)


def test_a_file_that_was_cut_off_is_refused_unless_asked_for():
    data = CURVE.read_bytes()
    cut = data[: data.rindex(b"QTY")]
    with pytest.raises(api.Refused, match="incomplete"):
        api.mscons_frame(cut)
    with pytest.warns(UserWarning, match="ends without"):
        assert len(api.mscons_frame(cut, strict=False)) == 99


def test_inspect_shows_the_values_or_none_of_them(tmp_path):
    rows = run("inspect", CURVE, "--values", "--format", "csv").rows
    assert list(rows[0]) == list(api.mscons_frame(CURVE).reset_index())
    assert (len(rows), rows[0]["value"], rows[12]["start"]) == (100, "3.500", "2026-10-25T02:00:00+01:00")
    before, _tag, after = CURVE.read_bytes().rpartition(b"QTY+220:")
    (tmp_path / "bad.edi").write_bytes(before + b"QTY+220:x" + after)
    result = run("inspect", tmp_path / "bad.edi", "--values", "--format", "csv")
    assert (result.status, result.out) == (1, "") and "(QTY)" in result.err and "not a number" in result.err


@pytest.mark.filterwarnings("ignore:.*segment count")
@pytest.mark.parametrize(
    ("name", "count", "total", "unit"),
    [
        ("13010_profile.edi", 96, 0, "kWh"),
        ("13011_curve_family.edi", 1, 0, ""),
        ("13014_balanced_quantity.edi", 1, 832.438, "kWh"),
        ("13018_mixed_status.edi", 14, 122.25, "kvarh"),
        ("MSCONS_TL_SAMPLE01.txt", 2976, 680.282, "kWh"),
        ("ch_2014_LG_v1.6.txt", 96, 1479.2, "kWh"),
        ("ch_2019_TL_14572840.txt", 96, 3719.25, "kWh"),
        ("inbox-2024-12/*GAO6O.txt", 2976, 5662.694, "kWh"),
        ("inbox-2024-12/*FSA6X.txt", 1, 92.234, "kWh"),
    ],
)
def test_other_peoples_files(name, count, total, unit):
    (path,) = shared("field/mscons").glob(name)
    frame = api.mscons_frame(path, strict=not name.startswith("ch_2019"))
    assert (len(frame), round(frame["value"].sum(), 3), set(frame["unit"])) == (count, total, {unit})


def test_pydifacts_decimal_comma_is_kept():
    data = CURVE.read_bytes().decode("latin-1").replace("UNA:+.", "UNA:+,").replace("QTY+220:3.500", "QTY+220:3,500")
    first_value = data[: data.index("QTY", data.index("QTY") + 1)] + "UNT+1+1'"
    message = next(Interchange.from_str(first_value).get_messages())
    assert api.mscons_frame(message)["value"].tolist() == [3.5]
