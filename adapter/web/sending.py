"""What goes out by itself, sent by hand: schedules, series, lists, profiles and switching times."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field

from adapter.calendar import month_start
from adapter.master_data import use_cases as master_data
from adapter.profiles.rules.base import describe_days
from adapter.reporting import use_cases as reporting
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.fields import one_of, partners_in
from adapter.web.inputs import Days, Filled, Month, Text
from adapter.web.outcomes import PROCEDURES
from adapter.wording import period_text
from messages.mabis import BalanceType, SeriesType
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)

Again = Annotated[bool, Field(title=_("Send a new version even of what has not changed"))]
OneOrAll = Annotated[Text | None, Field(description=_("Leave it empty for all."))]


class ScheduleOrder(Days):
    again: Again = False


class SeriesOrder(Filled):
    month: Month
    again: Again = False


class MonthOrder(Filled):
    month: Month
    supplier: OneOrAll = None


class NormalisedOrder(Filled):
    month: Month
    supplier: Text | None = Field(None, description=_("Leave it empty for all that have subscribed."))


class ProfileOrder(Filled):
    supplier: Text
    year: int | None = Field(None, ge=1990, le=2099, title=_("Year"), description=_("Else this year."))


class PartnerOrder(Filled):
    partner: Annotated[OneOrAll, partners_in()] = Field(None, title=_("Recipient"))


class ZaehlpunktAdoption(Filled):
    zaehlpunkt: Text = Field(title=_("MaBiS-Zählpunkt"))
    bilanzkreis: Text
    series_type: Annotated[Text, one_of(*(one.value for one in (*SeriesType, *BalanceType)))] = Field(title=_("Type"))
    first: Month = Field(alias="from")
    supplier: Text | None = Field(None, description=_("For a supplier's series."))


class Deactivation(Filled):
    last: Month = Field(alias="to", title=_("Last month"))


@actions.add("/schedule-runs", _("Send schedules"), back="/schedules")
def send_schedules(call: Call, body: ScheduleOrder) -> Outcome:
    """Send these days' schedules now, where they changed."""
    with call.write() as work:
        run = reporting.send_schedules(work, *body.period(), again=body.again)
        work.audit("schedule", first=body.first, last=body.last, versions=len(run.queued))
        if run.queued:
            call.ask(_("Send the TSO the schedules for {period}?", period=period_text(*body.period())))
    warnings = _left_out(run.gaps)
    if run.too_early:
        text = _("The TSO does not take {days} yet. Each day goes out when its gate opens.")
        warnings.append(text.format(days=describe_days(run.too_early)))
    if run.too_late:
        warnings.append(_("The last gate has closed for {days}.", days=describe_days(run.too_late)))
    return replace(_versions(len(run.queued), warnings), page=f"/schedules?month={month_start(body.first)}")


@actions.add("/mabis/sending", _("Send sum series"), back="/schedules")
def send_series(call: Call, body: SeriesOrder) -> Outcome:
    """Send a past month's sum series now, where they changed."""
    with call.write() as work:
        run = reporting.send_series(work, body.month, again=body.again)
        work.audit("mabis.send", month=body.month, series=run.queued)
        call.ask(_("Send the BIKO and the suppliers the sum series for {month:%Y-%m}?", month=body.month))
    warnings = [*_left_out(run.gaps), *_later(run.waits_until, run.adopted_later)]
    if run.too_late:
        warnings.append(_("The BIKO takes no more series for {month:%Y-%m}.", month=body.month))
    return replace(_versions(run.queued, warnings), page=f"/schedules?month={body.month}")


@actions.add("/balance/sending", _("Send losses and difference"), back="/balance/exchanged")
def send_balance(call: Call, body: SeriesOrder) -> Outcome:
    """Send the BIKO a past month's losses (VZR) and difference (DBA) now, where they changed."""
    with call.write() as work:
        run = reporting.send_balance_series(work, body.month, again=body.again)
        work.audit("balance.send", month=body.month, series=run.queued)
        call.ask(_("Send the BIKO the losses and the difference for {month:%Y-%m}?", month=body.month))
    return _versions(run.queued, [*run.problems, *_later(run.waits_until, run.adopted_later)])


