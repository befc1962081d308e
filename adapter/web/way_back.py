"""The way back to a form after a login or a change of language.

What was typed waits in a cookie. It may hold a customer's name, and proxies write addresses into their logs.
"""

from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from fastapi import Request, Response

from adapter.web.access import NOT_TYPED, home_of, own_path
from adapter.web.guard import MAX_FORM_BYTES

_COOKIE = "slp_entries"
_KEPT_S = 3600
_MOST_BYTES = 4000  # browsers drop a cookie of more than 4,096


@dataclass(frozen=True)
class WayBack:
    address: str
    cookie: str = ""

    def kept_in(self, response: Response, request: Request) -> Response:
        if self.cookie:
            secure = home_of(request).settings.web.https
            response.set_cookie(_COOKIE, self.cookie, _KEPT_S, httponly=True, samesite="lax", secure=secure)
        return response


async def way_back(request: Request) -> WayBack:
    """To the page that a request came from."""
    if request.method == "GET":
        return WayBack(f"{request.url.path}?{request.url.query}".rstrip("?"))
    if int(request.headers.get("content-length", 0)) > MAX_FORM_BYTES:  # a file, which is not read for a stranger
        return WayBack(f"/uploads?{urlencode({'kind': request.url.path.rpartition('/')[2]})}")
    async with request.form() as form:
        page = own_path(str(form.get("origin") or request.query_params.get("origin", "")))
        typed = {name: v for name, v in form.items() if v and isinstance(v, str) and name not in NOT_TYPED}
    if not (typed and page.endswith(("/form", "/uploads"))):
        return WayBack(page)
    address = f"{page}?{urlencode({'kind': typed['kind']})}&" if "kind" in typed else f"{page}?"
    cookie = urlencode({**typed, "origin": page})
    return WayBack(f"{address}entries=kept", cookie if len(cookie) <= _MOST_BYTES else "origin=")


def entries(request: Request) -> dict[str, str]:
    """What a form's page is filled in with: what was kept for it, or else what the link to it proposes."""
    return _kept(request) or {name: value for name, value in request.query_params.items() if value}


def are_lost(request: Request) -> bool:
    return "entries" in request.query_params and not _kept(request)


def _kept(request: Request) -> dict[str, str]:
    kept = dict(parse_qsl(request.cookies.get(_COOKIE, ""))) if "entries" in request.query_params else {}
    return kept if kept.pop("origin", None) == request.url.path else {}
