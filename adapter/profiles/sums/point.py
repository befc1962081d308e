"""The curve of one point: an imagined one on some profile, or one in the register."""

from datetime import date

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.sums.curves import Curves
from adapter.profiles.use_cases import outages
from adapter.register import PointData
from messages.text import _


def profile_kw(curves: Curves, data: PointData) -> Floats:
    """The power of an imagined point. Its state decides the holidays, whatever `calendar.holidays_by` says."""
    catalogue, name = curves.catalogue, data.profile or ""
    if lacking := catalogue.lacks(name):
        raise Refused(lacking)
    if missing := missing_quantities(curves, data):
        option = "--" + missing[0].replace("_", "-")
        raise WrongCall(_("Profile {profile} needs {quantity}", profile=data.profile, quantity=option))
    if problems := point_problems(data, catalogue):
        raise Refused(_("Profile {profile} does not take these values", profile=data.profile), problems)
    keys = curves.weighting(data)
    kw = (float(getattr(data, q)) * curves.kw(key._replace(state=data.state or key.state)) for key, q in keys)
    return sum(kw, np.zeros(len(curves.grid)))


def missing_quantities(curves: Curves, data: PointData) -> list[str]:
    """The fields that the point's profile is scaled by, and that the point leaves empty."""
    needed: list[str] = [quantity for _key, quantity in curves.weighting(data)]
    if curves.catalogue.needs_net_power(data.profile or ""):
        needed.append("net_power_kw")
    return [quantity for quantity in needed if getattr(data, quantity) is None]


def balanced_kw(snapshot: Snapshot, malo: str, start: date, end: date) -> Floats:
    """What the point adds to the sums, through all its changes and outages."""
    curves, timeline = Curves(snapshot, start, end), snapshot.register.timeline(malo)
    if not timeline:
        raise Refused(_("The register has no point {malo}", malo=malo))
    for outage in outages(snapshot, start, end).get(malo, ()):
        timeline = timeline.without(*outage)
    kw = np.zeros(len(curves.grid))
    for piece in timeline.between(start, end):
        span = curves.grid.span(piece.start, piece.end)
        for key, weight in curves.weights(piece.data) if piece.data.supplier and piece.data.bilanzkreis else ():
            curve = curves.curve(key)
            if reasons := [gap.reason for gap in curve.gaps if any(piece.start <= d < piece.end for d in gap.days)]:
                raise Refused(reasons[0])
            kw[span] += weight * curve.kw[span]
    return kw
