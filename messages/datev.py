"""A Buchungsstapel in DATEV's format, version 13, as developer.datev.de describes it."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

MAX_POSTINGS = 99_999
FILE_PREFIX = "EXTF_"

_MAX_TEXT = 60


def _numbered(count: int, *headings: str) -> str:
    return ";".join(f"{heading} {number}" for number in range(1, count + 1) for heading in headings)


# Every row has all 125 fields. A star marks those that hold text, which is quoted even when it is empty.
_FIELDS = (
    "Umsatz (ohne Soll/Haben-Kz);*Soll/Haben-Kennzeichen;*WKZ Umsatz;Kurs;Basis-Umsatz;*WKZ Basis-Umsatz;Konto;"
    "Gegenkonto (ohne BU-Schlüssel);*BU-Schlüssel;Belegdatum;*Belegfeld 1;*Belegfeld 2;Skonto;*Buchungstext;"
    "Postensperre;*Diverse Adressnummer;Geschäftspartnerbank;Sachverhalt;Zinssperre;*Beleglink;"
    f"{_numbered(8, '*Beleginfo - Art', '*Beleginfo - Inhalt')};"
    "*KOST1 - Kostenstelle;*KOST2 - Kostenstelle;Kost-Menge;*EU-Land u. UStID (Bestimmung);EU-Steuersatz (Bestimmung);"
    "*Abw. Versteuerungsart;Sachverhalt L+L;Funktionsergänzung L+L;BU 49 Hauptfunktionstyp;BU 49 Hauptfunktionsnummer;"
    "BU 49 Funktionsergänzung;"
    f"{_numbered(20, '*Zusatzinformation - Art', '*Zusatzinformation- Inhalt')};"
    "Stück;Gewicht;Zahlweise;*Forderungsart;Veranlagungsjahr;Zugeordnete Fälligkeit;Skontotyp;*Auftragsnummer;"
    "*Buchungstyp;USt-Schlüssel (Anzahlungen);*EU-Land (Anzahlungen);Sachverhalt L+L (Anzahlungen);"
    "EU-Steuersatz (Anzahlungen);Erlöskonto (Anzahlungen);*Herkunft-Kz;*Buchungs GUID;KOST-Datum;*SEPA-Mandatsreferenz;"
    "Skontosperre;*Gesellschaftername;Beteiligtennummer;*Identifikationsnummer;*Zeichnernummer;Postensperre bis;"
    "*Bezeichnung SoBil-Sachverhalt;Kennzeichen SoBil-Buchung;Festschreibung;Leistungsdatum;Datum Zuord. Steuerperiode;"
    "Fälligkeit;*Generalumkehr (GU);Steuersatz;*Land;*Abrechnungsreferenz;BVV-Position;*EU-Land u. UStID (Ursprung);"
    "EU-Steuersatz (Ursprung);Abw. Skontokonto"
)
_EMPTY_ROW = {name.lstrip("*"): '""' if name.startswith("*") else "" for name in _FIELDS.split(";")}


class Batch(NamedTuple):
    """Its days lie in one fiscal year, since a posting's date has no year."""

    title: str
    created: datetime
    consultant: int  # Beraternummer
    client: int  # Mandantennummer
    fiscal_year_start: date
    account_length: int
    first_day: date
    last_day: date


class Posting(NamedTuple):
    debit_eur: Decimal  # on `account`; a negative amount is a credit, and zero is not allowed
    account: str
    contra_account: str
    tax_key: str
    day: date
    due: date
    document_number: str
    text: str


def write_batch(batch: Batch, postings: Iterable[Posting]) -> bytes:
    """In Windows-1252."""
    rows = (_header(batch), _EMPTY_ROW, *(_row(posting).values() for posting in postings))
    return "".join(";".join(row) + "\r\n" for row in rows).encode("cp1252")


def _header(batch: Batch) -> Iterator[str]:
    yield f'"EXTF";700;21;"Buchungsstapel";13;{batch.created:%Y%m%d%H%M%S}000;;"RE";"";""'
    yield f"{batch.consultant};{batch.client};{batch.fiscal_year_start:%Y%m%d};{batch.account_length}"
    yield f"{batch.first_day:%Y%m%d};{batch.last_day:%Y%m%d};{_quoted(batch.title)}"
    yield '"";1;0;0;"EUR";;"";;;"";;;"";""'  # financial accounting, not yet locked (festgeschrieben)


def _row(posting: Posting) -> dict[str, str]:
    return _EMPTY_ROW | {
        "Umsatz (ohne Soll/Haben-Kz)": f"{abs(posting.debit_eur):.2f}".replace(".", ","),
        "Soll/Haben-Kennzeichen": _quoted("S" if posting.debit_eur > 0 else "H"),
        "WKZ Umsatz": _quoted("EUR"),
        "Konto": posting.account,
        "Gegenkonto (ohne BU-Schlüssel)": posting.contra_account,
        "BU-Schlüssel": _quoted(posting.tax_key),
        "Belegdatum": f"{posting.day:%d%m}",
        "Belegfeld 1": _quoted(posting.document_number),
        "Buchungstext": _quoted(posting.text[:_MAX_TEXT]),
        "Fälligkeit": f"{posting.due:%d%m%Y}",
    }


def _quoted(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'
