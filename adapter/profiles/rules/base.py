"""What all methods share."""

from collections.abc import Iterable
from datetime import date
from enum import StrEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.wording import period_text
from messages.text import _, joined

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]


class ProfileKind(StrEnum):
    """The kinds are summed, rounded and reported apart. Feed-in is never netted against consumption."""

    SLP = "slp"
    TLP = "tlp"
    FEED_IN = "feed-in"
    SOLAR = "solar"  # feed-in by the reference plant's curve, which the operator buys under the EEG
    SOLAR_DIRECT = "solar-direct"  # the same curve, sold to anybody else
    # Feed-in by the band profile that the operator buys under the EEG. Each is named for its Zeitreihentyp.
    SOP = "eeg-solar"
    WNP = "eeg-wind"
    WAP = "eeg-water"
    BIP = "eeg-biomass"
    GAP = "eeg-gas"
    GEP = "eeg-geothermal"

    @property
    def series_type(self) -> str:
        """The Zeitreihentyp."""
        return _SERIES_TYPES.get(self, self.name)

    @property
    def follows_reference(self) -> bool:
        return self in (ProfileKind.SOLAR, ProfileKind.SOLAR_DIRECT)

    @property
    def feeds_in(self) -> bool:
        return self not in (ProfileKind.SLP, ProfileKind.TLP)

    @property
    def has_whole_forecast(self) -> bool:
        """Whether lists give its points' quantity in whole kWh a year, and not in kWh/K or kW."""
        return self is not ProfileKind.TLP and not self.follows_reference


_SERIES_TYPES = {
    ProfileKind.SLP: "SLS",
    ProfileKind.TLP: "TLS",
    ProfileKind.FEED_IN: "SES",
    ProfileKind.SOLAR: "SOT",
    ProfileKind.SOLAR_DIRECT: "TES",
}
EEG_BAND_KINDS = {  # by energy source
    "solar": ProfileKind.SOP,
    "wind": ProfileKind.WNP,
    "water": ProfileKind.WAP,
    "biomass": ProfileKind.BIP,
    "gas": ProfileKind.GAP,
    "geothermal": ProfileKind.GEP,
}


class Method(StrEnum):
    SYNTHETIC = "synthetic"
    ANALYTIC = "analytic"


class Unavailable(Refused):
    """A curve cannot be computed from the data at hand. The reason says what to supply."""


def frozen_values(values: ArrayLike, what: str) -> Floats:
    """A read-only copy of values that must all be numbers of at least zero."""
    array = np.array(values, dtype=np.float64)
    if not np.isfinite(array).all():
        raise Refused(
            _(
                "{what} is missing or infinite in {count} of its values",
                what=what,
                count=np.count_nonzero(~np.isfinite(array)),
            )
        )
    if (array < 0).any():
        raise Refused(
            _(
                "{what} is negative in {count} of its values, down to {lowest:g}",
                what=what,
                count=np.count_nonzero(array < 0),
                lowest=array.min(),
            )
        )
    array.flags.writeable = False
    return array


def runs(flags: Flags) -> list[tuple[int, int]]:
    """The half-open ranges of positions in which `flags` is true."""
    edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def periods(days: Iterable[date]) -> list[tuple[date, date]]:
    """Days as half-open periods, with neighbours joined."""
    found: list[tuple[date, date]] = []
    for day in sorted(set(days)):
        start = found.pop()[0] if found and found[-1][1] == day else day
        found.append((start, day + DAY))
    return found


def describe_days(days: Iterable[date]) -> str:
    """As people read them: "2027-02-01 to 2027-02-03, 2027-02-07"."""
    return joined(start if start + DAY == end else period_text(start, end) for start, end in periods(days))
