"""The only way to balanced power. Schedules, MaBiS series, settlement and explanations all come here."""

from adapter.profiles.rules.weighting import CurveKey
from adapter.profiles.sums.analytic import spread_touches
from adapter.profiles.sums.curves import Curves
from adapter.profiles.sums.parts import Part
from adapter.profiles.sums.totals import Failure, Sums, partial_sums

__all__ = ["CurveKey", "Curves", "Failure", "Part", "Sums", "partial_sums", "spread_touches"]
