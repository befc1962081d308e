"""The page that follows mass work, once a form has decided it."""

from fastapi import APIRouter, Request, Response

from adapter.engine.mass_work import STOPPED, has_service, under_way
from adapter.web.access import HomeOf
from adapter.web.calls import UNDER_WAY
from adapter.web.rendering import link, render

pages, api = APIRouter(), APIRouter()  # the API's `/today` has the progress

_RELOAD_S = 3


@pages.get(UNDER_WAY)
def under_way_page(request: Request, home: HomeOf) -> Response:
    with home.read() as snapshot:
        rows = [(one, snapshot.tasks.find(STOPPED.name, one.number)) for one in under_way(snapshot)]
        is_served = has_service(home, snapshot)
    page = render(request, "under_way.html", rows=rows, is_served=is_served)
    if any(stopped is None for _work, stopped in rows):
        page.headers["Refresh"] = f"{_RELOAD_S}; url={link(UNDER_WAY, done=request.query_params.get('done'))}"
    return page
