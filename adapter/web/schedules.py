"""What went to the TSO and the BIKO, and what they said."""

from dataclasses import dataclass
from datetime import date, datetime
from operator import attrgetter
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from adapter.calendar import DAY, Grid, month_start
from adapter.engine.work import Snapshot
from adapter.reporting.use_cases import (
    ScheduleVersion,
    SeriesVersion,
    schedule_trades,
    schedule_versions,
    series_versions,
    waiting_note,
)
from adapter.web.access import HomeOf
from adapter.web.inputs import PAGE_SIZE, Day, Page, QueryString, Text, Version, found, period_of
from adapter.web.inputs import Month as TypedMonth
from adapter.web.lists import as_json, as_page
from adapter.web.overviews import Overview, Overviews
from adapter.web.queries.filters import WantedSpan
from adapter.web.queries.rows import Wanted
from adapter.web.queries.schedules import MissingDay, ShownSeries, WantedSeries, missing_days, series_rows
from adapter.web.rendering import render
from messages.text import _, joined

pages, api = APIRouter(), APIRouter()
overviews = Overviews(pages, api)

_DAY_COLUMNS = {"day": _("Delivery day"), "status": _("Status"), "reasons": _("Remark"), "version": _("Version")}
_DAY_COLUMNS |= {"created_at": _("Written"), "sent_at": _("Handed over"), "answered_at": _("Answered")}


@dataclass(frozen=True)
class ShownVersion:
    day: date
    version: int
    created_at: datetime
    status: str
    reasons: list[str]
    outbox_id: int
    sent_at: datetime | None  # None while it is queued
    answered_at: datetime | None  # as the TSO dated its last answer

    @classmethod
    def of(cls, one: ScheduleVersion) -> "ShownVersion":
        return cls(
            one.day, one.version, one.created_at, one.status, one.reasons, one.outbox_id, one.sent_at, one.answered_at
        )


@dataclass(frozen=True)
class Month:
    month: date
    schedules: list[ShownVersion]  # each day's latest
    series: list[SeriesVersion]  # one page of the MaBiS series, in all their versions
    series_count: int  # on all pages
    waiting: str | None  # says so if changes are being collected
    missing: list[MissingDay]


@dataclass(frozen=True)
class ScheduleOfDay:
    versions: list[ShownVersion]
    version: int
    bilanzkreise: list[str]
    bilanzkreis: str | None
    starts: list[datetime]
    power_kw: dict[str, list[int]]  # of that Bilanzkreis, by kind
    waiting: str | None  # says so if changes are being collected
    file_kw: dict[str, list[int]]  # its series in the file, by identity. Each adds up the kinds of one direction.


class Choice(QueryString):
    version: Version | None = Field(None, description="By default the latest.")
    bilanzkreis: Text | None = Field(None, description="By default the first.")


class WantedDays(Wanted):
    month: TypedMonth | None = None
    unaccepted: bool = Field(False, title=_("Only days that the TSO has not accepted"))


class WantedVersions(WantedSpan):
    unaccepted: bool = Field(False, title=_("Only versions that the TSO has not accepted"))


@api.get("/schedules")
def get_month(home: HomeOf, month: Day | None = None, page: Page = 1) -> Month:
    """The schedules and MaBiS series of the month in which that day lies."""
    with home.read() as snapshot:
        first = month_start(month or snapshot.today)
        series = series_versions(snapshot, first, month_start(first, 1))
        on_page = series[(page - 1) * PAGE_SIZE : page * PAGE_SIZE]
        waiting = waiting_note(snapshot, first, month_start(first, 1))
        return Month(first, _latest(snapshot, first), on_page, len(series), waiting, missing_days(snapshot, first))


