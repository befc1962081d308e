"""The customers that the rows of `import points` name, laid over those that are stored."""

from collections import Counter
from collections.abc import Collection
from dataclasses import fields, replace
from typing import Any

from adapter.engine.work import UnitOfWork
from adapter.master_data.use_cases import has_customer_from_supplier
from adapter.register import BEGINNING, Customer, Slice, Timeline
from adapter.store.customers import Tenancy, tenancy_on
from adapter.tables import Row
from messages.text import _


class CustomerRows:
    """`counts` gets the receipt's remarks."""

    def __init__(self, work: UnitOfWork, headings: Collection[str], counts: Counter[str], *, overrules: bool) -> None:
        self.work, self.counts, self.overrules = work, counts, overrules
        self.columns = [field.name for field in fields(Customer) if field.name in headings]

    def store(
        self, batch: list[tuple[Row, Slice]], timelines: dict[str, Timeline], stored: dict[str, list[Tenancy]]
    ) -> None:
        """A row names the customer from its first day on. An empty cell keeps what is stored."""
        changed: dict[str, list[Tenancy]] = {}
        for row, piece in batch:
            malo = row["malo"]
            if stated := {name: row[name] for name in self.columns if row[name] is not None}:
                if history := changed.get(malo) or stored.get(malo):
                    changed[malo] = self._with_customer(malo, history, timelines.get(malo), piece, stated)
                else:
                    changed[malo] = [Tenancy(piece.start, Customer(**stated))]
        self.work.customers.add_new({malo: new for malo, new in changed.items() if malo not in stored})
        self.work.customers.save_many({malo: new for malo, new in changed.items() if stored.get(malo, new) != new})

    def _with_customer(
        self, malo: str, history: list[Tenancy], timeline: Timeline | None, piece: Slice, stated: dict[str, Any]
    ) -> list[Tenancy]:
        """What a supplier has sent stays, unless the file overrules it."""
        known = tenancy_on(history, piece.start) or Tenancy(piece.start, Customer())
        within = [one for one in history if piece.start < one.start < piece.end]
        is_undated = known.start == BEGINNING
        if timeline and is_undated and any(one.start >= piece.end and one.data.supplier for one in timeline):
            return history  # the name may be that of a later supply
        has_moved_on = timeline is not None and timeline.between(piece.start, piece.end).slices != (piece,)
        was_sent = known.supplier is not None or (is_undated and has_customer_from_supplier(self.work, malo))
        if self.overrules and not has_moved_on:
            history, within = [one for one in history if one not in within], []
        else:
            sent = [one for one in within if one.supplier] + [known] * was_sent
            if any(replace(one.customer, **stated) != _filled_in(one, stated).customer for one in sent):
                self.counts[_("Rows whose customer stays as the supplier has sent it; --overrule replaces it")] += 1
            if was_sent or has_moved_on:
                stated = _additions(known.customer, stated)
        filled_in = (_filled_in(one, stated) for one in within if not one.is_move_out)
        by_start = {one.start: one for one in (*history, *filled_in)}
        if (new := replace(known.customer, **stated)) != known.customer:
            is_correction = is_undated or not stated.keys() - _additions(known.customer, stated).keys()
            tenancy = known._replace(customer=new) if is_correction else Tenancy(piece.start, new)
            by_start[tenancy.start] = tenancy
        return [by_start[start] for start in sorted(by_start)]


def _filled_in(tenancy: Tenancy, stated: dict[str, Any]) -> Tenancy:
    return tenancy._replace(customer=replace(tenancy.customer, **_additions(tenancy.customer, stated)))


def _additions(known: Customer, stated: dict[str, Any]) -> dict[str, Any]:
    """What the register lacks of the customer."""

    def is_lacking(name: str) -> bool:
        return known.household is None if name == "household" else not known.name

    return {name: value for name, value in stated.items() if is_lacking(name)}
