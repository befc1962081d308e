"""ORDERS 17201, 17202 and 17211: what a supplier asks for, and what it complains about."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from messages.edifact import Unit
from messages.mabis.codes import ProfileGroup, read_code, read_version


class Subscription(StrEnum):
    START = "Z01"
    END = "Z02"
    NONE = "Z03"  # once


@dataclass(frozen=True, slots=True)
class ProfileOrder:
    """17201: starts or ends the subscription to groups of profiles."""

    number: str
    subscription: Subscription
    groups: tuple[ProfileGroup, ...]

    @classmethod
    def read(cls, unit: Unit) -> Self:
        unit.segments.require("CCI")
        groups = tuple(read_code(ProfileGroup, group, "CCI+*") for group in unit.segments.groups("CCI"))
        return cls(unit.number, read_code(Subscription, unit.segments, "IMD++*"), groups)


@dataclass(frozen=True, slots=True)
class ClearingListOrder:
    """17202: asks for the list behind one version, or starts or ends a subscription."""

    number: str
    subscription: Subscription
    zaehlpunkt: str
    day: date  # the month asked for, or the day on which the subscription starts or ends
    version: datetime | None  # only without a subscription

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        subscription = read_code(Subscription, segments, "IMD++*")
        once = subscription is Subscription.NONE
        return cls(
            number=unit.number,
            subscription=subscription,
            zaehlpunkt=segments.require_text("LOC+172+*"),
            day=segments.require_day("DTM+273" if once else "DTM+203"),
            version=read_version(segments) if once else None,
        )


@dataclass(frozen=True, slots=True)
class ProfileComplaint:
    """17211."""

    number: str
    document: str  # the number of our MSCONS
    code: str  # of tree E_0100

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        return cls(unit.number, segments.require_text("RFF+ACW:*"), segments.require_text("FTX+AFH++*"))
