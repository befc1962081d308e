"""Abrechnungsdaten Netznutzungsabrechnung (55218) and the supplier's feedback (55220)."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple, Self

from messages.edifact import ContentFault, Header, Kind, Segment, Segments, Unit, seg, write_decimal
from messages.text import _
from messages.utilmd.slices import (
    EXPECTED,
    HELD,
    VALID,
    SliceAnswer,
    TimeSlice,
    data_group,
    data_groups,
    filled,
    head,
    read_answers,
    read_refers_to,
    read_slices,
    require_slices,
    slice_segments,
)

_GROUP_ARTICLE = re.compile(r"\d-\d\d-\d|1-08-[25]-\d{8}-\d\d")  # AHB UTILMD, conditions 392 and 398


@dataclass(frozen=True, slots=True)
class FeeArticle:
    """One position of the grid fee."""

    article_id: str  # 1-02-0-002
    priced_by: str = ""  # MP-ID of the operator whose price sheet applies
    count: Decimal | None = None  # of meters or transformers, for metering fees
    municipal_discount_percent: Decimal = Decimal(0)
    surcharge_percent: Decimal = Decimal(0)  # negative for a rebate
    definition: str = ""  # the Zählzeitdefinition, where the article applies to one register only
    register: str = ""  # HT or NT


@dataclass(frozen=True, slots=True)
class GridFees:
    """How a point's use of the grid is billed during one time slice."""

    billing_date: str = ""  # MMDD, or a range of weeks as MMWWMMWW
    next_billing_year: int | None = None  # only in the slice in which that bill falls
    interval_months: int | None = None
    customer_contract: bool = False  # the customer, not the supplier, holds the grid usage contract
    customer_pays: bool = False
    contractual_quantities: bool = False  # the bill rests on agreed values, not on those exchanged
    heating_shift_percent: Decimal | None = None  # common metering: moved from NT into HT
    articles: tuple[FeeArticle, ...] = ()


class _Codes(NamedTuple):
    dates: str
    point: str
    article: str


_VALID, _EXPECTED, _HELD = _Codes("Z50", "Z01", "Z45"), _Codes("Z51", "Z80", "Z82"), _Codes("Z52", "Z81", "Z83")

FeeSlices = tuple[TimeSlice[GridFees], ...]


@dataclass(frozen=True, slots=True)
class GridFeeData:
    """NB → LF: the articles and dates by which a consuming point's grid fee is billed."""

    number: str
    malo: str
    slices: FeeSlices

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55218", "E03")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        malo = unit.segments.require_text("LOC+Z16+*")
        return cls(unit.number, malo, require_slices(unit, lambda number: _read(unit, _VALID, number)))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from head(self.number, "55218", self.malo, ("ZX4",))
        yield from slice_segments(self.slices, VALID)
        yield from _segments([(_VALID, number, fees) for number, fees in filled(self.slices)])


@dataclass(frozen=True, slots=True)
class GridFeeFeedback:
    """LF → NB: the reply to `GridFeeData` (BGM+E03), or a request for clearing (BGM+Z88)."""

    number: str
    malo: str
    refers_to: str = ""  # the Vorgang that is answered; "" in a request for clearing
    answers: tuple[SliceAnswer, ...] = ()
    expected: FeeSlices = ()
    held: FeeSlices = ()

    @property
    def clearing(self) -> bool:
        return not self.refers_to

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55220", "Z88" if self.clearing else "E03")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        return cls(
            number=unit.number,
            malo=unit.segments.require_text("LOC+Z16+*"),
            refers_to=read_refers_to(unit),
            answers=read_answers(unit),
            expected=read_slices(unit, EXPECTED, lambda number: _read(unit, _EXPECTED, number)),
            held=read_slices(unit, HELD, lambda number: _read(unit, _HELD, number)),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from head(self.number, "55220", self.malo, ("ZX4",), self.answers, "E_0610", self.refers_to)
        yield from slice_segments(self.held, HELD)
        yield from slice_segments(self.expected, EXPECTED)
        groups = [(_EXPECTED, number, fees) for number, fees in filled(self.expected)]
        yield from _segments(groups + [(_HELD, number, fees) for number, fees in filled(self.held)])


