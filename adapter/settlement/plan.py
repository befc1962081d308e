"""Compares a settlement with what is billed already: what is to be cancelled, issued, or held back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_scaled
from adapter.reporting.standing import undelivered_days
from adapter.settlement import documents
from adapter.settlement.documents import Periods
from adapter.settlement.result import Settlement, mp_id
from adapter.settlement.rules.money import Bill, Item, changes
from adapter.settlement.rules.shares import Tariff
from adapter.settlement.rules.spans import Ints, unique
from adapter.settlement.store import columns as settlement_columns
from adapter.settlement.store import invoices
from adapter.settlement.store.invoices import Invoice
from adapter.wording import period_text
from messages.invoic import Address
from messages.text import Text, _

POINTS_PER_BATCH = 10_000

_NOT_OVER = _("the period is not over yet")
_UNDELIVERED = _("schedules or sum series for these days could not be delivered; `doctor` says why")
_NEGATIVE = _("the balanced energy is negative, which MSCONS cannot carry; check the grid series")


class Draft(NamedTuple):
    bill: Bill
    priced: bool
    periods: Periods
    cut_start: date | None
    cut_end: date | None


@dataclass
class Batch:
    cancel: list[Invoice] = field(default_factory=list)
    issue: list[Draft] = field(default_factory=list)
    places: dict[str, Address] = field(default_factory=dict)


class Plan:
    """Iterate once. Afterwards `held` names, for each reason, the points or suppliers that wait for it.

    Whatever waits is neither cancelled nor issued, so that an invoice is never withdrawn without its successor.
    `awaiting_master_data` has, by supplier, the bills that wait for nothing but the reasons in `master_data_gaps`.
    """

    def __init__(self, snapshot: Snapshot, settlement: Settlement) -> None:
        self._snapshot, self._settlement = snapshot, settlement
        self._unbalanced = {malo for malos in settlement.unbalanced.values() for malo in malos}
        self._provisional = {reason: set(who) for reason, who in settlement.provisional.items()}
        self._undelivered = undelivered_days(snapshot, settlement.start, settlement.end)
        self._missing_prices = settlement.missing_prices()
        self.held: dict[str, list[str]] = defaultdict(list, {r: list(m) for r, m in settlement.unbalanced.items()})
        self.awaiting_master_data: dict[str, list[Bill]] = defaultdict(list)
        self.master_data_gaps: set[str] = set()
        self.unchanged = 0
        self.left_alone: set[str] = set()  # invoices that reach beyond the period

    def __iter__(self) -> Iterator[Batch]:
        return self._by_point() if self._settlement.by_point else iter([self._by_group()])

    def _by_group(self) -> Batch:
        snapshot, settlement = self._snapshot, self._settlement
        period = settlement.start, settlement.end
        if any(map(len, settlement_columns.billed_periods(snapshot.connection, snapshot.revision, *period, None))):
            raise Refused(
                _(
                    "Points are already invoiced one by one within {period}; settle other days",
                    period=period_text(*period),
                )
            )
        standing = self._standing(None)
        for invoice in standing:
            if invoice.bill.start < settlement.start or invoice.bill.end > settlement.end:
                settled = period_text(invoice.bill.start, invoice.bill.end)
                raise Refused(
                    _(
                        "{number} already settles {settled}; ask for those days, all of them or none",
                        number=invoice.number,
                        settled=settled,
                    )
                )
        drafts = self._drafts(np.arange(len(settlement.lines)))
        batch = Batch()
        suppliers = {invoice.bill.supplier for invoice in standing} | {draft.bill.supplier for draft in drafts}
        for supplier in sorted(suppliers - settlement.incomplete):
            own = [invoice for invoice in standing if invoice.bill.supplier == supplier]
            self._add(batch, supplier, own, [draft for draft in drafts if draft.bill.supplier == supplier], [period])
        return batch

    def _by_point(self) -> Iterator[Batch]:
        snapshot, settlement = self._snapshot, self._settlement
        period = settlement.start, settlement.end
        asked = self._asked()
        billed = settlement_columns.billed_periods(snapshot.connection, snapshot.revision, *period, list(asked) or None)
        line_malos = settlement.portfolio.malos[settlement.lines.point]
        everyone = unique(np.concatenate([line_malos, *(chunk.point for chunk in billed)]))
        by_group = list({(one.bill.start, one.bill.end): one for one in self._standing(None)}.values())
        for first in range(0, len(everyone), POINTS_PER_BATCH):
            numbers = everyone[first : first + POINTS_PER_BATCH]
            malos = [str(number) for number in numbers.tolist()]
            standing, drafts = defaultdict(list), defaultdict(list)
            for invoice in self._standing(malos):
                standing[invoice.bill.malo].append(invoice)
            for draft in self._drafts(np.arange(*np.searchsorted(line_malos, (numbers[0], numbers[-1] + 1)))):
                drafts[draft.bill.malo].append(draft)
            batch = Batch(places=documents.places(snapshot, malos))
            for malo in malos:
                if malo not in self._unbalanced:
                    own = self._not_settled_by_group(by_group, drafts[malo])
                    self._add(batch, malo, standing[malo], own, asked.get(malo, [period]))
            yield batch

    def _add(
        self, batch: Batch, who: str, standing: list[Invoice], drafts: list[Draft], asked: list[tuple[date, date]]
    ) -> None:
        needed = changes([invoice.bill for invoice in standing], [draft.bill for draft in drafts], asked)
        cancel, issue = [standing[n] for n in needed.cancel], [drafts[n] for n in needed.issue]
        self.left_alone.update(standing[n].number for n in needed.left_alone)
        self.unchanged += len(standing) - len(cancel) - len(needed.left_alone)
        if not cancel and not issue:
            return
        bills = [one.bill for one in cancel] + [draft.bill for draft in issue]
        master_data_gaps = {
            *(gap for one in cancel for gap in documents.gaps(self._snapshot, one.bill, batch.places, one)),
            *(gap for draft in issue for gap in documents.gaps(self._snapshot, draft.bill, batch.places)),
        }
        reasons: set[str] = set(self._reasons_to_wait(bills))
        if issue:
            reasons.update(reason for reason, waiting in self._provisional.items() if who in waiting)
        if self._missing_prices and not all(draft.priced for draft in issue):
            reasons.add(self._missing_prices)
        self.master_data_gaps |= master_data_gaps
        for reason in sorted(reasons | master_data_gaps):
            self.held[reason].append(who)
        if reasons:
            return
        if master_data_gaps:
            for draft in issue:
                self.awaiting_master_data[draft.bill.supplier].append(draft.bill)
        else:
            batch.cancel += cancel
            batch.issue += issue

    def _reasons_to_wait(self, bills: Sequence[Bill]) -> Iterator[Text]:
        for bill in bills:
            if bill.end > self._snapshot.today:
                yield _NOT_OVER
            if any(bill.start <= day < bill.end for day in self._undelivered):
                yield _UNDELIVERED
            if bill.malo and sum(item.balanced_wh for item in bill.items) < 0:
                yield _NEGATIVE

    def _not_settled_by_group(self, by_group: list[Invoice], drafts: list[Draft]) -> list[Draft]:
        """An invoice by customer group covers its days for every point, so drafts for those days are dropped."""
        taken = [one for one in by_group if any(draft.bill.overlaps(one.bill) for draft in drafts)]
        self.left_alone.update(one.number for one in taken)
        return [draft for draft in drafts if not any(draft.bill.overlaps(one.bill) for one in taken)]

    def _standing(self, malos: list[str] | None) -> list[Invoice]:
        snapshot, settlement = self._snapshot, self._settlement
        return invoices.standing(snapshot.connection, snapshot.revision, settlement.start, settlement.end, malos)

    def _asked(self) -> dict[str, list[tuple[date, date]]]:
        if (spans := self._settlement.asked) is None:
            return {}
        asked = defaultdict(list)
        for malo, start, end in zip(spans.point.tolist(), spans.start.tolist(), spans.end.tolist(), strict=True):
            asked[str(malo)].append((date.fromordinal(start), date.fromordinal(end)))
        return asked

    def _drafts(self, rows: Ints) -> list[Draft]:
        """One for each document among these lines."""
        settlement, lines = self._settlement, self._settlement.lines.take(rows)
        items = [
            Item(settlement.portfolio.groups[group], Tariff(tariff).label, *rest)
            for group, tariff, *rest in zip(
                *(column.tolist() for column in (lines.group, lines.tariff, lines.feed_in)),
                *(round_scaled(kwh, 3).tolist() for kwh in (lines.balanced_kwh, lines.measured_kwh)),
                *(
                    column.tolist()
                    for column in (lines.settled_kwh, settlement.prices[rows], settlement.net_cents[rows])
                ),
                strict=True,
            )
        ]
        priced = settlement.priced[rows].tolist()
        cuts = settlement.cuts.take(rows)
        start, end, cut_start, cut_end = map(_days, (lines.start, lines.end, cuts.start, cuts.end))
        balanced_start, balanced_end = _days(lines.balanced_start), _days(lines.balanced_end)
        supplied_end = _days(lines.supplied_end)
        suppliers = list(map(cache(mp_id), lines.supplier.tolist()))

        drafts = []
        for __, members in groupby(range(len(lines)), key=lines.document.tolist().__getitem__):
            first, *others = members
            own = slice(first, first + 1 + len(others))
            if not settlement.by_point:
                bill = Bill(suppliers[first], None, settlement.start, settlement.end, tuple(items[own]))
                drafts.append(Draft(bill, all(priced[own]), Periods(None, None), None, None))
                continue
            malo = settlement.malo(lines.point[first])
            bill = Bill(suppliers[first], malo, start[first], end[first], tuple(items[own]))
            balanced = (balanced_start[first], balanced_end[first]) if balanced_start[first] else None
            periods = Periods(balanced, supplied_end[first])
            drafts.append(Draft(bill, all(priced[own]), periods, cut_start[first], cut_end[first]))
        return drafts


def _days(ordinals: Ints) -> list[Any]:
    """Dates, and None for 0. Equal days are one object, since many drafts wait for their statement to fill."""
    days = {ordinal: date.fromordinal(ordinal) if ordinal else None for ordinal in unique(ordinals).tolist()}
    return list(map(days.__getitem__, ordinals.tolist()))
