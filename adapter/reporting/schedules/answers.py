"""The TSO's acknowledgements and reports, and its silence."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timedelta

from adapter.calendar import DAY, local_day, midnight, month_start
from adapter.calendar.fristen import one_month_before
from adapter.engine.feature import Action, TaskKind
from adapter.engine.parsing_ahead import parsed_once
from adapter.engine.tasks import TICK_OFF
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.base import describe_days, periods
from adapter.register import Role
from adapter.reporting.changes import abridged
from adapter.reporting.handover import archive
from adapter.reporting.schedules.alerts import days_in_words
from adapter.reporting.schedules.documents import identity, send_version
from adapter.reporting.schedules.sending import await_answers, send_schedules
from adapter.reporting.store.schedules import AWAITED, TAKEN, Schedules, ScheduleStatus, ScheduleVersion
from adapter.store.deadlines import Deadline
from adapter.store.inbox import Delivery
from adapter.store.tasks import Task
from messages.schedule import MAX_VERSION, Acknowledgement, Outcome, Report, XmlFault, read_answer
from messages.text import Text, _, joined

# Conflicts of version or identity, and a series left out: a rebuilt document with a higher version can
# cure these. Any other refusal would only be repeated.
_CURED_BY_A_NEW_VERSION = {"A50", "A51", "A52", "A55"}
_VERDICTS = {"A01", "A02", "A03", "A20", "A21"}
_FILE_NAME = re.compile(r"(\d{8}_TPS_[^_]+)_[^_]+_(\d{3})\.xml", re.IGNORECASE)
_OUTSIDE_GATE = "A57"  # closed, or not yet open

GATE_OPENS = "schedule.gate-opens"


def _send_again(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    days = [date.fromisoformat(day) for day in task.details["dates"]]
    sent = [version for period in periods(days) for version in send_schedules(work, *period, again=True).queued]
    if not sent:
        raise Refused(_("the TSO takes no more schedules for {days}", days=describe_days(days)))


_ACTIONS = (Action("resend", _("Send a new version"), _send_again), TICK_OFF)

REFUSED = TaskKind(
    "schedule.refused",
    _(
        "The TSO rejected version {version} of the schedule for {day}: {reasons}. The last version that it "
        "accepted stands. Put the cause right, then send a new version."
    ),
    _ACTIONS,
)
PARTLY_ACCEPTED = TaskKind(
    "schedule.partly-accepted",
    _(
        "The TSO accepted only part of version {version} of the schedule for {day}: {reasons}. Put the named "
        "series right, then send a new version."
    ),
    _ACTIONS,
)
UNANSWERED = TaskKind(
    "schedule.unanswered",
    _("The TSO has not acknowledged the schedules for {days}. Check that they arrived: silence is not acceptance."),
    _ACTIONS,
)
TOO_EARLY = TaskKind(
    "schedule.too-early",
    _(
        "The TSO does not take the schedules for {days} yet (A57). Each goes again when its gate opens. To avoid "
        "this, shorten schedule.days_ahead.",
    ),
)
DISPUTED = TaskKind(
    "schedule.disputed",
    _("For {day}, another Bilanzkreis has not nominated what we did: {reasons}. Settle it with its BKV."),
)


@parsed_once
def parse(content: bytes) -> Acknowledgement | Report:
    try:
        return read_answer(content)
    except XmlFault as fault:
        raise Refused(str(fault)) from fault


def take_answer(work: UnitOfWork, delivery: Delivery, content: bytes) -> None:
    """Tie an answer to the version that it concerns. What fits none is refused, and so quarantined."""
    answer, operator = parse(content), work.settings.operator
    tso = {operator.tso_mp_id, *(partner.mp_id for partner in work.partners.all(Role.UENB, Role.BIKO))}
    if delivery.may_be_from is not None and tso.isdisjoint(delivery.may_be_from.split()):
        raise Refused(_("it answers a schedule, but came from an address that is not the TSO's"))
    if (answer.sender, answer.receiver) != (operator.tso_eic, operator.eic):
        raise Refused(
            _(
                "it goes from {sender} to {receiver}; answers to our schedules go from {tso_eic} to {eic}",
                sender=answer.sender,
                receiver=answer.receiver,
                tso_eic=operator.tso_eic,
                eic=operator.eic,
            )
        )
    if isinstance(answer, Acknowledgement):
        _take_acknowledgement(work, answer)
    else:
        _take_report(work, answer)


def note_silence(work: UnitOfWork, deadline: Deadline) -> None:
    """The TSO's time to answer counts from when the transport took the file."""
    store, patience = Schedules(work.connection), timedelta(minutes=work.settings.schedule.answer_minutes)
    asked = {(date.fromisoformat(day), number) for day, number in deadline.details["versions"]}
    awaited = [
        version
        for version in store.versions(min(asked)[0], max(asked)[0] + DAY)
        if (version.day, version.version) in asked and version.status in AWAITED
    ]
    due_times = {version.id: (version.sent_at or work.now) + patience for version in awaited}
    silent = [version for version in awaited if version.sent_at and due_times[version.id] <= work.now]
    if later := [version for version in awaited if due_times[version.id] > work.now]:
        due = min(due_times[version.id] for version in later)
        work.deadlines.set(deadline.kind, deadline.key, due, versions=[[str(v.day), v.version] for v in later])
    for version in silent:
        store.update_version(version, status=ScheduleStatus.UNANSWERED.value)
    for month in sorted({month_start(version.day) for version in silent}):
        _report_silence(work, month)


