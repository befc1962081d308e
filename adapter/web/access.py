"""Who is asking. Pages need a session and, to act, its CSRF token; the API needs a bearer token."""

import hashlib
import hmac
import re
from collections.abc import AsyncIterator
from typing import Annotated, cast

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import FormData

from adapter.engine.home import Home
from adapter.errors import Refused
from adapter.store.revisions import Cause
from adapter.web import accounts
from adapter.web.store.users import User
from messages.text import _

SESSION_COOKIE = "slp_session"
LOGIN_COOKIE = "slp_login"  # stands in for the session while there is none, so that the login form has a token too

_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")
NOT_TYPED = ("csrf", "once", "origin", "confirmed")  # the fields that every form has


class LoginNeeded(Exception):
    pass


def home_of(request: Request) -> Home:
    return cast(Home, request.app.state.home)


def page_user(request: Request) -> User:
    user = accounts.user_of(home_of(request), "session", request.cookies.get(SESSION_COOKIE, ""))
    if user is None:
        raise LoginNeeded
    request.state.user = user
    return user


def token_user(
    request: Request, bearer: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]
) -> User:
    user = accounts.user_of(home_of(request), "token", bearer.credentials) if bearer else None
    if user is None:
        raise HTTPException(401, "a valid bearer token is needed", {"WWW-Authenticate": "Bearer"})
    request.state.user = user
    return user


def page_clerk(user: Annotated[User, Depends(page_user)]) -> User:
    return _clerk(user)


def token_clerk(user: Annotated[User, Depends(token_user)]) -> User:
    return _clerk(user)


def csrf_token(cookie: str) -> str:
    return hmac.new(cookie.encode(errors="replace"), b"csrf", hashlib.sha256).hexdigest()


def check_csrf(form: FormData, cookie: str | None) -> None:
    given = str(form.get("csrf", "")).encode(errors="replace")
    if not cookie or not hmac.compare_digest(given, csrf_token(cookie).encode()):
        raise HTTPException(403, _("the form has expired or came from another site; open the page again"))


async def clerks_form(request: Request, _user: Annotated[User, Depends(page_clerk)]) -> AsyncIterator[FormData]:
    """The body is read only after role and session are known to be good."""
    async with request.form(max_files=1, max_fields=100) as form:
        check_csrf(form, request.cookies.get(SESSION_COOKIE))
        yield form


def texts(form: FormData) -> dict[str, str]:
    """The fields that were filled in."""
    filled = {name: value.strip() for name, value in form.items() if isinstance(value, str) and name not in NOT_TYPED}
    if broken := [name for name, value in filled.items() if not (name + value).isprintable()]:
        raise Refused(_("the field {broken!r} holds control characters", broken=broken[0]))
    return {name: value for name, value in filled.items() if value}


def own_path(target: str) -> str:
    return target if _OWN_PATH.fullmatch(target) else "/"


def cause_of(user: User, what: str) -> Cause:
    return Cause("command", what, user.name)


def _clerk(user: User) -> User:
    if not user.is_clerk:
        raise HTTPException(403, _("this needs the role clerk"))
    return user


HomeOf = Annotated[Home, Depends(home_of)]
PageUser = Annotated[User, Depends(page_user)]
PageClerk = Annotated[User, Depends(page_clerk)]
ApiClerk = Annotated[User, Depends(token_clerk)]
ClerksForm = Annotated[FormData, Depends(clerks_form)]
