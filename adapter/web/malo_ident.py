"""Where suppliers ask for a MaLo-ID. The TLS proxy has checked the supplier's certificate, and names its MP-ID."""

import hmac
import logging
from uuid import UUID

from fastapi import APIRouter, Request, Response
from pydantic import AwareDatetime, BaseModel, Field, ValidationError
from starlette.concurrency import run_in_threadpool
from starlette.responses import JSONResponse

from adapter.engine.home import Home
from adapter.partners import malo_ident
from adapter.partners.malo_request import MaloRequest
from adapter.settings import reveal
from adapter.web.access import HomeOf

service = APIRouter()
log = logging.getLogger(__name__)


class _Headers(BaseModel):
    transaction: UUID = Field(alias="transactionid")
    created: AwareDatetime = Field(alias="creationdatetime")
    first_transaction: UUID | None = Field(None, alias="initialtransactionid")


@service.post("/maloId/request/v1")
async def ask(request: Request, home: HomeOf) -> Response:
    """The reply is the same whether a point is found or not. The answer goes to the supplier's own address."""
    if not home.settings.malo_ident.enabled:
        return Response(status_code=404)
    suppliers = request.headers.getlist("x-market-partner")
    if not _is_from_proxy(request, home) or len(suppliers) != 1 or not suppliers[0].isdecimal():
        return Response(status_code=401)
    try:
        headers = _Headers.model_validate(dict(request.headers))
        asked = MaloRequest.model_validate_json(await request.body())
    except ValidationError as error:
        problems = [f"{'.'.join(map(str, one['loc']))}: {one['msg']}" for one in error.errors()]
        return JSONResponse({"problems": problems[:20]}, 400)
    enquiry = malo_ident.Enquiry(suppliers[0], headers.transaction, headers.first_transaction, asked)
    try:
        await run_in_threadpool(malo_ident.answer, home, enquiry)
    except malo_ident.UnknownSupplier:
        log.warning("MaLo-ID request refused: %.13s is not a supplier with an api_url", enquiry.supplier)
        return Response(status_code=401)
    except malo_ident.TooManyRequests:
        return Response(status_code=429, headers={"Retry-After": "60"})
    return Response(status_code=202)


def _is_from_proxy(request: Request, home: Home) -> bool:
    secret = reveal(home.settings.malo_ident.proxy_secret).encode()
    return bool(secret) and hmac.compare_digest(request.headers.get("x-proxy-secret", "").encode("latin-1"), secret)