@overviews.add("/schedule-days", _("Schedule days"))
def list_days(snapshot: Snapshot, wanted: WantedDays) -> Overview:
    month = wanted.month or month_start(snapshot.today)
    columns = _DAY_COLUMNS
    days: list[ShownVersion | MissingDay] = [*_latest(snapshot, month), *missing_days(snapshot, month)]
    rows = (
        (one.day, one.status, joined(one.reasons, "; "), *(getattr(one, name, None) for name in list(columns)[3:]))
        for one in days
        if not (wanted.unaccepted and one.status == "accepted")
    )
    return Overview(columns, rows, _("No entry fits."))


@overviews.add("/schedule-versions", _("Versions of the schedules"))
def list_versions(snapshot: Snapshot, wanted: WantedVersions) -> Overview:
    """By default this month's."""
    first = wanted.first or month_start(wanted.last or snapshot.today)
    found = schedule_versions(snapshot, *period_of(first, wanted.last or month_start(first, 1) - DAY))
    columns = _DAY_COLUMNS | {"outbox_id": _("File")}
    rows = (
        (one.day, one.status, joined(one.reasons, "; "), *(getattr(one, name) for name in list(columns)[3:]))
        for one in found
        if not (wanted.unaccepted and one.status == "accepted")
    )
    return Overview(columns, rows, _("No entry fits."))


@api.get("/series", response_model=list[ShownSeries])
def list_series(request: Request, response: Response, wanted: Annotated[WantedSeries, Query()]) -> Any:
    """A month's MaBiS series, in all their versions."""
    return as_json(request, response, series_rows, wanted)


@api.get("/schedules/{day}")
def get_day(home: HomeOf, day: Day, choice: Annotated[Choice, Query()]) -> ScheduleOfDay:
    """A day's versions, and the values that one of them gave a Bilanzkreis."""
    with home.read() as snapshot:
        versions = schedule_versions(snapshot, day, day + DAY)
        chosen = next((one for one in reversed(versions) if choice.version in (None, one.version)), None)
        waiting = waiting_note(snapshot, day, day + DAY)
        trades = schedule_trades(snapshot, chosen := found(chosen, _("there is no such schedule for {day}", day=day)))
    series = [one for added in trades.values() for one in added]
    bilanzkreise = sorted({one.bilanzkreis for one in series})
    bilanzkreis = choice.bilanzkreis or next(iter(bilanzkreise), None)
    return ScheduleOfDay(
        versions=[ShownVersion.of(version) for version in versions],
        version=chosen.version,
        bilanzkreise=bilanzkreise,
        bilanzkreis=bilanzkreis,
        starts=Grid(day, day + DAY).starts(),
        power_kw={one.kind.value: one.power_kw.tolist() for one in series if one.bilanzkreis == bilanzkreis},
        waiting=waiting,
        file_kw={
            identity: np.sum([one.power_kw for one in added], axis=0).tolist()
            for identity, added in trades.items()
            if added[0].bilanzkreis == bilanzkreis
        },
    )


@pages.get("/schedules")
def month_page(request: Request, home: HomeOf, wanted: Annotated[WantedSeries, Query()]) -> Response:
    with home.read() as snapshot:
        month = month_start(wanted.month or snapshot.today)
        days = [*_latest(snapshot, month), *missing_days(snapshot, month)]
        series = series_versions(snapshot, month, month_start(month, 1))
        waiting = waiting_note(snapshot, month, month_start(month, 1))
    return as_page(
        request,
        "schedules.html",
        series_rows,
        wanted,
        waiting=waiting,
        months=[month_start(month, step) for step in (-1, 0, 1)],
        days=sorted(days, key=attrgetter("day")),
        bilanzkreise=sorted({one.bilanzkreis for one in series}),
        statuses=sorted({one.status for one in series}),
    )


@pages.get("/schedules/{day}")
def day_page(request: Request, home: HomeOf, day: Day, choice: Annotated[Choice, Query()]) -> Response:
    return render(request, "schedule.html", day=day, shown=get_day(home, day, choice))


def _latest(snapshot: Snapshot, month: date) -> list[ShownVersion]:
    return [ShownVersion.of(one) for one in schedule_versions(snapshot, month, month_start(month, 1), latest=True)]
