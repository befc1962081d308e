"""Each morning, the forecast of tomorrow's losses and difference joins the schedule."""

from datetime import date

import numpy as np

from adapter.calendar import DAY, at
from adapter.engine.feature import TaskKind
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_scaled
from adapter.profiles.store import grid_series
from adapter.reporting.balance.forecasts import DIFFERENCE, LOSSES, forecast_day
from adapter.reporting.schedules.sending import send_schedules
from adapter.reporting.store.purchases import Purchase, purchase, save_purchase
from adapter.store.revisions import Cause
from messages.text import _

_TRIED = "balance-purchase-tried"
_KEY = "forecast"

NO_FORECAST = TaskKind(
    "balance.no-forecast", _("The schedule for {day} lacks the forecast of losses and difference. {reason}")
)


def schedule_tomorrow(home: Home) -> None:
    """A chore. The model learns before the write lock is taken."""
    if not home.settings.balance.bought_from:
        return
    with home.read() as snapshot:
        day, attempt = snapshot.today + DAY, _attempt(snapshot)
        if not _is_due(snapshot, day) or snapshot.key_values.get(_TRIED) == attempt:
            return
        try:
            bought, reason = _purchase(snapshot, day), ""
        except Refused as error:
            bought, reason = None, str(error)
    with home.write(Cause("system", "balance forecast")) as work:
        if bought is None:
            work.key_values.set(_TRIED, attempt)
            work.open_task(NO_FORECAST, _KEY, day=day.isoformat(), reason=reason)
        elif _is_due(work, day):  # or another worker was quicker
            save_purchase(work.connection, day, bought)
            send_schedules(work, day, day + DAY)
            work.close_task(NO_FORECAST, _KEY)


def _is_due(snapshot: Snapshot, day: date) -> bool:
    settings, earlier = snapshot.settings.balance, purchase(snapshot.connection, day)
    is_done = earlier is not None and earlier.bilanzkreis == settings.bought_from
    return not is_done and snapshot.now >= at(snapshot.today, settings.forecast_time)


def _attempt(snapshot: Snapshot) -> str:
    """What has to change before a failed forecast is tried again: the hour, the series or the settings."""
    extent = grid_series.extent(snapshot.connection, snapshot.revision)
    return f"{snapshot.now:%Y-%m-%d %H} {extent} {snapshot.settings.balance!r} {snapshot.settings.balancing!r}"


def _purchase(snapshot: Snapshot, day: date) -> Purchase:
    """Only what is settled in our own Bilanzkreis belongs into our schedule."""
    settings, own = snapshot.settings.balance, snapshot.settings.operator.eic
    carriers = {LOSSES: settings.losses_bilanzkreis, DIFFERENCE: settings.difference_bilanzkreis}
    ours = [name for name, bilanzkreis in carriers.items() if bilanzkreis in (None, own)]
    if not snapshot.settings.balancing.uses("schedule", day):
        raise Refused(_("By balancing.report there is no schedule for it to join."))
    if settings.bought_from in (None, own):
        raise Refused(_("balance.bought_from must name another Bilanzkreis than our own."))
    if not ours:
        raise Refused(_("Both are settled in other Bilanzkreise than our own."))
    forecast = forecast_day(snapshot, day)
    return Purchase(str(settings.bought_from), round_scaled(np.sum([forecast.kw[n] for n in ours], axis=0)).tolist())
