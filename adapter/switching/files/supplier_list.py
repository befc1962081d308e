"""The list by which a supplier registers, deregisters and changes points, and our list of answers."""

from collections.abc import Iterable
from datetime import date
from enum import StrEnum
from typing import NamedTuple

from adapter.engine.id_columns import EIC, MALO, MP_ID
from adapter.errors import Refused
from adapter.master_data.files.changes import is_objection_list
from adapter.tables.columns import DAY, END, FLAG, POSTCODE, TEXT, Column, choice, number
from adapter.tables.header import best_header
from adapter.tables.problems import MAX_PROBLEMS, Problem
from adapter.tables.sheets import open_sheets
from adapter.tables.table import Row, read_table
from adapter.tables.writer import Page, write_csv, write_xlsx
from messages.text import _

MAX_ROWS = 100_000
_MAX_KWH = 10**9
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


class Action(StrEnum):
    REGISTER = "register"
    DEREGISTER = "deregister"
    CHANGE = "change"
    CANCEL = "cancel"
    OBJECT = "object"
    CONSENT = "consent"


# The first spelling is the template's, and our answers'.
ACTION_WORDS = {
    Action.REGISTER: ("Anmeldung", "anmelden", "registration", "Lieferbeginn"),
    Action.DEREGISTER: ("Abmeldung", "abmelden", "deregistration", "Lieferende"),
    Action.CHANGE: ("Änderung", "ändern", "Datenänderung"),
    Action.CANCEL: ("Storno", "Stornierung", "cancellation"),
    Action.OBJECT: ("Einspruch", "Widerspruch", "objection"),
    Action.CONSENT: ("Zustimmung",),
}
_KWH = number("kWh", minimum=0, maximum=_MAX_KWH, places=3, thousands="likely")
_ACTION = Column(
    "action", choice(ACTION_WORDS, offer_keys=False), ("Vorgang", "Aktion", "Meldung", "Meldeart"), required=True
)
_MALO = Column("malo", MALO, ("Marktlokation", "MaLo-ID", "Marktlokations-ID"), required=True)

# Each column with its explanation in the template. A column's first alias is its heading there.
_EXPLAINED = (
    (_ACTION, "Anmeldung, Abmeldung, Änderung, Storno, Einspruch oder Zustimmung."),
    (_MALO, "Die elfstellige Marktlokations-ID."),
    (Column("supplier", MP_ID, ("Lieferant", "MP-ID")), "Ihre MP-ID. Eine Liste gehört zu einem Lieferanten."),
    (
        Column("valid_from", DAY, ("Beginn", "from", "start", "ab", "gültig ab", "Lieferbeginn")),
        "Anmeldung: ein Monatserster, spätestens einen Monat vorher gemeldet. Änderung: erster Gültigkeitstag.",
    ),
    (
        Column("valid_to", END, ("Ende", "to", "end", "bis", "gültig bis", "Lieferende")),
        "Abmeldung oder befristete Anmeldung: letzter Liefertag.",
    ),
    (Column("bilanzkreis", EIC, ("Bilanzkreis", "BK")), "Anmeldung: EIC Ihres Bilanzkreises."),
    (
        Column("confirmation", FLAG, ("Kündigungsbestätigung", "Kündigung bestätigt", "cancellation_confirmation")),
        "Anmeldung: ja, wenn die Kündigungsbestätigung des bisherigen Lieferanten vorliegt. "
        "Sie entfällt für Kunden des Vertriebs des Netzbetreibers.",
    ),
    (Column("move", FLAG, ("Umzug", "Einzug", "Auszug")), "ja bei Ein- oder Auszug; leer bei einem Wechsel."),
    (Column("profile", TEXT, ("Profil", "Lastprofil")), "Etwa H0. Leer: wie bisher."),
    (
        Column("annual_kwh", _KWH, ("Jahresprognose", "Jahresverbrauch", "Prognose", "Einspeiseprognose")),
        "Verbrauch oder Einspeisung in kWh je Jahr, ohne Tausenderpunkt. Leer: wie bisher.",
    ),
    (Column("annual_nt_kwh", _KWH, ("davon NT", "Prognose NT")), "Der NT-Anteil der Jahresprognose in kWh."),
    (
        Column("specific_work", number("kWh/K", minimum=0, maximum=_MAX_KWH, places=3), ("Spezifische Arbeit",)),
        "In kWh/K, bei temperaturabhängigen Profilen.",
    ),
    (Column("name", TEXT, ("Name", "Kunde", "Nachname", "customer")), "Anmeldung: Nachname oder Firma."),
    (Column("first_name", TEXT, ("Vorname",)), "Leer bei einer Firma."),
    (Column("household", FLAG, ("Haushaltskunde",)), "ja oder nein, im Sinne des EnWG."),
    (Column("street", TEXT, ("Straße",)), "Diese und die nächsten drei Spalten: Anschrift der Marktlokation."),
    (Column("house_number", TEXT, ("Hausnummer",)), ""),
    (Column("postcode", POSTCODE, ("PLZ", "Postleitzahl")), ""),
    (Column("city", TEXT, ("Ort",)), ""),
    (Column("reference", TEXT, ("Referenz", "Vorgangsnummer")), "Ihr Zeichen. Die Antwortliste wiederholt es."),
)
COLUMNS = [column for column, __ in _EXPLAINED]
_ANSWER_HEADER = ("Marktlokation", "Betreff", "Ergebnis", "Wirksam ab", "Referenz", "Code", "Hinweis")


class SupplierList(NamedTuple):
    rows: list[Row]
    problems: list[Problem]  # of the rows that could not be read


def is_supplier_list(name: str, data: bytes) -> bool:
    """Any table of points, unless it is our list come back with objections. Reading it names what it lacks."""
    if data.lstrip(b"\xef\xbb\xbf \r\n").startswith((b"UNA", b"UNB", b"<")):
        return False
    try:
        headers = [best_header(sheet, COLUMNS) for sheet in open_sheets(name, data)]
    except Refused:
        return data.startswith(_WORKBOOK_MARKS)
    if any(not header.missing(COLUMNS) for header in headers):
        return True
    return any(not header.missing([_MALO]) for header in headers) and not is_objection_list(name, data)


def read_supplier_list(name: str, data: bytes) -> SupplierList:
    """A bad row is reported, and the others are read. A fault of the whole file raises Refused."""
    table, rows = read_table(name, data, COLUMNS), []
    try:
        for row in table:
            rows.append(row)
            if len(rows) > MAX_ROWS:
                raise Refused(_("{name} has more than {limit:,} rows; send it in parts", name=name, limit=MAX_ROWS))
    except Refused as refusal:
        problems = [problem for problem in refusal.problems if isinstance(problem, Problem) and problem.row]
        if not problems or len(problems) != len(refusal.problems) or len(problems) >= MAX_PROBLEMS:
            raise
        return SupplierList(rows, problems)
    return SupplierList(rows, [])


def template(*, workbook: bool) -> bytes:
    """An empty list. The workbook explains the columns on a second sheet."""
    header = [column.aliases[0] for column in COLUMNS]
    if not workbook:
        return write_csv(header, [], german=True)
    explanations = [(column.aliases[0], text) for column, text in _EXPLAINED if text]
    return write_xlsx([Page("Liste", header, []), Page("Hinweise", ("Spalte", "Inhalt"), explanations)])


def write_answers(lines: Iterable[tuple[str, str, str, date | None, str, str, str]]) -> bytes:
    return write_csv(_ANSWER_HEADER, lines, german=True)
