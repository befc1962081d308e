"""Points: the list, the search, and a point's timeline."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from adapter.calendar import month_start
from adapter.language import Language
from adapter.web.access import HomeOf
from adapter.web.inputs import PAGE_SIZE, Text, found
from adapter.web.queries import points as queries
from adapter.web.rendering import language_of, link, render
from messages.text import _

pages, api = APIRouter(), APIRouter()


@api.get("/points")
def list_points(home: HomeOf, after: Text = "") -> list[queries.PointRow]:
    """The next points by ID."""
    with home.read() as snapshot:
        return queries.points_after(snapshot, after, PAGE_SIZE)


@api.get("/search")
def search(home: HomeOf, q: Text) -> queries.Found:
    """By the ID of a MaLo, a MeLo, a Vorgang or an interchange."""
    with home.read() as snapshot:
        return queries.search(snapshot, q)


@api.get("/points/{malo}")
def get_point(home: HomeOf, malo: Text, language: Language = "en") -> queries.Dossier:
    with home.read() as snapshot:
        return found(queries.dossier(snapshot, home.features, malo, language), _("there is no point {malo}", malo=malo))


@pages.get("/points")
def points_page(request: Request, home: HomeOf, after: Text = "") -> Response:
    return render(request, "points.html", points=list_points(home, after))


@pages.get("/search")
def search_page(request: Request, home: HomeOf, q: Annotated[Text, Query()] = "") -> Response:
    hits = search(home, q)
    if len(hits.points) == 1:
        return RedirectResponse(link(f"/points/{hits.points[0].malo}"), 303)
    return render(request, "search.html", hits=hits, q=q)


@pages.get("/points/{malo}")
def point_page(request: Request, home: HomeOf, malo: Text) -> Response:
    point = get_point(home, malo, language_of(request))
    with home.read() as snapshot:
        choices = {
            "today": snapshot.today,
            "next_month": month_start(snapshot.today, 1),
        }
    return render(request, "point.html", point=point, **choices)