@actions.add("/zaehlpunkte/adoption", _("Adopt a Zählpunkt"), back="/zaehlpunkte")
def adopt_zaehlpunkt(call: Call, body: ZaehlpunktAdoption) -> Outcome:
    """Go on with a Zählpunkt that a previous system has activated."""
    name, bilanzkreis = body.zaehlpunkt.upper(), body.bilanzkreis.upper()
    said = _(
        "{name} carries the series of {bilanzkreis} from {month:%Y-%m}.",
        name=name,
        bilanzkreis=bilanzkreis,
        month=body.first,
    )
    with call.write() as work:
        reporting.adopt(work, name, bilanzkreis, body.supplier, body.series_type.upper(), body.first)
        call.ask(_("This would be the result:"), said)
    return Outcome([said])


@actions.add(
    "/zaehlpunkte/{name}/deactivation", _("Deactivate"), back="/zaehlpunkte", lead=lambda snapshot, path: [path["name"]]
)
def deactivate_zaehlpunkt(call: Call, name: Text, body: Deactivation) -> Outcome:
    """End a Zählpunkt that has no points any more."""
    said = _("{name} ends with {month:%Y-%m}.", name=name, month=body.last)
    with call.write() as work:
        reporting.deactivate(work, name.upper(), month_start(body.last, 1))
        call.ask(_("This would be the result:"), said)
    return Outcome([said])


@actions.add("/mabis/profiles", _("Send normalised profiles"), back=PROCEDURES)
def send_normalised_profiles(call: Call, body: NormalisedOrder) -> Outcome:
    """Send the definitions, profiles and curve families of a month to those that lack them."""
    with call.write() as work:
        reporting.send_profiles(work, body.month, body.supplier)
        call.ask(_("Send the normalised profiles for {month:%Y-%m} to those that lack them?", month=body.month))
    return call.sending(_("No subscriber lacks these profiles, or a task says why they cannot be made."))


@actions.add("/lists/sending", _("Send lists of points"), back="/lists")
def send_lists(call: Call, body: MonthOrder) -> Outcome:
    """Send a month's lists now, where they have changed; one supplier's in any case."""
    with call.write() as work:
        if master_data.send_lists_now(work, body.month, body.supplier):
            call.ask(_("Send the lists of points for {month:%Y-%m}?", month=body.month))
    return replace(call.sending(_("no list has changed, or has any point to show")), page=f"/lists?month={body.month}")


@actions.add("/switching-times/sending", _("Send switching times"), back=PROCEDURES)
def send_switching_times(call: Call, body: PartnerOrder) -> Outcome:
    with call.write() as work:
        master_data.send_switching_times(work, [body.partner] if body.partner else None)
        work.audit("send.switching-times", partners=[body.partner] if body.partner else "all")
        call.ask(_("Send the HT/NT switching times?"))
    return call.sending(_("There is nobody to send it to."))


@actions.add("/profiles/sending", _("Send profile workbooks"), back=PROCEDURES)
def send_profile_workbooks(call: Call, body: ProfileOrder) -> Outcome:
    year = body.year or call.home.now().year
    call.ask_at_once(lambda: [_("Send {supplier} all profiles for {year}?", supplier=body.supplier, year=str(year))])
    with call.write() as work:
        master_data.send_profile_pack(work, body.supplier, year)
        work.audit("send.profiles", supplier=body.supplier, year=year)
    return call.sending(_("There is nobody to send it to."))


def _versions(count: int, warnings: Sequence[str]) -> Outcome:
    if count:
        return Outcome([_("New versions: {count:,}", count=count)], warnings)
    unchanged = _("Nothing has changed, or these days are not reported in this way.")
    return Outcome(warnings=[_("No new version was made."), *(warnings or [unchanged])])


def _left_out(gaps: Mapping[str, str]) -> list[str]:
    return [_("{group} is left as it was: {reason}", group=group, reason=reason) for group, reason in gaps.items()]


def _later(waits_until: datetime | None, adopted_later: Sequence[object]) -> list[str]:
    text = _("Series of new Zählpunkte follow at {at}, two working days after their activation.")
    adopted = _("{group} is left out: its Zählpunkt was adopted from a later month.")
    return [
        *([text.format(at=waits_until)] if waits_until else []),
        *(adopted.format(group=one) for one in adopted_later),
    ]
