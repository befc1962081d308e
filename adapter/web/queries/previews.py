"""The preview of a settlement: its figures by supplier, and each supplier's lines."""

import base64
import zlib
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby

import numpy as np
from pydantic import TypeAdapter

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settlement.figures import Amounts, Figures
from adapter.settlement.import_prices import SHEET_NAME
from adapter.settlement.plan import POINTS_PER_BATCH, Plan
from adapter.settlement.result import mp_id
from adapter.settlement.rules.money import eur
from adapter.settlement.rules.spans import Ints, Spans
from adapter.settlement.use_cases import Settlement, SettlementLine, calculate
from adapter.web.calculations import Calculation, Calculations, Result
from adapter.web.inputs import Text
from adapter.web.queries.filters import WantedPoint, having
from adapter.web.queries.rows import Column, Gathered, Total
from adapter.wording import some, term
from messages.text import _, from_json, joined, to_json


@dataclass(frozen=True)
class ToSend:
    """What a supplier would get. Claims and payments are net, and both positive."""

    supplier: str
    invoices: int
    cancellations: int
    claims_eur: Decimal
    payments_eur: Decimal

    @classmethod
    def of(cls, supplier: str, amounts: Amounts) -> "ToSend":
        money = eur(amounts.claims_cents), eur(amounts.payments_cents)
        return cls(supplier, amounts.invoices, amounts.cancellations, *money)


@dataclass(frozen=True)
class SupplierTotal:
    """Of the whole period, whether invoiced already or not."""

    supplier: str
    mehrmenge_kwh: Decimal
    net_eur: Decimal | None  # None if a line has no price


@dataclass(frozen=True)
class Preview:
    totals: list[SupplierTotal]
    to_send: list[ToSend]
    in_advance: list[str]  # the suppliers that get a statement, since their invoices lack master data
    summary: str  # of what would be sent
    by_point: bool
    digest: str


_PREVIEW, _LINES = TypeAdapter(Preview), TypeAdapter(list[SettlementLine])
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


TO_SEND_COLUMNS: list[Column[ToSend]] = [
    Column("invoices", _("Invoices"), lambda one: one.invoices),
    Column("cancellations", _("Cancellations"), lambda one: one.cancellations),
    Column("claims_eur", _("We claim, EUR net"), lambda one: one.claims_eur),
    Column("payments_eur", _("We pay, EUR net"), lambda one: one.payments_eur),
]
TOTAL_COLUMNS: list[Column[SupplierTotal]] = [
    Column("mehrmenge_kwh", "Mehrmenge, kWh", lambda one: one.mehrmenge_kwh),
    Column("net_eur", _("Net, EUR"), lambda one: one.net_eur),
]


class WantedLines(WantedPoint):
    """A settlement by point is filtered by `malo`, and one by customer group by `group`."""

    group: Text | None = None


def _compute(snapshot: Snapshot, asked: Calculation) -> Result:
    settlement = calculate(snapshot, asked.first, asked.last + DAY, prices=asked.prices)
    plan, figures = Plan(snapshot, settlement), Figures(snapshot)
    problems: list[str] = []
    if not asked.prices:  # invoices never follow another series
        try:
            for batch in plan:
                figures.add(batch)
        except Refused as error:
            problems.append(error.reason)
    held = settlement.unbalanced | plan.held
    problems += [_("{reason} ({who})", reason=reason, who=some(who)) for reason, who in held.items()]
    if (missing := settlement.missing_prices()) and missing not in held:
        problems.append(missing)
    to_send = [ToSend.of(supplier, amounts) for supplier, amounts in sorted(figures.by_supplier.items())]
    in_advance, summary = sorted(plan.awaiting_master_data), figures.in_words()
    if in_advance:
        advance = _("Only a statement that is no invoice goes to {suppliers}.", suppliers=some(in_advance))
        summary = joined(filter(None, (summary, advance)), " ")
    preview = Preview(_totals(settlement), to_send, in_advance, "", settlement.by_point, figures.digest)
    stored = _PREVIEW.dump_python(preview, mode="json") | {"summary": to_json(summary)}
    return Result(stored, _remarks(settlement, plan), problems, _annexes(settlement))


PREVIEWS = Calculations("preview", _compute)


def preview_of(snapshot: Snapshot, number: int) -> Preview | None:
    if (stored := PREVIEWS.figures(snapshot, number)) is None:
        return None
    return replace(_PREVIEW.validate_python(stored | {"summary": ""}), summary=from_json(stored["summary"]))


