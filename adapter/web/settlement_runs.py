"""Settling a period: its preview, sending what was previewed, the scheduler's approval, and the accrual."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from operator import attrgetter
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field, TypeAdapter, model_validator

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settlement import use_cases as settlement
from adapter.settlement.figures import Amounts
from adapter.settlement.scheduler import APPROVAL
from adapter.settlement.use_cases import AccrualLine, AccrualRequest, SettlementLine
from adapter.web import lists
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.calculations import Calculation, Calculations, Result, until_done
from adapter.web.inputs import Day, Filled, RowId, Text, found
from adapter.web.queries.filters import WantedSupplier, having
from adapter.web.queries.preview_lines import WantedLines, line_rows
from adapter.web.queries.previews import PREVIEWS, TO_SEND_COLUMNS, TOTAL_COLUMNS, Preview, ToSend, preview_of
from adapter.web.queries.rows import Column, Gathered
from adapter.wording import some
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

_PREVIEWS, _ACCRUALS = "/settlements/previews", "/settlements/accruals"
_ACCRUAL_LINES = TypeAdapter(list[AccrualLine])
_BASES = {"read": _("from readings"), "estimate": _("estimated")}
_ACCRUAL_COLUMNS: list[Column[AccrualLine]] = [
    Column("group", _("Group"), lambda line: line.group),
    Column("basis", _("Basis"), lambda line: _BASES[line.basis]),
    Column("balanced_kwh", _("Balanced, kWh"), lambda line: line.balanced_kwh),
    Column("mehrmenge_kwh", "Mehrmenge, kWh", lambda line: line.mehrmenge_kwh),
    Column("net_eur", _("Net, EUR"), lambda line: line.net_eur),
]
BySupplier = Annotated[WantedSupplier, Query()]
Lines = Annotated[WantedLines, Query()]
T = TypeVar("T")


class SettledPeriod(Filled):
    first: Day
    last: Day
    prices: Text | None = Field(None, title=_("Another price series"), description=_("Only to try it out."))

    @model_validator(mode="after")
    def _in_order(self) -> "SettledPeriod":
        if self.last < self.first:
            text = _("the last day, {last}, lies before the first, {first}", last=self.last, first=self.first)
            raise ValueError(text)
        return self


@dataclass(frozen=True)
class ShownPreview:
    calculation: Calculation
    preview: Preview | None  # once it is done
    is_outdated: bool  # something has been imported, changed or invoiced since


@dataclass(frozen=True)
class ShownAccrual:
    calculation: Calculation
    lines: list[dict[str, Any]] | None  # once it is done


def _accrue(snapshot: Snapshot, asked: Calculation) -> Result:
    accrual = settlement.estimate_accrual(snapshot, AccrualRequest(asked.first, asked.last, asked.prices))
    summary = _(
        "This is an estimate, not an invoice. Net, and positive if we pay: {read} EUR for days with a reading, and "
        "an estimated {estimate} EUR for the points with unread days ({points:,})."
    ).format(read=accrual.net_eur("read"), estimate=accrual.net_eur("estimate"), points=accrual.unread_points)
    return Result(_ACCRUAL_LINES.dump_python(accrual.lines, mode="json"), [summary], accrual.gaps)


ACCRUALS = Calculations("accrual", _accrue)


@actions.add(
    _PREVIEWS,
    _("Calculate a preview"),
    back="/settlements",
    lead=_("A preview sends nothing. You can send its invoices afterwards."),
    answer=Calculation,
    status=202,
)
def start_preview(call: Call, body: SettledPeriod) -> Outcome:
    """Starts to settle a period in the background. Ask for its number until its state is no longer running."""
    return _started(PREVIEWS.start(call, body.first, body.last, body.prices), _PREVIEWS)


@actions.add(
    _ACCRUALS,
    _("Estimate the accrual"),
    back="/settlements",
    lead=_("What was not yet invoiced on the last day, the balance sheet date. It includes unread points."),
    answer=Calculation,
    status=202,
)
def start_accrual(call: Call, body: SettledPeriod) -> Outcome:
    """Starts the estimate in the background. Ask for its number until its state is no longer running."""
    return _started(ACCRUALS.start(call, body.first, body.last, body.prices), _ACCRUALS)


def _about_sending(snapshot: Snapshot, path: Mapping[str, Any]) -> list[str]:
    """The form is the question. A trial run, as other actions have it, would settle everything twice."""
    preview = found(preview_of(snapshot, path["number"]), _missing(path["number"]))
    issued, cancelled = (sum(getattr(one, name) for one in preview.to_send) for name in ("invoices", "cancellations"))
    question = _(
        "Invoices: {issued:,}; cancellations: {cancelled:,}. Sending begins today, {today}, and cannot be taken back."
    )
    return [preview.summary, question.format(issued=issued, cancelled=cancelled, today=snapshot.today)]


@actions.add(
    f"{_PREVIEWS}/{{number}}/send", _("Send the invoices"), back=f"{_PREVIEWS}/{{number}}", lead=_about_sending
)
def send_settlement(call: Call, number: RowId) -> Outcome:
    """Refused if any invoice would differ from the preview. The service issues all after the first step; see /today."""
    with call.home.read() as snapshot:
        asked = found(PREVIEWS.get(call.home, snapshot, number), _missing(number))
        preview = preview_of(snapshot, number)
    if preview is None or asked.prices:
        raise Refused(_("only a finished preview with the regular prices can be sent"))
    _settled, billed = settlement.settle(call.home, call.cause, asked.first, asked.last + DAY, previewed=preview.digest)
    counts = _("Invoices: {issued} issued, {cancelled} cancelled, {unchanged} already billed")
    said = counts.format(issued=billed.issued, cancelled=billed.cancelled, unchanged=billed.unchanged)
    if call.under_way:
        said = _("The settlement is decided, and its invoices will be issued as in the preview.")
    held = [_("Held back: {reason} ({who})", reason=reason, who=some(who)) for reason, who in billed.held.items()]
    return Outcome([said], held, page="/settlements")


@api.get(f"{_PREVIEWS}/{{number}}")
def get_preview(home: HomeOf, number: RowId) -> ShownPreview:
    with home.read() as snapshot:
        asked = found(PREVIEWS.get(home, snapshot, number), _missing(number))
        return ShownPreview(asked, preview_of(snapshot, number), asked.revision not in (None, snapshot.revision))


@api.get(f"{_PREVIEWS}/{{number}}/lines/{{supplier}}", response_model=None)
def get_lines(request: Request, response: Response, number: RowId, supplier: Text, wanted: Lines) -> Any:
    """One supplier's lines, with the columns of `settle --lines`."""
    rows = lists.as_json(request, response, partial(_lines_of, number, supplier), wanted)
    return rows if isinstance(rows, Response) else [_exact(line) for line in rows]


