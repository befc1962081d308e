"""Charts. Each is a page, a picture, a table to download, and JSON."""

from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from importlib.metadata import distribution
from typing import Annotated, Literal, get_args

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, RedirectResponse
from pydantic import Field

from adapter import explain
from adapter.calendar import DAY
from adapter.engine.home import Home
from adapter.errors import Refused, WrongCall
from adapter.language import Language, worded
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.use_cases import catalogue, stations
from adapter.register import PointData
from adapter.web.access import HomeOf
from adapter.web.chart_files import Form, chart_file, with_gaps
from adapter.web.explain import Fact, as_fact, needed
from adapter.web.inputs import Day, QueryString, Text, Version
from adapter.web.queries import charts
from adapter.web.queries.charts import Chart
from adapter.web.rendering import language_of, render
from messages.text import _

pages, api = APIRouter(), APIRouter()

Subject = Literal["sums", "balance", "profile", "temperatures", "schedule-versions", "series-versions", "preview"]
MAX_DAYS = 366
Quantity = Annotated[Decimal, Field(gt=0, le=10**9, decimal_places=3)]


class Wanted(QueryString):
    first: Day | None = Field(None, description="By default today. For versions: the day, or a day of the month.")
    last: Day | None = Field(None, description="Included. By default the first day.")
    bilanzkreis: Text | None = None
    supplier: Text | None = None
    kind: ProfileKind | None = None
    profile: Text = Field("H0", description="The profile to draw, or in a preview the one to leave.")
    target: Text = Field("H25", description="In a preview, the profile to move to.")
    annual_kwh: Quantity = Decimal(1000)
    specific_work: Quantity = Decimal(1)
    net_power_kw: Quantity = Decimal(1)
    station: Text | None = None
    before: Version | None = Field(None, description="By default the last version but one.")
    after: Version | None = None
    page: int | None = Field(None, ge=1, le=10**6, description="In a preview: only that page of 20 suppliers.")
    language: Language = "en"


Asked = Annotated[Wanted, Query()]


@dataclass(frozen=True)
class ShownChart:
    title: str
    unit: str
    starts: list[datetime]
    series: dict[str, list[float | None]]
    remarks: list[str]
    explanation: Fact | None
    precision: str  # whether the values are rounded


@api.get("/charts/{subject}")
def get_chart(home: HomeOf, subject: Subject, wanted: Asked) -> ShownChart:
    """Versions and previews give the difference: the later values minus the earlier ones."""
    chart = _chart(home, subject, wanted)
    series = {name: with_gaps(values) for name, values in chart.series.items()}
    explanation = as_fact(chart.explanation, wanted.language) if chart.explanation else None
    precision = worded(chart.precision.sentence, wanted.language)
    return ShownChart(chart.title, chart.unit, chart.starts, series, list(chart.remarks), explanation, precision)


@pages.get("/charts")
def first_chart() -> Response:
    return RedirectResponse("/charts/sums", 303)


@pages.get("/scripts/plotly.js")
def plotly_script() -> Response:
    """From the installed package. It has nearly 5 MB, so a browser may keep it for a day."""
    path = distribution("plotly").locate_file("plotly/package_data/plotly.min.js")
    return FileResponse(str(path), headers={"Cache-Control": "private, max-age=86400"})


@pages.get("/charts/{subject}/{form}")
def file_of_chart(request: Request, home: HomeOf, subject: Subject, form: Form, wanted: Asked) -> Response:
    language = language_of(request)
    return chart_file(request, _chart(home, subject, wanted.model_copy(update={"language": language})), form)


@pages.get("/charts/{subject}")
def chart_page(request: Request, home: HomeOf, subject: Subject, wanted: Asked) -> Response:
    language = language_of(request)
    with home.read() as snapshot:
        groups = sorted({permit.bilanzkreis for permit in snapshot.partners.permits()})
        choices = {
            "bilanzkreise": groups,
            "profiles": catalogue(snapshot).names(variants=True),
            "stations": stations(snapshot),
        }
        defaults: dict[str, object] = {"first": snapshot.today, "station": next(iter(choices["stations"]), None)}
    if subject in ("sums", "series-versions"):
        defaults["bilanzkreis"] = next(iter(groups), None)
    if subject == "preview":
        defaults["page"] = 1
    missing = {name: value for name, value in defaults.items() if getattr(wanted, name) is None}
    wanted = wanted.model_copy(update={**missing, "language": language})
    chart, refusal = None, None
    if request.query_params or subject in ("sums", "balance", "profile", "temperatures"):  # the others wait to be asked
        try:
            chart = _chart(home, subject, wanted)
        except (Refused, WrongCall) as error:
            refusal = str(error) if request.query_params else None
    fact = as_fact(chart.explanation, language) if chart and chart.explanation else None
    context = {"subjects": get_args(Subject), "subject": subject, "wanted": wanted, "chart": chart, "fact": fact}
    return render(request, "charts.html", refusal=refusal, **context, **choices)


def _chart(home: Home, subject: Subject, wanted: Wanted) -> Chart:
    with home.read() as snapshot:
        start = wanted.first or snapshot.today
        end, language = (wanted.last or start) + DAY, wanted.language
        if not 0 < (end - start).days <= MAX_DAYS:
            raise WrongCall(
                _("a chart covers 1 to {limit} days, and its last day must not lie before its first", limit=MAX_DAYS)
            )
        match subject:
            case "sums":
                return charts.of_sums(snapshot, start, end, needed(wanted.bilanzkreis, "bilanzkreis"), language)
            case "balance":
                return charts.of_balance(snapshot, start, end, language)
            case "profile":
                quantities = wanted.model_dump(include={"annual_kwh", "specific_work", "net_power_kw"})
                return charts.of_profile(snapshot, start, end, PointData(profile=wanted.profile, **quantities))
            case "temperatures":
                return charts.of_temperatures(snapshot, start, end, needed(wanted.station, "station"), language)
            case "preview":
                return charts.of_preview(snapshot, start, end, (wanted.profile, wanted.target), language, wanted.page)
            case "schedule-versions":
                comparison = explain.compare_schedules(
                    snapshot,
                    start,
                    wanted.before,
                    wanted.after,
                    bilanzkreis=wanted.bilanzkreis,
                    supplier=wanted.supplier,
                )
            case "series-versions":
                bilanzkreis = needed(wanted.bilanzkreis, "bilanzkreis")
                comparison = explain.compare_series(
                    snapshot,
                    start,
                    bilanzkreis,
                    wanted.before,
                    wanted.after,
                    kind=wanted.kind,
                    supplier=wanted.supplier,
                )
        return charts.of_comparison(comparison, " ".join(filter(None, (wanted.bilanzkreis, wanted.supplier))), language)