def send_when_gate_opens(work: UnitOfWork, deadline: Deadline) -> None:
    day = date.fromisoformat(deadline.key)
    if _refused_as_early(work, Schedules(work.connection).latest(day, day + DAY)[0]):
        send_schedules(work, day, day + DAY)
    _report_too_early(work, month_start(day))


def _refused_as_early(work: UnitOfWork, version: ScheduleVersion) -> bool:
    """A57 does not say which gate it means. It is the first one if another try fits in before the day's deadlines."""
    return (
        version.status == ScheduleStatus.REJECTED
        and any(reason.startswith(_OUTSIDE_GATE) for reason in version.reasons)
        and _next_try(work, version) < midnight(version.day)
    )


def _next_try(work: UnitOfWork, refused: ScheduleVersion) -> datetime:
    """When the gate opens by the settings and by the Bilanzkreisvertrag; if it should have been open, the next day."""
    return max(
        work.settings.schedule.first_gate(refused.day),
        midnight(one_month_before(refused.day)),
        midnight(local_day(refused.sent_at or refused.created_at) + DAY),
    )


def _report_too_early(work: UnitOfWork, month: date) -> None:
    latest = Schedules(work.connection).latest(month, month_start(month, 1))
    if days := [version.day for version in latest if _refused_as_early(work, version)]:
        work.open_task(TOO_EARLY, f"{month:%Y-%m}", days=days_in_words(days))
    else:
        work.close_task(TOO_EARLY, f"{month:%Y-%m}")


def _take_acknowledgement(work: UnitOfWork, answer: Acknowledgement) -> None:
    version, latest = _versions(work, *_concerned(work, answer))
    if version.answered_at and answer.created < version.answered_at:
        return  # overtaken by a later answer
    reasons = abridged(map(str, answer.reasons))
    accepted = answer.outcome is Outcome.ACCEPTED
    if not (accepted and version.status in (ScheduleStatus.CONFIRMED, ScheduleStatus.DISPUTED)):
        _record(work, version, ScheduleStatus(answer.outcome), reasons, answer)
    if not accepted:
        event = {"day": version.day, "version": version.version, "outcome": answer.outcome, "reasons": reasons}
        work.publish("schedule.refused", **event)
    if latest.version > version.version and latest.status not in AWAITED:
        return  # the answer to the newer version decides

    key = version.day.isoformat()
    for kind in (REFUSED, PARTLY_ACCEPTED):
        work.close_task(kind, key)
    version, latest = _versions(work, version.day, version.version)  # with the answer
    is_early = _refused_as_early(work, version)
    if is_early or work.tasks.find(TOO_EARLY.name, f"{version.day:%Y-%m}"):
        _report_too_early(work, month_start(version.day))
    if is_early:
        work.deadlines.set(GATE_OPENS, key, _next_try(work, version))
    elif not accepted:
        kind = REFUSED if answer.outcome is Outcome.REJECTED else PARTLY_ACCEPTED
        gate = work.settings.last_gate(version.day)
        work.open_task(kind, key, due_at=gate, day=key, dates=[key], version=version.version, reasons=_in_words(answer))
        if latest == version and _can_rebuild(work, version, answer):
            rebuilt = send_version(work, version.recipient, version.day, version, {}, version.held, rebuilt=True)
            Schedules(work.connection).update_version(rebuilt, checked_revision=version.checked_revision)
            await_answers(work, [rebuilt])


