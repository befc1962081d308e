"""A made-up method and its registration: all that a new formula consists of."""

import numpy as np

from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.formula import Formula, FormulaStep, Term

SHIFT = Term("shift", "annual_kwh", "day shift")
IDLE = Term("idle", "net_power_kw", "idling")
STEADY = Term("steady", "annual_kwh", "steady")


class Mill(Formula):
    """Up to 2,000 h: a tenth of the net power, plus forecast ÷ 4,000 h from 08:00 to 16:00.

    Above: forecast ÷ 10,000 h all day.
    """

    name = "TOY"
    kind = ProfileKind.FEED_IN
    title = "the mill profile"
    description = "Mühlenprofil"

    terms = (SHIFT, IDLE)
    branch_hours = 2000
    terms_above = (STEADY,)

    notes = ("Die Tagschicht dauert von 08:00 bis 16:00 Uhr.",)
    header = ("Anteil", "Faktor")
    coefficients = (("Tagschicht", 0.00025), ("Leerlauf", 0.1), ("Dauerbetrieb", 0.0001))

    def unit_kw(self, term, grid):
        if term == SHIFT:
            return ((grid.slots >= 32) & (grid.slots < 64)) / 4000
        return np.full(len(grid), 0.1 if term == IDLE else 1 / 10_000)

    def problems(self, data, rules):
        if data.net_power_kw > 100:
            yield "a mill has at most 100 kW"

    def steps(self, day, slot):
        yield FormulaStep("shift", "Shift", "on" if 32 <= slot < 64 else "off")


FORMULAS[Mill.name] = Mill()
