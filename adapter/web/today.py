"""The first page."""

from fastapi import APIRouter, Request, Response

from adapter.language import Language
from adapter.web.access import HomeOf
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
