"""UTILMD 55062 to 55064: a MaBiS-Zählpunkt names one sum series for as long as it is active."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_day, seg
from messages.mabis.codes import FEED_IN_OBIS, WITHDRAWAL_OBIS, BalanceType, SeriesType, read_code

_BILANZKREIS_SERIES, _SUPPLIER_SERIES = "Z97", "ZA1"  # both of category A
_GRID_OPERATOR = "ZA8"
_MONTHLY = "Z94"

# Trees E_0034 and E_0035: done, or already so.
_IN_EFFECT = {("E_0034", "A12"), ("E_0034", "A11"), ("E_0035", "A06"), ("E_0035", "A04")}


@dataclass(frozen=True, slots=True)
class Activation:
    """55062, to the BIKO for a Bilanzkreis series and to the supplier for its own."""

    number: str
    zaehlpunkt: str  # DE00011100000BKSZR0000000000SLS01
    start: date  # the first of a month
    control_area: str  # 10YDE-RWENET---I
    bilanzierungsgebiet: str  # 11YTALGRUND----6
    bilanzkreis: str
    series_type: SeriesType | BalanceType
    for_supplier: bool

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55062", "Z07")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        typed = segments.group("CCI+15")
        codes = BalanceType if typed.text("CAV+*") in tuple(BalanceType) else SeriesType
        return cls(
            number=unit.number,
            zaehlpunkt=segments.require_text("LOC+Z15+*"),
            start=segments.require_day("DTM+158"),
            control_area=segments.require_text("CCI+Z18++*"),
            bilanzierungsgebiet=segments.require_text("CCI+Z20++*"),
            bilanzkreis=segments.require_text("CCI+Z19++*"),
            series_type=codes(read_code(codes, typed, "CAV+*")),
            for_supplier=segments.group("CCI+++ZB4").require_text("CAV+*") == _SUPPLIER_SERIES,
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("IDE", "24", self.number)
        yield dtm_day("158", self.start)
        yield seg("LOC", "Z15", self.zaehlpunkt)
        yield seg("RFF", ("Z13", "55062"))
        yield seg("SEQ", "Z22")
        yield seg("CCI", "", "", "ZB4")
        yield seg("CAV", _SUPPLIER_SERIES if self.for_supplier else _BILANZKREIS_SERIES)
        yield seg("CCI", "6", "", _GRID_OPERATOR)
        yield seg("CCI", "Z18", "", self.control_area)
        yield seg("CCI", "Z20", "", self.bilanzierungsgebiet)
        yield seg("CCI", "Z19", "", self.bilanzkreis)
        yield seg("CCI", "15", "", "Z21")
        yield seg("CAV", self.series_type)
        yield seg("CCI", "", "", "ZB6")
        yield seg("CAV", _MONTHLY)
        for obis in self._obis_codes:
            yield seg("SEQ", "Z23")
            yield seg("PIA", "5", (obis, "SRW"))

    @property
    def _obis_codes(self) -> tuple[str, ...]:
        if isinstance(self.series_type, SeriesType):
            return (self.series_type.obis,)
        return (WITHDRAWAL_OBIS, FEED_IN_OBIS) if self.series_type is BalanceType.DBA else (WITHDRAWAL_OBIS,)


@dataclass(frozen=True, slots=True)
class Deactivation:
    """55063."""

    number: str
    zaehlpunkt: str
    end: date  # the first day without a series

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55063", "Z07")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        return cls(unit.number, unit.segments.require_text("LOC+Z15+*"), unit.segments.require_day("DTM+159"))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield seg("IDE", "24", self.number)
        yield dtm_day("159", self.end)
        yield seg("LOC", "Z15", self.zaehlpunkt)
        yield seg("RFF", ("Z13", "55063"))


@dataclass(frozen=True, slots=True)
class ActivationAnswer:
    """55064: the BIKO's answer to either."""

    number: str
    zaehlpunkt: str
    request: str  # the number of our Vorgang
    code: str  # A12
    tree: str  # E_0034

    @property
    def in_effect(self) -> bool:
        """Whether the Zählpunkt is now as we asked."""
        return (self.tree, self.code) in _IN_EFFECT

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        return cls(
            number=unit.number,
            zaehlpunkt=segments.require_text("LOC+Z15+*"),
            request=segments.require_text("RFF+TN:*"),
            code=segments.require_text("STS+E01++*"),
            tree=segments.require_text("STS+E01++:*"),
        )