def _read(unit: Unit, codes: _Codes, number: int) -> GridFees:
    dates = unit.segments.group(f"RFF+{codes.dates}:{number}", until=["SEQ"])
    point = data_group(unit, codes.point, number)
    shift = point.find("CAV+Z22")
    return GridFees(
        billing_date=dates.text("DTM+Z21:*"),
        next_billing_year=_whole_number(dates.find("DTM+Z09")),
        interval_months=_whole_number(dates.find("DTM+Z22")),
        customer_contract=point.text("CAV+Z74:::*") == "Z08",
        customer_pays=point.text("CAV+Z73:::*") == "Z10",
        contractual_quantities=point.text("CAV+ZA7:::*") == "Z13",
        heating_shift_percent=None if shift is None else unit.decimal(shift, 1, 4),
        articles=tuple(_read_article(unit, group) for group in data_groups(unit, codes.article, number)),
    )


def _whole_number(segment: Segment | None) -> int | None:
    if segment is None:
        return None
    if not re.fullmatch(r"[0-9]{1,4}", text := segment.get(1, 2)):
        raise ContentFault("Z35", _("{text!r} is not a year or a number of months", text=text), segment, text)
    return int(text)


def _read_article(unit: Unit, group: Segments) -> FeeArticle:
    def quantity(qualifier: str) -> Decimal:
        segment = group.find(f"QTY+{qualifier}")
        return Decimal(0) if segment is None else unit.decimal(segment)

    return FeeArticle(
        article_id=group.require_text("PIA+Z02+*"),
        priced_by=group.text("CAV+Z88:*"),
        count=quantity("Z38") or None,
        municipal_discount_percent=quantity("Z16"),
        surcharge_percent=quantity("Z34") - quantity("Z35"),
        definition=group.text("CCI+Z39++*"),
        register=group.text("CCI+Z38++*"),
    )


def _segments(slices: Sequence[tuple[_Codes, str, GridFees]]) -> Iterator[Segment]:
    for codes, number, fees in slices:
        yield seg("RFF", (codes.dates, number))
        if fees.billing_date:
            yield seg("DTM", ("Z21", fees.billing_date, "106" if len(fees.billing_date) == 4 else "104"))
        if fees.next_billing_year:
            yield seg("DTM", ("Z09", str(fees.next_billing_year), "602"))
        if fees.interval_months:
            yield seg("DTM", ("Z22", str(fees.interval_months), "802"))
    for codes, number, fees in slices:
        yield seg("SEQ", codes.point, number)
        if fees.heating_shift_percent is not None:
            yield seg("CCI", "", "", "E17")
            yield seg("CAV", ("Z22", "", "", write_decimal(fees.heating_shift_percent)))
        yield seg("CCI", "", "", "Z88")
        yield seg("CAV", ("Z74", "", "", "Z08" if fees.customer_contract else "Z09"))
        yield seg("CAV", ("Z73", "", "", "Z10" if fees.customer_pays else "Z11"))
        yield seg("CAV", ("ZA7", "", "", "Z13" if fees.contractual_quantities else "Z12"))
    for codes, number, fees in slices:
        for article in fees.articles:
            yield seg("SEQ", codes.article, number)
            yield from _article_segments(article)


def article_kind(article_id: str) -> str:
    """The code that says whether it is the ID of a group of articles."""
    return "Z10" if _GROUP_ARTICLE.fullmatch(article_id) else "Z09"


def _article_segments(article: FeeArticle) -> Iterator[Segment]:
    yield seg("PIA", "Z02", (article.article_id, article_kind(article.article_id)))
    if article.count is not None:
        yield seg("QTY", ("Z38", write_decimal(article.count), "H87"))
    yield seg("QTY", ("Z16", write_decimal(article.municipal_discount_percent), "P1"))
    surcharge = article.surcharge_percent
    qualifier = "Z37" if not surcharge else "Z34" if surcharge > 0 else "Z35"
    yield seg("QTY", (qualifier, write_decimal(abs(surcharge)), "P1"))
    if article.definition:
        yield seg("CCI", "Z39", "", article.definition)
        yield seg("CCI", "Z38", "", article.register)
    if article.priced_by:
        yield seg("CCI", "", "", "ZB3")
        yield seg("CAV", ("Z88", article.priced_by))
