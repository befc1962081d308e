"""A point's own switching times, and its grid fee module under § 14a EnWG (BNetzA, BK8-22/010-A)."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date

from adapter.engine.rules.tree import Branch, Tree
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.switching_times import Window
from adapter.register import PointData
from messages.text import _

TARIFF_FIELDS = ("switching_times", "fee_module")
TIME_VARIABLE = "3"  # the module with three tariff levels

# The steps for this kind of order.
E_0523 = Tree(
    "E_0523",
    "an order of other switching times",
    {
        140: Branch(_("Is it a consuming point?"), 150, "A10"),
        150: Branch(_("Is it a return to a single tariff?"), 190, 160),
        160: Branch(_("Is the definition in our overview on that day?"), 170, "A11"),
        170: Branch(_("Can it be ordered?"), 180, "A12"),
        180: Branch(_("Is it rolled out for that day?"), 190, "A13"),
        190: Branch(_("Does the point have what is ordered already?"), "A14", 200),
        200: Branch(_("Is it possible at this point?"), 210, "A15"),
        210: Branch(_("Is the order in time?"), "A17", "A16"),
    },
)


@dataclass(frozen=True, slots=True)
class Levels:
    """Module 3 in one year. The standard level holds outside the windows and the quarters."""

    high: tuple[Window, ...]
    low: tuple[Window, ...]
    quarters: frozenset[int]


def tariff_problems(
    old: PointData, new: PointData, day: date, catalogue: Catalogue, years_with_levels: Collection[int]
) -> Iterator[str]:
    """Why the point cannot have the new times or module from the day on."""
    if new.switching_times not in (None, old.switching_times):
        if new.generating:
            yield _("a generating point has no switching times")
        if new.switching_times not in (known := catalogue.times_codes(day)):
            text = _("there are no switching times {code} on {day}, only {known}")
            yield text.format(code=new.switching_times, day=day, known=known)
    if new.fee_module not in (None, old.fee_module):
        if new.generating:
            yield _("a generating point has no grid fee module")
        if new.fee_module == TIME_VARIABLE and day.year not in years_with_levels:
            yield _("changes.module_3 in operator.toml has no tariff levels for {year}", year=day.year)
        if new.fee_module == TIME_VARIABLE and not new.smart_meter:
            yield _("module 3 needs a smart meter")
