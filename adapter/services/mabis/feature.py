"""When the MaBiS messages go out, and where the answers lead."""

from datetime import date, datetime
from functools import partial

from adapter.calendar import at, local_day, month_start
from adapter.services.feature import Feature, Job
from adapter.services.home import Home
from adapter.services.jobs import next_in_month
from adapter.services.mabis import checks, clearing, own_data, profiles, series, zaehlpunkte
from adapter.services.reported.changes import Scope, touched_months
from adapter.services.work import View, Work
from adapter.settings import Settings
from adapter.store.mabis import Mabis
from adapter.store.revisions import Cause


def _on_working_day(settings: Settings, after: datetime, number: int | None = None) -> datetime:
    calendar, mabis = settings.market_calendar, settings.mabis
    return next_in_month(
        after, lambda month: at(calendar.working_day_of_month(month, number or mabis.send_working_day), mabis.send_time)
    )


def _past_month(due: datetime) -> date:
    return month_start(local_day(due), -1)


def _activate(work: Work, due: datetime) -> None:
    if work.settings.balancing.uses("mabis", _past_month(due)):
        series.activate_for(work, _past_month(due))


def _send_series(work: Work, due: datetime) -> None:
    if work.settings.balancing.uses("mabis", _past_month(due)):
        series.send_series(work, _past_month(due))


def _send_profiles(work: Work, due: datetime) -> None:
    for ahead in range(3):  # the past month, this one and the next
        profiles.send_to_subscribers(work, month_start(_past_month(due), ahead))


def follow_changes(home: Home) -> None:
    """Send the corrections that the latest revisions call for, and series that waited for their activation."""
    with home.read() as view:
        due_times = Mabis(view.connection).due_times()
        is_behind = view.marks.get(series.FOLLOWED) != str(view.revision)
        if not any(is_behind or (due and due <= view.now) for due in due_times.values()):
            return
    with home.write(Cause("system", "mabis")) as work:
        for month, scope in sorted(_months_to_look_at(work).items()):
            if scope is None and Mabis(work.connection).subscriptions():  # a table or the weather may have changed
                work.deadlines.set(profiles.CORRECTION, month.isoformat(), work.now)
            series.look_at(work, month, scope)
        work.marks.set(series.FOLLOWED, work.revision)


def _months_to_look_at(view: View) -> dict[date, Scope]:
    due_times = Mabis(view.connection).due_times()
    touched = touched_months(view, int(view.marks.get(series.FOLLOWED) or 0), due_times)
    return touched | {month: None for month, due in due_times.items() if due and due <= view.now}


FEATURE = Feature(
    routes={
        "17201": profiles.take_order,
        "17202": clearing.take_order,
        "17211": profiles.take_complaint,
        "21000": checks.take_report,
        "21002": checks.take_report,
        "21003": checks.take_report,
        "55064": zaehlpunkte.take_answer,
        "55066": clearing.take_corrections,
    },
    deadlines={profiles.FIRST_DELIVERY: profiles.deliver_first, profiles.CORRECTION: profiles.deliver_correction},
    jobs=[
        Job("mabis-activation", partial(_on_working_day, number=1), _activate),
        Job("mabis-profiles", _on_working_day, _send_profiles),
        Job("mabis-series", _on_working_day, _send_series),
    ],
    tasks=[
        own_data.MISSING_SETTING,
        zaehlpunkte.ACTIVATION_REFUSED,
        zaehlpunkte.DEACTIVATION_REFUSED,
        series.INCOMPLETE,
        series.AFTER_DEADLINE,
        checks.DISPUTED,
        checks.REFUSED,
        clearing.CORRECTIONS,
        profiles.UNAVAILABLE,
        profiles.COMPLAINT,
    ],
    after_sweep=[follow_changes],
)
