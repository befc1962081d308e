"""Keeping the BIKO's series of our losses (VZR) and difference (DBA) equal to the grid's balance."""

from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date, datetime

import numpy as np

from adapter.calendar import DAY, midnight, month_start
from adapter.engine.feature import TaskKind
from adapter.engine.following import Follower
from adapter.engine.holds import refuse_if_held
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.rounding import round_scaled
from adapter.reporting.balance.series import Balance, grid_balance
from adapter.reporting.changes import abridged, touched_months
from adapter.reporting.mabis.dispatch import biko, known_biko, next_version, send_alone
from adapter.reporting.mabis.series import ERSTAUFSCHLAG_WORKING_DAY
from adapter.reporting.mabis.zaehlpunkte import ensure_balance_active
from adapter.reporting.store import balance_series as store
from adapter.reporting.store.balance_series import BalanceVersion
from adapter.reporting.store.mabis import ActivationState, Mabis, Zaehlpunkt
from adapter.settings import Settings
from messages.mabis import BalanceSeries, BalanceType, Verdict
from messages.mabis.codes import FEED_IN_OBIS, WITHDRAWAL_OBIS
from messages.text import _

_RELEASED = "balance-month "  # with the month
_CHOICES = "balance-choices"

INCOMPLETE = TaskKind(
    "balance.incomplete",
    _("The BIKO lacks the current series of losses or difference for {month}: {reasons}"),
)
FEWER_SERIES = TaskKind(
    "balance.fewer-series",
    _("Losses and difference went to the BIKO, but {reason}. Import it, or tick this off if it has ended."),
)


@dataclass
class BalanceRun:
    queued: int = 0
    waits_until: datetime | None = None  # for the BIKO's lead after an activation
    problems: list[str] = field(default_factory=list)
    warnings: tuple[str, ...] = ()
    adopted_later: list[str] = field(default_factory=list)  # the types that were left to the previous system


def carriers(settings: Settings) -> dict[BalanceType, str]:
    """The Bilanzkreis of each series that the operator wants sent."""
    named = {
        BalanceType.VZR: settings.balance.losses_bilanzkreis,
        BalanceType.DBA: settings.balance.difference_bilanzkreis,
    }
    return {series_type: bilanzkreis for series_type, bilanzkreis in named.items() if bilanzkreis}


def directed_kw(balance: Balance, series_type: BalanceType) -> dict[str, Floats]:
    """By OBIS code, as in section 8.2 of the MSCONS handbook. Unterdeckung is 2.29, and Überdeckung 1.29."""
    if series_type is BalanceType.VZR:
        return {WITHDRAWAL_OBIS: balance.terms.losses_kw}
    return both_ways(balance.terms.difference_kw)


def both_ways(kw: Floats) -> dict[str, Floats]:
    return {WITHDRAWAL_OBIS: (-kw).clip(min=0), FEED_IN_OBIS: kw.clip(min=0)}


def activate_for(work: UnitOfWork, month: date) -> None:
    for series_type, bilanzkreis in carriers(work.settings).items():
        ensure_balance_active(work, series_type, bilanzkreis, month)


def send_balance_series(work: UnitOfWork, month: date, *, again: bool | Collection[str] = False) -> BalanceRun:
    """Send a past month's series where they changed or were refused, and follow later changes.

    With `again`, even unchanged series get a new version: all, or those of the Zählpunkte that it names.
    """
    if not carriers(work.settings):
        raise Refused(_("Name a Bilanzkreis in balance.losses_bilanzkreis or balance.difference_bilanzkreis first"))
    if month_start(month, 1) > work.today:
        raise Refused(_("{month:%Y-%m} is not over; a sum series holds past quarter-hours only", month=month))
    if not _released(work):
        FOLLOWER.skip_to_now(work)
    work.key_values.set(f"{_RELEASED}{month}", work.now)
    latest = {one.zaehlpunkt: one for one in store.versions(work.connection, month) if one.is_ours}
    refused = {name for name, one in latest.items() if one.status == Verdict.REFUSED}
    return _update_month(work, month, refused.union(latest if again is True else again or ()))


