"""What concerns the whole grid: outages, temperatures, methods, tables, proposals, taking back, and going live."""

import re
from collections.abc import Callable
from dataclasses import replace
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any
from zipfile import ZIP_DEFLATED, ZipFile

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator, Field

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.imports import undoing
from adapter.master_data import use_cases as master_data
from adapter.master_data.store.changes import count_proposals
from adapter.profile_choice.use_cases import AdoptionRequest, adopt_table
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Method
from adapter.reporting.balance.use_cases import publish
from adapter.takeover.shadow.going_live import GoLive, go_live
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.fields import PROFILES, Choices, Folded, named
from adapter.web.inputs import Day, Days, Filled, Number, RowId, Text
from adapter.web.lists import audited_download
from adapter.web.outcomes import PROCEDURES, of_changes
from adapter.web.rendering import render
from adapter.wording import some, word
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

_FITTED = Folded(_("Or fit a table to the grid's balance"))
_STATIONS = Choices(lambda snapshot, path: {name: name for name in profiles.stations(snapshot)})


def _split(value: Any) -> Any:
    return re.findall(r"[^\s,;]+", value) if isinstance(value, str) else value


Malos = Annotated[
    list[Text],
    BeforeValidator(_split),
    Field(min_length=1, title=_("Points"), description=_("One ID or several, separated by spaces or commas.")),
]


class OutageDays(Days):
    malos: Malos


class Outage(OutageDays):
    reason: Text


class Removal(Filled):
    malos: Malos


class Substitute(Filled):
    station: Annotated[Text, _STATIONS] = Field(title=_("Weather station"))
    day: Day = Field(title=_("Day"))
    mean: Number = Field(title=_("Daily mean, °C"))
    reason: Text


class SeriesDays(Days):
    name: Text = Field(title=_("Name of the series"))
    role: SeriesRole = Field(title=_("Role of the series"))


class MethodChange(Filled):
    method: Annotated[Method, named({"synthetic": _("synthetic"), "analytic": _("analytic")})] = Field(
        title=_("Method")
    )
    first: Day = Field(alias="from", description=_("The first of a month."))
    group: Annotated[Text | None, PROFILES] = Field(
        None, title=_("Customer group"), description=_("Leave it empty for all.")
    )
    reason: Text = Field("", description=_("It goes into the letter to the suppliers."))


class TableAdoption(Filled):
    profile: Text
    first: Day = Field(alias="from")
    table: Annotated[Text | None, PROFILES] = Field(None, title=_("Take the table of this profile"))
    fit_from: Annotated[Day | None, _FITTED] = Field(None, title=_("From"))
    fit_to: Annotated[Day | None, _FITTED] = Field(None, title=_("To"))
    skip_gaps: Annotated[bool, _FITTED] = Field(False, title=_("Leave out the quarter-hours that lack a value."))
    reason: Text = Field("", description=_("It goes into the letter to the suppliers."))


class ProposalStart(Filled):
    first: Day | None = Field(None, alias="from", description=_("Else the earliest lawful 1st."))


@pages.get(PROCEDURES)
def procedures_page(request: Request) -> Response:
    return render(request, "procedures.html")


@actions.add("/outages/recording", _("Record an outage"), back="/outages")
def record_outage(call: Call, body: Outage) -> Outcome:
    """Count points as zero on whole days, in sums and settlement alike."""
    with call.write() as work:
        count = profiles.record_outage(work, body.malos, *body.period(), body.reason)
        text = _("Points that count as zero from {first} through {last}: {count:,}")
        return _counted(call, text.format(first=body.first, last=body.last, count=count), count)


@actions.add("/outages/withdrawal", _("Withdraw an outage"), back="/outages")
def withdraw_outage(call: Call, body: OutageDays) -> Outcome:
    with call.write() as work:
        count = profiles.withdraw_outage(work, body.malos, *body.period())
        text = _("Points that count again from {first} through {last}: {count:,}")
        return _counted(call, text.format(first=body.first, last=body.last, count=count), count)


@actions.add("/grid-series/withdrawal", _("Withdraw a grid series"), back="/grid-series")
def withdraw_series(call: Call, body: SeriesDays) -> Outcome:
    with call.write() as work:
        count = profiles.withdraw_series(work, body.name, body.role, *body.period())
        return _counted(call, _("Days withdrawn: {count:,}", count=count), count)


def _counted(call: Call, said: str, count: int) -> Outcome:
    if not count:
        return Outcome(warnings=[said])
    call.ask(said, _("What was sent for these days is corrected where it differs."))
    return Outcome([said])


@actions.add("/temperatures/substitution", _("Enter a substitute temperature"), back=PROCEDURES)
def substitute_temperature(call: Call, body: Substitute) -> Outcome:
    """Enter a daily mean for a day without a measurement."""
    said = _(
        "Station {station} has {mean} °C as the substitute for {day}.",
        station=body.station,
        mean=body.mean,
        day=body.day,
    )
    with call.write() as work:
        saved = profiles.substitute_temperature(work, body.station, body.day, body.mean, body.reason)
        if not saved.changed:
            return Outcome(warnings=[*saved.notes, *saved.warnings])
        call.ask(_("This would be the result:"), said, *saved.warnings)
    return Outcome([said, *saved.notes], saved.warnings)


