"""Temperatures: a measured value, else the operator's substitute, else a forecast, else the calendar mean."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from adapter.calendar import DAY, days
from adapter.engine.feature import TaskKind
from adapter.engine.importing import Saved, unchanged
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.profiles.catalogue import catalogue
from adapter.profiles.rules import tlp
from adapter.profiles.rules.base import Unavailable, describe_days, periods
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.rules.synthetic import no_temperatures
from adapter.profiles.rules.temperatures import DailyMean, Temperatures, TemperatureSource, daily_mean, mean, station_id
from adapter.profiles.store import temperatures as store
from adapter.profiles.store.temperatures import DayRecord
from adapter.register import FOREVER
from adapter.wording import word
from messages.text import _

LEAD_IN = (tlp.MAX_WEIGHTS - 1) * DAY  # a day's equivalent temperature looks this far back
_RANK = {source: rank for rank, source in enumerate(TemperatureSource)}

STALE = TaskKind(
    "weather.stale",
    _(
        "Station {station} has no measured temperature for {days}. Its heating points are balanced by forecasts "
        "or means of earlier years, and their invoices wait. Use `import temperatures` or "
        "`substitute-temperature`."
    ),
)


def save_temperatures(work: UnitOfWork, temperatures: Temperatures, *, origin: str = "") -> Saved:
    """Hours add to those stored for their day, and a later value replaces an earlier one."""
    station, source, hours = temperatures.station, temperatures.source, temperatures.hours_by_day()
    covered = sorted(hours.keys() | temperatures.daily.keys())
    if not covered:
        raise Refused(_("There is no temperature for station {station}", station=station))
    known = store.between(work.connection, work.revision, station, covered[0], covered[-1] + DAY)
    before = {record.day: record for record in known if record.source is source}
    records, news = [], []
    for day in covered:
        old = before.get(day, DayRecord(day, source, None, None, origin))
        records.append(new := _merged(old, hours.get(day), temperatures.daily.get(day)))
        if new != old:
            news.append(new._replace(origin=origin))
    incomplete = [record.day for record in records if record.mean is None]
    warnings = (
        _(
            "Station {station}: no daily mean, as hours are missing, on {days}",
            station=station,
            days=describe_days(incomplete),
        ),
    )
    if not news:
        return unchanged(_("Temperatures of station {station}", station=station))
    store.add(work.connection, work.new_revision(), station, news)
    if task := work.tasks.find(STALE.name, station):
        report_stale(work, station, stale_days(work, station, date.fromisoformat(task.details["since"]), work.today))
    # A measurement also enters the calendar mean of later years.
    work.touch(news[0].day, FOREVER if source is TemperatureSource.MEASURED else news[-1].day + DAY + LEAD_IN)
    note = _(
        "Station {station}: days with new or changed {source} temperatures: {count:,}",
        station=station,
        source=word(source),
        count=len(news),
    )
    return Saved(True, (note,), warnings if incomplete else ())


def substitute_temperature(work: UnitOfWork, station: str, day: date, celsius: Decimal, reason: str) -> Saved:
    """A daily mean for a day without a measurement. A measurement that comes later replaces it."""
    if not reason.strip():
        raise Refused(_("A substitute temperature needs a reason"))
    known = daily_means(work, station, day, day + DAY).get(day)
    if known and known.source is TemperatureSource.MEASURED:
        raise Refused(
            _(
                "Station {station} measured {celsius} °C on {day}; import a file to correct that",
                station=station,
                celsius=known.celsius,
                day=day,
            )
        )
    saved = save_temperatures(
        work, Temperatures(station, TemperatureSource.SUBSTITUTE, daily={day: celsius}), origin=reason
    )
    work.audit("temperature.substitute", station=station, day=day, celsius=celsius, reason=reason)
    return saved


def stations(snapshot: Snapshot) -> list[str]:
    return store.stations(snapshot.connection, snapshot.revision)


def daily_means(snapshot: Snapshot, station: str, start: date, end: date) -> dict[date, DailyMean]:
    """The best value for each day of the period that has any."""
    station = station_id(station)
    records = store.between(snapshot.connection, snapshot.revision, station, start, end)
    best = {
        record.day: DailyMean(record.day, record.mean, record.source, record.revision)
        for record in sorted(records, key=lambda record: -_RANK[record.source])
        if record.mean is not None
    }
    if missing := [day for day in days(start, end) if day not in best]:
        best.update(_calendar_means(snapshot, station, missing))
    return best


def stale_days(snapshot: Snapshot, station: str, start: date, end: date) -> list[date]:
    """The period's past days in a gap of more than `weather.stale_days` without a measurement or substitute."""
    tolerated = snapshot.settings.weather.stale_days * DAY
    around = start - tolerated, min(end + tolerated, snapshot.today)  # a gap may reach beyond the period
    sources = (TemperatureSource.MEASURED, TemperatureSource.SUBSTITUTE)
    known = store.days_with_a_mean(snapshot.connection, snapshot.revision, station, *around, sources)
    gaps = periods(day for day in days(*around) if day not in known)
    return [
        day for first, after in gaps if after - first > tolerated for day in days(first, after) if start <= day < end
    ]


