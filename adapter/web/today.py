"""The first page, and the list of deadlines."""

from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from adapter.engine import jobs
from adapter.language import Language
from adapter.web.access import HomeOf
from adapter.web.lists import as_json, as_page
from adapter.web.queries.deadlines import Due, WantedDeadlines, deadline_rows
from adapter.web.queries.today import Today, today
from adapter.web.rendering import language_of, render

pages, api = APIRouter(), APIRouter()


@api.get("/today")
def get_today(home: HomeOf, language: Language = "en") -> Today:
    """What is due, what is late, what needs a decision, and whether the TSO accepted."""
    return today(home, language)


@pages.get("/")
def today_page(request: Request, home: HomeOf) -> Response:
    return render(request, "today.html", today=today(home, language_of(request)))


@api.get("/deadlines", response_model=list[Due])
def list_deadlines(
    request: Request, response: Response, home: HomeOf, wanted: Annotated[WantedDeadlines, Query()]
) -> Any:
    """Earliest first."""
    return as_json(request, response, partial(deadline_rows, home.features), wanted)


@pages.get("/deadlines")
def deadlines_page(request: Request, home: HomeOf, wanted: Annotated[WantedDeadlines, Query()]) -> Response:
    rows_of = partial(deadline_rows, home.features)
    return as_page(request, "deadlines.html", rows_of, wanted, kinds=sorted({jobs.KIND, *home.features.deadlines}))
