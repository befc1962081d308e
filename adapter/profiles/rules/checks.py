"""Whether a point's master data is enough, and allowed, for its profile."""

from collections.abc import Iterator, Mapping

from adapter.calendar import STATES
from adapter.errors import Refused
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import FOREVER, PointData
from messages.text import _, joined

_QUANTITIES = ("annual_kwh", "annual_nt_kwh", "specific_work", "net_power_kw")


def point_problems(data: PointData, catalogue: Catalogue) -> list[str]:
    """Why a point with this data cannot be balanced; empty if it can."""
    return list(_problems(data, catalogue))


def checked_moves(moves: Mapping[str, str], known: Catalogue) -> dict[str, str]:
    """Where all points of some profiles would go, by proper names. HT/NT variants follow their base."""
    following: dict[str, str] = {}
    named = {}
    for texts in moves.items():
        source, target = (known.find(text) or known.profile(text) for text in texts)
        same_weight = known.by_specific_work(source.name) == known.by_specific_work(target.name)
        if source.kind is not target.kind or not same_weight or known.needs_net_power(target.name):
            raise Refused(
                _(
                    "Points on {source} lack the master data for {target}, or are of another kind",
                    source=source.name,
                    target=target.name,
                )
            )
        named[source.name] = target.name
        targets = [variant.name for variant in target.variants()] or [target.name] * len(source.variants())
        following.update(zip((variant.name for variant in source.variants()), targets, strict=False))
    return following | named


def _problems(data: PointData, catalogue: Catalogue) -> Iterator[str]:
    yield from _value_problems(data)
    if data.switching_times and data.switching_times not in catalogue.times_codes(FOREVER):
        yield _(
            "the switching times {code} are unknown; `import switching-times` loads them", code=data.switching_times
        )
    if data.profile is None:
        if data.heating_profile:
            yield _(
                "heating profile {heating_profile} needs a standard profile beside it",
                heating_profile=data.heating_profile,
            )
        return
    if lacking := catalogue.lacks(data.profile):
        yield lacking
        return
    profile = catalogue.profiles[data.profile]
    kind, formula = profile.kind, profile.formula
    needed = "specific_work" if catalogue.by_specific_work(data.profile) else "annual_kwh"
    if getattr(data, needed) is None and (formula is None or formula.needs_forecast):
        yield _("profile {profile} needs {needed}", profile=data.profile, needed=needed)
    if data.generating and not kind.feeds_in:
        yield _("{profile} is a load profile, but the point is generating", profile=data.profile)
    if formula:
        if formula.needs_net_power and not data.net_power_kw:
            yield _("profile {profile} needs net_power_kw above zero", profile=data.profile)
        else:
            yield from formula.problems(data, catalogue.rules)
    if data.heating_profile:
        yield from _common_metering_problems(data, data.heating_profile, kind, catalogue)
    elif data.heating and kind is not ProfileKind.TLP and catalogue.rules.heating_only_tlp:
        yield _(
            "a heating point needs a temperature-dependent profile, not {profile} (tlp.heating_only)",
            profile=data.profile,
        )


def _value_problems(data: PointData) -> Iterator[str]:
    for name in _QUANTITIES:
        if (value := getattr(data, name)) is not None and value < 0:
            yield _("{name} is negative: {value}", name=name, value=value)
    if data.annual_nt_kwh and data.annual_kwh is not None and data.annual_nt_kwh > data.annual_kwh:
        yield _(
            "annual_nt_kwh ({annual_nt_kwh}) is a part of annual_kwh ({annual_kwh}), but larger",
            annual_nt_kwh=data.annual_nt_kwh,
            annual_kwh=data.annual_kwh,
        )
    if data.state is not None and data.state not in STATES:
        yield _("{state!r} is not a German state; use one of {states}", state=data.state, states=joined(STATES))


def _common_metering_problems(
    data: PointData, heating_profile: str, kind: ProfileKind, catalogue: Catalogue
) -> Iterator[str]:
    if kind is not ProfileKind.SLP:
        yield _(
            "heating profile {heating_profile} needs a standard profile beside it, not {profile}",
            heating_profile=heating_profile,
            profile=data.profile,
        )
    if lacking := catalogue.lacks(heating_profile):
        yield lacking
    elif not catalogue.by_specific_work(heating_profile):
        yield _(
            "heating profile {heating_profile} is not a curve family that is scaled by specific work",
            heating_profile=heating_profile,
        )
    elif data.specific_work is None:
        yield _("heating profile {heating_profile} needs specific_work", heating_profile=heating_profile)
