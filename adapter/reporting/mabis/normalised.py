"""Our profiles in the terms of the market: definitions, normalised values and curve families."""

from datetime import date
from decimal import Decimal

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.base import EEG_BAND_KINDS, Method, ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.definitions import CustomerGroup, Profile
from adapter.profiles.rules.family import NOMINAL_KWH_PER_K, CurveFamily
from adapter.profiles.rules.rounding import round_decimal, round_scaled
from adapter.profiles.rules.tlp import CurveTemperature
from adapter.profiles.sums import Curves
from adapter.register import PointData
from adapter.reporting.mabis.dispatch import bilanzierungsgebiet, waiting_for
from adapter.reporting.store.mabis import SERIES_TYPES
from messages.mabis import FamilyDefinition, ProfileDefinition, ProfileGroup
from messages.text import _

_NOMINAL_KWH_A_YEAR = 1_000_000

# The Profiltyp of UTILMD 55073: of BDEW's profiles, else by customer group, else by kind.
_TYPES = {
    "G0": "Z38",
    "G1": "Z39",
    "G2": "Z40",
    "G3": "Z41",
    "G4": "Z42",
    "G5": "Z43",
    "G6": "Z44",
    "L0": "Z45",
    "L1": "Z46",
    "L2": "Z47",
    "H0": "Z48",
    "B0": "Z49",
}
_TYPES_BY_GROUP = {CustomerGroup.HOUSEHOLD: "Z48", CustomerGroup.TRADE: "Z38", CustomerGroup.FARM: "Z45"}
_TYPES_BY_KIND = {
    ProfileKind.SLP: "Z55",
    ProfileKind.TLP: "Z50",
    **dict.fromkeys((ProfileKind.FEED_IN, *EEG_BAND_KINDS.values()), "Z56"),
    ProfileKind.SOLAR: "Z53",
    ProfileKind.SOLAR_DIRECT: "Z53",
}
_NEED_A_DESCRIPTION = ("Z55", "Z56")


def group_of(profile: Profile) -> ProfileGroup:
    return SERIES_TYPES[profile.kind].group


def normalised_wh(curves: Curves, name: str) -> list[int]:
    """Wh per quarter-hour for 1,000,000 kWh a year, 1,000,000 kW or 300 kWh/K, at the operator's seat and station.

    Of a formula it is the first term: for the feed-in band profile, the plants up to 1,000 full-load hours.
    """
    key, quantity = curves.weighting(PointData(profile=name))[0]
    weight = NOMINAL_KWH_PER_K if quantity == "specific_work" else _NOMINAL_KWH_A_YEAR
    values: list[int] = round_scaled(curves.synthetic_curve(key).complete() * weight / 4, 3).tolist()
    return values


def family_kwh(catalogue: Catalogue, name: str, month: date) -> dict[int, list[Decimal]]:
    """The curves by TMZ, from the Begrenzungskonstante to the coldest curve, in kWh per quarter-hour."""
    family, parameters = catalogue.version(name, month).table, catalogue.rules.tlp_for(name)
    if not isinstance(family, CurveFamily):
        raise Refused(_("profile {name} has no curve family", name=name))
    weight = NOMINAL_KWH_PER_K if family.by_specific_work else _NOMINAL_KWH_A_YEAR
    scaled = round_scaled(family.kw_per_weight * weight / 4, 5)
    reference = int(round_decimal(parameters.reference))
    return {
        tmz: [Decimal(value).scaleb(-5) for value in scaled[family.clamp(reference - tmz) - family.coldest].tolist()]
        for tmz in range(int(parameters.limit), reference - family.coldest + 1)
    }


def definition(snapshot: Snapshot, catalogue: Catalogue, profile: Profile, month: date) -> ProfileDefinition:
    """It has no number yet."""
    usual = _TYPES_BY_GROUP[profile.customer_group] if profile.customer_group else _TYPES_BY_KIND[profile.kind]
    profile_type = {**_TYPES, **snapshot.settings.mabis.profile_types}.get(profile.base, usual)
    description = profile.formula.description if profile.formula else profile.name
    return ProfileDefinition(
        number="",
        code=profile.code,
        group=group_of(profile),
        profile_type=profile_type,
        bilanzierungsgebiet=bilanzierungsgebiet(snapshot),
        analytic=catalogue.method(profile.name, month) is Method.ANALYTIC,
        description=description if profile_type in _NEED_A_DESCRIPTION else "",
        family=_family_definition(catalogue, profile) if profile.kind is ProfileKind.TLP else None,
        per_kw=profile.kind.follows_reference,
    )


def _family_definition(catalogue: Catalogue, profile: Profile) -> FamilyDefinition:
    parameters = catalogue.rules.tlp_for(profile.name)
    if parameters.station is None:
        raise waiting_for("tlp.station")
    if parameters.limit not in (0, 1):
        raise Refused(
            _(
                "the definition list knows the Begrenzungskonstante 0 or 1; {profile} has {limit}",
                profile=profile.name,
                limit=parameters.limit,
            )
        )
    weights = (*parameters.weights, Decimal(0), Decimal(0), Decimal(0))[:4]
    by_daily_mean = parameters.curve_temperature is CurveTemperature.DAILY_MEAN
    return FamilyDefinition(
        code=profile.code,
        weights_percent=()
        if by_daily_mean
        else tuple(round_decimal(100 * weight, 2).normalize() for weight in weights),
        reference_celsius=parameters.reference,
        limit=int(parameters.limit),
        station=parameters.station,
        per_year=not catalogue.by_specific_work(profile.name),
    )