def report_stale(work: UnitOfWork, station: str, stale: Sequence[date]) -> None:
    """Open or update the station's task, or close it if no day is stale."""
    if stale:
        work.open_task(STALE, station, station=station, since=stale[0], days=describe_days(stale))
    else:
        work.close_task(STALE, station)


def heating_days(
    snapshot: Snapshot, station: str | None, start: date, end: date, profile: str | None = None
) -> list[tlp.HeatingDay]:
    """With a profile's parameters, or the operator's general ones. No station means theirs."""
    parameters = catalogue(snapshot).rules.tlp_for(profile)
    means = daily_means(snapshot, _station(station, parameters), start - LEAD_IN, end)
    return [tlp.heating_day(day, means, parameters) for day in days(start, end)]


def tmz_sum(snapshot: Snapshot, profile: str, station: str | None, start: date, end: date) -> Decimal:
    period = heating_days(snapshot, station, start, end, profile)
    if missing := [absent for day in period for absent in day.missing]:
        raise Unavailable(no_temperatures(_station(station, catalogue(snapshot).rules.tlp_for(profile)), missing))
    return sum((day.tmz for day in period if day.tmz), Decimal(0))


def _station(station: str | None, parameters: tlp.TlpParameters) -> str:
    if chosen := station or parameters.station:
        return chosen
    raise Unavailable(_("No weather station is named, and tlp.station is not set"))


def _merged(old: DayRecord, hours: list[Decimal | None] | None, daily: Decimal | None) -> DayRecord:
    if hours is not None:
        earlier = old.hours or (None,) * len(hours)
        merged = tuple(before if now is None else now for before, now in zip(earlier, hours, strict=True))
        from_hours = daily_mean(merged)
        old = old._replace(hours=merged, mean=old.mean if from_hours is None else from_hours)
    return old if daily is None else old._replace(mean=round_decimal(daily, 1))


def _calendar_means(snapshot: Snapshot, station: str, missing: list[date]) -> dict[date, DailyMean]:
    """From earlier years only, so that the value of a past day does not drift as the years go by."""
    history: dict[str, list[DayRecord]] = defaultdict(list)
    wanted = {name for day in missing for name in _calendar_days(day)}
    for record in store.measured_on(snapshot.connection, snapshot.revision, station, wanted):
        history[f"{record.day:%m-%d}"].append(record)
    means = {}
    for day in missing:
        for name in _calendar_days(day):
            usable = [(r.mean, r.revision) for r in history[name] if r.mean is not None and r.day.year < day.year]
            if usable:
                values, revisions = zip(*usable, strict=True)
                means[day] = DailyMean(day, mean(values), TemperatureSource.CALENDAR_MEAN, max(revisions))
                break
    return means


def _calendar_days(day: date) -> tuple[str, ...]:
    return ("02-29", "02-28") if (day.month, day.day) == (2, 29) else (f"{day:%m-%d}",)
