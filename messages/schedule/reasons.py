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
    "A01": ("document accepted", "Dokument angenommen"),
    "A02": ("document rejected", "Dokument abgelehnt"),
    "A03": ("errors in single series", "Fehler in einzelnen Zeitreihen"),
    "A04": ("wrong time interval", "falscher Zeitraum"),
    "A05": ("the sender has no valid contract", "der Absender hat keinen gültigen Vertrag"),
    "A06": ("schedule confirmed", "Fahrplan bestätigt"),
    "A07": ("schedule confirmed in part", "Fahrplan teilweise bestätigt"),
    "A09": ("the counterpart's series differs", "die Gegenmeldung weicht ab"),
    "A20": ("series rejected", "Zeitreihe abgelehnt"),
    "A21": ("series accepted with faulty intervals", "Zeitreihe mit fehlerhaften Intervallen angenommen"),
    "A22": ("invalid in or out party", "ungültiger Bilanzkreis"),
    "A23": ("invalid area", "ungültige Regelzone"),
    "A28": ("the counterpart's series is missing", "die Gegenmeldung fehlt"),
    "A29": ("the counterpart's quantities differ", "die Mengen der Gegenmeldung weichen ab"),
    "A41": ("wrong resolution", "falsche Auflösung"),
    "A42": ("wrong quantity", "falsche Menge"),
    "A46": ("signed quantity", "Menge mit Vorzeichen"),
    "A49": ("wrong position", "falsche Position"),
    "A50": ("series version conflict", "Versionskonflikt der Zeitreihe"),
    "A51": ("document identity or version conflict", "Konflikt in Kennung oder Version des Dokuments"),
    "A52": ("a series of an earlier version is missing", "eine Zeitreihe einer früheren Version fehlt"),
    "A53": ("wrong receiver", "falscher Empfänger"),
    "A54": ("the schedule is out of balance", "der Fahrplan ist nicht ausgeglichen"),
    "A55": ("series identity conflict", "Konflikt in der Kennung der Zeitreihe"),
    "A56": ("the two directions are not netted", "die beiden Richtungen sind nicht saldiert"),
    "A57": ("the gate is closed or not yet open", "außerhalb der Anmeldefrist"),
    "A94": ("the document could not be processed", "das Dokument konnte nicht verarbeitet werden"),
    "999": ("unspecified error", "nicht näher bezeichneter Fehler"),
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
            words.append(f"von {start} bis {end}" if german else f"from {start} to {end}")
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
