"""Commercial rounding (DIN 1333): half away from zero. Python's `round` and numpy's go to the even digit."""

from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from numpy.typing import NDArray

# Binary floats miss decimal ties: 1.005 is stored as 1.00499999999999989, and sums add errors of their own.
# A value this close below a tie, in units of the last place kept, is that tie.
_TIE_TOLERANCE = 1e-9


def round_decimal(value: Decimal, places: int = 0) -> Decimal:
    """The value with exactly `places` decimals. It is never minus zero."""
    rounded = value.quantize(Decimal(1).scaleb(-places), ROUND_HALF_UP)
    return rounded if rounded else abs(rounded)


def round_scaled(values: NDArray[np.float64], places: int = 0) -> NDArray[np.int64]:
    """Whole multiples of the last place kept: 1.2345 to three places is 1235. These add up exactly."""
    if not np.isfinite(values).all():
        raise ValueError("a missing or infinite value cannot be rounded")
    magnitude = np.floor(np.abs(values) * 10.0**places + (0.5 + _TIE_TOLERANCE))
    scaled: NDArray[np.int64] = np.copysign(magnitude, values).astype(np.int64)
    return scaled


def round_array(values: NDArray[np.float64], places: int = 0) -> NDArray[np.float64]:
    return round_scaled(values, places) / 10.0**places


def round_float(value: float, places: int = 0) -> Decimal:
    """A computed quantity as it goes on the wire or on an invoice."""
    return Decimal(int(round_scaled(np.array(value), places))).scaleb(-places)