@api.get(f"{_ACCRUALS}/{{number}}")
def get_accrual(home: HomeOf, number: RowId) -> ShownAccrual:
    with home.read() as snapshot:
        asked = found(ACCRUALS.get(home, snapshot, number), _missing(number))
        lines = [_exact(line) for line in _accrual_lines(snapshot, number)]
        return ShownAccrual(asked, lines if asked.state == "done" else None)


@api.get("/settlements/approvals/{task_id}")
def get_approval(home: HomeOf, task_id: RowId) -> list[ToSend]:
    """What each supplier gets if this task is approved."""
    with home.read() as snapshot:
        task = snapshot.tasks.get(task_id)
    rows = task.details.get("by_supplier") if task and task.kind == APPROVAL.name else None
    missing = _("task {number} holds no figures by supplier", number=str(task_id))
    return [ToSend.of(supplier, Amounts(*amounts)) for supplier, *amounts in found(rows, missing)]


@pages.get(f"{_PREVIEWS}/{{number}}")
def preview_page(request: Request, home: HomeOf, number: RowId, wanted: BySupplier) -> Response:
    shown = get_preview(home, number)
    rows_of = _by_supplier(TOTAL_COLUMNS, shown.preview.totals if shown.preview else [])
    page = lists.as_page(request, "settlement_preview.html", rows_of, wanted, shown=shown)
    return until_done(request, shown.calculation, page)


