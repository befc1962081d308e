"""An operator with a few large points, so that its sums are not lost in whole kW."""

import tomllib
from datetime import date, timedelta
from decimal import Decimal

import tomlkit

from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.temperatures import Temperatures, TemperatureSource
from messages.identifiers import malo_from
from messages.schedule import read_schedule
from tests.support.operator import AUENSTROM, AUENSTROM_BK

AUEN = {"supplier": AUENSTROM, "bilanzkreis": AUENSTROM_BK}
STATION = "10857"


def malo(number):
    return malo_from(str(5000000000 + number))


def add_band(operator, number, kw, **fields):
    """A point that draws `kw` in every quarter-hour of a year of 365 days."""
    operator.add_point(malo(number), profile="B0", annual_kwh=Decimal(str(kw)) * 8760, **fields)


def change(operator, number, start, end, **values):
    with operator.write() as work:
        work.register.save(malo(number), work.register.timeline(malo(number)).change(start, end, **values))


def add_heating(operator, number, specific_work, **fields):
    """Its family spreads the TMZ evenly: 24 kWh/K draw as many kW as it is colder than 18 °C."""
    with operator.write() as work:
        family = CurveFamily.of({degree: [(18 - degree) / 24] * 96 for degree in range(-12, 19)})
        profiles.save_profile(work, "NS0", family)
    values = {"profile": "NS0", "annual_kwh": None, "specific_work": Decimal(specific_work), "station": STATION}
    operator.add_point(malo(number), **values, **fields)


def add_temperatures(operator, start, end, celsius, source=TemperatureSource.MEASURED):
    daily = {start + timedelta(n): Decimal(celsius) for n in range((end - start).days)}
    with operator.write() as work:
        profiles.save_temperatures(work, Temperatures(STATION, source, daily=daily))


def sent_schedules(operator, recipient="tso", sent=None):
    """By day, the schedules queued since the last look."""
    found = {}
    for row, content in operator.sent() if sent is None else sent:
        if row.kind == "schedule" and row.recipient == recipient:
            schedule = read_schedule(content)
            assert row.name == schedule.file_name
            found[schedule.day] = schedule
    return found


def levels(schedule):
    """Version and power of each series, where the power is the same all day."""
    assert all(len(set(series.power_kw)) == 1 for series in schedule.series)
    return {series.identity: (series.version, series.power_kw[0]) for series in schedule.series}


def feb(day):
    return date(2027, 2, 1) + timedelta(day - 1)


def edit_settings(operator, /, **sections):
    path = operator.folder / "operator.toml"
    settings = tomllib.loads(path.read_text(encoding="utf-8"))
    for name, keys in sections.items():
        settings[name] = settings.get(name, {}) | keys
    path.write_text(tomlkit.dumps(settings), encoding="utf-8")
