"""Market partners, our own PARTIN, and clearing lists."""

from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Path

from adapter.partners import use_cases as partners
from adapter.reporting import use_cases as reporting
from adapter.web.access import ApiClerk, HomeOf, cause_of
from adapter.web.inputs import PAGE_SIZE, Filled, Instant, Page, Text

pages, api = APIRouter(), APIRouter()


class Recipient(Filled):
    partner: Text | None = None


@dataclass(frozen=True)
class QueuedFor:
    partners: list[str]


@api.post("/partners/sheet", status_code=202)
def send_sheet(home: HomeOf, user: ApiClerk, body: Recipient) -> QueuedFor:
    """Send our PARTIN again, to one partner or to all."""
    with home.write(cause_of(user, "partin send")) as work:
        return QueuedFor(partners.send_sheet(work, partners.SheetOrder(body.partner)))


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
        return list(islice(reporting.clearing_rows(snapshot, query), (page - 1) * PAGE_SIZE, page * PAGE_SIZE))