@pages.get(f"{_PREVIEWS}/{{number}}/to-send")
def to_send_page(request: Request, home: HomeOf, number: RowId, wanted: BySupplier) -> Response:
    rows_of = _by_supplier(TO_SEND_COLUMNS, found(get_preview(home, number).preview, _missing(number)).to_send)
    context = {"title": _("What would be sent"), "back": f"{_PREVIEWS}/{number}", "back_label": _("Preview")}
    return lists.as_page(request, "settlement_to_send.html", rows_of, wanted, **context)


@pages.get(f"{_PREVIEWS}/{{number}}/lines/{{supplier}}")
def lines_page(request: Request, home: HomeOf, number: RowId, supplier: Text, wanted: Lines) -> Response:
    rows_of, shown = partial(_lines_of, number, supplier), get_preview(home, number)
    return lists.as_page(request, "settlement_lines.html", rows_of, wanted, shown=shown, supplier=supplier)


@pages.get(f"{_ACCRUALS}/{{number}}")
def accrual_page(request: Request, home: HomeOf, number: RowId, wanted: BySupplier) -> Response:
    with home.read() as snapshot:
        asked = found(ACCRUALS.get(home, snapshot, number), _missing(number))
        rows_of = _by_supplier(_ACCRUAL_COLUMNS, _accrual_lines(snapshot, number))
    page = lists.as_page(request, "settlement_accrual.html", rows_of, wanted, asked=asked, bases=_BASES)
    return until_done(request, asked, page)


@pages.get("/settlements/approvals/{task_id}")
def approval_page(request: Request, home: HomeOf, task_id: RowId, wanted: BySupplier) -> Response:
    rows_of = _by_supplier(TO_SEND_COLUMNS, get_approval(home, task_id))
    context = {"title": _("The approval by supplier"), "back": f"/tasks/{task_id}"}
    context["back_label"] = _("Task") + f" {task_id}"
    return lists.as_page(request, "settlement_to_send.html", rows_of, wanted, **context)


def _by_supplier(columns: list[Column[T]], rows: list[T]) -> Callable[[Snapshot, WantedSupplier], Gathered[T]]:
    """Each row has a `supplier`, by whose name the list is sorted."""
    mp_id = attrgetter("supplier")

    def rows_of(snapshot: Snapshot, wanted: WantedSupplier) -> Gathered[T]:
        names = {partner.mp_id: partner.name for partner in snapshot.partners.all()}
        named = Column[T]("supplier", _("Supplier"), lambda row: names.get(mp_id(row), mp_id(row)))
        own = having(rows, supplier=wanted.supplier)
        return Gathered([named, Column("mp_id", "MP-ID", mp_id), *columns], "supplier", own)

    return rows_of


def _started(one: Calculation, path: str) -> Outcome:
    return one.as_started(f"{path}/{one.number}")


def _lines_of(number: int, supplier: str, snapshot: Snapshot, wanted: WantedLines) -> Gathered[SettlementLine]:
    by_point = found(preview_of(snapshot, number), _missing(number)).by_point
    return line_rows(partial(PREVIEWS.annex, snapshot, number), by_point, supplier, wanted)


def _accrual_lines(snapshot: Snapshot, number: int) -> list[AccrualLine]:
    return _ACCRUAL_LINES.validate_python(ACCRUALS.figures(snapshot, number) or [])


def _exact(line: AccrualLine | SettlementLine) -> dict[str, Any]:
    """With its numbers as text, as the rest of the API writes decimals."""
    return {name: str(value) if isinstance(value, Decimal | date) else value for name, value in line._asdict().items()}


def _missing(number: int) -> str:
    return _("calculation {number} has no result, or newer ones have displaced it", number=str(number))
