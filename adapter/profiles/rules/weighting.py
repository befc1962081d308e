"""Every method is linear: a point's power is the sum of a few weights, each times a unit curve.

That is why sums need no curve per point. The database adds up the weights of all points that share a curve.
"""

from typing import Literal, NamedTuple

from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.formula import Term
from adapter.profiles.rules.temperatures import station_id
from adapter.register import PointData

Quantity = Literal["annual_kwh", "specific_work", "net_power_kw"]


class CurveKey(NamedTuple):
    """Names a unit curve."""

    profile: str
    state: str | None = None  # whose holidays count
    station: str | None = None  # for a temperature-dependent profile
    postcode: str | None = None  # stands for an area with its own switching times
    term: Term | None = None  # of a formula; None stands for its first


class Traits(NamedTuple):
    """All that decides which curves a point follows."""

    profile: str | None
    heating_profile: str | None = None
    state: str | None = None
    station: str | None = None
    postcode: str | None = None
    above_branch: bool = False  # a plant with more full-load hours than its formula's `branch_hours`

    @classmethod
    def of(cls, data: PointData) -> "Traits":
        """A plant without net power counts as above `branch_hours`, so that its sum reports the missing value."""
        formula = FORMULAS.get(data.profile or "")
        above = formula is not None and formula.above_branch(data.annual_kwh or 0, data.net_power_kw or 0)
        return cls(data.profile, data.heating_profile, data.state, data.station, data.times_place, above)


def weighting(traits: Traits, catalogue: Catalogue) -> tuple[tuple[CurveKey, Quantity], ...]:
    """The unit curves of a point, each with the field of its master data that is the weight."""
    if traits.profile is None:
        return ()
    place = CurveKey(
        traits.profile,
        catalogue.rules.state_of(traits.state),
        postcode=catalogue.area_postcode(traits.postcode),
    )
    names = filter(None, (traits.profile, traits.heating_profile))
    return tuple(pair for name in names for pair in _weighted(place._replace(profile=name), traits, catalogue))


def kind_of(key: CurveKey, catalogue: Catalogue) -> ProfileKind:
    """An unknown profile counts as a standard one, so that its failure has a place to be reported."""
    profile = catalogue.profiles.get(key.profile)
    return profile.kind if profile else ProfileKind.SLP


def _weighted(key: CurveKey, traits: Traits, catalogue: Catalogue) -> list[tuple[CurveKey, Quantity]]:
    if formula := catalogue.formula(key.profile):
        terms = (traits.above_branch and formula.terms_above) or formula.terms
        return [(key._replace(term=term), term.quantity) for term in terms]
    if kind_of(key, catalogue) is ProfileKind.TLP:
        station = traits.station or catalogue.rules.tlp_for(key.profile).station
        key = key._replace(station=station_id(station) if station else None)
    return [(key, "specific_work" if catalogue.by_specific_work(key.profile) else "annual_kwh")]
