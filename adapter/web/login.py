"""Logging in and out, and choosing the language."""

import secrets

from fastapi import APIRouter, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse, Response

from adapter.language import Language
from adapter.web import accounts
from adapter.web.access import (
    LOGIN_COOKIE,
    SESSION_COOKIE,
    HomeOf,
    PageUser,
    check_csrf,
    csrf_token,
    home_of,
    own_path,
)
from adapter.web.rendering import LANGUAGE_COOKIE, render
from adapter.web.way_back import way_back

pages = APIRouter()

_YEAR_S = 365 * 24 * 3600


@pages.get("/login")
def login_form(request: Request, next: str = "/") -> Response:
    return _form(request, next, 200)


@pages.post("/login")
async def log_in(request: Request, home: HomeOf) -> Response:
    form = await request.form(max_files=0)
    check_csrf(form, request.cookies.get(LOGIN_COOKIE))
    name, password, target = (str(form.get(field, "")) for field in ("name", "password", "next"))
    address = request.client.host if request.client else ""
    try:
        session = await run_in_threadpool(accounts.log_in, home, name.strip(), password, address)
    except accounts.Throttled:
        return _form(request, target, 429)
    if session is None:
        return _form(request, target, 401)
    return _with_cookie(request, _back_to(target), SESSION_COOKIE, session)


@pages.post("/logout")
async def log_out(request: Request, home: HomeOf, user: PageUser) -> Response:
    session = request.cookies[SESSION_COOKIE]
    check_csrf(await request.form(max_files=0), session)
    await run_in_threadpool(accounts.log_out, home, user, session)
    response = _back_to("/login")
    response.delete_cookie(SESSION_COOKIE)
    return response


@pages.get("/language/{language}")
def choose_language(request: Request, language: Language, next: str = "/") -> Response:
    return _with_cookie(request, _back_to(next), LANGUAGE_COOKIE, language, _YEAR_S)


@pages.post("/language/{language}")
async def choose_language_in_form(request: Request, language: Language) -> Response:
    way = await way_back(request)
    return way.kept_in(choose_language(request, language, way.address), request)


def _form(request: Request, target: str, status: int) -> Response:
    cookie = request.cookies.get(LOGIN_COOKIE) or secrets.token_urlsafe(16)
    minutes = accounts.THROTTLE_WINDOW.seconds // 60
    response = render(request, "login.html", status, next=target, csrf=csrf_token(cookie), minutes=minutes)
    return _with_cookie(request, response, LOGIN_COOKIE, cookie)


def _back_to(target: str) -> Response:
    return RedirectResponse(own_path(target), 303)


def _with_cookie(request: Request, response: Response, name: str, value: str, max_age: int | None = None) -> Response:
    secure = home_of(request).settings.web.https
    response.set_cookie(name, value, max_age, httponly=True, samesite="lax", secure=secure)
    return response