def _can_rebuild(work: UnitOfWork, version: ScheduleVersion, answer: Acknowledgement) -> bool:
    """A rebuilt version is not rebuilt again, or refusals and new versions could follow each other without end."""
    causes = {reason.code for reason in answer.reasons} - _VERDICTS
    return (
        bool(causes)
        and causes <= _CURED_BY_A_NEW_VERSION
        and not version.rebuilt
        and version.version < MAX_VERSION
        and work.now < work.settings.last_gate(version.day)
    )


def _take_report(work: UnitOfWork, report: Report) -> None:
    version, __ = _versions(work, report.day, report.schedule_version)
    if version.answered_at and report.created < version.answered_at:
        return
    key, reasons = report.day.isoformat(), abridged(map(str, report.reasons))
    if report.agreed:
        work.close_task(DISPUTED, key)
    else:
        work.open_task(DISPUTED, key, due_at=work.settings.last_gate(report.day), day=key, reasons=_in_words(report))

    # Only a confirmation names its version, so an anomaly report cannot stand in for an acknowledgement.
    is_taken = version.status in TAKEN
    if is_taken or (report.is_confirmation and version.status in AWAITED):
        if not report.agreed:
            _record(work, version, ScheduleStatus.DISPUTED, reasons, report)
        elif report.is_confirmation:
            _record(work, version, ScheduleStatus.CONFIRMED, reasons, report)
        elif version.status == ScheduleStatus.DISPUTED:
            _record(work, version, ScheduleStatus.ACCEPTED, reasons, report)


def _in_words(answer: Acknowledgement | Report) -> Text:
    return joined(abridged(map(str, answer.reasons)))


def _record(
    work: UnitOfWork,
    version: ScheduleVersion,
    status: ScheduleStatus,
    reasons: list[str],
    answer: Acknowledgement | Report,
) -> None:
    columns = {"status": status.value, "reasons": reasons, "answered_at": answer.created}
    Schedules(work.connection).update_version(version, **columns)
    if work.tasks.find(UNANSWERED.name, f"{version.day:%Y-%m}"):
        _report_silence(work, month_start(version.day))


def _concerned(work: UnitOfWork, answer: Acknowledgement) -> tuple[date, int]:
    """The day and version. A TSO that could not open the file names only the file."""
    named, number = answer.schedule_identity, answer.schedule_version
    if file := _FILE_NAME.fullmatch(answer.schedule_file_name or ""):
        named, number = named or file[1], number or int(file[2])
    if not named or not number:
        raise Refused(
            _(
                "it names no schedule and version, and says: {reasons}",
                reasons=joined(abridged(map(str, answer.reasons))),
            )
        )
    if day := archive(work).day_of_schedule(named):
        return day, number  # we have kept the previous system's name for it
    try:
        day = date.fromisoformat(named[:8])
    except ValueError:
        day = None
    if day is None or day == date.max or named != identity(day, work.settings.operator.eic):
        raise Refused(_("it concerns {named}, which is none of our schedules", named=named))
    return day, number


def _versions(work: UnitOfWork, day: date, number: int | None) -> tuple[ScheduleVersion, ScheduleVersion]:
    """The version with this number, or else the latest; and the latest."""
    versions = Schedules(work.connection).versions(day, day + DAY)
    wanted = [version for version in versions if number in (None, version.version)]
    if not wanted:
        which = _("version {number} of the schedule", number=number) if number else _("a schedule")
        raise Refused(_("it concerns {which} for {day}, which we have not sent", which=which, day=day))
    return wanted[-1], versions[-1]


def _report_silence(work: UnitOfWork, month: date) -> None:
    """A day is unanswered until that version or a later one is answered."""
    versions = Schedules(work.connection).versions(month, month_start(month, 1))
    pending = (ScheduleStatus.QUEUED, ScheduleStatus.SENT)
    statuses = {version.day: version.status for version in versions if version.status not in pending}
    if days := [day for day, status in statuses.items() if status == ScheduleStatus.UNANSWERED]:
        gate = work.settings.last_gate(days[0])
        work.open_task(UNANSWERED, f"{month:%Y-%m}", due_at=gate, days=days_in_words(days), dates=days)
    else:
        work.close_task(UNANSWERED, f"{month:%Y-%m}")
