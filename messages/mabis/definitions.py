"""UTILMD 55073: the list of profile definitions."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Self

from messages.edifact import Header, Kind, Segment, Segments, Unit, seg, write_decimal
from messages.mabis.codes import ANALYTIC, SYNTHETIC, ProfileGroup, list_head, read_code

_DAILY_MEAN, _EQUIVALENT = "Z03", "Z05"
_WEIGHTS = ("Z11", "Z12", "Z13", "Z14")  # of the day itself and the three before it
_LIMITS = ("Z61", "Z62")  # 0 and 1
_PER_GWH_A_YEAR, _PER_300_KWH_PER_KELVIN = "Z35", "Z36"
_PER_GW = "Z37"
_DWD = "ZT1"


@dataclass(frozen=True, slots=True)
class FamilyDefinition:
    """How the temperature picks a curve."""

    code: str  # NSS
    weights_percent: tuple[Decimal, ...]  # four; none if the plain daily mean is used
    reference_celsius: Decimal
    limit: int  # the Begrenzungskonstante, 0 or 1
    station: str  # 10857
    provider: str = _DWD
    per_year: bool = False  # normalised to 1,000,000 kWh a year, not to 300 kWh/K


@dataclass(frozen=True, slots=True)
class ProfileDefinition:
    """Normalised to 1,000,000 kWh a year, unless it has a family. Group TEP without one is a reference profile."""

    number: str
    code: str  # H0
    group: ProfileGroup
    profile_type: str  # Z48, household
    bilanzierungsgebiet: str
    analytic: bool = False
    description: str = ""  # required for the types Z55 and Z56, "other", and forbidden for the rest
    family: FamilyDefinition | None = None
    # A reference profile for 1,000,000 kW. Stored digests of the `repr` must stay as they are.
    per_kw: bool = field(default=False, repr=False)

    @classmethod
    def read(cls, unit: Unit, segments: Segments) -> Self:
        profile = segments.group("CCI+Z02|Z03|Z04|Z05")
        return cls(
            number=segments.require_text("IDE+24+*"),
            code=profile.require_text("CAV+*"),
            group=read_code(ProfileGroup, profile, "CCI+*"),
            profile_type=segments.require_text("CCI+Z07++*"),
            bilanzierungsgebiet=segments.require_text("CCI+Z20++*"),
            analytic=profile.text("CCI+++*") == ANALYTIC,
            description=segments.text("FTX+Z01+++*"),
            family=_read_family(unit, segments) if segments.find("SEQ+Z08") else None,
            per_kw=segments.text("CCI+Z06++*") == _PER_GW,
        )

    def segments(self) -> Iterator[Segment]:
        family = self.family
        yield seg("IDE", "24", self.number)
        if self.description:
            yield seg("FTX", "Z01", "", "", self.description)
        is_reference = self.group.has_family and family is None
        yield from _temperature_rule(family) if family else [seg("SEQ", "Z38" if is_reference else "Z21")]
        yield seg("CCI", "Z07", "", self.profile_type)
        if family:
            yield seg("CCI", "", "", "Z12")
            yield seg("CAV", family.code)
        yield seg("CCI", self.group, "", "" if is_reference else ANALYTIC if self.analytic else SYNTHETIC)
        yield seg("CAV", self.code)
        norm = _PER_300_KWH_PER_KELVIN if family and not family.per_year else _PER_GWH_A_YEAR
        yield seg("CCI", "Z06", "", _PER_GW if self.per_kw else norm)
        if family:
            yield seg("CCI", "Z11", "", _LIMITS[family.limit])
            yield seg("CCI", "Z99", "", (family.station, family.provider, "293"))
        yield seg("CCI", "Z20", "", self.bilanzierungsgebiet)


@dataclass(frozen=True, slots=True)
class ProfileDefinitions:
    number: str
    list_number: str
    valid_from: date  # the first of a month
    profiles: Sequence[ProfileDefinition]

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55073", "Z18")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        return cls(
            number=unit.number,
            list_number=unit.segments.require_text("IDE+Z01+*"),
            valid_from=unit.segments.require_day("DTM+157"),
            profiles=tuple(ProfileDefinition.read(unit, entry) for entry in unit.segments.groups("IDE+24")),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from list_head(header, self.valid_from)
        yield seg("IDE", "Z01", self.list_number)
        yield seg("RFF", ("Z13", "55073"))
        for profile in self.profiles:
            yield from profile.segments()


def _temperature_rule(family: FamilyDefinition) -> Iterator[Segment]:
    yield seg("SEQ", "Z08")
    yield seg("PIA", "Z01", ("", _EQUIVALENT if family.weights_percent else _DAILY_MEAN))
    for qualifier, weight in zip(_WEIGHTS, family.weights_percent, strict=False):
        yield seg("QTY", (qualifier, write_decimal(weight)))
    yield seg("QTY", ("Z15", write_decimal(family.reference_celsius)))


def _read_family(unit: Unit, segments: Segments) -> FamilyDefinition:
    weights = segments.find_all(f"QTY+{'|'.join(_WEIGHTS)}")
    return FamilyDefinition(
        code=segments.group("CCI+++Z12").require_text("CAV+*"),
        weights_percent=tuple(unit.decimal(weight) for weight in weights),
        reference_celsius=unit.decimal(segments.require("QTY+Z15")),
        limit=_LIMITS.index(segments.require(f"CCI+Z11++{'|'.join(_LIMITS)}").get(3)),
        station=segments.require_text("CCI+Z99|ZA0++*"),
        provider=segments.text("CCI+Z99|ZA0++:*"),
        per_year=segments.require_text("CCI+Z06++*") == _PER_GWH_A_YEAR,
    )
