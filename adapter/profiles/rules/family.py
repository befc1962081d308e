"""The curve family (Kurvenschar) of a temperature-dependent profile."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from adapter.calendar import SLOTS
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, frozen_values
from adapter.profiles.rules.tables import NOMINAL_KWH
from messages.text import _

NOMINAL_KWH_PER_K = 300  # the normalisation of the market messages (UTILMD AHB, 55073)


class FamilyUnit(StrEnum):
    K_PER_H = "K/h"
    KW_AT_300 = "kW@300"  # power of a point with 300 kWh/K
    KWH_AT_300 = "kWh@300"  # its energy in the quarter-hour
    KW_PER_1000_KWH = "kW@1000"  # power for 1,000 kWh of adjusted yearly work


_KW_PER_WEIGHT = {
    FamilyUnit.K_PER_H: 1.0,
    FamilyUnit.KW_AT_300: 1 / NOMINAL_KWH_PER_K,
    FamilyUnit.KWH_AT_300: 4 / NOMINAL_KWH_PER_K,
    FamilyUnit.KW_PER_1000_KWH: 1 / NOMINAL_KWH,
}


@dataclass(frozen=True, eq=False)
class CurveFamily:
    """One day of 96 values for each whole degree, kept as published."""

    coldest: int  # °C of the first curve; each further one is a degree warmer
    values: Floats  # [curve, slot]
    unit: FamilyUnit = FamilyUnit.K_PER_H

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", frozen_values(self.values, _("The curve family")))
        if self.values.ndim != 2 or self.values.shape[1] != SLOTS or len(self.values) < 2:
            raise Refused(
                _("A curve family has at least two curves of 96 values, not {shape}", shape=self.values.shape)
            )
        if not self.values.any():
            raise Refused(_("The curve family holds nothing but zeros"))

    @classmethod
    def of(cls, curves: Mapping[int, Sequence[float] | Floats], unit: FamilyUnit = FamilyUnit.K_PER_H) -> "CurveFamily":
        """Build the family from its curves by °C, each of which starts at 00:00."""
        degrees = range(min(curves, default=0), max(curves, default=0) + 1)
        problems = [_("{degree} °C: no curve", degree=degree) for degree in degrees if degree not in curves]
        problems += [
            _("{degree} °C: 96 values expected, not {count}", degree=degree, count=len(values))
            for degree, values in curves.items()
            if len(values) != SLOTS
        ]
        if problems:
            raise Refused(_("The curve family is incomplete"), problems)
        return cls(degrees.start, np.array([curves[degree] for degree in degrees], dtype=np.float64), unit)

    @property
    def degrees(self) -> range:
        return range(self.coldest, self.coldest + len(self.values))

    @property
    def by_specific_work(self) -> bool:
        """Whether a point's weight is its specific work in kWh/K. Otherwise it is its yearly kWh."""
        return self.unit is not FamilyUnit.KW_PER_1000_KWH

    @property
    def kw_per_weight(self) -> Floats:
        """The curves for a weight of one. Where that is specific work, they are in K/h."""
        return self.values * _KW_PER_WEIGHT[self.unit]

    def clamp(self, degree: int) -> int:
        """Beyond the table the end curve applies; nothing is extrapolated."""
        return min(max(degree, self.degrees[0]), self.degrees[-1])
