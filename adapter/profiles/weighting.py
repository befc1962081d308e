"""Every method is linear: a point's power is the sum of a few weights, each times a unit curve.

That is why sums need no curve per point. The database adds up the weights of all points that share a curve.
"""

from typing import Literal, NamedTuple

from adapter.profiles import feed_in
from adapter.profiles.base import Kind
from adapter.profiles.catalogue import Catalogue
from adapter.profiles.feed_in import Term
from adapter.profiles.temperatures import station_id
from adapter.register import PointData

Quantity = Literal["annual_kwh", "specific_work", "net_power_kw"]


class CurveKey(NamedTuple):
    """Names a unit curve."""

    profile: str
    state: str | None = None  # whose holidays count
    station: str | None = None  # for a temperature-dependent profile
    postcode: str | None = None  # stands for an area with its own switching times
    term: Term | None = None  # for the feed-in band profile


class Traits(NamedTuple):
    """All that decides which curves a point follows."""

    profile: str | None
    heating_profile: str | None = None
    state: str | None = None
    station: str | None = None
    postcode: str | None = None
    above_branch: bool = False  # a plant with more than 1,000 full-load hours

    @classmethod
    def of(cls, data: PointData) -> "Traits":
        above = data.profile == feed_in.NAME and feed_in.above_branch(data.annual_kwh, data.net_power_kw)
        return cls(data.profile, data.heating_profile, data.state, data.station, data.postcode, above)


def weighting(traits: Traits, catalogue: Catalogue) -> tuple[tuple[CurveKey, Quantity], ...]:
    """The unit curves of a point, each with the field of its master data that is the weight."""
    if traits.profile is None:
        return ()
    place = CurveKey(
        traits.profile,
        catalogue.rules.state_of(traits.state),
        postcode=catalogue.area_postcode(traits.postcode),
    )
    if traits.profile != feed_in.NAME:
        names = filter(None, (traits.profile, traits.heating_profile))
        return tuple(_weighted(place._replace(profile=name), traits, catalogue) for name in names)
    if traits.above_branch:
        return (
            (place._replace(term=Term.HIGH_SLOPE), "annual_kwh"),
            (place._replace(term=Term.HIGH_OFFSET), "net_power_kw"),
        )
    return ((place._replace(term=Term.LOW_SLOPE), "annual_kwh"),)


def kind_of(key: CurveKey, catalogue: Catalogue) -> Kind:
    """An unknown profile counts as a standard one, so that its failure has a place to be reported."""
    profile = catalogue.profiles.get(key.profile)
    return profile.kind if profile else Kind.SLP


def _weighted(key: CurveKey, traits: Traits, catalogue: Catalogue) -> tuple[CurveKey, Quantity]:
    if kind_of(key, catalogue) is Kind.TLP:
        station = traits.station or catalogue.rules.tlp_for(key.profile).station
        key = key._replace(station=station_id(station) if station else None)
    return key, "specific_work" if catalogue.by_specific_work(key.profile) else "annual_kwh"
