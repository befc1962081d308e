"""How one Marktlokation is balanced during one time slice, and the SG8 groups that carry it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from itertools import compress
from operator import attrgetter
from typing import NamedTuple

from messages.edifact import Segment, Segments, Unit, seg, write_decimal
from messages.utilmd.slices import data_group

_SYNTHETIC, _ANALYTIC = "E01", "Z10"
_QUANTITIES = (("Z10", "KWT"), ("265", "Z16"), ("Z08", "KWH"), ("31", "KWH"))  # qualifier and unit of these:
_quantities_of = attrgetter("net_power_kw", "specific_work", "adjusted_work_kwh", "annual_kwh")


@dataclass(frozen=True, slots=True)
class StandardProfile:
    code: str  # the operator's own, of up to three characters: H0
    analytic: bool = False


@dataclass(frozen=True, slots=True)
class Station:
    """Where the day's temperature comes from."""

    code: str  # 10857
    provider: str = ""  # ZT1 is the DWD; "" if the code is the operator's own
    climate_zone: bool = False


@dataclass(frozen=True, slots=True)
class TemperatureProfile:
    code: str  # NS0
    family: str  # the curve family's code: NSS
    station: Station | None = None
    analytic: bool = False


@dataclass(frozen=True, slots=True)
class BalancingData:
    """What a Vorgang leaves out is empty or None; a supplier's feedback may leave out anything.

    A point with common metering has both profiles, both quantities and two series types.
    """

    bilanzkreis: str = ""
    bilanzierungsgebiet: str = ""
    regelzone: str = ""
    tso: str = ""  # MP-ID
    series_types: tuple[str, ...] = ()  # SLS, TLS, SES; LGS and EGS if metered
    aggregated_by_tso: bool = False
    metered: bool = False  # balanced by quarter-hour values instead of a profile
    annual_kwh: Decimal | None = None
    specific_work: Decimal | None = None  # kWh/K
    adjusted_work_kwh: Decimal | None = None  # instead of the specific work (VDN guide, annex D)
    profile: StandardProfile | None = None
    temperature_profile: TemperatureProfile | None = None
    reference_profile: str = ""  # the code of the reference plant's curve
    net_power_kw: Decimal | None = None  # by which that is scaled


class GroupCodes(NamedTuple):
    """The SEQ qualifiers of the groups that make up a slice's data."""

    point: str
    profile: str
    family: str
    reference: str


VALID_GROUPS = GroupCodes("Z01", "Z21", "Z08", "Z38")
EXPECTED_GROUPS = GroupCodes("Z80", "Z85", "Z87", "Z89")
HELD_GROUPS = GroupCodes("Z81", "Z86", "Z88", "Z90")


def read_balancing_data(unit: Unit, codes: GroupCodes, number: int | None) -> BalancingData:
    point = data_group(unit, codes.point, number)

    def quantity(qualifier: str) -> Decimal | None:
        segment = point.find(f"QTY+{qualifier}")
        return None if segment is None else unit.decimal(segment)

    return BalancingData(
        bilanzkreis=point.text("CCI+Z19++*"),
        bilanzierungsgebiet=point.text("CCI+Z20++*"),
        regelzone=point.text("CCI+Z18++*"),
        tso=point.text("CAV+Z90:*"),
        series_types=tuple(group.require_text("CAV+*") for group in point.groups("CCI+15++Z21")),
        aggregated_by_tso=point.find("CCI+6++ZA9") is not None,
        metered=point.find("CCI+++ZC0") is not None,
        annual_kwh=quantity("31"),
        specific_work=quantity("265"),
        adjusted_work_kwh=quantity("Z08"),
        profile=_read_profile(data_group(unit, codes.profile, number)),
        temperature_profile=_read_temperature_profile(data_group(unit, codes.family, number)),
        reference_profile=data_group(unit, codes.reference, number).text("CAV+*"),
        net_power_kw=quantity("Z10"),
    )


def _read_profile(group: Segments) -> StandardProfile | None:
    if not group:
        return None
    return StandardProfile(group.require_text("CAV+*"), group.text("CCI+Z02++*") == _ANALYTIC)


