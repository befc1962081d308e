"""Calls a partner's web service at the address that the operator has stored for it. No redirect is followed."""

import json
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, NamedTuple
from urllib.parse import urlencode, urlsplit
from uuid import uuid4

from adapter.transport.interface import Parcel, Sender, Undeliverable
from adapter.transport.servers import Tls
from messages.text import _

TIMEOUT_S = 10


class Call(NamedTuple):
    """What a parcel holds, as JSON."""

    path: str
    reference: str  # the transaction of the partner's request
    transaction: str
    created: str
    body: dict[str, Any]


class WebSender(Sender):
    def __init__(self, tls: Tls) -> None:
        self._tls = tls

    def send(self, parcel: Parcel) -> None:
        """Any failure is this partner's alone, and holds up no other."""
        if not parcel.address:
            raise Undeliverable(_("the partner has no api_url"))
        call, url = Call(**json.loads(parcel.content)), urlsplit(parcel.address)
        headers = {"Content-Type": "application/json", "creationDateTime": call.created}
        if parcel.is_retry:
            headers |= {"transactionId": str(uuid4()), "initialTransactionId": call.transaction}
        else:
            headers |= {"transactionId": call.transaction}
        target = f"{url.path.rstrip('/')}{call.path}?{urlencode({'referenceId': call.reference})}"
        try:
            with closing(self._connect(url.scheme, url.netloc)) as connection:
                connection.request("POST", target, json.dumps(call.body).encode(), headers)
                status = connection.getresponse().status
        except (OSError, HTTPException) as error:
            raise Undeliverable(_("{place}: {error}", place=url.netloc, error=error)) from error
        if not 200 <= status < 300:
            raise Undeliverable(_("{place} answers with the status {status}", place=url.netloc, status=status))

    def close(self) -> None:
        """Each call has a connection of its own."""
        return

    def _connect(self, scheme: str, place: str) -> HTTPConnection:
        if scheme == "http":
            return HTTPConnection(place, timeout=TIMEOUT_S)
        return HTTPSConnection(place, timeout=TIMEOUT_S, context=self._tls.context())
