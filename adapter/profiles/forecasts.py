"""Proposing a point's next forecast or specific work from a reading."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from adapter.calendar import Grid
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.catalogue import catalogue
from adapter.profiles.rules import synthetic, tlp
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.rounding import round_decimal, round_float
from adapter.profiles.rules.weighting import CurveKey
from adapter.profiles.weather import tmz_sum
from adapter.register import PointData
from messages.text import _


def propose(
    snapshot: Snapshot, data: PointData, start: date, end: date, kwh: Decimal, nt_kwh: Decimal | None = None
) -> PointData:
    """The point's data with the forecast or specific work that this energy implies. `nt_kwh` is part of `kwh`.

    A period that is not a year is projected by the point's profile, not by its length.
    """
    if data.profile is None:
        raise Refused(_("The point has no profile, and so no forecast"))
    known = catalogue(snapshot)
    if known.profile(data.profile).kind is ProfileKind.TLP:
        return _heating(snapshot, data, data.profile, start, end, kwh)
    if (formula := known.formula(data.profile)) and not formula.needs_forecast:
        return data
    if data.heating_profile:
        if nt_kwh is None:
            raise Refused(_("Household and heating behind one meter can only be told apart by HT and NT"))
        shift_percent = known.rules.tlp_for(data.heating_profile).shift_percent
        kwh, heating_kwh = tlp.split_common_metering(kwh - nt_kwh, nt_kwh, shift_percent)
        data, nt_kwh = _heating(snapshot, data, data.heating_profile, start, end, heating_kwh), None
    annual_kwh = round_float(_yearly_kwh(snapshot, data, Grid(start, end), float(kwh)))
    if nt_kwh is None or not kwh:  # the NT share stays as it was
        nt_kwh, kwh = data.annual_nt_kwh, data.annual_kwh or Decimal(0)
    annual_nt_kwh = round_decimal(annual_kwh * nt_kwh / kwh) if nt_kwh is not None and kwh else None
    return replace(data, annual_kwh=annual_kwh, annual_nt_kwh=annual_nt_kwh)


def _heating(snapshot: Snapshot, data: PointData, profile: str, start: date, end: date, kwh: Decimal) -> PointData:
    known = catalogue(snapshot)
    tmz = snapshot.remember(
        (tmz_sum, snapshot.revision, profile, data.station, start, end),
        lambda: tmz_sum(snapshot, profile, data.station, start, end),
    )
    if known.by_specific_work(profile):
        return replace(data, specific_work=tlp.specific_work(kwh, tmz))
    if (norm_year_tmz := known.rules.tlp_for(profile).norm_year_tmz) is None:
        raise Refused(_("Profile {profile} is scaled by adjusted work, which needs tlp.norm_year_tmz", profile=profile))
    return replace(data, annual_kwh=tlp.adjusted_work(kwh, tmz, norm_year_tmz))


def _yearly_kwh(snapshot: Snapshot, data: PointData, grid: Grid, kwh: float) -> float:
    """The forecast for which the profile gives `kwh` in the period."""
    assert data.profile is not None
    known = catalogue(snapshot)
    if formula := known.formula(data.profile):
        return formula.forecast_for(kwh, float(data.net_power_kw or 0), grid)
    key = CurveKey(known.profile(data.profile).base, known.rules.state_of(data.state))  # same daily energy
    share = snapshot.remember(
        (_yearly_kwh, known, key, grid.start, grid.end),
        lambda: float(synthetic.unit_curve(key, grid, known, lambda _station: {}).complete().sum()) / 4,
    )
    if not share:
        raise Refused(
            _("Profile {profile} has no energy in this period, so it cannot project a year", profile=data.profile)
        )
    return kwh / share
