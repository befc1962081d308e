"""Inbox, outbox, quarantine and the message viewer."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool

from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.language import Language
from adapter.operations import receiving
from adapter.store.inbox import Delivery, DeliveryStatus
from adapter.web.access import ApiClerk, HomeOf
from adapter.web.inputs import RowId, Text, found
from adapter.web.lists import as_json, as_page, audited_download
from adapter.web.queries import messages as queries
from adapter.web.queries.files import ShownDispatch, WantedOutgoing, WantedReceived, outgoing_rows, received_rows
from adapter.web.queries.messages import Direction, ShownFile
from adapter.web.queries.rows import Stored
from adapter.web.rendering import language_of, render
from adapter.web.store.users import User
from messages.text import _

pages, api = APIRouter(), APIRouter()

FILE_BODY = {"requestBody": {"content": {"application/octet-stream": {"schema": {"type": "string"}}}}}


class ReceivedBox(WantedReceived):
    box: Literal["in", "quarantine"] = "in"


class OutgoingBox(WantedOutgoing):
    box: Literal["out"]


@api.get("/messages/in", response_model=list[Delivery])
def list_received(request: Request, response: Response, wanted: Annotated[WantedReceived, Query()]) -> Any:
    """Latest first. The quarantine is `status=quarantined`."""
    return as_json(request, response, received_rows, wanted)


@api.get("/messages/out", response_model=list[ShownDispatch])
def list_sent(request: Request, response: Response, wanted: Annotated[WantedOutgoing, Query()]) -> Any:
    """Latest first, whether they have left or not."""
    return as_json(request, response, outgoing_rows, wanted)


@api.get("/messages/{direction}/{file_id}")
def get_file(
    home: HomeOf, direction: Direction, file_id: RowId, number: Text | None = None, language: Language = "en"
) -> ShownFile:
    """With named segments and their findings. With `number`, a large file is shown from that Vorgang on."""
    with home.read() as snapshot:
        return found(
            queries.shown_file(snapshot, home.features, direction, file_id, language, number),
            _("there is no file {direction}-{file_id}", direction=direction, file_id=file_id),
        )


@pages.get("/messages/{direction}/{file_id}/content")
@api.get("/messages/{direction}/{file_id}/content", response_class=Response)
def get_content(request: Request, home: HomeOf, direction: Direction, file_id: RowId) -> Response:
    """Byte for byte."""
    with home.read() as snapshot:
        box = snapshot.inbox if direction == "in" else snapshot.outbox
        file, content = box.get(file_id), box.content(file_id)
    which = {"direction": direction, "file_id": file_id}
    name = found(file, _("there is no file {direction}-{file_id}", **which)).name
    content = found(content, _("there is no content of file {direction}-{file_id} any more", **which))
    return audited_download(request, name, content, "application/octet-stream", **{f"{direction}box_id": file_id})


@api.post("/messages", openapi_extra=FILE_BODY)
async def post_message(
    request: Request, home: HomeOf, user: ApiClerk, name: Text, sender: Text | None = None
) -> Delivery:
    """Take a message or a supplier's list as a transport would. The body is the file."""
    return await run_in_threadpool(receive, home, user, name, await request.body(), sender)


def receive(home: Home, user: User, name: str, content: bytes, sender: str | None) -> Delivery:
    return receiving.receive(home, [(name, content)], "console", user.name, sender)[0]


@pages.get("/messages")
def messages_page(request: Request, box: Literal["in", "out", "quarantine"] = "in") -> Response:
    given = dict(request.query_params)
    if box == "out":
        outgoing, stages = OutgoingBox.model_validate(given), ["queued", "delivered", "withheld"]
        return as_page(request, "messages.html", outgoing_rows, outgoing, box=box, statuses=stages)
    only, statuses = ({"status": DeliveryStatus.QUARANTINED}, []) if box == "quarantine" else ({}, list(DeliveryStatus))
    received = ReceivedBox.model_validate(given)

    def rows_of(snapshot: Snapshot, wanted: ReceivedBox) -> Stored[Delivery]:
        return received_rows(snapshot, wanted.model_copy(update=only))

    return as_page(request, "messages.html", rows_of, received, box=box, statuses=statuses)


@pages.get("/messages/{direction}/{file_id}")
def file_page(
    request: Request, home: HomeOf, direction: Direction, file_id: RowId, number: Text | None = None
) -> Response:
    return render(request, "message.html", file=get_file(home, direction, file_id, number, language_of(request)))
