"""Who did what."""

from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from adapter.web.access import HomeOf
from adapter.web.lists import as_json, as_page
from adapter.web.queries.audit import ShownAudit, WantedAudit, audit_rows, choices

pages, api = APIRouter(), APIRouter()


@api.get("/audit", response_model=list[ShownAudit])
def list_audit(request: Request, response: Response, wanted: Annotated[WantedAudit, Query()]) -> Any:
    """Latest first. `q` looks for a text in the details, such as a MaLo."""
    return as_json(request, response, audit_rows, wanted)


@pages.get("/audit")
def audit_page(request: Request, home: HomeOf, wanted: Annotated[WantedAudit, Query()]) -> Response:
    with home.read() as snapshot:
        offered = choices(snapshot)
    return as_page(request, "audit.html", audit_rows, wanted, **offered)
