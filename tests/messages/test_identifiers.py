import makotest
import pytest
from hypothesis import given
from hypothesis import strategies as st

from messages.identifiers import (
    InvalidIdentifier,
    check_eic,
    check_malo,
    check_melo,
    check_mp_id,
    eic_from,
    malo_from,
    mp_id_from,
)


@pytest.mark.parametrize(
    ("check", "make", "identifier"),
    [
        (check_malo, malo_from, "41373559241"),  # BDEW's own example
        (check_mp_id, mp_id_from, "9903790000002"),  # a real BDEW code
        (check_mp_id, mp_id_from, "4012345000009"),  # GS1
        (check_eic, eic_from, "10YDE-RWENET---I"),  # Amprion's control area
        (check_eic, eic_from, "10YDE-EON------1"),  # TenneT's
    ],
)
def test_a_known_identifier_passes_and_no_other_check_digit_does(check, make, identifier):
    assert check(identifier) == make(identifier[:-1]) == identifier
    for digit in set("0123456789") - {identifier[-1]}:
        with pytest.raises(InvalidIdentifier, match="check digit"):
            check(identifier[:-1] + digit)


@given(st.integers(10**9, 10**10 - 1))
def test_malo_check_digits_equal_makotests(stem):
    assert malo_from(str(stem)) == makotest.malo_from_base(str(stem))


@pytest.mark.parametrize(
    ("check", "text"),
    [
        (check_malo, "01373559245"),
        (check_malo, "41373559241\n"),
        (check_malo, "４1373559241"),
        (check_mp_id, "990379000000"),
        (check_eic, "10yde-rwenet---i"),
        (check_melo, "DE000111868990000000000000000001"),
        (check_melo, ""),
    ],
)
def test_a_wrong_shape_is_named(check, text):
    with pytest.raises(InvalidIdentifier, match="expected"):
        check(text)


def test_an_area_is_no_bilanzkreis():
    with pytest.raises(InvalidIdentifier, match="type X"):
        check_eic("10YDE-RWENET---I", kind="X")
