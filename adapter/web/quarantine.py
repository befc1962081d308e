"""Taking a file out of quarantine."""

from typing import Literal

from fastapi import APIRouter

from adapter.engine.home import Home
from adapter.engine.intake import quarantine
from adapter.engine.sweep import sweep
from adapter.store.inbox import DeliveryStatus
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.inputs import RowId, found
from adapter.wording import term
from messages.text import _, joined

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)


@actions.add("/messages/in/{file_id}/{action}", _("Take out of quarantine"), back="/messages/in/{file_id}", status=204)
def release(call: Call, file_id: RowId, action: Literal["replay", "discard"]) -> Outcome:
    """Take a file out of quarantine."""
    with call.write() as work:
        (quarantine.replay if action == "replay" else quarantine.discard)(work, file_id)
        if action == "discard" and (file := work.inbox.get(file_id)):
            text = _("Discard {name}, which came from {sender} on {at}? It is never handled or answered.")
            call.ask(text.format(name=file.name, sender=file.sender or _("an unknown sender"), at=file.received_at))
    return outcome_of(call.home, file_id)


def outcome_of(home: Home, file_id: int) -> Outcome:
    """Handles a file that waits, and says what became of it."""
    with home.read() as snapshot:
        file = found(snapshot.inbox.get(file_id), _("there is no such file"))
    if file.status == DeliveryStatus.NEW:
        sweep(home, chores=False)
        with home.read() as snapshot:
            file = snapshot.inbox.get(file_id) or file
    if file.status == DeliveryStatus.DISCARDED:
        return Outcome([_("{name} is discarded. It stays in the archive.", name=file.name)])
    if file.status == DeliveryStatus.HANDLED:
        return Outcome([_("{name} was handled. Its page shows how each part was answered.", name=file.name)])
    text = _("{name} was not handled: {status}", name=file.name, status=term(file.status))
    return Outcome(warnings=[joined(filter(None, (text, file.reason)), ". ")])
