"""The columns of the lists of points and partners."""

import re

from adapter.engine.id_columns import MALO, MP_ID
from adapter.master_data.files.details import ADDRESS_COLUMNS, BILANZKREIS, DETAIL_COLUMNS, NAME, TARIFF_COLUMNS
from adapter.profiles.rules.temperatures import station_id
from adapter.register import Role
from adapter.register.partner import is_vat_id
from adapter.tables.columns import DAY, END, FLAG, TEXT, Column, Kind, choice, identifier, number
from adapter.tables.conventions import Conventions
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from messages.text import _

MAX_ANNUAL_KWH = 1_000_000_000
_EMAIL = re.compile(r"[\w.+'=&-]{1,64}@[\w-]+(\.[\w-]+)*", re.ASCII)


def _emails(cell: Cell, conventions: Conventions) -> tuple[str, ...]:
    addresses = tuple(filter(None, re.split(r"[\s,;]+", TEXT.parse(cell, conventions))))
    if bad := [address for address in addresses if not _EMAIL.fullmatch(address)]:
        raise BadCell(_("{bad} is not an e-mail address", bad=shown(bad[0])))
    return addresses


def _station(cell: Cell, conventions: Conventions) -> str:
    return station_id(identifier().parse(cell, conventions))


def _api_url(cell: Cell, conventions: Conventions) -> str:
    """Without TLS only to this machine, where a gateway may sign and pass on our calls."""
    text: str = TEXT.parse(cell, conventions)
    host = r"https://[a-z0-9]([a-z0-9-]{0,62}\.)*[a-z0-9-]{1,62}|http://(127\.0\.0\.1|localhost)"
    found = re.fullmatch(rf"({host})(:(?P<port>[0-9]{{1,5}}))?(/[\w.~/-]*)?", text, re.ASCII | re.IGNORECASE)
    if not found or ".." in text or int(found["port"] or 0) > 65535:
        raise BadCell(_("{text} is not an address such as https://api.example.org/mako", text=shown(text)))
    return text


def _check_vat_id(text: str) -> None:
    if not is_vat_id(text):
        raise BadCell(_("{text} is not a VAT ID such as DE123456789", text=shown(text)))


ANNUAL_KWH = number("kWh", minimum=0, maximum=MAX_ANNUAL_KWH, places=3, thousands="likely")
SPECIFIC_WORK = number("kWh/K", minimum=0, maximum=1_000_000, places=3, thousands="never")
STATE = choice(
    {
        "BB": ("Brandenburg",),
        "BE": ("Berlin",),
        "BW": ("Baden-Württemberg",),
        "BY": ("Bayern", "Bavaria"),
        "HB": ("Bremen",),
        "HE": ("Hessen",),
        "HH": ("Hamburg",),
        "MV": ("Mecklenburg-Vorpommern",),
        "NI": ("Niedersachsen",),
        "NW": ("Nordrhein-Westfalen", "NRW"),
        "RP": ("Rheinland-Pfalz", "RLP"),
        "SH": ("Schleswig-Holstein",),
        "SL": ("Saarland",),
        "SN": ("Sachsen",),
        "ST": ("Sachsen-Anhalt",),
        "TH": ("Thüringen",),
    }
)
_ROLE = choice(
    {
        Role.LF: ("supplier", "Lieferant"),
        Role.MSB: ("meter operator", "Messstellenbetreiber"),
        Role.NB: ("grid operator", "Netzbetreiber", "VNB", "DSO"),
        Role.UENB: ("TSO", "Übertragungsnetzbetreiber"),
        Role.BKV: ("Bilanzkreisverantwortlicher", "BRP"),
        Role.BIKO: ("Bilanzkoordinator",),
    }
)
_BILANZKREIS_NAMES = ("balance group", "BK", "Bilanzkreis-EIC", "EIC")

