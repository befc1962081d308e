"""`import temperatures`."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

from adapter.calendar import DAY, local_day
from adapter.engine.importing import TABLE_OPTIONS, Importer, ImportOptions, Receipt, Upload, describe_gaps
from adapter.engine.work import UnitOfWork
from adapter.profiles.files.weather import COLUMNS, StationChoice, WeatherFile, read_weather
from adapter.profiles.rules.temperatures import HOUR, Temperatures, TemperatureSource
from adapter.profiles.use_cases import catalogue, save_temperatures
from adapter.wording import word
from messages.text import _, ngettext


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    return store_weather(work, upload, read_upload(upload, options, catalogue(work).rules.tlp.station), options)


def read_upload(upload: Upload, options: ImportOptions, default_station: str | None) -> WeatherFile:
    choice = StationChoice(options.station, options.from_station, default_station)
    return read_weather(upload.name, upload.data, choice, options)


def store_weather(work: UnitOfWork, upload: Upload, weather: WeatherFile, options: ImportOptions) -> list[Receipt]:
    stations = [
        replace(one, source=TemperatureSource.FORECAST) if options.forecast else one for one in weather.stations
    ]
    return [_save(work, station, upload.name, weather.assumed) for station in stations]


def _save(work: UnitOfWork, temperatures: Temperatures, origin: str, assumed: tuple[str, ...]) -> Receipt:
    saved = save_temperatures(work, temperatures, origin=origin)
    hours = sorted(temperatures.hourly)
    days = [local_day(hours[0]), local_day(hours[-1])] if hours else sorted(temperatures.daily)
    if hours:
        gaps = describe_gaps((left + HOUR, right) for left, right in pairwise(hours) if right - left > HOUR)
    else:
        gaps = [_days(left + DAY, right - DAY) for left, right in pairwise(days) if right - left > DAY]
    values = [*temperatures.hourly.values(), *temperatures.daily.values()]
    source, station = word(temperatures.source), temperatures.station
    if hours:
        what = ngettext(
            "{source} hourly value of station {station}",
            "{source} hourly values of station {station}",
            len(values),
            source=source,
            station=station,
        )
    else:
        what = ngettext(
            "{source} daily mean of station {station}",
            "{source} daily means of station {station}",
            len(values),
            source=source,
            station=station,
        )
    return Receipt(
        what,
        len(values),
        start=days[0],
        end=days[-1] + DAY,
        gaps=gaps,
        assumed=assumed,
        notes=[
            _(
                "From {lowest:.1f} to {highest:.1f} °C, mean {mean:.3f}",
                lowest=min(values),
                highest=max(values),
                mean=sum(values) / len(values),
            ),
            *saved.notes,
        ],
        warnings=saved.warnings,
    )


def _days(first: date, last: date) -> str:
    return str(first) if first == last else _("{first} to {last}", first=first, last=last)


TEMPERATURES = Importer(
    "temperatures",
    "DWD observations and MOSMIX forecasts, or a table.",
    _import,
    ("station", "from_station", "forecast", "zone", *TABLE_OPTIONS),
    COLUMNS,
)
