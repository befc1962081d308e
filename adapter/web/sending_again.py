"""Sending a file again, and a new version of a day's schedule."""

from fastapi import APIRouter

from adapter.calendar import DAY
from adapter.engine.resending import send_file_again
from adapter.errors import Refused
from adapter.reporting.use_cases import send_schedules
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.inputs import Day, RowId
from adapter.web.queries.partners import name_of
from messages.text import _

pages, api = APIRouter(), APIRouter()
actions = Actions(pages, api)


@actions.add("/messages/out/{file_id}/copies", _("Send the file again"), back="/messages/out/{file_id}", status=201)
def resend_file(call: Call, file_id: RowId) -> Outcome:
    """Queue the same bytes for the same recipient once more."""
    with call.write() as work:
        copy = send_file_again(work, file_id)
        question = _(
            "Send {name} to {recipient} again, unchanged? If the first copy did arrive, this one may be refused as a "
            "repeat.",
            name=copy.name,
            recipient=name_of(work, copy.recipient),
        )
        call.ask(question)
    return Outcome([_("{name} is queued again.", name=copy.name)])


@actions.add("/schedules/{day}/versions", _("Send a new version"), back="/schedules/{day}", status=201)
def resend_schedule(call: Call, day: Day) -> Outcome:
    """Compute the day's schedule anew, and queue it for the TSO even if nothing has changed."""
    with call.write() as work:
        run = send_schedules(work, day, day + DAY, again=True)
        if not run.queued:
            causes = [*dict.fromkeys(run.gaps.values())]
            causes += [_("the TSO's gate for it has not opened yet")] if run.too_early else []
            causes += [_("the TSO's last gate for it has closed")] if work.now >= work.settings.last_gate(day) else []
            raise Refused(_("no schedule can be sent for {day} now", day=day), causes)
        call.ask(_("Send the TSO a new version of the schedule for {day}?", day=day))
    return Outcome(
        [_("A new version of the schedule for {day} is queued.", day=day)], [*dict.fromkeys(run.gaps.values())]
    )
