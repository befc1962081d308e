"""REMADV: a supplier accepts invoices (33001) or refuses them (33002)."""

from dataclasses import dataclass
from decimal import Decimal

from messages.edifact import Segments, Unit
from messages.text import _

# The code list GS_002, for the refusal of an invoice for Mehr-/Mindermengen.
_REASONS = {
    "Z01": _("the period does not start with the contract"),
    "Z02": _("the period does not end with the contract"),
    "Z06": _("the article was not agreed"),
    "Z07": _("the metered energy is missing"),
    "Z08": _("the invoice number was used before"),
    "Z10": _("the metered energy is wrong"),
    "Z35": _("the start of balancing is wrong"),
    "Z36": _("the end of grid use is wrong"),
    "Z37": _("the balanced quantity is missing"),
    "Z38": _("the balanced quantity is wrong"),
    "Z39": _("grid use has not been invoiced"),
    "Z40": _("reverse charge is missing or not allowed"),
    "Z41": _("the allocation list is missing"),
    "Z42": _("the Mehr-/Mindermenge is wrong"),
    "Z43": _("the invoice date is invalid"),
    "Z44": _("the balanced period differs from that in the MSCONS"),
    "Z45": _("the supplier disagrees with the tax treatment"),
}


@dataclass(frozen=True, slots=True)
class Advice:
    """The answer to one invoice."""

    invoice_number: str
    claimed_eur: Decimal  # the invoice's amount, as the supplier read it
    transferred_eur: Decimal  # positive if the supplier pays; 0 in a refusal
    reasons: tuple[str, ...]  # "Z38 (GS_002): the balanced quantity is wrong"


@dataclass(frozen=True, slots=True)
class Remittance:
    number: str
    accepted: bool
    advices: tuple[Advice, ...]

    @classmethod
    def read(cls, unit: Unit) -> "Remittance":
        unit.segments.require("DOC")
        advices = tuple(_advice(group, unit) for group in unit.segments.groups("DOC", until=["UNS"]))
        return cls(unit.number, unit.pruefidentifikator == "33001", advices)


def _advice(group: Segments, unit: Unit) -> Advice:
    return Advice(
        invoice_number=group.require_text("DOC++*"),
        claimed_eur=unit.decimal(group.require("MOA+9")),
        transferred_eur=unit.decimal(group.require("MOA+12")),
        reasons=tuple(map(_reason, group.groups("AJT"))),
    )


def _reason(group: Segments) -> str:
    code, code_list = group[0].get(1), group[0].get(2)
    meaning = _REASONS.get(code, "") if code_list == "GS_002" else ""
    remarks = ["".join(ftx.components(4)) for ftx in group.find_all("FTX+ABO")]
    return ": ".join(filter(None, (f"{code} ({code_list})", meaning, *remarks)))
