"""How one Marktlokation is balanced during one time slice, and the SG8 groups that carry it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from messages.edifact import Segment, Segments, Unit, seg, write_decimal
from messages.utilmd.slices import data_group

_SYNTHETIC, _ANALYTIC = "E01", "Z10"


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


def balancing_segments(slices: Sequence[tuple[GroupCodes, str, BalancingData]], generating: bool) -> Iterator[Segment]:
    """The groups of all slices, each given with its qualifiers and number. The guide orders them by kind."""
    for codes, number, data in slices:
        yield seg("SEQ", codes.point, number)
        yield from _point_segments(data)
    for codes, number, data in slices:
        if data.profile:
            yield seg("SEQ", codes.profile, number)
            yield _method("Z04" if generating else "Z02", data.profile.analytic)
            yield seg("CAV", data.profile.code)
    for codes, number, data in slices:
        if data.temperature_profile:
            yield seg("SEQ", codes.family, number)
            yield from _family_segments(data.temperature_profile, generating)
    for codes, number, data in slices:
        if data.reference_profile:
            yield seg("SEQ", codes.reference, number)
            yield seg("CCI", "Z05")
            yield seg("CAV", data.reference_profile)


def _point_segments(data: BalancingData) -> Iterator[Segment]:
    quantities = (
        ("Z10", data.net_power_kw, "KWT"),
        ("265", data.specific_work, "Z16"),
        ("Z08", data.adjusted_work_kwh, "KWH"),
        ("31", data.annual_kwh, "KWH"),
    )
    for qualifier, value, unit in quantities:
        if value is not None:
            yield seg("QTY", (qualifier, write_decimal(value), unit))
    if data.tso:
        yield seg("CCI", "", "", "ZB3")
        yield seg("CAV", ("Z90", data.tso))
    areas = (("Z18", data.regelzone), ("Z19", data.bilanzkreis), ("Z20", data.bilanzierungsgebiet))
    for qualifier, eic in areas:
        if eic:
            yield seg("CCI", qualifier, "", eic)
    for series_type in data.series_types:
        yield seg("CCI", "15", "", "Z21")
        yield seg("CAV", series_type)
    yield seg("CCI", "6", "", "ZA9" if data.aggregated_by_tso else "ZA8")
    if data.metered:
        yield seg("CCI", "", "", "ZC0")
    elif data.profile or data.temperature_profile or data.reference_profile:
        yield seg("CCI", "", "", "ZA6")
        if data.profile:
            yield seg("CAV", "E02")
        if data.temperature_profile:
            yield seg("CAV", "E14")
        if data.reference_profile:
            yield seg("CAV", "Z36")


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
