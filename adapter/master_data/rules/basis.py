"""A supplier's order to balance a point by metered values, or by profile again (ORDERS 17120)."""

from adapter.engine.rules.tree import Branch, Tree
from messages.text import _

ACCEPTED = "A17"

# The steps for this kind of order. The register keeps no Lokationsbündel, which steps 90 and 100 ask about.
E_0523 = Tree(
    "E_0523",
    "an order of another basis of balancing",
    {
        40: Branch(_("Does the point have a smart meter or a load profile meter?"), 50, "A02"),
        50: Branch(_("Is the order in time?"), 60, "A03"),
        60: Branch(_("Is it a consuming point?"), 70, "A04"),
        70: Branch(_("Does the Zuordnungsermächtigung cover the new series type?"), 110, "A05"),
        110: Branch(_("Does the point have a smart meter?"), "A18", 130),
        130: Branch(_("Is it balanced so already?"), "A08", ACCEPTED),
    },
)
