"""A point's grid fee data (55218), from the articles that the operator has named for its kind of point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from adapter.master_data.rules.tariffs import TIME_VARIABLE
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.catalogue import Catalogue
from adapter.register import FOREVER, PointData
from messages.utilmd.grid_fees import FeeArticle, FeeSlices, GridFees

_METERING_FEES = "1-06"  # these articles need a count: one meter for each point


@dataclass(frozen=True, slots=True)
class FeeSheet:
    operator: str  # MP-ID
    billing_date: str  # MMDD; bills are yearly
    articles: Mapping[str, Sequence[str]]  # by `kind_of_point`: "1-02-0-002", or "1-08-1-001:NT"
    levels_code: str = ""  # the definition of module 3


def kind_of_point(point: PointData, catalogue: Catalogue) -> str | None:
    """None where the register does not hold what the fee depends on, such as a voltage level."""
    if point.fee_module and not point.generating:
        return f"module_{point.fee_module}"
    if point.generating or point.profile is None or point.heating_profile:
        return None
    if catalogue.profile(point.profile).kind is ProfileKind.TLP:
        return "heating"
    return "single_rate" if point.annual_nt_kwh is None else "ht_nt"


def grid_fees(point: PointData, day: date, catalogue: Catalogue, sheet: FeeSheet) -> GridFees:
    """Without articles if the sheet has none for this kind of point."""
    definition = catalogue.switching_times_at(point.times_place, day).code
    definition = sheet.levels_code if point.fee_module == TIME_VARIABLE else definition
    articles = []
    for entry in sheet.articles.get(kind_of_point(point, catalogue) or "", ()):
        article_id, _, register = entry.partition(":")
        count = Decimal(1) if article_id.startswith(_METERING_FEES) else None
        articles.append(
            FeeArticle(article_id, sheet.operator, count, definition=register and definition, register=register)
        )
    return GridFees(sheet.billing_date, interval_months=12, articles=tuple(articles))


def with_next_bill(slices: FeeSlices) -> FeeSlices:
    """Names the year of the next bill in the slice where it falls: the regular one, or else the final one."""
    supplied = [(index, piece, piece.data) for index, piece in enumerate(slices) if piece.data]
    if not supplied:
        return slices
    _, first, fees = supplied[0]
    bill = date(first.start.year, int(fees.billing_date[:2]), int(fees.billing_date[2:]))
    if bill < first.start:
        bill = bill.replace(year=bill.year + 1)
    index, piece, fees = [entry for entry in supplied if entry[1].start <= bill][-1]
    year = min(bill, piece.end or FOREVER).year
    return (*slices[:index], replace(piece, data=replace(fees, next_billing_year=year)), *slices[index + 1 :])
