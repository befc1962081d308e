"""The reconciliation. Its page shows the latest that was made for the period, and its JSON route makes one."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import Field

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.explain.reconcile import Check, all_clear, reconcile
from adapter.profiles.rules.rounding import round_float
from adapter.web.access import HomeOf
from adapter.web.actions import Actions, Call, Outcome
from adapter.web.calculations import Calculation, Result, until_done
from adapter.web.checks import Checks, result_page
from adapter.web.fields import inputs_of
from adapter.web.overviews import Overview, Overviews
from adapter.web.queries.filters import WantedPeriod
from adapter.web.rendering import render
from messages.text import _, from_json, to_json

pages, api = APIRouter(), APIRouter()
actions, overviews = Actions(pages, api), Overviews(pages, api)

_PATH, _TITLE = "/reconciliation", _("Reconciliation")
_COLUMNS = {"month": _("Month"), "bilanzkreis": _("Bilanzkreis"), "kind": _("Type"), "level": _("Compared with")}
_COLUMNS |= {"supplier": _("Supplier"), "sum_kwh": _("Our sum, kWh"), "level_kwh": _("There, kWh")}
_COLUMNS |= {"rounding_kwh": _("Rounding, kWh"), "difference_kwh": _("Difference, kWh"), "result": _("Outcome")}
_COLUMNS |= {"note": _("Remark")}


class WantedChecks(WantedPeriod):
    findings: bool = Field(False, title=_("Only what does not agree"))

    def question(self, snapshot: Snapshot) -> dict[str, Any]:
        """`findings` only chooses among the stored rows."""
        return {name: value for name, value in super().question(snapshot).items() if name != "findings"}


def _compute(snapshot: Snapshot, asked: Calculation) -> Result:
    checks = reconcile(snapshot, asked.first, asked.last + DAY)
    lines = [(one.is_finding, _cells(one)) for one in checks]
    count = sum(one.is_finding for one in checks)
    remarks = [_("Comparisons that do not agree: {count:,} of {all:,}", count=count, all=len(checks))] if checks else []
    return Result(to_json([lines, all_clear(checks)]), [*remarks], [])


RECONCILIATIONS = Checks("reconciliation", _PATH, _compute)


@actions.add(_PATH, _TITLE, back=_PATH, json=False)
def start_reconciliation(call: Call, body: WantedChecks) -> Outcome:
    return RECONCILIATIONS.begin_for(call, body)


@overviews.add_json(_PATH, _TITLE)
def list_checks(snapshot: Snapshot, wanted: WantedChecks) -> Overview:
    checks = reconcile(snapshot, *wanted.period(snapshot))
    return Overview(_COLUMNS, (_cells(one) for one in checks if one.is_finding or not wanted.findings), "")


@pages.get(_PATH)
def reconciliation_page(request: Request, home: HomeOf, wanted: Annotated[WantedChecks, Query()]) -> Response:
    with home.read() as snapshot:
        shown = RECONCILIATIONS.standing(home, snapshot, wanted)
        checked = shown["checked"]
        figures = checked and RECONCILIATIONS.figures(snapshot, checked.calculation.number)
        shown |= {"title": _TITLE, "filters": inputs_of(WantedChecks, snapshot, {})}
    if not (checked and figures):
        page = render(request, "overview.html", wanted=wanted, **shown)
        return until_done(request, checked.calculation if checked else None, page)
    lines, verdict = from_json(figures)
    overview = Overview(_COLUMNS, (cells for is_finding, cells in lines if is_finding or not wanted.findings), verdict)
    return result_page(request, overview, wanted, shown)


def _cells(one: Check) -> Sequence[Any]:
    return (
        *(one.month, one.bilanzkreis, one.kind, one.level, one.supplier),
        *(round_float(kwh, 3) for kwh in (one.sum_kwh, one.level_kwh, one.rounding_kwh)),
        *(one.difference_kwh, one.result, one.note),
    )
