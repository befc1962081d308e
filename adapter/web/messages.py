"""Inbox, outbox, quarantine and the message viewer."""

from typing import Any, Literal

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from adapter.engine.home import Home
from adapter.language import Language
from adapter.operations import receiving
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.store.outbox import Dispatch
from adapter.web.access import ApiClerk, HomeOf
from adapter.web.inputs import Page, RowId, Text, found, window
from adapter.web.queries import messages as queries
from adapter.web.queries.messages import Direction, ShownFile
from adapter.web.rendering import download, language_of, render
from adapter.web.store.users import User
from messages.text import _

pages, api = APIRouter(), APIRouter()

FILE_BODY = {"requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}}


@api.get("/messages/in")
def list_received(home: HomeOf, status: DeliveryStatus | None = None, page: Page = 1) -> list[Delivery]:
    """Latest first. The quarantine is `status=quarantined`."""
    with home.read() as snapshot:
        wanted: dict[str, Any] = {"status": status.value} if status else {}
        return snapshot.inbox.latest(**window(page), **wanted)


@api.get("/messages/out")
def list_sent(home: HomeOf, page: Page = 1) -> list[Dispatch]:
    with home.read() as snapshot:
        return snapshot.outbox.latest(**window(page))


@api.get("/messages/{direction}/{file_id}")
def get_file(
    home: HomeOf, direction: Direction, file_id: RowId, number: Text | None = None, language: Language = "en"
) -> ShownFile:
    """With named segments and their findings. With `number`, a large file is shown from that Vorgang on."""
    with home.read() as snapshot:
        return found(
            queries.shown_file(snapshot, direction, file_id, language, number),
            _("there is no file {direction}-{file_id}", direction=direction, file_id=file_id),
        )


@pages.get("/messages/{direction}/{file_id}/content")
@api.get("/messages/{direction}/{file_id}/content", response_class=Response)
def get_content(home: HomeOf, direction: Direction, file_id: RowId) -> Response:
    """Byte for byte."""
    with home.read() as snapshot:
        box, what = (
            snapshot.inbox if direction == "in" else snapshot.outbox,
            _("there is no file {direction}-{file_id}", direction=direction, file_id=file_id),
        )
        return download(
            found(box.get(file_id), what).name,
            found(
                box.content(file_id),
                _("there is no content of file {direction}-{file_id} any more", direction=direction, file_id=file_id),
            ),
        )


@api.post("/messages", openapi_extra=FILE_BODY)
async def post_message(
    request: Request, home: HomeOf, user: ApiClerk, name: Text, sender: Text | None = None
) -> Delivery:
    """Take a message or a supplier's list as a transport would. The body is the file."""
    return await run_in_threadpool(receive, home, user, name, await request.body(), sender)


def receive(home: Home, user: User, name: str, content: bytes, sender: str | None) -> Delivery:
    return receiving.receive(home, [(name, content)], "console", user.name, sender)[0]


@pages.get("/messages")
def messages_page(
    request: Request, home: HomeOf, box: Literal["in", "out", "quarantine"] = "in", page: Page = 1
) -> Response:
    status = DeliveryStatus.QUARANTINED if box == "quarantine" else None
    files = list_sent(home, page) if box == "out" else list_received(home, status, page)
    return render(request, "messages.html", box=box, files=files, page=page)


@pages.get("/messages/{direction}/{file_id}")
def file_page(
    request: Request, home: HomeOf, direction: Direction, file_id: RowId, number: Text | None = None
) -> Response:
    return render(request, "message.html", file=get_file(home, direction, file_id, number, language_of(request)))
