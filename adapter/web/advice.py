"""Where a text advises a command, an option or a field, the console names its page or the field of its form."""

from decimal import Decimal
from typing import Any

from adapter.imports import IMPORTERS, OPTIONS
from adapter.language import Language, worded
from adapter.wording import term
from messages.text import Text, _, joined

_UPLOADS, _PROCEDURES, _SETTLEMENTS = _("Uploads"), _("Procedures"), _("Settlements")
_WAYS = {
    **{f"import {kind}": (_UPLOADS, term(kind)) for kind in IMPORTERS},
    "import previous": (_UPLOADS, _("Previous system")),
    "change file": (_UPLOADS, _("Changes")),
    "imports": (_UPLOADS, _("Past imports")),
    "change": (_("Change or correct"),),
    "change point": (_("Change or correct"),),
    "tasks": (_("Tasks"),),
    "schedules": (_("Schedules"),),
    "mabis list": (_("Schedules"),),
    "archive search": (_("Messages"),),
    "quarantine list": (_("Messages"), _("Quarantine")),
    "balance series": (_("Charts"), term("balance")),
    "settle": (_SETTLEMENTS, _("Calculate a preview")),
    "invoices": (_SETTLEMENTS,),
    "invoices paid": (_("Mark as paid"),),
    "invoices cancel": (_("Cancel the invoice"),),
    "switching move": (_("Move all points to another Bilanzkreis"),),
    "mabis deactivate": (_PROCEDURES, _("MaBiS-Zählpunkte"), _("Deactivate")),
    "analytic status": (_PROCEDURES, _("Grid series")),
    "balance send": (_PROCEDURES, _("Send losses and difference")),
    "change method": (_PROCEDURES, _("Change the method")),
    "change proposals": (_PROCEDURES, _("Proposed forecasts")),
    "compare previous": (_PROCEDURES, _("Comparison with the previous system")),
    "go-live": (_PROCEDURES, _("Go live")),
    "mabis adopt": (_PROCEDURES, _("Adopt a Zählpunkt")),
    "mabis clearing": (_PROCEDURES, _("Clearing lists")),
    "mabis profiles": (_PROCEDURES, _("Send normalised profiles")),
    "mabis send": (_PROCEDURES, _("Send sum series")),
    "mabis zaehlpunkte": (_PROCEDURES, _("MaBiS-Zählpunkte")),
    "processes": (_PROCEDURES, _("Cases")),
    "publish": (_PROCEDURES, _("Files for the website")),
    "reconcile": (_PROCEDURES, _("Reconciliation")),
    "schedule": (_PROCEDURES, _("Send schedules")),
    "substitute-temperature": (_PROCEDURES, _("Enter a substitute temperature")),
    "switching connect": (_PROCEDURES, _("Enter a new connection")),
}
_LABELS: dict[str, str] = {
    **{command: joined(way, " → ") for command, way in _WAYS.items()},
    **{f"--{name.replace('_', '-')}": option.label for name, option in OPTIONS.items()},
    "annual_kwh": _("Forecast in kWh"),
    "plant_class": _("Kind of plant"),
    "sale_form": _("Form of sale"),
    "--agreed": _("Agreed with the supplier"),
    "--received": _("Arrived on"),
}


def for_clerk(text: object, language: Language) -> str:
    return worded(text, language, _LABELS)


def with_grouped_digits(value: Any) -> Any:
    """A list within a text gives its items no format, so its quantities get one here."""
    if isinstance(value, tuple):
        return tuple(map(with_grouped_digits, value))
    if not isinstance(value, Text):
        return value
    values = {name: with_grouped_digits(one) for name, one in value.values.items()}
    if not value.template and "items" in values:
        values["items"] = tuple(
            _("{number:,f}", number=item) if isinstance(item, Decimal) else item for item in values["items"]
        )
    return Text(value.template, values, value.plural, value.context)
