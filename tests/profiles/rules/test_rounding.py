from decimal import ROUND_HALF_UP, Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapter.profiles.rules.rounding import round_decimal, round_float, round_scaled


def test_ties_go_away_from_zero():
    assert round_scaled(np.array([0.5, 1.5, 2.5, -2.5, 2.4999, -0.2])).tolist() == [1, 2, 3, -3, 2, 0]
    assert round_decimal(Decimal("-2.45"), 1) == Decimal("-2.5")


def test_there_is_no_minus_zero():
    assert (str(round_decimal(Decimal("-0.04"), 1)), str(round_float(-0.0004, 3))) == ("0.0", "0.000")


@given(st.integers(-(10**12), 10**12))
def test_a_float_rounds_as_the_decimal_that_it_stands_for(tenths):
    tie = Decimal(tenths * 10 + 5).scaleb(-4)
    assert round_float(float(tie), 3) == tie.quantize(Decimal("0.001"), ROUND_HALF_UP)


def test_a_gap_is_never_rounded_to_a_number():
    with pytest.raises(ValueError, match="missing"):
        round_scaled(np.array([1.0, np.nan]))
