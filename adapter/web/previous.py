"""The comparison with the previous system. Pages show the latest that was made, and the JSON route makes one."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from adapter.calendar import DAY, month_start
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.language import Language, worded
from adapter.store.previous_records import SeriesName
from adapter.takeover.comparison import (
    ComparisonRequest,
    NamedConvention,
    SeriesRow,
    compare_previous,
    last_month,
    series_values,
)
from adapter.takeover.figures import WH_PER_KW
from adapter.takeover.points import PointFinding
from adapter.takeover.workbook import comparison_workbook
from adapter.web.access import HomeOf, home_of
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.calculations import until_done
from adapter.web.chart_files import XLSX, Form, chart_file
from adapter.web.checks import OUTDATED, CheckedPeriod
from adapter.web.comparisons import COMPARISONS, comparison_of, points_of
from adapter.web.inputs import PAGE_SIZE, Day, QueryString, Text
from adapter.web.lists import as_page, audited_download
from adapter.web.queries.charts import ROUNDED, Chart
from adapter.web.queries.filters import WantedPoint, WantedSupplier, having
from adapter.web.queries.rows import Column, Gathered
from adapter.web.rendering import language_of, render
from adapter.wording import term
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

_POINT_COLUMNS: list[Column[PointFinding]] = [
    Column("malo", _("Point"), lambda one: one.malo),
    Column("first", _("From"), lambda one: one.start),
    Column("last", _("To"), lambda one: one.last),
    Column("cause", _("Cause"), lambda one: one.text),
]
_SERIES_COLUMNS: list[Column[SeriesRow]] = [
    Column("month", _("Month"), lambda one: one.month),
    Column("bilanzkreis", "Bilanzkreis", lambda one: one.bilanzkreis),
    Column("supplier", _("Supplier"), lambda one: one.supplier),
    Column("type", _("Type"), lambda one: term(one.type)),
    Column("previous_kwh", _("Previous system, kWh"), lambda one: one.previous_kwh),
    Column("our_kwh", _("Ours, kWh"), lambda one: one.our_kwh),
    Column("quarter_hours", _("Quarter-hours that differ"), lambda one: one.quarter_hours),
    Column("largest_gap_kwh", _("Largest gap, kWh"), lambda one: one.largest_gap_kwh),
    Column("unexplained_kwh", _("Unexplained, kWh"), lambda one: one.unexplained_kwh),
]


class Period(QueryString):
    first: Day
    last: Day = Field(description="Included.")

    def request(self) -> ComparisonRequest:
        return ComparisonRequest(self.first, self.last + DAY)


class OpenPeriod(QueryString):
    first: Day | None = None
    last: Day | None = None


class WantedPoints(Period, WantedPoint):
    pass


class WantedSeries(Period, WantedSupplier):
    bilanzkreis: Text | None = None


class Chosen(QueryString):
    month: Day = Field(description="A day of the month.")
    bilanzkreis: Text
    supplier: Text | None = None
    type: Text = Field(description="As the comparison gives it.")


@dataclass(frozen=True)
class ShownComparison:
    agrees: bool
    verdict: str
    series: list[SeriesRow]
    conventions: list[NamedConvention]
    points: list[PointFinding]
    not_compared: list[str]
    notes: list[str]


@dataclass(frozen=True)
class ShownCurves:
    starts: list[datetime]
    previous_wh: list[int] | None
    our_wh: list[int] | None


@api.get("/previous/comparison")
def get_comparison(home: HomeOf, period: Annotated[Period, Query()]) -> ShownComparison:
    """Our series and schedules beside the previous system's, with the causes of each difference."""
    with home.read() as snapshot:
        one = compare_previous(snapshot, period.request())
    return ShownComparison(
        one.agrees, one.verdict, one.series, one.conventions, one.points, one.not_compared, one.notes
    )


@api.get("/previous/series")
def get_curves(home: HomeOf, chosen: Annotated[Chosen, Query()]) -> ShownCurves:
    """One series of the comparison, by quarter-hour."""
    with home.read() as snapshot:
        grid, previous, ours = series_values(snapshot, chosen.month, _name(chosen))
    return ShownCurves(grid.starts(), *(None if wh is None else wh.tolist() for wh in (previous, ours)))


@actions.add("/previous", _("Comparison with the previous system"), back="/previous", json=False)
def start_comparison(call: Call, body: CheckedPeriod) -> Outcome:
    return COMPARISONS.begin(call, body)


