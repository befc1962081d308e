"""The decision trees from which our answers about master data take their codes (EBD 4.3)."""

from dataclasses import replace

from adapter.engine.rules.tree import Branch, Tree
from messages.text import _

E_0619 = Tree(
    "E_0619",
    "a reply to balancing data",
    {
        10: Branch(_("Did the supplier take the data over without remark?"), "", 20),
        20: Branch(_("Does the reply make us change our data?"), "A01", "A02"),
    },
)
E_0620 = replace(E_0619, name="E_0620", title="a reply to grid fee data")

# Steps 30 to 70 concern concession fees. Such an order goes to a clerk, and from there to step 200.
E_0595 = Tree(
    "E_0595",
    "an order, or a request for clearing",
    {
        10: Branch(_("Is it an order by ORDERS?"), 15, 210),
        15: Branch(_("Does it order a grid fee module under § 14a EnWG?"), 17, 90),
        17: Branch(_("Did it arrive two working days before the change?"), 200, "A21"),
        90: Branch(_("Does it order a Bilanzkreis or a forecast?"), 100, 200),
        100: Branch(_("Did it arrive seven working days before the change?"), 105, "A22"),
        105: Branch(_("Does it order a Bilanzkreis?"), 110, 200),
        110: Branch(_("Is the Bilanzkreis valid on that day?"), 120, "A28"),
        120: Branch(_("Does the Zuordnungsermächtigung cover it and the series type?"), 200, "A29"),
        200: Branch(_("Could the order be carried out?"), "A20", "A99"),
        210: Branch(_("Do the data in the supplier's system equal ours?"), 220, 240),
        220: Branch(_("Does it state data that it expects?"), 230, "A01"),
        230: Branch(_("Do we change our data?"), "A02", "A03"),
        240: Branch(_("Does it state data that it expects?"), 250, "A04"),
        250: Branch(_("Do we change our data?"), "A05", "A06"),
    },
)

# The cluster "Änderung der Daten": with these answers we promise to send the data again.
DATA_FOLLOW = {"E_0619": {"A01"}, "E_0620": {"A01"}, "E_0595": {"A02", "A04", "A05", "A06", "A20"}}
