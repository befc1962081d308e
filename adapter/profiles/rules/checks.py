"""Whether a point's master data is enough, and allowed, for its profile."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from adapter.calendar import STATES
from adapter.profiles.rules.base import Kind
from adapter.register import PointData

if TYPE_CHECKING:
    from adapter.profiles.rules.catalogue import Catalogue

_QUANTITIES = ("annual_kwh", "annual_nt_kwh", "specific_work", "net_power_kw")


def point_problems(data: PointData, catalogue: "Catalogue") -> Iterator[str]:
    yield from _value_problems(data)
    if data.profile is None:
        if data.heating_profile:
            yield f"heating profile {data.heating_profile} needs a standard profile beside it"
        return
    if lacking := catalogue.lacks(data.profile):
        yield lacking
        return
    profile = catalogue.profiles[data.profile]
    kind, formula = profile.kind, profile.formula
    needed = "specific_work" if catalogue.by_specific_work(data.profile) else "annual_kwh"
    if getattr(data, needed) is None:
        yield f"profile {data.profile} needs {needed}"
    if data.generating and kind is not Kind.FEED_IN:
        yield f"{data.profile} is a load profile, but the point is generating"
    if formula:
        if formula.needs_net_power and not data.net_power_kw:
            yield f"profile {data.profile} needs net_power_kw above zero"
        else:
            yield from formula.problems(data, catalogue.rules)
    if data.heating_profile:
        yield from _common_metering_problems(data, data.heating_profile, kind, catalogue)
    elif data.heating and kind is not Kind.TLP and catalogue.rules.heating_only_tlp:
        yield f"a heating point needs a temperature-dependent profile, not {data.profile} (tlp.heating_only)"


def _value_problems(data: PointData) -> Iterator[str]:
    for name in _QUANTITIES:
        if (value := getattr(data, name)) is not None and value < 0:
            yield f"{name} is negative: {value}"
    if data.annual_nt_kwh and data.annual_kwh is not None and data.annual_nt_kwh > data.annual_kwh:
        yield f"annual_nt_kwh ({data.annual_nt_kwh}) is a part of annual_kwh ({data.annual_kwh}), but larger"
    if data.state is not None and data.state not in STATES:
        yield f"{data.state!r} is not a German state; use one of {', '.join(STATES)}"


def _common_metering_problems(
    data: PointData, heating_profile: str, kind: Kind, catalogue: "Catalogue"
) -> Iterator[str]:
    if kind is not Kind.SLP:
        yield f"heating profile {heating_profile} needs a standard profile beside it, not {data.profile}"
    if lacking := catalogue.lacks(heating_profile):
        yield lacking
    elif not catalogue.by_specific_work(heating_profile):
        yield f"heating profile {heating_profile} is not a curve family that is scaled by specific work"
    elif data.specific_work is None:
        yield f"heating profile {heating_profile} needs specific_work"
