"""The typed messages against the samples, other people's files and makotest."""

from dataclasses import replace
from datetime import UTC, date, datetime
from decimal import Decimal
from pathlib import Path

import pytest

from messages import utilmd as u
from messages.edifact import ContentFault, read_interchange, units, write_interchange
from messages.utilmd.products import BILANZKREIS
from tests.support.environment import shared
from tests.support.makotest import assert_passes_makotest
from tests.switching.cast import BK_A, BK_B, LA, LB, MELO, MSB, MUELLER, NB, PLANT, READERS, read_all

FIXTURES = Path(__file__).parents[2] / "fixtures"
SAMPLES = sorted(path for path in FIXTURES.glob("*/55*.edi") if path.name[:5] in READERS)
FEB, MAR = date(2027, 2, 1), date(2027, 3, 1)
METERING = u.Metering(MELO, MSB, MSB)
HOME = u.Address("Am Weißdorn", "7", "86899", "Talgrund")
NAME = u.PersonName("D'Angelo + Söhne", company=True)
CONSUMING, GENERATING = u.Location.CONSUMING, u.Location.GENERATING
GAP = u.DefaultSupply("V1", MUELLER, FEB, None, "Z36", HOME, True, METERING, Decimal(2100))
COMPETITOR = u.Competitor(FEB, datetime(2027, 1, 12, 10, tzinfo=UTC))
TWO_PACKAGES = (replace(u.Package.of(BK_B), number="2"), u.Package.of(BK_A))

# Every shape for which there is no sample.
SHAPES = [
    u.NewConnection(
        "V1", FEB, TWO_PACKAGES[1:], "ZW4", MAR, "E01", MUELLER, "", "", "", None, NAME, HOME, False, "Bauplatz 3"
    ),
    u.RegistrationAccepted("V1", "R", MUELLER, FEB, "E02", u.Answer("A09", "E_0608"), "1", None),
    u.NewConnectionRejected("V1", "R", u.Answer("A06", "E_0608"), remark="Keine Zuordnungsermächtigung"),
    u.NewConnectionRejected("V1", "R", u.Answer("A13", "E_0608"), True, PLANT),
    u.PlantSupply("V1", PLANT, FEB, MAR, "ZX0", "Z35", "Z92", METERING, announcement="R"),
    replace(GAP, voltage="E05", annual_kwh=None, standard_profile=False),
    u.Registration("V1", MUELLER, FEB, TWO_PACKAGES, "E01", "ZW4", MAR, "E01", NAME, HOME, False),
    u.RegistrationAccepted("V1", "R", MUELLER, FEB, "E03", u.Answer("A51", "E_0623"), "1", None),
    u.RegistrationAccepted(
        "V1",
        "R",
        MUELLER,
        FEB,
        "E01",
        u.Answer("A51", "E_0623"),
        "2",
        u.Metering(MELO, LB, MSB),
        end=MAR,
        end_reason="E01",
    ),
    u.RegistrationRejected("V1", "R", "E03", u.Answer("A06", "E_0622"), competitor=COMPETITOR),
    u.RegistrationRejected("V1", "R", "E03", u.Answer("A45", "E_0622"), True, competitor=COMPETITOR),
    u.RegistrationRejected("V1", "R", "E03", u.Answer("A57", "E_0623"), True, u.Objection(LB, "A39", PLANT)),
    u.ReleaseRequest("V1", PLANT, FEB, date(2027, 1, 11), "E03", GENERATING, LA),
    u.AssignmentVoided("V1", MUELLER, MAR, CONSUMING, "ZH0", LA),
    u.AssignmentVoided("V1", PLANT, MAR, GENERATING, "ZH1", NB),
    u.Deregistration("V1", MUELLER, FEB, "ZH2"),
    u.DeregistrationAnswer("V1", "R", "ZH2", u.Answer("A11", "E_0607"), FEB),
    u.DeregistrationAnswer("V1", "R", "ZT4", u.Answer("A99", "E_0607"), None, "Nicht zugeordnet"),
    u.Termination("V1", MUELLER, FEB, "Z33", CONSUMING),
    u.Termination("V1", PLANT, FEB, "ZQ7", GENERATING, announcement="V0"),
    u.TerminationAnswer("V1", "R", "Z33", u.Answer("A10", "E_0609"), FEB),
    u.TerminationAnswer("V1", "R", "Z33", u.Answer("A04", "E_0609"), None, "Bewohnt"),
    replace(GAP, end=MAR, reason="ZT6", customer=NAME, announcement="V0"),
    replace(GAP, metering=None),
    replace(GAP, standard_profile=False, adjusted_kwh=Decimal(2100)),
    replace(GAP, standard_profile=False),
    replace(GAP, standard_profile=False, specific_work=Decimal("3.142")),
    replace(GAP, specific_work=Decimal("3.142")),
    u.DefaultSupplyAnswer(
        "V1",
        "R",
        "Z36",
        u.Answer("A09", "E_0615"),
        FEB,
        None,
        (replace(u.Package.of(BK_B), binding=False),),
        True,
    ),
    u.DefaultSupplyAnswer("V1", "R", "Z36", u.Answer("A02", "E_0615")),
    u.CancellationAnswer("V1", "R", "E02", u.Answer("ZE1", "S_0087")),
    u.Authorisation("V1", False, FEB, LA, BK_A, "11YTALGRUND----6", "SLS"),
]
VERSIONS = {"FV2604": datetime(2026, 6, 1, 8, tzinfo=UTC), "FV2610": datetime(2026, 12, 1, 8, tzinfo=UTC)}


