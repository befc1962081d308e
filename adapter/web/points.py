"""One point: its timeline, cases and messages."""

from typing import Annotated, Literal

from fastapi import APIRouter, Request, Response
from pydantic import Field

from adapter.calendar import month_start
from adapter.engine.work import Snapshot
from adapter.language import Language
from adapter.web.access import HomeOf
from adapter.web.fields import partners_in
from adapter.web.inputs import Text, found
from adapter.web.overviews import Overview, Overviews
from adapter.web.queries import points as queries
from adapter.web.queries.rows import Wanted
from adapter.web.queries.threads import of_point, threads
from adapter.web.rendering import language_of, render
from messages.text import _

pages, api = APIRouter(), APIRouter()
overviews = Overviews(pages, api)

_MOST_MESSAGES = 2000


class WantedMessages(Wanted):
    malo: Text
    partner: Annotated[Text | None, partners_in()] = Field(None, title=_("Partner"))
    direction: Literal["in", "out"] | None = Field(None, title=_("Direction"))


@overviews.add("/point-messages", _("A point's messages"))
def list_messages(snapshot: Snapshot, wanted: WantedMessages) -> Overview:
    latest = threads(snapshot, of_point(snapshot, wanted.malo, _MOST_MESSAGES))
    rows = (
        (one.at, direction, one.pruefidentifikator, one.number, one.partner, one.status, one.inbox_id or one.outbox_id)
        for one in latest
        if wanted.direction in (None, direction := "in" if one.inbox_id else "out")
        if wanted.partner in (None, one.partner)
    )
    columns = {"at": _("Time"), "direction": _("Direction"), "kind": _("Message"), "number": _("Number")}
    columns |= {"partner": _("Partner"), "status": _("Status"), "file_id": _("File")}
    notes = [_("Not all entries are listed. The archive has the rest.")] if len(latest) == _MOST_MESSAGES else []
    return Overview(columns, rows, _("No entry fits."), notes, "-at")


@api.get("/points/{malo}")
def get_point(home: HomeOf, malo: Text, language: Language = "en") -> queries.Dossier:
    with home.read() as snapshot:
        return found(queries.dossier(snapshot, home.features, malo, language), _("there is no point {malo}", malo=malo))


@pages.get("/points/{malo}")
def point_page(request: Request, home: HomeOf, malo: Text) -> Response:
    point = get_point(home, malo, language_of(request))
    with home.read() as snapshot:
        choices = {
            "today": snapshot.today,
            "next_month": month_start(snapshot.today, 1),
        }
    return render(request, "point.html", point=point, **choices)
