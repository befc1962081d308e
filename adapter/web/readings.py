"""The measured energy that counts at a point."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.settlement.rules.measured import kwh
from adapter.settlement.store import readings
from adapter.web import lists
from adapter.web.inputs import Text, found
from adapter.web.queries.filters import WantedSpan
from adapter.web.queries.rows import Column, Gathered
from adapter.wording import term
from messages.text import _

pages, api = APIRouter(), APIRouter()


@dataclass(frozen=True)
class ShownReading:
    first: date
    last: date
    kwh: Decimal
    nt_kwh: Decimal | None
    quality: str


_COLUMNS: list[Column[ShownReading]] = [
    Column("first", _("From"), lambda one: one.first),
    Column("last", _("To"), lambda one: one.last),
    Column("kwh", "kWh", lambda one: one.kwh),
    Column("nt_kwh", _("Of that NT, kWh"), lambda one: one.nt_kwh),
    Column("quality", "Status", lambda one: term(f"reading-{one.quality}")),
]


@api.get("/points/{malo}/readings", response_model=list[ShownReading])
def list_readings(request: Request, response: Response, malo: Text, wanted: Annotated[WantedSpan, Query()]) -> Any:
    """The measured energy that counts at a point."""
    return lists.as_json(request, response, partial(_rows, malo), wanted)


@pages.get("/points/{malo}/readings")
def readings_page(request: Request, malo: Text, wanted: Annotated[WantedSpan, Query()]) -> Response:
    return lists.as_page(request, "readings.html", partial(_rows, malo), wanted, malo=malo)


def _rows(malo: str, snapshot: Snapshot, wanted: WantedSpan) -> Gathered[ShownReading]:
    found(snapshot.register.timeline(malo) or None, _("there is no point {malo}", malo=malo))
    rows = [
        ShownReading(
            one.start,
            one.end - DAY,
            kwh(one.wh),
            None if one.nt_wh is None else kwh(one.nt_wh),
            one.quality.name.lower(),
        )
        for one in readings.periods(snapshot.connection, snapshot.revision, [malo])[malo]
        if wanted.touches(one.start, one.end - DAY)
    ]
    return Gathered(_COLUMNS, "first", rows)