def _totals(settlement: Settlement) -> list[SupplierTotal]:
    found = []
    for supplier, rows in groupby(sorted(settlement.totals(), key=lambda row: row.supplier), lambda row: row.supplier):
        own = list(rows)
        mehrmenge = sum((row.mehrmenge_kwh for row in own), Decimal(0))
        amounts = [row.net_eur for row in own if row.net_eur is not None]
        net_eur = sum(amounts, eur(0)) if len(amounts) == len(own) else None
        found.append(SupplierTotal(supplier, mehrmenge, net_eur))
    return found


def _remarks(settlement: Settlement, plan: Plan) -> list[str]:
    remarks: list[str] = []
    if settlement.price_series:
        series = _("the price sheet") if settlement.price_series == SHEET_NAME else settlement.price_series
        remarks.append(_("Prices: {series}", series=series))
    if plan.unchanged:
        remarks.append(_("Invoices that were sent already and stay as they are: {count:,}", count=plan.unchanged))
    if plan.left_alone:
        numbers = some(sorted(plan.left_alone))
        remarks.append(_("Left alone, as these invoices reach beyond the period: {numbers}", numbers=numbers))
    if unread := settlement.points_without_reading():
        remarks.append(_("Days without a reading stay open at these points: {points}", points=some(unread)))
    if count := settlement.billed_by_previous_system:
        text = _("Points with days that the previous system has billed, which are left out: {count:,}", count=count)
        remarks.append(text)
    return remarks


def _annexes(settlement: Settlement) -> dict[str, str]:
    """By supplier: its lines; or, since there can be a million of those, only the point of each."""
    if not settlement.by_point:
        by_supplier = groupby(sorted(settlement.each_line(), key=lambda one: one.supplier), lambda one: one.supplier)
        return {supplier: _LINES.dump_json(list(lines)).decode() for supplier, lines in by_supplier}
    lines = settlement.lines
    malos = settlement.portfolio.malos[lines.point]
    return {mp_id(number): _packed(malos[lines.supplier == number]) for number in np.unique(lines.supplier).tolist()}


def _packed(malos: Ints) -> str:
    return base64.b64encode(zlib.compress(np.diff(malos, prepend=0).astype("<i8").tobytes(), 1)).decode()


def _unpacked(text: str) -> Ints:
    return np.cumsum(np.frombuffer(zlib.decompress(base64.b64decode(text)), dtype="<i8"))


def line_rows(
    snapshot: Snapshot, asked: Calculation, by_point: bool, supplier: str, wanted: WantedLines
) -> Gathered[SettlementLine]:
    annex = PREVIEWS.annex(snapshot, asked.number, supplier)
    if not (annex and by_point and asked.revision is not None):
        lines = having(_LINES.validate_json(annex or "[]"), malo=wanted.malo, group=wanted.group)
        return Gathered(_COLUMNS, "group", lines)
    if wanted.group:
        raise Refused(_("the lines of a settlement by point are filtered by point only"))
    malos = _unpacked(annex)
    if wanted.malo:
        malos = malos[malos == (int(wanted.malo) if wanted.malo.isdecimal() else 0)]
    return _PointLines(_COLUMNS, "malo", (), snapshot.as_of(asked.revision), asked, supplier, malos)


@dataclass
class _PointLines(Gathered[SettlementLine]):
    """Only the points of one page are settled again, from the data that the preview had."""

    then: Snapshot
    asked: Calculation
    supplier: str
    malos: Ints  # of each line, ascending

    def sortable(self) -> list[Column[SettlementLine]]:
        return list(self.columns[:1])

    def total(self) -> Total:
        return Total(len(self.malos))

    def fetch(self, by: Column[SettlementLine], descending: bool, limit: int, offset: int) -> list[SettlementLine]:
        order = -1 if descending else 1
        in_order = self.malos[::order]
        points = np.unique(in_order[offset : offset + limit])
        lines = [
            line
            for first in range(0, len(points), POINTS_PER_BATCH)
            for line in self._settled(points[first : first + POINTS_PER_BATCH]).each_line()
            if line.supplier == self.supplier
        ]
        on_earlier_page = int(np.isin(in_order[:offset], in_order[offset : offset + 1]).sum())
        return lines[::order][on_earlier_page : on_earlier_page + limit]

    def _settled(self, points: Ints) -> Settlement:
        start, end = self.asked.first, self.asked.last + DAY
        spans = Spans(points, np.full(len(points), start.toordinal()), np.full(len(points), end.toordinal()))
        return calculate(self.then, start, end, prices=self.asked.prices, asked=spans)
