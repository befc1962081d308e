"""What partners are told about us, and what they may ask by web service."""

from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator
from stdnum import bic, iban

from adapter.settings.base import Section, setting
from messages.edifact import to_unoc
from messages.partin import TOPICS
from messages.text import _

_SHORTEST_SECRET = 20


def _iban(text: str) -> str:
    if not iban.is_valid(text):
        raise ValueError(_("{text!r} is not an IBAN", text=text))
    return iban.compact(text)


def _bic(text: str) -> str:
    if not bic.is_valid(text):
        raise ValueError(_("{text!r} is not a BIC", text=text))
    return bic.compact(text)


def _topic(text: str) -> str:
    if text not in (known := ["default", *(topic for topic in TOPICS if topic != "terminations")]):
        raise ValueError(_("{text!r} is none of {codes}", text=text, codes=known))
    return text


_Line = Annotated[str, Field(min_length=1, max_length=70), AfterValidator(to_unoc)]
_Hours = Annotated[str, Field(pattern=r"^([01][0-9]|2[0-3]):[0-5][0-9]-([01][0-9]|2[0-3]):[0-5][0-9]$")]


class Desk(Section):
    department: _Line
    email: str = Field(pattern=r"^[!-~]+@[!-~]+\.[a-zA-Z]+$", max_length=250)
    phone: str = Field(pattern=r"^\+[0-9]{6,20}$")


class Partin(Section):
    """Our Kommunikationsdatenblatt. Name, address and VAT ID come from [operator]."""

    send: bool = setting(False, "Send it to each partner, and again whenever it changes.")
    first_version: int = setting(1, "One above the last version that a previous system has sent.", ge=1, lt=10**8)
    iban: Annotated[str, AfterValidator(_iban)] | None = setting(None, "Our bank account.")
    bic: Annotated[str, AfterValidator(_bic)] | None = setting(None, "Its BIC.")
    bank: _Line | None = setting(None, "The bank's name.")
    website: _Line | None = setting(None, "Our website.")
    tax_number: _Line | None = setting(None, "Our Steuernummer, if partners should have it beside the VAT ID.")
    hours: tuple[_Hours, ...] = setting(
        ["08:00-16:00"] * 5, "When we can be reached, Monday to Friday.", min_length=5, max_length=5
    )
    contacts: dict[Annotated[str, AfterValidator(_topic)], Desk] = setting(
        {},
        "A table [partin.contacts.default] with department, email and phone, and one for each topic that has its "
        "own. docs/partners.md lists the topics.",
    )

    @property
    def lacking(self) -> list[str]:
        keys = [f"partin.{key}" for key in ("iban", "bic", "bank", "website") if not getattr(self, key)]
        return keys if "default" in self.contacts else [*keys, "partin.contacts.default"]


class MaloIdent(Section):
    """The web service at which suppliers ask for a point's MaLo-ID. It stands behind your TLS proxy."""

    enabled: bool = setting(False, "Take requests at /maloId/request/v1.")
    proxy_secret: str = setting(
        "", "What the proxy sends as X-Proxy-Secret, or env:NAME or file:/path that holds it.", repr=False
    )
    requests_per_minute: int = setting(120, "For each supplier. More are refused with 429.", ge=1, le=10_000)
    ca_file: str | None = setting(None, "The authority behind the suppliers' certificates, if it is a private one.")
    cert_file: str | None = setting(None, "Our client certificate, with which we deliver answers.")
    key_file: str | None = setting(None, "Its private key, unless cert_file holds it.")

    @model_validator(mode="after")
    def _has_secret(self) -> Self:
        is_reference = self.proxy_secret.startswith(("env:", "file:"))
        if self.enabled and not is_reference and len(self.proxy_secret) < _SHORTEST_SECRET:
            raise ValueError(_("enabled needs a proxy_secret of at least {count} characters", count=_SHORTEST_SECRET))
        return self
