"""Power by the quarter-hour: of a profile, of a point, and summed."""

from contextlib import nullcontext
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal

import numpy as np
import pandas as pd

from adapter.api import arguments
from adapter.api.arguments import AsOf, Day, Number
from adapter.calendar import BERLIN, QUARTER_HOUR, Grid
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.base import Floats
from adapter.profiles.sums import Curves, Sums, listing, partial_sums
from adapter.profiles.sums.point import balanced_kw, missing_quantities, profile_kw
from adapter.register import PointData
from adapter.reporting.balance.series import grid_balance
from messages.text import _


@dataclass(frozen=True, eq=False)
class Curve:
    """The mean power in consecutive quarter-hours. A quarter of their sum is the energy in kWh."""

    starts: list[datetime]  # in UTC
    kw: Floats

    def to_series(self) -> "pd.Series[float]":
        """kW, indexed by the start of each quarter-hour in Europe/Berlin."""
        starts = pd.DatetimeIndex(pd.to_datetime(self.starts, utc=True), freq="infer", name="start")
        return pd.Series(self.kw, starts.tz_convert(BERLIN), name="kw", copy=True)


def standard_profile(
    name: str,
    first: Day,
    last: Day,
    annual_kwh: Number | None = None,
    state: str | None = None,
    *,
    specific_work: Number | None = None,
    net_power_kw: Number | None = None,
    plant_type: str = "chp",
    station: str | None = None,
    postcode: str | None = None,
    home: Home | None = None,
    as_of: AsOf = None,
) -> Curve:
    """The synthetic curve of an imagined point, as the command `profile` shows it.

    Parameters
    ----------
    name
        Such as "H0", "G25", "H0+3" or "SEP". With `home`, also one of the operator's own.
    annual_kwh
        The yearly forecast. [kWh]
    state
        Whose holidays count, such as "BY". By default the home's, or else the nationwide ones.
    specific_work
        For a temperature-dependent profile, instead of `annual_kwh`. [kWh/K]
    net_power_kw, plant_type
        For "SEP": the plant's net power [kW], and "chp" or "other", which decides how large it may be.
    station
        The weather station of a temperature-dependent profile. By default that of `tlp.station`.
    postcode
        Whose switching times shape an HT/NT variant such as "H0+3".
    home, as_of
        Use this home's tables, temperatures and settings, as known at an instant or revision.

    References
    ----------
    VDEW, "Repräsentative Lastprofile" (1999), for H0, G0 to G6 and L0 to L2. BDEW's workbook of 2025, for H25,
    G25, L25, P25 and S25. docs/methods.md has the formulas and sources of every method.
    """
    start, end = arguments.period(first, last)
    if home is None and as_of is not None:
        raise WrongCall(_("as_of needs a home"))
    with nullcontext() if home is None else arguments.reading(home, as_of) as snapshot:
        curves = Curves(snapshot, start, end, synthetic=True)
        profile = curves.catalogue.find(arguments.text("name", name)) or curves.catalogue.profile(name)
        data = PointData(
            profile=profile.name,
            annual_kwh=_quantity("annual_kwh", annual_kwh),
            specific_work=_quantity("specific_work", specific_work),
            net_power_kw=_quantity("net_power_kw", net_power_kw),
            plant_type=arguments.choice("plant_type", plant_type, ("chp", "other")),
            state=None if state is None else arguments.text("state", state).upper(),
            station=None if station is None else arguments.identifier("station", station),
            postcode=None if postcode is None else arguments.text("postcode", postcode),
        )
        if missing := missing_quantities(curves, data):
            raise WrongCall(_("Profile {profile} needs {quantity}", profile=profile.name, quantity=missing[0]))
        return Curve(curves.grid.starts(), profile_kw(curves, data))


def point_curve(home: Home, malo: str, first: Day, last: Day, *, as_of: AsOf = None) -> Curve:
    """What one point adds to the sums, through all its changes and outages. It is zero while nobody supplies it."""
    start, end = arguments.period(first, last)
    with arguments.reading(home, as_of) as snapshot:
        return Curve(Grid(start, end).starts(), balanced_kw(snapshot, arguments.identifier("malo", malo), start, end))


def sums(home: Home, first: Day, last: Day, *, as_of: AsOf = None) -> dict[tuple[str, str], Curve]:
    """Unrounded power by Bilanzkreis and kind. Raises `Refused` if any of it lacks data."""
    with arguments.reading(home, as_of) as snapshot:
        found = _complete_sums(snapshot, first, last)
        starts = found.grid.starts()
        return {(name, kind.value): Curve(starts, kw) for (name, kind), kw in found.by_bilanzkreis().items()}


def sums_frame(
    home: Home, first: Day, last: Day, *, by: str = "bilanzkreis", rounded: bool = False, as_of: AsOf = None
) -> pd.DataFrame:
    """The sums in kW: a row for each quarter-hour in Europe/Berlin, and a column for each sum.

    Parameters
    ----------
    by
        The levels of the columns. "bilanzkreis" gives (bilanzkreis, kind), "supplier" gives (bilanzkreis,
        supplier, kind), and "profile" adds the profile. The kinds are "slp", "tlp", "feed-in", "solar",
        "solar-direct", and EEG series types such as "eeg-water". All are
        positive, so do not add feed-in to the others.
    rounded
        Whole kW, as schedules have them. Sums by profile are never rounded.

    Raises `Refused` if any sum lacks data.
    """
    level = {str(level): level for level in listing.NAMES}[arguments.choice("by", by, list(map(str, listing.NAMES)))]
    if (rounded := arguments.flag("rounded", rounded)) and level == "profile":
        raise WrongCall(_("sums by profile are never rounded"))
    with arguments.reading(home, as_of) as snapshot:
        found = _complete_sums(snapshot, first, last)
        curves = listing.whole_curves(found, level, rounded=rounded)
    grid, names = found.grid, sorted(curves)
    return pd.DataFrame(
        np.array([curves[name] for name in names]).reshape(len(names), len(grid)).T,
        pd.date_range(grid.instant(0), periods=len(grid), freq=QUARTER_HOUR, name="start").tz_convert(BERLIN),
        pd.MultiIndex.from_tuples([tuple(map(str, name)) for name in names], names=listing.NAMES[level]),
        dtype="int64" if rounded else "float64",
    )


def balance_frame(home: Home, first: Day, last: Day, *, as_of: AsOf = None) -> pd.DataFrame:
    """The grid's balance in kW, with a row for each quarter-hour in Europe/Berlin.

    The columns are `feed_in_kw`, `losses_kw`, `metered_kw`, `profile_kw` and `difference_kw`. A positive difference
    is energy that the operator has to buy. A gap is NaN, so add up with `skipna=False`; `attrs["gaps"]` names them.
    """
    with arguments.reading(home, as_of) as snapshot:
        found = grid_balance(snapshot, *arguments.period(first, last))
    starts = pd.date_range(found.grid.instant(0), periods=len(found.grid), freq=QUARTER_HOUR, name="start")
    frame = pd.DataFrame(found.terms.columns(), starts.tz_convert(BERLIN))
    frame.attrs["gaps"] = list(found.gaps)
    return frame


def _complete_sums(snapshot: Snapshot, first: Day, last: Day) -> Sums:
    found = partial_sums(snapshot, *arguments.period(first, last))
    if found.failures:
        problems = (_("{name}: {reason}", name=f.bilanzkreis, reason=f.reason) for f in found.failures)
        raise Refused(_("some sums cannot be computed"), problems)
    return found


def _quantity(name: str, value: Number | None) -> Decimal | None:
    return None if value is None else arguments.number(name, value)
