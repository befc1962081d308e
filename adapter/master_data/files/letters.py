"""Letters to suppliers, for what no market message can say. They are plain German text in UTF-8."""

from collections.abc import Iterable
from datetime import date
from typing import NamedTuple

from adapter.language import german
from adapter.master_data.rules.wording import logged

_METHODS = {"synthetic": "synthetischen", "analytic": "analytischen"}


class Letter(NamedTuple):
    title: str  # ASCII: it starts the file's name
    subject: str
    paragraphs: tuple[str, ...]

    def render(self, sender: str, recipient: str, today: date) -> bytes:
        head = f"Von: {sender}\nAn: {recipient}\nDatum: {today:%d.%m.%Y}\nBetreff: {self.subject}"
        return ("\n\n".join((head, *self.paragraphs)) + "\n").encode()


def method_change(groups: Iterable[str] | None, method: str, start: date, reason: str) -> Letter:
    """`groups` None means all of them."""
    whom = "alle Kundengruppen" if groups is None else f"die Kundengruppen {', '.join(groups)}"
    change = f"Ab dem {start:%d.%m.%Y} bilanzieren wir {whom} nach dem {_METHODS[method]} Verfahren."
    paragraphs = (change, f"Grund: {reason}") if reason else (change,)
    return Letter("Verfahrensaenderung", "Änderung des Lastprofilverfahrens", paragraphs)


def table_change(profile: str, start: date, reason: str) -> Letter:
    change = (
        f"Ab dem {start:%d.%m.%Y} bilanzieren wir das Lastprofil {profile} mit einer neuen Tabelle. Die Zuordnung "
        "der Marktlokationen und ihre Prognosen bleiben. Die Tabelle senden wir Ihnen mit unseren Lastprofilen."
    )
    return Letter(
        "Profilaenderung", f"Änderung des Lastprofils {profile}", (change, f"Grund: {reason}") if reason else (change,)
    )


def refusal(malo: str, received: date, reason: str) -> Letter:
    refused = f"Ihrem Anliegen vom {received:%d.%m.%Y} zur Marktlokation {malo} folgen wir nicht."
    return Letter("Entscheidung", f"Marktlokation {malo}: Entscheidung", (refused, german(reason)))


def changes(changed: Iterable[tuple[str, date, str, str]]) -> Letter:
    """Each change is the point, its first day, and the old and new values."""
    lines = (
        f"Marktlokation {malo} ab dem {start:%d.%m.%Y}: {german(logged(new))}; zuvor {german(logged(old))}."
        for malo, start, old, new in changed
    )
    return Letter("Aenderungsmitteilung", "Änderung von Prognosen oder Lastprofilen", ("\n".join(lines),))


def reasons(malo: str, changed: Iterable[tuple[date, str, str, str]]) -> Letter:
    """Each change is its first day, the old and new values, and the reason."""
    paragraphs = tuple(
        f"Ab dem {start:%d.%m.%Y}: {german(logged(new))}; zuvor {german(logged(old))}.\n"
        f"Grund: {german(reason) or 'nicht angegeben'}"
        for start, old, new, reason in changed
    )
    return Letter("Begruendung", f"Marktlokation {malo}: Begründung der Änderungen", paragraphs)
