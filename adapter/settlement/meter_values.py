"""Keeps deliveries of meter values, and works out anew what counts at the points that they concern."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date

from adapter.calendar import DAY, midnight
from adapter.engine.feature import TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.register import Timeline
from adapter.settlement.proposals import propose_forecasts
from adapter.settlement.rules import load_curves
from adapter.settlement.rules.measured import Form, Measured, MeterValue, ReadingFinding, resolve
from adapter.settlement.store import readings as store
from adapter.settlement.store.readings import Delivery, MessageName
from messages.identifiers import InvalidIdentifier, check_malo
from messages.text import _

_POINTS_PER_BATCH = 5000

READING_ODD = TaskKind(
    "settlement.reading-odd",
    _("Check the meter values of {malo}: {finding}"),
)


@dataclass
class DeliveryEffect:
    """What a delivery or a cancellation changed."""

    new_periods: int = 0
    corrected: list[str] = field(default_factory=list)  # points at which a period had another energy before
    findings: list[tuple[str, ReadingFinding]] = field(default_factory=list)  # with the point
    unplaced: list[str] = field(default_factory=list)  # locations that neither register nor settings know
    grid_series: list[str] = field(default_factory=list)


def deliver(work: UnitOfWork, deliveries: Sequence[Delivery], *, imported_in: int | None = None) -> DeliveryEffect:
    """A table outranks all earlier deliveries. `imported_in` is the revision by which an import is taken back."""
    revision = work.new_revision()
    store.add_deliveries(work.connection, imported_in or revision, deliveries)
    return _refresh(work, revision, [value for delivery in deliveries for value in delivery.values])


def cancel(
    work: UnitOfWork, names: Sequence[MessageName], *, imported_in: int | None = None
) -> tuple[set[MessageName], DeliveryEffect]:
    """Withdraw messages, also those that are yet to come. Returns those that have come."""
    revision = work.new_revision()
    withdrawn = store.cancel(work.connection, imported_in or revision, names)
    return set(withdrawn), _refresh(work, revision, [value for values in withdrawn.values() for value in values])


def take_back(work: UnitOfWork, first: int, last: int) -> int:
    """Work out again what counts, once the deliveries of these revisions are undone. Returns how many values."""
    count = 0
    for values in store.delivered_in(work.connection, first, last):
        _refresh(work, work.revision, values)
        count += len(values)
    return count


def points_at(work: UnitOfWork, locations: Sequence[str]) -> dict[str, list[str]]:
    """A MaLo-ID stands for itself, whether or not the register has it; a Messlokation for its points."""
    own = {location: [location] for location in locations if _is_malo(location)}
    others = [location for location in locations if location not in own]
    return own | (store.points_metered_at(work.connection, work.revision, others) if others else {})


def _refresh(work: UnitOfWork, revision: int, values: Sequence[MeterValue]) -> DeliveryEffect:
    touched: dict[str, list[MeterValue]] = {}
    for value in values:
        touched.setdefault(value.location, []).append(value)
    effect, locations = DeliveryEffect(), sorted(touched)
    for first in range(0, len(locations), _POINTS_PER_BATCH):
        batch = {location: touched[location] for location in locations[first : first + _POINTS_PER_BATCH]}
        _refresh_batch(work, revision, batch, effect)
    return effect


def _refresh_batch(
    work: UnitOfWork, revision: int, touched: dict[str, list[MeterValue]], effect: DeliveryEffect
) -> None:
    points = points_at(work, list(touched))
    malos = sorted({malo for own in points.values() for malo in own})
    timelines = work.register.timelines(malos)
    sources = {malo: {malo} | {piece.data.melo or malo for piece in timelines.get(malo, ())} for malo in malos}
    standing = store.standing_values(work.connection, sorted(touched.keys() | set().union(*sources.values())))

    current: dict[str, list[Measured]] = {}
    odd: list[tuple[str, ReadingFinding]] = []
    newly_odd: list[tuple[str, ReadingFinding]] = []
    for malo in malos:
        values = [value for source in sources[malo] for value in standing.get(source, ())]
        current[malo], findings = resolve(
            _own(values, malo, timelines.get(malo, Timeline())), work.settings.settlement.nt_register
        )
        delivered = [value for source in sources[malo] for value in touched.get(source, ())]
        odd += ((malo, finding) for finding in findings)
        newly_odd += ((malo, finding) for finding in findings if _concerns(finding, delivered))
    _update_tasks(work, malos, odd, newly_odd)
    effect.findings += newly_odd
    added, corrected = store.replace_periods(work.connection, revision, current)
    effect.corrected += corrected
    effect.new_periods += len(added)
    propose_forecasts(work, {malo: current[malo] for malo, __ in added if malo in timelines}, timelines)

    for location, delivered in touched.items():
        known = [timelines[malo] for malo in points.get(location, ()) if malo in timelines]
        if _pass_to_grid_series(work, location, delivered, standing.get(location, ()), known):
            effect.grid_series.append(location)
        elif not known:
            effect.unplaced.append(location)


def _update_tasks(
    work: UnitOfWork,
    malos: list[str],
    standing: list[tuple[str, ReadingFinding]],
    new: list[tuple[str, ReadingFinding]],
) -> None:
    """A task opens with the delivery that raises its finding, and closes when a correction removes it."""

    def by_key(findings: list[tuple[str, ReadingFinding]]) -> dict[str, tuple[str, ReadingFinding]]:
        return {f"{malo} {one.start} {one.end}": (malo, one) for malo, one in findings if one.needs_action}

    concerned, still_odd = set(malos), by_key(standing)
    whose = {"malo": malos[0]} if len(malos) == 1 else {}
    for task in work.tasks.all(closed=False, limit=None, offset=0, kind=READING_ODD.name, **whose) if malos else ():
        if task.malo in concerned and task.key not in still_odd:
            work.close_task(READING_ODD, task.key)
    for key, (malo, finding) in by_key(new).items():
        work.open_task(READING_ODD, key, malo=malo, finding=finding.text)


def _own(values: Iterable[MeterValue], malo: str, timeline: Timeline) -> list[MeterValue]:
    """One meter may serve a consuming and a generating point, and a Messlokation may pass to another point."""
    generating = any(piece.data.generating for piece in timeline)
    own = [
        value
        for value in values
        if value.feed_in in (None, generating)
        and (value.location == malo or _is_metered_at(timeline, value.location, value.start, value.end))
    ]
    curves = [value for value in own if value.form is Form.CURVE]
    return (
        [value for value in own if value.form is not Form.CURVE] + load_curves.complete_days(curves) if curves else own
    )


def _is_metered_at(timeline: Timeline, melo: str, start: date, end: date) -> bool:
    """The first slice also stands for the days before it: a reading may begin before the register does."""
    return any(
        piece.data.melo == melo and start <= piece.end and (piece.start <= end or piece is timeline.slices[0])
        for piece in timeline
    )


def _concerns(finding: ReadingFinding, delivered: Iterable[MeterValue]) -> bool:
    """Old findings are not repeated with each new delivery."""
    return any(
        finding.start <= value.start <= finding.end
        if value.form is Form.REGISTER
        else value.start < finding.end and finding.start < value.end
        for value in delivered
    )


def _pass_to_grid_series(
    work: UnitOfWork, location: str, delivered: list[MeterValue], standing: Iterable[MeterValue], known: list[Timeline]
) -> bool:
    """Hand the current values of the delivered days to the analytic method, if the location counts there."""
    days = {(bool(value.feed_in), value.start) for value in delivered if value.form is Form.CURVE}
    passed = False
    for feed_in in sorted({direction for direction, __ in days}):
        name = f"{location}/2" if feed_in else location
        own = [
            v for v in standing if v.form is Form.CURVE and bool(v.feed_in) == feed_in and (feed_in, v.start) in days
        ]
        current = {day.start: day for day in load_curves.current_days(own)}
        for day in sorted(day for direction, day in days if direction == feed_in):
            stated = current[day].feed_in if day in current else feed_in
            if (role := _role(work, name, stated, day, known)) is None:
                continue
            passed = True
            if day in current:
                series = QuarterHourSeries(midnight(day), load_curves.power_kw(current[day]))
                profiles.save_series(work, name, role, series, origin=work.cause.reference)
            else:
                with suppress(Refused):  # it was never passed on
                    profiles.withdraw_series(work, name, role, day, day + DAY)
    return passed


def _role(work: UnitOfWork, name: str, feed_in: bool | None, day: date, known: list[Timeline]) -> SeriesRole | None:
    settings = work.settings.settlement
    if name in settings.grid_series:
        return SeriesRole(settings.grid_series[name])
    if settings.metered_points_in_grid_series and _is_malo(name.partition("/")[0]):  # its MeLo would count twice
        for data in filter(None, (timeline.on(day) for timeline in known)):
            if data.profile is None and feed_in in (None, data.generating):
                return SeriesRole.FEED_IN if data.generating else SeriesRole.METERED_LOAD
    return None


def _is_malo(location: str) -> bool:
    try:
        check_malo(location)
    except InvalidIdentifier:
        return False
    return True