@actions.add("/profiles/method", _("Change the method"), back="/profiles")
def change_method(call: Call, body: MethodChange) -> Outcome:
    """Balance customer groups by another method, from the first of a month."""
    with call.write() as work:
        changed = master_data.change_method(work, body.group, body.method, body.first, body.reason)
        groups = changed if body.group else _("all groups")
        said = _("{method} from {first}: {groups}", method=word(body.method), first=body.first, groups=groups)
        call.ask(_("Make this change?"), said)
    return Outcome([_("Changed:"), said])


@actions.add("/profiles/adoption", _("Give a profile a new table"), back="/profiles")
def adopt_a_table(call: Call, body: TableAdoption) -> Outcome:
    """Make a chosen or fitted table a profile's next version, and tell the suppliers."""
    fitted_to = (body.fit_from, body.fit_to + DAY) if body.fit_from and body.fit_to else None
    if bool(body.table) == bool(body.fit_from or body.fit_to) or not (body.table or fitted_to):
        raise Refused(_("name either another profile's table, or the first and last day to fit one to"))
    call.ask(_("Give {profile} a new table from {day}?", profile=body.profile, day=body.first))
    request = AdoptionRequest(body.profile, body.first, body.table, fitted_to, body.skip_gaps, body.reason)
    saved = adopt_table(call.home, request, call.cause)
    if not saved.changed:
        return Outcome(warnings=[*saved.notes, *saved.warnings])
    return Outcome(
        [_("{profile} has a new table from {day}.", profile=body.profile, day=body.first), *saved.notes], saved.warnings
    )


@actions.add("/proposals/applying", _("Set the proposed forecasts"), back="/proposals")
def apply_proposals(call: Call, body: ProposalStart) -> Outcome:
    """Set the forecasts that readings propose, and tell the suppliers."""
    text = _("Set the proposed forecasts ({count:,}) from {day}, and tell their suppliers?")
    question = text.format(count=_proposals(call), day=body.first or _("the earliest lawful first of a month"))
    call.ask_at_once(lambda: [question])
    changed, problems = master_data.apply_proposals(call.home, call.cause, body.first)
    kept = [_("kept: {problem}", problem=some(problems))] if problems else []
    if call.under_way:
        return Outcome([_("Proposals that cannot be applied will stay in their list.")], kept)
    outcome = of_changes(changed) if changed.changes or not kept else Outcome()
    return replace(outcome, warnings=[*outcome.warnings, *kept])


@actions.add("/proposals/discarding", _("Discard the proposals"), back="/proposals")
def discard_proposals(call: Call) -> Outcome:
    count = _proposals(call)
    call.ask(_("Discard the proposed forecasts ({count:,})? This cannot be undone.", count=count))
    with call.write() as work:
        master_data.discard_proposals(work)
    return Outcome([_("Proposals discarded: {count:,}", count=count)])


def _proposals(call: Call) -> int:
    with call.home.read() as snapshot:
        if not (count := count_proposals(snapshot.connection)):
            raise Refused(_("No reading proposes a forecast."))
    return count


@actions.add("/import-history/{import_id}/undoing", _("Take an import back"), back="/import-history")
def undo_import(call: Call, import_id: RowId) -> Outcome:
    """Take an import back, as a new revision. What was sent is corrected."""

    def run(dry_run: bool) -> list[str]:
        return undoing.undo_import(call.home, undoing.UndoRequest(import_id, dry_run), call.cause.actor).lines()

    return _taken_back(call, run, _("The import was taken back."))


@actions.add("/point-removals", _("Remove points that never existed"), back="/points")
def remove_points(call: Call, body: Removal) -> Outcome:
    """Remove points that never existed. What was sent is corrected."""

    def run(dry_run: bool) -> list[str]:
        return undoing.remove_points(call.home, undoing.PointRemoval(body.malos, dry_run), call.cause.actor).lines()

    return _taken_back(call, run, _("The points were removed."))


def _taken_back(call: Call, run: Callable[[bool], list[str]], done: str) -> Outcome:
    call.ask_at_once(lambda: [_("This would be the result:"), *run(True)])
    return Outcome([done, *run(False)])


@actions.add("/go-live", _("Go live"), back="/", labels={"first_day": _("First day")})
def end_shadow_run(call: Call, body: GoLive) -> Outcome:
    """End the shadow run when this day begins. The previous system must stop then."""
    day = body.first_day
    call.ask(_("From {day} on, all partners get our messages, and the previous system must send none.", day=day))
    result = go_live(call.home, body, call.cause.actor)
    if not result.is_live:
        return Outcome([_("This home stays a shadow until {day} begins, and then goes live by itself.", day=day)])
    text = _("Live from {day}. Open cases: {cases:,}; open tasks: {tasks:,}")
    return Outcome([text.format(day=day, cases=result.open_cases, tasks=result.open_tasks)])


@pages.get("/publication")
@api.get("/publication", response_class=Response)
def publication(
    request: Request, home: HomeOf, year: Annotated[int | None, Query(ge=1990, le=2099)] = None
) -> Response:
    """The profiles, day factors, switching times and the grid's series for the website, as a zip file."""
    content = BytesIO()
    with home.read() as snapshot, TemporaryDirectory() as folder, ZipFile(content, "w", ZIP_DEFLATED) as archive:
        year = year or snapshot.today.year
        for name in publish(snapshot, year, Path(folder)).files:
            archive.write(Path(folder, name), name)
    return audited_download(request, f"Lastprofile_{year}.zip", content.getvalue(), "application/zip")
