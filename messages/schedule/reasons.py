"""Why the TSO took or refused a document, a series or an interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from messages.schedule.parsing import XmlElement
from messages.text import _, joined

# Each part under its ESS name and its CIM name.
_FAULTY_PERIOD = ("TimeIntervalError", "InError_Period")
_INTERVAL = ("QuantityTimeInterval", "timeInterval")
_CODE = ("ReasonCode", "code")
_TEXT = ("ReasonText", "text")

# Our words for the entries of ENTSO-E's reason code list that concern schedules.
_MEANINGS = {
    "A01": _("document accepted"),
    "A02": _("document rejected"),
    "A03": _("errors in single series"),
    "A04": _("wrong time interval"),
    "A05": _("the sender has no valid contract"),
    "A06": _("schedule confirmed"),
    "A07": _("schedule confirmed in part"),
    "A09": _("the counterpart's series differs"),
    "A20": _("series rejected"),
    "A21": _("series accepted with faulty intervals"),
    "A22": _("invalid in or out party"),
    "A23": _("invalid area"),
    "A28": _("the counterpart's series is missing"),
    "A29": _("the counterpart's quantities differ"),
    "A41": _("wrong resolution"),
    "A42": _("wrong quantity"),
    "A46": _("signed quantity"),
    "A49": _("wrong position"),
    "A50": _("series version conflict"),
    "A51": _("document identity or version conflict"),
    "A52": _("a series of an earlier version is missing"),
    "A53": _("wrong receiver"),
    "A54": _("the schedule is out of balance"),
    "A55": _("series identity conflict"),
    "A56": _("the two directions are not netted"),
    "A57": _("the gate is closed or not yet open"),
    "A94": _("the document could not be processed"),
    "999": _("unspecified error"),
}


@dataclass(frozen=True, slots=True)
class Reason:
    code: str  # A51
    text: str = ""  # the TSO's own words
    series: str | None = None  # None if it concerns the whole document
    interval: tuple[datetime, datetime] | None = None

    def __str__(self) -> str:
        words: list[str] = [self.code, _MEANINGS.get(self.code, "")]
        if self.series:
            words.append(_("in series {series}", series=self.series))
        if self.interval:
            start, end = (f"{instant:%Y-%m-%dT%H:%MZ}" for instant in self.interval)
            words.append(_("from {start} to {end}", start=start, end=end))
        if self.text:
            words.append(f"({self.text})")
        return joined(filter(None, words), " ")


def read_reasons(node: XmlElement, series: str | None = None) -> Iterator[Reason]:
    """The reasons on a document or series, and on its faulty intervals."""
    for reason in node.children("Reason"):
        yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series)
    for period in node.children(*_FAULTY_PERIOD):
        interval = period.child(*_INTERVAL).interval()
        for reason in period.children("Reason"):
            yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series, interval)
