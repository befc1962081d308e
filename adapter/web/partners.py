"""Market partners, our own PARTIN, and clearing lists."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from fastapi import APIRouter, Path

from adapter.partners import use_cases as partners
from adapter.reporting import use_cases as reporting
from adapter.reporting.mabis.clearing import asked_version
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.inputs import PAGE_SIZE, Instant, Page, Text
from adapter.web.queries.clearing import ClearingRows
from adapter.web.sending import PartnerOrder
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)


@dataclass(frozen=True)
class QueuedFor:
    partners: list[str]


@actions.add("/partners/sheet", _("Send our contact sheet"), back="/partners", status=202, answer=QueuedFor)
def send_sheet(call: Call, body: PartnerOrder) -> Outcome:
    """Send our PARTIN again, to one partner or to all."""
    with call.write() as work:
        recipients = partners.send_sheet(work, partners.SheetOrder(body.partner))
        call.ask(_("Send our contact sheet (PARTIN) again?"))
    return replace(call.sending(_("There is nobody to send it to.")), answer=QueuedFor(recipients))


@api.get("/clearing-lists/{zaehlpunkt}/{month}")
def clearing_list(
    home: HomeOf,
    zaehlpunkt: Text,
    month: Annotated[str, Path(pattern=r"^20[0-9]{2}-(0[1-9]|1[0-2])$")],
    version: Instant | None = None,
    page: Page = 1,
) -> list[reporting.ClearingRow]:
    """The points behind a sum series, as they were known when its version was made. By default the latest."""
    query = reporting.ClearingQuery(zaehlpunkt, date.fromisoformat(f"{month}-01"), version)
    with home.read() as snapshot:
        rows = ClearingRows(asked_version(snapshot, query), None, snapshot)
        return [reporting.ClearingRow(**row) for row in rows.by_point(False, PAGE_SIZE, (page - 1) * PAGE_SIZE)]
