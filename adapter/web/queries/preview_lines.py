"""Each supplier's lines of a preview. A million lines by point are kept in blocks, so a page reads only its own."""

import base64
import json
import zlib
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import groupby

import numpy as np
from pydantic import TypeAdapter

from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.result import mp_id
from adapter.settlement.rules.measured import kwh
from adapter.settlement.rules.money import ct_per_kwh, eur
from adapter.settlement.rules.shares import Tariff
from adapter.settlement.rules.spans import Ints
from adapter.settlement.use_cases import Settlement, SettlementLine
from adapter.web.inputs import Text
from adapter.web.queries.filters import WantedPoint, having
from adapter.web.queries.rows import Column, Gathered, Total
from adapter.wording import term
from messages.text import _

LINES_PER_BLOCK = 5000

Annex = Callable[[str], str | None]

_FIELDS = 11  # of a line in a block
_LINES = TypeAdapter(list[SettlementLine])
_COLUMNS: list[Column[SettlementLine]] = [
    Column("malo", _("Point"), lambda line: line.malo),
    Column("first", _("From"), lambda line: line.first),
    Column("last", _("To"), lambda line: line.last),
    Column("group", _("Group"), lambda line: line.group),
    Column("tariff", _("Tariff"), lambda line: term(line.tariff)),
    Column("balanced_kwh", _("Balanced, kWh"), lambda line: line.balanced_kwh),
    Column("measured_kwh", _("Measured, kWh"), lambda line: line.measured_kwh),
    Column("settled_kwh", "Mehrmenge, kWh", lambda line: line.settled_kwh),
    Column("ct_per_kwh", "ct/kWh", lambda line: line.ct_per_kwh),
    Column("net_eur", _("Net, EUR"), lambda line: line.net_eur),
]


class WantedLines(WantedPoint):
    """A settlement by point is filtered by `malo`, and one by customer group by `group`."""

    group: Text | None = None


def annexes_of(settlement: Settlement) -> dict[str, str]:
    if settlement.by_point:
        return dict(_in_blocks(settlement))
    by_supplier = groupby(sorted(settlement.each_line(), key=lambda one: one.supplier), lambda one: one.supplier)
    return {supplier: _LINES.dump_json(list(lines)).decode() for supplier, lines in by_supplier}


def line_rows(annex: Annex, by_point: bool, supplier: str, wanted: WantedLines) -> Gathered[SettlementLine]:
    stored = annex(supplier) if supplier.isdecimal() else None
    if not (stored and by_point):
        lines = having(_LINES.validate_json(stored or "[]"), malo=wanted.malo, group=wanted.group)
        return Gathered(_COLUMNS, "group", lines)
    if wanted.group:
        raise Refused(_("the lines of a settlement by point are filtered by point only"))
    blocks = _Blocks(_COLUMNS, "malo", (), annex, supplier, **json.loads(stored))
    return Gathered(_COLUMNS, "malo", blocks.of_point(wanted.malo)) if wanted.malo else blocks


def _in_blocks(settlement: Settlement) -> Iterator[tuple[str, str]]:
    """Under a supplier's MP-ID stands the table of contents of its blocks."""
    lines = settlement.lines
    malos = settlement.portfolio.malos[lines.point]
    fields = (
        *(malos, lines.start, lines.end, lines.group, lines.tariff),
        *(round_scaled(lines.balanced_kwh, 3), round_scaled(lines.measured_kwh, 3), lines.settled_kwh),
        *(settlement.prices, settlement.net_cents, settlement.priced),
    )
    order = np.lexsort((malos, lines.supplier))
    suppliers, starts = np.unique(lines.supplier[order], return_index=True)
    for supplier, own in zip(map(mp_id, suppliers.tolist()), np.split(order, starts)[1:], strict=True):
        contents = {"count": len(own), "first_points": malos[own[::LINES_PER_BLOCK]].tolist()}
        yield supplier, json.dumps(contents | {"groups": settlement.portfolio.groups})
        for block, first in enumerate(range(0, len(own), LINES_PER_BLOCK)):
            table = np.array([field[own[first : first + LINES_PER_BLOCK]] for field in fields], dtype="<i8")
            yield f"{supplier} {block}", base64.b64encode(zlib.compress(table.tobytes(), 1)).decode()


@dataclass
class _Blocks(Gathered[SettlementLine]):
    """One supplier's lines, in the order of their points."""

    annex: Annex
    supplier: str
    count: int
    first_points: list[int]  # of each block
    groups: list[str]

    def sortable(self) -> list[Column[SettlementLine]]:
        return list(self.columns[:1])

    def total(self) -> Total:
        return Total(self.count)

    def fetch(self, by: Column[SettlementLine], descending: bool, limit: int, offset: int) -> list[SettlementLine]:
        order = -1 if descending else 1
        if not (wanted := range(self.count)[::order][offset : offset + limit][::order]):
            return []
        first, skipped = divmod(wanted[0], LINES_PER_BLOCK)
        table = self._table(range(first, wanted[-1] // LINES_PER_BLOCK + 1))
        return self._lines(table[skipped : skipped + len(wanted)][::order])

    def of_point(self, malo: str) -> list[SettlementLine]:
        point = int(malo) if malo.isdecimal() and len(malo) == 11 else 0
        first, end = max(bisect_left(self.first_points, point) - 1, 0), bisect_right(self.first_points, point)
        table = self._table(range(first, max(end, 1)))
        return self._lines(table[table[:, 0] == point])

    def _table(self, blocks: range) -> Ints:
        """A row for each line."""
        packed = (base64.b64decode(self.annex(f"{self.supplier} {block}") or "") for block in blocks)
        return np.vstack([np.frombuffer(zlib.decompress(one), dtype="<i8").reshape(_FIELDS, -1).T for one in packed])

    def _lines(self, table: Ints) -> list[SettlementLine]:
        return [
            SettlementLine(
                supplier=self.supplier,
                malo=str(malo),
                first=date.fromordinal(start),
                last=date.fromordinal(end - 1),
                group=self.groups[group],
                tariff=Tariff(tariff).label,
                balanced_kwh=kwh(balanced),
                measured_kwh=kwh(measured),
                settled_kwh=settled,
                ct_per_kwh=ct_per_kwh(price) if is_priced else None,
                net_eur=eur(cents) if is_priced else None,
            )
            for malo, start, end, group, tariff, balanced, measured, settled, price, cents, is_priced in table.tolist()
        ]
