"""A check that reads every point: made on request, kept, found by its filters, and shown with its time.

Its verdict holds for that time only, so a page also says whether anything that it rests on has changed since.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, TypeVar

from fastapi import Request, Response
from sqlalchemy import func, select

from adapter.calendar import DAY
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.store.inbox import DeliveryStatus, inbox
from adapter.store.outbox import IS_QUEUED, outbox
from adapter.web.calculations import Calculation, Calculations, Compute, Result
from adapter.web.calls import Call, digest_of
from adapter.web.inputs import Day, Filled
from adapter.web.lists import as_page
from adapter.web.overviews import Overview
from adapter.web.queries.filters import WantedCalculation, WantedPeriod
from adapter.web.queries.rows import Column, Rows, Wanted
from adapter.web.rendering import link
from adapter.web.store.outcomes import Outcome
from messages.text import _

T = TypeVar("T")

OUTDATED = _("This result may be out of date: data, messages, settings or the day have changed since.")


class CheckedPeriod(Filled):
    first: Day
    last: Day


@dataclass(frozen=True)
class Checked:
    calculation: Calculation
    is_outdated: bool

    def marked(self, rows: Rows[T], wanted: Wanted) -> Rows[T]:
        """A download lacks the page's notice, so each of its rows says what that does."""
        if wanted.format == "csv":
            at = Column[T]("calculated_at", _("Calculated at"), lambda __: self.calculation.started_at)
            note = Column[T]("outdated", _("Note"), lambda __: OUTDATED if self.is_outdated else None)
            rows.columns = [*rows.columns, at, note]
        return rows


class Checks(Calculations):
    def __init__(self, kind: str, page: str, compute: Compute) -> None:
        def with_basis(snapshot: Snapshot, asked: Calculation) -> Result:
            result = compute(snapshot, asked)
            return replace(result, annexes=result.annexes | {"basis": _basis(snapshot)})

        super().__init__(kind, with_basis)
        self._page = page

    def begin(self, call: Call, asked: CheckedPeriod) -> Outcome:
        return self.begin_for(call, WantedPeriod(first=asked.first, last=asked.last))

    def begin_for(self, call: Call, wanted: WantedCalculation) -> Outcome:
        """A second click does not start what is running already."""
        if lack := wanted.lacks():
            raise Refused(lack)
        with call.home.read() as snapshot:
            (first, end), question = wanted.period(snapshot), wanted.question(snapshot)
            latest = self._latest_for(call.home, snapshot, question)
        if latest is None or latest.state != "running":
            latest = self.start(call, first, end - DAY, None, question)
        return latest.as_started(link(self._page, **wanted.filters() | question, sort=wanted.sort))

    def of_period(self, home: Home, snapshot: Snapshot, first: date, last: date) -> Checked | None:
        """The latest of those that have no other filter."""
        return self._checked(home, snapshot, {"first": str(first), "last": str(last)})

    def standing(self, home: Home, snapshot: Snapshot, wanted: WantedCalculation) -> dict[str, Any]:
        """What `overview.html` needs to say how the latest result for these filters stands."""
        (first, end), question = wanted.period(snapshot), wanted.question(snapshot)
        checked = None if wanted.lacks() else self._checked(home, snapshot, question)
        return {"checked": checked, "first": first, "last": end - DAY, "question": question}

    def _checked(self, home: Home, snapshot: Snapshot, question: Mapping[str, Any]) -> Checked | None:
        if (one := self._latest_for(home, snapshot, question)) is None:
            return None
        return Checked(one, self.annex(snapshot, one.number, "basis") not in (None, _basis(snapshot)))

    def _latest_for(self, home: Home, snapshot: Snapshot, question: Mapping[str, Any]) -> Calculation | None:
        found = (one for one in self.latest(home, snapshot) if self.filters(snapshot, one.number) == question)
        return next(found, None)


def result_page(request: Request, overview: Overview, wanted: Wanted, shown: Mapping[str, Any]) -> Response:
    """A stored table, or its download. `shown` holds what `Checks.standing` gives."""
    checked, rows_of = shown["checked"], overview.rows_of(wanted)
    return as_page(
        request,
        "overview.html",
        lambda at, one: checked.marked(rows_of(at, one), one),
        wanted,
        overview=overview,
        **shown,
    )


def _basis(snapshot: Snapshot) -> str:
    """The revision is not all: what was sent and answered has none, and what is due depends on the day."""
    files = [snapshot.connection.scalar(select(func.max(box.c.id))) for box in (inbox, outbox)]
    unfinished = (inbox.c.status == DeliveryStatus.NEW.value, IS_QUEUED)
    waiting = [snapshot.connection.scalar(select(func.count()).where(one)) for one in unfinished]
    return digest_of(snapshot.revision, str(snapshot.today), snapshot.settings.model_dump_json(), files, waiting)