POINT_COLUMNS = (
    Column("malo", MALO, ("Marktlokation", "MaLo-ID", "Marktlokations-ID", "market location"), required=True),
    Column(
        "supplier", MP_ID, ("Lieferant", "Lieferanten-ID", "MP-ID Lieferant", "LF"), required=True, may_be_empty=True
    ),
    Column("bilanzkreis", BILANZKREIS, _BILANZKREIS_NAMES, required=True, may_be_empty=True),
    Column("profile", TEXT, ("Profil", "Lastprofil", "SLP", "Standardlastprofil"), required=True, may_be_empty=True),
    Column(
        "annual_kwh",
        ANNUAL_KWH,
        (
            "Jahresverbrauch",
            "Jahresverbrauchsprognose",
            "Jahresprognose",
            "Prognose",
            "JVP",
            "Jahresarbeit",
            "forecast",
            "annual",
        ),
    ),
    Column(
        "valid_from", DAY, ("gültig ab", "gültig von", "Lieferbeginn", "Beginn", "von", "ab", "from"), required=True
    ),
    Column("valid_to", END, ("gültig bis", "Lieferende", "Ende", "bis", "to", "valid_until")),
    Column(
        "annual_nt_kwh",
        ANNUAL_KWH,
        ("Jahresverbrauch NT", "davon NT", "Prognose NT", "NT-Verbrauch", "NT", "annual_nt"),
    ),
    Column("specific_work", SPECIFIC_WORK, ("spezifische Arbeit", "spez. Arbeit")),
    Column("station", Kind(_station), ("Wetterstation", "Temperaturmessstelle")),
    Column("heating_profile", TEXT, ("Heizprofil", "TLP")),
    Column("heating", FLAG, ("Heizstrom", "Heizung")),
    Column("generating", FLAG, ("Einspeisung", "erzeugend")),
    Column(
        "net_power_kw",
        number("kW", minimum=0, maximum=1_000_000, places=3, thousands="never"),
        ("Nettoleistung", "Nettonennleistung", "net_power"),
    ),
    Column(
        "plant_type",
        choice(
            {
                "chp": ("KWK", "BHKW"),
                "other": ("sonstige", "andere", "PV", "Photovoltaik", "Solar", "Wind", "Wasser", "Wasserkraft"),
            }
        ),
        ("Anlagenart", "Anlagentyp"),
    ),
    Column("subsidised", FLAG, ("gefördert", "subsidized")),
    Column("technical_resource", identifier(), ("Technische Ressource", "TR-ID")),
    Column("state", STATE, ("Bundesland",)),
    *DETAIL_COLUMNS,
    *TARIFF_COLUMNS,
    Column("name", NAME, ("Nachname", "Kunde", "Kundenname", "customer")),
    Column("first_name", NAME, ("Vorname",)),
    Column("company", FLAG, ("Firmenkunde",)),
    Column("household", FLAG, ("Haushaltskunde",)),
)

PARTNER_COLUMNS = (
    Column(
        "mp_id", MP_ID, ("Marktpartner-ID", "Codenummer", "BDEW-Code", "BDEW-Codenummer", "GLN", "ILN"), required=True
    ),
    Column("name", NAME, ("Firma", "Unternehmen", "Marktpartner", "company"), required=True),
    Column("role", _ROLE, ("Rolle", "Marktrolle"), required=True),
    Column("bilanzkreis", BILANZKREIS, _BILANZKREIS_NAMES),
    Column("email", Kind(_emails), ("emails", "Mail", "E-Mail-Adresse")),
    Column(
        "transport",
        choice({"directory": ("Verzeichnis",), "broker": ("AMQP",), "mail": ("E-Mail",)}),
        ("Übertragungsweg",),
    ),
    Column("schedule_copy", FLAG, ("Fahrplankopie",)),
    *ADDRESS_COLUMNS,
    Column("vat_id", identifier(_check_vat_id), ("USt-IdNr", "USt-ID", "Umsatzsteuer-ID")),
    Column("reseller", FLAG, ("Wiederverkäufer",)),
    Column("self_billing", FLAG, ("Gutschriftverfahren",)),
    Column("debtor_number", TEXT, ("Debitor", "Debitorennummer", "Debitorenkonto")),
    Column("api_url", Kind(_api_url), ("API-Adresse", "Webdienst")),
)