def _update_month(work: UnitOfWork, month: date, repeat: set[str]) -> BalanceRun:
    run, balance = BalanceRun(), grid_balance(work, month, month_start(month, 1))
    sent = {one.zaehlpunkt: one for one in store.versions(work.connection, month) if one.is_ours}
    closed = work.now >= work.settings.mabis.last_correction(month)
    for series_type, bilanzkreis in carriers(work.settings).items():
        zaehlpunkt = _in_use(work, series_type, sent)
        if not closed:
            bilanzkreis = zaehlpunkt.bilanzkreis if zaehlpunkt else bilanzkreis
            if (zaehlpunkt := ensure_balance_active(work, series_type, bilanzkreis, month)) is None:
                run.adopted_later.append(series_type.value)
                continue
        kw = directed_kw(balance, series_type)
        if problems := _unsendable(balance, kw):
            run.problems += problems
            continue
        energy_wh = {obis: round_scaled(values / 4, 3).tolist() for obis, values in kw.items()}
        last = sent.get(zaehlpunkt.id) if zaehlpunkt else None
        if last and last.energy_wh == energy_wh and last.zaehlpunkt not in repeat and _has_arrived(work, last):
            continue
        if closed or zaehlpunkt is None:
            run.problems.append(_("it takes no more series for {month:%Y-%m}", month=month))
        elif zaehlpunkt.state == ActivationState.REFUSED:
            run.problems.append(_("it has refused to activate {zaehlpunkt}", zaehlpunkt=zaehlpunkt.id))
        elif zaehlpunkt.usable_at > work.now:
            run.waits_until = zaehlpunkt.usable_at
        else:
            _send(work, zaehlpunkt, month, last, energy_wh)
            run.queued += 1
    run.problems = list(dict.fromkeys(run.problems))
    run.warnings = balance.warnings
    _report(work, month, run.problems)
    if not run.warnings:
        work.close_task(FEWER_SERIES, f"{month:%Y-%m}")
    elif run.queued:
        work.open_task(FEWER_SERIES, f"{month:%Y-%m}", reason=abridged(list(run.warnings)))
    return run


def _in_use(snapshot: Snapshot, series_type: BalanceType, sent: dict[str, BalanceVersion]) -> Zaehlpunkt | None:
    """A month stays in the Bilanzkreis in which it was sent, or the BIKO would count it twice."""
    known = Mabis(snapshot.connection).zaehlpunkte([series_type])
    taken = (z for z in known if z.id in sent and z.state != ActivationState.REFUSED and z.active_from < z.active_to)
    return next(taken, None)


def _unsendable(balance: Balance, kw: dict[str, Floats]) -> list[str]:
    values = np.array(list(kw.values()))
    if np.isnan(values).any():
        return list(balance.gaps)
    return [_("the losses are negative, which a sum series cannot carry")] if values.min() < 0 else []


def _has_arrived(snapshot: Snapshot, version: BalanceVersion) -> bool:
    """A recipient that has reported on the version was the BIKO at its time."""
    return version.status_at is not None or known_biko(snapshot) in (None, version.partner)


def _send(
    work: UnitOfWork, zaehlpunkt: Zaehlpunkt, month: date, last: BalanceVersion | None, energy_wh: dict[str, list[int]]
) -> None:
    refuse_if_held(work)
    version = next_version(work.now, last.version if last else None)
    series = BalanceSeries(work.number(), zaehlpunkt.id, month, version, midnight(month), energy_wh)
    send_alone(work, biko(work), series)
    store.add(
        work.connection,
        zaehlpunkt=zaehlpunkt.id,
        month=month,
        version=version,
        is_ours=True,
        partner=biko(work),
        number=series.number,
        energy_wh=energy_wh,
    )


def _report(work: UnitOfWork, month: date, problems: list[str]) -> None:
    key = f"{month:%Y-%m}"
    if not problems:
        work.close_task(INCOMPLETE, key)
        return
    due = work.settings.market_calendar.end_of_working_day(month_start(month, 1) - DAY, ERSTAUFSCHLAG_WORKING_DAY)
    work.open_task(INCOMPLETE, key, due_at=due, month=key, reasons=abridged(problems))


def _released(snapshot: Snapshot) -> list[date]:
    """Without those that only seemed over, by a clock that was ahead."""
    released = map(date.fromisoformat, snapshot.key_values.starting_with(_RELEASED))
    return sorted(month for month in released if month_start(month, 1) <= snapshot.today)


def forget_own_series(work: UnitOfWork) -> None:
    """At the end of a shadow run, since the BIKO has none of them."""
    store.remove_ours(work.connection)
    work.key_values.remove_starting_with(_RELEASED)


def open_months(snapshot: Snapshot) -> list[date]:
    """The released months for which the BIKO still takes our series."""
    released = _released(snapshot) if carriers(snapshot.settings) else []
    return [month for month in released if snapshot.now < snapshot.settings.mabis.last_correction(month)]


def _current_choices(snapshot: Snapshot) -> str:
    """What decides whether a series can go, and changes without a revision."""
    known = Mabis(snapshot.connection).zaehlpunkte(list(BalanceType))
    states = [(one.id, one.state, one.usable_at <= snapshot.now) for one in known]
    return f"{known_biko(snapshot)} {list(carriers(snapshot.settings).values())} {states}"


def _is_due(snapshot: Snapshot, followed: int) -> bool:
    return bool(carriers(snapshot.settings) and _released(snapshot)) and (
        followed < snapshot.revision or snapshot.key_values.get(_CHOICES) != _current_choices(snapshot)
    )


def _months_to_update(snapshot: Snapshot, followed: int) -> list[date]:
    due = set(touched_months(snapshot, followed, _released(snapshot)))
    if snapshot.key_values.get(_CHOICES) != _current_choices(snapshot):
        due.update(open_months(snapshot))
    return sorted(due)


def _update_months(work: UnitOfWork, due: list[date]) -> None:
    for month in due:
        _update_month(work, month, set())
    work.key_values.set(_CHOICES, _current_choices(work))


FOLLOWER = Follower("balance-series", _months_to_update, _update_months, _is_due)
