"""The format versions of EDI@Energy: when each is in force, and which release of each message it has."""

from dataclasses import dataclass
from datetime import date, datetime

from messages.edifact.values import BERLIN


@dataclass(frozen=True)
class FormatVersion:
    name: str
    first_day: date
    releases: dict[str, str]  # message type → UNH 0057

    def identifier(self, message_type: str) -> tuple[str, ...]:
        """The second element of UNH."""
        return message_type, "D", DIRECTORIES[message_type], "UN", self.releases[message_type]


# The UN directory on which each message type is built (UNH 0054).
DIRECTORIES = {
    "APERAK": "07B",
    "COMDIS": "17A",
    "CONTRL": "3",
    "IFTSTA": "18A",
    "INSRPT": "10A",
    "INVOIC": "06A",
    "MSCONS": "04B",
    "ORDCHG": "20B",
    "ORDERS": "09B",
    "ORDRSP": "10A",
    "PARTIN": "20B",
    "PRICAT": "20B",
    "QUOTES": "10A",
    "REMADV": "05A",
    "REQOTE": "10A",
    "UTILMD": "11A",
    "UTILTS": "18A",
}

_FV2604 = FormatVersion(
    "FV2604",
    date(2026, 4, 1),
    {
        "APERAK": "2.1i",
        "COMDIS": "1.0g",
        "CONTRL": "2.0b",
        "IFTSTA": "2.0g",
        "INSRPT": "1.1a",
        "INVOIC": "2.8e",
        "MSCONS": "2.4c",
        "ORDCHG": "1.1",
        "ORDERS": "1.4b",
        "ORDRSP": "1.4b",
        "PARTIN": "1.0f",
        "PRICAT": "2.0e",
        "QUOTES": "1.3b",
        "REMADV": "2.9e",
        "REQOTE": "1.3c",
        "UTILMD": "S2.1",
        "UTILTS": "1.1e",
    },
)
_FV2610 = FormatVersion(
    "FV2610",
    date(2026, 10, 1),
    _FV2604.releases
    | {
        "APERAK": "2.2",
        "IFTSTA": "2.1",
        "MSCONS": "2.5",
        "ORDCHG": "1.2",
        "ORDERS": "1.4c",
        "ORDRSP": "1.4c",
        "PARTIN": "1.1",
        "PRICAT": "2.1",
        "QUOTES": "1.3c",
        "UTILMD": "S2.2",
    },
)
FORMAT_VERSIONS = (_FV2604, _FV2610)


def format_version_at(instant: datetime) -> FormatVersion:
    """The version in force when a message is sent. Before the first that we know, that first one."""
    day = instant.astimezone(BERLIN).date()
    in_force = [version for version in FORMAT_VERSIONS if version.first_day <= day]
    return in_force[-1] if in_force else FORMAT_VERSIONS[0]


def format_version_of(message_type: str, release: str, sent: datetime) -> str:
    """The name of a version with this release, preferring the one in force; "" if there is none."""
    for version in (format_version_at(sent), *reversed(FORMAT_VERSIONS)):
        if version.releases.get(message_type) == release:
            return version.name
    return ""
