"""A change as a clerk types it: into a command, a task's form or the console."""

import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.master_data.files.details import BILANZKREIS, DETAIL_COLUMNS, TARIFF_CHANGE_COLUMNS
from adapter.master_data.rules.change import PROFILE_FIELDS, Change
from adapter.master_data.rules.wording import field_name
from adapter.register import FOREVER
from adapter.tables import AUTOMATIC
from adapter.tables.columns import Kind
from adapter.tables.conventions import Conventions
from adapter.wording import word
from messages.text import _

# A forecast is whole kWh, so that "3.500" is refused instead of being read as three and a half.
_WHOLE = (re.compile(r"[0-9]{1,9}"), _("whole kWh without separators, such as 3500"))
_NUMBERS = {
    "annual_kwh": _WHOLE,
    "annual_nt_kwh": _WHOLE,
    "specific_work": (re.compile(r"[0-9]{1,6}([.,][0-9]{1,3})?"), _("kWh/K with up to three decimals, such as 3.142")),
}
_KINDS = {"bilanzkreis": BILANZKREIS} | {
    column.name: column.kind for column in (*DETAIL_COLUMNS, *TARIFF_CHANGE_COLUMNS)
}


def read_change(values: Mapping[str, str | None], start: date | None = None) -> Change:
    """From the texts `from`, `to` (the last day) and the fields and details of `Change`. `start` stands in for `from`.

    The heating profile "none" ends common metering.
    """
    given = {name: text.strip() for name, text in values.items() if text and text.strip()}
    fields: dict[str, Any] = {name: given[name] for name in PROFILE_FIELDS if name in given}
    if fields.get("heating_profile", "").lower() == "none":
        fields["heating_profile"] = ""
    for name, (shape, wanted) in _NUMBERS.items():
        if name in given:
            if not shape.fullmatch(given[name]):
                raise Refused(
                    _("{name} must be {wanted}, not {given!r}", name=word(name), wanted=wanted, given=given[name])
                )
            fields[name] = Decimal(given[name].replace(",", "."))
    read = {name: _parsed(name, kind, given[name]) for name, kind in _KINDS.items() if name in given}
    first = _day(given["from"]) if "from" in given else start
    if first is None:
        raise Refused(_("the first day of the change is missing"))
    return Change(
        first,
        _day(given["to"]) + DAY if "to" in given else FOREVER,
        bilanzkreis=read.pop("bilanzkreis", None),
        details=read,
        **fields,
    )


def _parsed(name: str, kind: Kind, text: str) -> Any:
    try:
        return kind.parse(text, Conventions(AUTOMATIC))
    except ValueError as error:
        raise Refused(_("{name}: {error}", name=field_name(name), error=error)) from None


def _day(text: str) -> date:
    german = re.fullmatch(r"(\d{1,2})\.(\d{1,2})\.(\d{4})", text)
    try:
        day = date(*map(int, reversed(german.groups()))) if german else date.fromisoformat(text)
    except ValueError:
        day = None
    if day is None or not 1990 <= day.year < 2100:
        raise Refused(_("{text!r} is not a date such as 2027-02-01 or 01.02.2027", text=text))
    return day
