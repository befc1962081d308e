"""When the MaBiS messages go out, and where the answers lead."""

from datetime import datetime
from functools import partial

from adapter.engine.feature import Feature, Job
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.reporting.mabis import (
    assignments,
    balance_inbox,
    balance_series,
    checks,
    clearing,
    dispatch,
    profiles,
    series,
    zaehlpunkte,
)
from adapter.reporting.mabis.dispatch import next_sending, past_month
from adapter.settings import Settings


def _next_if_used(settings: Settings, after: datetime, working_day: int | None = None) -> datetime | None:
    return next_sending(settings, after, working_day) if settings.balancing.ever_uses("mabis") else None


def _is_unused(snapshot: Snapshot, due: datetime) -> bool:
    return not snapshot.settings.balancing.uses("mabis", past_month(due))


def _activate(work: UnitOfWork, due: datetime) -> None:
    series.activate_for(work, past_month(due))


def _send_series(work: UnitOfWork, due: datetime) -> None:
    series.send_series(work, past_month(due))
    assignments.plan_lists(work, past_month(due))


def _next_for_balance(settings: Settings, after: datetime, working_day: int | None = None) -> datetime | None:
    return next_sending(settings, after, working_day) if balance_series.carriers(settings) else None


def _has_no_carrier(snapshot: Snapshot, due: datetime) -> bool:
    return not balance_series.carriers(snapshot.settings)


def _activate_balance(work: UnitOfWork, due: datetime) -> None:
    balance_series.activate_for(work, past_month(due))


def _send_balance(work: UnitOfWork, due: datetime) -> None:
    balance_series.send_balance_series(work, past_month(due))


FEATURE = Feature(
    routes={
        "13003": balance_inbox.take_series,
        "17201": profiles.take_order,
        "17202": clearing.take_order,
        "17203": assignments.take_order,
        "17211": profiles.take_complaint,
        "21000": checks.take_report,
        "21002": checks.take_report,
        "21003": checks.take_report,
        "21004": checks.take_report,
        "55064": zaehlpunkte.take_answer,
        "55066": clearing.take_corrections,
    },
    deadlines={
        assignments.LIST_DUE: assignments.send_if_changed,
        profiles.FIRST_DELIVERY: profiles.deliver_first,
        profiles.MONTHLY: profiles.deliver_monthly,
        profiles.CORRECTION: profiles.deliver_correction,
    },
    jobs=[
        Job("mabis-activation", partial(_next_if_used, working_day=1), _activate, _is_unused),
        Job("mabis-series", _next_if_used, _send_series, _is_unused),
        Job("balance-activation", partial(_next_for_balance, working_day=1), _activate_balance, _has_no_carrier),
        Job("balance-series", _next_for_balance, _send_balance, _has_no_carrier),
    ],
    tasks=[
        dispatch.MISSING_SETTING,
        zaehlpunkte.ACTIVATION_REFUSED,
        zaehlpunkte.DEACTIVATION_REFUSED,
        series.INCOMPLETE,
        series.AFTER_DEADLINE,
        balance_series.INCOMPLETE,
        balance_series.FEWER_SERIES,
        balance_inbox.NOT_ACCEPTED,
        checks.DISPUTED,
        checks.REFUSED,
        clearing.CORRECTIONS,
        assignments.UNKNOWN_BKV,
        profiles.UNAVAILABLE,
        profiles.COMPLAINT,
    ],
    after_sweep={
        "mabis.corrections.follow_changes": series.FOLLOWER.chore,
        "balance.corrections": balance_series.FOLLOWER.chore,
    },
)
