"""A chart as a picture, as a table to download, and as the values that the browser draws."""

import re
from collections.abc import Iterator
from datetime import date
from math import isnan
from typing import Literal

from fastapi import Request, Response
from fastapi.responses import JSONResponse

from adapter.calendar import BERLIN, DAY, local_day
from adapter.language import Language, worded
from adapter.profiles.files.plots import draw, largest
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.rounding import round_float
from adapter.tables.writer import Page, Value, write_csv, write_xlsx
from adapter.web.inputs import typed_instant
from adapter.web.lists import audited_download
from adapter.web.queries.charts import Chart
from adapter.web.rendering import download, language_of
from messages.text import _

Form = Literal["png", "csv", "xlsx", "json"]
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
_PLACES = 6


def chart_file(request: Request, chart: Chart, form: Form) -> Response:
    language = language_of(request)
    name = f"{_file_stem(chart, language)}.{form}"
    match form:
        case "json":
            return JSONResponse(_for_script(chart, language))
        case "png":  # also part of the page, and so no entry for the audit trail
            picture = draw("png", chart.title, chart.starts, chart.labelled(), chart.unit, language, step=chart.step)
            return download(name, picture, "image/png")
        case "csv":
            content = write_csv(_header(chart), _rows(chart), german=language == "de")
            return audited_download(request, name, content, "text/csv")
        case "xlsx":
            above = [[chart.title], [worded(chart.precision.sentence, language)], []]
            content = write_xlsx([Page(chart.title, _header(chart), _rows(chart), above)])
            return audited_download(request, name, content, XLSX)


def _file_stem(chart: Chart, language: Language) -> str:
    """Such as Summen_11XAUENSTROM---X_2027-02-01_2027-02-07_ungerundet."""
    days = dict.fromkeys(str(local_day(start)) for start in (*chart.starts[:1], *chart.starts[-1:]))
    words = (worded(chart.content, language), *days, worded(chart.precision.word, language))
    return re.sub(r"[^\w-]+", "_", " ".join(words))


def _header(chart: Chart) -> list[str]:
    return ["start", *(f"{name} [{chart.unit}]" for name in chart.series)]


def _rows(chart: Chart) -> Iterator[tuple[Value, ...]]:
    columns = ([None if isnan(v) else round_float(v, _PLACES) for v in values] for values in chart.series.values())
    return zip(_local_starts(chart), *columns, strict=True)


def _local_starts(chart: Chart) -> list[date]:
    return [local_day(start) if chart.step == DAY else start.astimezone(BERLIN) for start in chart.starts]


def _for_script(chart: Chart, language: Language) -> dict[str, object]:
    series = chart.labelled()
    shown, remark = largest(series)
    return {
        "title": chart.title + worded(remark, language),
        "unit": chart.unit,
        "time": worded(_("Day") if chart.step == DAY else _("Start, German time"), language),
        "labels": [typed_instant(start)[: 10 if chart.step == DAY else None] for start in chart.starts],
        "series": [{"name": name, "values": with_gaps(values.round(_PLACES))} for name, values in shown.items()],
    }


def with_gaps(values: Floats) -> list[float | None]:
    """JSON has no NaN."""
    return [None if isnan(value) else value for value in values.tolist()]
