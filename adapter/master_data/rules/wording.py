"""Clerks and suppliers read German; commands and logs speak English."""

import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

_GERMAN = {
    "profile": "Profil",
    "heating_profile": "Heizprofil",
    "annual_kwh": "Jahresprognose (kWh)",
    "annual_nt_kwh": "NT-Prognose (kWh)",
    "specific_work": "spezifische Arbeit (kWh/K)",
    "bilanzkreis": "Bilanzkreis",
    "none": "keine Angabe",
}
_TERM = re.compile(rf"\b({'|'.join(_GERMAN)})\b")


class Text(NamedTuple):
    en: str
    de: str

    @classmethod
    def quoting(cls, text: str) -> "Text":
        """A partner's own words."""
        return cls(text, text)

    @classmethod
    def joining(cls, texts: Iterable["Text"]) -> "Text":
        distinct = dict.fromkeys(texts)
        return cls("; ".join(text.en for text in distinct), "; ".join(text.de for text in distinct))


def describe(values: Mapping[str, object]) -> str:
    """Fields of the register with their values: "profile G0, annual_kwh 5200"."""
    return ", ".join(f"{name} {'none' if value in (None, '') else value}" for name, value in values.items())


def in_german(described: str) -> str:
    """What `describe` gave, with German names and decimal commas."""
    return re.sub(r"(?<=\d)\.(?=\d)", ",", _TERM.sub(lambda term: _GERMAN[term[1]], described))
