"""What a profile is called, and the dated versions of what stands behind it."""

from dataclasses import dataclass, replace
from datetime import date
from enum import StrEnum

from adapter.profiles.rules import builtin
from adapter.profiles.rules.base import Method, ProfileKind
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.formula import Formula
from adapter.profiles.rules.switching_times import SwitchingTimes
from adapter.profiles.rules.tables import DayFactors, TypicalDays, YearSeries
from adapter.profiles.rules.tariff import STEPS
from adapter.register import BEGINNING
from messages.text import _, joined

Table = TypicalDays | YearSeries | CurveFamily


class CustomerGroup(StrEnum):
    """The groups whose profiles have HT/NT variants."""

    HOUSEHOLD = "household"
    TRADE = "trade"
    FARM = "farm"


@dataclass(frozen=True, slots=True)
class Profile:
    name: str  # H0+3
    code: str  # in messages, at most three characters: H03
    kind: ProfileKind
    customer_group: CustomerGroup | None = None
    step: int = 0  # percentage points moved into NT
    formula: Formula | None = None  # in place of a table

    @property
    def base(self) -> str:
        """The profile whose table it uses."""
        return self.name.partition("+")[0]

    @property
    def is_rolled_out(self) -> bool:
        """Whether its year follows from a table and the calendar. Only then can it have day factors."""
        return self.formula is None and self.kind is not ProfileKind.TLP

    def variants(self) -> list["Profile"]:
        """H0 has H03, H06 and H09 on the wire. H25 has HA3 and so on, as G53 already belongs to G5."""
        if self.customer_group is None or self.step:
            return []
        stem = f"{self.code[0]}A" if self.code in builtin.PROFILES_2025 else self.code[:2]
        return [replace(self, name=f"{self.name}+{step}", code=f"{stem}{step}", step=step) for step in STEPS]


@dataclass(frozen=True, slots=True)
class TableVersion:
    """It holds until the next version's start. Revision 0 is a built-in table."""

    profile: Profile
    table: Table
    valid_from: date = BEGINNING
    revision: int = 0
    origin: str = ""
    replaces_builtin: bool = False  # also before `valid_from`

    @property
    def label(self) -> str:
        parts: list[str] = [self.origin or _("imported")]
        if self.valid_from != BEGINNING:
            parts.append(_("from {day}", day=self.valid_from))
        if self.revision:
            parts.append(_("revision {revision}", revision=self.revision))
        return joined(parts)


@dataclass(frozen=True, slots=True)
class FactorsVersion:
    profile: str | None  # None: all dynamised profiles
    factors: DayFactors
    valid_from: date = BEGINNING
    revision: int = 0
    origin: str = ""


@dataclass(frozen=True, slots=True)
class TimesVersion:
    """Revision 0 is the default from the settings."""

    times: SwitchingTimes
    revision: int = 0
    origin: str = ""

    @property
    def valid_from(self) -> date:
        return self.times.valid_from


@dataclass(frozen=True, slots=True)
class MethodChoice:
    profile: str | None  # None: all groups
    method: Method
    valid_from: date
    revision: int = 0


_GROUP_BY_INITIAL = {
    "H": CustomerGroup.HOUSEHOLD,
    "P": CustomerGroup.HOUSEHOLD,  # with photovoltaics
    "S": CustomerGroup.HOUSEHOLD,  # with photovoltaics and a battery
    "G": CustomerGroup.TRADE,
    "L": CustomerGroup.FARM,
}

BUILT_IN = (
    *(Profile(name, name, ProfileKind.SLP, _GROUP_BY_INITIAL.get(name[0])) for name in builtin.NAMES),
    *(Profile(name, formula.code, formula.kind, formula=formula) for name, formula in FORMULAS.items()),
)
