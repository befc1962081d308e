"""The decision trees that the grid operator walks, with the step numbers of EBD 4.2 and 4.3.

Branches for Kundenanlagen and Tranchen are left out: the register holds neither, so no walk gets there.
"""

from adapter.engine.rules.tree import PASSED, Branch, Tree
from messages.text import _

_CONSUMING = _("Is it a consuming point?")
_IN_TIME = _("Was the lead time kept?")
_IN_GRID = _("Does the point take part in market communication on that day?")
_NEW_CONNECTION = _("Is it a new connection that goes live later?")
_REQUIREMENTS = _("Can all binding requirements be met, above all the Zuordnungsermächtigung?")
_COMPETITOR = _("Is another registration for the point still unanswered?")
_FIRST_OF_MONTH = _("Is the day the first of a month?")
_MONTH_AHEAD = _("Did it arrive a month ahead?")
_ASKED = _("Was the old supplier asked to release the point?")
_ANSWERED = _("Did the old supplier answer in time?")
_OBJECTED = _("Did the old supplier object?")
_ALREADY_ENDED = _("Was the objection that the supply has already ended?")
_OTHER_FAULT = _("Is anything else wrong?")
_WITHDRAWAL = _("Is a future start withdrawn because the contract was undone?")
_CONFIRMED_START = _("Is the day the start that we confirmed?")
_END_CONFIRMED = _("Have we already confirmed this supplier's end for that day?")
_STILL_HOLDS = _("Does the supplier still hold the point on that day?")
_OTHER_REASON = _("Was the confirmed end for a reason other than moving out?")
_ONE_FOUND = _("Was exactly one point identified?")
_SEVERAL_FOUND = _("Were several points identified?")
_ONE_IN_GRID = _("Does exactly one of them take part in market communication?")
_FIRST_USE = _("Does the point go live for the first time?")
_HAS_SUPPLIER = _("Does it already have a supplier?")
_OUR_GRID = _("Is it in our grid?")
_SEARCH_OVER = _("Have the 60 working days run out?")

E_0622 = Tree(
    "E_0622",
    "can the registration be rejected at once?",
    {
        10: Branch(_CONSUMING, 15, 220),
        15: Branch(_IN_TIME, 16, "A07"),
        16: Branch(_("Is it a dormant point?"), 18, 30),
        30: Branch(_IN_GRID, 50, "A02"),
        50: Branch(_NEW_CONNECTION, "A04", 60),
        60: Branch(_REQUIREMENTS, 70, "A05"),
        70: Branch(_COMPETITOR, "A06", PASSED),
        220: Branch(_NEW_CONNECTION, "A21", 250),
        250: Branch(_("Is the plant metered by the quarter-hour?"), 260, "A24"),
        260: Branch(_REQUIREMENTS, 270, "A25"),
        270: Branch(_COMPETITOR, "A45", 300),
        300: Branch(_("Is the whole plant registered?"), 400, 310),
        400: Branch(_("Does the form of sale change?"), 410, 405),
        405: Branch(_("Is the plant outside the EEG and the KWKG?"), 406, 410),
        406: Branch(_("Was the standard lead kept?"), PASSED, "A34"),
        410: Branch(_FIRST_OF_MONTH, 420, "A27"),
        420: Branch(_("Is it a shortened switch?"), 440, 430),
        430: Branch(_MONTH_AHEAD, PASSED, "A28"),
        440: Branch(_("Did it arrive five working days ahead?"), PASSED, "A29"),
    },
)

# No tree covers a list, least of all for a plant on a profile. This one borrows the codes of E_0622.
LIST_CHECK = Tree(
    "List",
    "can a row of a list be rejected at once?",
    {
        15: Branch(_MONTH_AHEAD, 30, "A07"),
        30: Branch(_IN_GRID, 50, "A02"),
        50: Branch(_NEW_CONNECTION, "A04", 60),
        60: Branch(_REQUIREMENTS, 70, "A05"),
        70: Branch(_COMPETITOR, "A06", PASSED),
    },
)

E_0623 = Tree(
    "E_0623",
    "is the registration accepted?",
    {
        10: Branch(_CONSUMING, 20, 400),
        20: Branch(_ASKED, 30, 60),
        30: Branch(_ANSWERED, 40, 60),
        40: Branch(_OBJECTED, 50, 60),
        50: Branch(_ALREADY_ENDED, 60, "A50"),
        60: Branch(_OTHER_FAULT, "A99", "A51"),
        400: Branch(_("Is a new Tranche to be formed?"), 500, 410),
        410: Branch(_ASKED, 420, 450),
        420: Branch(_ANSWERED, 430, 450),
        430: Branch(_OBJECTED, 440, 450),
        440: Branch(_ALREADY_ENDED, 450, "A57"),
        450: Branch(_OTHER_FAULT, "A99", "A58"),
        500: Branch(_("Were the holders of Tranchen asked?"), 510, 600),
        600: Branch(_OTHER_FAULT, "A99", "A56"),
    },
)

