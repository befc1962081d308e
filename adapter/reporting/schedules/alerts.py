"""The tasks about schedules that could not be sent: one for each month and cause."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from adapter.calendar import DAY
from adapter.engine.feature import TaskKind
from adapter.engine.work import UnitOfWork
from adapter.profiles.rules.base import periods
from adapter.reporting.changes import abridged, differences
from adapter.reporting.store.schedules import ScheduleDay, ScheduleVersion
from adapter.wording import period_text
from messages.text import Text, _

INCOMPLETE = TaskKind(
    "schedule.incomplete",
    _(
        "The schedules of {days} lack new values for {groups}: {reasons}. The other series are not held up, and these "
        "follow once the data is there."
    ),
)
AFTER_GATE = TaskKind(
    "schedule.after-gate",
    _(
        "The TSO takes no more schedules for {days}, but the sums differ from what it was sent: {differences}. "
        "`reconcile --from {first} --to {last}` shows all of it."
    ),
)


MISADDRESSED = TaskKind(
    "schedule.misaddressed",
    _(
        "The schedules of {days} were addressed as {old}, but operator.toml now says {new}. Days whose gate is open "
        "get a new version. Settle the closed days with the TSO, and have it drop what it accepted under the old "
        "address.",
    ),
)


def report_misaddressed(work: UnitOfWork, versions: list[ScheduleVersion]) -> None:
    if versions:
        operator = work.settings.operator
        work.open_task(
            MISADDRESSED,
            "schedules",
            days=days_in_words(version.day for version in versions),
            old=sorted({" → ".join(version.address) for version in versions}),
            new=f"{operator.eic} → {operator.tso_eic}",
        )


def days_in_words(days: Iterable[date]) -> list[Text]:
    return [period_text(first, end) if first + DAY < end else _("{day}", day=first) for first, end in periods(days)]


def report_month(work: UnitOfWork, before: list[ScheduleDay], after: list[ScheduleDay]) -> None:
    """Open, update or close the month's tasks. A task that was ticked off reopens only if its findings change."""
    key = f"{after[0].day:%Y-%m}"
    if [day.gaps for day in before] != [day.gaps for day in after]:
        _report_gaps(work, key, [day for day in after if day.gaps])
    if [day.late for day in before] != [day.late for day in after]:
        _report_late(work, key, [day for day in after if day.late])


def _report_gaps(work: UnitOfWork, key: str, days: list[ScheduleDay]) -> None:
    if not days:
        work.close_task(INCOMPLETE, key)
        return
    work.open_task(
        INCOMPLETE,
        key,
        due_at=work.settings.last_gate(days[0].day),
        days=days_in_words(day.day for day in days),
        groups=abridged(sorted({group for day in days for group in day.gaps})),
        reasons=abridged(sorted({reason for day in days for reason in day.gaps.values()})),
    )


def _report_late(work: UnitOfWork, key: str, days: list[ScheduleDay]) -> None:
    if not days:
        work.close_task(AFTER_GATE, key)
        return
    kwh: dict[str, tuple[Decimal, Decimal]] = {}
    for day in days:
        for group, (sent_kw, now_kw) in day.late.items():
            sent, now = kwh.get(group, (Decimal(0), Decimal(0)))
            kwh[group] = sent + Decimal(sent_kw) / 4, now + Decimal(now_kw) / 4
    work.open_task(
        AFTER_GATE,
        key,
        days=days_in_words(day.day for day in days),
        differences=differences(kwh),
        first=days[0].day,
        last=days[-1].day,
    )
