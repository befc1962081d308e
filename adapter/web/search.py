"""The search, and the lists of points and partners."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import RedirectResponse

from adapter.partners.use_cases import ShownPartner
from adapter.register import Role
from adapter.web.access import HomeOf
from adapter.web.inputs import Text, found
from adapter.web.lists import as_json, as_page
from adapter.web.queries import search as queries
from adapter.web.queries.partners import PartnerPage, WantedPartners, partner_page, partner_rows
from adapter.web.queries.points import PointRow
from adapter.web.queries.register import WantedPoints, choices, register_rows
from adapter.web.rendering import link, render
from messages.text import _

pages, api = APIRouter(), APIRouter()

_ON_THE_PAGE = 20  # of each kind; the lists have the rest


@api.get("/search")
def search(home: HomeOf, q: Text) -> queries.Found:
    """Points by name, address or part of an ID; partners, invoices and files; and Vorgänge by their whole number."""
    with home.read() as snapshot:
        return queries.search(snapshot, q)


@api.get("/points", response_model=list[PointRow])
def list_points(request: Request, response: Response, wanted: Annotated[WantedPoints, Query()]) -> Any:
    """By ID."""
    return as_json(request, response, register_rows, wanted)


@api.get("/partners", response_model=list[ShownPartner])
def list_partners(request: Request, response: Response, wanted: Annotated[WantedPartners, Query()]) -> Any:
    """By name, with what their PARTIN says."""
    return as_json(request, response, partner_rows, wanted)


@api.get("/partners/{mp_id}")
def get_partner(home: HomeOf, mp_id: Text) -> PartnerPage:
    with home.read() as snapshot:
        return found(partner_page(snapshot, mp_id), _("there is no partner {mp_id}", mp_id=mp_id))


@pages.get("/search")
def search_page(request: Request, home: HomeOf, q: Annotated[Text, Query()] = "") -> Response:
    with home.read() as snapshot:
        hits = queries.search(snapshot, q, _ON_THE_PAGE)
    is_alone = not (hits.partners or hits.invoices or hits.vorgaenge or hits.received or hits.sent or hits.unsent)
    is_named = hits.points and "".join(q.split()).upper() in (hits.points[0].malo, hits.points[0].period.data.melo)
    if len(hits.points) == 1 and (is_named or (is_alone and not hits.is_indexing)):
        return RedirectResponse(link(f"/points/{hits.points[0].malo}"), 303)
    return render(request, "search.html", hits=hits, q=q)


@pages.get("/points")
def points_page(request: Request, home: HomeOf, wanted: Annotated[WantedPoints, Query()]) -> Response:
    with home.read() as snapshot:
        offered = choices(snapshot)
    return as_page(request, "points.html", register_rows, wanted, **offered)


@pages.get("/partners")
def partners_page(request: Request, wanted: Annotated[WantedPartners, Query()]) -> Response:
    return as_page(request, "partners.html", partner_rows, wanted, roles=list(Role))


@pages.get("/partners/{mp_id}")
def one_partners_page(request: Request, home: HomeOf, mp_id: Text) -> Response:
    return render(request, "partner.html", shown=get_partner(home, mp_id))
