"""The calculation's terms in both languages."""

from collections.abc import Mapping

from adapter.calendar import DayType, Season
from adapter.engine.feature import Words
from adapter.profiles.rules.base import Kind, Method
from adapter.profiles.rules.temperatures import Source

TERMS: Mapping[str, Words] = {
    Kind.SLP: Words("standard profiles", "Standardlastprofile"),
    Kind.TLP: Words("temperature-dependent profiles", "temperaturabhängige Profile"),
    Kind.FEED_IN: Words("feed-in profiles", "Einspeiseprofile"),
    Method.SYNTHETIC: Words("synthetic", "synthetisch"),
    Method.ANALYTIC: Words("analytic", "analytisch"),
    DayType.WORKDAY: Words("working day", "Werktag"),
    DayType.SATURDAY: Words("Saturday", "Samstag"),
    DayType.SUNDAY: Words("Sunday", "Sonntag"),
    Season.WINTER: Words("winter", "Winter"),
    Season.TRANSITION: Words("transition", "Übergangszeit"),
    Season.SUMMER: Words("summer", "Sommer"),
    Source.MEASURED: Words("measured", "gemessen"),
    Source.SUBSTITUTE: Words("substitute", "Ersatzwert"),
    Source.FORECAST: Words("forecast", "Vorhersage"),
    Source.CALENDAR_MEAN: Words("mean of earlier years", "Mittel der Vorjahre"),
}

# The fields of a point that bear on its balanced power, with their units.
FIELDS: Mapping[str, tuple[Words, str]] = {
    "supplier": (Words("Supplier", "Lieferant"), ""),
    "bilanzkreis": (Words("Bilanzkreis", "Bilanzkreis"), ""),
    "profile": (Words("Profile", "Profil"), ""),
    "heating_profile": (Words("Heating profile", "Heizprofil"), ""),
    "annual_kwh": (Words("Forecast", "Jahresprognose"), "kWh/a"),
    "specific_work": (Words("Specific work", "Spezifische Arbeit"), "kWh/K"),
    "net_power_kw": (Words("Net power", "Nettoleistung"), "kW"),
    "station": (Words("Weather station", "Wetterstation"), ""),
    "state": (Words("State", "Bundesland"), ""),
    "postcode": (Words("Postcode", "Postleitzahl"), ""),
}
