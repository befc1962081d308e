"""Why the TSO took or refused a document, a series or an interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from messages.schedule.parsing import Node

# Each part under its ESS name and its CIM name.
_FAULTY_PERIOD = ("TimeIntervalError", "InError_Period")
_INTERVAL = ("QuantityTimeInterval", "timeInterval")
_CODE = ("ReasonCode", "code")
_TEXT = ("ReasonText", "text")

# Our words for the entries of ENTSO-E's reason code list that concern schedules.
_MEANINGS = {
    "A01": "document accepted",
    "A02": "document rejected",
    "A03": "errors in single series",
    "A04": "wrong time interval",
    "A05": "the sender has no valid contract",
    "A06": "schedule confirmed",
    "A07": "schedule confirmed in part",
    "A09": "the counterpart's series differs",
    "A20": "series rejected",
    "A21": "series accepted with faulty intervals",
    "A22": "invalid in or out party",
    "A23": "invalid area",
    "A28": "the counterpart's series is missing",
    "A29": "the counterpart's quantities differ",
    "A41": "wrong resolution",
    "A42": "wrong quantity",
    "A46": "signed quantity",
    "A49": "wrong position",
    "A50": "series version conflict",
    "A51": "document identity or version conflict",
    "A52": "a series of an earlier version is missing",
    "A53": "wrong receiver",
    "A54": "the schedule is out of balance",
    "A55": "series identity conflict",
    "A56": "the two directions are not netted",
    "A57": "the gate is closed or not yet open",
    "A94": "the document could not be processed",
    "999": "unspecified error",
}


@dataclass(frozen=True, slots=True)
class Reason:
    code: str  # A51
    text: str = ""  # the TSO's own words
    series: str | None = None  # None if it concerns the whole document
    interval: tuple[datetime, datetime] | None = None

    def __str__(self) -> str:
        words = [f"{self.code} {_MEANINGS.get(self.code, '')}".strip()]
        if self.series:
            words.append(f"in series {self.series}")
        if self.interval:
            words.append("from {:%Y-%m-%dT%H:%MZ} to {:%Y-%m-%dT%H:%MZ}".format(*self.interval))
        if self.text:
            words.append(f"({self.text})")
        return " ".join(words)


def read_reasons(node: Node, series: str | None = None) -> Iterator[Reason]:
    """The reasons on a document or series, and on its faulty intervals."""
    for reason in node.children("Reason"):
        yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series)
    for period in node.children(*_FAULTY_PERIOD):
        interval = period.child(*_INTERVAL).interval()
        for reason in period.children("Reason"):
            yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series, interval)
