"""The only way to balanced power. Schedules, MaBiS series, settlement and explanations all come here."""

from adapter.profiles.weighting import CurveKey
from adapter.services.sums.curves import Curves
from adapter.services.sums.parts import Part
from adapter.services.sums.totals import Failure, Sums, partial_sums
from adapter.services.sums.touches import spread_touches

__all__ = ["CurveKey", "Curves", "Failure", "Part", "Sums", "partial_sums", "spread_touches"]