@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.name)
def test_a_sample_is_written_back_as_it_was_read(path):
    (unit,) = units(read_interchange(path.read_bytes()))
    message = READERS[unit.pruefidentifikator].read(unit)
    assert list(map(str, message.segments(unit.header))) == list(map(str, unit.segments))
    assert message.kind.pruefidentifikator == path.name[:5]
    assert message.kind.document_code == unit.header.document_code


@pytest.mark.parametrize("version", VERSIONS)
@pytest.mark.parametrize("message", SHAPES, ids=lambda message: message.kind.pruefidentifikator)
def test_every_other_shape_passes_makotest_and_reads_back(message, version):
    data = write_interchange(NB, LA, VERSIONS[version], "R1", [message])
    assert_passes_makotest(data)
    assert read_all(data) == [message]


def test_unmet_requirements_are_prose_in_fv2604_and_products_in_fv2610():
    unmet = (("1", BILANZKREIS),)
    message = u.RegistrationRejected("V1", "R", "E03", u.Answer("A05", "E_0622"), unmet=unmet, remark="BK")
    old, new = (write_interchange(NB, LA, instant, "R1", [message]) for instant in VERSIONS.values())
    assert_passes_makotest(old)
    assert_passes_makotest(new)
    assert read_all(old) == [replace(message, unmet=())]
    assert read_all(new) == [replace(message, remark="")]


def field_message(name):
    (unit,) = units(read_interchange(shared(f"field/utilmd/{name}").read_bytes(), strict=False))
    return READERS[unit.pruefidentifikator].read(unit)


def test_other_peoples_files_are_understood():
    fixed_term = field_message("S2.1_55001_registration.edi")
    assert (fixed_term.start, fixed_term.end) == (date(2024, 12, 2), date(2024, 12, 3))
    assert [package.bilanzkreis for package in fixed_term.packages] == ["11XEONBAYERN---I"]
    plant = field_message("S2.1_55077_escapes.edi")
    assert [package.bilanzkreis for package in plant.packages] == ["11XBKA---------I", "22XBKA---------I"]
    assert field_message("S2.1_55004_deregistration.edi").day == date(2025, 11, 2)
    gap = field_message("S2.1_55013_umlauts.edi")
    assert (gap.annual_kwh, gap.specific_work, gap.address.city) == (4100, 3, "Musterstadt")


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        (b"DTM+92:", b"DTM+91:", "Z29"),
        (b"202701312300", b"202701312200", "Z35"),
        (b":::3800", b":::38.5", "Z35"),
        (b"LOC+Z16", b"LOC+Z17", "Z29"),
        (b"SEQ+Z79", b"SEQ+Z78", "Z29"),
    ],
)
def test_a_faulty_registration_names_its_error_code(old, new, code):
    with pytest.raises(ContentFault) as fault:
        read_all((FIXTURES / "utilmd" / "55001.edi").read_bytes().replace(old, new))
    assert fault.value.erc_code == code
