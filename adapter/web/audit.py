"""Who did what."""

from typing import Any

from fastapi import APIRouter, Request, Response

from adapter.store import audit
from adapter.web.access import HomeOf
from adapter.web.inputs import Page, window
from adapter.web.rendering import render

pages, api = APIRouter(), APIRouter()


@api.get("/audit")
def list_audit(home: HomeOf, page: Page = 1) -> list[dict[str, Any]]:
    """Latest first."""
    with home.read() as snapshot:
        return [row._asdict() for row in audit.latest(snapshot.connection, **window(page))]


@pages.get("/audit")
def audit_page(request: Request, home: HomeOf, page: Page = 1) -> Response:
    return render(request, "audit.html", rows=list_audit(home, page), page=page)
