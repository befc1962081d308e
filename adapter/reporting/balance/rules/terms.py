"""The terms of the grid's balance."""

from dataclasses import dataclass

import numpy as np

from adapter.profiles.rules.base import Floats

COLUMNS = ("feed_in_kw", "losses_kw", "metered_kw", "profile_kw", "difference_kw")

_PLACES = 7  # beyond these lies the noise of adding floats, which would keep an analytic month from zero


@dataclass(frozen=True, eq=False)
class Terms:
    """Mean power in kW for each quarter-hour. NaN is a gap, and so is all that follows from it."""

    feed_in_kw: Floats  # from other grids and from plants, those on feed-in profiles included
    losses_kw: Floats
    metered_kw: Floats
    profile_kw: Floats  # the unrounded slp and tlp sums

    @property
    def residual_kw(self) -> Floats:
        """What the customers without interval meters really took."""
        return self.feed_in_kw - self.losses_kw - self.metered_kw

    @property
    def difference_kw(self) -> Floats:
        """Positive where the operator has to buy (Unterdeckung)."""
        return np.round(self.residual_kw - self.profile_kw, _PLACES) + 0.0

    def columns(self) -> dict[str, Floats]:
        return {name: getattr(self, name) for name in COLUMNS}
