"""One quarter-hour of a unit curve, step by step. The values are those that the sums themselves use."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from adapter.calendar import DAY, Grid
from adapter.engine.work import Snapshot
from adapter.explain.facts import FIELDS, TERMS, origin
from adapter.explain.tree import Node, fact, figure, unavailable
from adapter.profiles.rules import standard, tlp
from adapter.profiles.rules.base import Method
from adapter.profiles.rules.definitions import TableVersion
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.switching_times import clock
from adapter.profiles.rules.tables import TypicalDays, YearSeries, period_of
from adapter.profiles.rules.temperatures import DailyMean, TemperatureSource
from adapter.profiles.rules.weighting import CurveKey, Quantity
from adapter.profiles.store import grid_series
from adapter.profiles.sums import Curves
from adapter.profiles.sums.analytic import AnalyticMonth
from adapter.register import BEGINNING
from messages.text import _

_UNIT_PLACES = 12  # a unit curve is about 0.0001, and is multiplied by millions
_SERIES_LISTED = 20


@dataclass(frozen=True)
class Moment:
    """One quarter-hour, with the curves of its day."""

    snapshot: Snapshot
    curves: Curves
    position: int

    @property
    def day(self) -> date:
        return self.curves.grid.start

    @property
    def slot(self) -> int:
        return int(self.curves.grid.slots[self.position])


def explain_curve(moment: Moment, key: CurveKey, quantity: Quantity) -> Node:
    curves, per = moment.curves, f"kW/({FIELDS[quantity][1]})"
    curve = curves.curve(key)
    steps: list[Node | None] = [unavailable(gap.reason) for gap in curve.gaps]
    if not steps:
        steps += _synthetic(moment, key)
        month = next((month for month in curves.analytic_months if key.profile in month.groups), None)
        if month:
            kw = figure(curves.synthetic_curve(key).kw[moment.position], _UNIT_PLACES)
            synthetic = fact("synthetic", _("Synthetic curve"), kw, per, steps)
            steps = [*_analytic(moment, month, key.profile, quantity), synthetic]
        elif curves.catalogue.method(key.profile, moment.day) is Method.ANALYTIC:
            why = _("synthetic, until the month's grid series are complete")
            steps.insert(0, fact("method", _("Method"), why))
    return fact("unit-curve", _("Unit curve"), figure(curve.kw[moment.position], _UNIT_PLACES), per, steps)


def table_version(snapshot: Snapshot, version: TableVersion) -> Node:
    name = version.origin or _("imported")
    text = (
        name
        if version.valid_from == BEGINNING
        else _("{name}, from {valid_from}", name=name, valid_from=version.valid_from)
    )
    return fact("table-version", _("Table"), text, children=[origin(snapshot, version.revision)])


def divisor(year: standard.RolledYear, scaling: standard.Scaling) -> Node:
    if scaling is standard.Scaling.YEAR_SUM:
        label = _("÷ the table's energy in {year}", year=year.grid.start.year)
    else:
        label = _("÷ the table's nominal energy")
    return fact("divisor", label, figure(year.divisor_kwh, 4), "kWh")


def daily_mean(snapshot: Snapshot, day: date, mean: DailyMean | None) -> Node:
    if mean is None:
        return Node("daily-mean", _("Daily mean of {day}: missing", day=day), alarming=True)
    label = _("Daily mean of {day} ({kind})", day=day, kind=TERMS[mean.source])
    source = None if mean.source is TemperatureSource.CALENDAR_MEAN else origin(snapshot, mean.revision)
    return fact("daily-mean", label, mean.celsius, "°C", [source])


def _synthetic(moment: Moment, key: CurveKey) -> Iterator[Node]:
    measured = moment.curves.reference if moment.curves.kind(key).follows_reference else None
    if measured and (revision := int(measured.revisions[moment.position])):
        share = figure(measured.kw_per_kw[moment.position], 6)
        label = _("Measured at the reference plant")
        yield fact("reference-plant", label, share, "kW/kW", [origin(moment.snapshot, revision)])
        return
    if formula := moment.curves.catalogue.formula(key.profile):
        for step in formula.steps(moment.day, moment.slot):
            yield fact(step.name, step.label, step.value)
        return
    version = moment.curves.catalogue.version(key.profile, moment.day)
    yield table_version(moment.snapshot, version)
    if isinstance(version.table, CurveFamily):
        yield from _temperature_dependent(moment, key, version.table)
    else:
        yield from _standard(moment, key, version.table)


def _standard(moment: Moment, key: CurveKey, table: TypicalDays | YearSeries) -> Iterator[Node]:
    catalogue, day = moment.curves.catalogue, moment.day
    holidays, year = catalogue.rules.holidays(key.state), catalogue.rolled_year(key.profile, day, key.state)
    position = Grid.year(day.year).span(day).start + moment.position
    holiday = holidays.name(day)
    reason = fact("holiday", _("Holiday in {state}", state=holidays.state), holiday)
    yield fact("day-type", _("Day type"), TERMS[holidays.day_type(day)], children=[reason if holiday else None])
    if isinstance(table, YearSeries):
        yield fact("source-day", _("Day of the year series"), standard.source_day(table, day, holidays))
    elif isinstance(period := period_of(day, table.periods), int):
        yield fact("period", _("Month"), period)
    else:
        yield fact("period", _("Season"), TERMS[period])
    row, watts = _row(moment.slot), standard.table_watts(table, moment.curves.grid, holidays)[moment.position]
    yield fact("table-value", _("Table value {row}", row=row), figure(watts, 3), "W")

    if year.day_factors is not None:
        own = catalogue.own_factors(key.profile, day)
        number = (day - year.grid.start) // DAY
        formula = fact("formula", _("BDEW's formula for day"), number + 1)
        factor = figure(year.day_factors[number], 6 if own else 4)
        yield fact(
            "day-factor",
            _("× day factor"),
            factor,
            "",
            [origin(moment.snapshot, own.revision) if own else formula],
        )
    yield divisor(year, catalogue.rules.scaling)

    if catalogue.profile(key.profile).step:
        shift = moment.curves.synthetic_curve(key).kw[moment.position] - year.kw[position]
        yield _shift(moment, key, figure(shift, _UNIT_PLACES))


def _shift(moment: Moment, key: CurveKey, shift: Decimal | None) -> Node:
    catalogue = moment.curves.catalogue
    version = catalogue.times_version(key.postcode, moment.day)
    windows = version.times.windows(moment.day, catalogue.rules.holidays(key.state).day_type(moment.day))
    times = f"{version.times.code}: NT {', '.join(map(str, windows)) or '–'}"
    return fact(
        "nt-shift",
        _("+ shift from HT to NT"),
        shift,
        children=[
            fact("tariff", _("Tariff time"), "NT" if moment.curves.nt(key)[moment.position] else "HT"),
            fact(
                "switching-times",
                _("Switching times"),
                times,
                "",
                [origin(moment.snapshot, version.revision)],
            ),
        ],
    )


def _temperature_dependent(moment: Moment, key: CurveKey, family: CurveFamily) -> Iterator[Node]:
    assert key.station is not None
    parameters = moment.curves.catalogue.rules.tlp_for(key.profile)
    day = tlp.heating_day(moment.day, moment.curves.weather(key.station), parameters)
    assert day.degree is not None  # or the curve would have a gap
    means = [daily_mean(moment.snapshot, moment.day - back * DAY, mean) for back, mean in enumerate(day.means)]
    weights = fact("weights", _("Weights"), " : ".join(map(str, parameters.weights)))
    yield fact("station", _("Weather station"), key.station)
    yield fact("equivalent", _("Equivalent temperature"), day.equivalent, "°C", [*means, weights])
    reference = fact("reference", _("Reference temperature"), parameters.reference, "°C")
    yield fact("tmz", _("TMZ"), day.tmz, "K", [reference])
    degree, row = family.clamp(day.degree), _row(moment.slot)
    picked_by = fact("picked-by", _("Picked by"), f"tlp.curve_temperature = {parameters.curve_temperature}")
    yield fact("curve", _("Curve of the family"), degree, "°C", [picked_by])
    value = figure(family.values[degree - family.coldest, moment.slot])
    yield fact("table-value", _("Table value {row}", row=row), value, family.unit)


def _analytic(moment: Moment, month: AnalyticMonth, profile: str, quantity: Quantity) -> Iterator[Node]:
    at, balance = moment.position, month.balance
    series: dict[str, list[Node]] = {}
    for stored in grid_series.days(moment.snapshot.connection, moment.snapshot.revision, moment.day, moment.day + DAY):
        role, name = stored.series
        if len(series.setdefault(role, [])) < _SERIES_LISTED:
            source = origin(moment.snapshot, stored.revision)
            series[role].append(fact("series", name, figure(stored.kw[at], 3), "kW", [source]))
    losses = _("− losses by formula") if month.losses_by_formula else _("− losses")
    terms = [
        ("feed-in", _("Measured feed-ins"), balance.measured_feed_in),
        ("assumed-feed-in", _("+ plants on feed-in profiles"), balance.assumed_feed_in),
        ("losses", losses, balance.losses),
        ("metered-load", _("− metered loads"), balance.metered_loads),
        ("synthetic-groups", _("− synthetic groups"), balance.synthetic_groups),
    ]
    nodes = [fact(name, label, figure(kw[at]), "kW", series.get(name, ())) for name, label, kw in terms]
    residual = float(balance.residual[at])
    yield fact("method", _("Method"), TERMS[Method.ANALYTIC])
    yield fact("residual", _("Residual"), figure(residual), "kW", nodes, alarming=residual < 0)
    groups = [
        fact("group", _("Synthetic sum {name}", name=name), figure(group.synthetic_kw[at]), "kW")
        for name, group in month.groups.items()
    ]
    yield fact("z-factor", _("× z-factor"), figure(month.z[profile][at], 9), "", groups)
    weight = figure(month.groups[profile].weight[0], 3)
    yield fact("group-weight", _("÷ the whole group"), weight, FIELDS[quantity][1])


def _row(slot: int) -> str:
    return f"{clock(slot)}–{clock(slot + 1)}"
