"""Why the TSO took or refused a document, a series or an interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from messages.schedule.parsing import XmlElement
from messages.text import _

# Each part under its ESS name and its CIM name.
_FAULTY_PERIOD = ("TimeIntervalError", "InError_Period")
_INTERVAL = ("QuantityTimeInterval", "timeInterval")
_CODE = ("ReasonCode", "code")
_TEXT = ("ReasonText", "text")

# Our words for the entries of ENTSO-E's reason code list that concern schedules.
_MEANINGS = {
    "A01": (_("document accepted"), "Dokument angenommen"),
    "A02": (_("document rejected"), "Dokument abgelehnt"),
    "A03": (_("errors in single series"), "Fehler in einzelnen Zeitreihen"),
    "A04": (_("wrong time interval"), "falscher Zeitraum"),
    "A05": (_("the sender has no valid contract"), "der Absender hat keinen gültigen Vertrag"),
    "A06": (_("schedule confirmed"), "Fahrplan bestätigt"),
    "A07": (_("schedule confirmed in part"), "Fahrplan teilweise bestätigt"),
    "A09": (_("the counterpart's series differs"), "die Gegenmeldung weicht ab"),
    "A20": (_("series rejected"), "Zeitreihe abgelehnt"),
    "A21": (_("series accepted with faulty intervals"), "Zeitreihe mit fehlerhaften Intervallen angenommen"),
    "A22": (_("invalid in or out party"), "ungültiger Bilanzkreis"),
    "A23": (_("invalid area"), "ungültige Regelzone"),
    "A28": (_("the counterpart's series is missing"), "die Gegenmeldung fehlt"),
    "A29": (_("the counterpart's quantities differ"), "die Mengen der Gegenmeldung weichen ab"),
    "A41": (_("wrong resolution"), "falsche Auflösung"),
    "A42": (_("wrong quantity"), "falsche Menge"),
    "A46": (_("signed quantity"), "Menge mit Vorzeichen"),
    "A49": (_("wrong position"), "falsche Position"),
    "A50": (_("series version conflict"), "Versionskonflikt der Zeitreihe"),
    "A51": (_("document identity or version conflict"), "Konflikt in Kennung oder Version des Dokuments"),
    "A52": (_("a series of an earlier version is missing"), "eine Zeitreihe einer früheren Version fehlt"),
    "A53": (_("wrong receiver"), "falscher Empfänger"),
    "A54": (_("the schedule is out of balance"), "der Fahrplan ist nicht ausgeglichen"),
    "A55": (_("series identity conflict"), "Konflikt in der Kennung der Zeitreihe"),
    "A56": (_("the two directions are not netted"), "die beiden Richtungen sind nicht saldiert"),
    "A57": (_("the gate is closed or not yet open"), "außerhalb der Anmeldefrist"),
    "A94": (_("the document could not be processed"), "das Dokument konnte nicht verarbeitet werden"),
    "999": (_("unspecified error"), "nicht näher bezeichneter Fehler"),
}


@dataclass(frozen=True, slots=True)
class Reason:
    code: str  # A51
    text: str = ""  # the TSO's own words
    series: str | None = None  # None if it concerns the whole document
    interval: tuple[datetime, datetime] | None = None

    def __str__(self) -> str:
        return self.describe()

    def describe(self, *, german: bool = False) -> str:
        meaning = _MEANINGS.get(self.code, ("", ""))[german]
        words = [f"{self.code} {meaning}".strip()]
        if self.series:
            words.append(f"in {'Zeitreihe' if german else 'series'} {self.series}")
        if self.interval:
            start, end = (f"{instant:%Y-%m-%dT%H:%MZ}" for instant in self.interval)
            words.append(f"von {start} bis {end}" if german else _("from {start} to {end}", start=start, end=end))
        if self.text:
            words.append(f"({self.text})")
        return " ".join(words)


def read_reasons(node: XmlElement, series: str | None = None) -> Iterator[Reason]:
    """The reasons on a document or series, and on its faulty intervals."""
    for reason in node.children("Reason"):
        yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series)
    for period in node.children(*_FAULTY_PERIOD):
        interval = period.child(*_INTERVAL).interval()
        for reason in period.children("Reason"):
            yield Reason(reason.child(*_CODE).value(), reason.optional(*_TEXT), series, interval)