@pages.get("/previous")
def comparison_page(request: Request, home: HomeOf, period: Annotated[OpenPeriod, Query()]) -> Response:
    with home.read() as snapshot:
        month = last_month(snapshot)
        first: date = period.first or month or month_start(snapshot.today, -1)
        last = period.last or month_start(first, 1) - DAY
        checked = COMPARISONS.of_period(home, snapshot, first, last)
        asked = checked.calculation if checked else None
        found, points = comparison_of(snapshot, asked.number) if asked and asked.state == "done" else (None, 0)
    rows = sorted(found.series if found else (), key=lambda row: (-row.largest_gap_kwh, row.supplier is not None))
    context: dict[str, Any] = {"first": first, "last": last, "checked": checked, "has_archive": month is not None}
    context |= {"found": found, "rows": rows[:PAGE_SIZE], "points": points}
    return until_done(request, asked, render(request, "previous.html", precision=ROUNDED, **context))


@pages.get("/previous/points")
def points_page(request: Request, wanted: Annotated[WantedPoints, Query()]) -> Response:
    def rows_of(snapshot: Snapshot, number: int) -> Gathered[PointFinding]:
        return Gathered(_POINT_COLUMNS, "malo", having(points_of(snapshot, number), malo=wanted.malo))

    return _list_page(request, wanted, rows_of)


@pages.get("/previous/sums")
def series_page(request: Request, wanted: Annotated[WantedSeries, Query()]) -> Response:
    def rows_of(snapshot: Snapshot, number: int) -> Gathered[SeriesRow]:
        found, _points = comparison_of(snapshot, number)
        rows = having(found.series, bilanzkreis=wanted.bilanzkreis, supplier=wanted.supplier)
        return Gathered(_SERIES_COLUMNS, "-largest_gap_kwh", rows)

    return _list_page(request, wanted, rows_of)


@pages.get("/previous/workbook")
def workbook(request: Request, home: HomeOf, period: Annotated[Period, Query()]) -> Response:
    with home.read() as snapshot:
        checked = COMPARISONS.of_period(home, snapshot, period.first, period.last)
        if not checked or checked.calculation.state != "done":
            raise Refused(_("There is no result for {first} to {last} yet.", first=period.first, last=period.last))
        found, _count = comparison_of(snapshot, checked.calculation.number)
        found.points = points_of(snapshot, checked.calculation.number)
    if checked.is_outdated:
        found.notes.insert(0, OUTDATED)
    content = comparison_workbook(found, home.settings, language_of(request))
    return audited_download(request, f"comparison_{period.first}_{period.last}.xlsx", content, XLSX)


@pages.get("/previous/chart")
def chart_page(request: Request, home: HomeOf, chosen: Annotated[Chosen, Query()]) -> Response:
    chart = _chart(home, chosen, language_of(request))
    return render(request, "previous_chart.html", chart=chart, asked=chosen.model_dump())


@pages.get("/previous/chart/{form}")
def file_of_chart(request: Request, home: HomeOf, form: Form, chosen: Annotated[Chosen, Query()]) -> Response:
    return chart_file(request, _chart(home, chosen, language_of(request)), form)


def _chart(home: Home, chosen: Chosen, language: Language) -> Chart:
    with home.read() as snapshot:
        grid, previous, ours = series_values(snapshot, chosen.month, _name(chosen))
    curves = {_("Previous system"): previous, _("Ours"): ours}
    if previous is not None and ours is not None:
        curves[_("Difference")] = ours - previous
    series = {worded(label, language): wh / WH_PER_KW for label, wh in curves.items() if wh is not None}
    title = str(_name(chosen))
    return Chart(_("Comparison {series}", series=title), title, grid.starts(), series, precision=ROUNDED)


def _list_page(
    request: Request, wanted: WantedPoints | WantedSeries, rows_of: Callable[[Snapshot, int], Gathered[Any]]
) -> Response:
    with (home := home_of(request)).read() as snapshot:
        checked = COMPARISONS.of_period(home, snapshot, wanted.first, wanted.last)
        asked = checked.calculation if checked else None
        rows = rows_of(snapshot, asked.number) if asked and asked.state == "done" else None
    if checked is None or rows is None:
        return until_done(request, asked, render(request, "previous_list.html", wanted=wanted, checked=checked))
    return as_page(request, "previous_list.html", lambda *__: checked.marked(rows, wanted), wanted, checked=checked)


def _name(chosen: Chosen) -> SeriesName:
    return SeriesName(chosen.bilanzkreis, chosen.supplier, chosen.type)
