"""What holds for every request: a limit on its size, and the headers that keep a page to itself."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

API = "/api/v1"
MAX_FORM_BYTES = 64 * 2**10
MAX_UPLOAD_BYTES = 256 * 2**20

# These routes read their body themselves, and only once they know the user.
_UPLOADS = ("/uploads/", f"{API}/imports/", f"{API}/messages")
_HEADERS = {
    # Only our own files run as scripts, and nothing is loaded from or sent to another host.
    "Content-Security-Policy": "default-src 'none'; style-src 'self'; img-src 'self'; form-action 'self'; "
    "script-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        refusal = _refusal(scope) if scope["type"] == "http" else None
        await (refusal or self._app)(scope, receive, send_guarded)


def _refusal(scope: Scope) -> PlainTextResponse | None:
    headers = Headers(scope=scope)
    if "transfer-encoding" in headers:
        return PlainTextResponse("A request must state its Content-Length.", 411)
    limit = MAX_UPLOAD_BYTES if scope["path"].startswith(_UPLOADS) else MAX_FORM_BYTES
    if int(headers.get("content-length", 0)) > limit:
        return PlainTextResponse(f"The request is larger than the limit of {limit:,} bytes.", 413)
    return None