E_0607 = Tree(
    "E_0607",
    "is the deregistration accepted?",
    {
        10: Branch(_CONSUMING, 20, 500),
        20: Branch(_("Is it a dormant point?"), 30, 50),
        50: Branch(_IN_TIME, 60, "A02"),
        60: Branch(_WITHDRAWAL, 90, 70),
        70: Branch(_("Does an Ersatzversorgung end without a successor?"), 80, 100),
        80: Branch(_("Did a default supply begin in the three months before?"), 100, "A05"),
        90: Branch(_CONFIRMED_START, 100, "A06"),
        100: Branch(_END_CONFIRMED, 110, 140),
        110: Branch(_STILL_HOLDS, 140, 120),
        120: Branch(_("Has the customer moved out?"), 130, "A09"),
        130: Branch(_OTHER_REASON, 140, "A10"),
        140: Branch(_OTHER_FAULT, "A99", "A11"),
        500: Branch(_FIRST_OF_MONTH, 520, "A21"),
        520: Branch(_MONTH_AHEAD, 530, "A22"),
        530: Branch(_("Is it a Tranche?"), 540, 560),
        560: Branch(_WITHDRAWAL, 570, 580),
        570: Branch(_CONFIRMED_START, 580, "A23"),
        580: Branch(_END_CONFIRMED, 590, 620),
        590: Branch(_STILL_HOLDS, 600, 610),
        600: Branch(_("Is the plant closed down?"), 610, "A25"),
        610: Branch(_OTHER_REASON, 620, "A26"),
        620: Branch(_OTHER_FAULT, "A99", "A27"),
    },
)

# Steps 110 and 590 lead back to 30 and 510, on the next day. Here they end the walk without a code.
E_0608 = Tree(
    "E_0608",
    "is the registration of a new connection accepted?",
    {
        10: Branch(_CONSUMING, 20, 500),
        20: Branch(_IN_TIME, 30, "A01"),
        30: Branch(_ONE_FOUND, 40, 50),
        40: Branch(_IN_GRID, 60, "A02"),
        50: Branch(_SEVERAL_FOUND, 55, 110),
        55: Branch(_ONE_IN_GRID, 60, "A08"),
        60: Branch(_FIRST_USE, 70, "A03"),
        70: Branch(_HAS_SUPPLIER, "A04", 80),
        80: Branch(_OUR_GRID, 90, "A05"),
        90: Branch(_REQUIREMENTS, 130, "A06"),
        110: Branch(_SEARCH_OVER, "A07", PASSED),
        130: Branch(_OTHER_FAULT, "A99", "A09"),
        500: Branch(_IN_TIME, 510, "A10"),
        510: Branch(_ONE_FOUND, 520, 530),
        520: Branch(_IN_GRID, 540, "A11"),
        530: Branch(_SEVERAL_FOUND, 535, 590),
        535: Branch(_ONE_IN_GRID, 610, "A17"),
        540: Branch(_FIRST_USE, 545, "A12"),
        545: Branch(_("Is the plant metered by the quarter-hour?"), 550, "A19"),
        550: Branch(_HAS_SUPPLIER, "A13", 560),
        560: Branch(_OUR_GRID, 570, "A14"),
        570: Branch(_REQUIREMENTS, 610, "A15"),
        590: Branch(_SEARCH_OVER, "A16", PASSED),
        610: Branch(_OTHER_FAULT, "A99", "A18"),
    },
)

# What a rejection says in a list, where the supplier has no tree at hand.
REGISTRATION_CODES = {
    "A02": "Die Marktlokation nimmt zu diesem Datum nicht an der Marktkommunikation teil.",
    "A04": "Die Marktlokation ist eine Neuanlage, die erst später in Betrieb geht.",
    "A06": "Eine andere Anmeldung ist in Bearbeitung.",
    "A07": "Die Vorlauffrist von einem Monat wurde nicht eingehalten.",
    "A50": "Der bisherige Lieferant hat Einspruch erhoben.",
    "A57": "Der bisherige Lieferant hat Einspruch erhoben.",
}
DEREGISTRATION_CODES = {
    "A02": "Die Vorlauffrist wurde nicht eingehalten.",
    "A09": "Das Lieferende wurde bereits bestätigt.",
    "A10": "Das Lieferende wurde bereits bestätigt.",
    "A21": "Die Lieferung kann nur zum Monatsende enden.",
    "A22": "Die Vorlauffrist wurde nicht eingehalten.",
    "A25": "Das Lieferende wurde bereits bestätigt.",
    "A26": "Das Lieferende wurde bereits bestätigt.",
}
