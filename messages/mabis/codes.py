"""Codes and small pieces that several MaBiS messages share."""

import re
from collections.abc import Iterator
from datetime import date, datetime
from enum import StrEnum
from typing import TypeVar

from messages.edifact import (
    ContentFault,
    Header,
    Segment,
    Segments,
    dtm_day,
    dtm_instant,
    nad,
    parse_instant,
    seg,
    write_instant,
)
from messages.text import _, joined

WITHDRAWAL_OBIS = "1-1:1.29.0"
FEED_IN_OBIS = "1-1:2.29.0"
SYNTHETIC, ANALYTIC = "E01", "Z10"

Code = TypeVar("Code", bound=StrEnum)


class SeriesType(StrEnum):
    """The Zeitreihentypen of points that are balanced by profile."""

    SLS = "SLS"  # standard load profiles
    TLS = "TLS"  # temperature-dependent load profiles
    SES = "SES"  # standard feed-in profiles
    TES = "TES"  # feed-in profiles that depend on a daily parameter
    SOT = "SOT"  # solar plants under the EEG that follow a reference plant
    SOP = "SOP"  # standard feed-in profiles under the EEG: solar,
    WNP = "WNP"  # wind on land,
    WAP = "WAP"  # water,
    BIP = "BIP"  # biomass,
    GAP = "GAP"  # landfill, sewage and mine gas,
    GEP = "GEP"  # and geothermal energy

    @property
    def obis(self) -> str:
        return self.group.obis

    @property
    def group(self) -> "ProfileGroup":
        return _GROUPS.get(self, ProfileGroup.SEP)


class BalanceType(StrEnum):
    """The Zeitreihentypen of the grid's own balance."""

    VZR = "VZR"  # losses
    DBA = "DBA"  # the difference, in both directions


class ProfileGroup(StrEnum):
    SLP = "Z02"
    TLP = "Z03"
    SEP = "Z04"
    TEP = "Z05"

    @property
    def obis(self) -> str:
        return WITHDRAWAL_OBIS if self in (ProfileGroup.SLP, ProfileGroup.TLP) else FEED_IN_OBIS

    @property
    def has_family(self) -> bool:
        return self in (ProfileGroup.TLP, ProfileGroup.TEP)


_GROUPS = {
    SeriesType.SLS: ProfileGroup.SLP,
    SeriesType.TLS: ProfileGroup.TLP,
    SeriesType.TES: ProfileGroup.TEP,
    SeriesType.SOT: ProfileGroup.TEP,
}


def is_zaehlpunkt(text: str) -> bool:
    """Country, grid operator number, postcode and twenty free characters (VDE-AR-N 4400)."""
    return re.fullmatch(r"[A-Z]{2}[0-9]{11}[A-Z0-9]{20}", text) is not None


def read_code(codes: type[Code], segments: Segments, wanted: str) -> Code:
    text = segments.require_text(wanted)
    try:
        return codes(text)
    except ValueError:
        reason = _("{text!r} is none of {codes}", text=text, codes=joined(codes))
        raise ContentFault("Z39", reason, segments.find(wanted), text) from None


def read_version(segments: Segments, qualifier: str = "AUU") -> datetime:
    """A series or profile is versioned by the instant at which it was made."""
    text = segments.require_text(f"RFF+{qualifier}:*")
    version = parse_instant(text, "304")
    if version is None:
        reason = _("{text!r} is not a version like 20261110080000+00", text=text)
        raise ContentFault("Z35", reason, segments.find(f"RFF+{qualifier}"), text)
    return version


def version_reference(version: datetime, qualifier: str = "AUU") -> Segment:
    return seg("RFF", (qualifier, write_instant(version, "304")))


def list_head(header: Header, month: date, order: str | None = None) -> Iterator[Segment]:
    """How a UTILMD list begins."""
    yield seg("BGM", header.document_code, header.document_number)
    yield dtm_instant("137", header.created)
    yield dtm_day("157", month, "610")
    if order:
        yield seg("RFF", ("AAV", order))
    yield nad("MS", header.sender)
    yield nad("MR", header.recipient)
