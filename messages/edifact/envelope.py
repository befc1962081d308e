"""Who sends what to whom: the facts of UNB and of a message's head."""

from dataclasses import dataclass
from datetime import datetime

from messages.edifact.segment import Segment, seg


@dataclass(frozen=True, kw_only=True)
class Envelope:
    sender: str
    recipient: str
    reference: str
    created: datetime
    application_reference: str = ""
    test: bool = False


@dataclass(frozen=True, slots=True)
class Header:
    sender: str  # NAD+MS
    recipient: str  # NAD+MR
    created: datetime  # DTM+137
    document_number: str
    document_code: str
    format_version: str  # "FV2610"; "" if no version that we know has the message's release


def unb_party(mp_id: str) -> tuple[str, str]:
    """An MP-ID with its issuer's qualifier, as UNB and UCI carry it: BDEW, DVGW or GS1."""
    return mp_id, {"99": "500", "98": "502"}.get(mp_id[:2], "14")


def nad_party(mp_id: str) -> tuple[str, str, str]:
    """An MP-ID with its issuer's code, as NAD carries it."""
    return mp_id, "", {"99": "293", "98": "332"}.get(mp_id[:2], "9")


def nad(qualifier: str, mp_id: str) -> Segment:
    return seg("NAD", qualifier, nad_party(mp_id))
