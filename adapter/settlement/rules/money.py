"""Amounts, in whole cents. Positive means that the operator pays."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from adapter.profiles.rules.rounding import round_decimal
from adapter.settlement.rules.spans import Ints

PRICE_PLACES = 4  # of ct/kWh, as BDEW publishes them; INVOIC carries the same as EUR/kWh with six


def amounts_cents(kwh: Ints, prices: Ints) -> Ints:
    """`prices` count in the last place of ct/kWh. Whole numbers throughout, so no tie is missed."""
    exact, unit = kwh * prices, 10**PRICE_PLACES
    rounded: Ints = np.sign(exact) * ((np.abs(exact) + unit // 2) // unit)
    return rounded


def vat_cents(net_cents: int, percent: Decimal) -> int:
    return int(round_decimal(net_cents * percent / 100))


def eur(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)


def ct_per_kwh(price: int) -> Decimal:
    return Decimal(price).scaleb(-PRICE_PLACES)


class Item(NamedTuple):
    """One line of a bill."""

    group: str  # the profile
    tariff: str
    feed_in: bool
    balanced_wh: int
    measured_wh: int
    settled_kwh: int  # negative for a Mindermenge
    price: int  # in the last place of ct/kWh
    net_cents: int


@dataclass(frozen=True, slots=True)
class Bill:
    """What one supplier is owed or owes for a period: for one point, or for all of its points."""

    supplier: str
    malo: str | None
    start: date
    end: date
    items: tuple[Item, ...]

    @property
    def net_cents(self) -> int:
        return sum(item.net_cents for item in self.items)

    @property
    def can_be_self_billed(self) -> bool:
        """A self-billed invoice cannot carry negative amounts, so it takes only Mehrmengen that the operator pays."""
        return self.net_cents > 0 and all(item.settled_kwh > 0 for item in self.items)

    def overlaps(self, other: "Bill") -> bool:
        return self.start < other.end and other.start < self.end

    def says_the_same_as(self, other: "Bill") -> bool:
        """Quantities may differ by one Wh, because runs over different periods add their floats in different order."""
        if (self.supplier, self.start, self.end) != (other.supplier, other.start, other.end):
            return False
        return len(self.items) == len(other.items) and all(
            (ours.group, ours.tariff, ours.price) == (theirs.group, theirs.tariff, theirs.price)
            and abs(ours.balanced_wh - theirs.balanced_wh) <= 1
            and abs(ours.measured_wh - theirs.measured_wh) <= 1
            for ours, theirs in zip(self.items, other.items, strict=True)
        )


class Changes(NamedTuple):
    """Positions in the lists that `changes` was given."""

    cancel: list[int]
    issue: list[int]
    left_alone: list[int]  # bills that reach beyond the days asked for, and so keep others from being issued


def changes(billed: Sequence[Bill], due: Sequence[Bill], asked: Sequence[tuple[date, date]]) -> Changes:
    """Which standing bills of one point or supplier to cancel, and which of those that are due to issue.

    No day is ever billed twice: a bill is issued only where every earlier one is cancelled or says the same.
    """
    fixed = {n for n, bill in enumerate(billed) if not any(a <= bill.start and bill.end <= b for a, b in asked)}
    while tied := {
        n for n, bill in enumerate(billed) if n not in fixed and any(bill.overlaps(billed[f]) for f in fixed)
    }:
        fixed |= tied
    free = [n for n, bill in enumerate(due) if not any(bill.overlaps(billed[f]) for f in fixed)]
    return Changes(
        cancel=[
            n
            for n, bill in enumerate(billed)
            if n not in fixed and not any(bill.says_the_same_as(due[d]) for d in free)
        ],
        issue=[n for n in free if not any(due[n].says_the_same_as(bill) for bill in billed)],
        left_alone=sorted(f for f in fixed if any(billed[f].overlaps(bill) for bill in due)),
    )
