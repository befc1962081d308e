"""OBIS codes, which say what a meter value is."""

import re
from dataclasses import dataclass
from enum import StrEnum

from messages.edifact import ContentFault, Segment
from messages.text import _

_CODE = re.compile(r"([0-9]{1,3})-([0-9]{1,3}):([0-9]{1,3})\.([0-9]{1,3})\.([0-9]{1,3})(?:\*[0-9]{1,3})?")
_ELECTRICITY, _WITHDRAWAL, _FEED_IN = 1, 1, 2
_REACTIVE = range(3, 9)


class Measure(StrEnum):
    REGISTER = "register"  # what a dial showed at an instant
    ENERGY = "energy"  # of a period
    CURVE = "curve"  # energy of each interval, not power
    OTHER = "other"


_MEASURES = {8: Measure.REGISTER, 9: Measure.ENERGY, 98: Measure.ENERGY, 10: Measure.CURVE, 29: Measure.CURVE}


@dataclass(frozen=True, slots=True)
class Obis:
    """`1-1:1.8.2` is medium 1, channel 1, quantity 1, kind 8 and tariff 2."""

    medium: int
    channel: int
    quantity: int  # 1 is active withdrawal, 2 active feed-in, 3 to 8 are reactive
    kind: int
    tariff: int  # 0 is the total, 63 the error register

    @classmethod
    def read(cls, pia: Segment) -> "Obis":
        code = _CODE.fullmatch(pia.get(2))
        if code is None:
            raise ContentFault("Z39", _("{code!r} is not an OBIS code", code=pia.get(2)), pia, pia.get(2))
        return cls(*map(int, code.groups()))

    @property
    def measure(self) -> Measure:
        return _MEASURES.get(self.kind, Measure.OTHER)

    @property
    def is_active_energy(self) -> bool:
        """Whether the values are kWh of electricity."""
        active = self.medium == _ELECTRICITY and self.quantity in (_WITHDRAWAL, _FEED_IN)
        return active and self.measure is not Measure.OTHER

    @property
    def unit(self) -> str:
        """kWh or kvarh; "" for power and for other media."""
        if self.is_active_energy:
            return "kWh"
        is_reactive = self.medium == _ELECTRICITY and self.quantity in _REACTIVE
        return "kvarh" if is_reactive and self.measure is not Measure.OTHER else ""

    @property
    def is_feed_in(self) -> bool:
        return self.quantity == _FEED_IN

    def __str__(self) -> str:
        return f"{self.medium}-{self.channel}:{self.quantity}.{self.kind}.{self.tariff}"
