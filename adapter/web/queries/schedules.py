"""A month's schedule days and sum series."""

from dataclasses import dataclass, fields
from datetime import date
from decimal import Decimal

from pydantic import Field

from adapter.calendar import DAY, local_day, month_start
from adapter.engine.work import Snapshot
from adapter.explain import version_numbers
from adapter.language import worded
from adapter.reporting.store.schedules import Schedules
from adapter.reporting.use_cases import SeriesVersion, series_versions
from adapter.web.inputs import Day, Text
from adapter.web.queries import codes
from adapter.web.queries.partners import name_of
from adapter.web.queries.rows import Column, Gathered, Wanted
from adapter.wording import term
from messages.text import _


@dataclass(frozen=True)
class MissingDay:
    """A day of which the TSO has no schedule."""

    day: date
    status: str  # never-sent, not-yet-sent or before-go-live
    reasons: list[str]


@dataclass(frozen=True, slots=True)
class ShownSeries(SeriesVersion):
    meaning: str = ""  # of `code`
    data_status_name: str = ""
    version_number: int = 1  # of the version, as explanations and charts take it


class WantedSeries(Wanted):
    month: Day | None = Field(None, description="Any day of it; by default today.")
    bilanzkreis: Text | None = None
    supplier: Text | None = None
    status: Text | None = None


def missing_days(snapshot: Snapshot, month: date) -> list[MissingDay]:
    """None in a month for which no schedule was ever released."""
    store, end = Schedules(snapshot.connection), month_start(month, 1)
    released = {one.day: one for one in store.days(month, end)}
    if not released and not _lies_between(month, store.released_period()):
        return []
    sent = {version.day for version in store.latest(month, end)}
    found = []
    for day in (month + count * DAY for count in range((end - month).days)):
        if day not in sent:
            is_ours = day in released or day > local_day(snapshot.go_live)
            status = "before-go-live" if not is_ours else "never-sent" if day <= snapshot.today else "not-yet-sent"
            found.append(MissingDay(day, status, sorted(set(released[day].gaps.values())) if day in released else []))
    return found


def series_rows(snapshot: Snapshot, wanted: WantedSeries) -> Gathered[ShownSeries]:
    month = month_start(wanted.month or snapshot.today)
    columns: list[Column[ShownSeries]] = [
        Column("zaehlpunkt", "MaBiS-Zählpunkt", lambda one: one.zaehlpunkt),
        Column("bilanzkreis", "Bilanzkreis", lambda one: one.bilanzkreis),
        Column("supplier", _("Supplier"), lambda one: name_of(snapshot, one.supplier)),
        Column("type", _("Type"), lambda one: one.series_type),
        Column("version", "Version", lambda one: one.version),
        Column("kwh", "kWh", lambda one: Decimal(one.total_wh).scaleb(-3)),
        Column("sent_at", _("Handed over"), lambda one: one.sent_at),
        Column("status", "Status", lambda one: term(one.status)),
        Column("code", "Code", lambda one: one.code),
    ]
    versions = series_versions(snapshot, month, month_start(month, 1))
    numbers = version_numbers(versions)
    rows = [
        ShownSeries(
            **{field.name: getattr(one, field.name) for field in fields(SeriesVersion)},
            meaning=worded(codes.answer_code(one.code or ""), wanted.language),
            data_status_name=worded(codes.data_status(one.data_status), wanted.language),
            version_number=numbers[one.id],
        )
        for one in versions
        if wanted.bilanzkreis in (None, one.bilanzkreis)
        and wanted.supplier in (None, one.supplier)
        and wanted.status in (None, one.status)
    ]
    return Gathered(columns, "zaehlpunkt", rows)


def _lies_between(month: date, period: tuple[date, date] | None) -> bool:
    return period is not None and period[0] < month < period[1]
