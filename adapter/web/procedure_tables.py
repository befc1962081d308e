"""The plain tables that the page of procedures leads to."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from math import isnan
from operator import attrgetter
from typing import Annotated, Any

import numpy as np
from fastapi import APIRouter
from pydantic import Field
from sqlalchemy import select

from adapter.calendar import DAY, Grid, local_day, midnight, month_start
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.explain import compare_sums
from adapter.explain.tree import Node, written
from adapter.imports import IMPORTERS
from adapter.imports.history import PastImport, list_imports
from adapter.master_data.store.changes import forecast_proposal, lists_of
from adapter.profile_choice.use_cases import JudgementRequest, judge_profiles
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.rounding import round_float
from adapter.profiles.sums import Curves
from adapter.profiles.sums.point import balanced_kw
from adapter.register import BEGINNING, FOREVER
from adapter.reporting import use_cases as reporting
from adapter.reporting.balance.use_cases import BacktestRequest, backtest, forecast_day
from adapter.reporting.mabis.clearing import asked_version
from adapter.store.processes import process_case
from adapter.web.calculated import CalculatedOverviews
from adapter.web.fields import PROFILES, Choices, one_of
from adapter.web.inputs import Day, Instant, Month, Text
from adapter.web.overviews import Overview, Overviews
from adapter.web.queries.clearing import ClearingRows
from adapter.web.queries.filters import WantedCalculation, WantedPeriod, WantedPoint, WantedSpan, WantedSupplier, having
from adapter.web.queries.rows import Wanted, equal
from adapter.wording import term
from messages.text import _, joined

pages, api = APIRouter(), APIRouter()
overviews, calculated = Overviews(pages, api), CalculatedOverviews(pages, api)

_IMPORTS_AT_ONCE = 2000
_MALO, _SUPPLIER, _BILANZKREIS = {"malo": _("Point")}, {"supplier": _("Supplier")}, {"bilanzkreis": _("Bilanzkreis")}
_DAYS = {"first": _("From"), "last": _("To")}
_ZAEHLPUNKTE = Choices(
    lambda snapshot, path: {z.id: f"{z.bilanzkreis} {z.series_type} {z.id}" for z in reporting.zaehlpunkte(snapshot)}
)


class WantedMonth(Wanted):
    month: Month | None = None

    def month_or(self, snapshot: Snapshot, months_ahead: int) -> date:
        return self.month or month_start(snapshot.today, months_ahead)


class WantedCases(WantedSupplier, WantedPoint):
    closed: bool = Field(False, title=_("Closed ones too"))


class WantedOutages(WantedSpan, WantedPoint):
    pass


class WantedImports(WantedSpan):
    kind: Annotated[Text | None, one_of(*IMPORTERS)] = Field(None, title=_("Content"))


class WantedLists(WantedSupplier, WantedMonth):
    pass


class WantedZaehlpunkte(WantedSupplier):
    bilanzkreis: Text | None = None


class WantedProfile(Wanted):
    profile: Text | None = None


class WantedChanges(WantedPeriod):
    since: Day | None = Field(None, title=_("Changed since"))
    bilanzkreis: Text | None = None
    supplier: Text | None = None

    def lacks(self) -> str | None:
        return None if self.since else _("Name the day since which changes count.")


class WantedCurve(WantedPeriod):
    malo: Text


class WantedClearing(WantedMonth):
    zaehlpunkt: Annotated[Text | None, _ZAEHLPUNKTE] = Field(None, title=_("MaBiS-Zählpunkt"))
    version: Instant | None = Field(None, description="By default the latest.")
    malo: Text | None = None


class WantedJudgement(WantedPeriod):
    profile: Text | None = None
    instead: Annotated[Text | None, PROFILES] = Field(None, title=_("Replaced by"))
    fit: bool = Field(False, title=_("Also fit a table for it"))
    prices: Text | None = Field(None, title=_("Name of the exchange prices"))
    skip_gaps: bool = Field(False, title=_("Leave out the quarter-hours that lack a value."))

    def lacks(self) -> str | None:
        is_complete = self.profile or (self.filters() and not (self.instead or self.fit))
        return None if is_complete else _("Choose a past period, and a profile to replace.")


class WantedDay(Wanted):
    day: Day | None = Field(None, title=_("Day"))


class WantedForecast(WantedDay, WantedCalculation):
    def period(self, snapshot: Snapshot) -> tuple[date, date]:
        """By default tomorrow."""
        day = self.day or snapshot.today + DAY
        return day, day + DAY

    def question(self, snapshot: Snapshot) -> dict[str, Any]:
        return {"day": str(self.period(snapshot)[0])}


@overviews.add("/cases", _("Cases"))
def list_cases(snapshot: Snapshot, wanted: WantedCases) -> Overview:
    columns = {"id": _("No."), "process": _("Process"), "state": _("Status"), **_MALO, "partner": _("Supplier")}
    columns |= {"opened_at": _("Opened"), "closed_at": _("Closed")}
    c = process_case.c
    query = select(*(c[name] for name in columns)).where(*equal((c.malo, wanted.malo), (c.partner, wanted.supplier)))
    query = query if wanted.closed else query.where(c.closed_at.is_(None))
    return Overview(columns, query, _("There is no such case."), sort="-id", sortable=list(columns))


@overviews.add("/proposals", _("Proposed forecasts"))
def list_proposals(snapshot: Snapshot, wanted: WantedPoint) -> Overview:
    columns = {**_MALO, "annual_kwh": _("Forecast, kWh"), "annual_nt_kwh": _("Of that NT, kWh")}
    columns |= {"specific_work": _("Specific work, kWh/K"), "basis": _("Reason")}
    c = forecast_proposal.c
    query = select(*(c[name] for name in columns)).where(*equal((c.malo, wanted.malo)))
    return Overview(columns, query, _("No reading proposes a forecast."))


@overviews.add("/outages", _("Outages"))
def list_outages(snapshot: Snapshot, wanted: WantedOutages) -> Overview:
    found = having(profiles.all_outages(snapshot), malo=wanted.malo)
    rows = (
        (one.malo, one.start, last, one.reason) for one in found if wanted.touches(one.start, last := one.end - DAY)
    )
    return Overview({**_MALO, **_DAYS, "reason": _("Reason")}, rows, _("No outage is recorded."), sort="-first")


@overviews.add("/import-history", _("Past imports"))
def list_past_imports(snapshot: Snapshot, wanted: WantedImports) -> Overview:
    columns = {"id": _("No."), "at": _("Time"), "kind": _("Content"), "files": _("File"), "count": _("Entries")}
    columns |= {"actor": _("Who"), "undone_at": _("Taken back")}
    found = (one for one in _past_imports(snapshot) if wanted.kind in (None, one.kind))
    found = (one for one in found if wanted.touches(local_day(one.at)))
    empty = _("Nothing has been imported yet.")
    return Overview(columns, map(attrgetter(*columns), found), empty, sort="-id", is_long=True)


@overviews.add("/lists", _("Lists of points"))
def list_lists(snapshot: Snapshot, wanted: WantedLists) -> Overview:
    month = wanted.month_or(snapshot, 1)
    sent = having(lists_of(snapshot.connection, month), supplier=wanted.supplier)
    files = ((one, snapshot.outbox.get(one.outbox_id)) for one in sent)
    rows = (
        (one.supplier, month, one.version, file and file.status, file and file.sent_at, one.outbox_id)
        for one, file in files
    )
    columns = {**_SUPPLIER, "month": _("Month"), "version": _("Version"), "status": _("Status"), "sent_at": _("Sent")}
    empty = _("No list was sent for {of_month:%Y-%m}.", of_month=month)
    return Overview(columns | {"outbox_id": _("File")}, rows, empty)


@calculated.add("/sum-changes", _("What has changed in the sums?"))
def list_sum_changes(snapshot: Snapshot, wanted: WantedChanges) -> Overview:
    columns = {"line": _("No."), "label": _("Concerns"), "value": _("Value")}
    if not wanted.since:
        return Overview(columns, (), "")
    (start, end), since = wanted.period(snapshot), midnight(wanted.since)
    found = compare_sums(snapshot, start, end, since, bilanzkreis=wanted.bilanzkreis, supplier=wanted.supplier)
    nodes = enumerate(found.explanation.walk(), 1)
    rows = ((line, "· " * depth + node.label, _with_unit(node)) for line, (depth, node) in nodes)
    return Overview(columns, rows, "", is_long=True, worded=["value"])


@overviews.add("/point-curve", _("A point's balanced values"))
def list_point_curve(snapshot: Snapshot, wanted: WantedCurve) -> Overview:
    start, end = wanted.period(snapshot)
    if (end - start).days > 366:
        raise Refused(_("choose at most a year"))
    rows = zip(Grid(start, end).starts(), balanced_kw(snapshot, wanted.malo, start, end).tolist(), strict=True)
    return Overview({"start": _("Time"), "kw": "kW"}, ((at, round_float(kw, 6)) for at, kw in rows), "")


@overviews.add("/zaehlpunkte", _("MaBiS-Zählpunkte"))
def list_zaehlpunkte(snapshot: Snapshot, wanted: WantedZaehlpunkte) -> Overview:
    rows = (
        (
            z.id,
            z.bilanzkreis,
            z.supplier,
            z.series_type,
            z.active_from,
            None if z.active_to == FOREVER else z.active_to - DAY,
            z.state,
        )
        for z in having(reporting.zaehlpunkte(snapshot), supplier=wanted.supplier, bilanzkreis=wanted.bilanzkreis)
    )
    columns = {
        "zaehlpunkt": _("MaBiS-Zählpunkt"),
        **_BILANZKREIS,
        **_SUPPLIER,
        "type": _("Type"),
        **_DAYS,
        "state": _("Status"),
    }
    empty = _("There are none yet. They are activated on the first working day after a month.")
    return Overview(columns, rows, empty)


@overviews.add("/clearing-lists", _("Clearing lists"), json=False)
def list_clearing(snapshot: Snapshot, wanted: WantedClearing) -> Overview:
    columns = {**_MALO, **_SUPPLIER, "valid_from": _("From"), "valid_to": _("To"), "profile": _("Profile")}
    columns |= {"annual_kwh": _("Forecast, kWh"), "specific_work": _("Specific work, kWh/K")}
    columns |= {"net_power_kw": _("Net power, kW")}
    if not wanted.zaehlpunkt:
        return Overview(columns, (), _("Choose a Zählpunkt and a month."))
    query = reporting.ClearingQuery(wanted.zaehlpunkt, wanted.month_or(snapshot, -1), wanted.version)
    rows = partial(ClearingRows, asked_version(snapshot, query), wanted.malo)
    which = _("Version of {at}", at=wanted.version) if wanted.version else _("The latest version")
    return Overview(columns, rows, _("The series holds no point."), [which])


@overviews.add("/profiles", _("Profiles"))
def list_profiles(snapshot: Snapshot, wanted: WantedProfile) -> Overview:
    known = profiles.catalogue(snapshot)
    rows = (
        (name, known.profile(name).code, known.profile(name).kind, known.method(name, snapshot.today), *version)
        for name, profile in known.profiles.items()
        if not profile.step and wanted.profile in (None, name)
        for version in [(None if v.valid_from == BEGINNING else v.valid_from, v.origin) for v in known.versions(name)]
        or [(None, known.lacks(name) or _("formula"))]
    )
    columns = {"name": _("Profile"), "code": _("Code"), "kind": _("Type"), "method": _("Method"), "first": _("From")}
    return Overview(columns | {"table": _("Origin of the table")}, rows, "")


@overviews.add("/grid-series", _("Grid series"))
def list_grid_series(snapshot: Snapshot, wanted: WantedMonth) -> Overview:
    month = wanted.month_or(snapshot, -1)
    cover, grid = profiles.month_coverage(snapshot, month), Grid(month, month_start(month, 1))
    curves = ((series, profiles.series_kw(snapshot, series, grid)) for series in cover.series)
    rows = (
        (*series, month, round_float(float(np.nansum(kw)) / 4, 3), int(np.isnan(kw).sum())) for series, kw in curves
    )
    columns = {"role": _("Role of the series"), "name": _("Name of the series"), "month": _("Month"), "kwh": "kWh"}
    notes = [_("missing: {gap}", gap=gap) for gap in cover.lacks(snapshot)]
    empty = _("There is no grid series for {month:%Y-%m}.", month=month)
    return Overview(columns | {"missing": _("Missing quarter-hours")}, rows, empty, notes)


@overviews.add("/analytic-groups", _("Shares of the customer groups"))
def list_groups(snapshot: Snapshot, wanted: WantedDay) -> Overview:
    day = wanted.day or month_start(snapshot.today, -1)
    months = Curves(snapshot, day, day + DAY).analytic_months
    if blocked := [reason for month in months for reason in month.blocked_by]:
        raise Refused(_("The residual cannot be split"), blocked)
    rows = (
        (start, name, _cell(residual), round_float(float(z[index]), 6), _cell(residual * float(z[index])))
        for month in months
        for index, (start, residual) in enumerate(
            zip(month.grid.starts(), month.balance.residual.tolist(), strict=True)
        )
        for name, z in month.z.items()
    )
    columns = {"start": _("Time"), "group": _("Customer group"), "residual_kw": _("Residual, kW"), "z": "z", "kw": "kW"}
    return Overview(columns, rows, _("{day} is not balanced analytically.", day=day))


@overviews.add("/balance/exchanged", _("Series exchanged with the BIKO and neighbours"))
def list_exchanged(snapshot: Snapshot, wanted: WantedMonth) -> Overview:
    month = wanted.month_or(snapshot, -1)
    rows = (
        (
            v.zaehlpunkt,
            month,
            "out" if v.is_ours else "in",
            v.partner,
            v.version,
            s.obis,
            s.kwh,
            s.our_kwh,
            s.differing,
            v.status,
        )
        for s in reporting.exchanged_series(snapshot, month)
        for v in [s.version]
    )
    columns = {
        "zaehlpunkt": _("MaBiS-Zählpunkt"),
        "month": _("Month"),
        "direction": _("Direction"),
        "partner": "Partner",
    }
    columns |= {"version": _("Version"), "obis": "OBIS", "kwh": "kWh", "our_kwh": _("Our sum, kWh")}
    columns |= {"quarter_hours": _("Differing quarter-hours"), "status": _("Status")}
    return Overview(columns, rows, _("No such series was sent or received."))


@calculated.add("/balance/profiles", _("Compare profiles by their cost"))
def list_choices(snapshot: Snapshot, wanted: WantedJudgement) -> Overview:
    columns = {"choice": _("Profiles"), "difference_kwh": _("Difference, kWh"), "absolute_kwh": _("Without sign, kWh")}
    columns |= {"cost_eur": _("Cost, EUR"), "shape_cost_eur": _("Of that from the shape, EUR")}
    if not wanted.filters():
        return Overview(columns, (), "")
    if lack := wanted.lacks():
        raise Refused(lack)
    swaps = [{wanted.profile: wanted.instead}] if wanted.profile and wanted.instead else []
    fit = wanted.profile if wanted.fit else None
    found = judge_profiles(
        snapshot, JudgementRequest(*wanted.period(snapshot), swaps, fit, wanted.prices, wanted.skip_gaps)
    )
    notes = [*found.warnings, *(_("missing: {gap}", gap=gap) for gap in found.missing_prices)]
    return Overview(columns, found.choices, "", notes, "absolute_kwh")


@calculated.add("/balance/forecast", _("Forecast of losses and difference"))
def list_forecast(snapshot: Snapshot, wanted: WantedForecast) -> Overview:
    forecast = forecast_day(snapshot, wanted.period(snapshot)[0])
    columns = {f"{name}_kw": _("{series}, kW", series=term(name)) for name in forecast.kw}
    rows = zip(forecast.grid.starts(), *(map(_cell, kw.tolist()) for kw in forecast.kw.values()), strict=True)
    return Overview({"start": _("Time"), **columns}, rows, "", [forecast.basis])


@calculated.add("/balance/backtest", _("Quality of the forecast"))
def list_backtest(snapshot: Snapshot, wanted: WantedPeriod) -> Overview:
    found = backtest(snapshot, BacktestRequest(*wanted.period(snapshot)))
    columns = {"series": _("Type"), "method": _("Method"), "days": _("Days"), "mae_kw": _("Mean error, kW")}
    return Overview(columns | {"rmse_kw": _("Root mean square error, kW")}, found.rows, "", found.remarks)


def _past_imports(snapshot: Snapshot) -> Iterator[PastImport]:
    """Newest first."""
    offset = 0
    while some := list_imports(snapshot, _IMPORTS_AT_ONCE, offset):
        yield from some
        offset += len(some)


def _with_unit(node: Node) -> str:
    """As `Node.shown`, but still in no language."""
    if node.value is None:
        return ""
    return joined((written(node.value), node.unit), " ") if node.unit else written(node.value)


def _cell(kw: float) -> Decimal | None:
    return None if isnan(kw) else round_float(kw, 3)
