"""The preview of a settlement: its figures by supplier."""

from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import groupby

from pydantic import TypeAdapter

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settlement.figures import Amounts, Figures
from adapter.settlement.import_prices import SHEET_NAME
from adapter.settlement.plan import Plan
from adapter.settlement.rules.money import eur
from adapter.settlement.use_cases import Settlement, calculate
from adapter.web.calculations import Calculation, Calculations, Result
from adapter.web.queries.preview_lines import annexes_of
from adapter.web.queries.rows import Column
from adapter.wording import some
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


_PREVIEW = TypeAdapter(Preview)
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
    return Result(stored, _remarks(settlement, plan), problems, annexes_of(settlement))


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