def _read_temperature_profile(group: Segments) -> TemperatureProfile | None:
    if not group:
        return None
    method = group.require("CCI+Z03|Z05").get(3)
    group.require("CCI+++Z12")
    place = group.find("CCI+Z99|ZA0")
    return TemperatureProfile(
        code=group.group("CCI+Z03|Z05").require_text("CAV+*"),
        family=group.group("CCI+++Z12").require_text("CAV+*"),
        station=Station(place.get(3), place.get(3, 2), place.get(1) == "ZA0") if place else None,
        analytic=method == _ANALYTIC,
    )


def balancing_segments(slices: Sequence[tuple[GroupCodes, str, BalancingData]], generating: bool) -> list[Segment]:
    """The groups of all slices, each given with its qualifiers and number. The guide orders them by kind."""
    points: list[Segment] = []
    profiles: list[Segment] = []
    families: list[Segment] = []
    references: list[Segment] = []
    for codes, number, data in slices:
        points.append(seg("SEQ", codes.point, number))
        for (qualifier, unit), value in zip(_QUANTITIES, _quantities_of(data), strict=True):
            if value is not None:
                points.append(seg("QTY", (qualifier, write_decimal(value), unit)))
        points += _area_segments(data.tso, data.regelzone, data.bilanzkreis, data.bilanzierungsgebiet)
        kinds = bool(data.profile), bool(data.temperature_profile), bool(data.reference_profile)
        points += _basis_segments(tuple(data.series_types), data.aggregated_by_tso, data.metered, kinds)
        if profile := data.profile:
            profiles += _profile_segments(codes.profile, number, profile.code, profile.analytic, generating)
        if data.temperature_profile:
            families += seg("SEQ", codes.family, number), *_family_segments(data.temperature_profile, generating)
        if data.reference_profile:
            references += seg("SEQ", codes.reference, number), seg("CCI", "Z05"), seg("CAV", data.reference_profile)
    return points + profiles + families + references


@lru_cache(maxsize=1024)
def _area_segments(tso: str, regelzone: str, bilanzkreis: str, bilanzierungsgebiet: str) -> tuple[Segment, ...]:
    party = (seg("CCI", "", "", "ZB3"), seg("CAV", ("Z90", tso))) if tso else ()
    areas = (("Z18", regelzone), ("Z19", bilanzkreis), ("Z20", bilanzierungsgebiet))
    return (*party, *(seg("CCI", qualifier, "", eic) for qualifier, eic in areas if eic))


@lru_cache(maxsize=256)
def _basis_segments(
    series_types: tuple[str, ...], aggregated_by_tso: bool, metered: bool, kinds: tuple[bool, bool, bool]
) -> tuple[Segment, ...]:
    """`kinds` says whether there is a standard, a temperature-dependent and a reference profile."""
    segments: list[Segment] = []
    for series_type in series_types:
        segments += seg("CCI", "15", "", "Z21"), seg("CAV", series_type)
    segments.append(seg("CCI", "6", "", "ZA9" if aggregated_by_tso else "ZA8"))
    if metered:
        segments.append(seg("CCI", "", "", "ZC0"))
    elif any(kinds):
        segments += seg("CCI", "", "", "ZA6"), *(seg("CAV", code) for code in compress(("E02", "E14", "Z36"), kinds))
    return tuple(segments)


@lru_cache(maxsize=256)
def _profile_segments(qualifier: str, number: str, code: str, analytic: bool, generating: bool) -> tuple[Segment, ...]:
    return seg("SEQ", qualifier, number), _method("Z04" if generating else "Z02", analytic), seg("CAV", code)


def _family_segments(profile: TemperatureProfile, generating: bool) -> Iterator[Segment]:
    yield seg("CCI", "", "", "Z12")
    yield seg("CAV", profile.family)
    yield _method("Z05" if generating else "Z03", profile.analytic)
    yield seg("CAV", profile.code)
    if station := profile.station:
        issuer = "293" if station.provider else "89"
        yield seg("CCI", "ZA0" if station.climate_zone else "Z99", "", (station.code, station.provider, issuer))


def _method(kind: str, analytic: bool) -> Segment:
    return seg("CCI", kind, "", _ANALYTIC if analytic else _SYNTHETIC)
