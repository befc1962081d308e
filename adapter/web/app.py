"""Puts the web application together, and turns errors into pages or JSON."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from fastapi import APIRouter, Depends, FastAPI, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.openapi.utils import get_openapi
from fastapi.responses import JSONResponse, RedirectResponse, Response
from fastapi.staticfiles import StaticFiles
from pydantic import ValidationError
from starlette.exceptions import HTTPException

from adapter.engine.home import Home
from adapter.errors import Refused, WrongCall
from adapter.web import (
    audit,
    charts,
    explain,
    login,
    malo_ident,
    messages,
    partners,
    point_actions,
    points,
    previous,
    procedure_tables,
    procedures,
    quarantine,
    readings,
    reconciliation,
    schedules,
    search,
    sending,
    sending_again,
    settlement_runs,
    settlements,
    switching,
    tasks,
    today,
    under_way,
    uploads,
)
from adapter.web.access import LoginNeeded, page_user, token_user
from adapter.web.guard import API, Guard
from adapter.web.inputs import refuse_unknown_parameters
from adapter.web.rendering import render
from adapter.web.way_back import way_back
from adapter.wording import invalid, word
from messages.text import _, joined

_TOPICS = (
    today,
    under_way,
    procedures,
    sending,
    procedure_tables,
    reconciliation,
    tasks,
    search,
    sending_again,
    points,
    point_actions,
    switching,
    quarantine,
    messages,
    schedules,
    previous,
    charts,
    explain,
    settlement_runs,
    settlements,
    readings,
    partners,
    uploads,
    audit,
)
_STARLETTES = {"Not Found": _("Not Found"), "Method Not Allowed": _("Method Not Allowed")}


def create_app(home: Home) -> FastAPI:
    # FastAPI's own documentation pages would load scripts from other hosts.
    app = FastAPI(docs_url=None, redoc_url=None, openapi_url=None)
    app.state.home = home
    app.add_middleware(Guard)
    app.mount("/static", StaticFiles(directory=Path(__file__).parent / "static"))
    app.include_router(login.pages, include_in_schema=False)
    app.include_router(malo_ident.service, include_in_schema=False)

    api = APIRouter(prefix=API, dependencies=[Depends(token_user), Depends(refuse_unknown_parameters)])
    for topic in _TOPICS:
        app.include_router(topic.pages, dependencies=[Depends(page_user)], include_in_schema=False)
        api.include_router(topic.api, tags=[topic.__name__.rpartition(".")[2]])
    api.add_api_route(
        "/openapi.json",
        lambda: get_openapi(title="slp-adapter", version="1", routes=app.routes),
        include_in_schema=False,
    )
    app.include_router(api)

    for kind in (Refused, WrongCall, RequestValidationError, ValidationError, HTTPException, LoginNeeded, Exception):
        app.add_exception_handler(kind, _answer_error)
    return app


async def _answer_error(request: Request, error: Exception) -> Response:
    problems: list[str] = []
    match error:
        case LoginNeeded():
            unsent = {"unsent": "yes"} if request.method == "POST" else {}
            way = await way_back(request)
            return way.kept_in(RedirectResponse(f"/login?{urlencode({'next': way.address, **unsent})}", 303), request)
        case Refused():
            status, reason, problems = 422, error.reason, list(error.problems)
        case WrongCall():
            status, reason = 422, str(error)
        case RequestValidationError() | ValidationError():
            status, reason = 422, _("some values cannot be used")
            problems = [_in_words(one) for one in error.errors()]
        case HTTPException():
            status, reason = error.status_code, _STARLETTES.get(error.detail, error.detail)
        case _:
            status, reason = 500, _("internal fault; the log has the details")
    if request.url.path.startswith(API):
        headers = error.headers if isinstance(error, HTTPException) else None
        return JSONResponse({"error": reason, "problems": problems}, status, headers)
    back = await way_back(request) if request.method == "POST" and status == 403 else None
    shown = {"reason": reason, "problems": problems, "back": back and back.address}
    page = await run_in_threadpool(render, request, "error.html", status, **shown)
    return back.kept_in(page, request) if back else page


def _in_words(problem: Mapping[str, Any]) -> str:
    return joined((*(word(str(name)) for name in problem["loc"][-1:]), invalid(problem)), ": ")
