"""One point: its timeline, cases and messages."""

from fastapi import APIRouter, Request, Response

from adapter.calendar import month_start
from adapter.language import Language
from adapter.web.access import HomeOf
from adapter.web.inputs import Text, found
from adapter.web.queries import points as queries
from adapter.web.rendering import language_of, render
from messages.text import _

pages, api = APIRouter(), APIRouter()


@api.get("/points/{malo}")
def get_point(home: HomeOf, malo: Text, language: Language = "en") -> queries.Dossier:
    with home.read() as snapshot:
        return found(queries.dossier(snapshot, home.features, malo, language), _("there is no point {malo}", malo=malo))


@pages.get("/points/{malo}")
def point_page(request: Request, home: HomeOf, malo: Text) -> Response:
    point = get_point(home, malo, language_of(request))
    with home.read() as snapshot:
        choices = {
            "today": snapshot.today,
            "next_month": month_start(snapshot.today, 1),
        }
    return render(request, "point.html", point=point, **choices)
